//! An argument that is either data or the path of a data file.

use std::path::PathBuf;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use torok::data::Data;
use torok::{DataFile, Input};

use crate::data;
use crate::errors::Outcome;

pub(crate) enum Source<'d> {
    File(DataFile),
    Data(&'d Data),
}

/// The path that `value` is, if it is a string or like a `Path`.
pub(crate) fn as_path(value: &Bound<'_, PyAny>) -> PyResult<Option<PathBuf>> {
    let is_path = value.is_instance_of::<PyString>()
        || (!value.is_instance_of::<PyDict>()
            && value.get_type().hasattr(intern!(value.py(), "__fspath__"))?);
    is_path.then(|| value.extract()).transpose()
}

impl<'d> Source<'d> {
    /// Reads the argument `value`. A file is in `format`, or in the one that its suffix names. Data
    /// is put in `held`.
    pub(crate) fn of(
        value: &Bound<'_, PyAny>,
        format: Option<&str>,
        held: &'d mut Data,
    ) -> Outcome<Self> {
        let format = format.map(str::parse).transpose()?;
        Ok(match as_path(value)? {
            Some(path) => Self::File(value.py().detach(|| DataFile::open(path, format))?),
            None => data::copy_into(value, held).map(|()| Self::Data(held))?,
        })
    }

    pub(crate) fn input(&self) -> Input<'_> {
        match self {
            Self::File(file) => file.input(),
            Self::Data(data) => Input::from_data(data),
        }
    }
}
