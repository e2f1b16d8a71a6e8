//! Everything that a program is compiled from. An artifact embeds exactly this.

use torok_vm::container::{ReadError, SourceFile};
use torok_vm::diagnostic::{Diagnostic, SourceId, Span, excerpt};

/// Which front end reads the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// The first file is a transformer.
    Transformer,
    /// Every file but the schema is a template or is copied.
    Templates,
    /// The first file is a `.conv` file.
    PatternFile,
    /// The first file is a pattern, and each other the atom that it is named after.
    PatternArguments,
}

/// The names that artifacts store languages under. They never change.
const LANGUAGES: [(&str, Language); 4] = [
    ("transformer", Language::Transformer),
    ("templates", Language::Templates),
    ("pattern", Language::PatternFile),
    ("pattern-arguments", Language::PatternArguments),
];

/// The suffix of a template's file.
pub const TEMPLATE_SUFFIX: &str = ".tpl";

/// Whether the file called `name` is a template.
pub fn is_template(name: &str) -> bool {
    name.len() > TEMPLATE_SUFFIX.len()
        && name.as_bytes()[name.len() - TEMPLATE_SUFFIX.len()..]
            .eq_ignore_ascii_case(TEMPLATE_SUFFIX.as_bytes())
}

/// Where the compiler gets its sources: the disk, an artifact, or an editor's unsaved text.
///
/// A file's [`SourceId`] is its position in [`Sources::files`]. Files are only ever added, so an id
/// stays valid while the compiler asks for more.
pub trait SourceProvider {
    /// The files so far.
    fn sources(&self) -> &Sources;

    /// Adds the schema at `path`, which is relative to the file that names it at `named_at`.
    fn open_schema(&mut self, path: &str, named_at: Span) -> Result<(), Diagnostic>;
}

/// A fixed set of sources.
impl SourceProvider for Sources {
    fn sources(&self) -> &Sources {
        self
    }

    fn open_schema(&mut self, path: &str, named_at: Span) -> Result<(), Diagnostic> {
        let position = self.files.iter().position(|file| file.name == path);
        let missing =
            || Diagnostic::error(format!("there is no schema `{path}`")).at(named_at, "named here");
        self.schema = Some(SourceId(position.ok_or_else(missing)? as u32));
        Ok(())
    }
}

/// A program's files, and how to read them.
#[derive(Clone, Debug)]
pub struct Sources {
    /// The front end.
    pub language: Language,
    /// The files.
    pub files: Vec<SourceFile>,
    /// Which of them is the schema.
    pub schema: Option<SourceId>,
}

impl Sources {
    /// No files yet.
    pub fn new(language: Language) -> Self {
        Self { language, files: Vec::new(), schema: None }
    }

    /// Adds a file.
    pub fn add(&mut self, name: &str, bytes: impl Into<Vec<u8>>) -> SourceId {
        self.files.push(SourceFile {
            name: name.to_owned(),
            bytes: bytes.into(),
            executable: false,
        });
        SourceId(self.files.len() as u32 - 1)
    }

    /// The text or the name that `source` is, as bytes.
    fn bytes(&self, source: SourceId) -> &[u8] {
        match self.files.get(source.index()) {
            Some(file) if source.is_name() => file.name.as_bytes(),
            Some(file) => &file.bytes,
            None => &[],
        }
    }

    /// The text of `source`; empty if there is none.
    pub fn text(&self, source: SourceId) -> &str {
        str::from_utf8(self.bytes(source)).unwrap_or_default()
    }

    /// The text at `span`; empty if there is none.
    pub fn quote(&self, span: Span) -> &str {
        let bytes = self.bytes(span.source).get(span.range());
        bytes.and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default()
    }

    pub(crate) fn program_files(&self) -> impl Iterator<Item = SourceId> {
        (0..self.files.len() as u32).map(SourceId).filter(|&source| Some(source) != self.schema)
    }

    /// The files of a template folder that are copied as they are.
    pub fn copied_files(&self) -> impl Iterator<Item = SourceId> {
        let is_folder = self.language == Language::Templates;
        self.program_files()
            .filter(move |source| is_folder && !is_template(&self.files[source.0 as usize].name))
    }

    /// The compile options, as an artifact stores them.
    pub fn options(&self) -> Vec<(String, String)> {
        let language = LANGUAGES
            .iter()
            .filter(|(_, language)| *language == self.language)
            .map(|(name, _)| ("language", (*name).to_owned()));
        let schema = self.schema.map(|source| ("schema", source.0.to_string()));
        language.chain(schema).map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// The sources that an artifact's options and files describe.
    pub fn from_options(
        options: &[(String, String)],
        files: Vec<SourceFile>,
    ) -> Result<Self, ReadError> {
        let damaged = |reason: &str| ReadError::Damaged(reason.to_owned());
        let mut language = None;
        let mut schema = None;
        for (name, value) in options {
            let unknown = || ReadError::UnknownOption(excerpt(&format!("{name}={value}")));
            match name.as_str() {
                "language" => {
                    language = Some(
                        LANGUAGES.iter().find(|(name, _)| name == value).ok_or_else(unknown)?.1,
                    )
                }
                "schema" => {
                    let number =
                        value.parse().ok().filter(|&number| (number as usize) < files.len());
                    schema =
                        Some(SourceId(number.ok_or_else(|| damaged("its schema is missing"))?));
                }
                _ => return Err(unknown()),
            }
        }
        let is_complete =
            !files.is_empty() && (schema.is_some() || language != Some(Language::Transformer));
        let language = language
            .filter(|_| is_complete)
            .ok_or_else(|| damaged("its compile options are incomplete"))?;
        for (source, file) in (0..).map(SourceId).zip(&files) {
            let is_parsed = language != Language::Templates
                || Some(source) == schema
                || is_template(&file.name);
            if is_parsed && str::from_utf8(&file.bytes).is_err() {
                return Err(damaged("a source is not UTF-8"));
            }
        }
        Ok(Self { language, files, schema })
    }
}
