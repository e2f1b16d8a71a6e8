//! The units that a schema defines for itself.

use serde::{Deserialize, Serialize};

use super::names::with_scale_noted;
use super::table::FACTORS;
use super::{LARGEST_EXPONENT, Unit, UnitError};
use crate::number;

/// How many factors that no built-in unit has may meet in one unit.
const MOST_FACTORS: usize = 3;

/// The part of a unit's factor that is no product of [`FACTORS`], as whole numbers to some powers.
/// They are in descending order, and the unused places are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct OwnFactors {
    factors: [u64; MOST_FACTORS],
    pub powers: [i16; MOST_FACTORS],
}

impl OwnFactors {
    pub(super) const NONE: Self = Self { factors: [0; _], powers: [0; _] };

    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, i32)> {
        let all = self.factors.iter().zip(self.powers);
        all.filter(|&(_, power)| power != 0).map(|(&factor, power)| (factor, power.into()))
    }

    /// `self × other^power`, unless that has too many factors.
    #[inline]
    pub(super) fn times(self, other: &Self, power: i16) -> Option<Self> {
        other.iter().try_fold(self, |product, (factor, own)| {
            product.with(factor, i16::try_from(own * i32::from(power)).ok()?)
        })
    }

    fn with(self, factor: u64, power: i16) -> Option<Self> {
        let mut terms: [(u64, i16); MOST_FACTORS] =
            std::array::from_fn(|at| (self.factors[at], self.powers[at]));
        let place = terms.iter_mut().find(|(known, _)| *known == factor || *known == 0)?;
        *place = match place.1.checked_add(power)? {
            0 => (0, 0),
            sum => (factor, sum),
        };
        terms.sort_unstable_by(|a, b| b.cmp(a));
        Some(Self { factors: terms.map(|term| term.0), powers: terms.map(|term| term.1) })
    }

    pub(super) fn is_sound(&self) -> bool {
        self.iter().all(|(factor, power)| factor > 1 && power.abs() <= LARGEST_EXPONENT.into())
    }
}

/// The units of a schema's `unit` definitions, by name. They hide the built-in ones.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DefinedUnits(Vec<(String, Unit)>);

impl DefinedUnits {
    /// No units but the built-in ones.
    pub const NONE: &Self = &Self(Vec::new());

    /// Reads a unit in which these names are known.
    pub fn parse(&self, text: &str) -> Result<Unit, UnitError> {
        self.parse_like(text, None)
    }

    /// The unit called `name`, if it is one of these.
    pub fn get(&self, name: &str) -> Option<Unit> {
        let position = self.0.binary_search_by(|(known, _)| known.as_str().cmp(name));
        position.ok().map(|position| self.0[position].1)
    }

    /// Their names, in alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    /// Defines the new `name` as so many of `base`. `amount` is the text of a number.
    pub fn define(&mut self, name: &str, amount: &str, base: Unit) -> Result<(), &'static str> {
        let amount = number::scan(amount.as_bytes()).and_then(|scanned| scanned.decimal());
        let amount = amount.ok_or("a unit's size may have at most 19 digits")?;
        if amount.negative || amount.digits == 0 {
            return Err("a unit's size must be above zero");
        }
        let unit = match factor_of(amount) {
            Some(Unit::ONE) => base,
            _ if base.has_offset() => {
                return Err("a unit cannot be a multiple of `degC` or `degF`");
            }
            factor => {
                let product = factor.and_then(|factor| base.times(&factor, 1));
                let product = product.ok_or("this unit's size is too large or too involved")?;
                with_scale_noted(Unit { zero: base.zero, ..product })
            }
        };
        let position = self.0.partition_point(|(known, _)| known.as_str() < name);
        self.0.insert(position, (name.to_owned(), unit));
        Ok(())
    }

    pub(crate) fn is_sound(&self) -> bool {
        self.0.iter().all(|(_, unit)| unit.is_sound())
    }
}

/// The plain number `amount`, which is above zero, as a unit.
fn factor_of(amount: number::Decimal) -> Option<Unit> {
    let mut unit = Unit::ONE;
    let mut rest = amount.digits;
    for (power, factor) in unit.factor.iter_mut().zip(FACTORS).rev() {
        while rest.is_multiple_of(factor) {
            rest /= factor;
            *power += 1;
        }
    }
    for power in &mut unit.factor[..2] {
        *power = power.checked_add(i16::try_from(amount.exponent).ok()?)?;
    }
    unit.own_factors = unit.own_factors.with(rest, i16::from(rest > 1))?;
    Some(unit)
}
