//! A batch's data files in order, each with an output folder of its own.

use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::documents::{self, Read};
use super::search::search;
use super::{Batch, Shard};
use crate::data::Data;
use crate::input::{STDIN, unknown_format};
use crate::sweep::folder_name;
use crate::{Error, Format};

/// One data file, or an input that is in memory.
pub(super) struct Entry {
    pub path: Box<Path>,
    /// Where its outputs go, below the output folder.
    pub folder: Box<Path>,
    pub format: Option<Format>,
    pub content: Content,
}

/// Where an entry's data is.
pub(super) enum Content {
    OnDisk,
    /// In text that has been read already.
    Read(Box<Read>),
    /// At this position among the batch's inputs in memory. The entry's `path` is only its name.
    Held(usize),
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
        Self { path: path.into(), folder: folder.into(), format, content: Content::OnDisk }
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

#[derive(Default)]
pub(super) struct Inputs {
    /// Sorted by path.
    pub entries: Vec<Entry>,
    /// The folders in which they were sought.
    pub searched: Vec<PathBuf>,
    /// For each entry whose folder has other entries' folders in it, those entries.
    pub nested: FxHashMap<usize, Vec<usize>>,
}

fn none_found() -> Error {
    Error::new("no input found").help(
        "a folder is searched for files that end in .blok, .json, .jsonl, .ndjson, .yaml, \
         .yml or .toml; hidden ones and the output folder are skipped, \
         and `--format` finds others",
    )
}

/// Paths compare several times faster as bytes than by their parts, and the order is the same
/// everywhere.
fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

impl Inputs {
    /// Makes an input of each document in a YAML file that has several.
    pub(super) fn split_documents(&mut self, batch: &Batch) {
        if !batch.single {
            self.entries =
                documents::split(std::mem::take(&mut self.entries), batch.options.encoding);
        }
    }

    pub(super) fn find(batch: &Batch) -> Result<Self, Error> {
        let mut entries = Vec::new();
        let mut searched = Vec::new();
        for path in &batch.inputs {
            if path.as_os_str() == STDIN {
                entries.push(Entry {
                    path: path.as_path().into(),
                    folder: Path::new("stdin").into(),
                    format: batch.format.or(Some(batch.program.usual_format())),
                    content: Content::OnDisk,
                });
            } else if !path.is_dir() {
                entries.push(Entry::new(
                    batch,
                    path.clone(),
                    Path::new(path.file_name().unwrap_or_default()),
                ));
            } else if batch.single {
                return Err(Error::new(format!(
                    "`{}` is a folder, not a data file",
                    path.display()
                ))
                .help("`torok batch` renders a folder"));
            } else {
                search(batch, path, &mut entries, &mut searched)?;
            }
        }
        for (position, name) in batch.held.iter().map(Data::name).enumerate() {
            entries.push(Entry {
                path: Path::new(name).into(),
                folder: Path::new(&folder_name(name)?).into(),
                format: None,
                content: Content::Held(position),
            });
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
        Ok(Self { entries, searched, nested: FxHashMap::default() })
    }

    /// How many inputs `shard` takes, if that is known before any is read.
    pub(super) fn count(&self, shard: Shard) -> Option<usize> {
        (!self.entries.iter().any(Entry::has_lines)).then(|| shard.share_of(self.entries.len()))
    }
}
