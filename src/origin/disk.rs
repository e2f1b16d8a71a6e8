//! Reading the files that a program names: its schema, its imports and its includes.

use std::path::{Component, Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use torok_compiler::{FileKind, SourceProvider, Sources, is_template};
use torok_vm::diagnostic::{self as raw, SourceId, Span};

use super::{Origin, decoded, file_name};
use crate::Error;
use crate::diagnostic::describe_io;
use crate::input::FileReader;

pub(super) struct Disk<'o> {
    origin: &'o mut Origin,
    /// The first source at each of the [`identity`]s so far. Only a program that names a file
    /// needs it.
    known: Option<FxHashMap<PathBuf, SourceId>>,
    /// The files that have been opened here, and so are decoded.
    opened: FxHashSet<SourceId>,
    /// Why a file that was read is of no use. This has a place of its own in that file.
    pub unusable: Option<Error>,
}

/// One spelling for all the paths to a folder's entry. A symbolic link is an entry of its own,
/// since the paths in it are relative to where it stands.
fn identity(path: &Path) -> Option<PathBuf> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    Some(folder.unwrap_or(Path::new(".")).canonicalize().ok()?.join(path.file_name()?))
}

/// What an artifact calls the file at `path` from the one that it calls `namer`.
fn name_beside(namer: &str, path: &Path) -> String {
    let mut parts: Vec<String> = namer.split('/').map(str::to_owned).collect();
    parts.pop();
    for part in path.components() {
        match part {
            Component::Prefix(_) | Component::RootDir => return file_name(path),
            Component::CurDir => {}
            Component::ParentDir if parts.pop_if(|last| last != "..").is_some() => {}
            part => parts.push(part.as_os_str().to_string_lossy().into_owned()),
        }
    }
    parts.join("/")
}

impl<'o> Disk<'o> {
    pub(super) fn new(origin: &'o mut Origin) -> Self {
        Self { origin, known: None, opened: FxHashSet::default(), unusable: None }
    }

    fn known(&mut self) -> &mut FxHashMap<PathBuf, SourceId> {
        self.known.get_or_insert_with(|| {
            let places = self.origin.places.iter().enumerate().rev();
            let entry = |(index, place): (usize, &Option<PathBuf>)| {
                Some((identity(place.as_ref()?)?, SourceId(index as u32)))
            };
            places.filter_map(entry).collect()
        })
    }

    /// Makes `text` that of a source. One that a template folder was going to copy is replaced.
    fn store(
        &mut self,
        path: &Path,
        name: &str,
        known: Option<SourceId>,
        text: Vec<u8>,
    ) -> SourceId {
        let source = known.unwrap_or(SourceId(self.origin.names.len() as u32));
        if known.is_some() {
            self.origin.sources.files[source.index()].bytes = text;
            self.origin.on_disk.remove(&source);
        } else {
            self.origin.add(&path.display().to_string(), name, text);
            self.origin.note_path(path);
            self.known().extend(identity(path).map(|identity| (identity, source)));
        }
        self.opened.insert(source);
        source
    }
}

impl SourceProvider for Disk<'_> {
    fn sources(&self) -> &Sources {
        &self.origin.sources
    }

    fn sources_mut(&mut self) -> &mut Sources {
        &mut self.origin.sources
    }

    fn open(
        &mut self,
        written: &str,
        named_at: Span,
        kind: FileKind,
    ) -> Result<SourceId, raw::Diagnostic> {
        let unreadable = |path: &Path, reason: &str| {
            let message = format!("cannot read the {} `{}`: {reason}", kind.noun(), path.display());
            raw::Diagnostic::error(message).at(named_at, "named here")
        };
        let written = Path::new(written);
        let Some(namer) = &self.origin.places[named_at.source.index()] else {
            let error = unreadable(written, "the text that names it is in no folder");
            return Err(error.help("save the sources as files, and open them by their path"));
        };
        let path = namer.parent().unwrap_or(Path::new("")).join(written);
        let known = identity(&path).and_then(|identity| self.known().get(&identity).copied());
        let files = &self.origin.sources.files;
        let is_read = |source: &SourceId| {
            self.opened.contains(source) || is_template(&files[source.index()].name)
        };
        if let Some(source) = known.filter(is_read) {
            return Ok(source);
        }
        let name = name_beside(&files[named_at.source.index()].name, written);
        let bytes = FileReader::read_once(&path).map_err(|cause| {
            unreadable(&path, &describe_io(&cause))
                .help("a path is relative to the folder of the file that names it")
        })?;
        match decoded(&path.display().to_string(), &bytes, kind == FileKind::Template) {
            Ok(text) => Ok(self.store(&path, &name, known, text)),
            Err(error) => Err(unreadable(&path, self.unusable.insert(error).message())),
        }
    }
}
