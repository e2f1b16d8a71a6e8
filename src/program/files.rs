//! Telling what kind of program a path is, and reading its files.

use std::path::Path;
use std::sync::Arc;

use torok_compiler::{Language, is_template};
use torok_vm::container;
use torok_vm::container::SourceFile;
use torok_vm::diagnostic::SourceId;
use walkdir::WalkDir;

use crate::input::{has_suffix, note_read, read_file};
use crate::origin::{Origin, file_name};
use crate::output::DiskFile;
use crate::write::is_executable;
use crate::{Error, Format};

/// Bytes in all the files that an artifact embeds, and in those that a program holds in memory.
pub(super) const EMBEDDED_BYTES: u64 = 256 << 20;

/// Which of a template folder's copied files are read into memory. The others stay on disk.
#[derive(Clone, Copy)]
pub(super) struct MemoryBudget {
    largest: u64,
    in_all: u64,
}

impl MemoryBudget {
    /// As many as an artifact could hold, so that the program outlasts its folder.
    pub(super) const MOST: Self = Self { largest: EMBEDDED_BYTES, in_all: EMBEDDED_BYTES };
    /// Those that are quicker to write than to open and copy.
    #[cfg(feature = "cli")]
    pub(super) const SMALL: Self = Self { largest: 64 << 10, in_all: 8 << 20 };
}

pub(super) enum Found {
    Sources(Origin),
    Artifact(Vec<u8>),
}

pub(super) fn from_path(
    path: &Path,
    schema: Option<&Path>,
    budget: MemoryBudget,
) -> Result<Found, Error> {
    let name = file_name(path);
    let mut origin = Origin::new(Language::Templates);
    if path.is_dir() {
        origin.add_folder(path, budget)?;
    } else if is_template(&name) {
        origin.add_file(path, name, &read_file(path)?)?;
    } else {
        let bytes = read_file(path)?;
        if has_suffix(path, &["ocs"]) || Format::of_path(path).is_some() {
            return Err(Error::new(format!(
                "`{}` is a schema or a data file, not a program",
                path.display()
            ))
            .help(
                "a program is a transformer (`.oct`), a template (`.tpl`), \
                     a folder of them, a pattern (`.conv`) or an artifact (`.tfc`); \
                     `torok check SCHEMA DATA` checks data alone",
            ));
        }
        if schema.is_some() {
            return Err(Error::new(format!(
                "`{}` is not a template, so it cannot be given a schema",
                path.display()
            ))
            .help(
                "a transformer names its own schema, \
                     and an artifact holds the one it was compiled with",
            ));
        }
        if container::has_magic(&bytes) || has_suffix(path, &["tfc"]) {
            return Ok(Found::Artifact(bytes));
        }
        let is_pattern = has_suffix(path, &["conv"]);
        origin.sources.language =
            if is_pattern { Language::PatternFile } else { Language::Transformer };
        origin.add_file(path, name, &bytes)?;
        if !is_pattern && !has_suffix(path, &["oct"]) {
            origin.check_is_transformer()?;
        }
    }
    if let Some(schema) = schema {
        origin.add_schema_file(schema)?;
    }
    Ok(Found::Sources(origin))
}

impl Origin {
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
        self.note_path(path);
        Ok(())
    }

    /// Refuses a file that is taken for a transformer only for want of a better guess, and does not
    /// start as one. Any further errors in it would mislead.
    fn check_is_transformer(&self) -> Result<(), Error> {
        let text = self.sources.text(SourceId(0));
        if torok_compiler::schema_path(text).is_some() {
            return Ok(());
        }
        let mut errors = torok_compiler::syntax::transformer(text, SourceId(0)).errors;
        errors.truncate(1);
        Err(self
            .error(errors)
            .help("it is read as a transformer; a template's name ends in `.tpl`"))
    }

    fn add_folder(&mut self, folder: &Path, budget: MemoryBudget) -> Result<(), Error> {
        let mut held = 0;
        let mut parsed = 0;
        let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| entry.depth() == 0 || entry.file_name() != ".git")
        {
            let entry = entry.map_err(|cause| {
                Error::new(format!("cannot read the folder `{}`: {cause}", folder.display()))
            })?;
            if entry.file_type().is_dir() {
                note_read(entry.path());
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
            } else if size <= budget.largest && held + size <= budget.in_all {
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
        // Any folder could be copied, so a folder of data in the program's place would pass every
        // check.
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
            let has_tag = |file: &&SourceFile| {
                let is_data = matches!(Format::of_path(Path::new(&file.name)), Some(Format::Blok));
                !is_data && memchr::memmem::find(&file.bytes, b"{{").is_some()
            };
            return Err(error.help(match self.sources.files.iter().find(has_tag) {
                Some(SourceFile { name, .. }) => {
                    format!("only `.tpl` files are filled in: rename `{name}` to `{name}.tpl`")
                }
                None => "the program comes first; `torok check SCHEMA DATA` checks data alone"
                    .to_owned(),
            }));
        }
        Ok(())
    }

    fn leave_on_disk(&mut self, path: &Path, name: String) -> Result<(), Error> {
        let file = DiskFile::new(path).map_err(|cause| Error::io("read", path, &cause))?;
        self.on_disk.insert(SourceId(self.names.len() as u32), Arc::new(file));
        self.add_file(path, name, &[])
    }
}
