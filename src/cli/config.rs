//! `config`, and the flags that configs add to other commands.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::console::{Console, Failed, print};
use super::values::{assignment, parsed};
use crate::config::{Config, Settings, setting};
use crate::{Encoding, Options};

#[derive(Args)]
pub(super) struct ConfigArgs {
    /// The config (- is standard input)
    file: PathBuf,
    #[command(flatten)]
    search: Search,
    /// Set a variable. VALUE is a YAML scalar or flow value
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    /// What to print
    #[arg(long, default_value = "json")]
    emit: Emit,
    /// The encoding of files that are not UTF-8 and have no byte-order mark, such as windows-1252
    #[arg(long, value_name = "LABEL", value_parser = parsed::<Encoding>)]
    encoding: Option<Encoding>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// The rendered templates
    Text,
    /// The built graph
    Json,
    /// A module whose construct(**vars) builds the graph
    Python,
}

#[derive(Args, Clone)]
pub(super) struct Search {
    /// Seek a config's templates in this folder too, after its own
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    folders: Vec<PathBuf>,
}

impl Search {
    /// Puts the folders and a config's `variables` in `options`.
    pub(super) fn apply<'v>(
        &self,
        is_config: bool,
        variables: impl Iterator<Item = &'v (String, String)>,
        mut options: Options,
    ) -> Result<Options, Failed> {
        if !is_config && !self.folders.is_empty() {
            return Err(Failed::Usage("`-I` needs `--format config`"));
        }
        options.config = self.folders.iter().fold(Settings::new(), Settings::search);
        for (name, yaml) in variables {
            options.config = options.config.with(name, setting(name, yaml)?);
        }
        Ok(options)
    }
}

pub(super) fn config(args: ConfigArgs, console: &Console) -> Result<(), Failed> {
    let options = Options { encoding: args.encoding, ..Options::default() };
    let config =
        Config::open(&args.file, &args.search.apply(true, args.settings.iter(), options)?)?;
    console.warn(config.warnings())?;
    match args.emit {
        Emit::Text => print(config.text()),
        Emit::Json => print(config.to_json()?),
        Emit::Python => print(config.to_python()?),
    }
}
