//! Errors and warnings as values that own everything needed to show them.

mod locate;
mod render;

use std::ops::Range;
use std::path::Path;

use std::{fmt, io};
use torok_vm::Warning;

pub(crate) use locate::{Text, locate_all, locate_with};

/// Whether a [`Diagnostic`] stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program or input cannot be used.
    Error,
    /// Probably a mistake, but the work goes on.
    Warning,
}

/// A place in a file, with a remark about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The file's name, as it was given.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// What is wrong here, or why the place matters.
    pub remark: String,
    /// The line's text, shortened around the place if it is long.
    excerpt: String,
    /// The characters of `excerpt` to underline.
    underline: Range<usize>,
    /// Whether the place is in the data, and not in the program.
    is_in_data: bool,
    path: Option<String>,
}

impl Label {
    /// The place in [`Data`](crate::data::Data), such as `probe[3].x`. The path of the outermost
    /// value is empty. Such data has no lines, so `line` and `column` are then 1.
    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    pub(crate) fn in_data(self) -> Self {
        Self { is_in_data: true, ..self }
    }
}

/// A file, a line and a column.
pub(crate) type Place = (String, usize, usize);

/// An input: a file, or one line of a file. `Display` gives `FILE` or `FILE:LINE`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputName {
    /// The file's name, as it was given.
    pub file: String,
    /// The line, from 1, if each line of the file is an input or a tree. For one of several YAML
    /// documents, the line that it starts at.
    pub line: Option<usize>,
}

impl fmt::Display for InputName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}", self.file),
            None => f.write_str(&self.file),
        }
    }
}

/// One error or warning. `Display` shows it with its source lines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The name of its kind, if it is a warning or a denied one. It never changes.
    pub name: Option<&'static str>,
    /// What is wrong.
    pub message: String,
    /// The places involved. The first is in the file to edit.
    pub labels: Vec<Label>,
    /// The next step to take.
    pub help: Option<String>,
    /// The input being rendered, if there was one.
    pub input: Option<InputName>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            name: None,
            message: message.into(),
            labels: Vec::new(),
            help: None,
            input: None,
        }
    }

    pub(crate) fn warning(kind: Warning, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, name: Some(kind.name()), ..Self::error(message) }
    }

    /// The first of its places that is not in its input, such as the line of the program.
    pub(crate) fn place_in_program(&self) -> Option<Place> {
        let is_in_input = |label: &&Label| {
            label.is_in_data || self.input.as_ref().is_some_and(|input| input.file == label.file)
        };
        let label = self.labels.iter().find(|label| !is_in_input(label))?;
        Some((label.file.clone(), label.line, label.column))
    }

    pub(crate) fn with_label(mut self, label: Label) -> Self {
        self.labels.push(label);
        self
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// Why a program could not be compiled, or an input could not be rendered.
///
/// ```
/// use torok::{Format, Input, Program};
///
/// let program = Program::from_template("out.txt", "{{size}}", Some("root { size: int; }"))?;
/// let input = Input::new("\nsiez: 3", Format::Blok).named("box.blok");
/// let error = program.runner().render(input).unwrap_err();
///
/// let first = &error.diagnostics()[0];
/// assert_eq!(first.message, "`root` has no field `siez`");
/// assert_eq!(first.help.as_deref(), Some("did you mean `size`?"));
/// assert_eq!((first.labels[0].file.as_str(), first.labels[0].line), ("box.blok", 2));
/// # Ok::<(), torok::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// An error with no place, such as a host function or a rewriting rule returns.
    pub fn new(message: impl Into<String>) -> Self {
        Self::of(vec![Diagnostic::error(message)])
    }

    /// Everything that was found: at least one error, and any warnings met on the way.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn of(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics }
    }

    /// The error that `warnings` are when warnings are denied.
    pub(crate) fn denied(warnings: &[Diagnostic]) -> Self {
        let as_error =
            |warning: &Diagnostic| Diagnostic { severity: Severity::Error, ..warning.clone() };
        Self::of(warnings.iter().map(as_error).collect())
    }

    pub(crate) fn at(label: Label, message: impl Into<String>) -> Self {
        Self::of(vec![Diagnostic { labels: vec![label], ..Diagnostic::error(message) }])
    }

    /// The failure to `verb` the file at `path`. A cause that is one of our own errors is kept
    /// whole.
    pub(crate) fn io(verb: &str, path: &Path, cause: &io::Error) -> Self {
        if let Some(own) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            return own.clone();
        }
        Self::new(format!("cannot {verb} `{}`: {}", path.display(), describe_io(cause)))
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        if let Some(first) = self.diagnostics.first_mut() {
            first.help = Some(help.into());
        }
        self
    }

    /// Names the input that the error belongs to.
    pub(crate) fn for_input(mut self, name: InputName) -> Self {
        self.diagnostics.iter_mut().for_each(|diagnostic| diagnostic.input = Some(name.clone()));
        self
    }

    /// The first message alone.
    pub(crate) fn message(&self) -> &str {
        self.diagnostics.first().map_or("", |first| &first.message)
    }
}

/// The system's words for an error, without its number.
pub(crate) fn describe_io(cause: &io::Error) -> String {
    let text = cause.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&shown.join("\n"))
    }
}

/// The same as `Display`, so that `unwrap` and a `main` that returns it show something readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
