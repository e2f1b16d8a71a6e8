//! What is already where an output is to go.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;
use torok_vm::diagnostic::SourceId;

use super::identity::{FileId, or_here, real_path};
use super::permissions;
use crate::output::Contents;
use crate::{Error, Output, Outputs};

/// The most symbolic links followed for one name.
const MOST_LINKS: usize = 40;
/// Files are compared this many bytes at a time.
const CHUNK: usize = 64 << 10;

/// The place that an output's name leads to.
#[derive(Debug)]
pub(super) struct Target {
    /// Its path, past any symbolic links in the name.
    pub path: PathBuf,
    pub existing: Option<Metadata>,
    /// Whether the name led through a link, a root or `..`.
    pub is_diverted: bool,
}

/// What writing an output would do.
pub(super) enum Change {
    None,
    Create,
    Replace,
    /// Only execute permission is lacking.
    Permit(Permissions),
}

impl Target {
    /// Where each of `outputs` leads from `folder`.
    pub(super) fn find_all<'o>(
        folder: &Path,
        outputs: Outputs<'o>,
        allow_outside: bool,
    ) -> Result<Vec<Self>, Error> {
        // Outputs come folder by folder, and one with no link on its way need not be looked at
        // again.
        let mut plain = Path::new("");
        let find = |output: Output<'o>| {
            let name = Path::new(output.name());
            let target = Self::find(folder, name, plain, allow_outside)?;
            plain = name.parent().filter(|_| !target.is_diverted).unwrap_or(plain);
            Ok(target)
        };
        outputs.iter().map(find).collect()
    }

    /// Where `name` leads from `folder`. Nothing but a regular file may be there. The subfolder
    /// `plain` is known to have no link on its way.
    fn find(folder: &Path, name: &Path, plain: &Path, allow_outside: bool) -> Result<Self, Error> {
        let cannot = |cause: io::Error| Error::io("write", &folder.join(name), &cause);
        let target = match name.strip_prefix(plain) {
            Ok(rest) if !plain.as_os_str().is_empty() => Self::resolve(folder.join(plain), rest),
            _ => Self::resolve(folder.to_owned(), name),
        };
        let target = target.map_err(cannot)?;
        if target.is_diverted && !allow_outside && !is_within(&target.path, folder) {
            let message = format!(
                "the output `{}` leads outside `{}`, to `{}`",
                name.display(),
                folder.display(),
                target.path.display()
            );
            return Err(Error::new(message)
                .help("a symbolic link is on its way; pass `--allow-outside` if that is meant"));
        }
        match &target.existing {
            Some(existing) if existing.is_dir() => {
                Err(cannot(io::Error::other("a folder is in its way")))
            }
            Some(existing) if !existing.is_file() => {
                Err(cannot(io::Error::other("it is not a regular file")))
            }
            _ => Ok(target),
        }
    }

    /// The place of the one file at `path`, which the user named.
    pub(super) fn of_file(path: &Path) -> Result<Self, Error> {
        let name = path.file_name().ok_or_else(|| {
            Error::new(format!("cannot write `{}`: it does not end in a file name", path.display()))
        })?;
        Self::find(
            &without_detours(path.parent().unwrap_or(path)),
            name.as_ref(),
            Path::new(""),
            true,
        )
    }

    /// Follows `name` from `folder`, through any symbolic links.
    fn resolve(folder: PathBuf, name: &Path) -> io::Result<Self> {
        let mut target = Self { path: folder, existing: None, is_diverted: false };
        let mut remaining = name.to_owned();
        let mut links = 0;
        'name: loop {
            let mut parts = remaining.components();
            while let Some(part) = parts.next() {
                step(&mut target.path, part);
                target.is_diverted |= !matches!(part, Component::Normal(_));
                target.existing = match fs::symlink_metadata(or_here(&target.path)) {
                    Err(error) if error.kind() == ErrorKind::NotFound => None,
                    result => Some(result?),
                };
                if target.existing.as_ref().is_some_and(Metadata::is_symlink) {
                    target.is_diverted = true;
                    links += 1;
                    if links > MOST_LINKS {
                        return Err(io::Error::other("its symbolic links form a loop"));
                    }
                    remaining = fs::read_link(&target.path)?.components().chain(parts).collect();
                    target.path.pop();
                    continue 'name;
                }
            }
            return Ok(target);
        }
    }
}

/// Adds `part` to `path`. A `..` cancels a folder that is missing. Otherwise `new/../data` would
/// seem not to exist, and would be replaced unseen once `new` had been made.
fn step(path: &mut PathBuf, part: Component<'_>) {
    if part == Component::ParentDir
        && path.file_name().is_some()
        && fs::symlink_metadata(&path).is_err()
    {
        path.pop();
    } else {
        path.push(part);
    }
}

/// `path`, less any steps into a missing folder and out again.
pub(super) fn without_detours(path: &Path) -> PathBuf {
    let mut direct = PathBuf::new();
    path.components().for_each(|part| step(&mut direct, part));
    direct
}

/// Whether `path`, whose last parts may not exist yet, lies in `folder`.
fn is_within(path: &Path, folder: &Path) -> bool {
    real_path(path).zip(real_path(folder)).is_some_and(|(path, folder)| path.starts_with(folder))
}

/// Compares outputs with what is at their targets.
#[derive(Default)]
pub(super) struct Comparer {
    buffer: Vec<u8>,
    /// Whether a file has the contents of a copied one. A linked mesh is thus read once, and not
    /// once for each case.
    known: FxHashMap<(SourceId, FileId), bool>,
}

impl Comparer {
    /// What writing `output` to `target` would do.
    pub(super) fn change(&mut self, target: &Target, output: Output<'_>) -> Change {
        let Some(existing) = &target.existing else { return Change::Create };
        let buffer = &mut self.buffer;
        let mut compare = || has_contents(target, output.contents, buffer);
        let is_same = match output.copy_of.filter(|_| has_several_names(existing)) {
            Some(source) => *self
                .known
                .entry((source, FileId::new(&target.path, existing)))
                .or_insert_with(compare),
            None => compare(),
        };
        let permissions = permissions::after_update(existing, output.is_executable());
        if !is_same {
            Change::Replace
        } else if permissions != existing.permissions() {
            Change::Permit(permissions)
        } else {
            Change::None
        }
    }
}

fn has_several_names(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::nlink(metadata) > 1;
    #[cfg(not(unix))]
    metadata.is_file()
}

/// Whether the file at `target` has these `contents`. One that cannot be read counts as different.
pub(super) fn has_contents(target: &Target, contents: Contents<'_>, buffer: &mut Vec<u8>) -> bool {
    if target.existing.as_ref().is_none_or(|existing| existing.len() != contents.len()) {
        return false;
    }
    buffer.resize(2 * CHUNK, 0);
    let (found, expected) = buffer.split_at_mut(CHUNK);
    let compared = File::open(&target.path).and_then(|mut file| match contents {
        Contents::Memory(bytes) => continues_with(&mut file, bytes, found),
        Contents::Disk(source) => source.read(|mut source| {
            loop {
                let count = source.read(expected)?;
                if count == 0 || !continues_with(&mut file, &expected[..count], found)? {
                    return Ok(count == 0);
                }
            }
        }),
    });
    compared.unwrap_or(false)
}

fn continues_with(file: &mut File, bytes: &[u8], buffer: &mut [u8]) -> io::Result<bool> {
    for expected in bytes.chunks(buffer.len()) {
        let found = &mut buffer[..expected.len()];
        file.read_exact(found)?;
        if found != expected {
            return Ok(false);
        }
    }
    Ok(true)
}
