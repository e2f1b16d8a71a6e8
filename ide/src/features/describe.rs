//! What there is to say about a definition.

use torok_compiler::syntax::{self, SyntaxNode};
use torok_compiler::{Analysis, Definition};
use torok_vm::diagnostic::Span;
use torok_vm::schema::{Field, Kind, Occurs, Schema};

use super::Sort;
use crate::units::Units;

pub(super) struct Description {
    pub sort: Sort,
    /// Its type or its signature, in code.
    pub detail: String,
    /// Its doc text, which is the user's own and no Markdown.
    pub doc: String,
}

pub(super) fn describe(
    analysis: &Analysis,
    units: &Units<'_>,
    definition: Definition,
) -> Option<Description> {
    let (sort, detail, doc) = match definition {
        Definition::Field(record, field) => {
            let schema = analysis.schema()?;
            let field = schema.record(record).fields.get(field)?;
            (Sort::Field, type_of_field(schema, field), field.doc.clone())
        }
        Definition::Variant(union, tag) => {
            let schema = analysis.schema()?;
            let variant = schema.union(union).variants.get(tag)?;
            let payload = schema.payload_kind(variant).map(|kind| match kind {
                Kind::Block(record) => format!(
                    "{{ {} }}",
                    schema.record(record).field_names().collect::<Vec<_>>().join(", ")
                ),
                _ => schema.spell(kind),
            });
            (Sort::Variant, payload.unwrap_or_default(), variant.doc.clone())
        }
        Definition::Type(kind) => {
            let (sort, word) = match kind {
                Kind::Block(_) => (Sort::Block, "block"),
                Kind::Union(_) => (Sort::Union, "union"),
                _ => (Sort::Keyword, "built-in type"),
            };
            let doc = analysis.place_of(definition).and_then(|name| doc_of_type(analysis, name));
            (sort, word.to_owned(), doc.unwrap_or_default().to_owned())
        }
        Definition::Function(function) => {
            (Sort::Function, function.info().signature.to_owned(), function.info().doc.to_owned())
        }
        Definition::Def(name) => {
            let def = declaration(analysis, name)?;
            let signature = format!(
                "{}{}",
                def.child(syntax::Kind::Word)?.text(),
                def.child(syntax::Kind::Parameters)?.text()
            );
            (Sort::Function, signature, comment_above(def))
        }
        Definition::Variable(name) => {
            let bind = declaration(analysis, name).filter(|node| node.kind() == syntax::Kind::Bind);
            (
                Sort::Variable,
                type_at(analysis, units, name),
                bind.map(comment_above).unwrap_or_default(),
            )
        }
    };
    Some(Description { sort, detail, doc })
}

/// What follows the colon in the field's definition.
fn type_of_field(schema: &Schema, field: &Field) -> String {
    let kind = schema.spell(field.kind);
    let mut text = match (field.occurs, field.length) {
        (Occurs::Any, Some(length)) => format!("{kind}[{length}]?"),
        (_, Some(length)) => format!("{kind}[{length}]"),
        (Occurs::Once, None) => kind,
        (Occurs::Optional, None) => format!("{kind}?"),
        (Occurs::Any, None) => format!("{kind}*"),
        (Occurs::AtLeastOnce, None) => format!("{kind}+"),
        (Occurs::Keyed, None) => format!("map of {kind}"),
    };
    if let Some((default, _)) = &field.default {
        text += &format!(" = {default}");
    }
    for &constraint in &field.constraints {
        text += &format!(" where {}", schema.constraint(constraint).condition);
    }
    text
}

/// The types and the units of the expression at `span`.
pub(super) fn type_at(analysis: &Analysis, units: &Units<'_>, span: Span) -> String {
    let types = analysis.types_at(span).join(" or ");
    let spellings: Vec<String> =
        analysis.units_at(span).into_iter().map(|unit| units.spell(unit)).collect();
    if spellings.is_empty() { types } else { format!("{types} in {}", spellings.join(" or ")) }
}

/// The node that defines the name at `span`.
fn declaration(analysis: &Analysis, name: Span) -> Option<SyntaxNode<'_>> {
    analysis.tree(name.source)?.token_at(name.range().start)?.parent()
}

fn doc_of_type(analysis: &Analysis, name: Span) -> Option<&str> {
    let doc = declaration(analysis, name)?.child(syntax::Kind::Doc)?.text();
    Some(doc.strip_prefix("[--")?.strip_suffix("--]")?.trim())
}

/// The lines of comment that stand right above `node`.
fn comment_above(node: SyntaxNode<'_>) -> String {
    let before = &node.tree().text()[..node.range().start];
    let lines = before.rsplit('\n').skip(1);
    let mut comment: Vec<&str> =
        lines.map_while(|line| line.trim().strip_prefix("--")).map(str::trim).collect();
    comment.reverse();
    comment.join(" ")
}
