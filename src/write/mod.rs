//! Putting outputs on disk, so that none is ever seen half-written.

mod folder;
mod pending;
mod permissions;
mod staging;
mod target;
mod writer;

use std::path::{Path, PathBuf};

pub(crate) use folder::Folder;
pub(crate) use pending::Pending;
pub(crate) use permissions::is_executable;
pub(crate) use writer::Writer;

use crate::Error;
use crate::output::{Files, Outputs, OwnedFile};

/// The real path of `path`, whose last parts may not exist yet.
pub(crate) fn real_path(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|known| {
        let mut real = Path::new(".").join(known).canonicalize().ok()?;
        real.extend(path.strip_prefix(known).ok()?);
        Some(real)
    })
}

/// Whether both paths lead to one existing file.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Writes one file as a batch would, unless it is one of the `sources` that it was made from.
pub(crate) fn write_file(path: &Path, bytes: Vec<u8>, sources: &[PathBuf]) -> Result<(), Error> {
    if sources.iter().any(|source| is_same_file(path, source)) {
        return Err(Error::new(format!("`{}` would replace its own source", path.display())).help("name another file"));
    }
    let name = path.file_name().and_then(|name| name.to_str());
    let name = name.ok_or_else(|| {
        Error::new(format!("cannot write `{}`: it does not end in a UTF-8 file name", path.display()))
    })?;
    let files = [OwnedFile { name: name.to_owned(), bytes, executable: false }];
    let folder = Folder::new(path.parent().unwrap_or(path), true);
    Writer::new(&folder, 0).write(Path::new(""), Outputs::new(Files::Owned(&files), &[], &[]))
}
