//! The values that operators join: literals, names, calls and anything in brackets.

use chumsky::prelude::*;
use torok_vm::names::{leading_name, starts_name};
use torok_vm::{Dialect, number};

use super::bar::bar_string;
use super::control::{control, starts_convert, starts_for, starts_if};
use super::postfix::{call, called_name, closer, comma_separated, leading_type, with_steps};
use crate::syntax::Kind;
use crate::syntax::error::SyntaxError;
use crate::syntax::parser::{
    Grammar, name_length, node, string, symbol, token, token_with, unit, when,
};

pub(super) fn atom<'s>(
    dialect: Dialect,
    expression: impl Grammar<'s>,
    tight: impl Grammar<'s>,
) -> impl Grammar<'s> {
    let is_taken = |rest| {
        called_name(rest).is_some() || starts_if(rest) || starts_for(rest) || starts_convert(rest)
    };
    let word = token(Kind::Word, "", move |rest| name_length(rest).filter(|_| !is_taken(rest)));
    let reference = token(Kind::Keyword, "", move |rest| {
        let reference = (dialect == Dialect::Template).then(|| LoopReference::scan(rest))??;
        Some(reference.length)
    });
    let start =
        choice((node(Kind::LoopReference, reference), node(Kind::Name, word), leading_type()));
    choice((
        number(),
        with_steps(start, expression.clone()),
        node(Kind::StringLiteral, string("")),
        bar_string(expression.clone()),
        when(|_, rest| !starts_if(rest)).ignore_then(node(Kind::Call, call(expression.clone()))),
        control(expression.clone(), tight),
        node(Kind::Parenthesized, group((symbol("("), expression.clone(), closer(")")))),
        node(Kind::List, group((symbol("["), comma_separated(expression), closer("]")))),
    ))
    .boxed()
}

pub(super) fn starts_number(rest: &str) -> bool {
    let unsigned = rest.strip_prefix(['-', '−']).unwrap_or(rest);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
}

/// A number or a quantity.
fn number<'s>() -> impl Grammar<'s> {
    let digits = token_with(Kind::Number, "", |before, rest| {
        let mut scanned = starts_number(rest).then(|| number::scan(rest.as_bytes()))??;
        // In `5.abs()` the point is not the number's.
        if scanned.text.ends_with(b".") && rest[scanned.text.len()..].starts_with(starts_name) {
            scanned = number::scan(&scanned.text[..scanned.text.len() - 1])?;
        }
        Some((scanned.text.len(), (scanned, before.len())))
    });
    let checked =
        digits.then(unit('(', ')').or_not()).validate(|(((scanned, at), _), unit), _, errors| {
            let is_int = scanned.is_integer && unit.is_none();
            let fits =
                if is_int { scanned.to_int().is_ok() } else { scanned.to_float().is_finite() };
            if !fits {
                errors
                    .emit(SyntaxError::stated(at, "overflow: this number is out of range".into()));
            }
        });
    node(Kind::NumberLiteral, checked)
}

/// One of a template's ways to reach its loops: `loop.key`, `.name`, `..` and so on.
pub(crate) struct LoopReference<'s> {
    /// How much of the text it takes.
    length: usize,
    /// How many loops out it looks.
    pub loops: usize,
    /// The word after `loop.`, if it asks about the pass.
    pub fact: Option<&'s str>,
    /// The name that it seeks from there. With neither this nor a fact, it is the loop's element.
    pub name: Option<&'s str>,
}

impl<'s> LoopReference<'s> {
    /// The reference that `rest` starts with.
    pub(crate) fn scan(rest: &'s str) -> Option<Self> {
        let after = rest.trim_start_matches('.');
        let dots = rest.len() - after.len();
        let element = |length, loops| Self { length, loops, fact: None, name: None };
        if let Some(fact @ ("key" | "value" | "first" | "last")) =
            after.strip_prefix("loop.").map(leading_name)
        {
            let whole = element(dots + "loop.".len() + fact.len(), dots);
            return Some(Self { fact: (fact != "value").then_some(fact), ..whole });
        }
        let name = leading_name(after);
        Some(if dots == 0 {
            return None;
        } else if called_name(after).is_some() {
            // The last dot also belongs to the call that follows.
            element(dots - 1, dots - 1)
        } else if name.is_empty() {
            element(dots, dots - 1)
        } else {
            Self { name: Some(name), ..element(dots + name.len(), dots) }
        })
    }
}
