//! The destination that is one tar archive, in a file or on standard output.
//!
//! Entries are appended in the order of the inputs and hold no time or owner, so equal outputs give
//! equal bytes. Folders have no entries: whoever unpacks it makes them, as `-o` would.

mod encoder;
mod entries;
mod sink;

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

pub(crate) use encoder::Compression;
use encoder::Encoder;
use entries::Entries;
use sink::{Sink, StagedArchive};

use super::captured::Captured;
use super::{Destination, Pending, Policy, Protected, WriteError, Writer};
use crate::input::STDIN;
use crate::locks::lock;
use crate::{Error, Outputs};

/// A tar archive being written.
pub(crate) struct Archive<'r> {
    path: PathBuf,
    policy: &'r Policy,
    protected: &'r Protected<'r>,
    /// Where it is written before it appears, unless it is a stream.
    staged: Option<StagedArchive>,
    entries: Mutex<Option<Entries<Encoder<Sink>>>>,
    /// Holds the outputs of a run that commits nothing until its end, which memory could not.
    spool: Option<Mutex<File>>,
}

impl<'r> Archive<'r> {
    /// Starts the archive that is to appear at `path`. `-` is standard output.
    pub(crate) fn start(
        path: &Path,
        policy: &'r Policy,
        protected: &'r Protected<'r>,
    ) -> Result<Self, Error> {
        let compression = Compression::of_path(path)?;
        let cannot = |cause: io::Error| Error::io("write", path, &cause);
        let staged = (path.as_os_str() != STDIN)
            .then(|| StagedArchive::create(path, protected))
            .transpose()?;
        let spool = match &staged {
            _ if !policy.defers => None,
            Some(staged) => Some(tempfile::tempfile_in(staged.folder()).map_err(cannot)?),
            None => Some(
                tempfile::tempfile()
                    .map_err(|cause| Error::io("write in", &std::env::temp_dir(), &cause))?,
            ),
        };
        let sink = staged.as_ref().map_or(Sink::StandardOutput, StagedArchive::sink);
        let entries = Entries::new(Encoder::new(compression, sink).map_err(cannot)?);
        Ok(Self {
            path: path.to_owned(),
            policy,
            protected,
            staged,
            entries: Mutex::new(Some(entries)),
            spool: spool.map(Mutex::new),
        })
    }

    /// A failed write leaves half an entry, so nothing can follow it.
    fn broken(&self, cause: &io::Error) -> WriteError {
        match &self.staged {
            None if cause.kind() == ErrorKind::BrokenPipe => WriteError::ClosedPipe,
            None => WriteError::Fatal(Error::io("write", Path::new("<stdout>"), cause)),
            Some(staged) => staged
                .check()
                .err()
                .unwrap_or_else(|| WriteError::Fatal(Error::io("write", &self.path, cause))),
        }
    }
}

impl Destination for Archive<'_> {
    fn writer(&self) -> Box<dyn Writer<'_> + '_> {
        Box::new(self)
    }

    fn finish(&self, is_complete: bool) -> Result<(), WriteError> {
        let Some(entries) = lock(&self.entries).take() else { return Ok(()) };
        let is_empty = entries.is_empty();
        entries.finish().and_then(Encoder::finish).map_err(|cause| self.broken(&cause))?;
        match &self.staged {
            None => Ok(()),
            Some(_) if is_empty && !is_complete => Ok(()),
            // A failed input keeps its earlier outputs, and here they cannot be kept one by one.
            Some(staged) if staged.replaces_a_file() && !is_complete => {
                let error = Error::new(format!(
                    "`{}` is left as it was, because not every input was rendered",
                    self.path.display()
                ));
                Err(error
                    .help("to get an archive of the others, remove it or name a new one")
                    .into())
            }
            Some(staged) => staged.publish(self.protected, self.policy.sync),
        }
    }
}

impl<'d> Writer<'d> for &'d Archive<'d> {
    fn put(
        &mut self,
        folder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Box<dyn Pending + 'd>>, WriteError> {
        let leads_outside =
            |name: &str| !matches!(Path::new(name).components().next(), Some(Component::Normal(_)));
        if let Some(output) = outputs.iter().find(|output| leads_outside(output.name())) {
            return Err(Error::new(format!(
                "the output `{}` leads outside the archive",
                output.name()
            ))
            .into());
        }
        let mut outputs = Captured::new(folder, outputs);
        let spooled = self.spool.as_ref().map(|spool| {
            let bytes = std::mem::take(&mut outputs.bytes);
            let mut spool = lock(spool);
            let start = spool.seek(SeekFrom::End(0))?;
            spool.write_all(&bytes).map(|()| (start, bytes.len()))
        });
        let spooled = spooled.transpose().map_err(|cause| self.broken(&cause))?;
        Ok(Some(Box::new(Queued { archive: self, outputs, spooled })))
    }
}

/// One input's outputs, waiting to be appended.
struct Queued<'d> {
    archive: &'d Archive<'d>,
    outputs: Captured,
    /// Where their bytes start in the spool, and how many there are.
    spooled: Option<(u64, usize)>,
}

impl Queued<'_> {
    fn append(&mut self) -> io::Result<()> {
        if let Some((spool, (start, length))) = self.archive.spool.as_ref().zip(self.spooled) {
            let mut spool = lock(spool);
            self.outputs.bytes.resize(length, 0);
            spool.seek(SeekFrom::Start(start))?;
            spool.read_exact(&mut self.outputs.bytes)?;
        }
        let mut entries = lock(&self.archive.entries);
        let entries = entries.as_mut().ok_or(ErrorKind::NotConnected)?;
        let linked = &self.archive.policy.linked;
        self.outputs.files().try_for_each(|file| entries.append(&self.outputs.folder, file, linked))
    }
}

impl Pending for Queued<'_> {
    fn commit(mut self: Box<Self>) -> Result<(), WriteError> {
        self.append().map_err(|cause| self.archive.broken(&cause))
    }

    fn held_bytes(&self) -> usize {
        self.outputs.held_bytes()
    }
}
