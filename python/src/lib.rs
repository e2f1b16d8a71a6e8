//! The native part of the `torok` package. `torok/_native.pyi` has its signatures, and the Python
//! beside that has everything that users see.

#[cfg(panic = "abort")]
compile_error!("a panic would end the interpreter: build with `--profile python`");

mod arrays;
mod batch;
mod data;
mod errors;
mod options;
mod program;
mod source;
mod watch;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use torok::data::Data;
use torok::expr::Expr;
use torok::{Schema, Value};

use errors::{Failure, Outcome};
use options::Settings;
use source::Source;

/// Evaluates `expression` on `data`. Gives the value and the warnings.
#[pyfunction]
fn evaluate<'py>(
    expression: &str,
    data: &Bound<'py, PyAny>,
    schema: Option<PathBuf>,
    format: Option<&str>,
    settings: Settings,
) -> Outcome<(Bound<'py, PyAny>, Vec<Bound<'py, PyAny>>)> {
    let py = data.py();
    let options = settings.options()?;
    let mut held = Data::new();
    let source = Source::of(data, format, &mut held)?;
    let (value, warnings) = py.detach(|| {
        let schema = schema.map(Schema::open).transpose()?;
        let expression = Expr::parse(expression)?;
        expression.eval_on(source.input(), schema.as_ref(), &options)
    })?;
    Ok((to_python(py, value)?, errors::diagnostics(py, &warnings)?))
}

fn to_python(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    use pyo3::IntoPyObjectExt;
    use pyo3::types::PyDict;

    match value {
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Int(n) => n.into_bound_py_any(py),
        Value::Float(x) => x.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(items) => {
            let items = items.into_iter().map(|item| to_python(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Object(entries) => {
            let dict = PyDict::new(py);
            for (key, value) in entries {
                dict.set_item(key, to_python(py, value)?)?;
            }
            Ok(dict.into_any())
        }
        _ => Ok(py.None().into_bound(py)),
    }
}

/// `value` as JSON, which has no NaN or infinity.
#[pyfunction]
fn spell(value: &Bound<'_, PyAny>) -> Result<String, Failure> {
    let json = data::copy(value)?.to_string();
    let unescaped = json.replace("\\\\", "").replace("\\\"", "");
    let mut outside_strings = unescaped.split('"').step_by(2);
    if outside_strings.any(|text| text.contains("nan") || text.contains("inf")) {
        return Err(pyo3::exceptions::PyValueError::new_err("a number must be finite").into());
    }
    Ok(json)
}

/// Runs the `torok` command, and gives its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| torok::cli::run_with(&arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::arrays::{Array, Quantity, Rows};
    #[pymodule_export]
    use super::program::Program;
    #[pymodule_export]
    use super::{command, evaluate, spell};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn add_warning_names(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        pyo3::types::PyModuleMethods::add(module, "WARNINGS", torok::cli::WARNINGS)
    }
}
