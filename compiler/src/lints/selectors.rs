//! Selector steps that select nothing.

use torok_vm::Warning;
use torok_vm::diagnostic::Diagnostic;
use torok_vm::functions::Function;
use torok_vm::watch::{self, Watch};
use torok_vm::{descend, names};

use super::{Subject, Warnings};
use crate::analysis::tables::NamedStep;
use crate::tree::{Form, Node, Step};
use crate::types::{Search, Ty, Type, Types};

/// A step that names what none of the types that reach it has.
pub(super) fn selects_nothing(subject: &Subject<'_>, warnings: &mut Warnings) {
    for used in subject.tables().steps.values().filter(|used| !used.selects) {
        let (message, help) = why_nothing(subject.types(), &used.step, used.receivers[0]);
        warnings.push(
            Diagnostic::warning(Warning::SelectsNothing, message)
                .at(used.step.span, "this selects nothing")
                .maybe_help(help),
        );
    }
}

/// Why `step` finds nothing in a `ty`, and what to do about it.
pub(super) fn why_nothing(types: &Types, step: &NamedStep, ty: Ty) -> (String, Option<String>) {
    let schema = &types.schema;
    let name = &step.name;
    let receiver = types.name(ty);
    if !step.is_search && matches!(*types.get(ty), Type::Map(_)) {
        let help = "select the map's values by their type, as in `render ::type …`";
        (format!("a rule cannot name a key of a `{receiver}`"), Some(help.to_owned()))
    } else if !step.is_search {
        let choices = types.member_names(ty);
        let help = match (name.as_str(), Function::named(name)) {
            ("length" | "size" | "count", _) => Some("a count is written `len(…)`".to_owned()),
            (_, Some(_)) if choices.is_empty() => Some(format!("a call is written `.{name}()`")),
            _ => names::suggest(name, "choices", choices),
        };
        (format!("`{receiver}` has no field or variant `{name}`"), help)
    } else if schema.records.is_empty() {
        (format!("`::{name}` needs a schema to know types by"), None)
    } else if Search::named(schema, name, false).is_some() {
        (format!("`{receiver}` holds no value of the type `{name}`"), None)
    } else {
        let known = schema.named.iter().map(|&kind| schema.type_name(kind));
        (format!("the schema has no type `{name}`"), names::suggest(name, "types", known))
    }
}

/// In other languages `for x: items` would name the element. Here `x.field` is silently absent.
pub(super) fn field_of_key(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in &subject.nodes {
        if let Form::Loop { body, key: Some(key), .. } = node.form() {
            fields_of(key, body, warnings);
        }
    }
}

fn fields_of(key: &str, node: &Node, warnings: &mut Warnings) {
    let is_key = |node: &Node| matches!(node.form(), Form::Name(name) if name == key);
    let same_scope = match node.form() {
        Form::Select(Some(from), Step::Field(field, _)) if is_key(from) => {
            let warning = Diagnostic::warning(
                Warning::KeyAsElement,
                format!("`{key}` is the loop's key or index, which has no fields"),
            )
            .at(node.span(), "this selects nothing")
            .help(format!("the element's field is `{field}` alone"));
            return warnings.push(warning);
        }
        // Past these, the name may mean something else.
        Form::Loop { sequence, .. }
        | Form::For { sequence, .. }
        | Form::Select(Some(sequence), _) => std::slice::from_ref(sequence),
        _ => node.args(),
    };
    same_scope.iter().for_each(|arg| descend(|| fields_of(key, arg, warnings)));
}

/// `{{for u: speeds}}{{u}}{{end}}`, which prints indexes. Without a schema, the data must tell.
pub(super) fn key_as_element(subject: &Subject<'_>, warnings: &mut Warnings) {
    let types = subject.types();
    for node in &subject.nodes {
        let Some((key, watch)) = node.key_taken_for_element() else { continue };
        let is_doubtful = |&ty: &Ty| {
            let element = types.element_of(ty);
            element.is_some_and(|element| watch == Watch::List || types.is_plain(element))
        };
        if subject.tables().types_at(node.args()[0].span()).iter().any(is_doubtful) {
            warnings.push(watch::key_as_element(key.span(), subject.quote(key)));
        }
    }
}
