//! Units, which exist only while compiling: each becomes a check here and perhaps a conversion
//! there.
//!
//! A value's *measure* is its unit, or "any" if it has no elements: the sum of no lengths may be
//! added to a mass. Which of the two an optional field has is known only at run time, so an
//! operation is analysed once for each measure that its operands can have.

use std::slice;

use indexmap::IndexSet;
use torok_vm::bytecode::Test;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Measure, Param, Returns, UnitPlan, UnitRule};
use torok_vm::units::{Conversion, Unit};

use super::calls::{plain, spans};
use super::cases::{cases, choose, either, map_cases};
use super::context::Context;
use super::scope::Scope;
use super::sequences::{collect, each_element, each_leaf};
use crate::tree::{Literal, Node};
use crate::typed::{Condition, Expression, Statement, Value};
use crate::types::{Ty, Type, Types};

/// An operand as plain data, and the measure that its numbers are in.
#[derive(Clone)]
struct Measured {
    value: Value,
    measure: Measure,
}

pub(super) fn may_have_units(types: &Types, ty: Ty) -> bool {
    let has_unit = |leaf| types.measure_of(leaf) != Measure::PLAIN;
    types.has_quantities(ty) || (!types.is_plain(ty) && types.leaves(ty).into_iter().any(has_unit))
}

/// Whether the first element of `sequences` that has a unit passes `test`. With none, it is
/// `if_none`.
fn first_unit(
    cx: &mut Context<'_>,
    sequences: &[Value],
    test: impl Fn(Measure) -> bool,
    if_none: bool,
) -> Condition {
    Condition::Block(cx.block(|cx| {
        for sequence in sequences {
            each_leaf(cx, sequence, &mut |cx, leaf| {
                let measure = cx.types.measure_of(leaf.ty);
                if measure != Measure::Any {
                    cx.builder.add(Statement::Answer(Condition::Known(test(measure))));
                }
            });
        }
        cx.builder.add(Statement::Answer(Condition::Known(if_none)));
    }))
}

/// Calls `then` once for each measure that the `operand` at `span` can have. A sequence has the
/// measure of its first element that has one, and the others are converted to it.
fn by_measure<'m>(
    cx: &mut Context<'m>,
    operand: &Value,
    span: Span,
    scope: Scope,
    then: &mut dyn FnMut(&mut Context<'m>, Measured),
) {
    by_measure_toward(cx, operand, None, span, scope, then);
}

/// [`by_measure`], but a sequence of several units is converted to the `goal`, if there is one. By
/// way of its first unit a value would be rounded twice, or lose its offset.
fn by_measure_toward<'m>(
    cx: &mut Context<'m>,
    operand: &Value,
    goal: Option<Unit>,
    span: Span,
    scope: Scope,
    then: &mut dyn FnMut(&mut Context<'m>, Measured),
) {
    cases(cx, operand, &mut |cx, case| {
        let mut measures = cx.types.measures(case.ty);
        if measures.len() <= 1 && !cx.types.may_be_empty(case.ty) {
            let value = plain(cx, &case, Param::Data, scope);
            return then(cx, Measured { value, measure: measures.pop().unwrap_or(Measure::Any) });
        }
        measures.retain(|&measure| measure != Measure::Any);
        let is_mixed = measures.len() > 1;
        if let Some(goal) = goal.filter(|_| is_mixed) {
            measures = vec![Measure::In(goal)];
        }
        let mut arm = |cx: &mut Context<'m>, measure: Measure| {
            cx.block(|cx| {
                let value = match measure {
                    Measure::In(unit) if is_mixed => all_in(cx, &case, unit, span, scope),
                    _ => plain(cx, &case, Param::Data, scope),
                };
                then(cx, Measured { value, measure });
            })
        };
        let is_empty = first_unit(cx, slice::from_ref(&case), |_| false, true);
        // Only a schemaless or optional operand is usually empty, and that is no mistake of the
        // program's.
        let mistakes = cx.mistakes.len();
        let if_empty = arm(cx, Measure::Any);
        cx.mistakes.truncate(mistakes);
        let Some(last) = measures.pop() else { return cx.builder.add(Statement::Scope(if_empty)) };
        let mut arms = vec![(is_empty, if_empty)];
        for measure in measures {
            arms.push((
                first_unit(cx, slice::from_ref(&case), |first| first == measure, false),
                arm(cx, measure),
            ));
        }
        let otherwise = arm(cx, last);
        cx.builder.add(Statement::If { arms, otherwise });
    });
}

