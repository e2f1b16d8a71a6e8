//! Quantities that are combined by the rules, and not as their author meant.

use std::f64::consts::PI;

use torok_vm::Warning;
use torok_vm::diagnostic::{Diagnostic, excerpt};
use torok_vm::functions::{Function, UnitRule};
use torok_vm::units::{TurnMismatch, Unit};

use super::{Subject, Warnings};
use crate::tree::{Form, Node};
use crate::types::Ty;

/// Two operands that an operation brings to one unit. The first sets the unit.
struct Meeting<'a> {
    whole: &'a Node,
    function: Function,
    first: &'a Node,
    second: &'a Node,
}

fn meetings<'a>(subject: &Subject<'a>) -> Vec<Meeting<'a>> {
    let mut meetings = Vec::new();
    for &whole in &subject.nodes {
        let Form::Call(function, args) = whole.form() else { continue };
        let operands = match (function.info().units, args) {
            (UnitRule::Alike, [only]) if matches!(only.form(), Form::List(_)) => only.args(),
            (UnitRule::Add | UnitRule::Alike | UnitRule::Compare | UnitRule::Ratio, _) => args,
            (UnitRule::Span, _) => &args[..2],
            _ if function == Function::Default => args,
            _ => continue,
        };
        // Any operand sets the unit if those before it are absent. One stands for all of a unit.
        let mut leaders: Vec<(&Node, Vec<Unit>)> = Vec::new();
        let mut may_lead = true;
        for second in operands {
            meetings.extend(leaders.iter().map(|&(first, _)| Meeting {
                whole,
                function,
                first,
                second,
            }));
            let units = subject.units_of(second);
            if may_lead && leaders.iter().all(|(_, known)| *known != units) {
                leaders.push((second, units));
            }
            let types = subject.tables().types_at(second.span());
            may_lead &= types.iter().any(|&ty| subject.types().may_be_empty(ty));
        }
    }
    meetings
}

/// A value that is converted: `node`, from one unit to another.
struct Change<'a> {
    node: &'a Node,
    from: Unit,
    to: Unit,
    /// The operand that has the unit `to`, unless this is a `convert`.
    beside: Option<&'a Node>,
}

fn changes<'a>(subject: &Subject<'a>) -> Vec<Change<'a>> {
    let mut changes = Vec::new();
    let mut add = |node, to: Unit, beside| {
        let units = subject.units_of(node).into_iter().filter(|from| from.is_compatible(&to));
        changes.extend(units.map(|from| Change { node, from, to, beside }));
    };
    for node in &subject.nodes {
        if let Form::Convert { value, unit } = node.form() {
            subject.module.units().parse(unit).into_iter().for_each(|to| add(value, to, None));
        }
    }
    for Meeting { first, second, .. } in meetings(subject) {
        subject.units_of(first).into_iter().for_each(|to| add(second, to, Some(first)));
    }
    changes
}

fn number_of(subject: &Subject<'_>, node: &Node) -> Option<f64> {
    subject.constant_of(node)?.as_number()
}

/// Whether `node` is a number with nothing about it to show that it is radians or a ratio.
fn is_bare_number<'a>(subject: &Subject<'a>, node: &'a Node) -> bool {
    let is_number =
        subject.leaves_of(node).any(|leaf| matches!(leaf, Ty::INT | Ty::FLOAT | Ty::DATA));
    let shows_radians = |part: &'a Node| {
        let part = subject.origin_of(part);
        // Constant calls have been folded, so only the text has them.
        let calls = ["pi(", "asin(", "acos(", "atan("]
            .iter()
            .any(|call| subject.quote(part).contains(call));
        let is_ratio = matches!(
            part.form(),
            Form::Call(Function::Divide, [dividend, _]) if !subject.units_of(dividend).is_empty()
        );
        calls || is_ratio
    };
    is_number && !node.descendants().any(shows_radians)
}

