//! Functions that keep data from being read as the target language's syntax.

use super::Outcome;
use super::call::Call;
use crate::number::NUMBER_BYTES;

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
        let mut digits = [0; NUMBER_BYTES];
        let text = args.printed(0, &mut digits)?;
        let quote = if needs_quotes(text) { quote } else { b"" };
        out.put(quote)?;
        text.iter().try_for_each(|&byte| out.put(replacement(byte).unwrap_or(&[byte])))?;
        out.put(quote)
    })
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
    escape(
        call,
        b"\"",
        |text| text.iter().any(|byte| b",\"\r\n".contains(byte)),
        |byte| (byte == b'"').then_some(b"\"\""),
    )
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
