//! The files that a template folder only copies.
//!
//! The engines never read them: they note which file goes where. A mesh of gigabytes can therefore
//! stay on disk, and the kernel copies it from there.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use torok_vm::container::SourceFile;
use torok_vm::diagnostic::SourceId;

use super::Contents;
use crate::Error;
use crate::diagnostic::describe_io;

/// The files of a program that were left on disk.
pub(crate) type OnDisk = FxHashMap<SourceId, Arc<DiskFile>>;

/// The contents of a program's files, wherever they are.
#[derive(Clone, Copy)]
pub(crate) struct Copies<'p> {
    pub sources: &'p [SourceFile],
    pub on_disk: &'p OnDisk,
}

impl<'p> Copies<'p> {
    pub(crate) fn get(self, source: SourceId) -> Option<Contents<'p>> {
        match self.on_disk.get(&source) {
            Some(file) => Some(Contents::Disk(file)),
            None => self.sources.get(source.0 as usize).map(|file| Contents::Memory(&file.bytes)),
        }
    }
}

/// A file that is read when it is needed. It must not change meanwhile, or the cases of one study
/// would silently differ.
#[derive(Debug)]
pub(crate) struct DiskFile {
    /// The path as it was given.
    shown: PathBuf,
    place: Place,
    metadata: Metadata,
    loaded: OnceLock<Vec<u8>>,
}

#[derive(Debug)]
enum Place {
    /// It is absolute, so that it stays right if the process changes its folder.
    Path(PathBuf),
    /// A temporary file, which only one thread at a time may read.
    Open(File),
}

impl DiskFile {
    /// Notes the state of the file at `path`, which must be readable.
    pub(crate) fn new(path: &Path) -> io::Result<Self> {
        let metadata = crate::input::open(path)?.metadata()?;
        let place = Place::Path(std::path::absolute(path)?);
        Ok(Self { shown: path.to_owned(), place, metadata, loaded: OnceLock::new() })
    }

    /// A finished temporary `file`, which messages call `shown`.
    pub(crate) fn unnamed(shown: &Path, file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        Ok(Self {
            shown: shown.to_owned(),
            place: Place::Open(file),
            metadata,
            loaded: OnceLock::new(),
        })
    }

    fn open(&self) -> io::Result<File> {
        match &self.place {
            Place::Path(path) => File::open(path),
            Place::Open(file) => file.try_clone().and_then(|mut file| file.rewind().map(|()| file)),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.metadata.len()
    }

    /// Lets `reader` read the file, and fails if it has changed before or during that.
    pub(crate) fn read<T>(
        &self,
        reader: impl FnOnce(io::Take<&File>) -> io::Result<T>,
    ) -> io::Result<T> {
        let file = self.open().map_err(|cause| {
            io::Error::other(Error::new(format!(
                "cannot read `{}`: {}",
                self.shown.display(),
                describe_io(&cause)
            )))
        })?;
        self.check_unchanged(&file)?;
        let result = reader((&file).take(self.len()));
        self.check_unchanged(&file)?;
        result
    }

    fn check_unchanged(&self, file: &File) -> io::Result<()> {
        let now = file.metadata()?;
        if now.len() == self.len() && now.modified().ok() == self.metadata.modified().ok() {
            return Ok(());
        }
        let message =
            format!("`{}` has changed since the template folder was opened", self.shown.display());
        Err(io::Error::other(Error::new(message)))
    }

    /// A copy of the contents in memory.
    pub(crate) fn to_vec(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        let read = self.read(|mut file| {
            bytes.try_reserve_exact(usize::try_from(self.len()).unwrap_or(usize::MAX))?;
            file.read_to_end(&mut bytes)
        });
        read.map_err(|cause| Error::io("read", &self.shown, &cause))?;
        Ok(bytes)
    }

    /// The contents, which are kept in memory from now on.
    pub(crate) fn load(&self) -> Result<&[u8], Error> {
        match self.loaded() {
            Some(bytes) => Ok(bytes),
            None => self.to_vec().map(|bytes| &self.loaded.get_or_init(|| bytes)[..]),
        }
    }

    /// The contents, if they have been loaded.
    pub(super) fn loaded(&self) -> Option<&[u8]> {
        self.loaded.get().map(Vec::as_slice)
    }
}
