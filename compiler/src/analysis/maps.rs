//! Maps and groups: objects whose values have types, units and rules.

use torok_vm::diagnostic::Span;
use torok_vm::functions::Arrangement;
use torok_vm::watch::Watch;

use super::cases::when;
use super::context::Context;
use super::members::member;
use super::sequences::repeat;
use crate::typed::{Condition, Expression, Statement, Value};
use crate::types::{Ty, Type};

/// The values and the keys of a `map` whose values have the type `ty`, as lists.
pub(super) fn columns(cx: &mut Context<'_>, map: Value, ty: Ty) -> (Value, Value) {
    let keys = cx.builder.new_local();
    let values =
        cx.builder.compute(cx.types.list(ty, false), Expression::Entries { of: map, keys });
    (values, Value::local(keys, cx.types.list(Ty::TEXT, false)))
}

/// Warns while the program runs if the step at `span` has `found` nothing for `key` in a map.
pub(super) fn watch_key(cx: &mut Context<'_>, key: &Value, found: &Value, span: Span) {
    if !cx.module.is_tested(span) {
        let is_absent = Condition::absent(found);
        when(cx, is_absent, |cx| cx.watch(Watch::MissingKey, span, key, key));
    }
}

/// A map or a group as schemaless data, with `copy` applied to each of its values.
pub(super) fn rebuilt<'m>(
    cx: &mut Context<'m>,
    object: &Value,
    copy: &mut dyn FnMut(&mut Context<'m>, Value) -> Value,
) -> Value {
    let list = cx.builder.new_list();
    let mut add_entry = |cx: &mut Context<'m>, key: Value, value: Value| {
        let value = copy(cx, value);
        cx.builder.add(Statement::Push { list, value: key });
        cx.builder.add(Statement::Push { list, value });
    };
    let block = cx.block(|cx| {
        let Type::Map(ty) = *cx.types.get(object.ty) else {
            return Arrangement::GROUP.into_iter().for_each(|name| {
                let value = member(cx, object.clone(), name);
                add_entry(cx, Value::text(name), value);
            });
        };
        let (_, keys) = columns(cx, object.clone(), ty);
        repeat(cx, &keys, None, |cx, key, _| {
            let key = Value::local(key, Ty::TEXT);
            let spans = [cx.span(); 2];
            let entry = Expression::Index { sequence: object.clone(), key: key.clone(), spans };
            let value = cx.builder.compute(ty, entry);
            add_entry(cx, key, value);
        });
    });
    cx.builder.compute(Ty::DATA, Expression::Object(block))
}
