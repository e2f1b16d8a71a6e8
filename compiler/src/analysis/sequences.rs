//! Going through the elements of sequences, and building new ones.

use super::cases::cases;
use super::context::{Context, Then};
use crate::typed::{Expression, Local, Statement, Value};
use crate::types::{Ty, Type};

/// The text that goes between the elements of a `join`.
pub(super) type Separator<'v> = Option<&'v Value>;

/// A loop over a list, or over any other value as a sequence of one.
pub(super) fn repeat<'m>(
    cx: &mut Context<'m>,
    sequence: &Value,
    separator: Separator<'_>,
    body: impl FnOnce(&mut Context<'m>, Local, Ty),
) {
    let (element_type, is_filled) = match *cx.types.get(sequence.ty) {
        Type::List { element: Ty::NEVER, .. } | Type::Nothing => return,
        Type::List { element, filled, .. } => (element, filled),
        _ => (sequence.ty, sequence.ty != Ty::DATA),
    };
    let element = cx.builder.new_local();
    let body = cx.block(|cx| body(cx, element, element_type));
    cx.builder.add(Statement::Loop {
        sequence: sequence.clone(),
        element,
        is_filled,
        separator: separator.cloned(),
        body,
    });
}

/// Calls `then` on each top-level element of `value`.
pub(super) fn each_element<'m>(
    cx: &mut Context<'m>,
    value: &Value,
    separator: Separator<'_>,
    then: Then<'_, 'm>,
) {
    cases(cx, value, &mut |cx, case| match *cx.types.get(case.ty) {
        Type::Nothing | Type::List { .. } | Type::Data => {
            repeat(cx, &case, separator, |cx, element, ty| then(cx, Value::local(element, ty)));
        }
        _ => then(cx, case),
    });
}

/// Calls `then` on each value in `value` that is not a sequence, at any depth.
pub(super) fn each_leaf<'m>(cx: &mut Context<'m>, value: &Value, then: Then<'_, 'm>) {
    cases(cx, value, &mut |cx, case| match *cx.types.get(case.ty) {
        Type::Nothing | Type::List { .. } => {
            repeat(cx, &case, None, |cx, element, ty| {
                each_leaf(cx, &Value::local(element, ty), then)
            });
        }
        Type::Data => {
            let leaves = cx.builder.compute(Ty::DATA, Expression::Flatten(case));
            repeat(cx, &leaves, None, |cx, leaf, ty| then(cx, Value::local(leaf, ty)));
        }
        _ => then(cx, case),
    });
}

/// Calls `then` on what `produce` yields, with `separator` before each value but the first.
pub(super) fn separated<'m>(
    cx: &mut Context<'m>,
    separator: Separator<'_>,
    then: Then<'_, 'm>,
    produce: impl FnOnce(&mut Context<'m>, Then<'_, 'm>),
) {
    let Some(separator) = separator else { return produce(cx, then) };
    let started = cx.builder.local_of(&Value::bool(false));
    produce(cx, &mut |cx, element| {
        cx.builder.add(Statement::Separate { started, separator: separator.clone() });
        then(cx, element);
    });
}

/// The list of the values that `fill` passes to the function that it is given. `is_filled` says
/// that there will be at least one.
pub(super) fn collect<'m>(
    cx: &mut Context<'m>,
    is_filled: bool,
    fill: impl FnOnce(&mut Context<'m>, Then<'_, 'm>),
) -> Value {
    let list = cx.builder.new_list();
    let mut types = Vec::new();
    let block = cx.block(|cx| {
        fill(cx, &mut |cx, value| {
            if value.ty != Ty::NEVER {
                types.push(value.ty);
                cx.builder.add(Statement::Push { list, value });
            }
        });
    });
    let element = cx.types.unify(types);
    cx.builder.set_element_type(list, element);
    cx.builder.compute(cx.types.list(element, is_filled), Expression::List(block))
}
