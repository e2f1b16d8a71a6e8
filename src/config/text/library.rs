//! Finding, reading and preparing the templates of one config.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use minijinja::ErrorKind;
use rustc_hash::FxHashMap;
use torok_vm::limits::DOCUMENT_BYTES;

use super::edited::Edited;
use super::{lines, tags};
use crate::diagnostic::Text;
use crate::input::{decode, display_name, read_file};
use crate::{Encoding, Error, Input, Label, Options};

pub(super) struct File {
    pub name: String,
    pub text: String,
}

/// A file's own template or one of its sub-templates, as minijinja gets it.
pub(super) struct Template {
    pub file: Arc<File>,
    /// Its part of the file.
    pub range: Range<usize>,
    rewritten: Edited,
    adapted: Edited,
}

impl Template {
    pub(super) fn jinja(&self) -> &str {
        &self.adapted.text
    }

    /// The part of the file that `range` of the Jinja text came from.
    pub(super) fn original(&self, range: Range<usize>) -> Range<usize> {
        self.rewritten.original(self.adapted.original(range))
    }

    /// A label for `range` of the file.
    pub(super) fn label(&self, range: Range<usize>, remark: String) -> Label {
        Text::new(&self.file.name, &self.file.text).label(range, remark)
    }
}

#[derive(Default)]
pub(super) struct Library {
    pub folders: Vec<PathBuf>,
    encoding: Option<Encoding>,
    /// The parts of the files read so far, by the names that load them.
    parts: FxHashMap<String, (Arc<File>, Range<usize>)>,
    /// The templates that Jinja has asked for, the config's own first.
    pub used: IndexMap<String, Template>,
    pub included: Vec<PathBuf>,
    /// Why a file could not be read, which minijinja cannot carry.
    pub failure: Option<Error>,
}

impl Library {
    /// A library that holds `input`, and the name of its template.
    pub(super) fn new(input: Input<'_>, options: &Options) -> Result<(Self, String), Error> {
        let own_folder = input.path.parent().unwrap_or(Path::new("")).to_owned();
        let folders =
            [own_folder].into_iter().chain(options.config.folders.iter().cloned()).collect();
        let mut library = Self { folders, encoding: options.encoding, ..Self::default() };
        let name = input.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        library.add(&name, input.path, input.bytes)?;
        Ok((library, name))
    }

    /// The Jinja text of the template called `name`, if there is one.
    pub(super) fn load(&mut self, name: &str) -> Result<Option<String>, minijinja::Error> {
        if !self.parts.contains_key(name)
            && let Some(path) =
                self.folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file())
        {
            if let Err(error) = read_file(&path).and_then(|bytes| self.add(name, &path, &bytes)) {
                self.failure = Some(error);
                return Err(ErrorKind::BadInclude.into());
            }
            self.included.push(path);
        }
        Ok(self.parts.get(name).cloned().map(|(file, range)| {
            let rewritten = lines::rewrite(&file.text, range.clone());
            let template =
                Template { adapted: tags::adapt(&rewritten.text), rewritten, file, range };
            let jinja = template.jinja().to_owned();
            self.used.insert(name.to_owned(), template);
            jinja
        }))
    }

    fn add(&mut self, name: &str, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let shown = display_name(path);
        if bytes.len() > DOCUMENT_BYTES {
            return Err(Error::new(format!(
                "`{shown}` is larger than the limit of {} MiB",
                DOCUMENT_BYTES >> 20
            )));
        }
        let mut buffer = String::new();
        let text = decode(bytes, self.encoding, &mut buffer, |text| Text::new(&shown, text))?;
        let file =
            Arc::new(File { text: text.replace("\r\n", "\n").replace('\r', "\n"), name: shown });
        // The file's own template goes in last, so that a sub-template with its name cannot hide it.
        let mut parts = lines::split(&file.text);
        parts.rotate_left(1);
        for (part, range) in parts {
            self.parts.insert(part.unwrap_or(name).to_owned(), (Arc::clone(&file), range));
        }
        Ok(())
    }
}
