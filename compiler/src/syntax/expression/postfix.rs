//! What can follow a value: selector steps, calls, and tests of presence.

use chumsky::prelude::*;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;
use torok_vm::names::leading_name;

use super::{Suffix, apply_suffix};
use crate::syntax::{Grammar, after_blanks, name, symbol, token, touches};
use crate::tree::{Head, Node, Special};

/// A name or `::type`, then fields, types and filters.
pub(crate) fn selector<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Node> {
    let named = name("a name").map(|(name, span)| Node::name(name, span));
    with_steps(named.or(leading_type()), expression).labelled("a selector")
}

pub(super) fn leading_type<'s>() -> impl Grammar<'s, Node> {
    symbol("::").then(name("a type's name")).map(|(start, (name, span))| {
        Node::new(Special::Descend, vec![Node::symbol(name, span)], start.to(span))
    })
}

pub(super) fn with_steps<'s>(
    start: impl Grammar<'s, Node>,
    expression: impl Grammar<'s, Node>,
) -> impl Grammar<'s, Node> {
    start.foldl(step(expression, true).repeated(), apply_suffix).boxed()
}

/// Whether the brackets that `rest` starts with are empty or hold a comma of their own.
fn holds_list(rest: &str) -> bool {
    let (mut depth, mut quoted) = (0, false);
    for c in rest.chars() {
        match c {
            '"' => quoted = !quoted,
            _ if quoted => {}
            '[' | '(' | '{' => depth += 1,
            ']' | ')' | '}' if depth == 1 => break,
            ']' | ')' | '}' => depth -= 1,
            ',' if depth == 1 => return true,
            _ => {}
        }
    }
    after_blanks(&rest[1..]).starts_with(']')
}

/// `.field`, `::type` or `[…]`. Only `after_selector` may a blank stand before the bracket.
fn step<'s>(expression: impl Grammar<'s, Node>, after_selector: bool) -> impl Grammar<'s, Suffix> {
    let named = |special: Special| {
        move |(name, span): (&str, Span)| (special.into(), vec![Node::symbol(name, span)], span)
    };
    let dot = token("", |_, rest| {
        let after = after_blanks(rest.strip_prefix('.')?);
        (!after[leading_name(after).len()..].starts_with('(')).then_some((1, ()))
    });
    let open = token("", move |before, rest| {
        (rest.starts_with('[') && (touches(before) || (after_selector && !holds_list(rest))))
            .then_some((1, ()))
    });
    choice((
        dot.ignore_then(name("a field's name")).map(named(Special::Field)),
        symbol("::").labelled("").ignore_then(name("a type's name")).map(named(Special::Descend)),
        open.ignore_then(expression)
            .then(symbol("]"))
            .map(|(inside, end)| (Special::Bracket.into(), vec![inside], end)),
    ))
}

pub(super) fn suffix<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Suffix> {
    let presence = token("", |_, rest| match rest.as_bytes() {
        [b'?', b'?', ..] => None,
        [b'?', ..] => Some((1, Function::Filled)),
        [b'!', b'?', ..] => Some((2, Function::Empty)),
        _ => None,
    });
    let method =
        symbol(".").labelled("").ignore_then(call(expression.clone())).map(|(suffix, _)| suffix);
    choice((
        step(expression, false),
        method,
        presence.map(|(function, span)| (function.into(), Vec::new(), span)),
    ))
    .boxed()
}

/// The length of the name that `rest` starts with, if a call's parenthesis follows it.
pub(super) fn called_name(rest: &str) -> Option<usize> {
    let name = leading_name(rest);
    let after = &rest[name.len()..];
    // Blocktorok's own three functions have always allowed a space.
    let after = if matches!(name, "join" | "vjoin" | "file") {
        after.trim_start_matches([' ', '\t'])
    } else {
        after
    };
    (!name.is_empty() && after.starts_with('(')).then_some(name.len())
}

pub(super) fn comma_separated<'s>(
    expression: impl Grammar<'s, Node>,
) -> impl Grammar<'s, Vec<Node>> {
    expression.separated_by(symbol(",")).allow_trailing().collect()
}

/// `name(args)`, and where it starts.
pub(super) fn call<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, (Suffix, Span)> {
    let function = token("", |_, rest| called_name(rest).map(|length| (length, &rest[..length])));
    group((function, symbol("("), comma_separated(expression), symbol(")")))
        .map(|((name, start), _, args, end)| ((Head::named(name), args, end), start))
}
