//! The hidden folders in which outputs are written before they are renamed into place.
//!
//! A run holds a lock on each of its staging folders, and removes them when it ends or is
//! interrupted. A killed run leaves them behind, and a later run on the same host, finding them
//! unlocked, sweeps them away.
//!
//! A sweep can be mistaken, since containers may share a host name and not their locks. So nothing
//! ever makes a staging folder a second time: once it is gone, every write to it fails, and
//! [`Staging::check`] tells why.

use std::fs::{self, DirEntry, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;

use super::WriteError;
use super::identity::or_here;
use crate::Error;
use crate::locks::lock;

const LOCK: &str = "lock";
/// The start of the name of a note that gives another place where the run has a staging folder.
const ELSEWHERE: &str = "elsewhere-";
/// A folder has no lock for an instant when it is made and when it is removed. After this long, its
/// run was killed just then.
const UNLOCKED_FOR_LONG: Duration = Duration::from_secs(3600);

/// The staging folders of this process, with their locks.
static LIVE: Mutex<Vec<(PathBuf, File)>> = Mutex::new(Vec::new());
/// Shared by the threads that are putting outputs in place, so that an interrupt can wait for them.
static PUBLISHING: RwLock<()> = RwLock::new(());
/// Set by a signal handler, whose process then calls [`abandon_all`] and dies.
pub(crate) static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

fn live() -> MutexGuard<'static, Vec<(PathBuf, File)>> {
    lock(&LIVE)
}

/// Holds off an interrupt while one input's files are put in place. After one, it never returns.
pub(super) fn publishing() -> RwLockReadGuard<'static, ()> {
    while INTERRUPTED.load(Ordering::Relaxed) {
        std::thread::park();
    }
    PUBLISHING.read().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every staging folder of a process that is about to die. Threads that go on writing are
/// blocked for good, so they report nothing.
#[cfg(all(unix, feature = "cli"))]
pub(crate) fn abandon_all() {
    std::mem::forget(PUBLISHING.write());
    let mut live = live();
    for (path, lock) in live.drain(..).rev() {
        drop(lock);
        let moved = move_aside(&path);
        // A write that had already begun can add a file, or hold one open, a little longer.
        for _ in 0..100 {
            if remove(&moved).is_ok() || !moved.exists() {
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
    std::mem::forget(live);
}

/// One staging folder, which is removed when this is dropped.
#[derive(Debug)]
pub(super) struct Staging {
    path: PathBuf,
    names_given: AtomicUsize,
}

/// Locks do not reach across every network file system, so each host sweeps only its own folders.
fn prefix() -> String {
    format!(".torok-{}@", gethostname::gethostname().to_string_lossy().replace(['/', '@'], "_"))
}

/// A name that no other run has. Process numbers repeat between containers, and so may clocks.
fn unique_name() -> String {
    use std::hash::{BuildHasher, RandomState};
    format!("{}{}-{:016x}", prefix(), std::process::id(), RandomState::new().hash_one(()))
}

impl Staging {
    /// Makes a staging folder in `parent`, which must exist.
    pub(super) fn create(parent: &Path) -> io::Result<Self> {
        let mut live = live();
        let path = parent.join(unique_name());
        fs::create_dir(&path)?;
        // The lock is taken under another name, so that no sweep ever sees it unlocked.
        let lock = File::create(path.join("new")).and_then(|lock| {
            // Where locks are not supported, sweeping fails in the same way and removes nothing.
            let _ = lock.try_lock();
            fs::rename(path.join("new"), path.join(LOCK)).map(|()| lock)
        });
        live.push((path.clone(), lock.inspect_err(|_| _ = fs::remove_dir_all(&path))?));
        Ok(Self { path, names_given: AtomicUsize::new(0) })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// An unused path in the folder.
    pub(super) fn new_path(&self) -> PathBuf {
        self.path.join(self.names_given.fetch_add(1, Ordering::Relaxed).to_string())
    }

    /// Tells a later sweep to look in `folder` too.
    pub(super) fn note_elsewhere(&self, folder: &Path) {
        #[cfg(unix)]
        if let Ok(folder) = std::path::absolute(folder) {
            let note = format!("{ELSEWHERE}{}", self.names_given.fetch_add(1, Ordering::Relaxed));
            let _ = std::os::unix::fs::symlink(folder, self.path.join(note));
        }
        let _ = folder;
    }

    /// Fails if the folder has been removed.
    pub(super) fn check(&self) -> Result<(), WriteError> {
        let _not_by_an_interrupt = live();
        if self.path.join(LOCK).exists() { Ok(()) } else { Err(self.lost()) }
    }

    /// The error of a staging folder that has been removed, whole or in part.
    pub(super) fn lost(&self) -> WriteError {
        let error = Error::new(format!(
            "the staging folder `{}` was removed during the run",
            self.path.display()
        ));
        WriteError::Fatal(error.help(
            "outputs are missing, so run it again; \
                 containers that share a folder need host names of their own",
        ))
    }

    /// Removes the staging folders in `parent` that killed runs left behind, looking at up to
    /// `most_entries` names.
    pub(super) fn sweep(parent: &Path, most_entries: usize) {
        let prefix = prefix();
        let entries =
            fs::read_dir(or_here(parent)).into_iter().flatten().flatten().take(most_entries);
        for entry in entries.filter(|entry| has_prefix(entry, &prefix) && is_abandoned(entry)) {
            let moved = move_aside(&entry.path());
            let notes = fs::read_dir(&moved)
                .into_iter()
                .flatten()
                .flatten()
                .filter(|note| has_prefix(note, ELSEWHERE));
            let elsewhere: Vec<PathBuf> =
                notes.filter_map(|note| fs::read_link(note.path()).ok()).collect();
            if remove(&moved).is_ok() {
                elsewhere.iter().for_each(|folder| Self::sweep(folder, most_entries));
            }
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut live = live();
        // The lock is closed first: FUSE and NFS keep an open file under a hidden name, and its
        // folder with it.
        live.retain(|(path, _)| *path != self.path);
        // What cannot be removed now is swept by a later run.
        let _ = remove(&self.path);
    }
}

fn has_prefix(entry: &DirEntry, prefix: &str) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes())
}

fn is_abandoned(entry: &DirEntry) -> bool {
    let Some(metadata) = entry.metadata().ok().filter(fs::Metadata::is_dir) else { return false };
    match File::options().write(true).open(entry.path().join(LOCK)) {
        Ok(lock) => lock.try_lock().is_ok(),
        Err(error) => {
            let age = metadata.modified().ok().and_then(|time| time.elapsed().ok());
            error.kind() == ErrorKind::NotFound && age.is_some_and(|age| age > UNLOCKED_FOR_LONG)
        }
    }
}

/// Renames a staging folder, so that a run that is still using it loses all of it at once and
/// cannot publish a part. Gives where it now is.
fn move_aside(path: &Path) -> PathBuf {
    let moved = path.with_file_name(unique_name());
    if fs::rename(path, &moved).is_ok() { moved } else { path.to_owned() }
}

/// Removes a staging folder. The lock goes last, so that a sweep can finish the job.
fn remove(path: &Path) -> io::Result<()> {
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            fs::remove_dir_all(entry.path())?;
        } else if entry.file_name() != LOCK {
            fs::remove_file(entry.path())?;
        }
    }
    let _ = fs::remove_file(path.join(LOCK));
    fs::remove_dir(path)
}
