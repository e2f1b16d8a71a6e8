//! The declarations of a transformer.

use torok_vm::{Dialect, descend};

use super::expression::expression_at;
use super::{Word, inside, items, word};
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::Declaration;

/// The path in the `schema "…"` line, with the place of its string.
pub(crate) fn schema_path(file: SyntaxNode<'_>) -> Option<Word<'_>> {
    let string = file.child(Kind::Header)?.child(Kind::String)?;
    Some((inside(string).0, string.span()))
}

/// The declarations directly in a file or an `in` block.
pub(crate) fn declarations(parent: SyntaxNode<'_>) -> Vec<Declaration> {
    items(parent).filter_map(|item| descend(|| declaration(item))).collect()
}

fn declaration(syntax: SyntaxNode<'_>) -> Option<Declaration> {
    let operand = |position| expression_at(syntax, position, Dialect::Transformer);
    Some(match syntax.kind() {
        Kind::Bind => {
            let (name, span) = word(syntax);
            Declaration::Bind { name: name.to_owned(), span, value: operand(0) }
        }
        Kind::Write => {
            Declaration::Write { file: operand(0), value: operand(syntax.nodes().count() - 1) }
        }
        Kind::Render => Declaration::Render { selector: operand(0), body: operand(1) },
        Kind::In => Declaration::In { selector: operand(0), body: declarations(syntax) },
        Kind::Require => {
            let message = syntax.child(Kind::String).map_or("", |string| inside(string).0);
            Declaration::Require { condition: operand(0), message: message.to_owned() }
        }
        _ => return None,
    })
}
