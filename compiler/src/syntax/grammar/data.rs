//! The grammar of `.blok` data files. It knows no schema, so it checks only their shape.

use chumsky::prelude::*;
use torok_vm::names::{is_blank, leading_name};
use torok_vm::number;

use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, enclosed, length_of_blanks, name_length, nested, node, token_then, when,
};
use crate::syntax::recovery::{expected, recovering};

/// The length of the blanks and comments that `text` starts with. Data allows more blanks than
/// code.
fn blanks(text: &str) -> usize {
    length_of_blanks(text, |rest| rest.trim_start_matches(is_blank))
}

fn token<'s>(
    kind: Kind,
    label: &'static str,
    scan: impl Fn(&'s str) -> Option<usize> + Clone + 's,
) -> impl Grammar<'s> {
    token_then(kind, label, scan, blanks)
}

fn symbol<'s>(text: &'static str) -> impl Grammar<'s> {
    token(Kind::Symbol, text, move |rest| rest.starts_with(text).then_some(text.len()))
}

fn string_length(rest: &str) -> Option<usize> {
    let mut chars = rest.strip_prefix('"')?.chars();
    loop {
        match chars.next()? {
            '"' => return Some(rest.len() - chars.as_str().len()),
            '\\' => _ = chars.next(),
            _ => {}
        }
    }
}

/// The length of the name or the quoted key that `rest` starts with.
fn key_length(rest: &str) -> Option<usize> {
    name_length(rest).or_else(|| string_length(rest))
}

fn starts_field(rest: &str) -> bool {
    key_length(rest).is_some_and(|length| rest[length + blanks(&rest[length..])..].starts_with(':'))
}

/// How much to skip after an error: up to the next line that starts a field, or to the `}` that
/// closes the block that the error is in.
fn broken_field(rest: &str, in_block: bool) -> Option<usize> {
    let mut depth = 0;
    let end = rest.char_indices().find(|&(at, c)| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        let starts_next = || starts_field(rest[at + 1..].trim_start_matches([' ', '\t']));
        (depth < 0 && in_block) || (c == '\n' && depth <= 0 && starts_next())
    });
    Some(end.map_or(rest.len(), |(at, _)| at)).filter(|&length| length > 0)
}

/// One value. A variant's payload never starts with the word `stop`.
pub(super) fn value<'s>(stop: &'static str) -> impl Grammar<'s> {
    recursive(move |value| {
        let digits =
            token(Kind::Number, "", |rest| Some(number::scan(rest.as_bytes())?.text.len()));
        let unit = token(Kind::Unit, "", |rest| Some(enclosed(rest, '(', ')')?.len() + 2));
        let fields = recovering(field(value.clone()), |rest| broken_field(rest, true));
        let items = value.clone().separated_by(symbol(",")).allow_trailing();
        let list = group((symbol("["), items, expected(symbol("]")), unit.clone().or_not()));
        let tag = token(Kind::Word, "", |rest| name_length(rest).filter(|_| !starts_field(rest)));
        let has_payload = when(move |_, rest| {
            let is_stop = !stop.is_empty() && leading_name(rest) == stop;
            !rest.starts_with('[') && !starts_field(rest) && !is_stop
        });
        let any = choice((
            node(Kind::NumberLiteral, digits.then(unit.or_not())),
            node(Kind::StringLiteral, token(Kind::String, "", string_length)),
            node(Kind::DataBlock, group((symbol("{"), fields, expected(symbol("}"))))),
            node(Kind::List, list),
            node(Kind::DataVariant, tag.then(has_payload.then(value).or_not())),
        ));
        nested(any.labelled("a value")).boxed()
    })
}

/// `name: value`. In a map, the name may be a string.
fn field<'s>(value: impl Grammar<'s>) -> impl Grammar<'s> {
    let quoted = token(Kind::String, "", |rest| string_length(rest).filter(|_| starts_field(rest)));
    let name = token(Kind::Word, "a field's name", name_length).or(quoted);
    let comma = symbol(",").labelled("").or_not();
    node(Kind::DataField, group((name, expected(symbol(":")), expected(value), comma))).boxed()
}

pub(super) fn file<'s>() -> impl Grammar<'s> {
    token(Kind::Whitespace, "", |_| Some(0))
        .ignore_then(recovering(field(value("")), |rest| broken_field(rest, false)))
}