/// `angle + 2`, which adds two radians to an angle in degrees.
pub(super) fn number_as_angle(subject: &Subject<'_>, warnings: &mut Warnings) {
    for Meeting { function, first, second, .. } in meetings(subject) {
        for (quantity, number, is_number_first) in [(first, second, false), (second, first, true)] {
            let units = subject.units_of(quantity);
            let Some(&unit) = units.iter().find(|unit| unit.is_scaled_number()) else { continue };
            let sets_unit = is_number_first && function.info().units != UnitRule::Compare;
            // Zero is the same in every unit, and `1 - loss` takes a percentage as a fraction.
            let is_harmless = match sets_unit {
                true => !unit.is_angular() && function.info().units == UnitRule::Add,
                false => number_of(subject, number) == Some(0.0),
            };
            if is_harmless || !is_bare_number(subject, number) {
                continue;
            }
            let spelling = subject.spell(unit);
            let written = excerpt(subject.quote(number));
            let (reading, plain) =
                if unit.is_angular() { ("radians", "rad") } else { ("a fraction", "1") };
            let rewrite = |unit: &str| match number.literal() {
                Some(_) if written.parse::<f64>().is_ok() => format!("{written} ({unit})"),
                _ => format!("({written}) * 1 ({unit})"),
            };
            let other = format!("convert[{plain}]({})", excerpt(subject.quote(quantity)));
            let message =
                format!("`{written}` has no unit, so it counts as {reading}, not `{spelling}`");
            warnings.push(
                Diagnostic::warning(Warning::NumberAsAngle, message)
                    .at(number.span(), "a plain number")
                    .at(quantity.span(), format!("this is in `{spelling}`"))
                    .help(format!("write `{}`, or `{other}` for {reading}", rewrite(&spelling))),
            );
        }
    }
}

/// The factors and divisors of a product.
fn factors(node: &Node) -> Vec<&Node> {
    let mut pending = vec![node];
    let mut factors = Vec::new();
    while let Some(node) = pending.pop() {
        match node.form() {
            Form::Call(Function::Multiply | Function::Divide, operands) => pending.extend(operands),
            _ => factors.push(node),
        }
    }
    factors
}

/// Whether `x` is π, or one of the factors with π in it that convert angles.
fn is_like_pi(x: f64) -> bool {
    let usual = [PI, 2.0 * PI, PI / 180.0, 180.0 / PI, PI / 30.0, 30.0 / PI, 0.5 / PI];
    usual.iter().any(|usual| (x / usual - 1.0).abs() < 1e-3)
}

/// `angle * pi() / 180`, which converts an angle that is converted anyway.
pub(super) fn angle_times_pi(subject: &Subject<'_>, warnings: &mut Warnings) {
    let is_angle = |unit: &Unit| unit.is_angular() && unit.has_factor_of_pi();
    let mut last_product = None;
    for node in subject
        .nodes
        .iter()
        .filter(|node| matches!(node.form(), Form::Call(Function::Multiply | Function::Divide, _)))
    {
        // Parents come first, and stand for the products in them.
        if last_product.is_some_and(|last: &Node| last.span().contains(node.span())) {
            continue;
        }
        let factors = factors(node);
        let has_pi =
            factors.iter().any(|factor| number_of(subject, factor).is_some_and(is_like_pi));
        let angle = factors.iter().find(|factor| subject.units_of(factor).iter().any(is_angle));
        if let Some(angle) = angle.filter(|_| has_pi) {
            last_product = Some(node);
            let written = excerpt(subject.quote(angle));
            let message = format!("`{written}` has a unit, which already holds the factor of π");
            warnings.push(
                Diagnostic::warning(Warning::AngleTimesPi, message)
                    .at(node.span(), "this applies π again")
                    .help(format!(
                        "leave π out and use `convert[…]`, \
                         or write `float({written})` for its number"
                    )),
            );
        }
    }
}

/// What `node`, which is in `unit`, counts, as far as its parts show. It is `None` if π is among
/// them, since then its author has seen to the factor.
fn as_counted<'a>(subject: &Subject<'a>, node: &'a Node, unit: Unit) -> Option<Unit> {
    let parts = || node.descendants().flat_map(|part| subject.origin_of(part).descendants());
    let is_pi = |part: &Node| {
        number_of(subject, part)
            .is_some_and(|x| is_like_pi(x) || subject.quote(part).contains("pi("))
    };
    if parts().any(is_pi) {
        return None;
    }
    let origin = subject.origin_of(node);
    let is_as_given =
        origin.is_path() || matches!(origin.form(), Form::Quantity { .. } | Form::Convert { .. });
    if is_as_given || unit.is_angular() || unit.counts_cycles() {
        return Some(unit);
    }
    // Any other rate that was computed is in radians, but a multiple of hertz is still hertz.
    let units: Vec<Unit> = parts().flat_map(|part| subject.units_of(part)).collect();
    let hertz = units.iter().find(|part| part.counts_cycles() && part.is_compatible(&unit));
    hertz.copied()
}

