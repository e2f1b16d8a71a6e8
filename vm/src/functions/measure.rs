//! How functions treat units. The compiler applies these rules to types, and the interpreter to
//! values.

use super::Function;
use crate::trap::Trap;
use crate::units::{Conversion, TurnMismatch, Unit};

/// The unit of an operand or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// It has this unit. Anything but a quantity has [`Unit::ONE`].
    In(Unit),
    /// It suits any unit, because it has no values or is the sum of none.
    Any,
}

/// A function's demands on the units of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitRule {
    /// It sees numbers alone, and its result has no unit.
    Ignore,
    /// Its operands are converted to plain numbers.
    Plain,
    /// Its result has the unit of its first operand.
    Keep,
    /// Its operands are converted to the unit of the first, which its result has too.
    Alike,
    /// As `Alike`, but nothing is converted to `degC` or `degF`, where a difference and a level
    /// convert differently.
    Add,
    /// As `Alike`, but its result has no unit.
    Compare,
    /// Its result has the product of the units.
    Multiply,
    /// Its result has the quotient of the units.
    Divide,
    /// Its result has the square root of the unit.
    Root,
    /// Its result has the unit to a constant power.
    Power,
}

/// The conversions around one call.
#[derive(Clone, Debug)]
pub struct UnitPlan {
    /// For each operand, the conversion to apply first.
    pub operands: Vec<Option<Conversion>>,
    /// For a comparison across units, the conversions to make it again in the right side's unit.
    ///
    /// Converting rounds, so 20 minutes may equal a third of an hour in hours and not in minutes.
    /// Values are equal if they are so in either unit, which makes `a == b` agree with `b == a`.
    pub mirror: Option<Vec<Option<Conversion>>>,
    /// The conversion to apply to the result.
    pub after: Option<Conversion>,
    /// The unit of the result.
    pub result: Measure,
}

impl Measure {
    /// The measure of anything that is not a quantity.
    pub const PLAIN: Self = Self::In(Unit::ONE);

    /// Its unit, unless it suits any.
    pub fn unit(self) -> Option<Unit> {
        if let Self::In(unit) = self { Some(unit) } else { None }
    }

    /// The conversion of operand `index` to `unit`, or `None` if it needs none.
    pub fn conversion_to(self, unit: Unit, index: usize) -> Result<Option<Conversion>, Trap> {
        let Self::In(from) = self else { return Ok(None) };
        if from.turn_mismatch(&unit) == Some(TurnMismatch::RateAndRevolutions) {
            let trap = Trap::operand(
                index,
                "cannot be converted: `rpm` counts turns, and `1/s` may count turns or radians",
            );
            return Err(trap.help("convert to `Hz` for turns, or to `rad/s` for radians, first"));
        }
        let conversion = Conversion::between(from, unit).ok_or_else(|| {
            let trap = Trap::operand(
                index,
                format!("is {}, but {} is needed here", from.describe(), unit.describe()),
            );
            match (from == Unit::ONE, unit == Unit::ONE) {
                (true, _) => {
                    trap.help(format!("give a number its unit, as in `0 ({})`", unit.base_units()))
                }
                (_, true) => {
                    let example = from.base_units();
                    trap.help(format!(
                        "give the other number its unit, as in `0 ({example})`, \
                         or drop this one's with `float(…)`"
                    ))
                }
                _ => trap,
            }
        })?;
        Ok((!conversion.is_identity()).then_some(conversion))
    }
}

