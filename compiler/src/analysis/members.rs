//! `.name` on one value: a block's field, a union's variant, or an object's entry.

use super::cases::{choose, either};
use super::context::Context;
use crate::typed::{Condition, Expression, Place, Value};
use crate::types::{Ty, Type};
use torok_vm::schema::Payload;

/// What to do with a value, or with `None` where it turns out not to be there.
pub(super) type IfPresent<'k, 'm> = &'k mut dyn FnMut(&mut Context<'m>, Option<Value>);

/// `.name` on a value that is not known to be a sequence.
pub(super) fn member(cx: &mut Context<'_>, value: Value, name: &str) -> Value {
    match *cx.types.get(value.ty) {
        Type::Never => Value::NEVER,
        Type::Block { record, ref fields, .. } => {
            let Some(field) = cx.types.schema.record(record).field(name) else {
                return Value::NOTHING;
            };
            let owner = cx.builder.local_of(&value);
            Value { ty: fields[field], place: Place::Field { owner, record, field } }
        }
        Type::Union { .. } if is_variant(cx, value.ty, name) => choose(cx, |cx, choice| {
            with_member(cx, value, name, &mut |cx, variant| {
                choice.give(cx, variant.unwrap_or(Value::NOTHING))
            });
        }),
        Type::Variant { payload, .. } if payload != Ty::NOTHING => {
            let is_payload = name == "value" && !cx.types.is_block(payload);
            let payload = payload_of(cx, value);
            if is_payload { payload } else { member(cx, payload, name) }
        }
        Type::Data => {
            let entry = Expression::Key { object: value, key: name.into(), through_lists: true };
            cx.builder.compute(Ty::DATA, entry)
        }
        Type::Map(ty) => {
            let ty = cx.types.unify([ty, Ty::NOTHING]);
            cx.builder.compute(
                ty,
                Expression::Key { object: value, key: name.into(), through_lists: false },
            )
        }
        Type::Group(members) => {
            cx.types.group_member(value.ty, name).map_or(Value::NOTHING, |position| {
                let entry =
                    Expression::Key { object: value, key: name.into(), through_lists: false };
                cx.builder.compute(members[position], entry)
            })
        }
        _ => Value::NOTHING,
    }
}

/// Whether `.name` on a `ty` tests a union's tag.
pub(super) fn is_variant(cx: &Context<'_>, ty: Ty, name: &str) -> bool {
    let Type::Union { union, .. } = *cx.types.get(ty) else { return false };
    cx.types.schema.union(union).variant(name).is_some()
}

/// Calls `then` on the [`member`]. A union's value with another tag has none.
pub(super) fn with_member<'m>(
    cx: &mut Context<'m>,
    value: Value,
    name: &str,
    then: IfPresent<'_, 'm>,
) {
    if let Type::Union { union, ref variants } = *cx.types.get(value.ty)
        && let Some(tag) = cx.types.schema.union(union).variant(name)
    {
        let local = cx.builder.local_of(&value);
        let has_tag = match variants.len() {
            1 => Condition::Known(true),
            _ => Condition::HasTag { value: local, union, tag },
        };
        let variant = Value::local(local, variants[tag]);
        return either(cx, has_tag, |cx, holds| then(cx, holds.then(|| variant.clone())));
    }
    let member = member(cx, value, name);
    then(cx, Some(member));
}

/// What a variant carries, as a value of its own; a bare one is its tag. Anything else is itself.
pub(super) fn payload_of(cx: &mut Context<'_>, value: Value) -> Value {
    let Type::Variant { union, tag, payload, .. } = *cx.types.get(value.ty) else { return value };
    let variant = &cx.types.schema.union(union).variants[tag];
    match (variant.payload, variant.record) {
        (Payload::Bare, _) => Value::text(&variant.name),
        (Payload::Block, _) => value.with_type(payload),
        (Payload::Value, record) => {
            let owner = cx.builder.local_of(&value);
            Value { ty: payload, place: Place::Field { owner, record, field: 0 } }
        }
    }
}
