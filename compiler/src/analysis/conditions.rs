//! Expressions as conditions.

use torok_vm::Dialect;
use torok_vm::bytecode::Test;
use torok_vm::functions::{Function, Measure, Param};
use torok_vm::units::Conversion;

use super::cases::cases;
use super::context::Context;
use super::members::payload_of;
use super::scope::Scope;
use super::selectors::Selection;
use super::{calls, selectors, values};
use crate::tree::{Form, Literal, Node, Step};
use crate::typed::{Condition, Statement, Value};
use crate::types::{Ty, Type};

/// What to do with the result of an `if`. It gets `None` for a missing `else`.
type Branch<'k, 'm> = &'k mut dyn FnMut(&mut Context<'m>, Option<&'m Node>);

/// Adds an `if`.
pub(super) fn conditional<'m>(
    cx: &mut Context<'m>,
    arms: &'m [[Node; 2]],
    otherwise: Option<&'m Node>,
    scope: Scope,
    branch: Branch<'_, 'm>,
) {
    let mut arm = |[test, result]: &'m [Node; 2]| {
        let holds = condition(cx, test, scope);
        (holds, cx.block(|cx| branch(cx, Some(result))))
    };
    let arms = arms.iter().map(&mut arm).collect();
    let otherwise = cx.block(|cx| branch(cx, otherwise));
    cx.builder.add(Statement::If { arms, otherwise });
}

/// Whether `node` holds.
pub(super) fn condition<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Condition {
    Condition::Block(cx.block(|cx| cx.at(node.span(), |cx| by_form(cx, node, scope))))
}

/// Whether `value` counts as true.
pub(super) fn truth_of(cx: &mut Context<'_>, value: &Value) -> Condition {
    Condition::Block(cx.block(|cx| answer_by(cx, value)))
}

fn answer(cx: &mut Context<'_>, condition: Condition) {
    cx.builder.add(Statement::Answer(condition));
}

fn not(condition: Condition) -> Condition {
    Condition::Not(Box::new(condition))
}

fn by_form<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) {
    let mut all = |operands: &'m [Node]| {
        operands.iter().map(|operand| condition(cx, operand, scope)).collect()
    };
    let holds = match node.form() {
        Form::Call(Function::Negate | Function::Not, [operand]) => {
            not(condition(cx, operand, scope))
        }
        Form::Call(Function::And | Function::Both, operands) => Condition::All(all(operands)),
        Form::Call(Function::Or | Function::Either, operands) => Condition::Any(all(operands)),
        Form::Call(Function::Filled, [operand]) => is_filled(cx, operand, scope),
        Form::Call(Function::Empty, [operand]) => not(is_filled(cx, operand, scope)),
        Form::Call(function, args @ [_, _]) if function.is_comparison() => {
            cx.tables.note_type(node.span(), Ty::BOOL);
            return compare(cx, function, args, scope);
        }
        Form::Select(..) => {
            return selectors::with_present(cx, node, scope, &mut |cx, found| {
                answer_by(cx, &found.unwrap_or(Value::NOTHING))
            });
        }
        _ => {
            let value = values::value(cx, node, scope);
            return answer_by(cx, &value);
        }
    };
    cx.tables.note_type(node.span(), Ty::BOOL);
    answer(cx, holds);
}

fn compare<'m>(cx: &mut Context<'m>, function: Function, args: &'m [Node], scope: Scope) {
    let mut operands = [values::value(cx, &args[0], scope), values::value(cx, &args[1], scope)];
    calls::watch(cx, function, &operands, args);
    let needs_preparing =
        |operand: &Value| !cx.types.is_plain(operand.ty) || cx.types.has_quantities(operand.ty);
    if let Some(number) = in_unit_of(cx, operands[0].ty, &operands[1]) {
        operands[1] = number;
    } else if operands.iter().any(needs_preparing) {
        let holds = calls::call(cx, function, &operands, args, scope);
        return answer_by(cx, &holds);
    } else if calls::result_type(cx, function, &operands, args).is_none() {
        return;
    }
    let spans = [args[0].span(), args[1].span()];
    answer(cx, Condition::Compare { function, operands, spans });
}

