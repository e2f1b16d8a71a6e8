//! Telling whether two paths lead to one file.
//!
//! Paths cannot tell: symbolic links, hard links and bind mounts all give a file further names.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

/// What every name of one file has in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    /// The identity of the file or folder that `path` leads to, if it exists.
    pub(crate) fn at(path: &Path) -> Option<Self> {
        let path = or_here(path);
        fs::metadata(path).ok().map(|metadata| Self::new(path, &metadata))
    }

    /// The identity of the file at `path`, which has this `metadata`.
    #[cfg(unix)]
    pub(super) fn new(_path: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { device: metadata.dev(), inode: metadata.ino() }
    }

    /// The standard library gives no file numbers here, so the real path stands in.
    #[cfg(not(unix))]
    pub(super) fn new(path: &Path, _metadata: &Metadata) -> Self {
        use std::hash::BuildHasher;
        Self { device: 0, inode: rustc_hash::FxBuildHasher.hash_one(real_path(path)) }
    }

    /// The file system that the file is on.
    pub(super) fn device(self) -> u64 {
        self.device
    }
}

/// `path`, or `.` for the empty path, which the system does not take for the current folder.
pub(super) fn or_here(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// The folder that holds `path`.
pub(super) fn parent(path: &Path) -> &Path {
    or_here(path.parent().unwrap_or(path))
}

/// `path` itself if it exists, or else the nearest folder above it that does.
pub(super) fn nearest_existing(path: &Path) -> &Path {
    path.ancestors().map(or_here).find(|folder| folder.exists()).unwrap_or(path)
}

/// The real path of `path`, whose last parts may not exist yet.
pub(crate) fn real_path(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|known| {
        let mut real = or_here(known).canonicalize().ok()?;
        real.extend(path.strip_prefix(known).ok()?);
        Some(real)
    })
}

/// Whether `path`, which need not exist yet, is `folder` or lies below it.
pub(crate) fn lies_in(path: &Path, folder: &Path) -> bool {
    let (Some(real), Some(folder)) = (real_path(path), FileId::at(folder)) else { return false };
    real.ancestors().any(|above| FileId::at(above) == Some(folder))
}
