//! The parts of a text that only a guess was made at.

use torok_vm::diagnostic::{Diagnostic, Span};

use super::{Kind, SyntaxNode, SyntaxTree};

/// Where there are syntax errors. Any other diagnostic there may be the guess's error.
pub(crate) struct BrokenParts(Vec<Span>);

impl BrokenParts {
    pub(crate) fn of<'t>(trees: impl IntoIterator<Item = &'t SyntaxTree>) -> Self {
        let mut spans: Vec<Span> = Vec::new();
        for tree in trees {
            let mut declaration: Option<SyntaxNode<'_>> = None;
            for node in tree.root().descendants() {
                match node.kind() {
                    Kind::Bind | Kind::Write | Kind::Render | Kind::Require | Kind::Def => {
                        declaration = Some(node)
                    }
                    // In `out << not x`, `out << not` parses and only `x` does not.
                    Kind::Error => {
                        let shares_line = |before: &SyntaxNode<'_>| {
                            let gap = tree.text().get(before.range().end..node.range().start);
                            gap.is_some_and(|gap| !gap.contains('\n'))
                        };
                        spans.push(
                            declaration.filter(shares_line).unwrap_or(node).span().to(node.span()),
                        );
                    }
                    _ => {}
                }
            }
        }
        spans.sort();
        spans.dedup_by(|later, earlier| {
            let overlaps = later.source == earlier.source && later.start <= earlier.end;
            if overlaps {
                earlier.end = earlier.end.max(later.end);
            }
            overlaps
        });
        Self(spans)
    }

    /// Whether `diagnostic` starts in one of them.
    pub(crate) fn hold(&self, diagnostic: &Diagnostic) -> bool {
        let Some(span) = diagnostic.span() else { return false };
        let start = Span { end: span.start, ..span };
        let after =
            self.0.partition_point(|part| (part.source, part.start) <= (span.source, span.start));
        self.0[..after].last().is_some_and(|part| part.contains(start))
    }
}
