//! Units of measure, with exact conversion factors.
//!
//! A unit is mainly two vectors of exponents: one over the base dimensions, and one over the handful of
//! primes and constants that every known factor is a product of. Multiplying units adds vectors,
//! so nothing is rounded until a value is converted, and then only once.
//!
//! The SI gives angles no dimension, so hertz and radians a second would convert one to one, which
//! is wrong by 2π. A unit therefore also counts its [`Turning`]s. They never keep units from being
//! multiplied; they only tell which conversions need a factor, a warning or an error.

mod convert;
mod defined;
mod names;
mod parse;
mod table;
mod turning;

pub use convert::Conversion;
pub(crate) use convert::Prepared;
pub use defined::DefinedUnits;
use defined::OwnFactors;
pub use parse::UnitError;
pub(crate) use parse::is_unit;
use serde::{Deserialize, Serialize};
pub use table::usual_spellings;
pub use turning::TurnMismatch;
use turning::Turning;

/// The base units, in the order of a unit's dimension exponents.
const BASE_UNITS: [&str; 7] = ["kg", "m", "s", "A", "K", "mol", "cd"];
/// No exponent may be larger than this, which keeps exact arithmetic quick.
const LARGEST_EXPONENT: i16 = 2000;

/// Where a temperature scale puts its zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Zero {
    Absolute,
    Celsius,
    Fahrenheit,
    /// None: the value is the gap between two temperatures.
    Difference,
}

/// A unit, such as `km/h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Unit {
    dimension: [i16; BASE_UNITS.len()],
    /// Exponents of [`table::FACTORS`] whose product is this unit in base units.
    factor: [i16; table::FACTORS.len()],
    own_factors: OwnFactors,
    zero: Zero,
    turning: Turning,
    /// For each base dimension, a hash of the scale that it was spelt in, or 0 if it was not. In
    /// `mm/(m/s)` two scales of length meet, and then no reader can tell the result's unit.
    scales: [u16; BASE_UNITS.len()],
}

/// In [`Unit::scales`]: several scales have met.
const MIXED_SCALES: u16 = u16::MAX;

impl Unit {
    /// The unit of a plain number.
    pub const ONE: Self = Self {
        dimension: [0; BASE_UNITS.len()],
        factor: [0; table::FACTORS.len()],
        own_factors: OwnFactors::NONE,
        zero: Zero::Absolute,
        turning: Turning::NONE,
        scales: [0; BASE_UNITS.len()],
    };

    /// The unit with nothing but what a conversion needs.
    fn bare(self) -> Self {
        Self { turning: Turning::NONE, scales: Self::ONE.scales, ..self }
    }

    /// Whether a number means the same in both units, however they are spelt.
    pub fn has_scale_of(&self, other: &Self) -> bool {
        Conversion::between(*self, *other).is_some_and(|conversion| conversion.is_identity())
    }

    /// The one unit that all of `units` are, unless they differ or are plain numbers.
    pub fn common_to(units: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut units = units.into_iter();
        let first = units.next().filter(|&first| first != Self::ONE)?;
        units.all(|unit| unit == first).then_some(first)
    }

    /// Whether it is a product of the SI's base units, with no factor.
    pub fn is_coherent(&self) -> bool {
        self.factor == Self::ONE.factor
            && self.own_factors == OwnFactors::NONE
            && !self.has_offset()
    }

    /// The product of base units that measures the same.
    pub fn coherent(&self) -> Self {
        Self { dimension: self.dimension, ..Self::ONE }
    }

    /// Whether it has no dimension and yet a factor, as `deg` and `%` do.
    pub fn is_scaled_number(&self) -> bool {
        self.is_compatible(&Self::ONE) && !self.is_coherent()
    }

    /// Whether it is a temperature, or a difference of two.
    pub fn is_temperature(&self) -> bool {
        self.dimension == table::TEMPERATURE
    }

    /// Whether the two spell some dimension in different scales, as `mm` and `m/s` do.
    pub fn mixes_scales_with(&self, other: &Self) -> bool {
        let differ = |(&a, &b): (&u16, &u16)| a != 0 && b != 0 && (a != b || a == MIXED_SCALES);
        self.scales.iter().zip(&other.scales).any(differ)
    }

