//! The flags that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::console::{Console, Failed};
use super::values::{format, parsed, size};
use crate::{Encoding, Engine, Format, Options, Program};

pub(super) const PROGRAM_HELP: &str = "\
    A transformer (.oct), a template (.tpl), a folder of templates, a pattern (.conv) or an \
    artifact (.tfc)";

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum EngineName {
    Vm,
    Interp,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Self {
        match name {
            EngineName::Vm => Self::Vm,
            EngineName::Interp => Self::Interpreter,
        }
    }
}

#[derive(Args)]
pub(super) struct ProgramFlag {
    #[arg(short = 't', long = "transformer", value_name = "PROGRAM", help = PROGRAM_HELP)]
    pub path: PathBuf,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Reading {
    /// The format of the data [default: by each file's suffix]
    #[arg(long, ignore_case = true, value_parser = format(|_| true))]
    pub format: Option<Format>,
    /// The encoding of data that is not UTF-8 and has no byte-order mark, such as windows-1252
    #[arg(long, value_name = "LABEL", value_parser = parsed::<Encoding>)]
    encoding: Option<Encoding>,
    /// Take a number with no unit to be in its field's unit
    #[arg(long)]
    assume_units: bool,
    /// The most text that one input may produce, in bytes or with K, M or G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_output: Option<usize>,
}

#[derive(Args)]
pub(super) struct Loading {
    #[command(flatten)]
    pub reading: Reading,
    #[cfg(feature = "config")]
    #[command(flatten)]
    layering: super::config::Layering,
}

#[derive(Args)]
pub(super) struct Running {
    #[command(flatten)]
    loading: Loading,
    /// Run on the bytecode VM or the reference interpreter
    #[arg(long, default_value = "vm")]
    engine: EngineName,
    /// Allow output names that lead outside the output folder
    #[arg(long)]
    allow_outside: bool,
}

impl ProgramFlag {
    pub(super) fn open(&self, console: &Console) -> Result<Program, Failed> {
        console.open(&self.path, self.schema.as_deref())
    }
}

impl Reading {
    pub(super) fn options(&self) -> Options {
        let usual = Options::default();
        Options {
            encoding: self.encoding,
            assume_units: self.assume_units,
            max_output: self.max_output.unwrap_or(usual.max_output),
            ..usual
        }
    }
}

impl Loading {
    pub(super) fn options(&self) -> Result<Options, Failed> {
        #[cfg(feature = "config")]
        return self.layering.apply(self.reading.format, self.reading.options());
        #[cfg(not(feature = "config"))]
        Ok(self.reading.options())
    }
}

impl Running {
    pub(super) fn format(&self) -> Option<Format> {
        self.loading.reading.format
    }

    pub(super) fn options(&self) -> Result<Options, Failed> {
        Ok(Options {
            allow_outside: self.allow_outside,
            engine: self.engine.into(),
            ..self.loading.options()?
        })
    }
}
