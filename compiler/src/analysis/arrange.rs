//! `sort_by`, `group_by` and `unique`, whose keys are read with each element as the context.

use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::functions::{Arrangement, Function, Measure, Param};
use torok_vm::units::Unit;

use super::cases::{cases, map_cases};
use super::context::Context;
use super::members::payload_of;
use super::scope::{Role, Scope};
use super::sequences::{collect, each_element};
use super::{calls, reshape, units, values};
use crate::tree::Node;
use crate::typed::{Expression, Value};
use crate::types::{Ty, Type};

pub(super) fn call<'m>(
    cx: &mut Context<'m>,
    function: Function,
    how: Arrangement,
    args: &'m [Node],
    scope: Scope,
) -> Value {
    let operand = values::value(cx, &args[0], scope);
    let items = reshape::as_list(cx, function, operand, args, 0);
    if items.ty == Ty::NEVER {
        return Value::NEVER;
    }
    let keys = collect(cx, false, |cx, add| {
        each_element(cx, &items, None, &mut |cx, element| {
            let Some(key) = args.get(1) else { return add(cx, element) };
            cases(cx, &element, &mut |cx, element| {
                let inside = cx.scopes.enter(scope, element, Role::Key);
                let key = values::value(cx, key, inside);
                add(cx, key);
            });
        });
    });
    let key_span = args[args.len() - 1].span();
    let compared = cx.at(key_span, |cx| comparable(cx, &keys, key_span, scope));
    let list = cx.types.list(cx.types.element_of(items.ty).unwrap_or(Ty::DATA), false);
    let ty = match cx.types.element_of(keys.ty) {
        Some(key) if how == Arrangement::Group => {
            let group = cx.types.intern(Type::Group([key, list]));
            cx.types.list(group, false)
        }
        _ => list,
    };
    let spans = vec![args[0].span(), key_span];
    cx.builder.compute(ty, Expression::Arrange { how, operands: [items, compared, keys], spans })
}

/// The `keys` at `span` as plain data, with each dimension in one unit.
fn comparable(cx: &mut Context<'_>, keys: &Value, span: Span, scope: Scope) -> Value {
    let units: Vec<Unit> =
        cx.types.measures(keys.ty).into_iter().filter_map(Measure::unit).collect();
    if units.len() < 2 {
        return calls::plain(cx, keys, Param::Data, scope);
    }
    // A key that is a list may have a different dimension in each place.
    if !cx.types.element_of(keys.ty).is_some_and(|key| may_be_list(cx, key)) {
        let differs = |&unit: &Unit| Measure::In(unit).conversion_to(units[0], 0).is_err();
        if units.iter().any(differs) {
            let message = "this key does not measure the same thing for every element";
            let error = Diagnostic::error(message)
                .at(span, "keys of different dimensions cannot be compared")
                .help("give each part of the key a unit of one dimension, as in `gap ?? 0 (mm)`");
            cx.errors.push(error);
        }
    }
    in_common_units(cx, keys, &units, scope)
}

fn may_be_list(cx: &Context<'_>, ty: Ty) -> bool {
    match &*cx.types.get(ty) {
        Type::List { .. } => true,
        other => other.is_container() && other.children().iter().any(|&case| may_be_list(cx, case)),
    }
}

/// `value` as plain data, with each quantity in the first of `units` that measures the same.
fn in_common_units(cx: &mut Context<'_>, value: &Value, units: &[Unit], scope: Scope) -> Value {
    map_cases(cx, value, &mut |cx, case| {
        let case = payload_of(cx, case);
        let plain = match *cx.types.get(case.ty) {
            Type::List { .. } => collect(cx, false, |cx, add| {
                each_element(cx, &case, None, &mut |cx, element| {
                    let element = in_common_units(cx, &element, units, scope);
                    add(cx, element);
                });
            }),
            Type::Quantity(measure) => {
                let conversion = units.iter().find_map(|&unit| measure.conversion_to(unit, 0).ok());
                units::converted(cx, case, conversion.flatten(), cx.span())
            }
            _ => calls::plain(cx, &case, Param::Data, scope),
        };
        plain.with_type(Ty::DATA)
    })
}
