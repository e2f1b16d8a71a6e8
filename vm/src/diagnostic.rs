//! Errors as data. Positions are byte ranges; the `torok` crate turns them into lines and text.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Warning, limits};

/// One of a program's source files, or the data file being rendered.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct SourceId(pub u32);

impl SourceId {
    /// The data file being loaded or rendered.
    pub const DATA: Self = Self(u32::MAX);
    const NAME: u32 = 1 << 30;

    /// The text of a value that was given apart from the data, such as a cell of a table.
    pub fn of_change(number: usize) -> Self {
        Self(Self::DATA.0 - 1 - number as u32)
    }

    /// The number that [`Self::of_change`] was given, if it made this.
    pub fn as_change(self) -> Option<usize> {
        (self.0 >> 31 == 1 && self != Self::DATA).then(|| (Self::DATA.0 - 1 - self.0) as usize)
    }

    /// The name of this file, which is a text of its own, since it may hold tags.
    pub fn of_name(self) -> Self {
        Self(self.0 | Self::NAME)
    }

    /// Whether it is a file's name, and not its text.
    pub fn is_name(self) -> bool {
        self.0 & Self::NAME != 0 && self.as_change().is_none() && self != Self::DATA
    }

    /// The position of its file among a program's files.
    pub fn index(self) -> usize {
        (self.0 & !Self::NAME) as usize
    }
}

/// A range of bytes in one file.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct Span {
    /// The file.
    pub source: SourceId,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
    /// Which use of the text this is: a number in [`Expansions`](crate::expansion::Expansions), or
    /// 0 for the text as written.
    pub expansion: u32,
}

impl Span {
    /// The bytes `range` of `source`.
    pub fn new(source: SourceId, range: Range<usize>) -> Self {
        Self { source, start: range.start as u32, end: range.end as u32, expansion: 0 }
    }

    /// The same bytes, whichever use of them this was.
    pub fn as_written(self) -> Self {
        Self { expansion: 0, ..self }
    }

    /// The bytes `range` of the data file.
    pub fn data(range: Range<usize>) -> Self {
        Self::new(SourceId::DATA, range)
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }

    /// Whether `inner` lies within it.
    pub fn contains(self, inner: Self) -> bool {
        self.source == inner.source && self.start <= inner.start && inner.end <= self.end
    }

    /// The bytes, as an index into the file's text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// The program or input cannot be used.
    Error,
    /// Probably a mistake, but the work goes on.
    Warning(Warning),
}

/// A message about some places in some files. The first label is the place to edit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// What is wrong, in the author's terms.
    pub message: String,
    /// The places involved, each with a remark.
    pub labels: Vec<(Span, String)>,
    /// The next step to take.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), labels: Vec::new(), help: None }
    }

    /// A warning with no place yet.
    pub fn warning(kind: Warning, message: impl Into<String>) -> Self {
        Self::error(message).into_warning(kind)
    }

    /// The same message, as a warning.
    pub fn into_warning(self, kind: Warning) -> Self {
        Self { severity: Severity::Warning(kind), ..self }
    }

    /// The place to edit, if it has one.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|&(span, _)| span)
    }

    /// Adds a place.
    pub fn at(mut self, span: Span, remark: impl Into<String>) -> Self {
        self.labels.push((span, remark.into()));
        self
    }

    /// Adds the place in the data of the record being rendered, if that is known.
    pub fn while_rendering(self, record: Option<Span>) -> Self {
        match record {
            Some(record) => self.at(record, "while rendering this"),
            None => self,
        }
    }

    /// Sets the next step.
    pub fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    /// Sets the next step, if there is one.
    pub fn maybe_help(mut self, help: Option<String>) -> Self {
        self.help = help.or(self.help);
        self
    }
}

/// Whether any of `diagnostics` stops the work.
pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
}

/// The errors of one file: the first few in full, and a count of the rest.
#[derive(Debug, Default)]
pub struct Errors {
    shown: Vec<Diagnostic>,
    hidden: usize,
}

impl Errors {
    /// Records an error. `describe` runs only if the error will be shown.
    #[cold]
    pub fn add(&mut self, describe: impl FnOnce() -> Diagnostic) {
        if self.shown.len() < limits::SHOWN_ERRORS {
            self.shown.push(describe());
        } else {
            self.hidden += 1;
        }
    }

    /// Counts `more` errors that were never described.
    pub fn count_hidden(&mut self, more: usize) {
        self.hidden += more;
    }

    /// Forgets the errors from the byte `start` of the file on, and gives the place of the first.
    pub(crate) fn take_from(&mut self, start: usize) -> Option<Span> {
        let is_later =
            |error: &Diagnostic| error.span().is_some_and(|span| span.range().start >= start);
        let first = self.shown.iter().position(is_later)?;
        self.hidden = 0;
        self.shown.drain(first..).filter_map(|error| error.span()).next()
    }

    /// Whether nothing was recorded.
    pub fn is_empty(&self) -> bool {
        self.shown.is_empty()
    }

    /// The errors, closed by the count of those left out.
    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        if self.hidden > 0 {
            self.shown.push(Diagnostic::error(format!("and {} more errors", self.hidden)));
        }
        self.shown
    }
}

impl FromIterator<Diagnostic> for Errors {
    fn from_iter<I: IntoIterator<Item = Diagnostic>>(diagnostics: I) -> Self {
        let mut errors = Self::default();
        diagnostics.into_iter().for_each(|diagnostic| errors.add(|| diagnostic));
        errors
    }
}

/// Shortens text from a file so that a message can quote it.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let line = text.lines().next().unwrap_or_default();
    let mut short: String = line.chars().take(LONGEST).collect();
    if short.len() < text.len() {
        short.push('…');
    }
    short
}
