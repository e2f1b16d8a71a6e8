//! The output folder of a run, and the staging folder that goes with it.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::staging::Staging;
use crate::Error;

/// The output folder of a run. Nothing is created until something must be written.
#[derive(Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
    pub(super) allow_outside: bool,
    /// Whether it had nothing in it at the start, so that inputs' folders need not be looked for.
    pub(super) was_empty: bool,
    /// Whether it is built whole in a staging folder beside it, to appear at [`Self::finish`].
    pub(super) is_staged_whole: bool,
    staging: OnceLock<Result<Staging, Error>>,
}

/// The output folder's name while it is being staged whole.
pub(super) const WHOLE: &str = "whole";

impl Folder {
    pub(crate) fn new(path: &Path, allow_outside: bool) -> Self {
        let was_empty = fs::read_dir(Path::new(".").join(path)).map_or(true, |mut entries| entries.next().is_none());
        Self { path: path.to_owned(), allow_outside, was_empty, is_staged_whole: false, staging: OnceLock::new() }
    }

    /// Removes what killed runs left behind, and stages the folder whole if it is new and `is_ours`:
    /// no other process is expected in it, and no two inputs share a subfolder.
    pub(crate) fn start(&mut self, is_ours: bool, inputs: usize) {
        let is_new = self.path.file_name().is_some()
            && fs::symlink_metadata(&self.path).is_err_and(|error| error.kind() == ErrorKind::NotFound);
        self.is_staged_whole = is_ours && is_new && !self.allow_outside;
        if is_new || !self.was_empty {
            // Thousands of one-input runs may share a folder, and must not each list all of it.
            let most_entries = if inputs == 1 { 1000 } else { usize::MAX };
            Staging::sweep(&Path::new(".").join(if is_new { self.parent() } else { &self.path }), most_entries);
        }
    }

    /// Makes a folder that was staged whole appear.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        let staged =
            self.staging.get().and_then(|staging| staging.as_ref().ok()).map(|staging| staging.path.join(WHOLE));
        match staged.filter(|staged| self.is_staged_whole && staged.exists()) {
            Some(staged) => move_into(&staged, &self.path).map_err(|cause| Error::io("create", &self.path, &cause)),
            None => Ok(()),
        }
    }

    fn parent(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub(super) fn staging(&self) -> Result<&Path, Error> {
        let place = if self.is_staged_whole { self.parent() } else { &self.path };
        let create = || Staging::create(place).map_err(|cause| Error::io("write in", &self.path, &cause));
        self.staging.get_or_init(create).as_ref().map(|staging| &*staging.path).map_err(Error::clone)
    }
}

/// Renames `staged` to `target`. If another process has made that folder meanwhile, its contents are moved instead.
fn move_into(staged: &Path, target: &Path) -> io::Result<()> {
    match fs::rename(staged, target) {
        Err(_) if staged.is_dir() && target.is_dir() => fs::read_dir(staged)?
            .collect::<io::Result<Vec<_>>>()?
            .iter()
            .try_for_each(|entry| move_into(&entry.path(), &target.join(entry.file_name()))),
        result => result,
    }
}
