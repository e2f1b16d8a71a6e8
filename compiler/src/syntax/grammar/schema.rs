//! The grammar of schemas.

use chumsky::prelude::*;
use torok_vm::names::leading_name;

use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, after_name, keyword, name, node, quiet_symbol, symbol, token, unit, when,
};
use crate::syntax::recovery::{expected, recovering};

fn doc<'s>() -> impl Grammar<'s> {
    let length = |rest: &str| Some(rest.strip_prefix("[--")?.find("--]")? + "[----]".len());
    token(Kind::Doc, "", length).or_not().ignored()
}

/// The length of the unit after `quantity in dim of`. It has no brackets, so a `*` that ends it is
/// the field's.
fn bare_unit(rest: &str) -> Option<usize> {
    let end =
        rest.find(|c: char| !c.is_alphanumeric() && !"*/^()-".contains(c)).unwrap_or(rest.len());
    let unit = rest[..end].split("--").next()?.trim_end_matches('*');
    (!unit.is_empty()).then_some(unit.len())
}

fn type_name<'s>() -> impl Grammar<'s> {
    let words = group((keyword("quantity"), keyword("in"), keyword("dim"), keyword("of")));
    let older = words.ignore_then(token(Kind::Unit, "a unit", bare_unit));
    let quantity = keyword("float").ignore_then(unit('(', ')')).or(older);
    node(Kind::QuantityType, quantity).or(node(Kind::NamedType, name(""))).labelled("a type")
}

fn starts_definition(text: &str) -> bool {
    matches!(leading_name(text), "block" | "union" | "root")
}

/// How much to skip after an error in a member: up to its separator, or to the `}` that closes its
/// list.
fn broken_member(rest: &str) -> Option<usize> {
    let mut depth = 0;
    let (end, stop) = rest.char_indices().find(|&(_, c)| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth < 0 || (depth == 0 && matches!(c, ';' | ',' | '\n'))
    })?;
    (end > 0 && !starts_definition(rest)).then_some(end + usize::from(stop != '}'))
}

/// How much to skip after an error in a definition: up to the next line that starts one.
fn broken_definition(rest: &str) -> Option<usize> {
    let next = rest
        .match_indices('\n')
        .map(|(at, _)| at + 1)
        .find(|&line| starts_definition(&rest[line..]));
    (!rest.is_empty()).then(|| next.unwrap_or(rest.len()))
}

/// `{ member; member }`.
fn members<'s>(member: impl Grammar<'s>) -> impl Grammar<'s> {
    let inside = recovering(member, broken_member);
    node(Kind::Members, group((symbol("{"), inside, expected(symbol("}")))))
}

/// `;` or `,`, which may be left out before `}` and wherever `optional` holds for the next text.
fn separator<'s>(optional: fn(&str) -> bool) -> impl Grammar<'s> {
    let left_out = when(move |_, rest| rest.starts_with('}') || optional(rest));
    expected(choice((symbol(";"), quiet_symbol(","), left_out)))
}

fn fields<'s>() -> impl Grammar<'s> {
    let starts_field =
        |rest: &str| rest.starts_with(['.', '[']) || after_name(rest).starts_with(':');
    let field = group((
        doc(),
        quiet_symbol(".").or_not(),
        name("a field's name"),
        expected(symbol(":")),
        expected(type_name()),
        token(Kind::Symbol, "", |rest| rest.starts_with(['?', '*', '+']).then_some(1)).or_not(),
        separator(starts_field),
    ));
    members(node(Kind::FieldDefinition, field)).boxed()
}

pub(super) fn definitions<'s>() -> impl Grammar<'s> {
    let payload = fields().or(type_name());
    let variant = group((doc(), name("a variant's name"), payload.or_not(), separator(|_| false)));
    let variants = members(node(Kind::VariantDefinition, variant));
    let base = node(Kind::Extends, keyword("extends").then(expected(name("a block's name"))));
    let block =
        group((doc(), keyword("block"), name("a block's name"), base.or_not(), expected(fields())));
    let union = group((doc(), keyword("union"), name("a union's name"), expected(variants)));
    let root = group((doc(), keyword("root"), expected(fields())));
    let definition = choice((
        node(Kind::BlockDefinition, block),
        node(Kind::UnionDefinition, union),
        node(Kind::RootDefinition, root),
    ));
    recovering(definition, broken_definition)
}
