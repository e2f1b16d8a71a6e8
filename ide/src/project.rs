//! One program or schema, analysed with all the files that it names.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use torok_compiler::syntax::{Kind, Parse};
use torok_compiler::{Analysis, Definition, FileKind, Language, SourceProvider, Sources};
use torok_vm::bytecode::Verified;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::limits::SOURCE_BYTES;

use crate::document::{Document, FileType, Place};
use crate::files::Files;

pub(crate) struct Project {
    /// The file that it starts from.
    pub main: PathBuf,
    /// The schema that it was given, since it names none.
    pub given_schema: Option<PathBuf>,
    /// The file of each source. One that only wraps the main file has none.
    documents: Vec<Option<Rc<Document>>>,
    /// The files that it names, and that could not be read.
    missing: Vec<PathBuf>,
    pub sources: Sources,
    pub analysis: Analysis,
    bytecode: OnceCell<Option<Verified>>,
}

struct Provider<'f> {
    files: &'f Files,
    main: &'f Rc<Document>,
    sources: Sources,
    documents: Vec<Option<Rc<Document>>>,
    missing: Vec<PathBuf>,
}

impl Provider<'_> {
    fn add(&mut self, document: &Rc<Document>) -> SourceId {
        let is_it = |known: &Option<Rc<Document>>| {
            known.as_ref().is_some_and(|known| known.path == document.path)
        };
        if let Some(position) = self.documents.iter().position(is_it) {
            return SourceId(position as u32);
        }
        self.documents.push(Some(Rc::clone(document)));
        self.sources.add(&document.name(), document.text.as_str())
    }

    /// Adds a file of our own making. Any path in it means the main file.
    fn add_wrapper(&mut self, name: &str, text: &str) -> SourceId {
        self.documents.push(None);
        self.sources.add(name, text)
    }

    /// Adds the main file, within what makes a whole program of it.
    fn start(&mut self) {
        let main = self.main;
        match main.file_type {
            Some(FileType::Schema) => {
                self.add_wrapper("wrapper.oct", "schema \"main\"");
                self.sources.schema = Some(match main.has(&[Kind::RootDefinition]) {
                    true => self.add(main),
                    false => self.add_wrapper("wrapper.ocs", "import \"main\" root {}"),
                });
            }
            Some(FileType::Transformer) if is_library(main) => {
                self.sources.language = Language::Templates;
                self.add_wrapper("wrapper.tpl", "{{import \"main\"}}");
            }
            Some(FileType::Transformer) => _ = self.add(main),
            _ => {
                self.sources.language = Language::Templates;
                self.add(main);
            }
        }
    }
}

/// Whether a `.oct` file is one that a template could import.
pub(crate) fn is_library(document: &Document) -> bool {
    !document.has(&[Kind::Header, Kind::Render, Kind::Write])
}

impl SourceProvider for Provider<'_> {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn sources_mut(&mut self) -> &mut Sources {
        &mut self.sources
    }

    fn open(
        &mut self,
        written: &str,
        named_at: Span,
        kind: FileKind,
    ) -> Result<SourceId, Diagnostic> {
        let Some(namer) = &self.documents[named_at.source.index()] else {
            return Ok(self.add(self.main));
        };
        let path = namer.beside(written);
        if let Some(document) = self.files.get(&path) {
            return Ok(self.add(&document));
        }
        self.missing.push(path);
        Err(Diagnostic::error(format!("cannot read the {} `{written}`", kind.noun()))
            .at(named_at, "named here")
            .help("a path is relative to the folder of the file that names it"))
    }

    fn kept_parse(&self, source: SourceId, kind: FileKind) -> Option<Parse> {
        let document = self.documents[source.index()].as_ref()?;
        let file_type = match kind {
            FileKind::Schema => FileType::Schema,
            FileKind::Library => FileType::Transformer,
            FileKind::Template => FileType::Template,
        };
        (document.file_type == Some(file_type)).then(|| document.parse().as_source(source))
    }
}

impl Project {
    /// Analyses the program or the schema `main`, unless it is larger than a source may be.
    pub(crate) fn new(
        files: &Files,
        main: &Rc<Document>,
        given_schema: Option<&Path>,
    ) -> Option<Self> {
        if main.text.len() > SOURCE_BYTES {
            return None;
        }
        let sources = Sources::new(Language::Transformer);
        let mut provider =
            Provider { files, main, sources, documents: Vec::new(), missing: Vec::new() };
        provider.start();
        if let Some(schema) = given_schema.and_then(|path| files.get(path)) {
            provider.sources.schema = Some(provider.add(&schema));
        }
        let analysis = torok_compiler::parse(&mut provider).analyze(&provider.sources);
        let Provider { sources, documents, missing, .. } = provider;
        Some(Self {
            main: main.path.clone(),
            given_schema: given_schema.map(Path::to_owned),
            documents,
            missing,
            sources,
            analysis,
            bytecode: OnceCell::new(),
        })
    }

    /// Whether [`Self::new`] would give the same again.
    pub(crate) fn is_current(
        &self,
        files: &Files,
        main: &Path,
        given_schema: Option<&Path>,
    ) -> bool {
        let is_same =
            |old: &Rc<Document>| files.get(&old.path).is_some_and(|new| Rc::ptr_eq(old, &new));
        self.main == main
            && self.given_schema.as_deref() == given_schema
            && self.documents().all(is_same)
            && self.missing.iter().all(|path| files.get(path).is_none())
    }

    pub(crate) fn documents(&self) -> impl Iterator<Item = &Rc<Document>> {
        self.documents.iter().flatten()
    }

    pub(crate) fn source_of(&self, path: &Path) -> Option<SourceId> {
        let is_it =
            |known: &Option<Rc<Document>>| known.as_ref().is_some_and(|known| known.path == path);
        Some(SourceId(self.documents.iter().position(is_it)? as u32))
    }

    /// Where `span` lies. A place in a file's name counts as the start of that file.
    pub(crate) fn place(&self, span: Span) -> Option<Place> {
        let document = self.documents.get(span.source.index())?.as_ref()?;
        Some(Place::new(document, if span.source.is_name() { 0..0 } else { span.range() }))
    }

    /// Where `definition` is named.
    pub(crate) fn place_of(&self, definition: Definition) -> Option<Place> {
        self.place(self.analysis.place_of(definition)?)
    }

    /// Its bytecode, unless it has errors.
    pub(crate) fn bytecode(&self) -> Option<&Verified> {
        self.bytecode.get_or_init(|| self.analysis.generate().ok()).as_ref()
    }
}
