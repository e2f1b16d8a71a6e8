//! The options that only configs have.

use std::path::PathBuf;

use indexmap::IndexMap;

use crate::host::{Functions, Value};

/// Where a config's templates are sought, and what its variables and callables are.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Settings {
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) variables: IndexMap<String, Value>,
    pub(crate) functions: Functions,
}

impl Settings {
    /// No variables, and templates only from the config's own folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Seeks templates in `folder`, after the config's own folder and those added before.
    pub fn search(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Sets a variable for Jinja and for `!var`.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.variables.insert(name.to_owned(), value.into());
        self
    }

    /// Sets the host's callables, each named as its tag has it: `mesh:cells` for
    /// `!singleton:mesh:cells`.
    pub fn functions(self, functions: Functions) -> Self {
        Self { functions, ..self }
    }
}
