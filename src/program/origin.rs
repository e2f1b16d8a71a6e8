//! A program's sources, decoded, with the names that diagnostics call them by.

use std::path::{Path, PathBuf};

use torok_compiler::{Language, Sources, TEMPLATE_SUFFIX, is_template};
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
pub(crate) struct Origin {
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

impl Origin {
    pub(super) fn new(language: Language) -> Self {
        Self {
            sources: Sources::new(language),
            names: Vec::new(),
            paths: Vec::new(),
            folders: Vec::new(),
            on_disk: OnDisk::default(),
        }
    }

    pub(super) fn transformer_from_strings(transformer: &str, schema: &str) -> Result<Self, Error> {
        let mut origin = Self::new(Language::Transformer);
        origin.add_text("transformer.oct", "transformer.oct", transformer.as_bytes())?;
        origin.add_schema(Path::new("schema.ocs"), schema.as_bytes())?;
        // Diagnostics call the schema what the transformer does.
        if let Some(path) = torok_compiler::schema_path(origin.sources.text(SourceId(0))) {
            origin.sources.files[1].name = file_name(path.as_ref());
            origin.names[1] = path;
        }
        Ok(origin)
    }

    pub(super) fn template_from_strings(
        name: &str,
        text: &str,
        schema: Option<&str>,
    ) -> Result<Self, Error> {
        if name.is_empty() {
            return Err(Error::new("a template needs the name of the file that it writes"));
        }
        let mut origin = Self::new(Language::Templates);
        let name = format!("{name}{TEMPLATE_SUFFIX}");
        origin.add_text(&name, &name, text.as_bytes())?;
        if let Some(schema) = schema {
            origin.add_schema(Path::new("schema.ocs"), schema.as_bytes())?;
        }

        Ok(origin)
    }

    /// A transformer with no declarations, which leaves only the schema to judge an input.
    pub(super) fn validator(schema: &Schema) -> Result<Self, Error> {
        let mut origin = Self::new(Language::Transformer);
        origin.add_text("transformer.oct", "transformer.oct", b"schema \"schema.ocs\"")?;
        origin.add_schema(Path::new(&schema.name), schema.text.as_bytes())?;
        Ok(origin)
    }

    pub(super) fn pattern_from_strings(
        pattern: &str,
        atoms: &[(&str, &str)],
    ) -> Result<Self, Error> {
        let mut origin = Self::new(Language::PatternArguments);
        origin.add_text("<pattern>", "pattern", pattern.as_bytes())?;
        for (name, atom) in atoms {
            origin.add_text(&format!("<atom {name}>"), name, atom.as_bytes())?;
        }
        Ok(origin)
    }

    pub(super) fn text(&self, source: SourceId) -> Option<Text<'_>> {
        let name = self.names.get(source.index())?;
        Some(Text::new(name, self.sources.text(source)))
    }

    pub(super) fn error(&self, found: Vec<raw::Diagnostic>) -> Error {
        Error::of(locate_all(found, |source| self.text(source)))
    }

    pub(super) fn add(&mut self, shown: &str, name: &str, bytes: Vec<u8>) -> &mut SourceFile {
        self.names.push(shown.to_owned());
        let source = self.sources.add(name, bytes);
        &mut self.sources.files[source.index()]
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
        self.add_text(&path.display().to_string(), &file_name(path), bytes)?;
        self.sources.schema = Some(SourceId(self.names.len() as u32 - 1));
        Ok(())
    }
}
