//! A program's sources, decoded, with the names that diagnostics call them by.

use std::path::{Path, PathBuf};

use torok_compiler::{Language, Sources, TEMPLATE_SUFFIX, is_template, transformer};
use torok_vm::container::SourceFile;
use torok_vm::diagnostic::{self as raw, SourceId};

use crate::diagnostic::{Text, locate_all};
use crate::input::decode_source;
use crate::output::OnDisk;
use crate::{Error, Schema};

/// Bytes in one transformer, schema or template.
const SOURCE_BYTES: usize = 16 << 20;

/// A program's sources, and where they came from.
#[derive(Clone)]
pub(crate) struct Gathered {
    pub sources: Sources,
    /// What diagnostics call each file.
    pub names: Vec<String>,
    /// The files that were read.
    pub paths: Vec<PathBuf>,
    /// The template folder that they were found in, if any, and then the folders in it.
    pub folders: Vec<PathBuf>,
    /// The copied files that were not read. Their bytes in `sources` are empty.
    pub on_disk: OnDisk,
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

impl Gathered {
    pub(super) fn new(language: Language) -> Self {
        Self {
            sources: Sources { language, files: Vec::new(), schema: None },
            names: Vec::new(),
            paths: Vec::new(),
            folders: Vec::new(),
            on_disk: OnDisk::default(),
        }
    }

    pub(super) fn transformer_from_strings(transformer: &str, schema: &str) -> Result<Self, Error> {
        let mut gathered = Self::new(Language::Transformer);
        gathered.add_text("transformer.oct", "transformer.oct", transformer.as_bytes())?;
        let (path, _) = gathered.schema_path()?;
        gathered.add_schema(&path, schema.as_bytes())?;

        Ok(gathered)
    }

    pub(super) fn template_from_strings(
        name: &str,
        text: &str,
        schema: Option<&str>,
    ) -> Result<Self, Error> {
        if name.is_empty() {
            return Err(Error::new("a template needs the name of the file that it writes"));
        }
        let mut gathered = Self::new(Language::Templates);
        let name = format!("{name}{TEMPLATE_SUFFIX}");
        gathered.add_text(&name, &name, text.as_bytes())?;
        if let Some(schema) = schema {
            gathered.add_schema(Path::new("schema.ocs"), schema.as_bytes())?;
        }

        Ok(gathered)
    }

    /// A transformer with no declarations, which leaves only the schema to judge an input.
    pub(super) fn validator(schema: &Schema) -> Result<Self, Error> {
        let mut gathered = Self::new(Language::Transformer);
        gathered.add_text("transformer.oct", "transformer.oct", b"schema \"schema.ocs\"")?;
        gathered.add_schema(Path::new(&schema.name), schema.text.as_bytes())?;
        Ok(gathered)
    }

    pub(super) fn pattern_from_strings(
        pattern: &str,
        atoms: &[(&str, &str)],
    ) -> Result<Self, Error> {
        let mut gathered = Self::new(Language::PatternArguments);
        gathered.add_text("<pattern>", "pattern", pattern.as_bytes())?;
        for (name, atom) in atoms {
            gathered.add_text(&format!("<atom {name}>"), name, atom.as_bytes())?;
        }
        Ok(gathered)
    }

    pub(super) fn text(&self, source: SourceId) -> Option<Text<'_>> {
        let name = self
            .names
            .get(source.0 as usize % self.names.len().max(1))
            .filter(|_| self.sources.file(source).is_some())?;
        Some(Text::new(name, self.sources.text(source)))
    }

    pub(super) fn error(&self, found: Vec<raw::Diagnostic>) -> Error {
        Error::of(locate_all(found, |source| self.text(source)))
    }

    pub(super) fn add(&mut self, shown: &str, name: &str, bytes: Vec<u8>) -> &mut SourceFile {
        self.names.push(shown.to_owned());
        self.sources.files.push(SourceFile { name: name.to_owned(), bytes, executable: false });
        &mut self.sources.files[self.names.len() - 1]
    }

    /// Adds a file that will be parsed. Diagnostics call it `shown`, and an artifact `name`.
    pub(super) fn add_text(
        &mut self,
        shown: &str,
        name: &str,
        bytes: &[u8],
    ) -> Result<&mut SourceFile, Error> {
        if bytes.len() > SOURCE_BYTES {
            return Err(Error::new(format!(
                "`{shown}` is larger than the limit of {} MiB for a source file",
                SOURCE_BYTES >> 20
            )));
        }
        let text = decode_source(bytes, shown, is_template(name))?;
        Ok(self.add(shown, name, text.into_owned().into_bytes()))
    }

    pub(super) fn add_schema(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.sources.schema = Some(SourceId(self.names.len() as u32));
        self.add_text(&path.display().to_string(), &file_name(path), bytes).map(drop)
    }

    pub(super) fn schema_path(&self) -> Result<(PathBuf, raw::Span), Error> {
        let (path, span) = transformer::schema_path(self.sources.text(SourceId(0)), SourceId(0))
            .map_err(|found| self.error(found))?;
        Ok((path.into(), span))
    }
}
