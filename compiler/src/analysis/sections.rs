//! A template's `for` sections, which also know their keys and their passes.

use torok_vm::bytecode::{Pass, Test};

use super::cases::{cases, or_else};
use super::context::Context;
use super::members::payload_of;
use super::scope::{LevelId, Role, Scope};
use super::sequences::{collect, repeat};
use super::{text, values};
use crate::definition::Definition;
use crate::tree::{Form, Node};
use crate::typed::{Expression, Place, Value};
use crate::types::{Ty, Type};

pub(super) fn for_section<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) {
    let Form::Loop { sequence, body, key } = node.form() else { return };
    let key = key.zip(node.args().last()).map(|(name, written)| (name.into(), written.span()));
    if let Some((_, span)) = key {
        cx.tables.note_definition(span, Definition::Variable(span));
    }
    let sequence = values::value(cx, sequence, scope);
    let is_schemaless_path = cx.types.schema.records.is_empty() && node.args()[0].is_path();
    let doubt = node.key_taken_for_element().filter(|_| is_schemaless_path);
    cases(cx, &sequence, &mut |cx, case| {
        let case = payload_of(cx, case);
        if let Some((key, watch)) = doubt.filter(|_| case.ty == Ty::DATA) {
            cx.watch(watch, key.span(), &case, &case);
        }
        let (values, keys) = entries(cx, case);
        repeat(cx, &values, None, |cx, element, ty| {
            let role = Role::Loop { element, keys, key: key.clone() };
            let inside = cx.scopes.enter(scope, Value::local(element, ty), role);
            cx.rendering(element, |cx| text::print(cx, body, inside, inside));
        });
    });
}

/// The values that a `for` section visits, and their keys if they have any.
fn entries(cx: &mut Context<'_>, value: Value) -> (Value, Value) {
    match *cx.types.get(value.ty) {
        Type::Data => {
            let keys = cx.builder.new_local();
            let values = cx.builder.compute(Ty::DATA, Expression::Entries { of: value, keys });
            (values, Value::local(keys, Ty::DATA))
        }
        Type::Block { .. } => {
            let block = Value::local(cx.builder.local_of(&value), value.ty);
            let values = present_fields(cx, &block, |_, value| value);
            (values, present_fields(cx, &block, |name, _| Value::text(name)))
        }
        _ => (value, Value::NOTHING),
    }
}

/// The list of what `pick` makes of the name and the value of each field that `block` has.
fn present_fields(cx: &mut Context<'_>, block: &Value, pick: fn(&str, Value) -> Value) -> Value {
    let Type::Block { record, ref fields, .. } = *cx.types.get(block.ty) else {
        return Value::NEVER;
    };
    let owner = cx.builder.local_of(block);
    collect(cx, false, |cx, add| {
        for (field, &ty) in fields.iter().enumerate() {
            cases(
                cx,
                &Value { ty, place: Place::Field { owner, record, field } },
                &mut |cx, value| {
                    if value.ty != Ty::NOTHING {
                        let picked =
                            pick(&cx.types.schema.record(record).fields[field].name, value);
                        add(cx, picked);
                    }
                },
            );
        }
    })
}

/// `loop.key`, `loop.first` or `loop.last` of `level`, if that is a loop.
pub(super) fn pass(cx: &mut Context<'_>, level: LevelId, fact: Pass) -> Option<Value> {
    let Role::Loop { element, keys, .. } = cx.scopes.level(level).role.clone() else { return None };
    let ty = if fact == Pass::Index { Ty::INT } else { Ty::BOOL };
    let known = cx.builder.compute(ty, Expression::Pass { element, fact });
    if fact != Pass::Index || keys.ty == Ty::NOTHING {
        return Some(known);
    }
    let may_be_a_list = keys.ty == Ty::DATA;
    let key = Expression::Index { sequence: keys, key: known.clone(), spans: [cx.span(); 2] };
    if !may_be_a_list {
        return Some(cx.builder.compute(Ty::TEXT, key));
    }
    let key = cx.builder.compute(Ty::DATA, key);
    Some(or_else(cx, &key, Test::Present, |_| known))
}
