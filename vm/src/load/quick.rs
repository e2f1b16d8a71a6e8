//! The usual spellings of scalars, read a machine word at a time.
//!
//! These readers need no heap and report nothing. They give up at anything unusual or wrong, and
//! the format's general reader then starts again from the same place.

use super::plan::{BLOK, JSON};
use super::scan::{self, Pattern, Window};
use crate::number::{self, EXACT_POWERS};
use crate::schema::{Kind, Schema};
use crate::value::{Value, tag};

/// A value, and the length of its spelling.
pub(super) type Found = Option<(Value, usize)>;

/// The bytes ahead: enough for any number that is read here, and for the separator after it.
pub(super) type Ahead = [u8; 32];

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
            Kind::Quantity(unit) => {
                let unit = &schema.unit(unit).0;
                Self::Quantity(Box::new(
                    [format!(" ({unit})"), format!(" {unit}\"")].map(|text| Pattern::new(&text)),
                ))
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
    // The digits move to the top, with zeros before them. Then neighbours are added, twice as wide
    // each time.
    let twos = (values.wrapping_shl(64 - 8 * count as u32).wrapping_mul(10 << 8 | 1) >> 8)
        & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32, count))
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
    const POWERS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
    let sign = usize::from(bytes[0] == b'-');
    let (whole, count) = whole_part(bytes, sign)?;
    let point = sign + count;
    let (magnitude, length) = if bytes[point] == b'.' {
        let (decimals, count) = digits(bytes, point + 1)?;
        // The digits and the power of ten are both exact floats, so the division rounds once.
        ((whole * POWERS[count] + decimals) as i64 as f64 / EXACT_POWERS[count], point + 1 + count)
    } else {
        (whole as i64 as f64, point)
    };
    ends_word(bytes[length]).then(|| {
        (Value::finite_float(f64::from_bits(magnitude.to_bits() | (sign as u64) << 63)), length)
    })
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
    let (value, length) = float(ahead(window, quote)).or_else(|| {
        let number = number::scan(ahead(window, quote))?;
        Some((Value::float(Some(number.to_float()).filter(|x| x.is_finite())?), number.text.len()))
    })?;
    Some((value, quote + length + unit.length_in(window.get(quote + length..)?)?))
}
