//! Numbers to text. Floats print their shortest round-trip digits.
//!
//! Most numbers in data files have few digits. Those are printed without branches, eight digits to
//! a machine word; itoa and zmij print the rest.

use super::{Decimal, scan};

/// Room for any printed number.
pub const NUMBER_BYTES: usize = 32;

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const EIGHT_DIGITS: u64 = 100_000_000;

/// When a float takes an exponent, and how that looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatStyle {
    /// Plain from 0.1 up to 10⁷, else `4.2e-4` or `1.0e7`. Both zeros are `0.0`.
    Blocktorok,
    /// Plain from 0.0001 up to 10¹⁶, else `4.2e-05` or `1e+16`.
    Python,
}

/// The four digits of each number below 10⁴, one to a byte and the first in the lowest.
static GROUPS: [u32; 10_000] = {
    let mut groups = [0; 10_000];
    let mut n = 0;
    while n < 10_000 {
        groups[n as usize] =
            (n / 1000) | (n / 100 % 10) << 8 | (n / 10 % 10) << 16 | (n % 10) << 24;
        n += 1;
    }
    groups
};

/// The eight digits of `n`, which is below 10⁸, one to a byte and the first in the lowest.
#[inline(always)]
fn spread(n: u64) -> u64 {
    let high = n as u32 / 10_000;
    let low = n as u32 % 10_000;
    u64::from(GROUPS.get(high as usize).copied().unwrap_or_default())
        | u64::from(GROUPS[low as usize]) << 32
}

/// Prints `n`, which is below 10⁸, and returns its length.
#[inline(always)]
fn write_short(n: u64, out: &mut [u8]) -> usize {
    let digits = spread(n);
    let leading_zeros = (digits | 1 << 56).trailing_zeros() & !7;
    out[..8].copy_from_slice(&((digits | ZEROS) >> leading_zeros).to_le_bytes());
    8 - leading_zeros as usize / 8
}

/// The integer `n` for which `n / scale` reads back as `x`, if there is one. `x × scale` must be
/// below 10¹⁵: two decimals that short never share a float, so this one is also the shortest.
#[inline(always)]
fn scaled(x: f64, scale: f64) -> Option<u64> {
    // Adding 2⁵² rounds to an integer and leaves it in the low bits.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let shifted = x * scale + ROUNDER;
    ((shifted - ROUNDER) / scale == x).then_some(shifted.to_bits().wrapping_sub(ROUNDER.to_bits()))
}

/// The decimal with the fewest digits that reads back as the finite `x`.
pub(crate) fn shortest_decimal(x: f64) -> Decimal {
    let mut buffer = zmij::Buffer::new();
    let exact = scan(buffer.format_finite(x).as_bytes()).and_then(|scanned| scanned.decimal());
    exact.unwrap_or(Decimal { negative: false, digits: 0, exponent: 0 }).without_trailing_zeros()
}

/// Prints `n` at the start of `out` and returns the length.
#[inline(always)]
pub(crate) fn write_int(n: i64, out: &mut [u8; NUMBER_BYTES]) -> usize {
    if (n as u64) < EIGHT_DIGITS { write_short(n as u64, out) } else { write_any_int(n, out) }
}

#[inline(never)]
fn write_any_int(n: i64, out: &mut [u8; NUMBER_BYTES]) -> usize {
    if n.unsigned_abs() < EIGHT_DIGITS {
        out[0] = b'-';
        return 1 + write_short(n.unsigned_abs(), &mut out[1..]);
    }
    let mut cursor = Cursor { out, length: 0 };
    cursor.put(itoa::Buffer::new().format(n).as_bytes());
    cursor.length
}

/// Prints `x` at the start of `out` and returns the length.
#[inline(always)]
pub fn write_float(x: f64, style: FloatStyle, out: &mut [u8; NUMBER_BYTES]) -> usize {
    let magnitude = x.abs();
    let Some(n) = scaled(magnitude, 1e8).filter(|_| (0.1..1e7).contains(&magnitude)) else {
        return write_any_float(x, style, out);
    };
    let sign = usize::from(x.is_sign_negative());
    out[0] = b'-';
    let point = sign + write_short(n / EIGHT_DIGITS, &mut out[sign..]);
    let decimals = spread(n % EIGHT_DIGITS);
    out[point] = b'.';
    out[point + 1..point + 9].copy_from_slice(&(decimals | ZEROS).to_le_bytes());
    point + 9 - (decimals | 1).leading_zeros() as usize / 8
}

#[inline(never)]
fn write_any_float(x: f64, style: FloatStyle, out: &mut [u8; NUMBER_BYTES]) -> usize {
    let python = style == FloatStyle::Python;
    let magnitude = x.abs();
    let mut cursor = Cursor { out, length: 0 };
    if x < 0.0 || (python && x.is_sign_negative() && !x.is_nan()) {
        cursor.put(b"-");
    }
    let needs_no_exponent = if python { 1e-4..1e16 } else { 0.1..1e7 };
    if x == 0.0 || !x.is_finite() {
        cursor.put(if x == 0.0 {
            b"0.0"
        } else if x.is_nan() {
            b"nan"
        } else {
            b"inf"
        });
    } else if needs_no_exponent.contains(&magnitude) {
        cursor.put(zmij::Buffer::new().format_finite(magnitude).as_bytes());
    } else if let Some(n) = scaled(magnitude, 1e16).filter(|_| magnitude < 0.1) {
        let digits =
            u128::from(spread(n / EIGHT_DIGITS)) | u128::from(spread(n % EIGHT_DIGITS)) << 64;
        let zeros = digits.trailing_zeros() / 8;
        cursor.put_scientific(digits >> (8 * zeros), -1 - zeros as i32, python);
    } else {
        cursor.put_long_scientific(shortest_decimal(magnitude), python);
    }
    if !python && is_tie_rounded_down(magnitude) {
        // The last digit is even, so nothing carries.
        let end = cursor.out[..cursor.length]
            .iter()
            .position(|&byte| byte == b'e')
            .unwrap_or(cursor.length);
        cursor.out[end - 1] += 1;
    }
    cursor.length
}

