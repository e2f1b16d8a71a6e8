//! The files that one input makes, in memory.

mod copies;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use copies::{Copies, DiskFile, OnDisk};
use torok_vm::diagnostic::SourceId;
use torok_vm::machine::{Machine, OutputFile, Splice};

use crate::Diagnostic;

/// One file that an input made.
#[derive(Clone, Copy)]
pub struct Output<'r> {
    name: &'r str,
    executable: bool,
    pub(crate) contents: Contents<'r>,
    /// The file of a template folder that it is an exact copy of.
    pub(crate) copy_of: Option<SourceId>,
}

/// Where an output's bytes are.
#[derive(Clone, Copy)]
pub(crate) enum Contents<'r> {
    Memory(&'r [u8]),
    Disk(&'r Arc<DiskFile>),
}

impl Contents<'_> {
    pub(crate) fn len(self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Disk(file) => file.len(),
        }
    }
}

impl<'r> Output<'r> {
    /// A plain file with these `bytes`, for a caller that knows where it goes.
    pub(crate) fn unnamed(bytes: &'r [u8]) -> Self {
        Self { name: "", executable: false, contents: Contents::Memory(bytes), copy_of: None }
    }

    /// Its path below the output folder, with `/` between folders.
    pub fn name(&self) -> &'r str {
        self.name
    }

    /// Its contents: UTF-8, unless a template folder copied it.
    pub fn bytes(&self) -> &'r [u8] {
        match self.contents {
            Contents::Memory(bytes) => bytes,
            // Only a batch's own runner leaves these unread, and it looks at `contents`.
            Contents::Disk(file) => file.loaded().unwrap_or_default(),
        }
    }

    /// Whether the two are known to hold the same, without reading a file that is still on disk.
    pub(crate) fn has_contents_of(&self, other: &Self) -> bool {
        match (self.contents, other.contents) {
            (Contents::Memory(own), Contents::Memory(others)) => own == others,
            _ => self.copy_of == other.copy_of,
        }
    }

    /// Whether it is a template folder's file that was copied, and not rendered.
    pub fn is_copy(&self) -> bool {
        self.copy_of.is_some()
    }

    /// Whether it is to have execute permission.
    pub fn is_executable(&self) -> bool {
        self.executable
    }
}

impl PartialEq for Output<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
            && self.executable == other.executable
            && self.bytes() == other.bytes()
    }
}

impl Eq for Output<'_> {}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = String::from_utf8_lossy(self.bytes());
        f.debug_struct("Output")
            .field("name", &self.name())
            .field("executable", &self.is_executable())
            .field("text", &text)
            .finish()
    }
}

/// A file that is not in the machine's buffers.
#[derive(Debug)]
pub(crate) struct OwnedFile {
    pub name: String,
    pub bytes: Vec<u8>,
    pub copy: Option<Splice>,
    pub executable: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Files<'r> {
    Machine(&'r Machine),
    Owned(&'r [OwnedFile]),
}

impl<'r> Files<'r> {
    /// The files as the engine left them, with their copies still to be made.
    pub(crate) fn iter(self) -> impl Iterator<Item = OutputFile<'r>> {
        (0..).map_while(move |index| match self {
            Self::Machine(machine) => machine.output(index),
            Self::Owned(files) => files.get(index).map(|file| OutputFile {
                name: &file.name,
                bytes: &file.bytes,
                copy: file.copy,
                executable: file.executable,
            }),
        })
    }
}

/// The files that one input made. They live in the [`Runner`](crate::Runner)'s buffers.
#[derive(Clone, Copy)]
pub struct Outputs<'r> {
    files: Files<'r>,
    copies: Copies<'r>,
    warnings: &'r [Diagnostic],
    /// The files that the input included.
    pub(crate) included: &'r [PathBuf],
}

impl<'r> Outputs<'r> {
    /// A file that has a copy must have no text besides.
    pub(crate) fn new(
        files: Files<'r>,
        copies: Copies<'r>,
        warnings: &'r [Diagnostic],
        included: &'r [PathBuf],
    ) -> Self {
        Self { files, copies, warnings, included }
    }

    /// The files, in no promised order.
    pub fn iter(&self) -> impl Iterator<Item = Output<'r>> + use<'r> {
        let copies = self.copies;
        self.files.iter().map(move |file| {
            let copy_of = file.copy.map(|copy| copy.source);
            let copied = copy_of.and_then(|source| copies.get(source));
            let contents = copied.unwrap_or(Contents::Memory(file.bytes));
            Output { name: file.name, executable: file.executable, contents, copy_of }
        })
    }

    /// The file called `name`.
    pub fn get(&self, name: &str) -> Option<Output<'r>> {
        self.iter().find(|output| output.name() == name)
    }

    /// The warnings about this input. Those about the program alone are not among them.
    pub fn warnings(&self) -> &'r [Diagnostic] {
        self.warnings
    }
}

impl fmt::Debug for Outputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
