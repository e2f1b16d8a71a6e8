//! A compiled program with its settings.

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};
use torok::data::Data;
use torok::{Error, Options, Output, Runner};

use crate::batch::{Inputs, Running};
use crate::errors::{self, Outcome};
use crate::options::Settings;
use crate::source::Source;
use crate::watch::{Report, watch};

/// Buffers that have made more than this are not worth the memory that they would keep.
const LARGEST_KEPT: usize = 16 << 20;

/// What `torok.Program` wraps.
#[pyclass(frozen, module = "torok._native")]
pub(crate) struct Program {
    program: torok::Program,
    settings: Settings,
    options: Options,
    /// The buffers of earlier renders. Each thread takes its own.
    spare: Mutex<Vec<(Runner, Data)>>,
}

fn contents<'py>(py: Python<'py>, output: Output<'_>) -> Bound<'py, PyAny> {
    let bytes = output.bytes();
    let is_binary = output.is_copy() && bytes.contains(&0);
    let text = (!is_binary).then(|| PyString::from_bytes(py, bytes).ok()).flatten();
    text.map_or_else(|| PyBytes::new(py, bytes).into_any(), Bound::into_any)
}

impl Program {
    fn new(
        py: Python<'_>,
        settings: Settings,
        compile: impl FnOnce() -> Result<torok::Program, Error> + Send,
    ) -> Outcome<Self> {
        let options = settings.options()?;
        Ok(Self { program: py.detach(compile)?, settings, options, spare: Mutex::default() })
    }

    fn options_with(&self, overrides: Vec<(String, String)>) -> Options {
        let mut options = self.options.clone();
        options.overrides = overrides;
        options
    }
}

#[pymethods]
impl Program {
    #[staticmethod]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        schema: Option<PathBuf>,
        settings: Settings,
    ) -> Outcome<Self> {
        Self::new(py, settings, || match schema {
            Some(schema) => torok::Program::open_with_schema(path, schema),
            None => torok::Program::open(path),
        })
    }

    #[staticmethod]
    fn from_template(
        py: Python<'_>,
        name: &str,
        text: &str,
        schema: Option<&str>,
        settings: Settings,
    ) -> Outcome<Self> {
        Self::new(py, settings, || torok::Program::from_template(name, text, schema))
    }

    #[staticmethod]
    fn from_transformer(
        py: Python<'_>,
        text: &str,
        schema: &str,
        settings: Settings,
    ) -> Outcome<Self> {
        Self::new(py, settings, || torok::Program::from_transformer(text, schema))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, artifact: &[u8], settings: Settings) -> Outcome<Self> {
        Self::new(py, settings, || torok::Program::from_bytes(artifact))
    }

    fn to_bytes(&self, py: Python<'_>) -> Outcome<Vec<u8>> {
        Ok(py.detach(|| self.program.try_to_bytes())?)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> Outcome<()> {
        Ok(py.detach(|| self.program.save(path))?)
    }

    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        errors::diagnostics(py, self.program.warnings())
    }

    /// Gives the outputs by name, and the warnings.
    fn render<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        format: Option<&str>,
        overrides: Vec<(String, String)>,
    ) -> Outcome<(Bound<'py, PyDict>, Vec<Bound<'py, PyAny>>)> {
        let py = data.py();
        let is_usual = overrides.is_empty();
        // Waiting for the lock could hang a process that was forked while it was held.
        let spare = is_usual.then(|| self.spare.try_lock().ok()?.pop()).flatten();
        let (mut runner, mut held) = spare.unwrap_or_else(|| {
            (Runner::new(&self.program, &self.options_with(overrides)), Data::new())
        });
        let source = Source::of(data, format, &mut held)?;
        let outputs = py.detach(|| runner.render(source.input()))?;

        let files = PyDict::new(py);
        let mut size = 0;
        for output in outputs.iter() {
            files.set_item(output.name(), contents(py, output))?;
            size += output.bytes().len();
        }
        let warnings = errors::diagnostics(py, outputs.warnings())?;
        if let Some(mut spare) =
            self.spare.try_lock().ok().filter(|_| is_usual && size <= LARGEST_KEPT)
        {
            spare.push((runner, held));
        }
        Ok((files, warnings))
    }

    /// Runs a batch or a sweep. `tell` is given its warnings and its progress.
    fn run<'py>(
        &self,
        inputs: Inputs<'py>,
        mut running: Running,
        tell: &Bound<'py, PyAny>,
    ) -> Outcome<Report<'py>> {
        let options = self.options_with(std::mem::take(&mut running.overrides));
        let mut batch = running.apply(inputs.batch(&self.program, &options)?)?;
        batch = self.settings.allow.iter().fold(batch, torok::Batch::allow);
        if self.settings.deny_warnings {
            batch = batch.deny_warnings();
        }
        watch(batch, tell)
    }
}
