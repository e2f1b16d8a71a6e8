//! Radians, cycles and revolutions: what a unit says about going round.

use serde::{Deserialize, Serialize};

use super::Unit;
use super::table::{FREQUENCY, FULL_TURN};

/// The powers in a unit of the names that measure going round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Turning {
    /// Of `rad` and `deg`.
    pub angles: i16,
    /// Of `Hz`, which counts turns and has no factor of 2π.
    pub cycles: i16,
    /// Of `rev`, which counts turns and is 2π radians.
    pub revolutions: i16,
}

/// Why a conversion may be wrong by 2π.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TurnMismatch {
    /// One side counts cycles and the other radians, as `Hz` and `rad/s` do.
    CyclesAndAngles,
    /// One side has an angle, and the other does not say what it counts, as `1/min` does not.
    RateAndAngles,
    /// One side counts revolutions, and the other does not say what it counts.
    RateAndRevolutions,
}

impl Turning {
    pub(super) const NONE: Self = Self { angles: 0, cycles: 0, revolutions: 0 };

    pub(super) fn times(self, other: Self, power: i16) -> Option<Self> {
        let sum = |own: i16, theirs: i16| own.checked_add(theirs.checked_mul(power)?);
        Some(Self {
            angles: sum(self.angles, other.angles)?,
            cycles: sum(self.cycles, other.cycles)?,
            revolutions: sum(self.revolutions, other.revolutions)?,
        })
    }

    /// The same, once each revolution has become 2π radians.
    pub(super) fn in_radians(self) -> Self {
        Self { angles: self.angles.saturating_add(self.revolutions), revolutions: 0, ..self }
    }

    pub(super) fn divided_by(self, degree: i16) -> Self {
        let [angles, cycles, revolutions] =
            [self.angles, self.cycles, self.revolutions].map(|count| count / degree);
        Self { angles, cycles, revolutions }
    }
}

impl Unit {
    /// Whether it has an angle in it, in any unit.
    pub fn is_angular(&self) -> bool {
        self.turning.angles != 0 || self.turning.revolutions != 0
    }

    /// Whether it has hertz in it.
    pub fn counts_cycles(&self) -> bool {
        self.turning.cycles != 0
    }

    /// Whether π is in its factor, as in that of `deg` and of `rpm`.
    pub fn has_factor_of_pi(&self) -> bool {
        self.factor.last() != Some(&0)
    }

    /// The unit of this one times a plain number. That may be 2π, so hertz then count nothing.
    pub(crate) fn scaled_by_number(self) -> Self {
        Self { turning: Turning { cycles: 0, ..self.turning }, ..self }
    }

    /// What is left of a unit whose dimensions have cancelled: radians, or a plain number.
    pub(crate) fn cancelled(self) -> Self {
        Self { turning: Turning { cycles: 0, ..self.turning.in_radians() }, ..Self::ONE }
    }

    /// The doubt in converting from this unit to `to`, if there is one.
    pub fn turn_mismatch(&self, to: &Self) -> Option<TurnMismatch> {
        let change = self.turning.times(to.turning, -1).filter(|_| self.is_compatible(to))?;
        let radians = change.angles.saturating_add(change.revolutions);
        if change.cycles != 0 && change.angles != 0 && change.revolutions == 0 {
            return Some(TurnMismatch::CyclesAndAngles);
        }
        // In `torque * speed` or `radius * speed`, an angle drops out as radians.
        if self.dimension != FREQUENCY || radians == 0 || change.cycles != 0 {
            return None;
        }
        Some(match change.revolutions {
            0 => TurnMismatch::RateAndAngles,
            _ => TurnMismatch::RateAndRevolutions,
        })
    }

    /// [`Self::turn_mismatch`] for a value in data. Nothing is multiplied there, so a feed in
    /// `mm/rev` must not lose its `rev` as 2π on the way to `mm`.
    pub(crate) fn turn_mismatch_in_data(&self, to: &Self) -> Option<TurnMismatch> {
        let loses_revolutions = || {
            let has_dimension = self.is_compatible(to) && !self.is_compatible(&Self::ONE);
            let change = self.turning.times(to.turning, -1).filter(|_| has_dimension)?;
            let is_lost = change.revolutions != 0 && change.angles == 0 && change.cycles == 0;
            is_lost.then_some(TurnMismatch::RateAndRevolutions)
        };
        self.turn_mismatch(to).or_else(loses_revolutions)
    }

    /// The power of radians that a conversion from this unit to `to` drops.
    pub(crate) fn radians_lost_to(&self, to: &Self) -> i32 {
        i32::from(self.turning.in_radians().angles) - i32::from(to.turning.in_radians().angles)
    }

    /// This unit as a conversion to `to` must read it: a revolution is one cycle.
    pub(super) fn counting_turns_like(self, to: &Self) -> Option<Self> {
        let change = self.turning.times(to.turning, -1)?;
        if change.cycles == 0 || change.revolutions.checked_neg()? != change.cycles {
            return Some(self);
        }
        self.times(&FULL_TURN, change.cycles)
    }
}
