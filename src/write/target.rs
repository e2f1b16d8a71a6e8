//! What is already where an output is to go.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};

use super::{permissions, real_path};
use crate::{Error, Output};

/// The most symbolic links followed for one name.
const MOST_LINKS: usize = 40;

/// What writing an output would do.
pub(super) enum Change {
    None,
    Create,
    /// The contents differ. The new file gets these permissions.
    Replace(Permissions),
    /// Only execute permission is lacking.
    Permit(Permissions),
}

/// The real path of an output, and what writing it would do.
pub(super) fn inspect(
    folder: &Path,
    output: Output<'_>,
    allow_outside: bool,
    buffer: &mut Vec<u8>,
) -> Result<(PathBuf, Change), Error> {
    let cannot = |cause: io::Error| Error::io("write", &folder.join(output.name()), &cause);
    let (path, existing, is_diverted) = resolve(folder, Path::new(output.name())).map_err(cannot)?;
    if is_diverted && !allow_outside && !is_within(&path, folder).map_err(cannot)? {
        let message =
            format!("the output `{}` leads outside `{}`, to `{}`", output.name(), folder.display(), path.display());
        return Err(Error::new(message).help("a symbolic link is on its way; pass `--allow-outside` if that is meant"));
    }
    let change = match existing {
        None => Change::Create,
        Some(existing) if existing.is_dir() => return Err(cannot(io::Error::other("a folder is in its way"))),
        Some(existing) if !existing.is_file() => return Err(cannot(io::Error::other("it is not a regular file"))),
        Some(existing) => {
            let permissions = permissions::after_update(&existing, output.is_executable());
            let is_same = existing.len() == output.bytes().len() as u64
                && has_contents(&path, output.bytes(), buffer).unwrap_or(false);
            if !is_same {
                Change::Replace(permissions)
            } else if permissions != existing.permissions() {
                Change::Permit(permissions)
            } else {
                Change::None
            }
        }
    };
    Ok((path, change))
}

/// Follows `name` from `folder`, through any symbolic links. Gives the path, what is there, and
/// whether a link or a root was met.
fn resolve(folder: &Path, name: &Path) -> io::Result<(PathBuf, Option<Metadata>, bool)> {
    let (mut path, mut existing, mut links, mut is_diverted) = (folder.to_owned(), None, 0, false);
    let mut remaining = name.to_owned();
    'name: loop {
        let mut parts = remaining.components();
        while let Some(part) = parts.next() {
            path.push(part);
            is_diverted |= !matches!(part, Component::Normal(_));
            existing = match fs::symlink_metadata(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                result => Some(result?),
            };
            if existing.as_ref().is_some_and(Metadata::is_symlink) {
                (links, is_diverted) = (links + 1, true);
                if links > MOST_LINKS {
                    return Err(io::Error::other("its symbolic links form a loop"));
                }
                remaining = fs::read_link(&path)?.components().chain(parts).collect();
                path.pop();
                continue 'name;
            }
        }
        return Ok((path, existing, is_diverted));
    }
}

/// Whether `path`, whose last parts may not exist yet, lies in `folder`.
fn is_within(path: &Path, folder: &Path) -> io::Result<bool> {
    let Some(real) = real_path(path) else { return Ok(false) };
    // A `..` that is left follows a part that does not exist, and so could lead anywhere.
    let climbs = real.components().any(|part| part == Component::ParentDir);
    Ok(!climbs && real.starts_with(fs::canonicalize(Path::new(".").join(folder))?))
}

fn has_contents(path: &Path, bytes: &[u8], buffer: &mut Vec<u8>) -> io::Result<bool> {
    const CHUNK: usize = 64 << 10;
    buffer.resize(CHUNK, 0);
    let mut file = File::open(path)?;
    for expected in bytes.chunks(CHUNK) {
        file.read_exact(&mut buffer[..expected.len()])?;
        if buffer[..expected.len()] != *expected {
            return Ok(false);
        }
    }
    Ok(true)
}
