//! Converting a value between units, rounding once.
//!
//! The value is taken as the decimal that the user wrote, not as the nearest float, so `0.07 m`
//! is exactly `7 cm`. Everyday factors go through 128-bit integers and allocate nothing; the rest,
//! such as `psi^2`, go through big rationals.

use num_rational::BigRational;
use num_traits::{FromPrimitive, ToPrimitive};
use serde::{Deserialize, Serialize};

use super::table::FACTORS;
use super::{Unit, Zero};
use crate::number::{
    Decimal, Fraction, Wide, nearest_float, nearest_product, padded_decimal, shortest_decimal,
};
use crate::trap::Trap;

/// From one unit to another of the same dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Conversion {
    from: Unit,
    to: Unit,
}

impl Zero {
    /// How far this zero lies above absolute zero, in hundredths of its own degrees.
    fn hundredths(self) -> i128 {
        match self {
            Self::Absolute | Self::Difference => 0,
            Self::Celsius => 27_315,
            Self::Fahrenheit => 45_967,
        }
    }
}

impl Conversion {
    /// The conversion, if the units measure the same thing.
    pub fn between(from: Unit, to: Unit) -> Option<Self> {
        if !from.is_compatible(&to) {
            return None;
        }
        let is_gap = from.is_difference() || to.is_difference();
        let [from, to] = [from.counting_turns_like(&to)?, to].map(|unit| match is_gap {
            true => Unit { zero: Zero::Absolute, ..unit.bare() },
            false => unit.bare(),
        });
        Some(Self { from, to })
    }

    /// Whether converting changes nothing.
    pub(crate) fn is_identity(&self) -> bool {
        self.from == self.to
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.from.is_sound() && self.to.is_sound()
    }

    /// Converts a float, taken as its shortest decimal.
    pub fn apply(&self, x: f64) -> Result<f64, Trap> {
        let is_unchanged = self.is_identity() || !x.is_finite();
        Self::check_size(if is_unchanged { x } else { self.apply_to_decimal(shortest_decimal(x)) })
    }

    /// Refuses a `converted` value that has overflowed.
    #[inline]
    pub(crate) fn check_size(converted: f64) -> Result<f64, Trap> {
        if converted.is_finite() {
            Ok(converted)
        } else {
            Err(Trap::new("overflow: the converted value is too large for a float"))
        }
    }

    /// Converts an exact decimal. The result is infinite if it is too large.
    pub(crate) fn apply_to_decimal(&self, value: Decimal) -> f64 {
        self.narrow(value).map_or_else(|| self.wide(value), |fraction| fraction.to_float())
    }

    fn exponents(&self) -> [i32; FACTORS.len()] {
        std::array::from_fn(|index| {
            i32::from(self.from.factor[index]) - i32::from(self.to.factor[index])
        })
    }

    /// The factors that come from a schema's own units, each with its power.
    fn own_factors(&self) -> impl Iterator<Item = (u64, i32)> {
        let inverse = self.to.own_factors.iter().map(|(factor, power)| (factor, -power));
        self.from.own_factors.iter().chain(inverse)
    }

    fn narrow(&self, value: Decimal) -> Option<Fraction> {
        let mut exponents = self.exponents();
        let ten = exponents[1];
        exponents[0] -= ten;
        exponents[1] = 0;
        let numerator = value.signed_digits();
        let mut result = Fraction { numerator, denominator: 1, exponent: value.exponent };
        result.add_hundredths(self.from.zero.hundredths())?;
        for (factor, exponent) in FACTORS.into_iter().zip(exponents).chain(self.own_factors()) {
            if exponent > 0 {
                result.numerator = result
                    .numerator
                    .checked_mul(i128::from(factor).checked_pow(exponent as u32)?)?;
            } else if exponent < 0 {
                result.denominator =
                    result.denominator.checked_mul(factor.checked_pow(exponent.unsigned_abs())?)?;
            }
        }
        result.exponent += ten;
        result.add_hundredths(-self.to.zero.hundredths())?;
        Some(result)
    }

    fn wide(&self, value: Decimal) -> f64 {
        let offset = |zero: Zero| whole(zero.hundredths()) / whole(100);
        let result =
            (value.to_rational() + offset(self.from.zero)) * self.ratio() - offset(self.to.zero);
        result.to_f64().unwrap_or(f64::INFINITY)
    }

    fn ratio(&self) -> BigRational {
        let factors = FACTORS.into_iter().zip(self.exponents()).chain(self.own_factors());
        let used = factors.filter(|&(_, exponent)| exponent != 0);
        used.map(|(factor, exponent)| whole(factor.into()).pow(exponent)).product()
    }

