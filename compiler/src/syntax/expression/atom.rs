//! The values that operators join: literals, names, calls and anything in brackets.

use chumsky::prelude::*;
use torok_vm::diagnostic::Span;
use torok_vm::names::{leading_name, starts_name};
use torok_vm::{Dialect, number};

use super::bar::bar_string;
use super::control::{control, starts_convert, starts_for, starts_if};
use super::postfix::{call, called_name, comma_separated, leading_type, with_steps};
use crate::syntax::{Grammar, SyntaxError, string, symbol, token, unit, when};
use crate::tree::{Literal, Node, Special};

pub(super) fn atom<'s>(
    dialect: Dialect,
    expression: impl Grammar<'s, Node>,
    tight: impl Grammar<'s, Node>,
) -> impl Grammar<'s, Node> {
    let is_taken = |rest| {
        called_name(rest).is_some() || starts_if(rest) || starts_for(rest) || starts_convert(rest)
    };
    let word = token("", move |_, rest| {
        Some(leading_name(rest))
            .filter(|name| !name.is_empty() && !is_taken(rest))
            .map(|name| (name.len(), name))
    });
    let word = word.map(move |(name, span)| match name {
        // In a transformer a field may have these names, so they are looked up like any other.
        "true" | "false" if dialect != Dialect::Transformer => {
            Node::leaf(Literal::Bool(name == "true"), span)
        }
        _ => Node::name(name, span),
    });
    let in_template = when("", move |_, _| dialect == Dialect::Template);
    let called = when("", |_, rest| !starts_if(rest)).ignore_then(call(expression.clone()));
    choice((
        number(),
        with_steps(
            choice((in_template.ignore_then(loop_reference()), word, leading_type())),
            expression.clone(),
        ),
        string("").map(|(text, span)| Node::text(text, span)),
        bar_string(expression.clone()),
        called.map(|((head, args, end), start)| Node::new(head, args, start.to(end))),
        control(expression.clone(), tight),
        group((symbol("("), expression.clone(), symbol(")")))
            .map(|(start, inner, end)| inner.at(start.to(end))),
        group((symbol("["), comma_separated(expression), symbol("]")))
            .map(|(start, items, end)| Node::new(Special::List, items, start.to(end))),
    ))
    .boxed()
}

pub(super) fn starts_number(rest: &str) -> bool {
    let unsigned = rest.strip_prefix(['-', '−']).unwrap_or(rest);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
}

/// A number or a quantity.
fn number<'s>() -> impl Grammar<'s, Node> {
    let digits = token("", |before, rest| {
        let mut scanned = number::scan(rest.as_bytes()).filter(|_| starts_number(rest))?;
        // In `5.abs()` the point is not the number's.
        if scanned.text.ends_with(b".") && rest[scanned.text.len()..].starts_with(starts_name) {
            scanned = number::scan(&scanned.text[..scanned.text.len() - 1])?;
        }
        Some((scanned.text.len(), (scanned, before.len())))
    });
    digits.then(unit('(', ')').or_not()).validate(|(((scanned, at), span), unit), _, errors| {
        let literal = match scanned.is_integer && unit.is_none() {
            true => scanned.to_int().ok().map(Literal::Int),
            false => Some(scanned.to_float()).filter(|x| x.is_finite()).map(Literal::Float),
        };
        let literal = literal.unwrap_or_else(|| {
            errors
                .emit(SyntaxError::stated(at, "overflow: this number is out of range".to_owned()));
            Literal::Int(0)
        });
        let number = Node::leaf(literal, span);
        match unit {
            Some((unit, unit_span)) => Node::new(
                Special::Quantity,
                vec![number, Node::text(unit, unit_span)],
                Span { end: unit_span.end + 1, ..span },
            ),
            None => number,
        }
    })
}

/// A template's ways to reach its loops: `loop.key`, `.name`, `..` and so on.
fn loop_reference<'s>() -> impl Grammar<'s, Node> {
    token("", |_, rest| {
        let after = rest.trim_start_matches('.');
        let (dots, name) = (rest.len() - after.len(), leading_name(after));
        let fact = after
            .strip_prefix("loop.")
            .map(leading_name)
            .filter(|fact| matches!(*fact, "key" | "value" | "first" | "last"));
        let (special, loops, name, length) = match fact {
            Some("value") => (Special::Element, dots, None, dots + "loop.value".len()),
            Some(fact) => (Special::Pass, dots, Some(fact), dots + "loop.".len() + fact.len()),
            None if dots == 0 => return None,
            // The last dot also belongs to the call that follows.
            None if called_name(after).is_some() => (Special::Element, dots - 1, None, dots - 1),
            None if name.is_empty() => (Special::Element, dots - 1, None, dots),
            None => (Special::Outer, dots, Some(name), dots + name.len()),
        };
        Some((length, (special, loops, name)))
    })
    .map(|((special, loops, name), span)| {
        let loops = Node::leaf(Literal::Int(loops as i64), span);
        Node::new(
            special,
            [loops].into_iter().chain(name.map(|name| Node::symbol(name, span))).collect(),
            span,
        )
    })
}
