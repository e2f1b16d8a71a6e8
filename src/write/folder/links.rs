//! Storing a copied file once, and hard-linking it into every case.
//!
//! The links lead to a copy and never to the template's own file, so a solver that writes to its
//! mesh cannot damage the template.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use rustc_hash::{FxHashMap, FxHashSet};
use torok_vm::diagnostic::SourceId;

use crate::diagnostic::describe_io;
use crate::locks::lock;
use crate::write::file::write_new;
use crate::write::identity::FileId;
use crate::write::staging::Staging;
use crate::{Error, Output};

/// The stored copies of a run's linked files.
#[derive(Default)]
pub(super) struct Links(Mutex<Stored>);

#[derive(Default)]
struct Stored {
    /// The copy that new links lead to, for each source and staging folder. Folders that differ in
    /// their file system or their group cannot share one.
    current: FxHashMap<(SourceId, PathBuf), PathBuf>,
    /// The copies from earlier runs that are kept.
    adopted: FxHashSet<FileId>,
}

impl Links {
    fn stored(&self) -> MutexGuard<'_, Stored> {
        lock(&self.0)
    }

    /// Makes `path`, which lies in `staging`, a name of the stored copy of `source`.
    pub(super) fn link(
        &self,
        source: SourceId,
        output: Output<'_>,
        staging: &Staging,
        path: &Path,
        sync: bool,
    ) -> io::Result<()> {
        let mut stored = self.stored();
        let key = (source, staging.path().to_owned());
        // A copy takes only so many links, and one from an earlier run may be another user's.
        // Whatever the reason for a failure, a new copy either gets past it or meets it again.
        if stored.current.get(&key).is_some_and(|copy| fs::hard_link(copy, path).is_ok()) {
            return Ok(());
        }
        let copy = staging.new_path();
        let linked = write_new(&copy, output, None, sync)
            .and_then(|()| fs::hard_link(&copy, path).map_err(without_links));
        linked.inspect_err(|_| _ = fs::remove_file(&copy))?;
        stored.current.insert(key, copy);
        Ok(())
    }

    /// Deals with a file from an earlier run, at `existing`, that has the contents of `source`.
    /// Either it is kept, for later cases to link to, or `path` is made a link that can take its
    /// place, which `true` stands for.
    pub(super) fn merge(
        &self,
        source: SourceId,
        existing: &Path,
        id: FileId,
        staging: &Staging,
        path: &Path,
    ) -> bool {
        let mut stored = self.stored();
        if stored.adopted.contains(&id) {
            return false;
        }
        let key = (source, staging.path().to_owned());
        if stored.current.get(&key).is_some_and(|copy| fs::hard_link(copy, path).is_ok()) {
            return true;
        }
        stored.adopted.insert(id);
        stored.current.insert(key, existing.to_owned());
        false
    }
}

fn without_links(cause: io::Error) -> io::Error {
    if !matches!(
        cause.kind(),
        ErrorKind::PermissionDenied | ErrorKind::Unsupported | ErrorKind::TooManyLinks
    ) {
        return cause;
    }
    let error =
        Error::new(format!("cannot make hard links on this file system: {}", describe_io(&cause)));
    io::Error::other(error.help("leave out `--link`"))
}
