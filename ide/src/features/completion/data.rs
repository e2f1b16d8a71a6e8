//! Fields and variants in data.

use torok_compiler::syntax::{self, SyntaxNode};
use torok_compiler::{Analysis, Definition};
use torok_vm::schema::{Kind, Schema};

use super::Item;
use crate::data::{Shapes, owner};
use crate::workspace::View;

/// What could stand in place of `token`, if a value is due there.
pub(super) fn values(view: &View, token: SyntaxNode<'_>) -> Option<Vec<Item>> {
    let shapes = Shapes::of(view.project.as_ref()?)?;
    let variant = token.parent().filter(|node| node.kind() == syntax::Kind::DataVariant)?;
    Some(constants(view.analysis()?, shapes.schema, shapes.kind_due(variant)?))
}

/// The values of `kind` that are names.
pub(super) fn constants(analysis: &Analysis, schema: &Schema, kind: Kind) -> Vec<Item> {
    match kind {
        Kind::Bool => Item::keywords(&["true", "false"]).collect(),
        Kind::Union(union) => {
            let names = schema.union(union).variant_names().enumerate();
            Item::described(
                analysis,
                names.map(|(tag, name)| (name, Some(Definition::Variant(union, tag)))),
            )
        }
        _ => Vec::new(),
    }
}

/// The fields that could stand in place of `token`: those that are required first, and none that
/// has its only value already.
pub(super) fn fields(view: &View, token: SyntaxNode<'_>) -> Option<Vec<Item>> {
    let shapes = Shapes::of(view.project.as_ref()?)?;
    let field = token.parent().filter(|node| node.kind() == syntax::Kind::DataField)?;
    let record = shapes.record_around(field)?;
    let given = owner(field)?.nodes().filter(|node| node.kind() == syntax::Kind::DataField);
    let given: Vec<&str> =
        given.filter_map(|node| node.child(syntax::Kind::Word)).map(SyntaxNode::text).collect();
    let all = shapes.schema.record(record).fields.iter().enumerate();
    let mut open: Vec<_> =
        all.filter(|(_, field)| field.occurs.repeats() || !given.contains(&&*field.name)).collect();
    open.sort_by_key(|(_, field)| !field.is_required());
    let names = open
        .into_iter()
        .map(|(position, field)| (&*field.name, Some(Definition::Field(record, position))));
    Some(Item::described(view.analysis()?, names))
}