/// `convert[rad/s](frequency)`, which applies no factor of 2π.
pub(super) fn turns_as_radians(subject: &Subject<'_>, warnings: &mut Warnings) {
    for Change { node, from, to, beside } in changes(subject) {
        if from.turn_mismatch(&to).is_none() {
            continue;
        }
        let to = beside.map_or(Some(to), |beside| as_counted(subject, beside, to));
        let (Some(from), Some(to)) = (as_counted(subject, node, from), to) else { continue };
        let is_doubtful = match from.turn_mismatch(&to) {
            Some(TurnMismatch::CyclesAndAngles) => true,
            Some(TurnMismatch::RateAndAngles) => !(from.is_angular() && to.is_coherent()),
            _ => false,
        };
        if !is_doubtful {
            continue;
        }
        let written = excerpt(subject.quote(node));
        let help = match to.is_angular() {
            true => {
                format!("write `({written}) * 1 (rev)` for turns, or `({written}) * 1 (rad)`")
            }
            false => format!("write `({written}) / 1 (rev)` for turns, or `({written}) / 1 (rad)`"),
        };
        let [from, to] = [from, to].map(|unit| subject.spell(unit));
        let message = format!("`{from}` is converted to `{to}` with no factor of 2π");
        let warning = Diagnostic::warning(Warning::TurnsAsRadians, message);
        warnings.push(warning.at(node.span(), format!("this is in `{from}`")).help(help));
    }
}

/// Whether `node` is one temperature in kelvins less another, or any difference scaled. A product
/// with another quantity is in plain kelvins, so only its factors tell.
fn is_kelvin_difference<'a>(subject: &Subject<'a>, node: &'a Node) -> bool {
    let is_level = |node: &Node| {
        let is_literal = matches!(node.form(), Form::Quantity { .. });
        let is_level = |unit: &Unit| unit.is_temperature() && !unit.is_difference();
        !is_literal && subject.units_of(node).iter().any(is_level)
    };
    let has_dimension = |unit: &Unit| !unit.is_compatible(&Unit::ONE);
    let mut pending = vec![node];
    for _ in 0..Node::MAX_DEPTH {
        let Some(part) = pending.pop() else { break };
        let units = subject.units_of(part);
        match subject.origin_of(part).form() {
            _ if !units.is_empty() && units.iter().all(Unit::is_difference) => return true,
            // A ratio of differences says nothing about what it scales.
            _ if !units.iter().any(has_dimension) => {}
            Form::Call(Function::Subtract, [_, right]) if is_level(right) => return true,
            Form::Call(Function::Subtract, [_, _]) => {}
            Form::Call(Function::Multiply, factors) => pending.extend(factors),
            Form::Call(
                Function::Divide
                | Function::Abs
                | Function::Round
                | Function::Subtract
                | Function::Sqrt
                | Function::Pow,
                [operand, ..],
            ) => pending.push(operand),
            _ => {}
        }
    }
    false
}

/// `convert[degF](hot - cold)`, which adds an offset to a difference, and the reverse.
pub(super) fn temperature_difference(subject: &Subject<'_>, warnings: &mut Warnings) {
    for Change { node, from, to, beside } in changes(subject) {
        let (difference, scale) = match beside {
            _ if to.has_offset() && !from.has_offset() && !from.is_difference() => (node, to),
            Some(beside) if from.has_offset() && !to.has_offset() && !to.is_difference() => {
                (beside, from)
            }
            _ => continue,
        };
        if is_kelvin_difference(subject, difference) {
            let written = excerpt(subject.quote(difference));
            let scale = subject.spell(scale);
            let delta = if scale.ends_with('F') { "delta_degF" } else { "delta_degC" };
            let message =
                format!("`{written}` is converted as a temperature, with `{scale}`'s offset");
            warnings.push(
                Diagnostic::warning(Warning::TemperatureDifference, message)
                    .at(difference.span(), "this looks like a difference")
                    .help(format!(
                        "write `convert[{delta}]({written})` for a difference, \
                         or `convert[K]({written})` for a temperature"
                    )),
            );
        }
    }
    for Meeting { whole, function, first, second } in meetings(subject) {
        let is_gap = subject.units_of(first).iter().any(Unit::is_difference);
        let is_kelvins =
            |unit: &Unit| unit.is_temperature() && !unit.is_difference() && !unit.has_offset();
        let is_level = second.is_path() && subject.units_of(second).iter().any(is_kelvins);
        if function == Function::Add && is_gap && is_level {
            let [first, second] = [first, second].map(|node| excerpt(subject.quote(node)));
            let message = "a sum that starts with a difference is a difference, and has no offset";
            warnings.push(
                Diagnostic::warning(Warning::TemperatureDifference, message)
                    .at(whole.span(), "this is not a temperature")
                    .help(format!(
                        "write `{second} + {first}` for a temperature, \
                         or `{first} + convert[delta_K]({second})`"
                    )),
            );
        }
    }
}