/// [`by_measure`] for each of `operands` after those that are `done`.
fn by_measures<'m>(
    cx: &mut Context<'m>,
    operands: &[Value],
    spans: &[Span],
    scope: Scope,
    done: &mut Vec<Measured>,
    then: &mut dyn FnMut(&mut Context<'m>, &[Measured]),
) {
    let Some(operand) = operands.get(done.len()) else { return then(cx, done) };
    by_measure(cx, operand, spans[done.len()], scope, &mut |cx, measured| {
        done.push(measured);
        by_measures(cx, operands, spans, scope, done, then);
        done.pop();
    });
}

/// The values in a sequence of several units, converted to `unit`.
fn all_in(cx: &mut Context<'_>, sequence: &Value, unit: Unit, span: Span, scope: Scope) -> Value {
    collect(cx, false, |cx, add| {
        each_leaf(cx, sequence, &mut |cx, leaf| match cx
            .types
            .measure_of(leaf.ty)
            .conversion_to(unit, 0)
        {
            Ok(conversion) => {
                let number = plain(cx, &leaf, Param::Data, scope);
                let converted = converted(cx, number, conversion, span);
                add(cx, converted.with_type(Ty::DATA));
            }
            Err(trap) => _ = cx.mistake_from(trap, &[span]),
        });
    })
}

pub(super) fn converted(
    cx: &mut Context<'_>,
    value: Value,
    conversion: Option<Conversion>,
    span: Span,
) -> Value {
    let Some(conversion) = conversion else { return value };
    if let Some(&Literal::Float(x)) = value.constant()
        && let Ok(converted) = conversion.apply(x)
    {
        return Value::literal(Literal::Float(converted));
    }
    cx.builder.compute(Ty::DATA, Expression::Convert { value, conversion, span })
}

/// Calls a `function` that minds units. `returns` is its result's type without them.
pub(super) fn call<'m>(
    cx: &mut Context<'m>,
    function: Function,
    operands: &[Value],
    args: &'m [Node],
    returns: Ty,
    scope: Scope,
) -> Value {
    if operands.len() > 2 && function.info().units == UnitRule::Alike {
        return call_alike(cx, function, operands, args, returns, scope);
    }
    let spans = spans(args);
    choose(cx, |cx, choice| {
        by_measures(cx, operands, &spans, scope, &mut Vec::new(), &mut |cx, measured| {
            let result = call_measured(cx, function, measured, args, returns);
            choice.give(cx, result);
        });
    })
}

/// [`call`] for `min` or `max` of many operands. Trying every combination of their measures would
/// take exponential code, so this finds the first measure and then converts each operand to it.
fn call_alike<'m>(
    cx: &mut Context<'m>,
    function: Function,
    operands: &[Value],
    args: &'m [Node],
    returns: Ty,
    scope: Scope,
) -> Value {
    let measures = operands.iter().flat_map(|operand| cx.types.measures(operand.ty));
    let mut units: IndexSet<Unit> = measures.filter_map(Measure::unit).collect();
    let last = units.pop().unwrap_or(Unit::ONE);
    choose(cx, |cx, choice| {
        let mut arm = |cx: &mut Context<'m>, unit: Unit| {
            cx.block(|cx| {
                let in_unit = |(operand, arg): (&Value, &Node)| {
                    let value = operand_in(cx, operand, unit, arg.span(), scope);
                    Measured { value, measure: Measure::In(unit) }
                };
                let measured: Vec<Measured> = operands.iter().zip(args).map(in_unit).collect();
                if measured.iter().all(|operand| operand.value.ty != Ty::NEVER) {
                    let result = call_measured(cx, function, &measured, args, returns);
                    choice.give(cx, result);
                }
            })
        };
        let mut arms = Vec::new();
        for unit in units {
            let is_first = first_unit(cx, operands, |first| first == Measure::In(unit), false);
            arms.push((is_first, arm(cx, unit)));
        }
        let otherwise = arm(cx, last);
        cx.builder.add(Statement::If { arms, otherwise });
    })
}

/// The `operand` at `span`, as plain data in `unit`.
fn operand_in(
    cx: &mut Context<'_>,
    operand: &Value,
    unit: Unit,
    span: Span,
    scope: Scope,
) -> Value {
    choose(cx, |cx, choice| {
        by_measure(cx, operand, span, scope, &mut |cx, Measured { value, measure }| {
            let result = match measure.conversion_to(unit, 0) {
                Ok(conversion) => converted(cx, value, conversion, span).with_type(Ty::DATA),
                Err(trap) => cx.mistake_from(trap, &[span]),
            };
            choice.give(cx, result);
        });
    })
}

/// The right side of `??`, which stands at `span`, in the unit of a left side of the type `left`.
pub(super) fn default_for(cx: &mut Context<'_>, left: Ty, default: Value, span: Span) -> Value {
    let measures = cx.types.measures(left).into_iter().filter_map(Measure::unit);
    match Unit::common_to(measures) {
        Some(unit) => quantities_in(cx, default, unit, span),
        None => default,
    }
}

