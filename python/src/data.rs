//! Python's objects, copied into torok's [`Data`].
//!
//! The built-in types are read here. `torok/_data.py` turns every other into one of those, or into
//! one of the classes in [`arrays`](crate::arrays).

use pyo3::exceptions::{PyTypeError, PyUnicodeError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use torok::data::{Data, Object, Slot};

use crate::arrays::{Array, Quantity, Rows};
use crate::errors::Outcome;

/// How many lists and dicts are read between two looks for Ctrl-C.
const UNINTERRUPTED: u32 = 1 << 16;

pub(crate) fn copy(value: &Bound<'_, PyAny>) -> Outcome<Data> {
    let mut data = Data::new();
    copy_into(value, &mut data).map(|()| data)
}

/// A copy that errors call `name`.
pub(crate) fn copy_named(value: &Bound<'_, PyAny>, name: &str) -> Outcome<Data> {
    let mut data = Data::named(name);
    copy_into(value, &mut data).map(|()| data)
}

pub(crate) fn copy_into(value: &Bound<'_, PyAny>, data: &mut Data) -> Outcome<()> {
    Copier::default().value(value, data.root())
}

#[derive(Default)]
pub(crate) struct Copier {
    /// The addresses of the objects that hold the current one.
    holders: Vec<usize>,
    containers: u32,
}

impl Copier {
    #[inline]
    pub(crate) fn value(&mut self, value: &Bound<'_, PyAny>, slot: Slot<'_>) -> Outcome<()> {
        if let Ok(x) = value.cast_exact::<PyFloat>() {
            slot.float(x.value());
        } else if value.is_exact_instance_of::<PyInt>() {
            return int(value, slot);
        } else if let Ok(text) = value.cast_exact::<PyString>() {
            return string(text, slot);
        } else if let Ok(truth) = value.cast_exact::<PyBool>() {
            slot.bool(truth.is_true());
        } else if !value.is_none() {
            return self.holder(value, slot);
        }
        Ok(())
    }

    /// Copies a value that may hold others.
    fn holder(&mut self, value: &Bound<'_, PyAny>, slot: Slot<'_>) -> Outcome<()> {
        let address = value.as_ptr().addr();
        if self.holders.contains(&address) {
            return Err(slot.refuse("the data holds itself").into());
        }
        self.containers = (self.containers + 1) % UNINTERRUPTED;
        if self.containers == 0 {
            value.py().check_signals()?;
        }
        self.holders.push(address);
        if let Ok(dict) = value.cast_exact::<PyDict>() {
            let mut object = slot.object()?;
            for (key, value) in dict {
                self.entry(&key, &value, &mut object)?;
            }
        } else if let Ok(items) = value.cast_exact::<PyList>() {
            self.items(items.iter(), slot)?;
        } else if let Ok(items) = value.cast_exact::<PyTuple>() {
            self.items(items.iter(), slot)?;
        } else {
            self.other(value, slot)?;
        }
        self.holders.pop();
        Ok(())
    }

    #[inline]
    fn entry(
        &mut self,
        key: &Bound<'_, PyAny>,
        value: &Bound<'_, PyAny>,
        object: &mut Object<'_>,
    ) -> Outcome<()> {
        if let Ok(key) = key.cast::<PyString>()
            && let Ok(key) = key.to_str()
        {
            return self.value(value, object.entry(key)?);
        }
        // As in JSON, an int may be a key.
        match key.extract::<i64>().ok().filter(|_| !key.is_instance_of::<PyBool>()) {
            Some(number) => self.value(value, object.entry(&number.to_string())?),
            None => {
                let slot = object.entry(&key.repr()?.to_string_lossy())?;
                Err(slot.refuse("a key must be a string or an int").into())
            }
        }
    }

    #[inline]
    fn items<'py>(
        &mut self,
        mut items: impl Iterator<Item = Bound<'py, PyAny>>,
        slot: Slot<'_>,
    ) -> Outcome<()> {
        let mut list = slot.list()?;
        items.try_for_each(|item| self.value(&item, list.item()?))
    }

    #[inline(never)]
    fn other(&mut self, value: &Bound<'_, PyAny>, slot: Slot<'_>) -> Outcome<()> {
        static SIMPLIFY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

        if let Ok(quantity) = value.cast_exact::<Quantity>() {
            return Ok(quantity.get().put(slot)?);
        } else if let Ok(array) = value.cast_exact::<Array>() {
            return Ok(array.get().put(slot)?);
        } else if let Ok(rows) = value.cast_exact::<Rows>() {
            return rows.get().put(value.py(), self, slot);
        }
        let py = value.py();
        match SIMPLIFY.import(py, "torok._data", "simplify")?.call1((value,)) {
            Ok(simpler) => self.value(&simpler, slot),
            Err(error) if error.is_instance_of::<PyTypeError>(py) => {
                Err(slot.refuse(error.value(py).to_string()).into())
            }
            Err(error) => Err(error.into()),
        }
    }
}

#[inline]
fn int(value: &Bound<'_, PyAny>, slot: Slot<'_>) -> Outcome<()> {
    match value.extract() {
        Ok(n) => slot.int(n),
        Err(_) => {
            return Err(slot.refuse("this int does not fit in 64 bits; make it a float").into());
        }
    }
    Ok(())
}

#[inline]
fn string(text: &Bound<'_, PyString>, slot: Slot<'_>) -> Outcome<()> {
    match text.to_str() {
        Ok(text) => Ok(slot.text(text)?),
        Err(error) if error.is_instance_of::<PyUnicodeError>(text.py()) => {
            Err(slot.refuse("this string has a lone surrogate, so it is not Unicode").into())
        }
        Err(error) => Err(error.into()),
    }
}