impl UnitPlan {
    /// Plans a call on operands of the given measures. `power` is the second operand, if it is a
    /// literal int.
    pub fn new(function: Function, measures: &[Measure], power: Option<i64>) -> Result<Self, Trap> {
        let mut plan = Self {
            operands: vec![None; measures.len()],
            mirror: None,
            after: None,
            result: Measure::PLAIN,
        };
        let first = measures.first().copied().unwrap_or(Measure::Any);
        let rule = function.info().units;
        match (rule, measures) {
            (UnitRule::Ignore, _) => {}
            (UnitRule::Keep, _) => plan.result = first,
            (UnitRule::Add, &[Measure::In(left), Measure::In(right)])
                if left.has_offset() || (left.is_difference() && right.has_offset()) =>
            {
                let level = if left.has_offset() { left } else { right };
                plan.convert_all(measures, level)?;
                let is_two_levels = !left.is_difference() && !right.is_difference();
                if is_two_levels && !left.has_scale_of(&right) {
                    return Err(offset_error(function));
                }
                let is_gap = function == Function::Subtract && !right.is_difference();
                plan.result = Measure::In(if is_gap { level.difference() } else { level });
            }
            // The left side is in kelvins, which may be a level or a gap. Only subtracting a level
            // settles which.
            (UnitRule::Add, &[Measure::In(left), Measure::In(right)]) if right.has_offset() => {
                plan.convert_all(measures, left)?;
                if function != Function::Subtract {
                    return Err(offset_error(function));
                }
                plan.result = Measure::In(left.difference());
            }
            (UnitRule::Alike | UnitRule::Add | UnitRule::Compare, _) => {
                let common = measures
                    .iter()
                    .copied()
                    .find(|&measure| measure != Measure::Any)
                    .unwrap_or(Measure::Any);
                if let Measure::In(unit) = common {
                    plan.convert_all(measures, unit)?;
                }
                if let (UnitRule::Compare, &[left, Measure::In(right)]) = (rule, measures)
                    && plan.operands[1].is_some()
                {
                    plan.mirror = Some(vec![left.conversion_to(right, 0)?, None]);
                }
                plan.result = if rule == UnitRule::Compare { Measure::PLAIN } else { common };
            }
            (UnitRule::Multiply | UnitRule::Divide, &[Measure::In(left), Measure::In(right)]) => {
                let sign = if rule == UnitRule::Divide { -1 } else { 1 };
                let is_number = |unit: Unit| unit.has_scale_of(&Unit::ONE);
                let unit = if right == Unit::ONE || (is_number(right) && left.is_temperature()) {
                    left.scaled_by_number()
                } else if sign == 1
                    && (left == Unit::ONE || (is_number(left) && right.is_temperature()))
                {
                    right.scaled_by_number()
                } else {
                    let unit = left.times(&right, sign).ok_or_else(|| offset_error(function))?;
                    // Units that cancel, as in metres over centimetres, leave a plain number.
                    let cancels = unit.is_compatible(&Unit::ONE)
                        && !is_number(right)
                        && !(is_number(left) && sign == 1);
                    plan.after = Conversion::between(unit, Unit::ONE)
                        .filter(|conversion| cancels && !conversion.is_identity());
                    if plan.after.is_some() || is_number(unit) { unit.cancelled() } else { unit }
                };
                plan.result = Measure::In(unit);
            }
            (UnitRule::Root, &[Measure::In(unit)]) => {
                let no_root = || {
                    Trap::operand(0, format!("is {}, which has no square root", unit.describe()))
                };
                let (root, square) = unit.square_root().ok_or_else(no_root)?;
                plan.convert_all(measures, square)?;
                plan.result = Measure::In(root);
            }
            (UnitRule::Power, &[Measure::In(unit), _]) if !unit.is_compatible(&Unit::ONE) => {
                let power = power.and_then(|power| i16::try_from(power).ok());
                let power = power.ok_or_else(|| {
                    Trap::operand(1, "must be a small literal int, because the base has a unit")
                })?;
                plan.result = Measure::In(
                    Unit::ONE.times(&unit, power).ok_or_else(|| offset_error(function))?,
                );
            }
            (UnitRule::Plain, _) | (UnitRule::Power, &[Measure::In(_), _]) => {
                plan.convert_all(measures, Unit::ONE)?
            }
            (UnitRule::Multiply | UnitRule::Divide | UnitRule::Root | UnitRule::Power, _) => {
                plan.result = Measure::Any
            }
        }
        Ok(plan)
    }

    fn convert_all(&mut self, measures: &[Measure], unit: Unit) -> Result<(), Trap> {
        for (index, measure) in measures.iter().enumerate() {
            self.operands[index] = measure.conversion_to(unit, index)?;
        }
        Ok(())
    }
}

fn offset_error(function: Function) -> Trap {
    Trap::new(format!("`{}` cannot combine these units", function.name()))
        .help("`degC` and `degF` stand alone: use `convert[K](…)` first")
}
