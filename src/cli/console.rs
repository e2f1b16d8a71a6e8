//! Everything that the command prints.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};
use serde_json::json;
use torok_vm::Warning;

use crate::{Diagnostic, Error, Label, Program, Severity};

#[derive(Args)]
#[command(next_help_heading = "Messages")]
pub(super) struct Messages {
    /// Hide warnings, the progress bar and the summary
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
    /// Treat warnings as errors
    #[arg(long, global = true, display_order = 100)]
    deny_warnings: bool,
    /// Silence the warnings with this name, which each shows in brackets
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',', display_order = 100)]
    #[arg(value_parser = PossibleValuesParser::new(Warning::NAMES), hide_possible_values = true)]
    allow: Vec<String>,
    /// How to print diagnostics on standard error
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "human",
        display_order = 100
    )]
    message_format: MessageFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum MessageFormat {
    Human,
    Json,
}

/// Why a command ended early.
pub(super) enum Failed {
    With(Error),
    /// Its flags do not go together.
    Usage(&'static str),
    /// Its errors have been printed already.
    Reported,
    /// Whoever was reading standard output has had enough, which is no error.
    ClosedPipe,
}

impl Failed {
    pub(super) const STDIN_TWICE: Self =
        Self::Usage("`-` is given twice, but standard input can be read only once");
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
            Self::With(Error::io("print to", Path::new("<stdout>"), &error))
        }
    }
}

pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), Failed> {
    let mut stdout = io::stdout().lock();
    Ok(stdout.write_all(text.as_ref()).and_then(|()| stdout.flush())?)
}

/// Standard error.
pub(super) struct Console {
    quiet: bool,
    pub denies_warnings: bool,
    pub allowed: Vec<String>,
    json: bool,
    is_terminal: bool,
    colored: bool,
}

impl Console {
    pub(super) fn new(messages: &Messages) -> Self {
        let is_terminal = io::stderr().is_terminal();
        let colored =
            is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self {
            quiet: messages.quiet,
            denies_warnings: messages.deny_warnings,
            allowed: messages.allow.clone(),
            json: messages.message_format == MessageFormat::Json,
            is_terminal,
            colored,
        }
    }

    /// Whether a person is watching, who would want a progress bar and a summary.
    pub(super) fn is_watched(&self) -> bool {
        self.is_terminal && !self.quiet && !self.json
    }

    /// Prints a line. If that fails there is nowhere left to say so.
    pub(super) fn line(&self, text: &str) {
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    /// Prints a line that is only for a person to read.
    pub(super) fn status(&self, text: &str) {
        if !self.quiet && !self.json {
            self.line(text);
        }
    }

    /// Whether a program is reading, which would want every message.
    pub(super) fn is_json(&self) -> bool {
        self.json
    }

    pub(super) fn allows(&self, diagnostic: &Diagnostic) -> bool {
        self.allowed.iter().any(|name| diagnostic.name == Some(name))
    }

    pub(super) fn diagnostic(&self, diagnostic: &Diagnostic) {
        if self.allows(diagnostic) {
            return;
        }
        let mut diagnostic = diagnostic.clone();
        if self.denies_warnings {
            diagnostic.severity = Severity::Error;
        }
        if self.quiet && diagnostic.severity == Severity::Warning {
            return;
        }
        self.line(&if self.json {
            to_json(&diagnostic).to_string()
        } else if self.colored {
            diagnostic.to_colored_string()
        } else {
            diagnostic.to_string()
        });
    }

    pub(super) fn error(&self, error: &Error) {
        error.diagnostics().iter().for_each(|diagnostic| self.diagnostic(diagnostic));
    }

    /// Compiles or loads a program, and prints its warnings.
    pub(super) fn open(&self, path: &Path, schema: Option<&Path>) -> Result<Program, Failed> {
        let program = Program::open_in_place(path, schema)?;
        self.warn(program.warnings()).map(|()| program)
    }

    /// Prints `warnings`, and fails if they are denied.
    pub(super) fn warn(&self, warnings: &[Diagnostic]) -> Result<(), Failed> {
        warnings.iter().for_each(|warning| self.diagnostic(warning));
        let is_clean = warnings.iter().all(|warning| self.allows(warning));
        if self.denies_warnings && !is_clean { Err(Failed::Reported) } else { Ok(()) }
    }
}

fn to_json(diagnostic: &Diagnostic) -> serde_json::Value {
    let first = diagnostic.labels.first();
    let labels = diagnostic.labels.iter().map(|Label { file, line, column, remark, .. }| {
        json!({ "file": file, "line": line, "column": column, "remark": remark })
    });
    let input = diagnostic.input.as_ref();
    json!({
        "severity": if diagnostic.severity == Severity::Warning { "warning" } else { "error" },
        "message": diagnostic.message,
        "file": first.map(|label| &label.file).or(input.map(|input| &input.file)),
        "line": first.map(|label| label.line).or(input.and_then(|input| input.line)),
        "column": first.map(|label| label.column),
        "help": diagnostic.help,
        "input": input.map(ToString::to_string),
        "labels": labels.collect::<Vec<_>>(),
        "name": diagnostic.name,
    })
}
