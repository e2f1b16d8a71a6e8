//! The hidden folder in which outputs are written before they are renamed into place.
//!
//! A run holds a lock on its folder and removes it at the end. A killed run leaves its folder
//! behind, and a later run on the same host, finding it unlocked, removes it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const LOCK: &str = "lock";

#[derive(Debug)]
pub(super) struct Staging {
    pub path: PathBuf,
    _lock: File,
}

/// Locks do not reach across every network file system, so each host sweeps only its own folders.
fn prefix() -> String {
    format!(".torok-{}@", gethostname::gethostname().to_string_lossy().replace(['/', '@'], "_"))
}

impl Staging {
    /// Makes a staging folder in `parent`, which is created if need be.
    pub(super) fn create(parent: &Path) -> io::Result<Self> {
        fs::create_dir_all(parent)?;
        let prefix = prefix();
        for attempt in 0..10_000 {
            let path = parent.join(format!("{prefix}{}-{attempt}", std::process::id()));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                result => result?,
            }
            // The lock is taken under another name, so that no sweep ever sees it unlocked.
            let lock = File::create(path.join("new")).and_then(|lock| {
                // Where locks are not supported, sweeping fails in the same way and removes nothing.
                let _ = lock.try_lock();
                fs::rename(path.join("new"), path.join(LOCK)).map(|()| lock)
            });
            return match lock {
                Ok(lock) => Ok(Self { path, _lock: lock }),
                Err(error) => fs::remove_dir_all(&path).and(Err(error)),
            };
        }
        Err(ErrorKind::AlreadyExists.into())
    }

    /// Removes the staging folders in `parent` that killed runs left behind, looking at up to `most_entries` names.
    pub(super) fn sweep(parent: &Path, most_entries: usize) {
        let prefix = prefix();
        let entries = fs::read_dir(parent).into_iter().flatten().flatten().take(most_entries);
        for entry in entries.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes())) {
            let lock = File::options().write(true).open(entry.path().join(LOCK));
            if lock.as_ref().is_ok_and(|lock| lock.try_lock().is_ok()) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // What cannot be removed now is swept by a later run.
        let _ = fs::remove_dir_all(&self.path);
    }
}
