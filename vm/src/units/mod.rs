//! Units of measure, with exact conversion factors.
//!
//! A unit is two vectors of exponents: one over the base dimensions, and one over the handful of
//! primes and constants that every known factor is a product of. Multiplying units adds vectors,
//! so nothing is rounded until a value is converted, and then only once.

mod convert;
mod parse;
mod table;

pub use convert::Conversion;
pub use parse::UnitError;
use serde::{Deserialize, Serialize};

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
    zero: Zero,
}

impl Unit {
    /// The unit of a plain number.
    pub const ONE: Self =
        Self { dimension: [0; 7], factor: [0; table::FACTORS.len()], zero: Zero::Absolute };

    /// Whether values in `self` can be converted to `other`.
    pub(crate) fn is_compatible(&self, other: &Self) -> bool {
        self.dimension == other.dimension
    }

    /// Whether this is `degC` or `degF`, which cannot be combined with other units.
    pub(crate) fn has_offset(&self) -> bool {
        matches!(self.zero, Zero::Celsius | Zero::Fahrenheit)
    }

    /// The unit of the gap between two temperatures in this one, which converts with no offset.
    pub(crate) fn difference(self) -> Self {
        Self { zero: Zero::Difference, ..self }
    }

    /// Whether it came from [`Self::difference`].
    pub(crate) fn is_difference(&self) -> bool {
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
        product.is_sound().then_some(product)
    }

    /// A unit whose square has this dimension, and that square.
    pub(crate) fn square_root(&self) -> Option<(Self, Self)> {
        if self.has_offset() || self.dimension.iter().any(|exponent| exponent % 2 != 0) {
            return None;
        }
        // `ha` has the root `hm`, but `m*cm` has none short of base units.
        let exact = self.factor.iter().all(|exponent| exponent % 2 == 0);
        let square = if exact { *self } else { Self { dimension: self.dimension, ..Self::ONE } };
        let mut root = square;
        root.exponents_mut().for_each(|exponent| *exponent /= 2);
        Some((root, square))
    }

    fn exponents_mut(&mut self) -> impl Iterator<Item = &mut i16> {
        self.dimension.iter_mut().chain(&mut self.factor)
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.dimension
            .iter()
            .chain(&self.factor)
            .all(|exponent| (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(exponent))
    }

    /// What the unit measures, with its article: "a speed", or else its base units.
    pub(crate) fn describe(&self) -> String {
        self.dimension_name()
            .map_or_else(|| format!("a quantity in `{}`", self.base_units()), str::to_owned)
    }

    /// A unit of the same dimension, spelt in base units.
    pub(crate) fn base_units(&self) -> String {
        let terms = BASE_UNITS.iter().zip(self.dimension).filter(|&(_, exponent)| exponent != 0);
        let terms: Vec<String> = terms
            .map(|(base, n)| if n == 1 { (*base).to_owned() } else { format!("{base}^{n}") })
            .collect();
        terms.join("*")
    }

    /// What it measures, such as "a length", if that has a common name.
    pub(crate) fn dimension_name(&self) -> Option<&'static str> {
        let is_measured_by =
            |unit: &str| Self::parse(unit).is_ok_and(|unit| unit.is_compatible(self));
        table::COMMON_DIMENSIONS
            .iter()
            .find(|(unit, _)| is_measured_by(unit))
            .map(|&(_, name)| name)
    }
}
