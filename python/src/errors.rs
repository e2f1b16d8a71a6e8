//! torok's errors and warnings as the classes of `torok/_errors.py`.

use pyo3::prelude::*;
use torok::{Diagnostic, Error, Label, Severity};

/// Why a call failed.
pub(crate) enum Failure {
    Torok(Error),
    Python(PyErr),
}

pub(crate) type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Torok(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Torok(error) => Python::attach(|py| {
                exception(py, &error).map_or_else(|other| other, Self::from_value)
            }),
        }
    }
}

/// A `torok.Error`.
pub(crate) fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    py.import("torok._errors")?.call_method1("Error", (diagnostics(py, error.diagnostics())?,))
}

/// A `torok.Diagnostic` for each.
pub(crate) fn diagnostics<'py>(
    py: Python<'py>,
    found: &[Diagnostic],
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    found.iter().map(|found| diagnostic(py, found)).collect()
}

fn diagnostic<'py>(py: Python<'py>, found: &Diagnostic) -> PyResult<Bound<'py, PyAny>> {
    let module = py.import("torok._errors")?;
    let place = |label: &Label| {
        let is_in_file = label.path().is_none();
        let [line, column] = [label.line, label.column].map(|number| is_in_file.then_some(number));
        module.call_method1("Place", (&label.file, line, column, label.path(), &label.remark))
    };
    let places = found.labels.iter().map(place).collect::<PyResult<Vec<_>>>()?;
    let severity = if found.severity == Severity::Warning { "warning" } else { "error" };
    let input = found.input.as_ref().map(ToString::to_string);
    let fields =
        (&found.message, severity, found.name, places, &found.help, input, found.to_string());
    module.call_method1("Diagnostic", fields)
}
