//! Finding names that a file system cannot hold together.
//!
//! `a` and `a/b` clash everywhere. `Run` and `run` clash only where letter case is ignored, as on
//! macOS, Windows, network shares and USB sticks, and each of those has rules of its own. So names
//! are first compared in a coarse form that covers them all, and in the rare case of a match the
//! file system itself is asked.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::identity::nearest_existing;
use super::staging::Staging;
use crate::locks::lock;
use crate::{Error, Outputs};

/// `name` without what some file systems ignore: letter case, the way that accents are encoded,
/// and dots and spaces at the end of each part.
pub(crate) fn fold(name: &str) -> Cow<'_, str> {
    const IGNORED_AT_END: [char; 2] = ['.', ' '];
    let is_plain = name.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    if is_plain && !name.split('/').any(|part| part.ends_with(IGNORED_AT_END)) {
        return name.into();
    }
    let parts: Vec<&str> =
        name.split('/').map(|part| part.trim_end_matches(IGNORED_AT_END)).collect();
    let trimmed = parts.join("/");
    if trimmed.is_ascii() {
        return trimmed.to_ascii_lowercase().into();
    }
    trimmed.nfd().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

/// Which spellings of a name a destination takes for the same.
#[derive(Debug)]
pub(crate) enum Spelling {
    /// Only equal ones.
    Exact,
    /// All that any file system might.
    Loose,
    /// Those that the file system of `folder` does.
    Probed { folder: PathBuf, answers: Mutex<FxHashMap<[OsString; 2], bool>> },
}

/// Two of a list of file names that cannot both be written.
pub(crate) struct Clash<'n> {
    /// The first file with the contested name.
    pub owner: usize,
    /// A file that has this name too, or lies in a folder of this name.
    pub rival: usize,
    /// The name, as the rival spells it.
    pub name: &'n str,
}

impl Spelling {
    /// What a message adds when a clash is between two spellings.
    pub(crate) const REMARK: &str = "this file system takes both spellings for one name";

    /// The rules of the file system that `folder` is on, or will be on.
    pub(crate) fn of(folder: &Path) -> Self {
        Self::Probed { folder: folder.to_owned(), answers: Mutex::default() }
    }

    /// Whether two paths that [`fold`] alike are the same.
    pub(crate) fn is_same(&self, a: &Path, b: &Path) -> bool {
        match self {
            Self::Exact => a == b,
            Self::Loose => true,
            Self::Probed { folder, answers } => {
                a.iter().zip(b).filter(|(a, b)| a != b).all(|(a, b)| {
                    let mut answers = lock(answers);
                    *answers
                        .entry([a.to_owned(), b.to_owned()])
                        .or_insert_with(|| probe(folder, a, b))
                })
            }
        }
    }

    /// Whether `path` is `start`, or lies below it.
    pub(crate) fn starts_with(&self, path: &Path, start: &Path) -> bool {
        let folds_alike =
            |(a, b): (&OsStr, &OsStr)| fold(&a.to_string_lossy()) == fold(&b.to_string_lossy());
        path.iter().count() >= start.iter().count()
            && path.iter().zip(start).all(folds_alike)
            && self.is_same(path, start)
    }

    /// The clashes among the files called `names`, in the order of their rivals.
    pub(crate) fn clashes<'n>(&self, names: &[&'n str]) -> Vec<Clash<'n>> {
        // For each folded name, the first file with each of its spellings.
        let mut owners: FxHashMap<Cow<'n, str>, Vec<usize>> = FxHashMap::default();
        for (number, name) in names.iter().enumerate() {
            let spellings = owners.entry(fold(name)).or_default();
            if !spellings.iter().any(|&owner| names[owner] == *name) {
                spellings.push(number);
            }
        }
        let mut clashes = Vec::new();
        for (rival, &whole) in names.iter().enumerate() {
            let folders = whole.match_indices('/').map(|(slash, _)| &whole[..slash]);
            for name in folders.chain([whole]) {
                let mut alike = owners.get(&fold(name)).into_iter().flatten();
                let owner = alike.find(|&&owner| {
                    owner == rival || self.is_same(names[owner].as_ref(), name.as_ref())
                });
                clashes.extend(owner.filter(|&&owner| owner != rival).map(|&owner| Clash {
                    owner,
                    rival,
                    name,
                }));
            }
        }
        clashes
    }
}

/// Makes `a` in a scratch folder, and looks for `b`. Where that cannot be done, writing fails
/// anyway.
fn probe(folder: &Path, a: &OsStr, b: &OsStr) -> bool {
    Staging::create(nearest_existing(folder)).is_ok_and(|staging| {
        let scratch = staging.path().join("probe");
        fs::create_dir_all(scratch.join(a)).is_ok() && scratch.join(b).exists()
    })
}

/// Checks the names of one input's outputs after another.
#[derive(Default)]
pub(crate) struct NameCheck {
    /// The names that passed last. Most inputs of a run have the same.
    passed: Vec<String>,
}

impl NameCheck {
    /// Refuses outputs that clash with one another.
    pub(crate) fn check(&mut self, outputs: Outputs<'_>, spelling: &Spelling) -> Result<(), Error> {
        let names = || outputs.iter().map(|output| output.name());
        if names().eq(&self.passed) {
            return Ok(());
        }
        let names: Vec<&str> = names().collect();
        let Some(clash) = spelling.clashes(&names).into_iter().next() else {
            self.passed = names.into_iter().map(str::to_owned).collect();
            return Ok(());
        };
        let owner = names[clash.owner];
        let rival = names[clash.rival];
        let error = Error::new(if clash.name == rival {
            format!("the outputs `{owner}` and `{rival}` would be one file")
        } else {
            format!(
                "the output `{owner}` is both a file and the folder of another output, `{rival}`"
            )
        });
        Err(if owner == clash.name { error } else { error.help(Spelling::REMARK) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_ignores_what_some_file_system_does() {
        for (a, b) in
            [("0/K", "0/k"), ("caf\u{e9}", "CAFE\u{301}"), ("run./x ", "Run/x"), ("ΟΔΟΣ", "οδος")]
        {
            assert_eq!(fold(a), fold(b));
        }
        assert_ne!(fold("cafe"), fold("caf\u{e9}"));
    }

    #[test]
    fn clashes_depend_on_the_spelling() {
        let names = ["a", "A", "a/b", "c/d", "C/e", "c/d"];
        let pairs = |spelling: Spelling| -> Vec<_> {
            spelling.clashes(&names).iter().map(|clash| (clash.owner, clash.rival)).collect()
        };
        assert_eq!(pairs(Spelling::Exact), [(0, 2), (3, 5)]);
        assert_eq!(pairs(Spelling::Loose), [(0, 1), (0, 2), (3, 5)]);
    }
}
