//! Selector steps that select nothing.
//!
//! A step is lowered once for each type that it meets, and is warned of only if none has what it names.

use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::names;

use super::Lower;
use crate::types::{Search, Ty};

impl<'m> Lower<'m> {
    fn note_step(&mut self, span: Span, is_known: bool, warning: impl FnOnce(&Self) -> Diagnostic) {
        if is_known {
            self.findings.steps.insert(span, None);
        } else if !self.findings.steps.contains_key(&span) {
            self.findings.steps.insert(span, Some(warning(self).at(span, "this selects nothing")));
        }
    }

    pub(super) fn missing_field(&self, ty: Ty, name: &str) -> (String, Option<String>) {
        (
            format!("`{}` has no field or variant `{name}`", self.types.name(ty)),
            names::suggest(name, "choices", self.types.member_names(ty)),
        )
    }

    pub(super) fn missing_type(&self, ty: Ty, name: &str) -> (String, Option<String>) {
        let schema = &self.types.schema;
        if schema.records.is_empty() {
            return (format!("`::{name}` needs a schema to know types by"), None);
        }
        match Search::named(schema, name, false) {
            Some(_) => {
                (format!("`{}` holds no value of the type `{name}`", self.types.name(ty)), None)
            }
            None => (
                format!("the schema has no type `{name}`"),
                names::suggest(
                    name,
                    "types",
                    schema.named.iter().map(|&kind| schema.type_name(kind)),
                ),
            ),
        }
    }

    /// Notes that `.name` at `span` is applied to a `ty`.
    pub(super) fn note_field(&mut self, ty: Ty, name: &str, span: Span) {
        if !matches!(ty, Ty::NEVER | Ty::NOTHING) {
            let is_known = ty == Ty::DATA || self.types.has_member(ty, name);
            self.note_step(span, is_known, |lower| {
                let (message, help) = lower.missing_field(ty, name);
                Diagnostic::warning(message).maybe_help(help)
            });
        }
    }

    /// Notes that `::name` at `span` is applied to a `ty`.
    pub(super) fn note_search(&mut self, ty: Ty, search: Option<Search>, name: &str, span: Span) {
        let is_known = search.is_some_and(|search| self.types.find(ty, search).routes > 0);
        self.note_step(span, is_known, |lower| {
            let (message, help) = lower.missing_type(ty, name);
            Diagnostic::warning(message).maybe_help(help)
        });
    }
}
