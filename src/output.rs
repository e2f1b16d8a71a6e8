//! The files that one input makes, in memory.

use std::fmt;
use std::path::PathBuf;

use rustc_hash::FxHashSet;
use torok_vm::machine::{Machine, OutputFile};

use crate::{Diagnostic, Error};

/// One file that an input made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Output<'r>(OutputFile<'r>);

impl<'r> Output<'r> {
    /// Its path below the output folder, with `/` between folders.
    pub fn name(&self) -> &'r str {
        self.0.name
    }

    /// Its contents: UTF-8, unless a template folder copied it.
    pub fn bytes(&self) -> &'r [u8] {
        self.0.bytes
    }

    /// Whether it is to have execute permission.
    pub fn is_executable(&self) -> bool {
        self.0.executable
    }
}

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
    pub executable: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Files<'r> {
    Machine(&'r Machine),
    Owned(&'r [OwnedFile]),
}

/// The files that one input made. They live in the [`Runner`](crate::Runner)'s buffers.
#[derive(Clone, Copy)]
pub struct Outputs<'r> {
    files: Files<'r>,
    warnings: &'r [Diagnostic],
    /// The files that the input included.
    pub(crate) included: &'r [PathBuf],
}

impl<'r> Outputs<'r> {
    pub(crate) fn new(files: Files<'r>, warnings: &'r [Diagnostic], included: &'r [PathBuf]) -> Self {
        Self { files, warnings, included }
    }

    /// The files, in no promised order.
    pub fn iter(&self) -> impl Iterator<Item = Output<'r>> + use<'r> {
        let files = self.files;
        (0..).map_while(move |index| match files {
            Files::Machine(machine) => machine.output(index).map(Output),
            Files::Owned(files) => files
                .get(index)
                .map(|file| Output(OutputFile { name: &file.name, bytes: &file.bytes, executable: file.executable })),
        })
    }

    /// The file called `name`.
    pub fn get(&self, name: &str) -> Option<Output<'r>> {
        self.iter().find(|output| output.name() == name)
    }

    /// What the input was warned of: the mismatches that a pattern found.
    pub fn warnings(&self) -> &'r [Diagnostic] {
        self.warnings
    }

    /// Refuses outputs that no file system could hold together, such as `a` and `a/b`.
    pub(crate) fn check_names(&self) -> Result<(), Error> {
        let folders: FxHashSet<&str> = self.iter().flat_map(|output| folders_of(output.name())).collect();
        match self.iter().find(|output| folders.contains(output.name())) {
            Some(output) => Err(Error::new(format!(
                "the output `{}` is both a file and the folder of another output",
                output.name()
            ))),
            None => Ok(()),
        }
    }
}

/// The folders on the way to the output called `name`, outermost first.
pub(crate) fn folders_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('/').map(|(slash, _)| &name[..slash])
}

impl fmt::Debug for Outputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
