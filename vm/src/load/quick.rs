//! The usual spellings of scalars, read a machine word at a time.
//!
//! These readers need no heap and report nothing. They give up at anything unusual or wrong, and
//! the format's general reader then starts again from the same place.

use super::plan::{BLOK, JSON};
use super::scan::{self, Pattern, Window};
use crate::number::{Decimal, EXACT_POWERS, TENS, nearest_float};
use crate::schema::{Kind, Schema};
use crate::value::{Value, tag};

/// A value, and the length of its spelling.
pub(super) type Found = Option<(Value, usize)>;

/// The bytes ahead: enough for any number that is read here, and to read a word from any of its
/// digits.
pub(super) type Ahead = [u8; 40];

/// With an exponent after it, such a number still ends within 32 bytes.
const LONGEST_MANTISSA: usize = 26;

/// The bytes from `offset` in a window, which is taken modulo 32 so that they are always there.
#[inline(always)]
pub(super) fn ahead(window: &Window, offset: usize) -> &Ahead {
    window[offset % 32..].first_chunk().unwrap_or(&[0; _])
}

/// How a field's values are read quickly.
#[derive(Debug)]
pub(super) enum Quick {
    Int,
    Float,
    Text,
    Bool,
    /// A float, then what each format puts after a number in the schema's own unit.
    Quantity(Box<[Pattern; 2]>),
    /// A record or a map, which has no quick reader.
    Record,
}

impl Quick {
    pub(crate) fn for_kind(schema: &Schema, kind: Kind) -> Self {
        match kind {
            Kind::Int => Self::Int,
            Kind::Float => Self::Float,
            Kind::Text => Self::Text,
            Kind::Bool => Self::Bool,
            Kind::Quantity(unit) => Self::Quantity(Box::new(unit_suffixes(&schema.unit(unit).0))),
            Kind::Block(_) | Kind::Union(_) => Self::Record,
        }
    }

    /// Reads the value at `at` in `input`, where `bytes` are.
    #[inline(always)]
    pub(super) fn read<const FORMAT: usize>(
        &self,
        bytes: &Ahead,
        input: &[u8],
        at: usize,
    ) -> Found {
        match self {
            Self::Int => int(bytes),
            Self::Float => float(bytes),
            Self::Text if bytes[0] == b'"' => text(input, at),
            Self::Bool => truth(bytes),
            Self::Quantity(units) => quantity::<FORMAT>(input, at, &units[FORMAT]),
            Self::Text | Self::Record => None,
        }
    }

    /// [`Self::read`], for a caller that has no window.
    #[inline(always)]
    pub(crate) fn read_at<const FORMAT: usize>(&self, input: &[u8], at: usize) -> Found {
        self.read::<FORMAT>(ahead(scan::window(input, at, &mut [0; _]), 0), input, at)
    }
}

/// What each format puts after a number in the unit of this `spelling`.
pub(super) fn unit_suffixes(spelling: &str) -> [Pattern; 2] {
    [format!(" ({spelling})"), format!(" {spelling}\"")].map(|text| Pattern::new(&text))
}

/// Whether `byte` can only be the end of a number or a word.
#[inline(always)]
pub(super) fn ends_word(byte: u8) -> bool {
    const ENDS: [bool; 256] = {
        let mut table = [false; 256];
        let mut ends = b" \t\r\n,]}".as_slice();
        while let [end, rest @ ..] = ends {
            table[*end as usize] = true;
            ends = rest;
        }
        table
    };
    ENDS[usize::from(byte)]
}

/// The value and count of the one to seven digits at `at`.
#[inline(always)]
fn digits(bytes: &Ahead, at: usize) -> Option<(u64, usize)> {
    let values = scan::word(bytes, at)? ^ u64::from_le_bytes([b'0'; 8]);
    // A byte is a digit if neither it nor it plus 118 has its high bit set.
    let others = (values | values.wrapping_add(u64::from_le_bytes([0x76; 8])))
        & u64::from_le_bytes([0x80; 8]);
    if others == 0 || others as u8 != 0 {
        return None;
    }
    let count = others.trailing_zeros() as usize / 8;
    Some((eight_digits(values.wrapping_shl(64 - 8 * count as u32)), count))
}

/// The value of the first `count` bytes of `word`, which are digits. There may be none.
#[inline(always)]
fn leading_digits(word: u64, count: usize) -> u64 {
    // Multiplying moves them to the top as a shift would, and can also move them all out.
    const SHIFTS: [u64; 9] = [0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1];
    eight_digits((word & u64::from_le_bytes([0x0f; 8])).wrapping_mul(SHIFTS[count]))
}

