//! In a flat batch, finding the inputs that want the same path.
//!
//! All of them fail, so the result does not depend on which thread got there first.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::output::folders_of;
use crate::write::Pending;
use crate::{Error, InputName};

/// One input's outputs, staged.
pub(super) struct Claim {
    pub input: InputName,
    pub names: Vec<String>,
    pub pending: Pending,
}

/// For each of `claims`, its first conflict with another.
pub(super) fn conflicts(claims: &[Option<&Claim>], folder: &Path) -> Vec<Option<Error>> {
    let mut found: Vec<Option<Error>> = vec![None; claims.len()];
    let claims = || claims.iter().enumerate().filter_map(|(index, claim)| Some((index, (*claim)?)));
    let mut owners: FxHashMap<&str, (usize, &Claim)> = FxHashMap::default();
    for (index, claim) in claims() {
        claim.names.iter().for_each(|name| _ = owners.entry(name).or_insert((index, claim)));
    }
    for (index, claim) in claims() {
        // A path is also contested if one input makes it a file and another a folder.
        for path in claim.names.iter().flat_map(|name| folders_of(name).chain([name.as_str()])) {
            if let Some(&(other, owner)) = owners.get(path).filter(|&&(other, _)| other != index) {
                let conflict = || {
                    Error::new(format!(
                        "`{}` and `{}` both write `{}`",
                        owner.input,
                        claim.input,
                        folder.join(path).display()
                    ))
                    .help("in a flat batch, each input must name its own files")
                };
                found[index].get_or_insert_with(conflict);
                found[other].get_or_insert_with(conflict);
            }
        }
    }
    found
}
