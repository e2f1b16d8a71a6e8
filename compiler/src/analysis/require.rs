//! `require`, and finding the data that a failed one is to blame.

use torok_vm::bytecode::Test;
use torok_vm::path::PathStep;

use super::cases::{cases, when};
use super::context::Context;
use super::members::member;
use super::scope::{Scope, Visible};
use super::{conditions, text};
use crate::tree::{Literal, Node, Read, ReadStart};
use crate::typed::{Condition, Expression, ListId, Statement, Value};
use crate::types::{Ty, Type};

pub(super) fn require<'m>(
    cx: &mut Context<'m>,
    [condition, message]: [&'m Node; 2],
    reads: &[Read],
    scope: Scope,
) {
    let holds = conditions::condition(cx, condition, scope);
    when(cx, Condition::Not(Box::new(holds)), |cx| {
        let message = text::string(cx, message, scope);
        let list = cx.builder.new_list();
        let block = cx.block(|cx| reads.iter().for_each(|read| blame(cx, read, list, scope)));
        let reads = cx.builder.compute(Ty::DATA, Expression::List(block));
        let record = cx.builder.local_of(&cx.scopes.context(scope));
        cx.rendering(record, |cx| cx.builder.add(Statement::Reject { message, reads }));
    });
}

fn blame(cx: &mut Context<'_>, read: &Read, list: ListId, scope: Scope) {
    let start = match (&read.start, read.steps.first()) {
        (ReadStart::Root, _) => Some(cx.scopes.root(scope)),
        (ReadStart::Name(name), _) => cx.scopes.named_value(scope, name),
        (ReadStart::Context, Some(PathStep::Name(name))) => {
            for level in cx.scopes.searched(scope.level).collect::<Vec<_>>() {
                let context = cx.scopes.level(level).element.clone();
                match cx.scopes.level_has(&cx.types, level, name) {
                    Visible::No => {}
                    Visible::Yes => return follow(cx, &context, &read.steps, list),
                    Visible::Perhaps => cases(cx, &context, &mut |cx, case| {
                        let found = member(cx, case.clone(), name);
                        let is_there = Condition::Test(found, Test::Present);
                        when(cx, is_there, |cx| follow(cx, &case, &read.steps, list));
                    }),
                }
            }
            None
        }
        (ReadStart::Context, _) => None,
    };
    start.into_iter().for_each(|start| follow(cx, &start, &read.steps, list));
}

/// Adds the owner and the name of the value that `steps` lead to. They stop at a list.
fn follow(cx: &mut Context<'_>, from: &Value, steps: &[PathStep], list: ListId) {
    let Some((step, rest)) = steps.split_first() else { return };
    cases(cx, from, &mut |cx, owner| match step {
        PathStep::Name(name) => {
            let next = member(cx, owner.clone(), name);
            let is_list = cx.types.element_of(next.ty).is_some();
            let stops_here = matches!(rest, [PathStep::Name(_), ..] if is_list) || rest.is_empty();
            if !stops_here {
                return follow(cx, &next, rest, list);
            }
            cx.builder.add(Statement::Push { list, value: owner });
            cx.builder.add(Statement::Push { list, value: Value::text(name) });
        }
        &PathStep::Index(index) => {
            let element = match *cx.types.get(owner.ty) {
                Type::List { element, .. } => cx.types.unify([element, Ty::NOTHING]),
                Type::Data => Ty::DATA,
                _ => return,
            };
            let key = Value::literal(Literal::Int(index as i64));
            let spans = [cx.span(); 2];
            let next =
                cx.builder.compute(element, Expression::Index { sequence: owner, key, spans });
            follow(cx, &next, rest, list);
        }
    });
}
