//! Numbers to text. Floats print their shortest round-trip digits.
//!
//! Digits are made eight to a machine word, and stored a word at a time with few branches. So a
//! printer may write beyond the end of its text, within [`NUMBER_BYTES`].

use super::Decimal;
use super::digits::{TENS, padded_shortest, shortest_decimal};

/// Room for any printed number, and for what is written beyond its end.
pub const NUMBER_BYTES: usize = 64;

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
/// The first number with nine digits.
pub(crate) const EIGHT_DIGITS: u64 = 100_000_000;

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
pub(crate) fn write_short(n: u64, out: &mut [u8]) -> usize {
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
    let mut buffer = itoa::Buffer::new();
    let text = buffer.format(n).as_bytes();
    out[..text.len()].copy_from_slice(text);
    text.len()
}

/// Prints exactly `count` digits of `n`, from 1 to 24, at the start of `out`.
#[inline(always)]
pub(crate) fn write_digits(n: u64, count: usize, out: &mut [u8; 32]) {
    let mut put = |at: usize, word: u64| out[at % 24..][..8].copy_from_slice(&word.to_le_bytes());
    // The first word has the odd digits, so that the others are whole.
    let odd = (count - 1) % 8 + 1;
    let first = |n: u64| (spread(n) | ZEROS) >> (64 - 8 * odd);
    if count <= 8 {
        return put(0, first(n));
    }
    let upper = n / EIGHT_DIGITS;
    if count <= 16 {
        put(0, first(upper));
    } else {
        put(0, first(upper / EIGHT_DIGITS));
        put(odd, spread(upper % EIGHT_DIGITS) | ZEROS);
    }
    put(count - 8, spread(n % EIGHT_DIGITS) | ZEROS);
}

/// Prints `x` at the start of `out` and returns the length.
#[inline(always)]
pub fn write_float(x: f64, style: FloatStyle, out: &mut [u8; NUMBER_BYTES]) -> usize {
    // Numbers that people type have few decimals, and this way spares the search for the shortest.
    let Some(n) = scaled(x.abs(), 1e8).filter(|n| (1..TENS[14]).contains(n)) else {
        return write_long_float(x, style, out);
    };
    let smallest_plain = if style == FloatStyle::Python { TENS[4] } else { TENS[7] };
    if n < smallest_plain {
        return write_small_float(x < 0.0, n, style, out);
    }
    let sign = usize::from(x.is_sign_negative());
    out[0] = b'-';
    let point = sign + write_short(n / EIGHT_DIGITS, &mut out[sign..]);
    let decimals = spread(n % EIGHT_DIGITS);
    out[point] = b'.';
    out[point + 1..point + 9].copy_from_slice(&(decimals | ZEROS).to_le_bytes());
    point + 9 - (decimals | 1).leading_zeros() as usize / 8
}

/// Prints `n / 10⁸`, which is between 0 and 1, with an exponent.
#[inline(never)]
fn write_small_float(
    negative: bool,
    n: u64,
    style: FloatStyle,
    out: &mut [u8; NUMBER_BYTES],
) -> usize {
    let is_python = style == FloatStyle::Python;
    let decimals = spread(n);
    let leading_zeros = decimals.trailing_zeros() as u8 / 8 % 8;
    let digits = decimals >> (8 * leading_zeros);
    let rest_length = 7 - (digits | 1).leading_zeros() as usize / 8;

    out[0] = b'-';
    let sign = usize::from(negative);
    out[sign] = digits as u8 | b'0';
    out[sign + 1] = b'.';
    out[sign + 2..][..8].copy_from_slice(&(digits >> 8 | ZEROS).to_le_bytes());
    let end = match rest_length {
        0 if is_python => sign + 1,
        _ => sign + 2 + rest_length.max(1),
    };
    // Python's exponent has two digits.
    out[end..][..3].copy_from_slice(b"e-0");
    let last = end + 2 + usize::from(is_python);
    out[last] = b'1' + leading_zeros;
    last + 1
}

#[inline(never)]
fn write_long_float(x: f64, style: FloatStyle, out: &mut [u8; NUMBER_BYTES]) -> usize {
    match padded_shortest(x) {
        Some((digits, exponent)) => {
            let is_short = digits < TENS[16];
            let digits = std::hint::select_unpredictable(is_short, digits * 10, digits);
            write_seventeen(x < 0.0, digits, exponent + 16 - i32::from(is_short), style, out)
        }
        None => write_rare_float(x, style, out),
    }
}

