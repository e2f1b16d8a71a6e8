//! The grammar of schemas.

use chumsky::prelude::*;
use torok_vm::names::leading_name;
use torok_vm::{Dialect, number};

use super::declaration::with_string;
use super::{data, expression};
use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, after_blanks, after_name, keyword, name, name_length, node, quiet_symbol, string,
    symbol, token, unit, when,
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
    match leading_name(text) {
        "block" | "union" | "root" => true,
        "import" | "unit" => !starts_field(text),
        _ => false,
    }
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

fn starts_field(rest: &str) -> bool {
    rest.starts_with(['.', '[']) || after_name(rest).starts_with(':')
}

/// Any number of `where condition "message"`.
fn constraints<'s>() -> impl Grammar<'s> {
    let starts = when(|_, rest| {
        let after = after_name(rest);
        leading_name(rest) == "where" && (!after.starts_with(':') || after.starts_with("::"))
    });
    let condition = expression::grammar(Dialect::Expression);
    node(Kind::Where, group((starts, keyword("where"), condition, string("").or_not())))
        .repeated()
        .boxed()
}

/// What follows a field's colon, up to its constraints.
fn field_type<'s>() -> impl Grammar<'s> {
    let starts_map = when(|_, rest| {
        let of = after_name(rest);
        leading_name(rest) == "map" && leading_name(of) == "of" && !starts_field(of)
    });
    let map_of = node(Kind::MapOf, group((starts_map, keyword("map"), keyword("of"))));
    let digits = |rest: &str| rest.find(|c: char| !c.is_ascii_digit()).filter(|&length| length > 0);
    let starts_length =
        when(move |_, rest| rest.strip_prefix('[').map(after_blanks).and_then(digits).is_some());
    let length =
        group((starts_length, symbol("["), token(Kind::Number, "", digits), expected(symbol("]"))));
    let suffix = token(Kind::Symbol, "", |rest| rest.starts_with(['?', '*', '+']).then_some(1));
    let default = node(Kind::Default, quiet_symbol("=").then(expected(data::value("where"))));
    let parts = (
        map_of.or_not(),
        expected(type_name()),
        node(Kind::Length, length).or_not(),
        suffix.or_not(),
        default.or_not(),
    );
    group(parts).ignored().boxed()
}

fn fields<'s>(constraints: impl Grammar<'s>) -> impl Grammar<'s> {
    let field = group((
        doc(),
        quiet_symbol(".").or_not(),
        name("a field's name"),
        expected(symbol(":")),
        field_type(),
        constraints,
        separator(starts_field),
    ));
    members(node(Kind::FieldDefinition, field)).boxed()
}

/// `unit name = 2.5 (m)`
fn unit_definition<'s>() -> impl Grammar<'s> {
    let amount =
        token(Kind::Number, "a number", |rest| Some(number::scan(rest.as_bytes())?.text.len()));
    let name = token(Kind::Word, "a unit's name", name_length);
    let base = unit('(', ')').labelled("a unit in parentheses");
    let word = keyword("unit").labelled("");
    let parts = (doc(), word, name, expected(symbol("=")), expected(amount), expected(base));
    node(Kind::UnitDefinition, group(parts).then(quiet_symbol(";").or_not()))
}

pub(super) fn definitions<'s>() -> impl Grammar<'s> {
    let constraints = constraints();
    let fields = fields(constraints.clone());
    let body = group((expected(fields.clone()), constraints, quiet_symbol(";").or_not()));
    let payload = fields.or(type_name());
    let variant = group((doc(), name("a variant's name"), payload.or_not(), separator(|_| false)));
    let variants = members(node(Kind::VariantDefinition, variant));
    let base = node(Kind::Extends, keyword("extends").then(expected(name("a block's name"))));
    let block =
        group((doc(), keyword("block"), name("a block's name"), base.or_not(), body.clone()));
    let union = group((doc(), keyword("union"), name("a union's name"), expected(variants)));
    let root = group((doc(), keyword("root"), body));
    let definition = choice((
        node(Kind::BlockDefinition, block),
        node(Kind::UnionDefinition, union),
        node(Kind::RootDefinition, root),
        unit_definition(),
        with_string(Kind::Import, "import").then(quiet_symbol(";").or_not()).ignored(),
    ));
    recovering(definition, broken_definition)
}
