//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::console::{Console, Failed};
use super::values::{assignment, format, parsed, size, threads};
use crate::{Batch, Encoding, Engine, Format, Options, Program, Shard};

pub(super) const PROGRAM_HELP: &str = "\
    A folder of templates, a template (.tpl), a transformer (.oct), a pattern (.conv) or a \
    compiled program (.tfc)";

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

#[derive(Args, Clone)]
pub(super) struct ProgramFlag {
    #[arg(short = 't', long = "transformer", value_name = "PROGRAM", help = PROGRAM_HELP)]
    pub path: PathBuf,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
}

#[derive(Args, Clone)]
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

#[derive(Args, Clone)]
pub(super) struct Loading {
    #[command(flatten)]
    pub reading: Reading,
    /// Replace a value in the data, as in 'mesh.cells=40' or 'lid=2 cm/s'; in a config, a plain
    /// name sets a variable
    #[arg(long = "set", value_name = "PATH=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    #[cfg(feature = "config")]
    #[command(flatten)]
    search: super::config::Search,
}

#[derive(Args, Clone)]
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

#[derive(Args, Clone)]
pub(super) struct Sharing {
    /// Take only inputs K, K+N, … of the sorted list, or those cases, counting from 1
    #[arg(long, value_name = "K/N", value_parser = parsed::<Shard>)]
    shard: Option<Shard>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = threads)]
    jobs: Option<NonZeroUsize>,
}

impl Sharing {
    pub(super) fn apply(self, batch: Batch) -> Batch {
        let batch = self.shard.into_iter().fold(batch, Batch::shard);
        self.jobs.into_iter().fold(batch, Batch::threads)
    }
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
        let is_config = self.reading.format == Some(Format::Config);
        let is_variable = |(name, _): &(String, String)| is_config && !name.contains(['.', '[']);
        let overrides =
            self.settings.iter().filter(|setting| !is_variable(setting)).cloned().collect();
        let options = Options { overrides, ..self.reading.options() };
        #[cfg(feature = "config")]
        let options = self.search.apply(
            is_config,
            self.settings.iter().filter(|setting| is_variable(setting)),
            options,
        )?;
        Ok(options)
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
