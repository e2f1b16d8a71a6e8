//! `if`, `for` and `convert`. These words may also name fields, so what follows them decides.

use chumsky::prelude::*;
use torok_vm::names::leading_name;

use super::postfix::closer;
use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, after_blanks, after_name, blank_length, enclosed, keyword, name, name_length, node,
    starts_declaration, symbol, unit, when,
};
use crate::syntax::recovery::expected;

/// Whether `rest` starts with the keyword `if`, rather than with a field of that name.
pub(super) fn starts_if(rest: &str) -> bool {
    if leading_name(rest) != "if" {
        return false;
    }
    let (gap, after) = rest[2..].split_at(blank_length(&rest[2..]));
    match after.as_bytes() {
        [] | [b'!', b'?' | b'=', ..] => false,
        [b'!' | b'(' | b'"', ..] => true,
        [b'[' | b':' | b'.', ..] => !gap.is_empty(),
        _ if gap.contains('\n') && starts_declaration(after) => false,
        [b'-', b' ', ..] => false,
        _ => after.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '-'),
    }
}

pub(super) fn starts_for(rest: &str) -> bool {
    if leading_name(rest) != "for" {
        return false;
    }
    let variable = after_name(rest);
    name_length(variable).is_some() && leading_name(after_name(variable)) == "in"
}

pub(super) fn starts_convert(rest: &str) -> bool {
    if leading_name(rest) != "convert" {
        return false;
    }
    let bracket = after_name(rest);
    let is_called = |unit: &str| after_blanks(&bracket[unit.len() + 2..]).starts_with('(');
    enclosed(bracket, '[', ']').is_some_and(is_called)
}

pub(super) fn control<'s>(
    expression: impl Grammar<'s>,
    tight: impl Grammar<'s>,
) -> impl Grammar<'s> {
    let braced = node(Kind::Braced, group((symbol("{"), expression.clone(), closer("}"))));
    let arm = group((keyword("if"), expression.clone(), expected(braced.clone())));
    let otherwise = keyword("else").labelled("");
    let arms = arm.separated_by(otherwise.clone()).at_least(1);
    let conditional = arms.then(otherwise.then(expected(braced.clone())).or_not());
    let body = braced.or(expression.clone());
    let repetition = group((keyword("for"), name("a variable's name"), keyword("in"), tight, body));
    let conversion =
        group((keyword("convert"), unit('[', ']'), symbol("("), expression, closer(")")));
    choice((
        when(|_, rest| starts_if(rest)).ignore_then(node(Kind::If, conditional)),
        when(|_, rest| starts_for(rest)).ignore_then(node(Kind::For, repetition)),
        when(|_, rest| starts_convert(rest)).ignore_then(node(Kind::Convert, conversion)),
    ))
    .boxed()
}
