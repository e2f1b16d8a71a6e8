//! The flags that say where outputs go and how they are written.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::console::Failed;
use super::signals::tidy_on_interrupt;
use super::values::{archive, depfile};
use crate::input::STDIN;
use crate::{Batch, DepfileFormat};

#[derive(Args, Clone)]
#[command(next_help_heading = "Writing")]
pub(super) struct Writing {
    /// Write one .tar, .tar.gz or .tar.zst instead of a folder (- is a tar stream on standard
    /// output)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["output", "check", "allow_outside"])]
    #[arg(value_parser = PathBufValueParser::new().try_map(archive))]
    archive: Option<PathBuf>,
    /// Store the template folder's copied files that match once, and hard-link them into every case
    #[arg(long, value_name = "GLOB")]
    link: Vec<String>,
    /// Flush the outputs to the disk, so that they survive a power cut
    #[arg(long, conflicts_with = "check")]
    sync: bool,
    /// Write nothing; exit with 1, naming each output that is missing or would change
    #[arg(long)]
    pub check: bool,
    /// Write the outputs' dependencies to this file
    #[arg(long, value_name = "FILE", conflicts_with = "check")]
    #[arg(value_parser = PathBufValueParser::new().try_map(depfile))]
    depfile: Option<PathBuf>,
    /// The tool that reads the depfile [default: make]
    #[arg(long, value_name = "TOOL", requires = "depfile")]
    depfile_format: Option<Tool>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Tool {
    Make,
    Ninja,
}

impl Writing {
    /// The archive's name, if it is `-`.
    pub(super) fn stream(&self) -> Option<&Path> {
        self.archive.as_deref().filter(|path| path.as_os_str() == STDIN)
    }

    /// Refuses what a tar stream cannot do.
    pub(super) fn check_usage(&self) -> Result<(), Failed> {
        if self.stream().is_none() {
            return Ok(());
        }
        if self.sync || self.depfile.is_some() {
            return Err(Failed::Usage(
                "`--sync` and `--depfile` need a file, and `--archive -` is a stream",
            ));
        }
        if io::stdout().is_terminal() {
            return Err(Failed::Usage(
                "`--archive -` would write a tar stream to the terminal; pipe it to a command",
            ));
        }
        Ok(())
    }

    /// Directs `batch` to the archive, or else to `folder`.
    pub(super) fn apply(self, mut batch: Batch, folder: Option<PathBuf>) -> Batch {
        batch = self.link.into_iter().fold(batch, Batch::link);
        if self.sync {
            batch = batch.sync();
        }
        if let Some(path) = self.depfile {
            let format = match self.depfile_format {
                None | Some(Tool::Make) => DepfileFormat::Make,
                Some(Tool::Ninja) => DepfileFormat::Ninja,
            };
            batch = batch.depfile_for(format, path);
        }
        let folder = folder.unwrap_or_else(|| ".".into());
        if self.check {
            return batch.compare_with(folder);
        }
        tidy_on_interrupt();
        match self.archive {
            Some(path) => batch.archive_to(path),
            None => batch.write_to(folder),
        }
    }
}
