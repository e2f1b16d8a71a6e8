//! Functions that keep data from being read as the target language's syntax.

use super::Outcome;
use super::call::Call;
use crate::print::Printer;
use crate::trap::Trap;

pub(super) fn json(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| out.json(args.heap, args.values[0]))
}

/// Prints the argument, inside `quote` if it `needs_quotes`, with each byte's `replacement`.
fn escape(
    call: &mut Call<'_, '_>,
    quote: &[u8],
    needs_quotes: fn(&[u8]) -> bool,
    replacement: fn(u8) -> Option<&'static [u8]>,
) -> Outcome {
    call.string(|args, out| {
        args.with_text(0, |text| {
            let quote = if needs_quotes(text) { quote } else { b"" };
            out.put(quote)?;
            put_replacing(text, replacement, out)?;
            out.put(quote)
        })
    })
}

fn put_replacing(
    text: &[u8],
    replacement: fn(u8) -> Option<&'static [u8]>,
    out: &mut Printer<'_>,
) -> Result<(), Trap> {
    text.iter().try_for_each(|&byte| out.put(replacement(byte).unwrap_or(&[byte])))
}

pub(super) fn shell(call: &mut Call<'_, '_>) -> Outcome {
    let needs_quotes = |text: &[u8]| {
        text.is_empty()
            || text
                .iter()
                .any(|byte| !byte.is_ascii_alphanumeric() && !b"_@%+=:,./-".contains(byte))
    };
    escape(call, b"'", needs_quotes, |byte| (byte == b'\'').then_some(b"'\"'\"'"))
}

pub(super) fn csv(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| args.with_text(0, |text| put_field(b"", text, out)))
}

pub(super) fn sheet(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| match args.heap.bytes(args.single(0)?) {
        Some(text) if is_formula(text) => put_field(b"'", text, out),
        _ => args.with_text(0, |text| put_field(b"", text, out)),
    })
}

/// Whether a spreadsheet would take `text` for a formula. It may already start with `'`, so that
/// the mark can always be taken off again.
pub fn is_formula(text: &[u8]) -> bool {
    let first = text.iter().find(|byte| !b"' ".contains(byte));
    first.is_some_and(|byte| b"=+-@\t\r".contains(byte))
}

/// Prints `mark` and `text` as one CSV field.
fn put_field(mark: &[u8], text: &[u8], out: &mut Printer<'_>) -> Result<(), Trap> {
    let needs_quotes = text.iter().any(|byte| b",\"\r\n".contains(byte));
    let quote: &[u8] = if needs_quotes { b"\"" } else { b"" };
    out.put(quote)?;
    out.put(mark)?;
    put_replacing(text, |byte| (byte == b'"').then_some(b"\"\""), out)?;
    out.put(quote)
}

pub(super) fn html(call: &mut Call<'_, '_>) -> Outcome {
    let reference = |byte| match byte {
        b'&' => Some(&b"&amp;"[..]),
        b'<' => Some(&b"&lt;"[..]),
        b'>' => Some(&b"&gt;"[..]),
        b'"' => Some(&b"&quot;"[..]),
        b'\'' => Some(&b"&#39;"[..]),
        _ => None,
    };
    escape(call, b"", |_| false, reference)
}
