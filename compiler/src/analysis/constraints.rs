//! A schema's `where` conditions. Each becomes a routine that says whether it holds for a value.

use torok_vm::Dialect;
use torok_vm::diagnostic::Span;

use super::conditions;
use super::context::Context;
use crate::tree::Constraint;
use crate::typed::{Expression, Purpose, Statement, Value};
use crate::types::Ty;

/// Adds the routines, in the order of the constraints.
pub(super) fn routines(cx: &mut Context<'_>) {
    // A schema means the same to every program, so its conditions are lone expressions.
    cx.dialect = Dialect::Expression;
    cx.scopes.dialect = Dialect::Expression;
    let earlier_mistakes = cx.mistakes.len();
    for Constraint { subject, is_of_field, condition } in &cx.module.constraints {
        let routine = cx.builder.declare_routine();
        let parameter = cx.builder.new_local();
        let subject = Value::local(parameter, cx.types.of_kind(*subject));
        let scope = if *is_of_field {
            let nowhere = cx.scopes.at_root(Value::NOTHING);
            cx.scopes.bind(nowhere, "value", Span::default(), subject)
        } else {
            cx.scopes.at_root(subject)
        };
        cx.routine(routine, "where".to_owned(), Purpose::Constraint, vec![parameter], |cx| {
            cx.at(condition.span(), |cx| {
                let holds = conditions::condition(cx, condition, scope);
                let answer = cx.builder.compute(Ty::BOOL, Expression::Truth(holds));
                cx.builder.add(Statement::Return(answer));
            });
        });
    }
    for mistake in cx.mistakes.split_off(earlier_mistakes) {
        let (span, failure) = cx.builder.program.failure(mistake);
        cx.errors.push(failure.locate(*span, None));
    }
    cx.scopes.dialect = cx.module.dialect;
}
