//! Where the data of a run came from, for pointing at it in messages.

use torok_vm::diagnostic::{self as raw, SourceId, Span};
use torok_vm::load::{Document, Review, Written};
use torok_vm::path::{Blame, DataPath};

use super::overrides::Overrides;
use crate::config::Config;
use crate::{Error, Input, Label, Program};

/// Numbered values that have replaced some of an input's own.
pub(crate) trait Changes {
    /// The number of the one that gave the value at `path`, or a part of it.
    fn giver(&self, path: &DataPath) -> Option<usize>;

    /// The place where one was given.
    fn label(&self, number: usize, remark: String) -> Option<Label>;
}

/// What an input that is not a case of a sweep has.
pub(super) struct Unchanged;

impl Changes for Unchanged {
    fn giver(&self, _: &DataPath) -> Option<usize> {
        None
    }

    fn label(&self, _: usize, _: String) -> Option<Label> {
        None
    }
}

/// An input, and the program that reads it.
#[derive(Clone, Copy)]
pub(super) struct Source<'r> {
    pub program: &'r Program,
    pub input: Input<'r>,
    pub config: Option<&'r Config>,
    /// The decoded input, or the config's rendered text.
    pub text: &'r str,
    pub overrides: &'r Overrides,
    /// Whether it stands in for the base of a sweep that has none, and so has no places.
    pub is_absent: bool,
}

/// `found`, with its places in the data moved to the change with this `number`.
pub(super) fn in_change(number: usize, mut found: raw::Diagnostic) -> raw::Diagnostic {
    for (span, _) in found.labels.iter_mut().filter(|(span, _)| span.source == SourceId::DATA) {
        span.source = SourceId::of_change(number);
    }
    found
}

impl Source<'_> {
    /// A config's data.
    pub(super) fn document(&self) -> Result<Option<Document>, Error> {
        let is_typed = self.program.bytecode().program().schema().is_some();
        let document = self.config.map(|config| config.to_document(is_typed)).transpose();
        document.map_err(|error| error.for_input(self.input.name()))
    }

    /// What it is loaded from: a config's `document`, or else its own text.
    #[inline]
    pub(super) fn written<'w>(
        &'w self,
        document: Option<&'w Document>,
    ) -> Result<Written<'w>, Error> {
        if let Some(document) = document {
            return Ok(Written::Document(document));
        }
        let written = self.input.written(self.text, self.program.bytecode());
        written.map_err(|found| self.error(found, &Unchanged))
    }

    /// The number, among all changes, of a case's own change with this `number`.
    pub(super) fn after_overrides(&self, number: usize) -> usize {
        self.overrides.count() + number
    }

    /// Gives `found` its files, lines and columns.
    #[cold]
    pub(super) fn error(&self, found: Vec<raw::Diagnostic>, changes: &dyn Changes) -> Error {
        let in_data = |span: Span, remark| match (span.source.as_change(), self.config) {
            (Some(number), _) => match number.checked_sub(self.overrides.count()) {
                Some(own) => changes.label(own, remark).map(Label::in_data),
                None => self.overrides.label(number, remark),
            },
            _ if self.is_absent => None,
            (None, Some(config)) => Some(config.label(span.range(), remark)),
            (None, None) => Some(self.input.label(self.text, span, remark)),
        };
        self.program.locate(found, in_data).for_input(self.input.name())
    }

    /// The errors of `blames`. Each value is placed where it was last given.
    #[cold]
    pub(super) fn place(
        &self,
        mut blames: Vec<Blame>,
        changes: &dyn Changes,
    ) -> Vec<raw::Diagnostic> {
        let giver = |path: &DataPath| {
            let own = changes.giver(path).map(|number| self.after_overrides(number));
            own.or_else(|| self.overrides.giver(path))
        };
        let mut in_changes = Vec::new();
        for blame in &mut blames {
            let changed = blame.values.extract_if(.., |(path, _)| giver(path).is_some());
            let label = |(path, remark)| {
                Some((Span::new(SourceId::of_change(giver(&path)?), 0..0), remark))
            };
            in_changes.push(Vec::from_iter(changed.filter_map(label)));
        }
        let has_values = blames.iter().any(|blame| !blame.values.is_empty());
        let document = has_values.then(|| self.document().ok()).flatten().flatten();
        let mut found = match self.written(document.as_ref()) {
            Ok(written) => written.place(self.program.bytecode().plan(), blames),
            Err(_) => blames.into_iter().map(|blame| blame.error).collect(),
        };
        for (error, labels) in found.iter_mut().zip(in_changes) {
            error.labels.splice(..0, labels);
        }
        found
    }

    /// Fails if `review` has found anything.
    #[inline]
    pub(super) fn verdict(&self, review: Review<'_>, changes: &dyn Changes) -> Result<(), Error> {
        if review.failures.is_empty() {
            return Ok(());
        }
        let mut errors = raw::Errors::from_iter(self.place(review.failures, changes));
        errors.count_hidden(review.hidden);
        Err(self.error(errors.into_diagnostics(), changes))
    }
}
