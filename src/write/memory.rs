//! The destination that keeps the outputs for the caller.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::captured::Captured;
use super::{Destination, Pending, WriteError, Writer, file};
use crate::Outputs;
use crate::locks::lock;

/// The outputs of a run, in the order of its inputs.
#[derive(Default)]
pub(crate) struct Memory(Mutex<Vec<Captured>>);

impl Memory {
    /// The outputs' names.
    pub(crate) fn names(&mut self) -> Vec<&str> {
        self.inputs().iter().flat_map(Captured::files).map(|file| file.name).collect()
    }

    /// Writes the outputs to `sink`, one after another.
    pub(crate) fn write_to(&mut self, sink: &mut impl Write) -> io::Result<()> {
        self.inputs()
            .iter()
            .flat_map(Captured::files)
            .try_for_each(|output| file::copy(output.contents, sink))
    }

    fn inputs(&mut self) -> &[Captured] {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Destination for Memory {
    fn writer(&self) -> Box<dyn Writer<'_> + '_> {
        Box::new(self)
    }

    fn finish(&self, _is_complete: bool) -> Result<(), WriteError> {
        Ok(())
    }
}

impl<'d> Writer<'d> for &'d Memory {
    fn put(
        &mut self,
        folder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Box<dyn Pending + 'd>>, WriteError> {
        Ok(Some(Box::new(Kept { memory: self, outputs: Captured::new(folder, outputs) })))
    }
}

struct Kept<'d> {
    memory: &'d Memory,
    outputs: Captured,
}

impl Pending for Kept<'_> {
    fn commit(self: Box<Self>) -> Result<(), WriteError> {
        lock(&self.memory.0).push(self.outputs);
        Ok(())
    }
}
