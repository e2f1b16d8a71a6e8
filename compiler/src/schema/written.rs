//! A schema as it is written, before its names are resolved.

use rustc_hash::FxHashSet;
use torok_vm::descend;
use torok_vm::diagnostic::{SourceId, Span};
use torok_vm::schema::Occurs;

use crate::derive::{Word, expression, items, word};
use crate::files::Files;
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::Node;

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
    /// The place of its `map of`.
    pub map: Option<Span>,
    /// The digits of its `[3]`.
    pub length: Option<Word<'t>>,
    /// Its `?`, `*` or `+`.
    pub suffix: Option<(Occurs, Span)>,
    pub default: Option<Word<'t>>,
    pub constraints: Vec<Constraint<'t>>,
}

pub(super) struct Constraint<'t> {
    pub condition: Node,
    pub text: &'t str,
    pub message: &'t str,
}

/// What stands in a block or the root, and the constraints after it.
#[derive(Default)]
pub(super) struct Body<'t> {
    pub fields: Vec<Field<'t>>,
    pub constraints: Vec<Constraint<'t>>,
}

pub(super) enum Payload<'t> {
    Type(TypeName<'t>),
    Inline(Body<'t>),
}

pub(super) struct Variant<'t> {
    pub doc: &'t str,
    pub name: Word<'t>,
    pub payload: Option<Payload<'t>>,
}

pub(super) enum Item<'t> {
    Block { name: Word<'t>, base: Option<Word<'t>>, body: Body<'t> },
    Union { name: Word<'t>, variants: Vec<Variant<'t>> },
    Root { span: Span, body: Body<'t> },
    Unit { name: Word<'t>, amount: Word<'t>, base: Word<'t> },
}

impl Item<'_> {
    /// The name of the type that it defines.
    pub(super) fn name(&self) -> Option<&str> {
        match self {
            Self::Block { name, .. } | Self::Union { name, .. } => Some(name.0),
            Self::Root { .. } | Self::Unit { .. } => None,
        }
    }
}

/// The definitions of the first of `files`, with those of each import in its place.
pub(super) fn definitions(files: &Files) -> Vec<Item<'_>> {
    let mut all = Vec::new();
    add_definitions(files, files.trees[0].root(), &mut FxHashSet::default(), &mut all);
    all
}

fn add_definitions<'t>(
    files: &'t Files,
    file: SyntaxNode<'t>,
    imported: &mut FxHashSet<SourceId>,
    all: &mut Vec<Item<'t>>,
) {
    let is_imported = imported.contains(&file.span().source);
    for item in items(file) {
        match item.kind() {
            Kind::Import => {
                if let Some(tree) = files.target(item).filter(|tree| imported.insert(tree.source()))
                {
                    descend(|| add_definitions(files, tree.root(), imported, all));
                }
            }
            Kind::RootDefinition if is_imported => {}
            _ => all.extend(definition(item)),
        }
    }
}

fn definition(syntax: SyntaxNode<'_>) -> Option<Item<'_>> {
    Some(match syntax.kind() {
        Kind::BlockDefinition => {
            let base = syntax.child(Kind::Extends).map(word).filter(|(name, _)| !name.is_empty());
            Item::Block { name: word(syntax), base, body: body(syntax) }
        }
        Kind::UnionDefinition => {
            Item::Union { name: word(syntax), variants: members(syntax).map(variant).collect() }
        }
        Kind::RootDefinition => {
            Item::Root { span: syntax.child(Kind::Keyword)?.span(), body: body(syntax) }
        }
        Kind::UnitDefinition => {
            let amount = syntax.child(Kind::Number)?;
            let base = syntax.child(Kind::Unit)?.inside();
            Item::Unit { name: word(syntax), amount: (amount.text(), amount.span()), base }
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
    Some(TypeName::Quantity(if has_brackets { unit.inside() } else { (unit.text(), unit.span()) }))
}

fn body(owner: SyntaxNode<'_>) -> Body<'_> {
    Body { fields: members(owner).map(field).collect(), constraints: constraints(owner) }
}

fn constraints(owner: SyntaxNode<'_>) -> Vec<Constraint<'_>> {
    let clauses = owner.nodes().filter(|node| node.kind() == Kind::Where);
    clauses
        .map(|clause| Constraint {
            condition: expression(clause),
            text: clause.nodes().next().map_or("", SyntaxNode::text),
            message: clause.child(Kind::String).map_or("", |string| string.inside().0),
        })
        .collect()
}

fn field(syntax: SyntaxNode<'_>) -> Field<'_> {
    let suffix = syntax.children().find_map(|child| match child.text() {
        "?" => Some((Occurs::Optional, child.span())),
        "*" => Some((Occurs::Any, child.span())),
        "+" => Some((Occurs::AtLeastOnce, child.span())),
        _ => None,
    });
    let length = syntax.child(Kind::Length).and_then(|length| length.child(Kind::Number));
    let default = syntax.child(Kind::Default).and_then(|default| default.nodes().next());
    let [length, default] =
        [length, default].map(|part| part.map(|part| (part.text(), part.span())));
    Field {
        doc: doc(syntax),
        name: word(syntax),
        type_name: type_name(syntax).unwrap_or(TypeName::Missing),
        map: syntax.child(Kind::MapOf).map(SyntaxNode::span),
        length,
        suffix,
        default,
        constraints: constraints(syntax),
    }
}

fn variant(syntax: SyntaxNode<'_>) -> Variant<'_> {
    let payload = match syntax.child(Kind::Members) {
        Some(_) => Some(Payload::Inline(body(syntax))),
        None => type_name(syntax).map(Payload::Type),
    };
    Variant { doc: doc(syntax), name: word(syntax), payload }
}