/// The constant quantity `constant` as a plain number in the unit of `ty`, if that has just one.
fn in_unit_of(cx: &Context<'_>, ty: Ty, constant: &Value) -> Option<Value> {
    let &Literal::Float(x) = constant.constant()? else { return None };
    match (&*cx.types.get(ty), &*cx.types.get(constant.ty)) {
        (&Type::Maybe(inner), _) => in_unit_of(cx, inner, constant),
        (&Type::Quantity(Measure::In(to)), &Type::Quantity(Measure::In(from))) => {
            let Some(conversion) = Measure::In(from).conversion_to(to, 0).ok()? else {
                return Some(Value::literal(Literal::Float(x)));
            };
            // Comparing in one unit is enough if no neighbour equals the constant in the other.
            let converted = conversion.apply(x).ok()?;
            let back = Conversion::between(to, from)?;
            let below = back.apply(converted.next_down()).ok()?;
            let above = back.apply(converted.next_up()).ok()?;
            (below < x && x < above).then(|| Value::literal(Literal::Float(converted)))
        }
        _ => None,
    }
}

/// Answers with whether `value` counts as true.
fn answer_by(cx: &mut Context<'_>, value: &Value) {
    let is_template = cx.dialect == Dialect::Template;
    cases(cx, value, &mut |cx, case| {
        let case = payload_of(cx, case);
        let holds = match (case.constant(), &*cx.types.get(case.ty)) {
            (Some(&Literal::Bool(truth)), _) => Condition::Known(truth),
            (_, Type::Nothing) => Condition::Known(false),
            (_, Type::Bool) => Condition::Test(case, Test::True),
            (_, Type::Data | Type::List { .. } | Type::Map(_)) if is_template => {
                Condition::Test(case, Test::Set)
            }
            _ if is_template => Condition::Known(true),
            (_, Type::Data | Type::List { .. }) => {
                let nowhere = cx.scopes.at_root(Value::NEVER);
                Condition::Test(calls::plain(cx, &case, Param::Data, nowhere), Test::True)
            }
            _ => {
                let written = cx.quoted_source();
                let found = cx.types.name(case.ty);
                let message =
                    format!("{written} has the type `{found}`, but a condition is true or false");
                let help = "add `?` to ask whether it is present, or compare it with something";
                cx.mistake(message, Some(help.to_owned()));
                return;
            }
        };
        answer(cx, holds);
    });
}

/// `operand?`.
fn is_filled<'m>(cx: &mut Context<'m>, operand: &'m Node, scope: Scope) -> Condition {
    Condition::Block(cx.block(|cx| {
        let selection = match cx.dialect {
            Dialect::Expression => {
                Selection { start: values::possibly_missing(cx, operand, scope), steps: Vec::new() }
            }
            _ => selectors::follow(cx, operand, scope),
        };
        if selection.steps.is_empty() || selection.start.ty == Ty::NEVER {
            return answer_if_filled(cx, &selection.start);
        }
        // An empty map counts as absent, which streaming would not see.
        if cx.module.has_maps() {
            let whole = selectors::select(cx, selection.start, &selection.steps, scope);
            return answer_if_filled(cx, &whole);
        }
        // A filter may fail on a later element, so the first match cannot end the search.
        if selection.steps.iter().any(|step| matches!(step, Step::Bracket(_))) {
            let found = cx.builder.local_of(&Value::bool(false));
            selectors::stream_node(cx, operand, &selection, scope, &mut |cx, _| {
                cx.builder.add(Statement::Assign { local: found, value: Value::bool(true) });
            });
            return answer(cx, Condition::Test(Value::local(found, Ty::BOOL), Test::True));
        }
        selectors::stream_node(cx, operand, &selection, scope, &mut |cx, _| {
            answer(cx, Condition::Known(true))
        });
        answer(cx, Condition::Known(false));
    }))
}

fn answer_if_filled(cx: &mut Context<'_>, value: &Value) {
    if let Type::Maybe(inner) = *cx.types.get(value.ty)
        && !cx.types.get(inner).is_container()
        && !matches!(*cx.types.get(inner), Type::Map(_))
    {
        return answer(cx, Condition::Test(value.clone(), Test::Filled));
    }
    cases(cx, value, &mut |cx, case| {
        let holds = match *cx.types.get(case.ty) {
            Type::Data | Type::List { filled: false, .. } => Condition::Test(case, Test::Filled),
            Type::Map(_) => Condition::Test(case, Test::Set),
            _ => Condition::Known(case.ty != Ty::NOTHING),
        };
        answer(cx, holds);
    });
}
