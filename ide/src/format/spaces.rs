//! The spaces between two tokens of one line.

use torok_compiler::syntax::{Kind, SyntaxNode};

/// A token's text if it is punctuation, and the kind of its node.
fn symbol(token: SyntaxNode<'_>) -> (&str, Kind) {
    let text = if token.kind() == Kind::Symbol { token.text() } else { "" };
    (text, token.parent().map_or(Kind::File, SyntaxNode::kind))
}

/// Whether a space between the two would be part of a bar string.
pub(super) fn is_within_text(left: SyntaxNode<'_>, right: SyntaxNode<'_>) -> bool {
    right.kind() == Kind::Text || matches!(symbol(left), (_, Kind::BarString) | ("}", Kind::Hole))
}

/// How many spaces go between `left` and `right`, which had `gap` between them.
pub(super) fn between(left: SyntaxNode<'_>, gap: &str, right: SyntaxNode<'_>) -> usize {
    use Kind::*;

    // The outermost node that starts with `right`.
    let started =
        right.ancestors().take_while(|node| node.range().start == right.range().start).last();
    let is_rule_body = |node: SyntaxNode<'_>| {
        node.parent().is_some_and(|rule| rule.kind() == Render && rule.nodes().nth(1) == Some(node))
    };
    // People line these up in columns.
    if right.kind() == Comment || started.is_some_and(is_rule_body) {
        return gap.chars().count().max(1);
    }
    let is_step = right.parent().is_some_and(|node| node.range().start < right.range().start);
    match (symbol(left), symbol(right)) {
        (("-", Unary), _)
            if right.text().starts_with(|c: char| c.is_ascii_digit() || "-−.".contains(c)) =>
        {
            gap.len().min(1)
        }
        ((_, Presence), (_, Presence)) => gap.len().min(1),
        (("(" | "[" | "${" | "." | "::", _) | ("-" | "!", Unary), _) | (("{", _), ("}", _)) => 0,
        (_, ("," | ";" | ":" | ")" | "]", _) | ("}", Hole) | ("?" | "!?", Presence)) => 0,
        (_, ("?" | "*" | "+", FieldDefinition) | ("[", Bracket | Length)) => 0,
        (_, ("(", Call | MethodCall | Parameters | Convert)) => 0,
        (_, ("." | "::", Field | MethodCall | Descend)) if is_step => 0,
        (_, (_, Convert)) if right.kind() == Unit => 0,
        (("{" | "," | ";", _), _) => 1,
        // Where nothing else parts two fields or declarations, a wider gap does.
        _ if started.is_some_and(is_item) => 2,
        _ => 1,
    }
}

fn is_item(node: SyntaxNode<'_>) -> bool {
    use Kind::*;
    matches!(node.kind(), DataField | FieldDefinition | Bind | Write | Render | In | Require | Def)
}
