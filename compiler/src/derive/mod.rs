//! From syntax trees to the code tree.
//!
//! The code tree keeps only meaning: no comments, parentheses or spelling. It is derived from
//! broken text too, with a `Missing` node wherever a value is lacking, so that analysis can go on.
//!
//! It has no imports, includes or calls of the program's own functions either: each is replaced by
//! a copy of what it uses, so that both engines and all the lints see plain code.
//!
//! Patterns and printed trees have no syntax tree, since no tool edits them. Their grammars give
//! the code tree directly.

mod declarations;
mod deriver;
mod expression;
mod functions;
mod names;
pub(crate) mod pattern;
pub(crate) mod printed;
mod reads;
mod template;

pub(crate) use deriver::Deriver;
pub(crate) use expression::expression;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};

use crate::syntax::parser::{Grammar, run};
use crate::syntax::{Kind, SyntaxNode};

/// Some text and its place.
pub(crate) type Word<'t> = (&'t str, Span);

/// The name directly in `node`. A missing one is empty, and lies at the node's end.
pub(crate) fn word(node: SyntaxNode<'_>) -> Word<'_> {
    let span = node.span();
    node.child(Kind::Word)
        .map_or(("", Span { start: span.end, ..span }), |word| (word.text(), word.span()))
}

/// The nodes directly in `parent`, with those that were salvaged from an `Error` in its place.
pub(crate) fn items(parent: SyntaxNode<'_>) -> impl Iterator<Item = SyntaxNode<'_>> {
    parent.nodes().flat_map(|node| {
        let is_error = node.kind() == Kind::Error;
        node.nodes().take_while(move |_| is_error).chain((!is_error).then_some(node))
    })
}

/// The value that `grammar` gives for all of `text`.
fn read<'s, T>(
    grammar: &impl Grammar<'s, T>,
    text: &'s str,
    source: SourceId,
) -> Result<T, Vec<Diagnostic>> {
    let attempt = run(grammar, text, 0..text.len(), source);
    attempt.output.filter(|_| attempt.errors.is_empty()).ok_or(attempt.errors)
}
