//! The usual spellings of scalars, read a machine word at a time.
//!
//! These readers need no heap and report nothing. They give up at anything unusual or wrong, and
//! the format's general reader then starts again from the same place.

use std::num::NonZero;

use super::Loader;
use super::decimal::decimal;
use super::scan::{self, Pattern, Window};
use crate::number::{Decimal, EXACT_POWERS, TENS, nearest_float, with_sign};
use crate::schema::{Kind, Schema, UnitId};
use crate::value::{Value, tag};

/// A value, and the length of its spelling.
pub(super) type Found = Option<(Value, usize)>;

/// The bytes ahead: enough for any number that is read here, and to read a word from any of its
/// digits.
pub(super) type Ahead = [u8; 40];

/// The bytes from `offset` in a window, which is at most 32.
#[inline(always)]
pub(super) fn ahead(window: &Window, offset: usize) -> &Ahead {
    window[offset.min(32)..].first_chunk().unwrap_or(&[0; _])
}

/// How a field's values are read quickly.
#[derive(Debug)]
pub(super) enum Quick {
    Int,
    Float,
    Text,
    Bool,
    /// A float, then what each format puts after a number in the schema's own unit.
    Quantity(UnitId, Box<[Pattern; 2]>),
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
            Kind::Quantity(unit) => {
                Self::Quantity(unit, Box::new(unit_suffixes(&schema.unit(unit).0)))
            }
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
        loader: &Loader,
    ) -> Found {
        match self {
            Self::Int => int(bytes),
            Self::Float => float(bytes),
            Self::Text if bytes[0] == b'"' => text(input, at),
            Self::Bool => truth(bytes),
            Self::Quantity(unit, own) => loader.quantity::<FORMAT>(input, at, *unit, &own[FORMAT]),
            Self::Text | Self::Record => None,
        }
    }

    /// [`Self::read`], for a caller that has no window.
    #[inline(always)]
    pub(crate) fn read_at<const FORMAT: usize>(
        &self,
        input: &[u8],
        at: usize,
        loader: &Loader,
    ) -> Found {
        self.read::<FORMAT>(ahead(scan::window(input, at, &mut None), 0), input, at, loader)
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

/// The high bit of each byte of `word` that is not a digit, up to the first of them.
#[inline(always)]
fn non_digits(word: u64) -> u64 {
    let values = word ^ u64::from_le_bytes([b'0'; 8]);
    // A byte is a digit if neither it nor it plus 118 has its high bit set.
    (values | values.wrapping_add(u64::from_le_bytes([0x76; 8]))) & u64::from_le_bytes([0x80; 8])
}

/// The value and count of the one to seven digits at `at`.
#[inline(always)]
fn digits(bytes: &Ahead, at: usize) -> Option<(u64, usize)> {
    let word = scan::word(bytes, at)?;
    let end = NonZero::new(non_digits(word))?.trailing_zeros();
    if end == 7 {
        return None;
    }
    let values = (word ^ u64::from_le_bytes([b'0'; 8])) << (71 - end);
    Some((eight_digits(values), end as usize / 8))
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
    // With so many digits in a row it is not short, and trying that way would be wasted.
    let is_long = non_digits(scan::word(bytes, 8)?) == 0;
    let short = if is_long { None } else { short_float(bytes) };
    let (x, length) = match short {
        Some(found) => found,
        None => long_float(bytes).map(|(x, length)| (x, length.get()))?,
    };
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

#[inline(never)]
fn long_float(bytes: &Ahead) -> Option<(f64, NonZero<usize>)> {
    let (Decimal { negative, digits, exponent }, length) = decimal(bytes)?;
    Some((with_sign(nearest_float(digits, exponent)?, negative), NonZero::new(length)?))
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
