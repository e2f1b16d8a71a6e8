//! What can follow a value: selector steps, calls, and tests of presence.

use chumsky::prelude::*;
use torok_vm::names::leading_name;

use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, after_blanks, name, node, quiet_symbol, symbol, token, when, wrapping,
};
use crate::syntax::recovery::expected;

/// A closing bracket.
pub(super) fn closer<'s>(text: &'static str) -> impl Grammar<'s> {
    expected(symbol(text))
}

/// A name or `::type`, then fields, types and filters.
pub(in crate::syntax) fn selector<'s>(expression: impl Grammar<'s>) -> impl Grammar<'s> {
    let start = node(Kind::Name, name("a name")).or(leading_type());
    expected(with_steps(start, expression).labelled("a selector"))
}

pub(super) fn leading_type<'s>() -> impl Grammar<'s> {
    node(Kind::Descend, symbol("::").then(expected(name("a type's name"))))
}

pub(super) fn with_steps<'s>(
    start: impl Grammar<'s>,
    expression: impl Grammar<'s>,
) -> impl Grammar<'s> {
    start.ignore_then(may_follow().ignore_then(step(expression, true)).repeated()).boxed()
}

/// Most values have no suffix, and one look at the next character spares trying each kind.
fn may_follow<'s>() -> impl Grammar<'s> {
    when(|_, rest| rest.starts_with(['.', ':', '[', '?', '!']))
}

/// Whether the brackets that `rest` starts with are empty or hold a comma of their own.
fn holds_list(rest: &str) -> bool {
    let mut depth = 0;
    let mut is_quoted = false;
    let mut in_comment = false;
    for (at, c) in rest.char_indices() {
        match c {
            _ if in_comment => in_comment = c != '\n',
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '-' => in_comment = rest[at..].starts_with("--"),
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
fn step<'s>(expression: impl Grammar<'s>, after_selector: bool) -> impl Grammar<'s> {
    let dot = token(Kind::Symbol, "", |rest| {
        let after = after_blanks(rest.strip_prefix('.')?);
        let is_call = after[leading_name(after).len()..].starts_with('(');
        (!is_call).then_some(1)
    });
    let opens = when(move |before, rest| {
        let touches = !before.ends_with(char::is_whitespace);
        // In a schema, the next member's `[-- doc --]` may follow a condition.
        let is_doc = || {
            rest.starts_with("[--") && rest.split(']').next().is_some_and(|doc| doc.ends_with("--"))
        };
        rest.starts_with('[') && (touches || (after_selector && !is_doc() && !holds_list(rest)))
    });
    choice((
        wrapping(Kind::Field, dot.then(expected(name("a field's name")))),
        wrapping(Kind::Descend, quiet_symbol("::").then(expected(name("a type's name")))),
        opens.ignore_then(wrapping(Kind::Bracket, group((symbol("["), expression, closer("]"))))),
    ))
}

pub(super) fn suffix<'s>(expression: impl Grammar<'s>) -> impl Grammar<'s> {
    let presence = token(Kind::Symbol, "", |rest| match rest.as_bytes() {
        [b'?', b'?', ..] => None,
        [b'?', ..] => Some(1),
        [b'!', b'?', ..] => Some(2),
        _ => None,
    });
    let method = wrapping(Kind::MethodCall, quiet_symbol(".").then(call(expression.clone())));
    let any = choice((step(expression, false), method, wrapping(Kind::Presence, presence)));
    may_follow().ignore_then(any).boxed()
}

/// The length of the name that `rest` starts with, if a call's parenthesis follows it.
pub(super) fn called_name(rest: &str) -> Option<usize> {
    let name = leading_name(rest);
    let mut after = &rest[name.len()..];
    // Blocktorok's own three functions have always allowed a space.
    if matches!(name, "join" | "vjoin" | "file") {
        after = after.trim_start_matches([' ', '\t']);
    }
    (!name.is_empty() && after.starts_with('(')).then_some(name.len())
}

pub(super) fn comma_separated<'s>(expression: impl Grammar<'s>) -> impl Grammar<'s> {
    // A lenient reading would otherwise find a missing value in `f()`.
    let item = when(|_, rest| !rest.starts_with([')', ']'])).labelled("a value").then(expression);
    item.separated_by(symbol(",")).allow_trailing()
}

/// `name(arguments)`.
pub(super) fn call<'s>(expression: impl Grammar<'s>) -> impl Grammar<'s> {
    let function = token(Kind::Word, "", called_name);
    group((function, symbol("("), comma_separated(expression), closer(")"))).ignored()
}
