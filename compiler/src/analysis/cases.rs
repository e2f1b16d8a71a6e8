//! Splitting on a value's type, and joining the branches again.

use torok_vm::bytecode::Test;

use super::context::{Context, Then};
use crate::typed::{Condition, Expression, Local, Statement, Value};
use crate::types::{Ty, Type};

/// A value that one of several branches gives.
pub(super) struct Choice {
    local: Local,
    types: Vec<Ty>,
}

impl Choice {
    /// Ends the current branch with `value`.
    pub(super) fn give(&mut self, cx: &mut Context<'_>, value: Value) {
        if value.ty != Ty::NEVER {
            self.types.push(value.ty);
            cx.builder.add(Statement::Yield { choice: self.local, value });
        }
    }
}

/// The value that `branches` give. Its type covers all of theirs.
pub(super) fn choose<'m>(
    cx: &mut Context<'m>,
    branches: impl FnOnce(&mut Context<'m>, &mut Choice),
) -> Value {
    let mut choice = Choice { local: cx.builder.new_local(), types: Vec::new() };
    let block = cx.block(|cx| branches(cx, &mut choice));
    let ty = cx.types.unify(choice.types);
    cx.builder.add(Statement::Let { local: choice.local, ty, value: Expression::Choice(block) });
    Value::local(choice.local, ty)
}

/// Adds `branch` twice: for when `condition` holds, and for when it does not.
pub(super) fn either<'m>(
    cx: &mut Context<'m>,
    condition: Condition,
    mut branch: impl FnMut(&mut Context<'m>, bool),
) {
    let then = cx.block(|cx| branch(cx, true));
    let otherwise = cx.block(|cx| branch(cx, false));
    cx.builder.add(Statement::If { arms: vec![(condition, then)], otherwise });
}

/// Adds `body`, to run only if `condition` holds.
pub(super) fn when<'m>(
    cx: &mut Context<'m>,
    condition: Condition,
    body: impl FnOnce(&mut Context<'m>),
) {
    let then = cx.block(body);
    let otherwise = cx.block(|_| {});
    cx.builder.add(Statement::If { arms: vec![(condition, then)], otherwise });
}

/// Calls `then` once for each type that `value` may turn out to have, none of them optional or
/// mixed.
pub(super) fn cases<'m>(cx: &mut Context<'m>, value: &Value, then: Then<'_, 'm>) {
    if cx.is_exhausted() {
        return;
    }
    match &*cx.types.get(value.ty) {
        Type::Never => {}
        Type::Maybe(inner) => {
            either(cx, Condition::Test(value.clone(), Test::Present), |cx, is_present| {
                if is_present {
                    cases(cx, &value.with_type(*inner), then)
                } else {
                    then(cx, Value::NOTHING)
                }
            })
        }
        Type::Mixed(types) => {
            let inner = cx.builder.new_local();
            let arm = |&ty: &Ty| cx.block(|cx| cases(cx, &Value::local(inner, ty), then));
            let arms = types.iter().map(arm).collect();
            cx.builder.add(Statement::MatchType { value: value.clone(), inner, arms });
        }
        _ => cx.scoped(|cx| then(cx, value.clone())),
    }
}

/// Calls `then` on each variant of a union's value.
pub(super) fn each_variant<'m>(cx: &mut Context<'m>, value: &Value, then: Then<'_, 'm>) {
    let Type::Union { union, ref variants } = *cx.types.get(value.ty) else { return };
    let local = cx.builder.local_of(value);
    if let [only] = variants[..] {
        return then(cx, Value::local(local, only));
    }
    let arm = |&variant: &Ty| cx.block(|cx| then(cx, Value::local(local, variant)));
    let arms = variants.iter().map(arm).collect();
    cx.builder.add(Statement::MatchTag { value: local, union, arms });
}

/// The value that `map` gives, in whichever of its cases `value` is.
pub(super) fn map_cases<'m>(
    cx: &mut Context<'m>,
    value: &Value,
    map: &mut dyn FnMut(&mut Context<'m>, Value) -> Value,
) -> Value {
    match *cx.types.get(value.ty) {
        Type::Never => Value::NEVER,
        Type::Maybe(_) | Type::Mixed(_) => choose(cx, |cx, choice| {
            cases(cx, value, &mut |cx, case| {
                let result = map(cx, case);
                choice.give(cx, result);
            });
        }),
        _ => map(cx, value.clone()),
    }
}

/// `first` if it passes `test`, and else what `second` gives.
pub(super) fn or_else<'m>(
    cx: &mut Context<'m>,
    first: &Value,
    test: Test,
    second: impl FnOnce(&mut Context<'m>) -> Value,
) -> Value {
    choose(cx, |cx, choice| {
        cases(cx, first, &mut |cx, case| match *cx.types.get(case.ty) {
            Type::Nothing => {}
            Type::Data | Type::List { filled: false, .. } => {
                when(cx, Condition::Test(case.clone(), test), |cx| choice.give(cx, case));
            }
            Type::Map(_) if test == Test::Filled => {
                when(cx, Condition::Test(case.clone(), Test::Set), |cx| choice.give(cx, case));
            }
            _ => choice.give(cx, case),
        });
        let fallback = second(cx);
        choice.give(cx, fallback);
    })
}
