//! Flushing to the disk, so that outputs survive a power cut.
//!
//! A file is flushed before it is renamed, or the new name could outlast the contents. The folders
//! are flushed afterwards, since they hold the names.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use walkdir::WalkDir;

use super::identity::or_here;

/// Flushes one file.
pub(super) fn file(path: &Path) -> io::Result<()> {
    // Windows flushes only a file that is open for writing.
    File::options().read(true).write(cfg!(windows)).open(path)?.sync_all()
}

/// Flushes the names in a folder.
pub(super) fn folder(path: &Path) -> io::Result<()> {
    match File::open(or_here(path)).and_then(|folder| folder.sync_all()) {
        // Not every system can flush a folder, and the user may not be allowed to read one above.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported | ErrorKind::PermissionDenied
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}

/// Flushes the folders on the way to `path`, any of which may be new.
pub(super) fn folders_above(path: &Path) -> io::Result<()> {
    path.ancestors().skip(1).try_for_each(folder)
}

/// Flushes a folder and everything below it.
pub(super) fn tree(root: &Path) -> io::Result<()> {
    for entry in WalkDir::new(root).contents_first(true) {
        let entry = entry?;
        if entry.file_type().is_dir() { folder(entry.path())? } else { file(entry.path())? }
    }
    Ok(())
}

/// Writes out a whole file system in one go, which leaves [`tree`] little to wait for. That must
/// still follow, because not every file system passes this request on.
pub(super) fn ahead(folder: &Path) {
    #[cfg(target_os = "linux")]
    if let Ok(folder) = File::open(folder) {
        let _ = nix::unistd::syncfs(folder);
    }
    let _ = folder;
}