/// The number with these digits, one to a byte and the first in the lowest.
#[inline(always)]
fn eight_digits(digits: u64) -> u64 {
    // Neighbours are added, twice as wide each time.
    let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Like [`digits`], but refuses a leading zero, which JSON forbids.
#[inline(always)]
fn whole_part(bytes: &Ahead, at: usize) -> Option<(u64, usize)> {
    digits(bytes, at).filter(|&(_, count)| bytes[at] != b'0' || count == 1)
}

#[inline(always)]
pub(super) fn int(bytes: &Ahead) -> Found {
    let (value, length) = match whole_part(bytes, 0) {
        Some((n, count)) => (Value::count(n as usize), count),
        None => {
            let (n, count) = whole_part(bytes, 1).filter(|&(n, _)| bytes[0] == b'-' && n != 0)?;
            (Value::small_int(-(n as i64))?, count + 1)
        }
    };
    ends_word(bytes[length]).then_some((value, length))
}

#[inline(always)]
pub(super) fn float(bytes: &Ahead) -> Found {
    let (x, length) = short_float(bytes).or_else(|| long_float(bytes))?;
    ends_word(bytes[length % 32]).then(|| (Value::finite_float(x), length))
}

/// A number with up to seven digits on each side of the point, and no exponent.
#[inline(always)]
fn short_float(bytes: &Ahead) -> Option<(f64, usize)> {
    let sign = usize::from(bytes[0] == b'-');
    let (whole, count) = whole_part(bytes, sign)?;
    let point = sign + count;
    let (magnitude, length) = if bytes[point] == b'.' {
        let (decimals, count) = digits(bytes, point + 1)?;
        // The digits and the power of ten are both exact floats, so the division rounds once.
        ((whole * TENS[count] + decimals) as i64 as f64 / EXACT_POWERS[count], point + 1 + count)
    } else {
        (whole as i64 as f64, point)
    };
    (bytes[length] | 0x20 != b'e').then(|| (with_sign(magnitude, sign == 1), length))
}

#[inline(always)]
fn with_sign(magnitude: f64, negative: bool) -> f64 {
    f64::from_bits(magnitude.to_bits() | u64::from(negative) << 63)
}

#[inline(never)]
fn long_float(bytes: &Ahead) -> Option<(f64, usize)> {
    let (Decimal { negative, digits, exponent }, length) = decimal(bytes)?;
    Some((with_sign(nearest_float(digits, exponent)?, negative), length))
}

/// The number that `bytes` start with, if JSON allows its spelling and its digits fit in a word.
///
/// One comparison of all the bytes finds the point and the end. The digits are then taken eight at
/// a time with no branch on their count, which varies from one float to the next.
#[inline(always)]
pub(super) fn decimal(bytes: &Ahead) -> Option<(Decimal, usize)> {
    let others = u64::from(scan::non_digits(bytes.first_chunk()?)) | 1 << 32;
    let run_from = |at: usize| (others >> at).trailing_zeros() as usize;
    let word_at = |at: usize| scan::word(bytes, at % 32).unwrap_or_default();
    let negative = bytes[0] == b'-';
    let sign = usize::from(negative);
    let count = run_from(sign);
    if !(1..=8).contains(&count) || (bytes[sign] == b'0') & (count > 1) {
        return None;
    }
    let mut digits = leading_digits(word_at(sign), count);
    let mut end = sign + count;
    let mut decimals = 0;
    if bytes[end] == b'.' {
        decimals = run_from(end + 1);
        let mut left = decimals;
        for at in [end + 1, end + 9, end + 17] {
            let taken = left.min(8);
            digits =
                digits.checked_mul(TENS[taken])?.checked_add(leading_digits(word_at(at), taken))?;
            left -= taken;
        }
        end += 1 + decimals;
        if decimals == 0 || end > LONGEST_MANTISSA {
            return None;
        }
    }
    let mut exponent = -(decimals as i32);
    if bytes[end] | 0x20 == b'e' {
        let start = end + 1 + usize::from(matches!(bytes[end + 1], b'+' | b'-'));
        let count = Some(run_from(start)).filter(|count| (1..=3).contains(count))?;
        let power = leading_digits(word_at(start), count) as i32;
        exponent += if bytes[end + 1] == b'-' { -power } else { power };
        end = start + count;
    }
    Some((Decimal { negative, digits, exponent }, end))
}

/// The string whose opening quote is at `at`.
#[inline(always)]
fn text(input: &[u8], at: usize) -> Found {
    let end = scan::plain_text_end(input, at + 1);
    input.get(end).filter(|&&byte| byte == b'"')?;
    Some((
        Value::pack(tag::INPUT_TEXT, u16::try_from(end - at - 1).ok()?, at as u32 + 1),
        end + 1 - at,
    ))
}

#[inline(always)]
fn truth(bytes: &Ahead) -> Found {
    match *bytes {
        [b't', b'r', b'u', b'e', next, ..] if ends_word(next) => Some((Value::TRUE, 4)),
        [b'f', b'a', b'l', b's', b'e', next, ..] if ends_word(next) => Some((Value::FALSE, 5)),
        _ => None,
    }
}

/// A quantity that needs no conversion.
#[inline(never)]
fn quantity<const FORMAT: usize>(input: &[u8], at: usize, unit: &Pattern) -> Found {
    let mut spare = [0; _];
    let window = scan::window(input, at, &mut spare);
    let quote = usize::from(FORMAT == JSON);
    if FORMAT != BLOK && window[0] != b'"' {
        return None;
    }
    let (value, length) = float(ahead(window, quote))?;
    Some((value, quote + length + unit.length_in(window.get(quote + length..)?)?))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::number::json_number_end;

    fn read(text: &str) -> Option<(u64, usize)> {
        let padded = format!("{text:40}");
        let (value, length) = float(padded.as_bytes().first_chunk().unwrap())?;
        Some((value.as_float().unwrap().to_bits(), length))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 40_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn whatever_is_read_is_a_json_number_with_that_value(
            text in "-?[0-9]{0,9}(\\.0{0,5}[0-9]{0,22})?([eE][-+]?[0-9]{0,4})?[,x.e]?"
        ) {
            if let Some((bits, length)) = read(&text) {
                prop_assert_eq!(json_number_end(text.as_bytes(), 0), Some(length));
                prop_assert_eq!(bits, text[..length].parse::<f64>().unwrap().to_bits());
            }
        }

        #[test]
        fn what_python_writes_is_read(mantissa in 1.0..10f64, power in -300..8) {
            let x = -mantissa * 10f64.powi(power);
            let text = crate::number::float_to_string(x, crate::number::FloatStyle::Python);
            prop_assert_eq!(read(&text), Some((x.to_bits(), text.len())));
        }
    }
}