/// Whether `x` lies exactly halfway from its shortest decimal to the next one up, as 2⁻²⁵ does.
/// Python then prints the even one, and Blocktorok the upper.
#[inline]
fn is_tie_rounded_down(x: f64) -> bool {
    let mantissa = x.to_bits() & ((1 << 52) - 1) | 1 << 52;
    let decimals = 1075 - (x.to_bits() >> 52) as i32 - mantissa.trailing_zeros() as i32;
    // With more decimals than this, its exact value has more than 18 digits.
    (1..=26).contains(&decimals) && {
        let exact = u128::from(mantissa >> mantissa.trailing_zeros()) * 5u128.pow(decimals as u32);
        exact > 10u128.pow(16) && exact == u128::from(shortest_decimal(x).digits) * 10 + 5
    }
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
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.out[self.length..self.length + bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }

    /// Prints up to sixteen `digits`, spread one to a byte, with the point after the first.
    #[inline(always)]
    fn put_scientific(&mut self, digits: u128, exponent: i32, python: bool) {
        let rest = digits >> 8;
        let decimals = 16 - rest.leading_zeros() as usize / 8;
        self.put(&[b'0' + digits as u8, b'.']);
        self.put(&(rest | u128::from_le_bytes([b'0'; 16])).to_le_bytes());
        self.length -= if python && decimals == 0 { 17 } else { 16 - decimals.max(1) };
        self.put_exponent(exponent, python);
    }

    #[cold]
    fn put_long_scientific(&mut self, decimal: Decimal, python: bool) {
        let mut buffer = itoa::Buffer::new();
        let (first, rest) = buffer.format(decimal.digits).as_bytes().split_at(1);
        self.put(first);
        if !rest.is_empty() || !python {
            self.put(b".");
            self.put(if rest.is_empty() { b"0" } else { rest });
        }
        self.put_exponent(decimal.exponent + rest.len() as i32, python);
    }

    #[inline(always)]
    fn put_exponent(&mut self, exponent: i32, python: bool) {
        self.put(if exponent < 0 { b"e-" } else { b"e+" });
        self.length -= usize::from(exponent >= 0 && !python);
        match exponent.unsigned_abs() {
            digit @ 0..10 if python => self.put(&[b'0', b'0' + digit as u8]),
            digit @ 0..10 => self.put(&[b'0' + digit as u8]),
            more => self.put(itoa::Buffer::new().format(more).as_bytes()),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// The same text, by way of the standard library's shortest digits.
    fn reference(x: f64, style: FloatStyle) -> String {
        let scientific = format!("{x:e}");
        let (digits, exponent) = scientific.split_once('e').unwrap();
        match style {
            FloatStyle::Blocktorok if x == 0.0 => "0.0".to_owned(),
            FloatStyle::Blocktorok if (0.1..1e7).contains(&x.abs()) => format!("{x:?}"),
            FloatStyle::Blocktorok => {
                format!("{digits}{}e{exponent}", if digits.contains('.') { "" } else { ".0" })
            }
            // With a precision, the standard library takes a tie to the even side, as Python does.
            FloatStyle::Python if x == 0.0 || (1e-4..1e16).contains(&x.abs()) => {
                let plain = format!("{x:?}");
                let even = format!("{x:.*}", plain.split_once('.').unwrap().1.len());
                if even.parse() == Ok(x) { even } else { plain }
            }
            FloatStyle::Python => format!("{digits}e{:+03}", exponent.parse::<i32>().unwrap()),
        }
    }

    #[test]
    fn a_tie_goes_up_for_blocktorok_and_to_even_for_python() {
        let both = |x: f64| {
            [FloatStyle::Blocktorok, FloatStyle::Python].map(|style| float_to_string(x, style))
        };
        assert_eq!(both(2f64.powi(-25)), ["2.9802322387695313e-8", "2.9802322387695312e-08"]);
        assert_eq!(both(-1.0 - 2f64.powi(-17)), ["-1.0000076293945313", "-1.0000076293945312"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn ints_print_as_the_standard_library_prints_them(n: i64, shift in 0..64u32) {
            let mut out = [0; NUMBER_BYTES];
            let length = write_int(n >> shift, &mut out);
            let expected = (n >> shift).to_string();
            prop_assert_eq!(&out[..length], expected.as_bytes());
        }

        #[test]
        fn floats_print_their_shortest_digits(
            digits: i64, shift in 10..64u32, exponent in -26..6, far: bool
        ) {
            let exponent = if far { exponent * 11 } else { exponent };
            let x: f64 = format!("{}e{exponent}", digits >> shift).parse().unwrap();
            for style in [FloatStyle::Blocktorok, FloatStyle::Python] {
                prop_assert_eq!(float_to_string(x, style), reference(x, style));
            }
        }
    }
}
