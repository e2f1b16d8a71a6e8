//! The structure of a file, from its syntax alone.

use std::ops::Range;

use torok_compiler::syntax::{Kind, SyntaxNode};
use torok_vm::diagnostic::excerpt;

use super::Sort;

/// Deeper entries are left out, since a client's JSON reader may give up on them.
const DEEPEST: usize = 20;

pub(crate) struct Entry {
    pub name: String,
    pub detail: String,
    pub sort: Sort,
    pub range: Range<usize>,
    /// The part of `range` to put the cursor on.
    pub name_range: Range<usize>,
    pub children: Vec<Entry>,
}

pub(crate) fn outline(file: SyntaxNode<'_>) -> Vec<Entry> {
    entries_in(file, 0)
}

fn entries_in(parent: SyntaxNode<'_>, depth: usize) -> Vec<Entry> {
    use Kind::*;
    let mut entries = Vec::new();
    for node in parent.nodes().filter(|_| depth < DEEPEST) {
        match node.kind() {
            Error | Members | DataBlock | DataVariant | List | DeclarationTag => {
                entries.extend(entries_in(node, depth));
            }
            _ => entries.extend(entry(node, depth)),
        }
    }
    entries
}

fn entry(node: SyntaxNode<'_>, depth: usize) -> Option<Entry> {
    let word = node.child(Kind::Word);
    let first = node.nodes().next();
    let (sort, name) = match node.kind() {
        Kind::BlockDefinition => (Sort::Block, word),
        Kind::UnionDefinition => (Sort::Union, word),
        Kind::RootDefinition => (Sort::Block, node.child(Kind::Keyword)),
        Kind::UnitDefinition => (Sort::Unit, word),
        Kind::FieldDefinition => (Sort::Field, word),
        Kind::DataField => (Sort::Field, node.children().next()),
        Kind::VariantDefinition => (Sort::Variant, word),
        Kind::Bind => (Sort::Variable, word),
        Kind::Def => (Sort::Function, word),
        Kind::Render => (Sort::Rule, first),
        Kind::In | Kind::Section => (Sort::Section, first),
        _ => return None,
    };
    let name = name.filter(|name| !name.text().trim().is_empty())?;
    let is_detail = |part: &SyntaxNode<'_>| {
        use Kind::*;
        matches!(
            part.kind(),
            NamedType | QuantityType | Parameters | Extends | NumberLiteral | StringLiteral
        )
    };
    Some(Entry {
        name: excerpt(name.text()),
        detail: node.nodes().find(is_detail).map(|part| excerpt(part.text())).unwrap_or_default(),
        sort,
        range: node.range(),
        name_range: name.range(),
        children: entries_in(node, depth + 1),
    })
}
