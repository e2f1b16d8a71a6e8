//! The destination that is a folder on disk.
//!
//! No file may ever be seen half-written, so each is written under a hidden name and then renamed.
//! Renames cost time, so as much as possible is renamed at once:
//!
//! | Situation | What is renamed | Where |
//! | --- | --- | --- |
//! | the output folder is new | all of it, when the run ends | `whole` |
//! | an input's folder is new | that folder | `writer` |
//! | otherwise | each file that changes | `changes` |

mod changes;
mod fill;
mod links;
mod places;
mod whole;
mod writer;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use links::Links;
use places::Places;
use whole::Whole;
use writer::FolderWriter;

use super::identity::{or_here, parent};
use super::staging::Staging;
use super::target::{Target, without_detours};
use super::{Destination, Policy, Protected, Role, WriteError, Writer, sync};
use crate::{Error, Output};

/// Thousands of runs of one input each may share a folder, and must not each list all of it.
const MOST_SWEPT_BY_ONE: usize = 1000;

/// The output folder of a run. Nothing is created until something must be written.
pub(crate) struct Folder<'r> {
    path: PathBuf,
    policy: &'r Policy,
    protected: &'r Protected<'r>,
    /// Whether it had nothing in it at the start, so that inputs' folders need not be looked for.
    was_empty: bool,
    /// Present if the folder is built in a staging folder beside it, to appear when the run ends.
    whole: Option<Whole>,
    places: Places,
    links: Links,
}

impl<'r> Folder<'r> {
    /// Removes what killed runs left behind. The folder is staged whole if it is new and `is_ours`:
    /// no other process is expected in it, and no two inputs share a subfolder.
    pub(crate) fn start(
        path: &Path,
        policy: &'r Policy,
        protected: &'r Protected<'r>,
        is_ours: bool,
        is_one_input: bool,
    ) -> Self {
        let path = without_detours(path);
        let was_empty =
            fs::read_dir(or_here(&path)).map_or(true, |mut entries| entries.next().is_none());
        let is_new = path.file_name().is_some()
            && fs::symlink_metadata(&path).is_err_and(|error| error.kind() == ErrorKind::NotFound);
        if is_new || !was_empty {
            let most_entries = if is_one_input { MOST_SWEPT_BY_ONE } else { usize::MAX };
            Staging::sweep(if is_new { parent(&path) } else { &path }, most_entries);
        }
        let whole = (is_ours && is_new && !policy.allow_outside).then(Whole::default);
        let places = Places::new(if whole.is_some() { parent(&path) } else { or_here(&path) });
        Self { path, policy, protected, was_empty, whole, places, links: Links::default() }
    }

    /// A failure is the whole run's if a staging folder has gone.
    fn explain(&self, error: Error) -> WriteError {
        self.places.check().err().unwrap_or(WriteError::Input(error))
    }
}

impl Destination for Folder<'_> {
    fn writer(&self) -> Box<dyn Writer<'_> + '_> {
        match &self.whole {
            Some(whole) => Box::new(whole.writer(self)),
            None => Box::new(FolderWriter::new(self)),
        }
    }

    fn finish(&self, _is_complete: bool) -> Result<(), WriteError> {
        self.places.check()?;
        if let Some(whole) = &self.whole {
            whole.publish(self)?;
        }
        if self.policy.sync && self.path.exists() {
            sync::folders_above(&self.path)
                .map_err(|cause| WriteError::Fatal(Error::io("sync", &self.path, &cause)))?;
        }
        Ok(())
    }
}

/// Writes one file as a batch would, unless it is one of the `sources` that it was made from.
pub(crate) fn write_file(path: &Path, bytes: &[u8], sources: &[PathBuf]) -> Result<(), Error> {
    let protected =
        Protected::new(sources.iter().map(|source| (&**source, Role::Source)).collect());
    if let Target { path, existing: Some(existing), .. } = Target::of_file(path)? {
        protected.check(&path, &existing)?;
    }
    replace_file(path, bytes, false)
}

/// Writes one file whole or not at all, whatever is there.
pub(crate) fn replace_file(path: &Path, bytes: &[u8], sync: bool) -> Result<(), Error> {
    let target = Target::of_file(path)?;
    let policy = Policy { allow_outside: true, sync, ..Policy::default() };
    let nothing = Protected::new(Vec::new());
    let folder = Folder::start(parent(&target.path), &policy, &nothing, false, true);
    FolderWriter::new(&folder).write_one(target, Output::unnamed(bytes))?;
    Ok(folder.finish(true)?)
}
