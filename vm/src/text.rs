//! What every reader of text must agree on: line ends, the byte-order mark and character boundaries.

use std::borrow::Cow;

/// What some editors put at the start of a file.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// How the lines of `text` end, going by its first. A lone CR counts only if there is no LF at all.
#[inline]
pub fn line_end_of(text: &str) -> &'static str {
    let bytes = text.as_bytes();
    // One pass serves the usual inputs, which have LFs or are all one line.
    let first = memchr::memchr2(b'\n', b'\r', bytes);
    let Some(first) = first.filter(|&at| bytes[at] == b'\r') else { return "\n" };
    match memchr::memchr(b'\n', &bytes[first..]) {
        Some(distance) if bytes[first + distance - 1] == b'\r' => "\r\n",
        Some(_) => "\n",
        None => "\r",
    }
}

/// `text` as the compiler reads it, with LF for each line end.
pub fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    match line_end_of(text) {
        "\r" => text.replace('\r', "\n").into(),
        _ if text.contains("\r\n") => text.replace("\r\n", "\n").into(),
        _ => text.into(),
    }
}

/// Whether `byte` is the first of a character in UTF-8.
#[inline]
pub(crate) fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

/// The last boundary of a character in `text` that is not after the byte `at`.
pub fn boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_line_decides() {
        let texts = ["", "a", "a\nb\r\n", "a\r\nb\n", "a\rb\r", "a\rb\n", "a\rb\r\n"];
        assert_eq!(texts.map(line_end_of), ["\n", "\n", "\n", "\r\n", "\r", "\n", "\r\n"]);
    }
}
