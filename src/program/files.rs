//! Telling what kind of program a path is, and reading its files.

use std::path::Path;
use std::sync::Arc;

use torok_compiler::{Language, is_template};
use torok_vm::container::{self};
use torok_vm::diagnostic::{self as raw, SourceId};
use walkdir::WalkDir;

use super::gather::{Gathered, file_name};
use crate::diagnostic::describe_io;
use crate::input::{FileReader, has_suffix, read_file};
use crate::output::DiskFile;
use crate::write::is_executable;
use crate::{Error, Format};

/// Bytes in all the files that an artifact embeds, and in those that a program holds in memory.
pub(super) const EMBEDDED_BYTES: u64 = 256 << 20;

/// Which of a template folder's copied files are read into memory. The others stay on disk.
#[derive(Clone, Copy)]
pub(super) struct Holding {
    largest: u64,
    in_all: u64,
}

impl Holding {
    /// As many as an artifact could hold, so that the program outlasts its folder.
    pub(super) const MOST: Self = Self { largest: EMBEDDED_BYTES, in_all: EMBEDDED_BYTES };
    /// Those that are quicker to write than to open and copy.
    pub(super) const SMALL: Self = Self { largest: 64 << 10, in_all: 8 << 20 };
}

pub(super) enum Found {
    Sources(Gathered),
    Artifact(Vec<u8>),
}

pub(super) fn from_path(
    path: &Path,
    schema: Option<&Path>,
    holding: Holding,
) -> Result<Found, Error> {
    let name = file_name(path);
    let mut gathered = Gathered::new(Language::Templates);
    if path.is_dir() {
        gathered.add_folder(path, holding)?;
    } else if is_template(&name) {
        gathered.add_file(path, name, &read_file(path)?)?;
    } else {
        let bytes = read_file(path)?;
        if has_suffix(path, &["ocs"]) || Format::of_path(path).is_some() {
            return Err(Error::new(format!("`{}` is a schema or a data file, not a program", path.display()))
                .help("a program is a transformer (`.oct`), a template (`.tpl`), a folder of them, a pattern (`.conv`) or an artifact (`.tfc`); `torok check SCHEMA DATA` checks data alone"));
        }
        if schema.is_some() {
            return Err(Error::new(format!("`{}` is not a template, so it cannot be given a schema", path.display()))
                .help("a transformer names its own schema, and an artifact holds the one it was compiled with"));
        }
        if container::has_magic(&bytes) || has_suffix(path, &["tfc"]) {
            return Ok(Found::Artifact(bytes));
        }
        let is_pattern = has_suffix(path, &["conv"]);
        gathered.sources.language =
            if is_pattern { Language::PatternFile } else { Language::Transformer };
        gathered.add_file(path, name, &bytes)?;
        if !is_pattern {
            let is_guess = !has_suffix(path, &["oct"]) && gathered.schema_path().is_err();
            let with_hint = |error: Error| {
                if is_guess {
                    error.help("it is read as a transformer; a template's name ends in `.tpl`")
                } else {
                    error
                }
            };
            gathered.add_named_schema(path).map_err(with_hint)?;
        }
    }
    if let Some(schema) = schema {
        gathered.add_schema_file(schema, &read_file(schema)?)?;
    }
    Ok(Found::Sources(gathered))
}

impl Gathered {
    fn add_file(&mut self, path: &Path, name: String, bytes: &[u8]) -> Result<(), Error> {
        let shown = path.display().to_string();
        let makes_a_file = self.sources.language == Language::Templates;
        let file = if makes_a_file && !is_template(&name) {
            self.add(&shown, &name, bytes.to_vec())
        } else {
            self.add_text(&shown, &name, bytes)?
        };
        file.executable =
            makes_a_file && path.metadata().is_ok_and(|metadata| is_executable(&metadata));
        self.paths.push(path.to_owned());
        Ok(())
    }

    /// Adds the schema that the transformer at `path` names.
    fn add_named_schema(&mut self, path: &Path) -> Result<(), Error> {
        let (relative, span) = self.schema_path()?;
        let schema = path.parent().unwrap_or(path).join(relative);
        let bytes = FileReader::read_once(&schema).map_err(|cause| {
            let fault = raw::Diagnostic::error(format!(
                "cannot read the schema `{}`: {}",
                schema.display(),
                describe_io(&cause)
            ));
            self.error(vec![
                fault
                    .at(span, "named here")
                    .help("the path is relative to the transformer's folder"),
            ])
        })?;
        self.add_schema_file(&schema, &bytes)
    }

    fn add_schema_file(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.paths.push(path.to_owned());
        self.add_schema(path, bytes)
    }

    fn add_folder(&mut self, folder: &Path, holding: Holding) -> Result<(), Error> {
        let (mut held, mut parsed) = (0, 0);
        let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| entry.depth() == 0 || entry.file_name() != ".git")
        {
            let entry = entry.map_err(|cause| {
                Error::new(format!("cannot read the folder `{}`: {cause}", folder.display()))
            })?;
            if entry.file_type().is_dir() {
                self.folders.push(entry.path().to_owned());
            }
            if !entry.file_type().is_file() {
                continue;
            }
            let parts: Option<Vec<&str>> = entry
                .path()
                .strip_prefix(folder)
                .unwrap_or(entry.path())
                .iter()
                .map(|part| part.to_str())
                .collect();
            let name = parts
                .ok_or_else(|| {
                    Error::new(format!("the name of `{}` is not UTF-8", entry.path().display()))
                })?
                .join("/");
            let size = entry.metadata().map_or(0, |metadata| metadata.len());
            if is_template(&name) {
                parsed += size;
            } else if size <= holding.largest && held + size <= holding.in_all {
                held += size;
            } else {
                self.leave_on_disk(entry.path(), name)?;
                continue;
            }
            if parsed > EMBEDDED_BYTES {
                return Err(Error::new(format!(
                    "the templates in `{}` are larger than the limit of {} MiB",
                    folder.display(),
                    EMBEDDED_BYTES >> 20
                )));
            }
            self.add_file(entry.path(), name, &read_file(entry.path())?)?;
        }
        // Any folder could be copied, so a folder of data in the program's place would pass every check.
        if !self
            .sources
            .files
            .iter()
            .any(|file| is_template(&file.name) || file.name.contains("{{"))
        {
            let error = Error::new(format!(
                "the template folder `{}` has no `.tpl` file",
                folder.display()
            ));
            return Err(
                error.help("the program comes first; `torok check SCHEMA DATA` checks data alone")
            );
        }
        Ok(())
    }

    fn leave_on_disk(&mut self, path: &Path, name: String) -> Result<(), Error> {
        let file = DiskFile::new(path).map_err(|cause| Error::io("read", path, &cause))?;
        self.on_disk.insert(SourceId(self.names.len() as u32), Arc::new(file));
        self.add_file(path, name, &[])
    }
}
