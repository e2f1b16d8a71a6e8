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

/// What the files that this process creates in a staging folder start with.
#[derive(Clone, Debug)]
pub(super) struct Defaults {
    folder: Metadata,
    has_acl: bool,
}

impl Defaults {
    /// `folder` must be one that this process made, so that its owner and group are its files' too.
    pub(super) fn of(folder: &Path) -> io::Result<Self> {
        let has_acl = Inheritance::of(folder)?.acls.iter().any(Option::is_some);
        Ok(Self { folder: fs::metadata(folder)?, has_acl })
    }

    /// Whether a file from here can replace `old` with no change of file system or group.
    pub(super) fn suit(&self, old: &Metadata) -> bool {
        #[cfg(unix)]
        return old.dev() == self.folder.dev() && old.gid() == self.folder.gid();
        #[cfg(not(unix))]
        old.is_file()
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
pub(super) fn take_over(
    file: &File,
    defaults: &Defaults,
    path: &Path,
    old: &Metadata,
    executable: bool,
) -> io::Result<()> {
    use xattr::FileExt;
    let new = &defaults.folder;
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
    let is_acl = |name: &std::ffi::OsString| ACCESS_ACLS.iter().any(|acl| name == acl);
    match xattr::list(path).into_iter().flatten().find(is_acl) {
        Some(name) => file.set_xattr(&name, &xattr::get(path, &name)?.unwrap_or_default())?,
        // The old file had none, so the new one must not keep one from its folder.
        None if defaults.has_acl => _ = file.remove_xattr(ACCESS_ACLS[0]),
        None => {}
    }
    let is_same = |now: Metadata| now.mode() == mode;
    // A file system with one fixed mode may refuse even to set that.
    file.set_permissions(Permissions::from_mode(mode))
        .or_else(|error| if file.metadata().is_ok_and(is_same) { Ok(()) } else { Err(error) })
}

#[cfg(not(unix))]
pub(super) fn take_over(
    file: &File,
    _: &Defaults,
    _path: &Path,
    old: &Metadata,
    _executable: bool,
) -> io::Result<()> {
    file.set_permissions(old.permissions())
}