    /// Whether values in `self` can be converted to `other`.
    pub fn is_compatible(&self, other: &Self) -> bool {
        self.dimension == other.dimension
    }

    /// Whether this is `degC` or `degF`, which cannot be combined with other units.
    pub fn has_offset(&self) -> bool {
        matches!(self.zero, Zero::Celsius | Zero::Fahrenheit)
    }

    /// The unit of the gap between two temperatures in this one, which converts with no offset.
    pub(crate) fn difference(self) -> Self {
        Self { zero: Zero::Difference, ..self }
    }

    /// Whether it is the unit of a difference between two temperatures.
    pub fn is_difference(&self) -> bool {
        self.zero == Zero::Difference
    }

    /// `self × other^power`, unless either has an offset or an exponent gets too large.
    pub(crate) fn times(&self, other: &Self, power: i16) -> Option<Self> {
        if self.has_offset() || other.has_offset() {
            return None;
        }
        let mut product = Self { zero: Zero::Absolute, ..*self };
        for (sum, &term) in product.exponents_mut().zip(other.dimension.iter().chain(&other.factor))
        {
            *sum = sum.checked_add(term.checked_mul(power)?)?;
        }
        product.own_factors = self.own_factors.times(&other.own_factors, power)?;
        product.turning = self.turning.times(other.turning, power)?;
        for (index, scale) in product.scales.iter_mut().enumerate() {
            *scale = match (*scale, other.scales[index]) {
                (own, theirs) if own != 0 && theirs != 0 && own != theirs => MIXED_SCALES,
                (own, _) if own != MIXED_SCALES && product.dimension[index] == 0 => 0,
                (own, theirs) => own.max(theirs),
            };
        }
        product.is_sound().then_some(product)
    }

    /// A unit whose power `degree` has this dimension, and that power.
    pub(crate) fn root(&self, degree: i16) -> Option<(Self, Self)> {
        let divides = |exponent: &i16| exponent % degree == 0;
        if self.has_offset() || !self.dimension.iter().all(divides) {
            return None;
        }
        // `ha` has the square root `hm`, but `m*cm` has none short of base units.
        let is_exact = self.factor.iter().chain(&self.own_factors.powers).all(divides);
        let in_base_units = || Self { turning: self.turning.in_radians(), ..self.coherent() };
        let whole = if is_exact { *self } else { in_base_units() };
        let mut root = Self { turning: whole.turning.divided_by(degree), ..whole };
        root.exponents_mut().for_each(|exponent| *exponent /= degree);
        root.own_factors.powers.iter_mut().for_each(|exponent| *exponent /= degree);
        Some((root, whole))
    }

    fn exponents_mut(&mut self) -> impl Iterator<Item = &mut i16> {
        self.dimension.iter_mut().chain(&mut self.factor)
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.dimension
            .iter()
            .chain(&self.factor)
            .all(|exponent| (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(exponent))
            && self.own_factors.is_sound()
    }

    /// What the unit measures, with its article: "a speed", or else its base units.
    pub fn describe(&self) -> String {
        self.dimension_name()
            .map_or_else(|| format!("a quantity in `{}`", self.base_units()), str::to_owned)
    }

    /// A unit of the same dimension, spelt in base units.
    pub fn base_units(&self) -> String {
        let terms = BASE_UNITS.iter().zip(self.dimension).filter(|&(_, exponent)| exponent != 0);
        let terms: Vec<String> = terms
            .map(|(base, n)| if n == 1 { (*base).to_owned() } else { format!("{base}^{n}") })
            .collect();
        if terms.is_empty() { "1".to_owned() } else { terms.join("*") }
    }

    /// What it measures, such as "a length", if that has a common name.
    pub(crate) fn dimension_name(&self) -> Option<&'static str> {
        if self.is_compatible(&Self::ONE) && self.is_angular() {
            return Some("an angle");
        }
        let is_measured_by =
            |unit: &str| Self::parse(unit).is_ok_and(|unit| unit.is_compatible(self));
        table::COMMON_DIMENSIONS
            .iter()
            .find(|(unit, _)| is_measured_by(unit))
            .map(|&(_, name)| name)
    }
}
