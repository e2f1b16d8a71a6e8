//! Everything that the command prints.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use serde_json::json;
use torok::{Diagnostic, Error, Program, Severity};

use crate::args::{MessageFormat, Messages};

/// Why a command ended early.
pub enum Failed {
    With(Error),
    /// Its faults have been printed already.
    Reported,
    /// Whoever was reading standard output has had enough, which is no fault.
    ClosedPipe,
}

impl From<Error> for Failed {
    fn from(error: Error) -> Self {
        Self::With(error)
    }
}

/// A failure to write to standard output.
impl From<io::Error> for Failed {
    fn from(error: io::Error) -> Self {
        if error.kind() == ErrorKind::BrokenPipe {
            Self::ClosedPipe
        } else {
            Self::With(Error::new(format!("cannot print: {error}")))
        }
    }
}

/// `1 input`, `2 inputs`.
pub fn inputs(count: usize) -> String {
    format!("{count} input{}", if count == 1 { "" } else { "s" })
}

pub fn print(text: &str) -> Result<(), Failed> {
    print_bytes(text.as_bytes())
}

pub fn print_bytes(bytes: &[u8]) -> Result<(), Failed> {
    let mut stdout = io::stdout().lock();
    Ok(stdout.write_all(bytes).and_then(|()| stdout.flush())?)
}

/// Standard error.
pub struct Console {
    quiet: bool,
    pub denies_warnings: bool,
    json: bool,
    is_terminal: bool,
    colored: bool,
}

impl Console {
    pub fn new(messages: &Messages) -> Self {
        let is_terminal = io::stderr().is_terminal();
        let colored = is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self {
            quiet: messages.quiet,
            denies_warnings: messages.deny_warnings,
            json: messages.message_format == MessageFormat::Json,
            is_terminal,
            colored,
        }
    }

    /// Whether a person is watching, who would want a progress bar and a summary.
    pub fn is_watched(&self) -> bool {
        self.is_terminal && !self.quiet && !self.json
    }

    /// Prints a line. If that fails there is nowhere left to say so.
    pub fn line(&self, text: &str) {
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) {
        let mut diagnostic = diagnostic.clone();
        if self.denies_warnings {
            diagnostic.severity = Severity::Error;
        }
        match () {
            () if self.quiet && diagnostic.severity == Severity::Warning => {}
            () if self.json => self.line(&to_json(&diagnostic).to_string()),
            () if self.colored => self.line(&diagnostic.to_colored_string()),
            () => self.line(&diagnostic.to_string()),
        }
    }

    pub fn error(&self, error: &Error) {
        error.diagnostics().iter().for_each(|diagnostic| self.diagnostic(diagnostic));
    }

    /// Compiles or loads a program, and prints its warnings.
    pub fn open(&self, path: &Path, schema: Option<&Path>) -> Result<Program, Failed> {
        let program = schema.map_or_else(|| Program::open(path), |schema| Program::open_with_schema(path, schema))?;
        self.warn(program.warnings()).map(|()| program)
    }

    /// Prints `warnings`, and fails if they are denied.
    pub fn warn(&self, warnings: &[Diagnostic]) -> Result<(), Failed> {
        warnings.iter().for_each(|warning| self.diagnostic(warning));
        if self.denies_warnings && !warnings.is_empty() { Err(Failed::Reported) } else { Ok(()) }
    }
}

fn to_json(diagnostic: &Diagnostic) -> serde_json::Value {
    let first = diagnostic.labels.first();
    let labels = diagnostic
        .labels
        .iter()
        .map(|label| json!({ "file": label.file, "line": label.line, "column": label.column, "remark": label.remark }));
    // An input that is one line of a file is called `FILE:LINE`.
    let input = diagnostic.input.as_deref();
    let input_line =
        input.and_then(|input| input.rsplit_once(':')).and_then(|(file, line)| Some((file, line.parse().ok()?)));
    json!({
        "severity": if diagnostic.severity == Severity::Warning { "warning" } else { "error" },
        "message": diagnostic.message,
        "file": first.map(|label| label.file.as_str()).or(input_line.map(|(file, _)| file)).or(input),
        "line": first.map(|label| label.line).or(input_line.map(|(_, line)| line)),
        "column": first.map(|label| label.column),
        "help": diagnostic.help,
        "input": diagnostic.input,
        "labels": labels.collect::<Vec<_>>(),
    })
}
