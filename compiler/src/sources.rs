//! Everything that a program is compiled from. An artifact embeds exactly this.

use torok_vm::container::{Refusal, SourceFile};
use torok_vm::diagnostic::{SourceId, Span, excerpt};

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

/// A program's files, and how to read them.
///
/// A [`SourceId`] below the number of files is a file's text. The next as many are the files'
/// names, which may hold tags too.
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
    /// The file that `source` is the text or the name of.
    pub fn file(&self, source: SourceId) -> Option<&SourceFile> {
        let (number, count) = (source.0 as usize, self.files.len());
        self.files.get(number).or_else(|| self.files.get(number - count))
    }

    /// The text of `source`; empty if there is none.
    pub fn text(&self, source: SourceId) -> &str {
        match self.files.get(source.0 as usize) {
            Some(file) => str::from_utf8(&file.bytes).unwrap_or_default(),
            None => self.file(source).map_or("", |file| &file.name),
        }
    }

    /// The text at `span`; empty if there is none.
    pub fn quote(&self, span: Span) -> &str {
        match self.files.get(span.source.0 as usize) {
            Some(file) => file.bytes.get(span.range()).and_then(|bytes| str::from_utf8(bytes).ok()),
            None => self.text(span.source).get(span.range()),
        }
        .unwrap_or_default()
    }

    pub(crate) fn name_of(&self, file: SourceId) -> SourceId {
        SourceId(file.0 + self.files.len() as u32)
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
    ) -> Result<Self, Refusal> {
        let damaged = |reason: &str| Refusal::Damaged(reason.to_owned());
        let (mut language, mut schema) = (None, None);
        for (name, value) in options {
            let unknown = || Refusal::UnknownOption(excerpt(&format!("{name}={value}")));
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
