//! `x[…]`: an index, a key, or a filter.
//!
//! What stands between the brackets usually tells which. A bare path does not: `rows[n]` indexes if
//! `n` is an int outside the brackets, and otherwise filters by each row's `n`.

use torok_vm::bytecode::Test;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Measure};

use super::cases::{choose, map_cases, when};
use super::context::Context;
use super::members::member;
use super::scope::{Role, Scope, Visible};
use super::sequences::{collect, each_leaf};
use super::{calls, conditions, maps, names, selectors, values};
use crate::tree::{BracketRole, Form, Literal, Node, Step};
use crate::typed::{Condition, Expression, Value};
use crate::types::{Ty, Type};

/// Whether `inside` is certain to be a condition on the elements.
pub(super) fn is_filter(cx: &Context<'_>, inside: &Node, scope: Scope) -> bool {
    match inside.bracket_role() {
        BracketRole::Filter => true,
        BracketRole::Index => false,
        BracketRole::Either(name) => {
            name != "root" && cx.scopes.visible(&cx.types, scope, name) == Visible::No
        }
    }
}

/// `from[inside]`, where `inside` may be an index or a key.
pub(super) fn bracket<'m>(
    cx: &mut Context<'m>,
    from: &'m Node,
    inside: &'m Node,
    scope: Scope,
) -> Value {
    let lookup =
        Lookup { sequence: values::value(cx, from, scope), spans: [from.span(), inside.span()] };
    let may_filter = inside.bracket_role() != BracketRole::Index;
    let key = if may_filter {
        lenient_value(cx, inside, scope)
    } else {
        calls::operand(cx, inside, scope)
    };
    map_cases(cx, &key, &mut |cx, key| match *cx.types.get(key.ty) {
        // The sum of no values is the int 0, though it suits any unit.
        Type::Quantity(Measure::Any) if may_filter => {
            let key = key.with_type(Ty::DATA);
            lookup.by_either(cx, &key, |cx| filtered(cx, &lookup.sequence, inside, scope))
        }
        Type::Text => lookup.by_key(cx, &lookup.sequence, &key),
        Type::Int => lookup.by_index(cx, &key),
        Type::Data if may_filter => {
            lookup.by_either(cx, &key, |cx| filtered(cx, &lookup.sequence, inside, scope))
        }
        _ if may_filter => filtered(cx, &lookup.sequence, inside, scope),
        Type::Nothing => Value::NOTHING,
        Type::Data | Type::List { .. } => {
            let key =
                cx.at(inside.span(), |cx| cx.builder.compute(Ty::DATA, Expression::Single(key)));
            lookup.by_either(cx, &key, |cx| lookup.by_index(cx, &key))
        }
        _ => {
            cx.at(inside.span(), |cx| cx.mistake("an index is an int or a string".to_owned(), None))
        }
    })
}

/// A filter by a path that also means something outside it, so that the elements need not have it.
fn filtered<'m>(cx: &mut Context<'m>, sequence: &Value, path: &'m Node, scope: Scope) -> Value {
    collect(cx, false, |cx, add| {
        each_leaf(cx, sequence, &mut |cx, element| {
            let inside = cx.scopes.enter(scope, element.clone(), Role::Filter);
            let tested = lenient_value(cx, path, inside);
            let holds = cx.at(path.span(), |cx| conditions::truth_of(cx, &tested));
            when(cx, holds, |cx| add(cx, element));
        });
    })
}

/// The value of an expression. If it is a path, its first name need not be defined.
pub(super) fn lenient_value<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Value {
    let (start, steps) = node.selector(|inside| is_filter(cx, inside, scope));
    let is_path = steps.iter().all(|step| matches!(step, Step::Field(..)));
    let Some((Form::Name(name), span)) =
        start.filter(|_| is_path).map(|start| (start.form(), start.span()))
    else {
        return values::value(cx, node, scope);
    };
    let start = names::find(cx, name, span, scope, scope.level).unwrap_or(Value::NOTHING);
    let value = selectors::select(cx, start, &steps, scope);
    cx.tables.note_type(node.span(), value.ty);
    value
}

