//! Numbers that are printed in a unit that the program does not show.
//!
//! A quantity prints as its number alone. With `dx` in `mm` and `u` in `m/s`, `dx / u` is right in
//! milliseconds, and a reader takes it for seconds. So this starts wherever a number leaves its
//! unit behind, and follows the operands that decide the unit until it meets a `convert`.

use rustc_hash::FxHashSet;
use torok_vm::Warning;
use torok_vm::diagnostic::{Diagnostic, excerpt};
use torok_vm::functions::{Function, Measure, Returns, UnitRule};
use torok_vm::units::Unit;

use super::{Subject, Warnings};
use crate::tree::{Form, Node};
use crate::types::Ty;

pub(super) fn unclear_unit(subject: &Subject<'_>, warnings: &mut Warnings) {
    let has_literal =
        |node: &&Node| matches!(node.form(), Form::Quantity { .. } | Form::Convert { .. });
    if subject.types().schema.units.is_empty() && !subject.nodes.iter().any(has_literal) {
        return;
    }
    let mut pending = subject.printed();
    for node in &subject.nodes {
        let Form::Call(function, args) = node.form() else { continue };
        let sees_numbers = match function {
            Function::Default | Function::Len | Function::Filled | Function::Empty => false,
            Function::Round | Function::Floor | Function::Ceil => true,
            _ if function.info().returns == Returns::Elements => false,
            _ => function.info().units == UnitRule::Ignore,
        };
        pending.extend(args.iter().filter(|_| sees_numbers));
    }
    let mut seen = FxHashSet::default();
    while let Some(node) = pending.pop() {
        if !seen.insert(std::ptr::from_ref(node)) {
            continue;
        }
        match doubt(subject, node) {
            Some((reason, unit)) => warnings.push(warning(subject, node, reason, unit)),
            None => pending.extend(deciding_parts(subject, node)),
        }
    }
}

/// `a == b` for two blocks or maps, which compares the numbers in them and not their units.
pub(super) fn compared_inside(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in &subject.nodes {
        let (left, right) = match node.form() {
            Form::Call(
                Function::Equal | Function::Eq | Function::NotEqual | Function::Contains,
                [left, right],
            ) => (left, right),
            Form::Call(Function::Unique, [all]) => (all, all),
            _ => continue,
        };
        let types_of = |operand: &Node| subject.tables().types_at(operand.span());
        let differs =
            |&a: &Ty| types_of(right).iter().any(|&b| subject.types().differ_in_inner_units(a, b));
        if types_of(left).iter().any(differs) {
            let message = "the numbers inside these values are compared, though their units differ";
            let warning =
                Diagnostic::warning(Warning::UnclearUnit, message).at(node.span(), "here");
            warnings.push(warning.help("compare their fields one by one, which converts them"));
        }
    }
}

fn warning(subject: &Subject<'_>, node: &Node, reason: &str, unit: Unit) -> Diagnostic {
    let written = excerpt(subject.quote(node));
    Diagnostic::warning(Warning::UnclearUnit, format!("the unit of `{written}` is not evident"))
        .at(node.span(), reason)
        .help(format!("say which is meant, as in `convert[{}]({written})`", subject.spell(unit)))
}

/// The parts of `node` that its unit comes from.
fn deciding_parts<'a>(subject: &Subject<'a>, node: &'a Node) -> Vec<&'a Node> {
    match node.form() {
        Form::If { arms, otherwise } => {
            arms.iter().map(|[_, result]| result).chain(otherwise).collect()
        }
        Form::For { body, .. } | Form::Expanded { body, .. } => vec![body],
        Form::List(items) => items.iter().collect(),
        Form::Name(_) => subject.binding_of(node).into_iter().collect(),
        Form::Select(Some(from), _) => vec![from],
        Form::Call(function, args) => {
            let units = subject.units_of(node);
            let is_product = matches!(function.info().units, UnitRule::Multiply | UnitRule::Divide);
            let is_settled = |unit: &Unit| unit.is_coherent() && !unit.is_angular();
            match is_product {
                _ if units.is_empty() => Vec::new(),
                true if units.iter().all(is_settled) => Vec::new(),
                true => args.iter().collect(),
                false => args.iter().take(1).collect(),
            }
        }
        _ => Vec::new(),
    }
}

/// Whether two units measure one thing in different scales.
fn differ(a: &Unit, b: &Unit) -> bool {
    a.is_compatible(b) && !a.has_scale_of(b)
}