#[cold]
fn write_rare_float(x: f64, style: FloatStyle, out: &mut [u8; NUMBER_BYTES]) -> usize {
    let is_python = style == FloatStyle::Python;
    let word: &[u8] = match x {
        0.0 if is_python && x.is_sign_negative() => b"-0.0",
        0.0 => b"0.0",
        f64::INFINITY => b"inf",
        f64::NEG_INFINITY => b"-inf",
        _ if x.is_nan() => b"nan",
        _ => {
            let Decimal { negative, digits, exponent } = shortest_decimal(x);
            // The last digit is then even, so nothing carries.
            let digits = digits + u64::from(!is_python && is_tie_rounded_down(x.abs()));
            let decimals = digits.ilog10();
            let padded = digits * TENS[16 - decimals as usize];
            return write_seventeen(negative, padded, exponent + decimals as i32, style, out);
        }
    };
    out[..word.len()].copy_from_slice(word);
    word.len()
}

/// Prints seventeen `digits` without the zeros at their end. The first stands for 10 to the
/// `power`.
#[inline(always)]
fn write_seventeen(
    negative: bool,
    digits: u64,
    power: i32,
    style: FloatStyle,
    out: &mut [u8; NUMBER_BYTES],
) -> usize {
    const WIDE_ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);
    let upper = digits / EIGHT_DIGITS;
    let first = (upper as u32 / EIGHT_DIGITS as u32) as u8 | b'0';
    let rest = u128::from(spread(u64::from(upper as u32 % EIGHT_DIGITS as u32)))
        | u128::from(spread(digits % EIGHT_DIGITS)) << 64;
    let rest_length = 16 - rest.leading_zeros() as usize / 8;
    let rest = rest | WIDE_ZEROS;
    let is_python = style == FloatStyle::Python;

    out[0] = b'-';
    let sign = usize::from(negative);
    let out = &mut out[sign..][..NUMBER_BYTES - 1];
    let mut put = |at: usize, bytes: &[u8]| out[at % 32..][..bytes.len()].copy_from_slice(bytes);
    let (lowest, highest) = if is_python { (-4, 15) } else { (-1, 6) };
    if (0..=highest).contains(&power) {
        let whole = power as usize % 16;
        put(0, &[first]);
        put(1, &rest.to_le_bytes());
        put(1 + whole, b".");
        put(2 + whole, &(rest >> (8 * whole)).to_le_bytes());
        return sign + 2 + rest_length.max(whole + 1);
    }
    if (lowest..0).contains(&power) {
        let start = (1 - power) as usize;
        put(0, b"0.000000");
        put(start, &[first]);
        put(start + 1, &rest.to_le_bytes());
        return sign + start + 1 + rest_length;
    }
    put(0, &[first, b'.']);
    put(2, &rest.to_le_bytes());
    let end = match rest_length {
        0 if is_python => 1,
        _ => 2 + rest_length.max(1),
    };
    let has_sign = is_python || power < 0;
    put(end, if power < 0 { b"e-" } else { b"e+" });
    let at = end + 1 + usize::from(has_sign);
    let (exponent, length) = exponent_digits(power, if is_python { 2 } else { 1 });
    put(at, &exponent);
    sign + at + length
}

/// The digits of an exponent's magnitude, and how many they are: at least `fewest`.
#[inline(always)]
pub(crate) fn exponent_digits(power: i32, fewest: usize) -> ([u8; 4], usize) {
    let magnitude = power.unsigned_abs() as usize % 1024;
    let length = fewest.max(1 + usize::from(magnitude > 9) + usize::from(magnitude > 99));
    (((GROUPS[magnitude] | ZEROS as u32) >> (32 - 8 * length)).to_le_bytes(), length)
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

    #[test]
    fn short_decimals_of_every_size() {
        for digits in (1..1200).chain([99_999, 1_000_001, 9_999_999, 12_345_678]) {
            for exponent in -10..8 {
                let x: f64 = format!("{digits}e{exponent}").parse().unwrap();
                for style in [FloatStyle::Blocktorok, FloatStyle::Python] {
                    assert_eq!(float_to_string(x, style), reference(x, style));
                    assert_eq!(float_to_string(-x, style), reference(-x, style));
                }
            }
        }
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
