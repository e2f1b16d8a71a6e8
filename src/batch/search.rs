//! Finding the data files in a folder.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::Batch;
use super::inputs::Entry;
use crate::input::{is_hidden, note_read};
use crate::write::FileId;
use crate::{Error, Format};

/// Adds the data files below `root`, other than hidden ones and those in the output folder.
/// The folders that it looks in are added to `searched`.
pub(super) fn search(
    batch: &Batch,
    root: &Path,
    entries: &mut Vec<Entry>,
    searched: &mut Vec<PathBuf>,
) -> Result<(), Error> {
    let output = batch.place.path().and_then(FileId::at);
    let is_searched = |found: &walkdir::DirEntry| {
        let is_skipped = found.depth() > 0 && is_hidden(found.file_name());
        let is_output =
            || found.file_type().is_dir() && output.is_some() && FileId::at(found.path()) == output;
        !is_skipped && !is_output()
    };
    let sought = batch.format.or(batch.program.reads_trees().then_some(Format::Trees));
    let is_data = |path: &Path| {
        // A `.jsonc` file among data is more likely some tool's settings.
        let is_usual =
            || Format::of_path(path).is_some_and(|format| format != Format::JsonWithComments);
        sought.map_or_else(is_usual, |format| format.matches(path))
    };
    let mut others = Vec::new();
    let before = entries.len();
    for found in WalkDir::new(root).follow_links(true).into_iter().filter_entry(is_searched) {
        let path = match found {
            Ok(found) if found.file_type().is_file() => found.into_path(),
            Ok(found) => {
                if found.file_type().is_dir() {
                    note_read(found.path());
                    searched.push(found.into_path());
                }
                continue;
            }
            Err(error) => match error.path() {
                // A link back to a folder above finds nothing new.
                _ if error.loop_ancestor().is_some() => continue,
                // A broken link fails as an input of its own, if it is named like one.
                Some(path)
                    if path.is_symlink() && is_hidden(path.file_name().unwrap_or_default()) =>
                {
                    continue;
                }
                Some(path) if path.is_symlink() && !path.exists() => path.to_owned(),
                _ => {
                    return Err(Error::new(format!("cannot search `{}`: {error}", root.display())));
                }
            },
        };
        let list = if is_data(&path) {
            &mut *entries
        } else if batch.format.is_some() {
            &mut others
        } else {
            continue;
        };
        let relative = path.strip_prefix(root).unwrap_or(&path).to_owned();
        list.push(Entry::new(batch, path, &relative));
    }
    searched.sort();
    // A format is named to read files with other suffixes too, but not a README beside the data.
    if entries.len() == before {
        entries.append(&mut others);
    }
    Ok(())
}
