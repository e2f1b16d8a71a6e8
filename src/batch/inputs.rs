//! A batch's data files in order, each with an output folder of its own.

use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use torok_vm::limits::SHOWN_FAULTS;

use super::search::search;
use super::{Batch, Shard};
use crate::diagnostic::Diagnostic;
use crate::input::{STDIN, unknown_format};
use crate::{Error, Format};

/// One data file.
pub(super) struct Entry {
    pub path: Box<Path>,
    /// Where its outputs go, below the output folder.
    pub folder: Box<Path>,
    format: Option<Format>,
}

impl Entry {
    /// The entry for the file at `path`, which is `relative` to the folder that it was found in.
    pub(super) fn new(batch: &Batch, path: PathBuf, relative: &Path) -> Self {
        let format = batch
            .format
            .or_else(|| batch.program.reads_trees().then_some(Format::Trees))
            .or_else(|| Format::of_path(&path));
        // Without its suffix, `..blok` would name the folder above.
        let is_all_dots = relative.file_stem().is_none_or(|stem| stem == "." || stem == "..");
        let folder = if is_all_dots { relative.to_owned() } else { relative.with_extension("") };
        Self { path: path.into(), folder: folder.into(), format }
    }

    pub(super) fn format(&self) -> Result<Format, Error> {
        self.format.ok_or_else(|| match fs::metadata(&self.path) {
            Err(cause) => Error::io("read", &self.path, &cause),
            Ok(_) => unknown_format(&self.path),
        })
    }

    pub(super) fn has_lines(&self) -> bool {
        self.format == Some(Format::JsonLines)
    }
}

pub(super) struct Inputs {
    /// Sorted by path.
    pub entries: Vec<Entry>,
    /// For each entry whose folder has other entries' folders in it, those entries.
    pub nested: FxHashMap<usize, Vec<usize>>,
}

fn none_found() -> Error {
    Error::new("no input found").help("a folder is searched for files that end in .blok, .json, .jsonl, .ndjson, .yaml, .yml or .toml; hidden ones and the output folder are skipped")
}

/// Paths compare several times faster as bytes than by their parts, and the order is the same everywhere.
fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

impl Inputs {
    pub(super) fn find(batch: &Batch) -> Result<Self, Error> {
        let mut entries = Vec::new();
        for path in &batch.inputs {
            if path.as_os_str() == STDIN {
                entries.push(Entry {
                    path: path.as_path().into(),
                    folder: Path::new("stdin").into(),
                    format: batch.format.or(Some(batch.program.usual_format())),
                });
            } else if !path.is_dir() {
                entries.push(Entry::new(batch, path.clone(), Path::new(path.file_name().unwrap_or_default())));
            } else if batch.single {
                return Err(Error::new(format!("`{}` is a folder, not a data file", path.display()))
                    .help("`torok batch` renders a folder"));
            } else {
                search(batch, path, &mut entries)?;
            }
        }
        if entries.is_empty() {
            return Err(none_found());
        }
        // One input cannot be many, so a file of JSON Lines must then hold just one.
        entries
            .iter_mut()
            .filter(|entry| batch.single && entry.has_lines())
            .for_each(|entry| entry.format = Some(Format::Json));
        entries.sort_unstable_by(|a, b| bytes(&a.path).cmp(bytes(&b.path)));
        let mut inputs = Self { entries, nested: FxHashMap::default() };
        if batch.folder.is_some() && !batch.flat {
            inputs.check_folders(batch.output_path())?;
        }
        Ok(inputs)
    }

    /// How many inputs `shard` takes, if that is known before any is read.
    pub(super) fn count(&self, shard: Shard) -> Option<usize> {
        (!self.entries.iter().any(Entry::has_lines))
            .then(|| (0..self.entries.len()).filter(|&position| shard.takes(position)).count())
    }

    /// Refuses two inputs with one folder, and notes the folders that lie in others.
    fn check_folders(&mut self, output: &Path) -> Result<(), Error> {
        let entries = &self.entries;
        let mut by_folder: Vec<usize> = (0..entries.len()).collect();
        by_folder.sort_by_key(|&index| bytes(&entries[index].folder));
        let mut clashes: Vec<[usize; 2]> = by_folder
            .windows(2)
            .map(|pair| [pair[0], pair[1]])
            .filter(|&[a, b]| bytes(&entries[a].folder) == bytes(&entries[b].folder))
            .collect();
        for (inner, entry) in entries
            .iter()
            .enumerate()
            .filter(|(_, entry)| bytes(&entry.folder).iter().any(|&byte| std::path::is_separator(byte.into())))
        {
            for (below, folder) in entry.folder.ancestors().zip(entry.folder.ancestors().skip(1)) {
                let Ok(found) = by_folder.binary_search_by_key(&bytes(folder), |&index| bytes(&entries[index].folder))
                else {
                    continue;
                };
                let outer = by_folder[found];
                if !entries[outer].has_lines() {
                    self.nested.entry(outer).or_default().push(inner);
                } else if below.file_name().is_some_and(|name| name.as_encoded_bytes().iter().all(u8::is_ascii_digit)) {
                    clashes.push([outer, inner]);
                }
            }
        }
        let describe = |&[a, b]: &[usize; 2]| {
            let folder = output.join(&entries[b].folder);
            Diagnostic::error(format!(
                "`{}` and `{}` would both write to `{}`",
                entries[a].path.display(),
                entries[b].path.display(),
                folder.display()
            ))
        };
        let shown: Vec<Diagnostic> = clashes.iter().take(SHOWN_FAULTS).map(describe).collect();
        if shown.is_empty() {
            Ok(())
        } else {
            Err(Error::of(shown).help("rename one, or pass their parent folder so that the folders are kept apart"))
        }
    }
}
