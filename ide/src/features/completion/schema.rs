//! Types and keywords in a schema.

use torok_compiler::syntax::{Kind, SyntaxNode};

use super::Item;
use crate::data::owner;
use crate::features::Sort;
use crate::workspace::View;

/// What could stand in place of `token`.
pub(super) fn items(view: &View, token: SyntaxNode<'_>) -> Vec<Item> {
    let mut types = types_above(view, token);
    match owner(token).map(SyntaxNode::kind) {
        Some(Kind::NamedType) => {
            Item::keywords(&["float", "int", "string", "bool", "map of"]).chain(types).collect()
        }
        Some(Kind::Extends) => {
            types.retain(|item| item.sort == Sort::Block);
            types
        }
        Some(Kind::File) => {
            Item::keywords(&["block", "union", "root", "unit", "import", "extends", "where"])
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The blocks and unions that are defined before `token`. The layout is of no use for this, since
/// an unfinished schema may have none.
fn types_above(view: &View, token: SyntaxNode<'_>) -> Vec<Item> {
    let trees = view.analysis().into_iter().flat_map(|analysis| analysis.trees());
    let item = |definition: SyntaxNode<'_>| {
        let sort = match definition.kind() {
            _ if definition.span().source == token.span().source
                && definition.range().end > token.range().start =>
            {
                return None;
            }
            Kind::BlockDefinition => Sort::Block,
            Kind::UnionDefinition => Sort::Union,
            _ => return None,
        };
        Some(Item::plain(definition.child(Kind::Word)?.text(), sort))
    };
    trees.flat_map(|tree| tree.root().nodes()).filter_map(item).collect()
}
