//! The unit that each printed number is in. The output has only the number, so this is where a
//! wrong unit can be seen.

use std::ops::Range;

use torok_compiler::syntax::{Kind, SyntaxNode};

use crate::document::FileType;
use crate::units::Units;
use crate::workspace::View;

/// For each expression in `range` that prints a quantity, the byte after it and its unit.
pub(crate) fn printed_units(view: &View, range: Range<usize>) -> Vec<(usize, String)> {
    let Some(analysis) = view.analysis().filter(|_| !view.is(FileType::Data)) else {
        return Vec::new();
    };
    let units = Units::of(Some(analysis));
    let is_seen =
        |node: &SyntaxNode<'_>| node.range().start <= range.end && range.start <= node.range().end;
    let mut printed: Vec<SyntaxNode<'_>> =
        view.tree().root().descendants().filter(is_seen).filter_map(printed_by).collect();
    let mut hints = Vec::new();
    while let Some(node) = printed.pop() {
        let found = analysis.units_at(node.span());
        match node.kind() {
            // These say their unit themselves.
            Kind::Convert | Kind::NumberLiteral => {}
            _ if !found.is_empty() => {
                let spellings: Vec<String> =
                    found.into_iter().map(|unit| units.spell(unit)).collect();
                hints.push((node.range().end, spellings.join(" or ")));
            }
            // `format`, `join` and their kin make text of their arguments.
            Kind::Call | Kind::MethodCall if analysis.types_at(node.span()) == ["string"] => {
                printed.extend(node.nodes())
            }
            Kind::If => printed.extend(node.nodes().filter(|part| part.kind() == Kind::Braced)),
            Kind::For => printed.extend(node.nodes().last()),
            Kind::List | Kind::Braced | Kind::Parenthesized => printed.extend(node.nodes()),
            _ => {}
        }
    }
    hints.sort();
    hints.dedup();
    hints
}

/// The expression that `node` prints, if it prints one.
fn printed_by(node: SyntaxNode<'_>) -> Option<SyntaxNode<'_>> {
    match node.kind() {
        Kind::PrintTag | Kind::Hole => node.nodes().next(),
        Kind::Write | Kind::Render => node.nodes().nth(1),
        _ => None,
    }
}
