//! Cases' names: which are allowed, and which case has one.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use torok_vm::diagnostic::excerpt;
use torok_vm::output_name::normalize_name;

use super::MANIFEST;
use crate::Error;
use crate::write::{Spelling, fold};

/// The folder that `name` stands for, below the output folder.
pub(crate) fn folder_name(name: &str) -> Result<String, Error> {
    let mut folder = String::new();
    let problem = if name.trim().is_empty() {
        "is empty"
    } else if name.contains(char::is_control) {
        "has a line break or another control character"
    } else if name.split('/').any(|part| matches!(part, "" | "." | "..") || part != part.trim()) {
        "has a part that is empty, `.` or `..`, or starts or ends with a space"
    } else if fold(name).split('/').next() == Some(MANIFEST) {
        "is the manifest's"
    } else if normalize_name(name.as_bytes(), false, &mut folder).is_err() {
        "is too long"
    } else {
        return Ok(folder);
    };
    Err(Error::new(format!("the case's name `{}` {problem}", excerpt(name))))
}

/// Numbered names, of which only hashes are kept. The few that must be compared are made again.
#[derive(Default)]
pub(super) struct NameIndex {
    entries: Vec<(u64, u32)>,
    /// The hashes of the folders that hold the names with a `/`.
    parents: Vec<(u64, u32)>,
}

/// Gives the name with some number.
pub(super) type NameOf<'n> = &'n mut dyn FnMut(usize) -> String;

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(fold(name))
}

impl NameIndex {
    pub(super) fn add(&mut self, name: &str, number: usize) {
        self.entries.push((hash(name), number as u32));
        for (slash, _) in name.match_indices('/') {
            self.parents.push((hash(&name[..slash]), number as u32));
        }
    }

    /// Ends the adding. Gives the numbers of two names of which the second is the first, or lies in
    /// it.
    pub(super) fn find_clash(
        &mut self,
        spelling: &Spelling,
        name_of: NameOf<'_>,
    ) -> Option<[usize; 2]> {
        self.entries.sort_unstable();
        let parents = std::mem::take(&mut self.parents);
        let mut clashes = |&[outer, inner]: &[usize; 2]| {
            spelling.starts_with(name_of(inner).as_ref(), name_of(outer).as_ref())
        };
        let alike = self.entries.chunk_by(|a, b| a.0 == b.0);
        let pairs = alike.flat_map(|alike| {
            (1..alike.len()).flat_map(move |later| {
                alike[..later].iter().map(move |earlier| [earlier.1, alike[later].1])
            })
        });
        let nested = parents.iter().flat_map(|&(parent, inner)| {
            self.with_hash(parent).map(move |outer| [outer as u32, inner])
        });
        pairs.chain(nested).map(|pair| pair.map(|number| number as usize)).find(&mut clashes)
    }

    fn with_hash(&self, hash: u64) -> impl Iterator<Item = usize> {
        let first = self.entries.partition_point(|entry| entry.0 < hash);
        self.entries[first..]
            .iter()
            .take_while(move |entry| entry.0 == hash)
            .map(|entry| entry.1 as usize)
    }

    /// The number of `name`.
    pub(super) fn find(&self, name: &str, name_of: NameOf<'_>) -> Option<usize> {
        self.with_hash(hash(name)).find(|&number| name_of(number) == name)
    }
}
