//! Modes, owners and access control lists (ACLs), on the systems that have them.

use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use super::identity::FileId;

#[cfg(unix)]
const SETUID: u32 = 0o4000;
#[cfg(unix)]
const SETGID: u32 = 0o2000;
/// The extended attributes that hold a file's ACL, and the ACL that a folder gives to new files.
#[cfg(unix)]
const ACCESS_ACLS: [&str; 2] = ["system.posix_acl_access", NFS_ACL];
#[cfg(unix)]
const DEFAULT_ACLS: [&str; 2] = ["system.posix_acl_default", NFS_ACL];
#[cfg(unix)]
const NFS_ACL: &str = "system.nfs4_acl";

/// What a new file takes from the folder that it is created in, and does not gain by a rename.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Inheritance {
    device: u64,
    group: Option<u32>,
    acls: [Option<Vec<u8>>; 2],
}

impl Inheritance {
    pub(super) fn of(folder: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(folder)?;
        let on_device = Self { device: FileId::new(folder, &metadata).device(), ..Self::default() };
        #[cfg(unix)]
        return Ok(Self {
            group: (metadata.mode() & SETGID != 0).then(|| metadata.gid()),
            acls: DEFAULT_ACLS.map(|name| xattr::get_deref(folder, name).ok().flatten()),
            ..on_device
        });
        #[cfg(not(unix))]
        Ok(on_device)
    }
}

/// Whether the file's owner may execute it.
#[cfg(unix)]
pub(crate) fn is_executable(metadata: &Metadata) -> bool {
    metadata.mode() & 0o100 != 0
}

#[cfg(not(unix))]
pub(crate) fn is_executable(_: &Metadata) -> bool {
    false
}

/// The permissions of an existing file once it is up to date: its own, plus execution for whoever
/// may read it if it is to be `executable`.
pub(super) fn after_update(existing: &Metadata, executable: bool) -> Permissions {
    #[cfg(unix)]
    if executable && !is_executable(existing) {
        let mode = existing.mode();
        return Permissions::from_mode(mode | 0o100 | (mode & 0o044) >> 2);
    }
    let _ = executable;
    existing.permissions()
}

/// Who may use a file that is being created.
#[derive(Clone, Copy)]
pub(super) enum Access {
    /// Whoever the umask or the folder's default ACL allows.
    Usual { executable: bool },
    /// Only its owner, until [`take_over`] gives it the access of the file that it replaces.
    Private,
}

/// Creates a file that must not exist.
pub(super) fn create(path: &Path, access: Access) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    options.mode(match access {
        Access::Usual { executable: true } => 0o777,
        Access::Usual { executable: false } => 0o666,
        Access::Private => 0o600,
    });
    let _ = access;
    options.write(true).create_new(true).open(path)
}

/// Gives the new `file` the group, the owner, the ACL and the mode of the `old` one at `path`.
#[cfg(unix)]
pub(super) fn take_over(file: &File, path: &Path, old: &Metadata, executable: bool) -> io::Result<()> {
    use xattr::FileExt;
    let new = file.metadata()?;
    let mut mode = after_update(old, executable).mode();
    // Only a member of a group may give a file to it, and only root may give one to another user.
    if new.gid() != old.gid() && fchown(file, None, Some(old.gid())).is_err() {
        mode &= !SETGID;
    }
    if new.uid() != old.uid() {
        let _ = fchown(file, Some(old.uid()), None);
        // Whoever owns it now, one user has chosen what would run with the rights of another.
        mode &= !(SETUID | SETGID);
    }
    for name in ACCESS_ACLS {
        match xattr::get(path, name) {
            Ok(Some(acl)) => file.set_xattr(name, &acl)?,
            // The old file had none, so the new one must not keep one from its folder.
            Ok(None) => _ = file.remove_xattr(name),
            Err(_) => {}
        }
    }
    let is_same = |now: Metadata| now.mode() == mode;
    // A file system with one fixed mode may refuse even to set that.
    file.set_permissions(Permissions::from_mode(mode))
        .or_else(|error| if file.metadata().is_ok_and(is_same) { Ok(()) } else { Err(error) })
}

#[cfg(not(unix))]
pub(super) fn take_over(file: &File, _path: &Path, old: &Metadata, _executable: bool) -> io::Result<()> {
    file.set_permissions(old.permissions())
}
