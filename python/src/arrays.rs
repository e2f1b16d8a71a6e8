//! The forms in which `torok/_data.py` hands over quantities, arrays and tables.

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use torok::Error;
use torok::data::Slot;

use crate::data::Copier;
use crate::errors::Outcome;

/// A number with a unit.
#[pyclass(frozen, get_all, module = "torok._native")]
pub(crate) struct Quantity {
    number: f64,
    unit: String,
}

#[pymethods]
impl Quantity {
    #[new]
    fn new(number: f64, unit: String) -> Self {
        Self { number, unit }
    }
}

impl Quantity {
    pub(crate) fn put(&self, slot: Slot<'_>) -> Result<(), Error> {
        slot.quantity(self.number, &self.unit)
    }
}

enum Numbers {
    Floats(Vec<f64>),
    Ints(Vec<i64>),
}

/// The numbers of a buffer, which may have a unit.
#[pyclass(frozen, module = "torok._native")]
pub(crate) struct Array {
    /// With the last index changing fastest.
    numbers: Numbers,
    shape: Vec<usize>,
    unit: Option<String>,
}

/// The float with the digits that NumPy prints for `x`, so that 0.1 stays 0.1.
fn widen(x: f32, digits: &mut String) -> f64 {
    use std::fmt::Write;

    digits.clear();
    let _ = write!(digits, "{x:e}");
    digits.parse().unwrap_or(x.into())
}

#[pymethods]
impl Array {
    /// `buffer` holds `float64`, `float32` or `int64` in this machine's byte order.
    #[new]
    #[pyo3(signature = (buffer, unit = None))]
    fn new(buffer: &Bound<'_, PyAny>, unit: Option<String>) -> PyResult<Self> {
        let py = buffer.py();
        let buffer = PyUntypedBuffer::get(buffer)?;
        let numbers = if let Ok(floats) = buffer.as_typed::<f64>() {
            Numbers::Floats(floats.to_vec(py)?)
        } else if let Ok(floats) = buffer.as_typed::<f32>() {
            let mut digits = String::new();
            Numbers::Floats(floats.to_vec(py)?.into_iter().map(|x| widen(x, &mut digits)).collect())
        } else {
            Numbers::Ints(buffer.as_typed::<i64>()?.to_vec(py)?)
        };
        Ok(Self { numbers, shape: buffer.shape().to_vec(), unit })
    }
}

impl Array {
    pub(crate) fn put(&self, slot: Slot<'_>) -> Result<(), Error> {
        self.put_part(0, 0, slot)
    }

    /// Puts one part of what the first `axes` axes divide it into, that at this `position`.
    fn put_part(&self, axes: usize, position: usize, slot: Slot<'_>) -> Result<(), Error> {
        if let Some(&length) = self.shape.get(axes) {
            let mut list = slot.list()?;
            let first = position * length;
            return (first..first + length)
                .try_for_each(|part| self.put_part(axes + 1, part, list.item()?));
        }
        match (&self.numbers, &self.unit) {
            (Numbers::Floats(floats), None) => slot.float(floats[position]),
            (Numbers::Ints(ints), None) => slot.int(ints[position]),
            (Numbers::Floats(floats), Some(unit)) => slot.quantity(floats[position], unit)?,
            (Numbers::Ints(ints), Some(unit)) => slot.quantity(ints[position] as f64, unit)?,
        }
        Ok(())
    }
}

/// The values of one key in [`Rows`].
#[derive(FromPyObject)]
enum Column {
    Numbers(Py<Array>),
    Objects(Vec<Py<PyAny>>),
}

/// A list of objects that is held by columns, as in a data frame.
#[pyclass(frozen, module = "torok._native")]
pub(crate) struct Rows {
    count: usize,
    columns: Vec<(String, Column)>,
}

#[pymethods]
impl Rows {
    #[new]
    fn new(count: usize, columns: Vec<(String, Column)>) -> PyResult<Self> {
        let fits = |(_, column): &(String, Column)| match column {
            Column::Numbers(array) => array.get().shape.first() == Some(&count),
            Column::Objects(objects) => objects.len() == count,
        };
        if !columns.iter().all(fits) {
            return Err(PyValueError::new_err("the columns differ in length"));
        }
        Ok(Self { count, columns })
    }
}

impl Rows {
    pub(crate) fn put(&self, py: Python<'_>, copier: &mut Copier, slot: Slot<'_>) -> Outcome<()> {
        let mut list = slot.list()?;
        for row in 0..self.count {
            let mut object = list.item()?.object()?;
            for (key, column) in &self.columns {
                let slot = object.entry(key)?;
                match column {
                    Column::Numbers(array) => array.get().put_part(1, row, slot)?,
                    Column::Objects(objects) => copier.value(objects[row].bind(py), slot)?,
                }
            }
        }
        Ok(())
    }
}
