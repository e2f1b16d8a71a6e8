//! The type, the unit and the doc text of what the pointer is on.

use std::ops::Range;

use torok_compiler::Definition;
use torok_compiler::syntax::{Kind, SyntaxNode};
use torok_vm::number;
use torok_vm::schema;

use super::Sort;
use super::describe::{describe, type_at};
use crate::data::Shapes;
use crate::document::FileType;
use crate::symbols::Symbol;
use crate::units::{Units, converted, in_base_units};
use crate::workspace::View;

pub(crate) struct Hover {
    pub range: Range<usize>,
    /// For each meaning, a line of code and some plain text.
    pub parts: Vec<(String, String)>,
}

pub(crate) fn hover(view: &View, at: usize) -> Option<Hover> {
    let units = Units::of(view.analysis());
    let token = view.tree().token_at(at)?;
    if token.kind() == Kind::Unit {
        return of_unit(view, &units, token);
    }
    match view.symbol_at(at).filter(|symbol| symbol.place.range.contains(&at)) {
        Some(symbol) => of_symbol(view, &units, &symbol, token),
        None if view.is(FileType::Data) => {
            of_unit(view, &units, token.parent()?.child(Kind::Unit)?)
        }
        None => of_expression(view, &units, token),
    }
}

fn of_symbol(
    view: &View,
    units: &Units<'_>,
    symbol: &Symbol,
    token: SyntaxNode<'_>,
) -> Option<Hover> {
    let analysis = view.analysis()?;
    let name = symbol.place.text();
    let mut parts = Vec::new();
    for &definition in &symbol.definitions {
        let mut found = describe(analysis, units, definition)?;
        // A parameter has a type only where it is used.
        if matches!(definition, Definition::Variable(_)) && found.detail.is_empty() {
            found.detail = type_at(analysis, units, token.span());
        }
        let code = match found.sort {
            _ if found.detail.is_empty() => name.to_owned(),
            Sort::Field | Sort::Variable => format!("{name}: {}", found.detail),
            Sort::Variant => format!("{name} {}", found.detail),
            Sort::Function => found.detail,
            _ => format!("{} {name}", found.detail),
        };
        if !parts.iter().any(|(known, doc)| *known == code && *doc == found.doc) {
            parts.push((code, found.doc));
        }
    }
    (!parts.is_empty()).then(|| Hover { range: symbol.place.range.clone(), parts })
}

/// On an operator or a literal: the expression that it makes.
fn of_expression(view: &View, units: &Units<'_>, token: SyntaxNode<'_>) -> Option<Hover> {
    let node =
        token.parent().filter(|_| !token.kind().is_trivia() && token.kind() != Kind::Text)?;
    let code = type_at(view.analysis()?, units, node.span());
    (!code.is_empty()).then(|| Hover { range: node.range(), parts: vec![(code, String::new())] })
}

fn of_unit(view: &View, units: &Units<'_>, token: SyntaxNode<'_>) -> Option<Hover> {
    let unit = units.parse(token.text())?;
    let quantity = token.parent()?;
    let as_loaded = || {
        let shapes = Shapes::of(view.project.as_ref()?)?;
        let schema::Kind::Quantity(wanted) = shapes.kind_due(quantity)? else { return None };
        let (spelling, to) = shapes.schema.unit(wanted);
        let number = number::scan(quantity.child(Kind::Number)?.text().as_bytes())?.to_float();
        Some(format!("{} = {} ({spelling})", quantity.text(), converted(number, unit, *to)?))
    };
    let alone = || format!("1 {} = {}", token.text(), in_base_units(unit));
    let parts = vec![(as_loaded().unwrap_or_else(alone), unit.describe().replace('`', ""))];
    Some(Hover { range: token.range(), parts })
}
