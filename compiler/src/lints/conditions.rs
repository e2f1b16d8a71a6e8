//! Conditions that are true whatever their value.

use torok_vm::diagnostic::{Diagnostic, excerpt};
use torok_vm::functions::Measure;
use torok_vm::{Dialect, Warning};

use super::{Subject, Warnings};
use crate::tree::{BracketRole, Form, Step};
use crate::types::{Ty, Type, Types};

fn is_number(types: &Types, ty: Ty) -> bool {
    match &*types.get(ty) {
        Type::Maybe(inner) => is_number(types, *inner),
        other => other.is_number(),
    }
}

/// `{{if flag}}` for an int, which is true for 0, or for a string that is always there.
pub(super) fn value_as_condition(subject: &Subject<'_>, warnings: &mut Warnings) {
    let templates = subject.nodes.iter().filter(|_| subject.dialect() == Dialect::Template);
    for condition in templates.flat_map(|node| node.conditions()) {
        let types = subject.tables().types_at(condition.span());
        let written = excerpt(subject.quote(condition));
        // An absent key, and a variant's tag, are what such conditions ask about.
        let tests_tag = matches!(condition.form(), Form::Select(_, Step::Field(..)))
            && subject.fields_of(condition).next().is_none();
        let (value, test) = if tests_tag {
            continue;
        } else if types.iter().any(|&ty| is_number(subject.types(), ty)) {
            let unit = subject.units_of(condition).first().map(|&unit| subject.spell(unit));
            ("0", unit.map_or("!= 0".to_owned(), |unit| format!("!= 0 ({unit})")))
        } else if types == [Ty::TEXT] {
            ("\"\" or \"no\"", "!= \"\"".to_owned())
        } else {
            continue;
        };
        let or_present = match condition.is_path() {
            true => format!(", or `{written}?` to test that it is there"),
            false => String::new(),
        };
        let message = format!("`{written}` counts as true even when it is {value}");
        warnings.push(
            Diagnostic::warning(Warning::ValueAsCondition, message)
                .at(condition.span(), "this is not a bool")
                .help(format!("write `{written} {test}` to test its value{or_present}")),
        );
    }
}

/// `xs[middle]` for a float, which is no index, and as a filter keeps every element.
pub(super) fn float_as_index(subject: &Subject<'_>, warnings: &mut Warnings) {
    // An optional one may be tested for being there.
    let is_float =
        |&ty: &Ty| matches!(*subject.types().get(ty), Type::Float | Type::Quantity(Measure::In(_)));
    for node in &subject.nodes {
        let Form::Select(_, Step::Bracket(inside)) = node.form() else { continue };
        if matches!(inside.bracket_role(), BracketRole::Either(_))
            && subject.tables().types_at(inside.span()).first().is_some_and(is_float)
        {
            let written = excerpt(subject.quote(inside));
            let message = format!("`{written}` is a float, so it makes a filter and not an index");
            warnings.push(
                Diagnostic::warning(Warning::ValueAsCondition, message)
                    .at(inside.span(), "this is no int")
                    .help(format!("write `round({written})` for an index")),
            );
        }
    }
}
