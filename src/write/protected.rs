//! The files that a run reads, and so must not replace.

use std::ffi::OsStr;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};
use std::time::SystemTime;

use rustc_hash::{FxHashMap, FxHashSet};

use super::identity::{FileId, real_path};
use super::names::fold;
use crate::Error;
use crate::input::{STDIN, display_name};
use crate::locks::lock;

/// What a protected file is to its run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Input,
    Source,
    Depfile,
}

/// The files of one run, known by identity.
pub(crate) struct Protected<'r> {
    files: Vec<(&'r Path, Role)>,
    /// Filled when a file is first about to change, so a run that only creates files looks at none.
    listed: OnceLock<Index>,
    /// The files that turned up during the run.
    added: Mutex<(FxHashSet<PathBuf>, Index)>,
}

impl<'r> Protected<'r> {
    /// A file that is listed twice keeps its first role.
    pub(crate) fn new(files: Vec<(&'r Path, Role)>) -> Self {
        Self { files, listed: OnceLock::new(), added: Mutex::default() }
    }

    /// Protects files that an input included.
    pub(crate) fn add(&self, included: &[PathBuf]) {
        for path in included {
            let (seen, index) = &mut *lock(&self.added);
            if seen.insert(path.clone()) {
                index.insert(path, Role::Input);
            }
        }
    }

    /// The run's name for the file at `path`, which has this `metadata`, if it is protected.
    pub(super) fn find(&self, path: &Path, metadata: &Metadata) -> Option<(String, Role)> {
        let listed = self.listed.get_or_init(|| {
            let mut index = Index::default();
            self.files.iter().for_each(|&(path, role)| index.insert(path, role));
            index
        });
        let added = lock(&self.added).1.find(path, metadata);
        added.or_else(|| listed.find(path, metadata))
    }

    /// Refuses to replace the file at `path`, which has this `metadata`, if it is protected.
    pub(super) fn check(&self, path: &Path, metadata: &Metadata) -> Result<(), Error> {
        self.find(path, metadata).map_or(Ok(()), |(name, role)| Err(refusal(path, &name, role)))
    }

    /// Refuses a depfile at `path` that would replace a file that the run reads.
    pub(crate) fn check_depfile(&self, path: &Path) -> Result<(), Error> {
        match fs::metadata(path).ok().and_then(|metadata| self.find(path, &metadata)) {
            None | Some((_, Role::Depfile)) => Ok(()),
            Some((name, role)) => Err(refusal(path, &name, role)),
        }
    }
}

fn refusal(path: &Path, name: &str, role: Role) -> Error {
    let what = match role {
        Role::Input => "the run's own input",
        Role::Source => "its own source",
        Role::Depfile => "the depfile",
    };
    let shown = path.strip_prefix(".").unwrap_or(path).display();
    Error::new(format!("writing `{shown}` would replace {what} `{name}`"))
        .help("write to another place")
}

/// What two spellings of one name share, even where the file system numbers them apart. Some
/// that ignore case do, when they are mounted through FUSE.
type Likeness = (u64, Option<SystemTime>, String);

fn likeness(path: &Path, metadata: &Metadata) -> Likeness {
    let name = path.file_name().map(OsStr::to_string_lossy).unwrap_or_default();
    (metadata.len(), metadata.modified().ok(), fold(&name).into_owned())
}

#[derive(Default)]
struct Index {
    files: Vec<(PathBuf, Role)>,
    by_id: FxHashMap<FileId, usize>,
    by_likeness: FxHashMap<Likeness, Vec<usize>>,
}

impl Index {
    fn insert(&mut self, path: &Path, role: Role) {
        // Standard input may have been redirected from a file.
        let place = if path.as_os_str() == STDIN { Path::new("/dev/stdin") } else { path };
        let Ok(metadata) = fs::metadata(place) else { return };
        self.by_id.entry(FileId::new(place, &metadata)).or_insert(self.files.len());
        self.by_likeness.entry(likeness(place, &metadata)).or_default().push(self.files.len());
        self.files.push((path.to_owned(), role));
    }

    fn find(&self, path: &Path, metadata: &Metadata) -> Option<(String, Role)> {
        let folded =
            |path: &Path| real_path(path).map(|real| fold(&real.to_string_lossy()).into_owned());
        let respelt = || {
            let alike = self.by_likeness.get(&likeness(path, metadata))?;
            alike.iter().find(|&&number| folded(&self.files[number].0) == folded(path))
        };
        let &number = self.by_id.get(&FileId::new(path, metadata)).or_else(respelt)?;
        let (name, role) = &self.files[number];
        Some((display_name(name), *role))
    }
}
