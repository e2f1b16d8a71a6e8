//! Everything that a program is compiled from. An artifact embeds exactly this.

use std::collections::{BTreeMap, BTreeSet};

use torok_vm::container::{ReadError, SourceFile};
use torok_vm::diagnostic::{Diagnostic, SourceId, Span, excerpt};

use crate::syntax::Parse;

/// Which front end reads the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// The first file is a transformer.
    Transformer,
    /// Every file that is not the schema, and that no other names, is a template or is copied.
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

/// The name of the output that the file called `name` makes: a template loses its suffix.
pub(crate) fn output_name(name: &str) -> &str {
    if is_template(name) { &name[..name.len() - TEMPLATE_SUFFIX.len()] } else { name }
}

/// Where the compiler gets its sources: the disk, an artifact, or an editor's unsaved text.
///
/// A file's [`SourceId`] is its position in [`Sources::files`]. Files are only ever added, so an id
/// stays valid while the compiler asks for more.
pub trait SourceProvider {
    /// The files so far.
    fn sources(&self) -> &Sources;

    /// The same, for the compiler to note what it finds out about them.
    fn sources_mut(&mut self) -> &mut Sources;

    /// The file at `path`, which is relative to the file that names it at `named_at`. It is added
    /// unless it is there already.
    fn open(&mut self, path: &str, named_at: Span, kind: FileKind) -> Result<SourceId, Diagnostic>;

    /// The syntax of `source` when read as a `kind`, if the provider keeps it. An editor does, since
    /// most files stay the same from one key to the next.
    fn kept_parse(&self, _source: SourceId, _kind: FileKind) -> Option<Parse> {
        None
    }
}

/// A fixed set of sources, in which a path is a file's name.
impl SourceProvider for Sources {
    fn sources(&self) -> &Sources {
        self
    }

    fn sources_mut(&mut self) -> &mut Sources {
        self
    }

    fn open(&mut self, path: &str, named_at: Span, kind: FileKind) -> Result<SourceId, Diagnostic> {
        let position = self.files.iter().position(|file| file.name == path);
        position.map(|position| SourceId(position as u32)).ok_or_else(|| {
            Diagnostic::error(format!("there is no {} `{path}`", kind.noun()))
                .at(named_at, "named here")
        })
    }
}

/// How a file that another one names is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileKind {
    /// As a schema.
    Schema,
    /// As a transformer's declarations.
    Library,
    /// As a template.
    Template,
}

impl FileKind {
    /// What messages call such a file.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Schema => "schema",
            Self::Library => "library",
            Self::Template => "template",
        }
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
    /// For the place of each path in an `import`, an `include` or a `schema` tag, the file that it
    /// names.
    pub links: BTreeMap<Span, SourceId>,
}

impl Sources {
    /// No files yet.
    pub fn new(language: Language) -> Self {
        Self { language, files: Vec::new(), schema: None, links: BTreeMap::new() }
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

    /// The files that are there in their own right, and not because another names them.
    pub(crate) fn program_files(&self) -> impl Iterator<Item = SourceId> + use<> {
        let named: BTreeSet<SourceId> = self.links.values().copied().chain(self.schema).collect();
        (0..self.files.len() as u32).map(SourceId).filter(move |source| !named.contains(source))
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
        let links = self.links.iter().map(|(span, target)| {
            ("link", format!("{} {} {} {}", span.source.0, span.start, span.end, target.0))
        });
        language.chain(schema).chain(links).map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// The sources that an artifact's options and files describe.
    pub fn from_options(
        options: &[(String, String)],
        files: Vec<SourceFile>,
    ) -> Result<Self, ReadError> {
        let damaged = |reason: &str| ReadError::Damaged(reason.to_owned());
        let mut language = None;
        let mut schema = None;
        let mut links = BTreeMap::new();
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
                "link" => {
                    let link =
                        parse_link(value).filter(|(_, target)| (target.0 as usize) < files.len());
                    links.extend([link.ok_or_else(|| damaged("a file that it names is missing"))?]);
                }
                _ => return Err(unknown()),
            }
        }
        let is_complete =
            !files.is_empty() && (schema.is_some() || language != Some(Language::Transformer));
        let language = language
            .filter(|_| is_complete)
            .ok_or_else(|| damaged("its compile options are incomplete"))?;
        let sources = Self { language, files, schema, links };
        let copied: BTreeSet<SourceId> = sources.copied_files().collect();
        for (source, file) in (0..).map(SourceId).zip(&sources.files) {
            if !copied.contains(&source) && str::from_utf8(&file.bytes).is_err() {
                return Err(damaged("a source is not UTF-8"));
            }
        }
        Ok(sources)
    }
}

/// Reads the value of a `link` option.
fn parse_link(value: &str) -> Option<(Span, SourceId)> {
    let numbers: Vec<u32> =
        value.split(' ').map(|word| word.parse().ok()).collect::<Option<_>>()?;
    let [source, start, end, target] = numbers[..] else { return None };
    Some((Span::new(SourceId(source), start as usize..end as usize), SourceId(target)))
}
