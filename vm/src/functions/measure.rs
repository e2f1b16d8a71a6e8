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
    /// As `Compare`, for a function of the ratio of its operands.
    Ratio,
    /// As `Alike` for its first two operands. The third is a plain number.
    Span,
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
    /// literal number.
    pub fn new(function: Function, measures: &[Measure], power: Option<f64>) -> Result<Self, Trap> {
        let mut plan = Self {
            operands: vec![None; measures.len()],
            mirror: None,
            after: None,
            result: Measure::PLAIN,
        };
        let first = measures.first().copied().unwrap_or(Measure::Any);
        let rule = function.info().units;
        let has_offset = |measure: &Measure| measure.unit().is_some_and(|unit| unit.has_offset());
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
            (UnitRule::Ratio, _) if measures.iter().any(has_offset) => {
                return Err(offset_error(function));
            }
            (UnitRule::Span, [ends @ .., count]) => {
                plan.result =
                    ends.iter().copied().find(|end| end.unit().is_some()).unwrap_or(first);
                if let Measure::In(unit) = plan.result {
                    plan.convert_all(ends, unit)?;
                }
                if function == Function::Geomspace && has_offset(&plan.result) {
                    return Err(offset_error(function));
                }
                plan.operands[ends.len()] = count.conversion_to(Unit::ONE, ends.len())?;
            }
            (UnitRule::Alike | UnitRule::Add | UnitRule::Compare | UnitRule::Ratio, _) => {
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
                let is_plain = matches!(rule, UnitRule::Compare | UnitRule::Ratio);
                plan.result = if is_plain { Measure::PLAIN } else { common };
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
                let (root, square) = unit.root(2).ok_or_else(no_root)?;
                plan.convert_all(measures, square)?;
                plan.result = Measure::In(root);
            }
            (UnitRule::Power, &[Measure::In(unit), _]) if !unit.is_compatible(&Unit::ONE) => {
                let (numerator, degree) = power.and_then(as_fraction).ok_or_else(|| {
                    let wanted = "a small literal int or fraction";
                    Trap::operand(1, format!("must be {wanted}, because the base has a unit"))
                })?;
                if unit.has_offset() {
                    return Err(offset_error(function));
                }
                let (root, whole) = unit.root(degree).ok_or_else(|| {
                    let base = unit.describe();
                    Trap::operand(0, format!("is {base}, so this power of it has no unit"))
                        .help("divide it by a quantity in the same unit first")
                })?;
                plan.convert_all(&measures[..1], whole)?;
                let unit = Unit::ONE.times(&root, numerator);
                plan.result = Measure::In(unit.ok_or_else(|| offset_error(function))?);
            }
            (UnitRule::Plain | UnitRule::Span, _) | (UnitRule::Power, &[Measure::In(_), _]) => {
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

/// The numerator and the denominator of `x`, if they are small.
fn as_fraction(x: f64) -> Option<(i16, i16)> {
    const LARGEST_DENOMINATOR: i16 = 12;
    (1..=LARGEST_DENOMINATOR).find_map(|denominator| {
        let numerator = (x * f64::from(denominator)).round() as i16;
        (f64::from(numerator) / f64::from(denominator) == x).then_some((numerator, denominator))
    })
}

fn offset_error(function: Function) -> Trap {
    Trap::new(format!("`{}` cannot combine these units", function.name()))
        .help("`degC` and `degF` stand alone: use `convert[K](…)` first")
}
