//! The laws of `--vary`, each of which turns a fraction between 0 and 1 into a value.
//!
//! The functions come from `libm`, and not from the system, so that every machine gives the same
//! digits.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use torok_vm::load::Wants;
use torok_vm::number::Number;

use super::grid::Item;
use super::list::{Mistake, Part, items};

const LAWS: &str = "write `uniform(a, b)`, `loguniform(a, b)`, `normal(mean, sd)` \
    or `choice(a, b, …)`, \
                    and then perhaps a unit";
/// Beyond this, floats skip some ints.
const LARGEST_INT: f64 = 9e15;

pub(super) enum Law {
    Numbers {
        shape: Shape,
        parameters: [f64; 2],
        are_ints: bool,
    },
    /// Each value's range in the flag's.
    Choice(Vec<Range<usize>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Uniform,
    LogUniform,
    Normal,
}

impl Law {
    /// Reads the law for a path that `wants` such values, and the unit after it.
    pub(super) fn parse(text: &str, wants: Wants<'_>) -> Result<(Self, Option<String>), Mistake> {
        let whole = Part::whole(text);
        let unknown = || whole.mistake("this is not a distribution", LAWS);
        let (name, arguments, unit) = whole.as_call().ok_or_else(unknown)?;
        let shape = match name {
            "uniform" => Shape::Uniform,
            "loguniform" => Shape::LogUniform,
            "normal" => Shape::Normal,
            "choice" => {
                let (items, own_unit) = items(arguments, wants)?;
                if own_unit.is_some() && unit.as_unit().is_some() {
                    return Err(unit.mistake("the values have a unit already", LAWS));
                }
                return Ok((Self::Choice(items), own_unit.or(unit.as_unit())));
            }
            _ => return Err(unknown()),
        };
        if !wants.is_number() && wants != Wants::Anything {
            return Err(whole.mistake(
                format!("`{name}` draws numbers, which this path does not take"),
                "use `choice(a, b, …)`",
            ));
        }
        let [a, b] = arguments.numbers(LAWS)?;
        let are_ints = wants == Wants::Int;
        let is_int = |x: f64| x.fract() == 0.0 && x.abs() < LARGEST_INT;
        let problem = match shape {
            Shape::Normal => (b <= 0.0).then_some("the standard deviation must be above zero"),
            _ if a >= b => Some("the first end must be below the second"),
            Shape::LogUniform if a <= 0.0 => Some("both ends must be above zero"),
            _ if are_ints && !(is_int(a) && is_int(b)) => {
                Some("the ends must be whole numbers, as the path is an int")
            }
            _ => None,
        };
        match problem {
            Some(problem) => Err(arguments.mistake(problem, LAWS)),
            None => Ok((Self::Numbers { shape, parameters: [a, b], are_ints }, unit.as_unit())),
        }
    }

    /// The value below which this `fraction` of the draws lie.
    pub(super) fn quantile(&self, fraction: f64) -> Item {
        let (shape, [a, b], are_ints) = match self {
            Self::Choice(items) => {
                let position = (fraction * items.len() as f64) as usize;
                return Item::Written(items[position.min(items.len() - 1)].clone());
            }
            &Self::Numbers { shape, parameters, are_ints } => (shape, parameters, are_ints),
        };
        // The last int gets as much room as the others.
        let end = if are_ints { b + 1.0 } else { b };
        let between = |low: f64, high: f64| low * (1.0 - fraction) + high * fraction;
        let value = match shape {
            Shape::Uniform => between(a, end).clamp(a, b),
            Shape::LogUniform => libm::exp(between(libm::log(a), libm::log(end))).clamp(a, b),
            Shape::Normal if are_ints => (a + b * normal_quantile(fraction)).round(),
            Shape::Normal => a + b * normal_quantile(fraction),
        };
        let is_int = are_ints && value.abs() < LARGEST_INT;
        Item::Computed(if is_int {
            Number::Int(value.floor() as i64)
        } else {
            Number::Float(value)
        })
    }

    /// The values that must fit the path for all to do so.
    pub(super) fn probes(&self) -> Vec<Item> {
        match self {
            Self::Choice(items) => items.iter().cloned().map(Item::Written).collect(),
            Self::Numbers { .. } => vec![self.quantile(0.5)],
        }
    }
}

/// The inverse of the standard normal distribution, by Newton's method on its logarithm. That is
/// concave, so the steps approach the answer from below and never overshoot.
fn normal_quantile(fraction: f64) -> f64 {
    const STEPS: usize = 8;
    if fraction > 0.5 {
        return -normal_quantile(1.0 - fraction);
    }
    let wanted = libm::log(fraction);
    let mut x = -libm::sqrt(-2.0 * wanted);
    for _ in 0..STEPS {
        let below = libm::erfc(-x / SQRT_2) / 2.0;
        let density = libm::exp(-x * x / 2.0) / libm::sqrt(TAU);
        x -= (libm::log(below) - wanted) * below / density;
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_quantiles_are_those_of_the_tables() {
        for (fraction, expected) in [
            (0.5, 0.0),
            (0.975, 1.959963984540054),
            (0.1, -1.2815515655446004),
            (1e-16, -8.222082216130435),
        ] {
            assert!((normal_quantile(fraction) - expected).abs() < 1e-14, "{fraction}");
        }
    }
}
