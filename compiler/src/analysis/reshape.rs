//! The functions that move elements about. The elements keep their types, units and rules.

use torok_vm::functions::{Function, Param};

use super::cases::{cases, map_cases};
use super::context::Context;
use super::members::payload_of;
use super::scope::Scope;
use super::sequences::{collect, each_element};
use super::{calls, sections, values};
use crate::tree::Node;
use crate::typed::{Expression, Statement, Value};
use crate::types::{Ty, Type};

/// Calls `reversed`, `slice`, `chunks`, `zip`, `keys` or `values`.
pub(super) fn call<'m>(
    cx: &mut Context<'m>,
    function: Function,
    args: &'m [Node],
    scope: Scope,
) -> Value {
    let operand = |(position, arg)| match position == 0 || function == Function::Zip {
        true => values::value(cx, arg, scope),
        false => calls::operand(cx, arg, scope),
    };
    let operands: Vec<Value> = args.iter().enumerate().map(operand).collect();
    if calls::result_type(cx, function, &operands, args).is_none() {
        return Value::NEVER;
    }
    if function == Function::Zip {
        return zip(cx, &operands, args);
    }
    map_cases(cx, &operands[0], &mut |cx, case| {
        let case = payload_of(cx, case);
        if let Function::Keys | Function::Values = function {
            return column(cx, function, case, args, scope);
        }
        let whole = match case.ty {
            Ty::TEXT => case,
            _ => as_list(cx, function, case, args, 0),
        };
        let part =
            cx.types.element_of(whole.ty).map_or(whole.ty, |element| cx.types.list(element, false));
        let ty = if function == Function::Chunks { cx.types.list(part, false) } else { part };
        apply(cx, function, [&[whole], &operands[1..]].concat(), args, ty)
    })
}

fn apply(
    cx: &mut Context<'_>,
    function: Function,
    operands: Vec<Value>,
    args: &[Node],
    ty: Ty,
) -> Value {
    if operands.iter().any(|operand| operand.ty == Ty::NEVER) {
        return Value::NEVER;
    }
    cx.builder.compute(ty, Expression::Call { function, operands, spans: calls::spans(args) })
}

/// The elements of `operand`, which is argument number `position`, as a list. Schemaless data is
/// left for the function to judge.
pub(super) fn as_list(
    cx: &mut Context<'_>,
    function: Function,
    operand: Value,
    args: &[Node],
    position: usize,
) -> Value {
    match *cx.types.get(operand.ty) {
        Type::List { .. } | Type::Data | Type::Never => operand,
        _ => collect(cx, false, |cx, add| {
            cases(cx, &operand, &mut |cx, case| match *cx.types.get(case.ty) {
                Type::Map(_) | Type::Group(_) => {
                    cx.mistake_from(function.needs_a_list(position), &calls::spans(args));
                }
                _ => each_element(cx, &case, None, add),
            })
        }),
    }
}

fn column(
    cx: &mut Context<'_>,
    function: Function,
    object: Value,
    args: &[Node],
    scope: Scope,
) -> Value {
    if let Type::Block { .. } | Type::Map(_) | Type::Group(_) = *cx.types.get(object.ty) {
        let (values, keys) = sections::entries(cx, object);
        return if function == Function::Keys { keys } else { values };
    }
    let element = match (object.ty, function) {
        (Ty::NOTHING, _) => Ty::NEVER,
        (_, Function::Keys) => Ty::TEXT,
        _ => Ty::DATA,
    };
    let ty = cx.types.list(element, false);
    let object = calls::plain(cx, &object, Param::Data, scope);
    apply(cx, function, vec![object], args, ty)
}

fn zip(cx: &mut Context<'_>, operands: &[Value], args: &[Node]) -> Value {
    let mut column = |(position, operand): (usize, &Value)| {
        as_list(cx, Function::Zip, operand.clone(), args, position)
    };
    let mut columns: Vec<Value> = operands.iter().enumerate().map(&mut column).collect();
    let types: Vec<Ty> =
        columns.iter().map(|list| cx.types.element_of(list.ty).unwrap_or(list.ty)).collect();
    let common = cx.types.unify(types.iter().copied());
    let needs_labels = matches!(*cx.types.get(common), Type::Mixed(_)) && !types.contains(&common);
    let row = if needs_labels {
        // Labelling would take an object for a list of one, so the function judges them first.
        if columns.iter().any(|column| column.ty == Ty::DATA) {
            apply(cx, Function::Zip, columns.clone(), args, Ty::DATA);
        }
        let element = cx.types.intern(Type::Mixed(types));
        columns.iter_mut().for_each(|column| *column = labelled(cx, column, element));
        cx.types.intern(Type::List { element, filled: true, is_tuple: true })
    } else {
        cx.types.list(common, true)
    };
    let ty = cx.types.list(row, false);
    apply(cx, Function::Zip, columns, args, ty)
}

/// The elements of `column`, as values of the `mixed` type.
fn labelled(cx: &mut Context<'_>, column: &Value, mixed: Ty) -> Value {
    if column.ty == Ty::NEVER {
        return Value::NEVER;
    }
    let list = cx.builder.new_list();
    cx.builder.set_element_type(list, mixed);
    let block = cx.block(|cx| {
        each_element(cx, column, None, &mut |cx, value| {
            cx.builder.add(Statement::Push { list, value })
        })
    });
    cx.builder.compute(Ty::DATA, Expression::List(block))
}
