//! Exact quotients that fit in machine words, and the floats that are nearest to them.

use num_rational::BigRational;
use smallvec::SmallVec;

use super::{Decimal, nearest_float};

/// `numerator / denominator × 10^exponent`.
pub(crate) struct Fraction {
    pub numerator: i128,
    pub denominator: u64,
    pub exponent: i32,
}

impl Decimal {
    /// Its digits with its sign.
    pub(crate) fn signed_digits(self) -> i128 {
        if self.negative { -i128::from(self.digits) } else { i128::from(self.digits) }
    }

    /// Its exact value, for what does not fit in a [`Fraction`].
    pub(crate) fn to_rational(self) -> BigRational {
        let whole = |n: i128| BigRational::from_integer(n.into());
        whole(self.signed_digits()) * whole(10).pow(self.exponent.clamp(-5000, 5000))
    }

    pub(crate) fn without_trailing_zeros(mut self) -> Self {
        for zeros in [16, 8, 4, 2, 1] {
            let power = 10u64.pow(zeros);
            if self.digits != 0 && self.digits.is_multiple_of(power) {
                self.digits /= power;
                self.exponent += zeros as i32;
            }
        }
        self
    }
}

impl Fraction {
    pub(crate) fn add_hundredths(&mut self, hundredths: i128) -> Option<()> {
        if hundredths != 0 {
            let exponent = self.exponent.min(-2);
            let aligned =
                |n: i128, from: i32| n.checked_mul(10i128.checked_pow((from - exponent) as u32)?);
            let term = aligned(hundredths * i128::from(self.denominator), -2)?;
            self.numerator = aligned(self.numerator, self.exponent)?.checked_add(term)?;
            self.exponent = exponent;
        }
        Some(())
    }

    /// The nearest float.
    pub(crate) fn to_float(&self) -> f64 {
        let numerator = self.numerator.unsigned_abs();
        let denominator = u128::from(self.denominator);
        let exact = |n: u128, ten: i32| {
            let scaled = n.checked_mul(10u128.checked_pow(ten.max(0) as u32)?)?;
            (scaled <= 1 << 53).then_some(scaled as u64 as f64)
        };
        let magnitude = match (exact(numerator, self.exponent), exact(denominator, -self.exponent))
        {
            (Some(above), Some(below)) => above / below,
            _ => u64::try_from(numerator)
                .ok()
                .filter(|_| denominator == 1)
                .and_then(|digits| nearest_float(digits, self.exponent))
                .unwrap_or_else(|| long_division(numerator, denominator, self.exponent)),
        };
        if self.numerator < 0 { -magnitude } else { magnitude }
    }
}

/// Spells out the quotient to far more digits than a float has, and lets the float parser round.
fn long_division(numerator: u128, denominator: u128, exponent: i32) -> f64 {
    const GROUP_DIGITS: usize = 19;
    const GROUPS: usize = 5;
    let mut buffer = itoa::Buffer::new();
    let mut text =
        SmallVec::<[u8; 256]>::from_slice(buffer.format(numerator / denominator).as_bytes());
    text.push(b'.');
    let mut remainder = numerator % denominator;
    for _ in 0..GROUPS {
        if remainder == 0 {
            break;
        }
        remainder *= 10u128.pow(GROUP_DIGITS as u32);
        let group = buffer.format((remainder / denominator) as u64).as_bytes();
        text.extend(std::iter::repeat_n(b'0', GROUP_DIGITS - group.len()));
        text.extend_from_slice(group);
        remainder %= denominator;
    }
    // A last non-zero digit keeps an inexact quotient from being taken for a tie.
    text.extend_from_slice(if remainder == 0 { b"0e" } else { b"1e" });
    text.extend_from_slice(buffer.format(exponent).as_bytes());
    fast_float2::parse(&text).unwrap_or(f64::INFINITY)
}