/// `value` with the quantities in it converted to `unit`. Anything else in it stays as it is.
fn quantities_in(cx: &mut Context<'_>, value: Value, unit: Unit, span: Span) -> Value {
    let wanted = cx.types.intern(Type::Quantity(Measure::In(unit)));
    let is_other = |&leaf: &Ty| {
        leaf != wanted && matches!(*cx.types.get(leaf), Type::Quantity(Measure::In(_)))
    };
    if !cx.types.leaves(value.ty).iter().any(is_other) {
        return value;
    }
    map_cases(cx, &value, &mut |cx, case| match *cx.types.get(case.ty) {
        Type::Quantity(measure @ Measure::In(_)) => match measure.conversion_to(unit, 0) {
            Ok(conversion) => converted(cx, case, conversion, span).with_type(wanted),
            Err(trap) => cx.mistake_from(trap, &[span]),
        },
        Type::List { filled, .. } => collect(cx, filled, |cx, add| {
            each_element(cx, &case, None, &mut |cx, element| {
                let element = quantities_in(cx, element, unit, span);
                add(cx, element);
            });
        }),
        _ => case,
    })
}

fn call_measured(
    cx: &mut Context<'_>,
    function: Function,
    measured: &[Measured],
    args: &[Node],
    returns: Ty,
) -> Value {
    let spans = spans(args);
    let measures: Vec<Measure> = measured.iter().map(|operand| operand.measure).collect();
    let plan = match UnitPlan::new(function, &measures, args.get(1).and_then(Node::as_number)) {
        Ok(plan) => plan,
        Err(trap) => return cx.mistake_from(trap, &spans),
    };
    let call_after = |cx: &mut Context<'_>, conversions: Vec<Option<Conversion>>| {
        let mut operands = Vec::new();
        for ((operand, conversion), &span) in measured.iter().zip(conversions).zip(&spans) {
            operands.push(converted(cx, operand.value.clone(), conversion, span));
        }
        cx.builder.compute(returns, Expression::Call { function, operands, spans: spans.clone() })
    };
    let result = call_after(cx, plan.operands);
    if let Some(mirror) = plan.mirror {
        return choose(cx, |cx, choice| {
            either(cx, Condition::Test(result, Test::True), |cx, holds| {
                let is_settled = holds == function.accepts_equal();
                let answer =
                    if is_settled { Value::bool(holds) } else { call_after(cx, mirror.clone()) };
                choice.give(cx, answer);
            });
        });
    }
    let result = converted(cx, result, plan.after, cx.span());
    let gives_floats = function.info().returns == Returns::Floats;
    let ty = match plan.result {
        // Converting turns ints into floats, so the signature's type holds only for bools.
        Measure::PLAIN if returns == Ty::BOOL || gives_floats => returns,
        Measure::PLAIN if returns == Ty::FLOAT || plan.after.is_some() => Ty::FLOAT,
        Measure::PLAIN => Ty::DATA,
        measure => {
            let quantity = cx.types.intern(Type::Quantity(measure));
            if function == Function::Sorted || gives_floats {
                cx.types.list(quantity, false)
            } else {
                quantity
            }
        }
    };
    result.with_type(ty)
}

/// `convert[unit](value)`, where `value` stands at `span`.
pub(super) fn convert(
    cx: &mut Context<'_>,
    value: &Value,
    span: Span,
    unit: Unit,
    scope: Scope,
) -> Value {
    let quantity = cx.types.intern(Type::Quantity(Measure::In(unit)));
    choose(cx, |cx, choice| {
        by_measure_toward(
            cx,
            value,
            Some(unit),
            span,
            scope,
            &mut |cx, Measured { value, measure }| {
                if let Err(trap) = measure.conversion_to(unit, 0) {
                    cx.mistake_from(trap, &[span]);
                    return;
                }
                let from = if let Measure::In(from) = measure { from } else { unit };
                let shape = cx.types.get(value.ty);
                let result = converted(cx, value, Conversion::between(from, unit), span);
                let list = cx.types.list(quantity, false);
                match *shape {
                    Type::Nothing => choice.give(cx, Value::NOTHING),
                    Type::List { .. } => choice.give(cx, result.with_type(list)),
                    // Only the data knows whether this is a list.
                    Type::Data => {
                        let single = cx.types.intern(Type::Maybe(quantity));
                        either(cx, Condition::Test(result.clone(), Test::List), |cx, is_list| {
                            choice.give(cx, result.with_type(if is_list { list } else { single }));
                        });
                    }
                    _ => choice.give(cx, result.with_type(quantity)),
                }
            },
        );
    })
}
