//! Collecting a program's sources, from files or from strings.

use std::path::{Path, PathBuf};

use torok_compiler::{Language, Sources, template, transformer};
use torok_vm::container::{self, SourceFile};
use torok_vm::diagnostic::{self as raw, SourceId};
use walkdir::WalkDir;

use crate::diagnostic::{Text, describe_io, locate_all};
use crate::input::{FileReader, decode_source, read_file};
use crate::output::is_executable;
use crate::{Error, Schema};

/// Bytes in one transformer, schema or template.
const SOURCE_BYTES: usize = 16 << 20;
/// Bytes in all the files of a template folder.
const PROJECT_BYTES: usize = 256 << 20;

/// A program's sources, and where they came from.
pub(crate) struct Gathered {
    pub sources: Sources,
    /// What diagnostics call each file.
    pub names: Vec<String>,
    /// The files that were read.
    pub paths: Vec<PathBuf>,
}

pub(super) enum Found {
    Sources(Gathered),
    Artifact(Vec<u8>),
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn has_suffix(path: &Path, suffix: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(suffix))
}

pub(super) fn from_path(path: &Path, schema: Option<&Path>) -> Result<Found, Error> {
    let name = file_name(path);
    let mut gathered = Gathered::new(Language::Templates);
    if path.is_dir() {
        gathered.add_folder(path)?;
    } else if template::is_template(&name) {
        gathered.add_file(path, name, &read_file(path)?)?;
    } else {
        let bytes = read_file(path)?;
        if schema.is_some() {
            return Err(Error::new(format!("`{}` is not a template, so it cannot be given a schema", path.display()))
                .help("a transformer names its own schema, and an artifact holds the one it was compiled with"));
        }
        if container::has_magic(&bytes) || has_suffix(path, "tfc") {
            return Ok(Found::Artifact(bytes));
        }
        if has_suffix(path, "ocs") || crate::Format::of_path(path).is_some() {
            return Err(Error::new(format!("`{}` is a schema or a data file, not a program", path.display()))
                .help("a program is a transformer (`.oct`), a template (`.tpl`), a folder of them, a pattern (`.conv`) or an artifact (`.tfc`)"));
        }
        let is_pattern = has_suffix(path, "conv");
        gathered.sources.language = if is_pattern { Language::PatternFile } else { Language::Transformer };
        gathered.add_file(path, name, &bytes)?;
        if !is_pattern {
            let is_guess = !has_suffix(path, "oct") && gathered.schema_path().is_err();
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
        gathered.add_schema(schema, &read_file(schema)?)?;
    }
    Ok(Found::Sources(gathered))
}

impl Gathered {
    fn new(language: Language) -> Self {
        Self { sources: Sources { language, files: Vec::new(), schema: None }, names: Vec::new(), paths: Vec::new() }
    }

    pub(super) fn transformer_from_strings(transformer: &str, schema: &str) -> Result<Self, Error> {
        let mut gathered = Self::new(Language::Transformer);
        gathered.add_text("transformer.oct", "transformer.oct", transformer.as_bytes())?;
        let (path, _) = gathered.schema_path()?;
        gathered.add_schema(&path, schema.as_bytes())?;
        gathered.paths.clear();
        Ok(gathered)
    }

    pub(super) fn template_from_strings(name: &str, text: &str, schema: Option<&str>) -> Result<Self, Error> {
        let mut gathered = Self::new(Language::Templates);
        let name = format!("{name}{}", template::SUFFIX);
        gathered.add_text(&name, &name, text.as_bytes())?;
        schema.map(|schema| gathered.add_schema(Path::new("schema.ocs"), schema.as_bytes())).transpose()?;
        gathered.paths.clear();
        Ok(gathered)
    }

    /// An empty template, which leaves only the schema to judge an input.
    pub(super) fn validator(schema: &Schema) -> Result<Self, Error> {
        let mut gathered = Self::template_from_strings("empty", "", None)?;
        gathered.add_schema(Path::new(&schema.name), schema.text.as_bytes())?;
        gathered.paths.clear();
        Ok(gathered)
    }

    pub(super) fn pattern_from_strings(pattern: &str, atoms: &[(&str, &str)]) -> Self {
        let mut gathered = Self::new(Language::PatternArguments);
        gathered.add("<pattern>", "pattern", pattern.into());
        atoms.iter().for_each(|&(name, atom)| _ = gathered.add(&format!("<atom {name}>"), name, atom.into()));
        gathered
    }

    pub fn text(&self, source: SourceId) -> Option<Text<'_>> {
        let name = self
            .names
            .get(source.0 as usize % self.names.len().max(1))
            .filter(|_| self.sources.file(source).is_some())?;
        Some(Text::new(name, self.sources.text(source)))
    }

    pub fn error(&self, found: Vec<raw::Diagnostic>) -> Error {
        Error::of(locate_all(found, |source| self.text(source)))
    }

    fn add(&mut self, shown: &str, name: &str, bytes: Vec<u8>) -> &mut SourceFile {
        self.names.push(shown.to_owned());
        self.sources.files.push(SourceFile { name: name.to_owned(), bytes, executable: false });
        &mut self.sources.files[self.names.len() - 1]
    }

    /// Adds a file that will be parsed. Diagnostics call it `shown`, and an artifact `name`.
    fn add_text(&mut self, shown: &str, name: &str, bytes: &[u8]) -> Result<&mut SourceFile, Error> {
        if bytes.len() > SOURCE_BYTES {
            return Err(Error::new(format!(
                "`{shown}` is larger than the limit of {} MiB for a source file",
                SOURCE_BYTES >> 20
            )));
        }
        let text = decode_source(bytes, shown, template::is_template(name))?;
        Ok(self.add(shown, name, text.into_owned().into_bytes()))
    }

    fn add_file(&mut self, path: &Path, name: String, bytes: &[u8]) -> Result<(), Error> {
        let shown = path.display().to_string();
        let makes_a_file = self.sources.language == Language::Templates;
        let file = if makes_a_file && !template::is_template(&name) {
            self.add(&shown, &name, bytes.to_vec())
        } else {
            self.add_text(&shown, &name, bytes)?
        };
        file.executable = makes_a_file && path.metadata().is_ok_and(|metadata| is_executable(&metadata));
        self.paths.push(path.to_owned());
        Ok(())
    }

    fn add_schema(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.sources.schema = Some(SourceId(self.names.len() as u32));
        self.add_text(&path.display().to_string(), &file_name(path), bytes)?;
        self.paths.push(path.to_owned());
        Ok(())
    }

    fn schema_path(&self) -> Result<(PathBuf, raw::Span), Error> {
        let (path, span) =
            transformer::schema_path(self.sources.text(SourceId(0)), SourceId(0)).map_err(|found| self.error(found))?;
        Ok((path.into(), span))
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
            self.error(vec![fault.at(span, "named here").help("the path is relative to the transformer's folder")])
        })?;
        self.add_schema(&schema, &bytes)
    }

    fn add_folder(&mut self, folder: &Path) -> Result<(), Error> {
        let mut total = 0;
        let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| entry.depth() == 0 || entry.file_name() != ".git") {
            let entry =
                entry.map_err(|cause| Error::new(format!("cannot read the folder `{}`: {cause}", folder.display())))?;
            if !entry.file_type().is_file() {
                continue;
            }
            let parts: Option<Vec<&str>> =
                entry.path().strip_prefix(folder).unwrap_or(entry.path()).iter().map(|part| part.to_str()).collect();
            let name = parts
                .ok_or_else(|| Error::new(format!("the name of `{}` is not UTF-8", entry.path().display())))?
                .join("/");
            total += entry.metadata().map_or(0, |metadata| metadata.len());
            if total > PROJECT_BYTES as u64 {
                return Err(Error::new(format!(
                    "the files in `{}` are larger than the limit of {} MiB",
                    folder.display(),
                    PROJECT_BYTES >> 20
                )));
            }
            self.add_file(entry.path(), name, &read_file(entry.path())?)?;
        }
        if self.names.is_empty() {
            Err(Error::new(format!("the template folder `{}` has no files", folder.display())))
        } else {
            Ok(())
        }
    }
}
