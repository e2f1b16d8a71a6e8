//! The values of a `--grid`.

use std::ops::Range;

use torok_vm::load::Wants;
use torok_vm::number::{Number, Steps, geomspace, linspace};

use super::MOST_CASES;
use super::list::{Mistake, Part, items};

/// The most values of `linspace` and `geomspace`, which are kept in memory.
const MOST_SPACED: usize = 1_000_000;

pub(super) enum Grid {
    Listed(Vec<Item>),
    Steps(Steps),
    Spaced(Vec<f64>),
}

/// One value of a grid or of a law.
#[derive(Clone)]
pub(super) enum Item {
    /// It is written in this range of the flag's value.
    Written(Range<usize>),
    /// The same, as JSON.
    Json(Range<usize>),
    Computed(Number),
}

impl Grid {
    /// Reads the values for a path that `wants` such, and the unit after them.
    pub(super) fn parse(text: &str, wants: Wants<'_>) -> Result<(Self, Option<String>), Mistake> {
        let whole = Part::whole(text);
        let takes_numbers = wants.is_number() || wants == Wants::Anything;
        match whole.as_call().filter(|_| takes_numbers) {
            Some((name @ ("linspace" | "geomspace"), arguments, unit)) => {
                return Ok((Self::Spaced(spaced(name, arguments)?), unit.as_unit()));
            }
            Some((
                "range" | "arange" | "logspace" | "uniform" | "loguniform" | "normal" | "choice",
                ..,
            )) => {
                let help = "write `a,b,c`, `start:stop:step`, \
                    `linspace(a, b, n)` or `geomspace(a, b, n)`; \
                            a distribution goes with `--vary`";
                return Err(whole.mistake("these are not the values of a grid", help));
            }
            _ => {}
        }
        let parts = whole.split(':');
        if let [start, stop, last] = parts[..]
            && let Some((step, unit)) = last.split_unit().filter(|_| takes_numbers)
            && let [Some(start), Some(stop), Some(step)] = [start, stop, step].map(Part::as_scanned)
            && whole.split(',').len() == 1
        {
            let help = "it is `start:stop:step`, and includes `stop` if a step reaches it";
            let steps = Steps::new([start, stop, step])
                .map_err(|why| whole.mistake(format!("this range {why}"), help))?;
            if steps.count > MOST_CASES as u128 {
                return Err(whole.mistake(
                    format!("this range has more than the limit of {MOST_CASES} values"),
                    help,
                ));
            }
            return Ok((Self::Steps(steps), unit.as_unit()));
        }
        if parts.len() > 1 && wants.is_number() {
            return Err(whole.mistake(
                "expected `start:stop:step`",
                "give all three numbers, and any unit once at the end: `1:5:0.5 mm`",
            ));
        }
        let (ranges, unit) = items(whole, wants)?;
        Ok((Self::Listed(ranges.into_iter().map(Item::Written).collect()), unit))
    }

    pub(super) fn count(&self) -> usize {
        match self {
            Self::Listed(items) => items.len(),
            Self::Steps(steps) => steps.count as usize,
            Self::Spaced(values) => values.len(),
        }
    }

    pub(super) fn get(&self, position: usize) -> Item {
        match self {
            Self::Listed(items) => items[position].clone(),
            Self::Steps(steps) => Item::Computed(steps.get(position)),
            Self::Spaced(values) => Item::Computed(Number::Float(values[position])),
        }
    }

    /// The values that must fit the path for all to do so.
    pub(super) fn probes(&self) -> Vec<Item> {
        let last = self.count() - 1;
        match self {
            Self::Steps(_) => [0, last.min(1), last].map(|position| self.get(position)).into(),
            _ => (0..=last).map(|position| self.get(position)).collect(),
        }
    }
}

fn spaced(name: &str, arguments: Part<'_>) -> Result<Vec<f64>, Mistake> {
    let help = "the arguments are the first value, the last, and how many; a unit follows the `)`";
    let [first, last, count] = arguments.numbers(help)?;
    if count.fract() != 0.0 || !(1.0..=MOST_SPACED as f64).contains(&count) {
        return Err(arguments
            .mistake(format!("the count must be a whole number from 1 to {MOST_SPACED}"), help));
    }
    if name == "linspace" {
        return Ok(linspace(first, last, count as usize).collect());
    }
    let values = geomspace(first, last, count as usize).map(Iterator::collect);
    values.ok_or_else(|| arguments.mistake("the ends must have one sign, and not be zero", help))
}
