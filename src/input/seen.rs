//! Noting the files that a run reads, so that `--watch` can tell when one changes.
//!
//! A file is noted where it is opened or sought, so a run that fails early has still noted the file
//! to mend. Files are polled, which unlike the kernel's notices works on a
//! cluster's network file system, and takes a file that was replaced by renaming in its stride.

#![cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command watches"))]

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use crate::locks::lock;

static IS_NOTING: AtomicBool = AtomicBool::new(false);
static NOTED: Mutex<Vec<(PathBuf, State)>> = Mutex::new(Vec::new());

#[derive(PartialEq, Eq)]
enum State {
    Absent,
    File {
        modified: Option<SystemTime>,
        length: u64,
        inode_and_mode: (u64, u32),
    },
    /// Its names, but for staging folders and swap files. Its time would change with each of those.
    Folder(Vec<OsString>),
}

impl State {
    fn of(path: &Path) -> Self {
        let Ok(metadata) = fs::metadata(path) else { return Self::Absent };
        if metadata.is_dir() {
            let entries = fs::read_dir(path).into_iter().flatten().flatten();
            let mut names: Vec<OsString> = entries.map(|entry| entry.file_name()).collect();
            names.retain(|name| !is_transient(&name.to_string_lossy()));
            names.sort();
            return Self::Folder(names);
        }
        #[cfg(unix)]
        let inode_and_mode = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.mode())
        };
        #[cfg(not(unix))]
        let inode_and_mode = (0, 0);
        Self::File { modified: metadata.modified().ok(), length: metadata.len(), inode_and_mode }
    }
}

fn is_transient(name: &str) -> bool {
    name.starts_with(".torok-") || (name.starts_with('.') && name.ends_with(".swp"))
}

/// Notes the state of a file or a folder that is about to be read. It comes first, so that a change
/// during the run is not missed.
#[inline]
pub(crate) fn note_read(path: &Path) {
    if IS_NOTING.load(Ordering::Relaxed) {
        let state = State::of(path);
        lock(&NOTED).push((path.to_owned(), state));
    }
}

/// The files and folders that a run read, as they were then.
pub(crate) struct Seen(Vec<(PathBuf, State)>);

impl Seen {
    /// What is read while `run` runs, on any thread.
    pub(crate) fn during(run: impl FnOnce()) -> Self {
        IS_NOTING.store(true, Ordering::Relaxed);
        run();
        IS_NOTING.store(false, Ordering::Relaxed);
        let mut noted = std::mem::take(&mut *lock(&NOTED));
        noted.sort_by(|(a, _), (b, _)| a.cmp(b));
        noted.dedup();
        Self(noted)
    }

    /// One of them that has changed. From now on they are compared with how they are now.
    pub(crate) fn take_change(&mut self) -> Option<PathBuf> {
        let mut changed = None;
        for (path, state) in &mut self.0 {
            let now = State::of(path);
            // A file says more than the folder that it is in.
            if now != *state && (changed.is_none() || !matches!(now, State::Folder(_))) {
                changed = Some(path.clone());
            }
            *state = now;
        }
        changed
    }
}
