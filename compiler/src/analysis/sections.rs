//! A template's `for` sections, which also know their keys and their passes.

use torok_vm::bytecode::{Pass, Test};
use torok_vm::diagnostic::Span;
use torok_vm::functions::Arrangement;

use super::cases::{cases, or_else};
use super::context::Context;
use super::members::{member, payload_of};
use super::scope::{LevelId, LoopName, Role, Scope};
use super::sequences::{collect, repeat};
use super::{maps, names, selectors, text, values};
use crate::definition::Definition;
use crate::tree::{Form, Node, Step};
use crate::typed::{Expression, Place, Value};
use crate::types::{Ty, Type};

pub(super) fn for_section<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) {
    let Form::Loop { sequence, body, key, element } = node.form() else { return };
    let name = key.or(element).zip(node.args().last()).map(|(name, written)| LoopName {
        name: name.into(),
        span: written.span(),
        is_element: element.is_some(),
    });
    if let Some(LoopName { span, .. }) = name {
        cx.tables.note_definition(span, Definition::Variable(span));
    }
    let sequence = values::value(cx, sequence, scope);
    let is_schemaless_path = cx.types.is_schemaless() && node.args()[0].is_path();
    let doubt = node.key_taken_for_element().filter(|_| is_schemaless_path);
    cases(cx, &sequence, &mut |cx, case| {
        let case = payload_of(cx, case);
        if let Some((key, watch)) = doubt.filter(|_| case.ty == Ty::DATA) {
            cx.watch(watch, key.span(), &case, &case);
        }
        let (values, keys) = entries(cx, case);
        repeat(cx, &values, None, |cx, element, ty| {
            if let Some(LoopName { span, is_element: true, .. }) = name {
                cx.tables.note_type(span, ty);
            }
            let role = Role::Loop { element, keys, name: name.clone() };
            let inside = cx.scopes.enter(scope, Value::local(element, ty), role);
            cx.rendering(element, |cx| text::print(cx, body, inside, inside));
        });
    });
}

/// The values that a `for` section visits, and their keys if they have any.
pub(super) fn entries(cx: &mut Context<'_>, value: Value) -> (Value, Value) {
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
        Type::Map(ty) => maps::columns(cx, value, ty),
        Type::Group(_) => {
            let mut list = |pick: &dyn Fn(&mut Context<'_>, &str) -> Value| {
                collect(cx, true, |cx, add| {
                    for name in Arrangement::GROUP {
                        let picked = pick(cx, name);
                        add(cx, picked);
                    }
                })
            };
            (list(&|cx, name| member(cx, value.clone(), name)), list(&|_, name| Value::text(name)))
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

/// `loop.fact` of `level`, if that is a loop. Data with a field called `loop` keeps its own `index`
/// and `length`.
pub(super) fn fact(
    cx: &mut Context<'_>,
    level: LevelId,
    fact: Pass,
    scope: Scope,
) -> Option<Value> {
    let name = match fact {
        Pass::Number => "index",
        Pass::Length => "length",
        Pass::Index | Pass::First | Pass::Last => return pass(cx, level, fact),
    };
    // The name has no place of its own, and what it turns out to be is of no interest to a lint.
    let unplaced = Span { end: cx.span().start, ..cx.span() };
    let Some(field) = names::find(cx, "loop", unplaced, scope, level) else {
        return pass(cx, level, fact);
    };
    let of_field = |cx: &mut Context<'_>| {
        selectors::select(cx, field.clone(), &[Step::Field(name, unplaced)], scope)
    };
    if !cx.types.is_schemaless() {
        let has_it = cx.types.member_names(field.ty).contains(&name);
        return if has_it { Some(of_field(cx)) } else { pass(cx, level, fact) };
    }
    let found = of_field(cx);
    Some(or_else(cx, &found, Test::Present, |cx| pass(cx, level, fact).unwrap_or(Value::NEVER)))
}

/// A `fact` about the current pass of `level`, if that is a loop.
pub(super) fn pass(cx: &mut Context<'_>, level: LevelId, fact: Pass) -> Option<Value> {
    let Role::Loop { element, keys, .. } = cx.scopes.level(level).role.clone() else { return None };
    let ty = if matches!(fact, Pass::First | Pass::Last) { Ty::BOOL } else { Ty::INT };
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
