//! From syntax trees to the code tree.
//!
//! The code tree keeps only meaning: no comments, parentheses or spelling. It is derived from
//! broken text too, with a `Missing` node wherever a value is lacking, so that analysis can go on.
//!
//! Patterns and printed trees have no syntax tree, since no tool edits them. Their grammars give
//! the code tree directly.

mod expression;
pub(crate) mod pattern;
pub(crate) mod printed;
mod template;
mod transformer;

pub(crate) use expression::expression;
pub(crate) use template::template;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
pub(crate) use transformer::{declarations, schema_path};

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

/// What stands between the quotes or the brackets of `token`.
pub(crate) fn inside(token: SyntaxNode<'_>) -> Word<'_> {
    let text = token.text();
    let span = token.span();
    (&text[1..text.len() - 1], Span { start: span.start + 1, end: span.end - 1, ..span })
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
