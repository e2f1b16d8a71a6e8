//! Values as plain text and as JSON.

use crate::heap::{self, Heap, View};
use crate::limits;
use crate::number::{self, FloatStyle, NUMBER_BYTES, Number};
use crate::trap::Trap;
use crate::value::Value;

/// The error of producing more than `limit` bytes.
#[cold]
pub fn too_much_text(limit: usize) -> Trap {
    Trap::new(format!("this input produces more than {limit} bytes of text"))
        .help("`--max-output` raises the limit")
}

/// The error of printing something that has no text, such as an object.
#[cold]
pub fn unprintable(what: &str) -> Trap {
    let trap = Trap::operand(0, format!("is {what}, so it cannot be printed"));
    trap.help(match what {
        "missing" => {
            "check its spelling; if it may be absent, \
             give a default with `?? \"…\"` or test it with `if`"
        }
        "null" => "give a default with `?? \"…\"`, or test it with `if`",
        "a list" => "loop over it with `for`, or use `join(\", \", …)` or `json(…)`",
        _ => "print one of its fields, or use `json(…)`",
    })
}

/// A text buffer that refuses to outgrow a limit.
#[derive(Debug)]
pub struct Printer<'b> {
    /// The text so far.
    pub bytes: &'b mut Vec<u8>,
    /// The most bytes that it may hold.
    pub limit: usize,
}

impl Printer<'_> {
    /// Makes room for `more` bytes.
    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) -> Result<(), Trap> {
        if more > self.limit.saturating_sub(self.bytes.len()) {
            return Err(too_much_text(self.limit));
        }
        Ok(self.bytes.try_reserve(more).map_err(|_| heap::Full)?)
    }

    /// Appends bytes.
    #[inline]
    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        self.reserve(bytes.len())?;
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// Appends a character.
    pub(crate) fn put_char(&mut self, c: char) -> Result<(), Trap> {
        self.put(c.encode_utf8(&mut [0; 4]).as_bytes())
    }

    /// Appends `count` copies of a byte.
    pub(crate) fn pad(&mut self, byte: u8, count: usize) -> Result<(), Trap> {
        self.reserve(count)?;
        self.bytes.resize(self.bytes.len() + count, byte);
        Ok(())
    }

    /// Appends a value as JSON, with no spaces.
    pub fn json(&mut self, heap: &Heap<'_>, value: Value) -> Result<(), Trap> {
        self.json_within(heap, value, limits::NESTING + 1)
    }

    fn json_within(&mut self, heap: &Heap<'_>, value: Value, room: usize) -> Result<(), Trap> {
        let (brackets, keys, values) = match heap.view(value) {
            View::List(items) => (b"[]", &[][..], items),
            View::Object(object) => (b"{}", object.keys, object.values),
            View::Text(text) => return self.json_string(text),
            View::Numeral(spelling) if is_json_number(spelling) => return self.put(spelling),
            _ => {
                let mut digits = [0; NUMBER_BYTES];
                return self.put(match heap.as_number(value) {
                    Some(Number::Float(x)) if !x.is_finite() => b"null",
                    Some(number) => number_text(number, FloatStyle::Python, &mut digits),
                    None => {
                        scalar_text(heap, value, FloatStyle::Python, &mut digits).unwrap_or(b"null")
                    }
                });
            }
        };
        let room = heap::deeper(room)?;
        self.put(&brackets[..1])?;
        for (index, &value) in values.iter().enumerate() {
            if index > 0 {
                self.put(b",")?;
            }
            if let Some(&key) = keys.get(index) {
                self.json_string(heap.bytes(key).unwrap_or_default())?;
                self.put(b":")?;
            }
            self.json_within(heap, value, room)?;
        }
        self.put(&brackets[1..])
    }

    /// Appends UTF-8 text as a JSON string.
    pub fn json_string(&mut self, text: &[u8]) -> Result<(), Trap> {
        const HEX: &[u8; 16] = b"0123456789abcdef";
        self.put(b"\"")?;
        for &byte in text {
            match byte {
                b'"' | b'\\' => self.put(&[b'\\', byte]),
                b'\n' => self.put(b"\\n"),
                b'\r' => self.put(b"\\r"),
                b'\t' => self.put(b"\\t"),
                0x08 => self.put(b"\\b"),
                0x0c => self.put(b"\\f"),
                0..0x20 => self.put(&[
                    b'\\',
                    b'u',
                    b'0',
                    b'0',
                    HEX[usize::from(byte >> 4)],
                    HEX[usize::from(byte & 15)],
                ]),
                _ => self.put(&[byte]),
            }?;
        }
        self.put(b"\"")
    }
}

/// Whether a numeral, which may come from YAML or TOML, is spelt as JSON allows.
fn is_json_number(spelling: &[u8]) -> bool {
    number::json_number_end(spelling, 0) == Some(spelling.len())
}

fn number_text(number: Number, style: FloatStyle, digits: &mut [u8; NUMBER_BYTES]) -> &[u8] {
    let length = match number {
        Number::Float(x) => number::write_float(x, style, digits),
        Number::Int(n) => number::write_int(n, digits),
    };
    &digits[..length]
}

/// The text of a string, a number or a bool; `None` for anything else. Numbers are printed in
/// `digits`.
pub fn scalar_text<'t>(
    heap: &'t Heap<'_>,
    value: Value,
    style: FloatStyle,
    digits: &'t mut [u8; NUMBER_BYTES],
) -> Option<&'t [u8]> {
    Some(match heap.view(value) {
        View::Text(text) | View::Numeral(text) => text,
        View::Bool(true) => b"true",
        View::Bool(false) => b"false",
        View::Int(n) => number_text(Number::Int(n), style, digits),
        View::Float(x) => number_text(Number::Float(x), style, digits),
        _ => return None,
    })
}
