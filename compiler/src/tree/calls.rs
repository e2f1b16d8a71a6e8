//! Calls without parentheses. SByC writes `(x + y).to_s`, so a lone expression may too.

use torok_vm::functions::Function;

use super::{Form, Head, Node, Special, Step, descend};

/// Marks each `value.name` whose name is a function of one argument, or one of the host's.
pub fn mark_bare_calls(node: &Node, is_host_function: &dyn Fn(&str) -> bool) -> Node {
    let is_function = |name: &str| {
        Function::named(name).is_some_and(Function::may_omit_parentheses) || is_host_function(name)
    };
    with_calls_noted(node, &is_function, false)
}

/// A path that `is_asked_about` may be absent, so `size.max ?? 1` still means a field.
fn with_calls_noted(node: &Node, is_function: &dyn Fn(&str) -> bool, is_asked_about: bool) -> Node {
    let asks_about = |position: usize| match node.form() {
        Form::Call(..) => position == 0 && node.asked_about().is_some(),
        Form::Select(_, Step::Bracket(_)) => position == 1 || is_asked_about,
        Form::Select(..) => is_asked_about,
        _ => false,
    };
    let marked =
        |(position, arg)| descend(|| with_calls_noted(arg, is_function, asks_about(position)));
    let args = node.args().iter().enumerate().map(marked).collect();
    match (node.head(), node.form()) {
        (_, Form::Literal(_)) => node.clone(),
        (Head::Special(Special::Field), Form::Select(_, Step::Field(name, _)))
            if is_function(name) && !is_asked_about =>
        {
            Node::new(Special::FieldOrCall, args, node.span())
        }
        (head, _) => Node::new(head.clone(), args, node.span()),
    }
}
