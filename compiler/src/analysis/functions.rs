//! Calls of the program's own functions. Each has its own copy of the body, which is analysed in
//! place, so a call costs what writing the body out would.

use super::context::Context;
use super::scope::Scope;
use super::values;
use crate::tree::Node;
use crate::typed::{Purpose, Value};

/// Evaluates the `arguments` of a call, and gives the scope of its body.
pub(super) fn enter<'m>(cx: &mut Context<'m>, arguments: &'m [[Node; 2]], scope: Scope) -> Scope {
    let values: Vec<Value> =
        arguments.iter().map(|[_, node]| values::value(cx, node, scope)).collect();
    let mut inside = cx.scopes.enter_function(scope);
    for ([parameter, _], value) in arguments.iter().zip(values) {
        inside = values::bind(
            cx,
            parameter.as_symbol().unwrap_or_default(),
            parameter.span(),
            value,
            inside,
        );
    }
    inside
}

/// Analyses the `trial` call of a `def`, which finds the errors that no argument can mend.
pub(super) fn try_out<'m>(cx: &mut Context<'m>, trial: &'m Node, mut scope: Scope) {
    scope.is_guess = true;
    let mistakes = cx.mistakes.len();
    let routine = cx.builder.declare_routine();
    cx.routine(routine, String::new(), Purpose::Unused, Vec::new(), |cx| {
        _ = values::value(cx, trial, scope)
    });
    // A real call has the same mistakes, and knows whether inputs reach them.
    cx.mistakes.truncate(mistakes);
}
