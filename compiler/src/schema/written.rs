//! A schema as it is written, before its names are resolved.

use torok_vm::diagnostic::Span;
use torok_vm::schema::Occurs;

use crate::derive::{Word, inside, items, word};
use crate::syntax::{Kind, SyntaxNode};

pub(super) enum TypeName<'t> {
    Named(Word<'t>),
    Quantity(Word<'t>),
    /// A syntax error left it out.
    Missing,
}

pub(super) struct Field<'t> {
    pub doc: &'t str,
    pub name: Word<'t>,
    pub type_name: TypeName<'t>,
    pub occurs: Occurs,
}

pub(super) enum Payload<'t> {
    Type(TypeName<'t>),
    Inline(Vec<Field<'t>>),
}

pub(super) struct Variant<'t> {
    pub doc: &'t str,
    pub name: Word<'t>,
    pub payload: Option<Payload<'t>>,
}

pub(super) enum Item<'t> {
    Block { name: Word<'t>, base: Option<Word<'t>>, fields: Vec<Field<'t>> },
    Union { name: Word<'t>, variants: Vec<Variant<'t>> },
    Root { span: Span, fields: Vec<Field<'t>> },
}

impl Item<'_> {
    /// The name of the type that it defines.
    pub(super) fn name(&self) -> Option<&str> {
        match self {
            Self::Block { name, .. } | Self::Union { name, .. } => Some(name.0),
            Self::Root { .. } => None,
        }
    }
}

/// The definitions in the schema `file`.
pub(super) fn definitions(file: SyntaxNode<'_>) -> Vec<Item<'_>> {
    items(file).filter_map(definition).collect()
}

fn definition(syntax: SyntaxNode<'_>) -> Option<Item<'_>> {
    Some(match syntax.kind() {
        Kind::BlockDefinition => {
            let base = syntax.child(Kind::Extends).map(word).filter(|(name, _)| !name.is_empty());
            Item::Block { name: word(syntax), base, fields: fields(syntax) }
        }
        Kind::UnionDefinition => {
            Item::Union { name: word(syntax), variants: members(syntax).map(variant).collect() }
        }
        Kind::RootDefinition => {
            Item::Root { span: syntax.child(Kind::Keyword)?.span(), fields: fields(syntax) }
        }
        _ => return None,
    })
}

fn members(owner: SyntaxNode<'_>) -> impl Iterator<Item = SyntaxNode<'_>> {
    let all = owner.child(Kind::Members).into_iter().flat_map(items);
    all.filter(|member| member.kind() != Kind::Missing)
}

fn doc(member: SyntaxNode<'_>) -> &str {
    let text = member.child(Kind::Doc).map_or("[----]", SyntaxNode::text);
    text["[--".len()..text.len() - "--]".len()].trim()
}

fn type_name(member: SyntaxNode<'_>) -> Option<TypeName<'_>> {
    let Some(quantity) = member.child(Kind::QuantityType) else {
        return member.child(Kind::NamedType).map(word).map(TypeName::Named);
    };
    let unit = quantity.child(Kind::Unit)?;
    // The older spelling, `quantity in dim of m`, has no brackets.
    let has_brackets = quantity.text().starts_with("float");
    Some(TypeName::Quantity(if has_brackets { inside(unit) } else { (unit.text(), unit.span()) }))
}

fn fields(owner: SyntaxNode<'_>) -> Vec<Field<'_>> {
    members(owner).map(field).collect()
}

fn field(syntax: SyntaxNode<'_>) -> Field<'_> {
    let occurs = syntax.children().find_map(|child| match child.text() {
        "?" => Some(Occurs::Optional),
        "*" => Some(Occurs::Any),
        "+" => Some(Occurs::AtLeastOnce),
        _ => None,
    });
    Field {
        doc: doc(syntax),
        name: word(syntax),
        type_name: type_name(syntax).unwrap_or(TypeName::Missing),
        occurs: occurs.unwrap_or(Occurs::Once),
    }
}

fn variant(syntax: SyntaxNode<'_>) -> Variant<'_> {
    let payload = match syntax.child(Kind::Members) {
        Some(_) => Some(Payload::Inline(fields(syntax))),
        None => type_name(syntax).map(Payload::Type),
    };
    Variant { doc: doc(syntax), name: word(syntax), payload }
}
