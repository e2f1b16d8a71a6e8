//! Drafting a schema from data.
//!
//! Each input becomes a [`Sample`], whatever its format. All are merged into one [`Shape`], which
//! says what was seen at each path, and the narrowest schema that fits that is written.

mod blok;
mod draft;
mod shape;
mod table;

use torok_vm::number;
use torok_vm::units::Unit;

pub(crate) use blok::sample_of_blok;
pub(crate) use draft::draft;
pub(crate) use shape::{Seen, Shape};
pub(crate) use table::add_table;

use crate::Value;

/// A value, with as much of it as decides its type.
#[derive(Clone, Debug, Default)]
pub(crate) enum Sample {
    #[default]
    Null,
    Bool,
    Int,
    Float,
    /// A number and the unit with this spelling.
    Quantity(String),
    /// A string that may be a quantity or a variant's tag.
    Text(String),
    /// A string that can be nothing else.
    Quoted,
    /// A variant's tag and its payload, which may be null.
    Variant(String, Box<Sample>),
    List(Vec<Sample>),
    Object(Vec<(String, Sample)>),
}

impl From<Value> for Sample {
    fn from(value: Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Bool(_) => Self::Bool,
            Value::Int(_) => Self::Int,
            Value::Float(_) => Self::Float,
            Value::Text(text) => Self::Text(text),
            Value::List(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Value::Object(entries) => {
                Self::Object(entries.into_iter().map(|(key, value)| (key, value.into())).collect())
            }
        }
    }
}

/// The unit in a string such as `5 mm` or `5 (mm)`.
fn unit_in(text: &str) -> Option<&str> {
    let text = text.trim();
    let rest = text[number::scan(text.as_bytes())?.text.len()..].trim_start();
    let inner = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let unit = inner.filter(|inner| !inner.contains(['(', ')'])).unwrap_or(rest).trim();
    // In `3 1`, the second number is no unit.
    Unit::parse(unit).is_ok_and(|unit| unit != Unit::ONE).then_some(unit)
}
