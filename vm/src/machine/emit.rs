//! Printing a value and the short texts around it into a window at the end of the output.

use super::output::ROOM;
use crate::Dialect;
use crate::bytecode::{PaddedSnippet, SnippetId};
use crate::heap::Heap;
use crate::number::{self, NUMBER_BYTES};
use crate::print::scalar_text;
use crate::printf::FloatFormat;
use crate::value::{Value, tag};

/// A value that is printed here is shorter than this.
const SCALAR_BYTES: usize = 32;

/// What decides how a scalar prints.
#[derive(Clone, Copy)]
pub(super) struct Printing<'p> {
    pub dialect: Dialect,
    pub floats: Option<&'p FloatFormat<'p>>,
}

#[inline(always)]
pub(super) fn window(buffer: &mut [u8], end: usize) -> Option<&mut [u8; ROOM]> {
    // No length has its top bit set, and saying so spares a test for overflow.
    let end = end & (usize::MAX >> 1);
    buffer.get_mut(end..end + ROOM)?.try_into().ok()
}

/// Copies a snippet to `at`, which is after at most a snippet and a scalar, and gives its end.
#[inline(always)]
pub(super) fn put_snippet(window: &mut [u8; ROOM], at: usize, snippet: &PaddedSnippet) -> usize {
    window[at..at + snippet.len()].copy_from_slice(snippet);
    at + usize::from(snippet[SnippetId::LONGEST]) % snippet.len()
}

/// Has `write` print a scalar at `at`, which is after at most a snippet, and gives its end.
#[inline(always)]
pub(super) fn put_with(
    window: &mut [u8; ROOM],
    at: usize,
    write: impl FnOnce(&mut [u8; NUMBER_BYTES]) -> Option<usize>,
) -> Option<usize> {
    Some(at + write(window[at..].first_chunk_mut()?)? % SCALAR_BYTES)
}

/// Prints a number or a short string, and gives its length.
#[inline(always)]
pub(super) fn write_scalar(
    value: Value,
    heap: &Heap<'_>,
    printing: Printing<'_>,
    out: &mut [u8; NUMBER_BYTES],
) -> Option<usize> {
    if let Some(n) = value.as_int_below(number::EIGHT_DIGITS) {
        return Some(number::write_short(n, out));
    }
    match (value.as_float(), printing.floats) {
        (Some(x), None) => Some(number::write_float(x, printing.dialect.float_style(), out)),
        (Some(x), Some(format)) => format.lone_directive()?.write_float(x, out),
        (None, floats)
            if (value.tag() == tag::INPUT_TEXT
                || (value.tag() == tag::NUMERAL && floats.is_none()))
                && usize::from(value.aux()) < SCALAR_BYTES =>
        {
            match heap.input.as_bytes().get(value.index()..value.index() + SCALAR_BYTES) {
                Some(chunk) => out[..SCALAR_BYTES].copy_from_slice(chunk),
                None => return write_other_scalar(value, heap, printing, out),
            }
            Some(value.aux().into())
        }
        _ => write_other_scalar(value, heap, printing, out),
    }
}

#[inline(never)]
fn write_other_scalar(
    value: Value,
    heap: &Heap<'_>,
    printing: Printing<'_>,
    out: &mut [u8; NUMBER_BYTES],
) -> Option<usize> {
    if let Some(n) = value.as_small_int() {
        return Some(number::write_int(n, out));
    }
    if let Some(format) = printing.floats
        && let Some(x) = FloatFormat::subject(heap, value)
    {
        return format.lone_directive()?.write_float(x, out);
    }
    let mut digits = [0; NUMBER_BYTES];
    let text = match scalar_text(heap, value, printing.dialect.float_style(), &mut digits) {
        None if value == Value::NOTHING && printing.dialect != Dialect::Template => b"",
        text => text.filter(|text| text.len() < SCALAR_BYTES)?,
    };
    out[..text.len()].copy_from_slice(text);
    Some(text.len())
}

/// Prints a list of scalars from `end`, and gives the new end.
#[inline(never)]
pub(super) fn put_joined(
    buffer: &mut [u8],
    mut end: usize,
    [before, separator, after]: [&PaddedSnippet; 3],
    items: &[Value],
    heap: &Heap<'_>,
    printing: Printing<'_>,
) -> Option<usize> {
    let mut lead = before;
    for &item in items {
        let window = window(buffer, end)?;
        let at = put_snippet(window, 0, std::mem::replace(&mut lead, separator));
        end += put_with(window, at, |out| write_scalar(item, heap, printing, out))?;
    }
    let window = window(buffer, end)?;
    let at = if items.is_empty() { put_snippet(window, 0, before) } else { 0 };
    Some(end + put_snippet(window, at, after))
}
