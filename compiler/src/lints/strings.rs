//! Strings that hold less, or more, than they seem to.

use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::names::leading_name;
use torok_vm::{Dialect, Warning};

use super::foreign::delimited;
use super::{Subject, Warnings};
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::Literal;

/// The TeX commands that start like an escape.
const TEX: [&str; 12] = [
    "nu",
    "nabla",
    "newline",
    "newcommand",
    "tau",
    "theta",
    "times",
    "text",
    "textbf",
    "tan",
    "rho",
    "right",
];

/// The place and the letter of the first `\n`, `\t` or `\r` in `token`.
fn first_escape(token: SyntaxNode<'_>) -> Option<(Span, char)> {
    let text = token.text();
    let mut chars = text.char_indices();
    while let Some((at, _)) = chars.find(|&(_, c)| c == '\\') {
        if let Some((_, letter @ ('n' | 't' | 'r'))) = chars.next() {
            let start = token.range().start + at;
            return Some((Span::new(token.span().source, start..start + 2), letter));
        }
    }
    None
}

/// Whether the backslashes in a quoted string are those of a Windows path or of TeX.
fn has_plain_backslashes(text: &str) -> bool {
    let mut words = text.split('\\').skip(1).map(leading_name);
    text.contains(":\\")
        || words.any(|word| TEX.contains(&word) || !word.starts_with(['n', 't', 'r']))
}

/// `\n`, which is `n` in a bar string and two characters between quotes.
pub(super) fn not_an_escape(subject: &Subject<'_>, warnings: &mut Warnings) {
    let in_bars = subject.syntax(Kind::BarString).flat_map(SyntaxNode::children);
    let in_bars = in_bars.filter(|part| part.kind() == Kind::Text);
    let quoted =
        subject.syntax(Kind::StringLiteral).filter(|text| !has_plain_backslashes(text.text()));
    for token in in_bars.chain(quoted) {
        let Some((span, letter)) = first_escape(token) else { continue };
        let printed =
            if token.kind() == Kind::Text { letter.to_string() } else { format!("\\{letter}") };
        let real = match letter {
            't' => "type a real tab",
            _ => "break the line itself, or use `vjoin(…)` or another `|` line",
        };
        let message = format!("`\\{letter}` is no escape here, and prints `{printed}`");
        warnings.push(
            Diagnostic::warning(Warning::NotAnEscape, message)
                .at(span, "here")
                .help(format!("{real}; for a backslash, write `\\\\{letter}` in a bar string")),
        );
    }
}

/// `{{name}}` in a transformer's string, if the name means something there.
pub(super) fn tag_in_string(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in subject.nodes.iter().filter(|node| matches!(node.literal(), Some(Literal::Text(_))))
    {
        let written = subject.quote(node);
        let is_defined = |name| subject.is_defined_at(node, name);
        let mut tags =
            delimited(written, ["{{", "}}"]).filter(|_| subject.dialect() == Dialect::Transformer);
        if let Some((range, inside)) =
            tags.find(|(_, inside)| is_defined(leading_name(inside.trim())))
        {
            let start = node.span().range().start;
            let inside = inside.trim();
            warnings.push(
                Diagnostic::warning(
                    Warning::UnfilledHole,
                    "a transformer does not fill in `{{…}}`",
                )
                .at(Span::new(node.span().source, start + range.start..start + range.end), "here")
                .help(format!(
                    "in a bar string, write `${{{inside}}}`, \
                         or `{{\\{{{inside}}}}}` to keep it as text"
                )),
            );
        }
    }
}
