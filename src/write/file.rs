//! Filling one new file.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::permissions::{self, Access, Defaults};
use super::target::Target;
use crate::Output;
use crate::output::Contents;

/// Creates the file `path` with the contents of `output`. If it is to replace the file of a
/// `target`, it gets the access that this has.
pub(super) fn write_new(
    path: &Path,
    output: Output<'_>,
    target: Option<(&Target, &Defaults)>,
    sync: bool,
) -> io::Result<()> {
    let executable = output.is_executable();
    let replaced = target
        .and_then(|(target, defaults)| Some((defaults, &target.path, target.existing.as_ref()?)));
    let access = if replaced.is_some() { Access::Private } else { Access::Usual { executable } };
    let mut file = permissions::create(path, access)?;
    copy(output.contents, &mut file)?;
    // After the contents, because writing clears the setuid bit.
    if let Some((defaults, path, old)) = replaced {
        permissions::take_over(&file, defaults, path, old, executable)?;
    }
    if sync {
        file.sync_all()?;
    }
    close(file)
}

/// Between two files the standard library asks the kernel to copy, which shares the blocks on a
/// file system that has reflinks.
pub(super) fn copy(contents: Contents<'_>, to: &mut impl Write) -> io::Result<()> {
    match contents {
        Contents::Memory(bytes) => to.write_all(bytes),
        Contents::Disk(file) => file.read(|mut from| io::copy(&mut from, to).map(drop)),
    }
}

/// A network file system may report a full disk only here, and dropping a file ignores that.
pub(super) fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    nix::unistd::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}
