//! The keyword arguments that say how inputs are read and rendered.

use pyo3::prelude::*;
use torok::{Error, Options};

/// `torok.Settings`.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    #[pyo3(item, default)]
    assume_units: bool,
    #[pyo3(item, default)]
    encoding: Option<String>,
    #[pyo3(item, default)]
    max_output: Option<usize>,
    #[pyo3(item, default)]
    allow_outside: bool,
    #[pyo3(item)]
    pub allow: Vec<String>,
    #[pyo3(item, default)]
    pub deny_warnings: bool,
}

impl Settings {
    pub(crate) fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.assume_units = self.assume_units;
        options.encoding = self.encoding.as_deref().map(str::parse).transpose()?;
        options.max_output = self.max_output.unwrap_or(options.max_output);
        options.allow_outside = self.allow_outside;
        Ok(options)
    }
}
