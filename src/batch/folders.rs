//! Keeping the inputs' output folders apart.

use std::borrow::Cow;
use std::path::Path;

use rustc_hash::FxHashMap;
use torok_vm::Warning;
use torok_vm::limits::SHOWN_ERRORS;

use super::inputs::{Entry, Inputs};
use crate::write::{Spelling, fold};
use crate::{Diagnostic, Error, Outputs};

const ADVICE: &str = "rename one, or pass their parent folder so that the folders are kept apart";

/// How the entries' folders stand to one another.
#[derive(Default)]
struct Overlaps {
    /// Pairs of entries that would write to one folder.
    shared: Vec<[usize; 2]>,
    /// For each entry whose folder has other entries' folders in it, those entries.
    nested: FxHashMap<usize, Vec<usize>>,
}

fn key(folder: &Path) -> Cow<'_, str> {
    match folder.to_string_lossy() {
        Cow::Borrowed(name) => fold(name),
        Cow::Owned(name) => fold(&name).into_owned().into(),
    }
}

fn overlaps(entries: &[Entry], spelling: &Spelling) -> Overlaps {
    let mut sorted: Vec<(Cow<'_, str>, usize)> =
        entries.iter().map(|entry| key(&entry.folder)).zip(0..).collect();
    sorted.sort();
    let is_same = |number: usize, folder: &Path| spelling.is_same(&entries[number].folder, folder);
    let mut found = Overlaps::default();
    for alike in sorted.chunk_by(|a, b| a.0 == b.0) {
        for (at, &(_, later)) in alike.iter().enumerate() {
            let earlier = alike[..at]
                .iter()
                .rev()
                .find(|&&(_, earlier)| is_same(earlier, &entries[later].folder));
            found.shared.extend(earlier.map(|&(_, earlier)| [earlier, later]));
        }
    }
    for (inner, entry) in entries.iter().enumerate() {
        let above =
            entry.folder.ancestors().skip(1).take_while(|folder| !folder.as_os_str().is_empty());
        for (below, folder) in entry.folder.ancestors().zip(above) {
            let sought = key(folder);
            let from = sorted.partition_point(|(key, _)| *key < sought);
            let mut alike = sorted[from..].iter().take_while(|(key, _)| *key == sought);
            let Some(&(_, outer)) = alike.find(|&&(_, outer)| is_same(outer, folder)) else {
                continue;
            };
            let is_numbered = below
                .file_name()
                .is_some_and(|name| name.as_encoded_bytes().iter().all(u8::is_ascii_digit));
            if !entries[outer].has_lines() {
                found.nested.entry(outer).or_default().push(inner);
            } else if is_numbered {
                found.shared.push([outer, inner]);
            }
        }
    }
    found
}

impl Inputs {
    /// Refuses two inputs with one folder in `output`, and notes the folders that lie in others.
    pub(super) fn separate_folders(
        &mut self,
        output: &Path,
        spelling: &Spelling,
    ) -> Result<(), Error> {
        let Overlaps { shared, nested } = overlaps(&self.entries, spelling);
        self.nested = nested;
        let describe = |&pair: &[usize; 2]| {
            let (message, is_exact) = self.describe(pair, output);
            Diagnostic::error(if is_exact {
                message
            } else {
                format!("{message}: {}", Spelling::REMARK)
            })
        };
        let shown: Vec<Diagnostic> = shared.iter().take(SHOWN_ERRORS).map(describe).collect();
        if shown.is_empty() { Ok(()) } else { Err(Error::of(shown).help(ADVICE)) }
    }

    /// The warnings of inputs that would share a folder, here or on another file system.
    pub(super) fn shared_folder_warnings(&self) -> Vec<Diagnostic> {
        let describe = |&pair: &[usize; 2]| {
            let (message, is_exact) = self.describe(pair, Path::new(""));
            let place = if is_exact { "in a batch" } else { "on a file system that ignores case" };
            Diagnostic::warning(Warning::SharedFolder, format!("{message} {place}"))
                .with_help(ADVICE)
        };
        overlaps(&self.entries, &Spelling::Loose)
            .shared
            .iter()
            .take(SHOWN_ERRORS)
            .map(describe)
            .collect()
    }

    /// The message for two entries that share a folder, and whether they spell it alike.
    fn describe(&self, pair: [usize; 2], output: &Path) -> (String, bool) {
        let [a, b] = pair.map(|number| &self.entries[number]);
        let folder = output.join(&b.folder);
        let message = format!(
            "`{}` and `{}` would both write to `{}`",
            a.path.display(),
            b.path.display(),
            folder.display()
        );
        (message, b.folder.starts_with(&a.folder))
    }

    /// Refuses an output of `entry` in the way of another input's folder, since whichever came
    /// first would win.
    pub(super) fn check_nested(
        &self,
        entry: usize,
        outputs: Outputs<'_>,
        spelling: &Spelling,
    ) -> Result<(), Error> {
        for inner in
            self.nested.get(&entry).into_iter().flatten().map(|&inner| &self.entries[inner])
        {
            let mut parts = inner.folder.components();
            parts.nth(self.entries[entry].folder.components().count() - 1);
            let folder = parts.as_path();
            let is_in_the_way = |name: &Path| {
                spelling.starts_with(name, folder) || spelling.starts_with(folder, name)
            };
            if let Some(output) =
                outputs.iter().find(|output| is_in_the_way(output.name().as_ref()))
            {
                return Err(Error::new(format!(
                    "the output `{}` is in the way of the outputs of `{}`",
                    output.name(),
                    inner.path.display()
                )));
            }
        }
        Ok(())
    }
}