/// The type of the element at `index`, if that is a constant and `ty` is a tuple that has one.
fn place_in_tuple(cx: &Context<'_>, ty: Ty, index: &Value) -> Option<Ty> {
    let Type::List { element, is_tuple: true, .. } = *cx.types.get(ty) else { return None };
    let &Literal::Int(index) = index.constant()? else { return None };
    let mixed = cx.types.get(element);
    let from_start = if index < 0 { index + mixed.children().len() as i64 } else { index };
    mixed.children().get(usize::try_from(from_start).ok()?).copied()
}

/// The left side of `sequence[key]`, and the places of both.
struct Lookup {
    sequence: Value,
    spans: [Span; 2],
}

impl Lookup {
    /// For a `key` whose type only the data knows. `otherwise` serves all but strings and ints.
    fn by_either<'m>(
        &self,
        cx: &mut Context<'m>,
        key: &Value,
        otherwise: impl FnOnce(&mut Context<'m>) -> Value,
    ) -> Value {
        choose(cx, |cx, choice| {
            when(cx, Condition::Test(key.clone(), Test::Text), |cx| {
                let found = self.by_key(cx, &self.sequence, key);
                choice.give(cx, found);
            });
            when(cx, Condition::Test(key.clone(), Test::Int), |cx| {
                let found = self.by_index(cx, key);
                choice.give(cx, found);
            });
            let found = otherwise(cx);
            choice.give(cx, found);
        })
    }

    fn load(&self, cx: &mut Context<'_>, sequence: Value, key: &Value, ty: Ty) -> Value {
        cx.builder.compute(ty, Expression::Index { sequence, key: key.clone(), spans: self.spans })
    }

    fn by_index(&self, cx: &mut Context<'_>, index: &Value) -> Value {
        map_cases(cx, &self.sequence, &mut |cx, sequence| {
            if let Some(ty) = place_in_tuple(cx, sequence.ty, index) {
                let labelled = self.load(cx, sequence, index, Ty::DATA);
                return cx.builder.compute(ty, Expression::Unlabel(labelled));
            }
            let element = match *cx.types.get(sequence.ty) {
                Type::Group(_) => return Value::NOTHING,
                Type::List { element, .. } | Type::Map(element) => element,
                _ => sequence.ty,
            };
            let ty = cx.types.unify([element, Ty::NOTHING]);
            self.load(cx, sequence, index, ty)
        })
    }

    /// `.key` on `value`, for a key that is known only at run time.
    fn by_key(&self, cx: &mut Context<'_>, value: &Value, key: &Value) -> Value {
        map_cases(cx, value, &mut |cx, case| match *cx.types.get(case.ty) {
            Type::Data => self.load(cx, case, key, Ty::DATA),
            Type::Map(ty) => {
                let ty = cx.types.unify([ty, Ty::NOTHING]);
                let found = self.load(cx, case, key, ty);
                maps::watch_key(cx, key, &found, self.spans[1]);
                found
            }
            Type::List { .. } => collect(cx, false, |cx, add| {
                each_leaf(cx, &case, &mut |cx, leaf| {
                    let found = self.by_key(cx, &leaf, key);
                    each_leaf(cx, &found, add);
                });
            }),
            _ => self.by_member_name(cx, &case, key),
        })
    }

    fn by_member_name(&self, cx: &mut Context<'_>, value: &Value, key: &Value) -> Value {
        let names: Vec<String> =
            cx.types.member_names(value.ty).into_iter().map(str::to_owned).collect();
        choose(cx, |cx, choice| {
            for name in names {
                let operands = [key.clone(), Value::text(&name)];
                let is_named =
                    Condition::Compare { function: Function::Equal, operands, spans: self.spans };
                when(cx, is_named, |cx| {
                    let member = member(cx, value.clone(), &name);
                    choice.give(cx, member);
                });
            }
            choice.give(cx, Value::NOTHING);
        })
    }
}
