//! Reading and printing numbers.

mod digits;
mod fraction;
mod print;
mod scan;
mod spacing;
mod wide;

use std::cmp::Ordering;

pub(crate) use digits::{
    MOST_SIGNIFICANT, TENS, padded_decimal, rounded, shortest_decimal, significant,
};
pub(crate) use fraction::Fraction;
pub(crate) use print::{EIGHT_DIGITS, exponent_digits, write_digits, write_int, write_short};
pub use print::{FloatStyle, NUMBER_BYTES, float_to_string, write_float};
pub(crate) use scan::{Decimal, EXACT_POWERS, is_integer, json_number_end};
pub use scan::{IntError, Scanned, parse_numeral, scan, scan_whole};
pub use spacing::{Steps, geomspace, linspace};
pub(crate) use wide::{Wide, nearest_float, nearest_product};

/// A number of either kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// An exact integer.
    Int(i64),
    /// A float.
    Float(f64),
}

impl Number {
    /// The nearest float.
    pub fn to_float(self) -> f64 {
        match self {
            Self::Int(n) => n as f64,
            Self::Float(x) => x,
        }
    }

    /// Orders by exact value, even where an integer has no equal float.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(a.cmp(&b)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(&b),
            (Self::Int(a), Self::Float(b)) => match (a as f64).partial_cmp(&b)? {
                Ordering::Equal => Some(i128::from(a).cmp(&(b as i128))),
                unequal => Some(unequal),
            },
            (Self::Float(_), Self::Int(_)) => other.compare(self).map(Ordering::reverse),
        }
    }
}

/// How many decimal digits `n` has.
#[inline]
pub(crate) fn digit_count(n: u64) -> usize {
    n.checked_ilog10().unwrap_or(0) as usize + 1
}

/// `magnitude`, or its negative, with no branch.
#[inline(always)]
pub(crate) fn with_sign(magnitude: f64, negative: bool) -> f64 {
    f64::from_bits(magnitude.to_bits() | u64::from(negative) << 63)
}

/// The integer equal to `x`, if there is one in range.
pub fn exact_int(x: f64) -> Option<i64> {
    const LIMIT: f64 = -(i64::MIN as f64);
    (x.fract() == 0.0 && (-LIMIT..LIMIT).contains(&x)).then_some(x as i64)
}
