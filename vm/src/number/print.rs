//! Numbers to text. Floats print their shortest round-trip digits.

use super::{Decimal, scan};

/// Room for any printed number.
pub const NUMBER_BYTES: usize = 32;

/// When a float takes an exponent, and how that looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatStyle {
    /// Plain from 0.1 up to 10⁷, else `4.2e-4` or `1.0e7`. Both zeros are `0.0`.
    Blocktorok,
    /// Plain from 0.0001 up to 10¹⁶, else `4.2e-05` or `1e+16`.
    Python,
}

/// The decimal with the fewest digits that reads back as the finite `x`.
pub fn shortest_decimal(x: f64) -> Decimal {
    let mut buffer = zmij::Buffer::new();
    let exact = scan(buffer.format_finite(x).as_bytes()).and_then(|scanned| scanned.decimal());
    let mut decimal = exact.unwrap_or(Decimal { negative: false, digits: 0, exponent: 0 });
    while decimal.digits != 0 && decimal.digits.is_multiple_of(10) {
        decimal.digits /= 10;
        decimal.exponent += 1;
    }
    decimal
}

/// Prints `n` at the start of `out` and returns the length.
#[inline(always)]
pub fn write_int(n: i64, out: &mut [u8; NUMBER_BYTES]) -> usize {
    let mut cursor = Cursor { out, length: 0 };
    cursor.put(itoa::Buffer::new().format(n).as_bytes());
    cursor.length
}

/// Prints `x` at the start of `out` and returns the length.
#[inline]
pub fn write_float(x: f64, style: FloatStyle, out: &mut [u8; NUMBER_BYTES]) -> usize {
    let plain = match style {
        FloatStyle::Blocktorok => 0.1..1e7,
        FloatStyle::Python => 1e-4..1e16,
    };
    let mut cursor = Cursor { out, length: 0 };
    if plain.contains(&x.abs()) {
        cursor.put(zmij::Buffer::new().format_finite(x).as_bytes());
    } else {
        cursor.put_unusual(x, style);
    }
    cursor.length
}

/// Prints `x` to a new string.
pub fn float_to_string(x: f64, style: FloatStyle) -> String {
    let mut out = [0; NUMBER_BYTES];
    let length = write_float(x, style, &mut out);
    String::from_utf8_lossy(&out[..length]).into_owned()
}

struct Cursor<'o> {
    out: &'o mut [u8; NUMBER_BYTES],
    length: usize,
}

impl Cursor<'_> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.out[self.length..self.length + bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }

    /// Prints a zero, a number that needs an exponent, or one that is not finite.
    fn put_unusual(&mut self, x: f64, style: FloatStyle) {
        let python = style == FloatStyle::Python;
        if x.is_nan() {
            return self.put(b"nan");
        }
        if x < 0.0 || (python && x.is_sign_negative()) {
            self.put(b"-");
        }
        if x == 0.0 || x.is_infinite() {
            return self.put(if x == 0.0 { b"0.0" } else { b"inf" });
        }
        let decimal = shortest_decimal(x);
        let mut buffer = itoa::Buffer::new();
        let (first, rest) = buffer.format(decimal.digits).as_bytes().split_at(1);
        let exponent = decimal.exponent + rest.len() as i32;
        self.put(first);
        if !rest.is_empty() {
            self.put(b".");
            self.put(rest);
        } else if !python {
            self.put(b".0");
        }
        self.put(match (exponent < 0, python) {
            (true, _) => b"e-",
            (false, true) => b"e+",
            (false, false) => b"e",
        });
        if python && exponent.abs() < 10 {
            self.put(b"0");
        }
        self.put(buffer.format(exponent.abs()).as_bytes());
    }
}
