//! Where outputs go, and how they get there without loss.
//!
//! A run renders inputs on many threads and hands each input's outputs to one [`Destination`]:
//!
//! | Destination | What it does |
//! | --- | --- |
//! | [`Folder`] | stages files in a hidden folder, and renames them into place |
//! | [`Comparison`] | names the files that a `Folder` would change |
//! | `Archive` | appends to one tar file or stream |
//! | `Memory` | keeps them for the caller |
//!
//! Delivery has two steps, so that slow work runs in parallel and the result still does not depend
//! on the threads. [`Writer::put`] runs on the thread that rendered the input. Whatever must wait
//! for the input's turn comes back as a [`Pending`], which the run commits in the order of the
//! inputs, or drops.

#[cfg(feature = "archive")]
mod archive;
#[cfg(feature = "archive")]
mod captured;
mod comparison;
mod file;
mod folder;
mod identity;
#[cfg(feature = "cli")]
mod memory;
mod names;
mod permissions;
mod protected;
mod staging;
mod sync;
mod target;

use std::path::Path;

#[cfg(feature = "archive")]
pub(crate) use archive::{Archive, Compression};
pub(crate) use comparison::Comparison;
pub(crate) use folder::{Folder, replace_file, write_file};
pub(crate) use identity::{FileId, lies_in, real_path};
#[cfg(feature = "cli")]
pub(crate) use memory::Memory;
pub(crate) use names::{Clash, NameCheck, Spelling, fold};
pub(crate) use permissions::is_executable;
pub(crate) use protected::{Protected, Role};
use rustc_hash::FxHashSet;
#[cfg(all(unix, feature = "cli"))]
pub(crate) use staging::{INTERRUPTED, abandon_all};
use torok_vm::diagnostic::SourceId;

use crate::{Error, InputName, Output, Outputs};

/// The place that all the outputs of a run go to.
pub(crate) trait Destination: Sync {
    /// A way in for one thread.
    fn writer(&self) -> Box<dyn Writer<'_> + '_>;

    /// Makes everything that was committed final. `is_complete` tells whether no input failed.
    fn finish(&self, is_complete: bool) -> Result<(), WriteError>;
}

/// One thread's way into a [`Destination`].
pub(crate) trait Writer<'d> {
    /// Takes one input's `outputs`, which belong below `folder`.
    fn put(
        &mut self,
        folder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Box<dyn Pending + 'd>>, WriteError>;
}

/// One input's outputs, not yet visible. Dropping it discards them.
pub(crate) trait Pending: Send {
    /// Makes them visible.
    fn commit(self: Box<Self>) -> Result<(), WriteError>;

    /// The memory that it holds, by which a run keeps its threads from getting too far ahead.
    fn held_bytes(&self) -> usize {
        0
    }
}

/// Why outputs were not delivered.
#[derive(Debug)]
pub(crate) enum WriteError {
    /// This input fails, and the others go on.
    Input(Error),
    /// The destination is unusable, which ends the run.
    Fatal(Error),
    /// The reader of standard output has had enough, which ends the run and is no error.
    #[cfg(feature = "archive")]
    ClosedPipe,
}

impl WriteError {
    /// Names the input that a failure of one input belongs to.
    pub(crate) fn for_input(self, name: InputName) -> Self {
        match self {
            Self::Input(error) => Self::Input(error.for_input(name)),
            other => other,
        }
    }
}

impl From<Error> for WriteError {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::Input(error) | WriteError::Fatal(error) => error,
            #[cfg(feature = "archive")]
            WriteError::ClosedPipe => Self::new("standard output was closed"),
        }
    }
}

/// The choices that shape a run's writing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Policy {
    /// Whether an output may lie outside its input's folder.
    pub allow_outside: bool,
    /// Whether outputs must survive a power cut.
    pub sync: bool,
    /// The copied files that are stored once, and hard-linked wherever else they go.
    pub linked: FxHashSet<SourceId>,
    /// Whether nothing is committed until every input has been rendered.
    pub defers: bool,
}

impl Policy {
    /// The file that `output` copies, if it is one to link.
    fn link_of(&self, output: Output<'_>) -> Option<SourceId> {
        output.copy_of.filter(|source| self.linked.contains(source))
    }
}
