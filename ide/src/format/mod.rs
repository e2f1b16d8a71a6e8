//! The formatter.
//!
//! It changes only the white space between tokens, and leaves the breaking of lines to the author,
//! who knows which fields belong together. White space can matter, though: `- -1` is no comment.
//! So the result is parsed again, and kept only if its tree is the same.

mod lines;
mod spaces;

use torok_compiler::syntax::{Kind, SyntaxTree};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::text::{line_end_of, with_plain_line_ends};

use crate::document::FileType;
use lines::Reach;

/// `text` in the usual layout, with its own line ends. A template is given back as it is.
///
/// The spans of the errors lie in the text [`with_plain_line_ends`].
pub fn format(text: &str, file_type: FileType) -> Result<String, Vec<Diagnostic>> {
    if file_type == FileType::Template {
        return Ok(text.to_owned());
    }
    let parse = file_type.parse(&with_plain_line_ends(text));
    if !parse.errors.is_empty() {
        return Err(parse.errors);
    }
    let means_the_same = |result: &String| {
        let again = file_type.parse(&with_plain_line_ends(result));
        again.errors.is_empty() && outline(&again.tree).eq(outline(&parse.tree))
    };
    let lay_out = |reach| lines::lay_out(&parse.tree, reach).replace('\n', line_end_of(text));
    let mut attempts = [Reach::Everything, Reach::Indentation].into_iter().map(lay_out);
    Ok(attempts.find(means_the_same).unwrap_or_else(|| text.to_owned()))
}

/// All of a tree but its white space: each part's kind, its parent's, and a token's text.
fn outline(tree: &SyntaxTree) -> impl Iterator<Item = (Kind, Option<Kind>, &str)> {
    let parts = tree.root().descendants().filter(|part| part.kind() != Kind::Whitespace);
    parts.map(|part| {
        let text = match part.kind() {
            Kind::Comment => part.text().trim_end(),
            kind if kind.is_token() => part.text(),
            _ => "",
        };
        (part.kind(), part.parent().map(|parent| parent.kind()), text)
    })
}
