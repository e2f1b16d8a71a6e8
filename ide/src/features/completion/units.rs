//! Units of the dimension that is due.

use torok_compiler::syntax::{Kind, SyntaxNode};
use torok_vm::functions::{Function, UnitRule};
use torok_vm::schema;
use torok_vm::units::Unit;

use super::{Completions, Item, filled_in};
use crate::data::Shapes;
use crate::document::{Document, FileType};
use crate::features::Sort;
use crate::units::Units;
use crate::workspace::{View, Workspace};

/// The units to offer, if the byte `at` lies between the brackets of one.
pub(super) fn complete(
    workspace: &Workspace,
    document: &Document,
    at: usize,
) -> Option<Completions> {
    let open = opening(&document.text[..at])?;
    let (end, is_closed) = closing(&document.text, open);
    let is_convert = document.text[open..].starts_with('[');
    let has_operand = is_closed && document.text[end..].trim_start().starts_with('(');
    let stand_in = match (is_convert, has_operand) {
        (false, _) => "(1)",
        (true, true) => "[1]",
        (true, false) => "[1](0)",
    };
    let view = filled_in(workspace, document, open..if is_closed { end } else { at }, stand_in)?;
    let token = view.tree().token_at(open).filter(|token| token.kind() == Kind::Unit)?;
    let due = unit_due(&view, token.parent()?);
    let fits = |unit: &Unit| {
        due.is_none_or(|due| unit.is_compatible(&due) && unit.is_angular() == due.is_angular())
    };
    let units = Units::of(view.analysis());
    let offered = units.offered().filter(|(text, unit)| *text != "1" && fits(unit));
    let mut items: Vec<(bool, Item)> =
        offered.map(|(text, unit)| (Some(unit) != due, Item::plain(text, Sort::Unit))).collect();
    items.sort_by_key(|&(is_other, _)| is_other);
    Some(Completions {
        range: open + 1..at,
        items: items.into_iter().map(|(_, item)| item).collect(),
    })
}

fn may_be_in_unit(c: char) -> bool {
    c.is_alphanumeric() || "*/^-.%°·_ ".contains(c)
}

/// Where the bracket stands that `before` leaves open, if a unit could start there.
fn opening(before: &str) -> Option<usize> {
    let mut depth = 0;
    for (at, c) in before.char_indices().rev() {
        let lead = || before[..at].trim_end();
        let follows_amount = || {
            lead().ends_with(|c: char| c.is_ascii_digit() || ".]".contains(c))
                || lead().ends_with("float")
        };
        match c {
            ')' => depth += 1,
            '(' if depth > 0 => depth -= 1,
            '(' if follows_amount() => return Some(at),
            '[' if lead().ends_with("convert") => return Some(at),
            _ if c == '(' || may_be_in_unit(c) => {}
            _ => return None,
        }
    }
    None
}

/// The byte after the partner of the bracket at `open`, and whether it has one.
fn closing(text: &str, open: usize) -> (usize, bool) {
    let mut depth = 0;
    for (offset, c) in text[open..].char_indices() {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' if depth == 1 => return (open + offset + 1, true),
            ')' | ']' => depth -= 1,
            _ if may_be_in_unit(c) => {}
            _ => break,
        }
    }
    (open, false)
}

/// A unit of the dimension that `owner`, the node of a unit, must have.
fn unit_due(view: &View, owner: SyntaxNode<'_>) -> Option<Unit> {
    let project = view.project.as_ref()?;
    if view.is(FileType::Data) || owner.ancestors().any(|node| node.kind() == Kind::Default) {
        let shapes = Shapes::of(project)?;
        let schema::Kind::Quantity(unit) = shapes.kind_due(owner)? else { return None };
        return Some(shapes.schema.unit(unit).1);
    }
    let outer = owner.parent()?;
    let is_product =
        outer.child(Kind::Symbol).is_some_and(|symbol| matches!(symbol.text(), "*" | "/"));
    let group = match (owner.kind(), outer.kind()) {
        (Kind::Convert, _) => owner,
        (_, Kind::Binary) if !is_product => outer,
        (_, Kind::List) => outer,
        (_, Kind::Call | Kind::MethodCall) if takes_alike(outer) => outer,
        _ => return None,
    };
    let mut others = group.nodes().filter(|&other| other != owner);
    others.find_map(|other| project.analysis.units_at(other.span()).into_iter().next())
}

/// Whether `call` is of a built-in function, whose quantities share a dimension.
fn takes_alike(call: SyntaxNode<'_>) -> bool {
    let function = call.child(Kind::Word).and_then(|name| Function::named(name.text()));
    function.is_some_and(|function| {
        !matches!(function.info().units, UnitRule::Multiply | UnitRule::Divide | UnitRule::Ignore)
    })
}
