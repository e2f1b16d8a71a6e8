//! `if`, `for` and `convert`. These words may also name fields, so what follows them decides.

use chumsky::prelude::*;
use torok_vm::names::leading_name;

use crate::syntax::{
    Grammar, after_blanks, blank_length, enclosed, keyword, name, starts_declaration, symbol, unit,
    when,
};
use crate::tree::{Node, Special};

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
    let variable =
        if leading_name(rest) == "for" { after_blanks(&rest[3..]) } else { return false };
    let length = leading_name(variable).len();
    length > 0 && leading_name(after_blanks(&variable[length..])) == "in"
}

pub(super) fn starts_convert(rest: &str) -> bool {
    let bracket =
        if leading_name(rest) == "convert" { after_blanks(&rest[7..]) } else { return false };
    enclosed(bracket, '[', ']')
        .is_some_and(|unit| after_blanks(&bracket[unit.len() + 2..]).starts_with('('))
}

pub(super) fn control<'s>(
    expression: impl Grammar<'s, Node>,
    tight: impl Grammar<'s, Node>,
) -> impl Grammar<'s, Node> {
    let block =
        group((symbol("{"), expression.clone(), symbol("}"))).map(|(_, body, end)| (body, end));
    let arm = keyword("if").then(expression.clone()).then(block.clone());
    let otherwise = keyword("else").labelled("");
    let arms = arm.separated_by(otherwise.clone()).at_least(1).collect::<Vec<_>>();
    let conditional =
        arms.then(otherwise.ignore_then(block.clone()).or_not()).map(|(arms, otherwise)| {
            let span = arms[0].0.0.to(otherwise.as_ref().unwrap_or(&arms[arms.len() - 1].1).1);
            let args =
                arms.into_iter().flat_map(|((_, condition), (result, _))| [condition, result]);
            Node::new(Special::If, args.chain(otherwise.map(|(result, _)| result)).collect(), span)
        });
    let body = block.or(expression.clone().map(|body| (body.clone(), body.span())));
    let repetition = group((keyword("for"), name("a variable's name"), keyword("in"), tight, body))
        .map(|(start, (name, span), _, sequence, (body, end))| {
            let whole = start.to(end);
            Node::new(Special::For, vec![Node::symbol(name, span), sequence, body], whole)
        });
    let conversion =
        group((keyword("convert"), unit('[', ']'), symbol("("), expression, symbol(")"))).map(
            |(start, (unit, span), _, value, end)| {
                Node::new(Special::Convert, vec![value, Node::text(unit, span)], start.to(end))
            },
        );
    choice((
        when("", |_, rest| starts_if(rest)).ignore_then(conditional),
        when("", |_, rest| starts_for(rest)).ignore_then(repetition),
        when("", |_, rest| starts_convert(rest)).ignore_then(conversion),
    ))
    .boxed()
}
