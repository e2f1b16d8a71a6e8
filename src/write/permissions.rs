//! File modes, on the systems that have them.

use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

/// Whether the file's owner may execute it.
#[cfg(unix)]
pub(crate) fn is_executable(metadata: &Metadata) -> bool {
    metadata.permissions().mode() & 0o100 != 0
}

#[cfg(not(unix))]
pub(crate) fn is_executable(_: &Metadata) -> bool {
    false
}

/// The permissions of an existing file once it has been replaced: its own, plus execution for
/// whoever may read it if it is to be `executable`.
pub(super) fn after_update(existing: &Metadata, executable: bool) -> Permissions {
    #[cfg(unix)]
    if executable && !is_executable(existing) {
        let mode = existing.permissions().mode();
        return Permissions::from_mode(mode | 0o100 | (mode & 0o044) >> 2);
    }
    let _ = executable;
    existing.permissions()
}

/// Creates a file that must not exist, with the permissions that the umask leaves.
pub(super) fn create(path: &Path, executable: bool) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    options.mode(if executable { 0o777 } else { 0o666 });
    let _ = executable;
    options.write(true).create_new(true).open(path)
}
