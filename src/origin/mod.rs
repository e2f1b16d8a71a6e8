//! A program's sources, decoded, with the names that diagnostics call them by.

mod disk;

use std::path::{Path, PathBuf};

use torok_compiler::{Analysis, Language, Sources, TEMPLATE_SUFFIX, is_template};
use torok_vm::container::SourceFile;
use torok_vm::diagnostic::{self as raw, SourceId};
use torok_vm::limits::SOURCE_BYTES;

use crate::Error;
use crate::diagnostic::{Text, locate_all};
use crate::input::{decode_source, read_file};
use crate::output::OnDisk;

const VALIDATOR: &str = "schema \"schema.ocs\"";

/// A program's sources, and where they came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub sources: Sources,
    /// What diagnostics call each file.
    pub names: Vec<String>,
    /// Where each file lies. One that came from a string or an artifact can name no other.
    pub places: Vec<Option<PathBuf>>,
    /// The files that were read.
    pub paths: Vec<PathBuf>,
    /// The template folder that they were found in, if any, and then the folders in it.
    pub folders: Vec<PathBuf>,
    /// The copied files that were not read. Their bytes in `sources` are empty.
    pub on_disk: OnDisk,
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

impl Origin {
    pub(crate) fn new(language: Language) -> Self {
        Self {
            sources: Sources::new(language),
            names: Vec::new(),
            places: Vec::new(),
            paths: Vec::new(),
            folders: Vec::new(),
            on_disk: OnDisk::default(),
        }
    }

    pub(crate) fn transformer_from_strings(transformer: &str, schema: &str) -> Result<Self, Error> {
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

    pub(crate) fn template_from_strings(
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

    /// A transformer with no declarations, which leaves only a schema to judge an input.
    pub(crate) fn validator() -> Self {
        let mut origin = Self::new(Language::Transformer);
        origin.add("transformer.oct", "transformer.oct", VALIDATOR.into());
        origin
    }

    /// Whether it came from [`Self::validator`].
    pub(crate) fn only_validates(&self) -> bool {
        self.sources.text(SourceId(0)) == VALIDATOR
    }

    pub(crate) fn pattern_from_strings(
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

    pub(crate) fn text(&self, source: SourceId) -> Option<Text<'_>> {
        let name = self.names.get(source.index())?;
        Some(Text::new(name, self.sources.text(source)))
    }

    pub(crate) fn error(&self, found: Vec<raw::Diagnostic>) -> Error {
        Error::of(locate_all(found, |source| self.text(source)))
    }

    pub(crate) fn add(&mut self, shown: &str, name: &str, bytes: Vec<u8>) -> &mut SourceFile {
        self.names.push(shown.to_owned());
        self.places.push(None);
        let source = self.sources.add(name, bytes);
        &mut self.sources.files[source.index()]
    }

    /// Adds a file that will be parsed. Diagnostics call it `shown`, and an artifact `name`.
    pub(crate) fn add_text(
        &mut self,
        shown: &str,
        name: &str,
        bytes: &[u8],
    ) -> Result<&mut SourceFile, Error> {
        Ok(self.add(shown, name, decoded(shown, bytes, is_template(name))?))
    }

    /// Notes that the file that was added last was read from `path`.
    pub(crate) fn note_path(&mut self, path: &Path) {
        self.paths.push(path.to_owned());
        if let Some(place) = self.places.last_mut() {
            *place = Some(path.to_owned());
        }
    }

    /// Parses and analyses the sources, and reads the files that they name.
    pub(crate) fn analyze(&mut self) -> Result<Analysis, Error> {
        let mut disk = disk::Disk::new(self);
        let parsed = torok_compiler::parse(&mut disk);
        match disk.unusable {
            Some(error) => Err(error),
            None => Ok(parsed.analyze(&self.sources)),
        }
    }

    pub(crate) fn add_schema_file(&mut self, path: &Path) -> Result<(), Error> {
        self.add_schema(path, &read_file(path)?)?;
        self.note_path(path);
        Ok(())
    }

    pub(crate) fn add_schema(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.add_text(&path.display().to_string(), &file_name(path), bytes)?;
        self.sources.schema = Some(SourceId(self.names.len() as u32 - 1));
        Ok(())
    }
}

/// The text of the source that diagnostics call `shown`, as UTF-8.
fn decoded(shown: &str, bytes: &[u8], keeps_line_ends: bool) -> Result<Vec<u8>, Error> {
    if bytes.len() > SOURCE_BYTES {
        return Err(Error::new(format!(
            "`{shown}` is larger than the limit of {} MiB for a source file",
            SOURCE_BYTES >> 20
        )));
    }
    Ok(decode_source(bytes, shown, keeps_line_ends)?.into_owned().into_bytes())
}
