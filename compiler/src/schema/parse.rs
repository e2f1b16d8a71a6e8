//! The grammar of schemas.

use chumsky::prelude::*;
use torok_vm::diagnostic::Span;
use torok_vm::names::leading_name;
use torok_vm::schema::Occurs;

use crate::syntax::{Grammar, after_blanks, keyword, name, recovering, symbol, token, unit, when};

/// Some text and its place.
pub(super) type Word<'s> = (&'s str, Span);

pub(super) enum TypeName<'s> {
    Named(Word<'s>),
    Quantity(Word<'s>),
}

pub(super) struct Field<'s> {
    pub doc: &'s str,
    pub name: Word<'s>,
    pub type_name: TypeName<'s>,
    pub occurs: Occurs,
}

pub(super) enum Payload<'s> {
    Type(TypeName<'s>),
    Inline(Vec<Field<'s>>),
}

pub(super) struct Variant<'s> {
    pub doc: &'s str,
    pub name: Word<'s>,
    pub payload: Option<Payload<'s>>,
}

pub(super) enum Definition<'s> {
    Block { name: Word<'s>, base: Option<Word<'s>>, fields: Vec<Field<'s>> },
    Union { name: Word<'s>, variants: Vec<Variant<'s>> },
    Root { span: Span, fields: Vec<Field<'s>> },
}

fn doc<'s>() -> impl Grammar<'s, &'s str> {
    let text = token("", |_, rest| {
        let (text, _) = rest.strip_prefix("[--")?.split_once("--]")?;
        Some((text.len() + "[----]".len(), text.trim()))
    });
    text.or_not().map(|doc| doc.map_or("", |(text, _)| text))
}

/// The unit after `quantity in dim of`. It has no brackets, so a `*` that ends it is the field's.
fn bare_unit(rest: &str) -> Option<(usize, &str)> {
    let end =
        rest.find(|c: char| !c.is_alphanumeric() && !"*/^()-".contains(c)).unwrap_or(rest.len());
    let unit = rest[..end].split("--").next()?.trim_end_matches('*');
    (!unit.is_empty()).then_some((unit.len(), unit))
}

fn type_name<'s>() -> impl Grammar<'s, TypeName<'s>> {
    let older = group((keyword("quantity"), keyword("in"), keyword("dim"), keyword("of")))
        .ignore_then(token("a unit", |_, rest| bare_unit(rest)));
    let quantity = keyword("float").ignore_then(unit('(', ')')).or(older);
    quantity.map(TypeName::Quantity).or(name("").map(TypeName::Named)).labelled("a type")
}

fn starts_definition(text: &str) -> bool {
    matches!(leading_name(text), "block" | "union" | "root")
}

/// How much to skip after an error in a member: up to its separator, or to the `}` that closes its list.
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
fn members<'s, T: 's>(member: impl Grammar<'s, T>) -> impl Grammar<'s, Vec<T>> {
    recovering(member, broken_member).delimited_by(symbol("{"), symbol("}"))
}

/// `;` or `,`, which may be left out before `}` and wherever `optional` holds for the next text.
fn separator<'s>(optional: fn(&str) -> bool) -> impl Grammar<'s, Span> {
    choice((
        symbol(";"),
        symbol(",").labelled(""),
        when("", move |_, rest| rest.starts_with('}') || optional(rest)),
    ))
}

fn fields<'s>() -> impl Grammar<'s, Vec<Field<'s>>> {
    let occurs = token("", |_, rest| match rest.as_bytes().first()? {
        b'?' => Some((1, Occurs::Optional)),
        b'*' => Some((1, Occurs::Any)),
        b'+' => Some((1, Occurs::AtLeastOnce)),
        _ => None,
    });
    let starts_field = |rest: &str| {
        rest.starts_with(['.', '['])
            || after_blanks(&rest[leading_name(rest).len()..]).starts_with(':')
    };
    let dot = symbol(".").labelled("").or_not();
    let field = group((
        doc(),
        dot,
        name("a field's name"),
        symbol(":"),
        type_name(),
        occurs.or_not(),
        separator(starts_field),
    ));
    members(field.map(|(doc, _, name, _, type_name, occurs, _)| Field {
        doc,
        name,
        type_name,
        occurs: occurs.map_or(Occurs::Once, |(occurs, _)| occurs),
    }))
    .boxed()
}

pub(super) fn definitions<'s>() -> impl Grammar<'s, Vec<Definition<'s>>> {
    let payload = fields().map(Payload::Inline).or(type_name().map(Payload::Type));
    let variant = group((doc(), name("a variant's name"), payload.or_not(), separator(|_| false)));
    let variants = members(variant.map(|(doc, name, payload, _)| Variant { doc, name, payload }));
    let base = keyword("extends").ignore_then(name("a block's name")).or_not();
    let definition = choice((
        group((keyword("block"), name("a block's name"), base, fields()))
            .map(|(_, name, base, fields)| Definition::Block { name, base, fields }),
        group((keyword("union"), name("a union's name"), variants))
            .map(|(_, name, variants)| Definition::Union { name, variants }),
        keyword("root").then(fields()).map(|(span, fields)| Definition::Root { span, fields }),
    ));
    recovering(doc().ignore_then(definition), broken_definition)
}