    /// It, prepared for many values.
    pub(crate) fn prepare(self) -> Prepared {
        /// Preparing a stranger conversion could take longer than using it.
        const LARGEST_EXPONENT: i32 = 100;
        let [twos, fives, others @ ..] = self.exponents();
        let own = self.own_factors().map(|(_, exponent)| exponent);
        let mut others = others.into_iter().chain(own);
        let has_offset = self.from.zero.hundredths() != 0 || self.to.zero.hundredths() != 0;
        let is_usual = self
            .exponents()
            .into_iter()
            .chain(self.own_factors().map(|(_, exponent)| exponent))
            .all(|exponent| exponent.abs() <= LARGEST_EXPONENT);
        let scale = if has_offset || !is_usual {
            Scale::Other
        } else if twos == fives && others.all(|exponent| exponent == 0) {
            Scale::Tens(twos)
        } else {
            let ratio = self.ratio();
            let shift = 130 + ratio.denom().bits();
            let quotient = (ratio.numer() << shift) / ratio.denom();
            let excess = quotient.bits() - 128;
            let bits = (quotient >> excess).to_u128().unwrap_or(u128::MAX);
            Scale::Factor(Wide { bits, exponent: excess as i32 - shift as i32 })
        };
        Prepared { conversion: self, scale }
    }
}

fn whole(n: i128) -> BigRational {
    BigRational::from_i128(n).unwrap_or_default()
}

/// A conversion with its factor worked out. It gives the same values, several times as fast.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prepared {
    conversion: Conversion,
    scale: Scale,
}

#[derive(Clone, Copy, Debug)]
enum Scale {
    /// It multiplies by this power of ten.
    Tens(i32),
    Factor(Wide),
    Other,
}

impl Prepared {
    /// Converts a float, taken as its shortest decimal. The result is not finite if it is too
    /// large.
    #[inline(never)]
    pub(crate) fn apply(&self, x: f64) -> f64 {
        if matches!(self.scale, Scale::Tens(0)) && self.conversion.is_identity() || !x.is_finite() {
            return x;
        }
        self.apply_to_decimal(padded_decimal(x))
    }

    /// Converts an exact decimal. The result is infinite if it is too large.
    #[inline(always)]
    pub(crate) fn apply_to_decimal(&self, value: Decimal) -> f64 {
        let Decimal { negative, digits, exponent } = value;
        let magnitude = match self.scale {
            _ if digits == 0 => None,
            Scale::Tens(power) => nearest_float(digits, exponent + power),
            Scale::Factor(factor) => nearest_product(digits, exponent, factor),
            Scale::Other => None,
        };
        match magnitude {
            Some(magnitude) => crate::number::with_sign(magnitude, negative),
            None => self.conversion.apply_to_decimal(value.without_trailing_zeros()),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn conversion(from: &str, to: &str) -> Conversion {
        Conversion::between(Unit::parse(from).unwrap(), Unit::parse(to).unwrap()).unwrap()
    }

    #[test]
    fn known_factors() {
        for (x, from, to, expected) in [
            (0.07, "m", "cm", 7.0),
            (36.0, "km/h", "m/s", 10.0),
            (1.0, "atm", "bar", 1.01325),
            (1.0, "psi", "Pa", 6_894.757_293_168_362),
            (1.0, "ft", "in", 12.0),
            (1.0, "lb", "g", 453.59237),
            (1.0, "eV", "J", 1.602_176_634e-19),
            (180.0, "deg", "rad", std::f64::consts::PI),
            (-40.0, "degF", "degC", -40.0),
            (300.0, "K", "degF", 80.33),
            (2.0, "day", "h", 48.0),
            (1.0, "psi^3", "lb^3/(m^3*s^6)", 3_512_042_210_922.915),
        ] {
            let converted = conversion(from, to).apply(x).unwrap();
            assert_eq!(converted, expected, "{x} {from} in {to}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_narrow_path_agrees_with_big_rationals(
            digits: u64, shift in 0..64u32, exponent in -30..30, negative: bool
        ) {
            let value = Decimal { negative, digits: digits >> shift, exponent };
            let pairs = [
                ("km/h", "m/s"), ("degF", "K"), ("degC", "degF"),
                ("Pa", "psi"), ("rad", "deg"), ("in", "nm"), ("mm", "m"),
            ];
            for (from, to) in pairs {
                let conversion = conversion(from, to);
                let narrow = conversion.apply_to_decimal(value);
                prop_assert_eq!(narrow, conversion.wide(value), "{} to {}", from, to);
                prop_assert_eq!(narrow, conversion.prepare().apply_to_decimal(value));
            }
        }
    }
}
