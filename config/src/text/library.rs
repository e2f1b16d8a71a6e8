//! Finding, reading and preparing the templates of one config.

use std::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use minijinja::ErrorKind;
use rustc_hash::FxHashMap;
use torok_vm::diagnostic::{SourceId, Span};

use super::lines;
use super::prepared::{Cache, Prepared};
use crate::host::{File, Reader};

/// A file's own template or one of its sub-templates, before it is prepared.
#[derive(Clone)]
struct Part {
    source: SourceId,
    range: Range<usize>,
}

/// A file's own template or one of its sub-templates, as minijinja gets it.
pub(super) struct Template {
    pub file: Arc<File>,
    source: SourceId,
    /// Its part of the file.
    pub range: Range<usize>,
    pub prepared: Arc<Prepared>,
}

impl Template {
    pub(super) fn jinja(&self) -> &str {
        self.prepared.jinja()
    }

    /// The part of the file that `range` of the Jinja text came from.
    pub(super) fn original(&self, range: Range<usize>) -> Range<usize> {
        self.prepared.original(range)
    }

    /// The span of `range` of the file.
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.source, range)
    }
}

#[derive(Default)]
pub(super) struct Library {
    pub folders: Vec<PathBuf>,
    read: Option<Reader>,
    /// The files read so far. A span's source is a position here.
    pub files: Vec<Arc<File>>,
    /// Their parts, by the names that load them.
    parts: FxHashMap<String, Part>,
    /// The templates that Jinja has asked for, the config's own first.
    pub used: IndexMap<String, Template>,
    pub included: Vec<PathBuf>,
    /// Why a file could not be read, which minijinja cannot carry.
    pub failure: Option<Box<dyn Error + Send + Sync>>,
}

impl Library {
    /// A library that holds the config `file`, which is at `path`, and the name of its template.
    pub(super) fn new(
        file: File,
        path: &Path,
        folders: &[PathBuf],
        read: Reader,
    ) -> (Self, String) {
        let own_folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let folders = [own_folder].into_iter().chain(folders.iter().cloned()).collect();
        let mut library = Self { folders, read: Some(read), ..Self::default() };
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        library.add(&name, file);
        (library, name)
    }

    /// The template called `name`, if there is one.
    pub(super) fn load(
        &mut self,
        name: &str,
        cache: &mut Cache,
    ) -> Result<Option<Arc<Prepared>>, minijinja::Error> {
        if let Some(template) = self.used.get(name) {
            return Ok(Some(Arc::clone(&template.prepared)));
        }
        if let Some(read) = self.read.as_ref().filter(|_| !self.parts.contains_key(name)) {
            let mut places = self.folders.iter().map(|folder| folder.join(name));
            match places.find_map(|path| Some((read(&path).transpose()?, path))) {
                Some((Ok(file), path)) => {
                    self.add(name, file);
                    self.included.push(path);
                }
                Some((Err(error), _)) => {
                    self.failure = Some(error);
                    return Err(ErrorKind::BadInclude.into());
                }
                None => {}
            }
        }
        let Some(Part { source, range }) = self.parts.get(name).cloned() else { return Ok(None) };
        let file = Arc::clone(&self.files[source.0 as usize]);
        let prepared = cache.prepare(name, &file, range.clone());
        let template = Template { file, source, range, prepared: Arc::clone(&prepared) };
        self.used.insert(name.to_owned(), template);
        Ok(Some(prepared))
    }

    fn add(&mut self, name: &str, mut file: File) {
        file.text = file.text.replace("\r\n", "\n").replace('\r', "\n");
        let source = SourceId(self.files.len() as u32);
        // The file's own template goes in last, so that a sub-template with its name cannot hide
        // it.
        let mut parts = lines::split(&file.text);
        parts.rotate_left(1);
        for (part, range) in parts {
            self.parts.insert(part.unwrap_or(name).to_owned(), Part { source, range });
        }
        self.files.push(Arc::new(file));
    }
}