/// Why the unit of `node` itself is not evident, and a unit to suggest.
fn doubt(subject: &Subject<'_>, node: &Node) -> Option<(&'static str, Unit)> {
    match node.form() {
        Form::If { arms, otherwise } => {
            let results = arms.iter().map(|[_, result]| result).chain(otherwise);
            let units: Vec<Vec<Unit>> = results.map(|result| subject.units_of(result)).collect();
            let first = units.iter().find(|units| !units.is_empty())?;
            let mut others = units.iter().filter(|&units| units != first).flatten();
            let unit = others.find_map(|other| first.iter().find(|unit| differ(unit, other)))?;
            Some(("its arms have different units", *unit))
        }
        Form::Call(function, [left, right])
            if matches!(function.info().units, UnitRule::Multiply | UnitRule::Divide) =>
        {
            of_product(subject, node, function, [left, right])
        }
        Form::Call(function, args)
            if matches!(
                function.info().units,
                UnitRule::Add | UnitRule::Alike | UnitRule::Span
            ) =>
        {
            let operands = match args {
                [only] if matches!(only.form(), Form::List(_)) => only.args(),
                _ => args,
            };
            // The first operand decides, unless it can be absent or has several units itself.
            let is_decided = |&ty: &Ty| {
                !subject.types().may_be_empty(ty) && subject.types().measures(ty).len() == 1
            };
            let first_types = subject.tables().types_at(operands.first()?.span());
            let mixed =
                || of_mixed_type(subject, node).filter(|_| !first_types.iter().all(is_decided));
            of_leading_literal(subject, operands).or_else(mixed)
        }
        Form::Call(Function::Default, _) => of_mixed_type(subject, node),
        Form::Name(_) if subject.binding_of(node).is_none() => of_mixed_type(subject, node),
        _ => None,
    }
}

fn of_product(
    subject: &Subject<'_>,
    node: &Node,
    function: Function,
    operands: [&Node; 2],
) -> Option<(&'static str, Unit)> {
    let result = *subject.units_of(node).first()?;
    let [left, right] = operands.map(|operand| subject.units_of(operand));
    let any_pair =
        |test: &dyn Fn(&Unit, &Unit) -> bool| left.iter().any(|a| right.iter().any(|b| test(a, b)));
    let is_ratio = |unit: &Unit| unit.is_scaled_number() && !unit.is_angular();
    let is_varying_number = |position: usize| subject.constant_of(operands[position]).is_none();
    let is_multiplied = function != Function::Divide;
    let reason = if result.is_coherent() {
        let had_degrees = any_pair(&|a, b| a.has_factor_of_pi() || b.has_factor_of_pi());
        (result.is_angular() && had_degrees).then_some("this is in radians")?
    } else if any_pair(&Unit::mixes_scales_with) {
        "its factors have different scales, which it keeps"
    } else if (is_multiplied && any_pair(&|a, b| a.has_factor_of_pi() || b.has_factor_of_pi()))
        || right.iter().any(Unit::has_factor_of_pi) && !is_multiplied
    {
        "this keeps the factor of an angle's unit"
    } else if any_pair(&|a, b| is_ratio(a) || is_ratio(b))
        || (left.is_empty() && is_varying_number(0) && right.iter().any(is_ratio))
        || (right.is_empty() && is_multiplied && is_varying_number(1) && left.iter().any(is_ratio))
    {
        "this keeps the factor of a percentage"
    } else {
        return None;
    };
    Some((reason, if is_ratio(&result) { Unit::ONE } else { result }))
}

/// `max(2 (mm), gap)`, which has the unit of the literal and not that of the data.
fn of_leading_literal(subject: &Subject<'_>, operands: &[Node]) -> Option<(&'static str, Unit)> {
    let is_literal = |node: &Node| matches!(node.form(), Form::Quantity { .. });
    let (first, others) = operands.split_first().filter(|(first, _)| is_literal(first))?;
    let literal = *subject.units_of(first).first()?;
    let mut units = others
        .iter()
        .filter(|other| other.descendants().any(Node::is_path))
        .flat_map(|other| subject.units_of(other));
    let unit = units.find(|unit| differ(unit, &literal) && !unit.is_difference())?;
    Some(("this has the unit of its first operand, the literal", unit))
}

/// A value whose unit depends on the data.
fn of_mixed_type(subject: &Subject<'_>, node: &Node) -> Option<(&'static str, Unit)> {
    let unit = subject.tables().types_at(node.span()).iter().find_map(|&ty| {
        let measures = subject.types().measures(ty).into_iter();
        let units: Vec<Unit> =
            measures.filter_map(Measure::unit).filter(|&unit| unit != Unit::ONE).collect();
        units.iter().copied().find(|unit| units.iter().any(|other| differ(unit, other)))
    })?;
    Some(("the data decides which unit this has", unit))
}
