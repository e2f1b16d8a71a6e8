//! Dependency rules in Make's format.

use std::path::{Path, PathBuf};

use crate::Error;
use crate::input::STDIN;

/// The rule that `targets` depend on `prerequisites`. It is empty if there are no targets.
pub(super) fn rule<'p>(targets: &[PathBuf], prerequisites: impl Iterator<Item = &'p Path>) -> Result<Vec<u8>, Error> {
    let mut rule = Vec::new();
    for (index, target) in targets.iter().enumerate() {
        rule.extend((index > 0).then_some(b' '));
        escape(target, b" \t#:%*?[", &mut rule)?;
    }
    if !targets.is_empty() {
        rule.push(b':');
        for prerequisite in prerequisites.filter(|path| path.as_os_str() != STDIN) {
            rule.push(b' ');
            escape(prerequisite, b" \t#:*?[", &mut rule)?;
        }
        rule.push(b'\n');
    }
    Ok(rule)
}

/// Appends `path`, with a backslash before each of `special`.
fn escape(path: &Path, special: &[u8], rule: &mut Vec<u8>) -> Result<(), Error> {
    for &byte in path.strip_prefix(".").unwrap_or(path).as_os_str().as_encoded_bytes() {
        match byte {
            b'\n' | b'\r' => {
                return Err(Error::new(format!("a depfile cannot hold the name {path:?}, which has a line break")));
            }
            b'$' => rule.push(b'$'),
            _ if special.contains(&byte) => rule.push(b'\\'),
            _ => {}
        }
        rule.push(byte);
    }
    Ok(())
}
