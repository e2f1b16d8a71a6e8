//! Functions on strings.

use super::Outcome;
use super::call::Call;
use crate::Dialect;
use crate::heap::push_element;
use crate::print::Printer;
use crate::trap::Trap;
use crate::value::Value;

pub(super) fn concat(call: &mut Call<'_, '_>) -> Outcome {
    let (args, mut out, leaves) = call.parts();
    for (index, &value) in args.values.iter().enumerate() {
        let is_missing = value == Value::NOTHING || value == Value::NULL;
        // Only a transformer prints a missing value as no text.
        if args.environment.dialect != Dialect::Transformer && is_missing {
            return Err(args.mismatch(index, Value::NOTHING, "text"));
        }
        leaves.clear();
        args.heap.flatten(value, leaves)?;
        for &leaf in &*leaves {
            args.with_text_of(index, leaf, |text| out.put(text))?;
        }
    }
    call.printed_string()
}

fn put_all(out: &mut Printer<'_>, mut chars: impl Iterator<Item = char>) -> Result<(), Trap> {
    chars.try_for_each(|c| out.put_char(c))
}

/// Prints `text` in lower case, less its first `skipped` characters.
fn put_lower(out: &mut Printer<'_>, text: &str, skipped: usize) -> Result<(), Trap> {
    // Only a sigma depends on its neighbours, and only it is worth an allocation.
    if text.contains('Σ') {
        return put_all(out, text.to_lowercase().chars().skip(skipped));
    }
    put_all(out, text.chars().flat_map(char::to_lowercase).skip(skipped))
}

pub(super) fn upper(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| put_all(out, args.string(0)?.chars().flat_map(char::to_uppercase)))
}

pub(super) fn lower(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| put_lower(out, args.string(0)?, 0))
}

pub(super) fn capitalize(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| {
        let text = args.string(0)?;
        let Some(first) = text.chars().next() else { return Ok(()) };
        put_all(out, first.to_uppercase())?;
        put_lower(out, text, first.to_lowercase().count())
    })
}

pub(super) fn trim(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| out.put(args.string(0)?.trim().as_bytes()))
}

pub(super) fn replace(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| {
        let text = args.string(0)?;
        let old = args.string(1)?;
        let new = args.string(2)?;
        for (index, part) in text.split(old).enumerate() {
            if index > 0 {
                out.put(new.as_bytes())?;
            }
            out.put(part.as_bytes())?;
        }
        Ok(())
    })
}

pub(super) fn split(call: &mut Call<'_, '_>) -> Outcome {
    let (args, mut out, ends) = call.parts();
    let text = args.string(0)?;
    let add = |part: &str| {
        out.put(part.as_bytes())?;
        push_element(ends, Value::count(out.bytes.len()))
    };
    match (args.values.len() == 2).then(|| args.string(1)).transpose()? {
        None => text.split_whitespace().try_for_each(add)?,
        Some("") => return Err(Trap::operand(1, "is empty, but `split` needs a separator")),
        Some(separator) => text.split(separator).try_for_each(add)?,
    }
    call.listed_strings()
}

pub(super) fn indent(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| {
        let width = usize::try_from(args.int(0)?)
            .map_err(|_| Trap::operand(0, "is negative, but `indent` needs a width"))?;
        args.with_text(1, |text| {
            for (index, line) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
                out.pad(b' ', if index == 0 { 0 } else { width })?;
                out.put(line)?;
            }
            Ok(())
        })
    })
}

pub(super) fn starts_with(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Value::bool(call.args().string(0)?.starts_with(call.args().string(1)?)))
}

pub(super) fn ends_with(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Value::bool(call.args().string(0)?.ends_with(call.args().string(1)?)))
}
