//! Drafting a schema from data.
//!
//! Each input becomes a [`Sample`], whatever its format. All are merged into one [`Shape`], which
//! says what was seen at each path, and the narrowest schema that fits that is written.

mod blok;
mod draft;
mod shape;
mod table;

use torok_vm::heap::{Heap, View};
use torok_vm::number::{self, Number};
use torok_vm::units::Unit;
use torok_vm::value::Value;

pub(crate) use blok::sample_of_blok;
pub(crate) use draft::draft;
pub(crate) use shape::{Shape, Source};
pub(crate) use table::add_table;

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

impl Sample {
    /// The sample of a `value` that was loaded with no schema.
    pub(crate) fn of(heap: &Heap<'_>, value: Value) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let inner = |&value: &Value| Self::of(heap, value);
        match (heap.view(value), heap.as_number(value)) {
            (View::Numeral(digits), _) if is_label(digits) => Self::Quoted,
            (_, Some(Number::Int(_))) => Self::Int,
            (_, Some(Number::Float(_))) => Self::Float,
            (View::Bool(_), _) => Self::Bool,
            (View::Text(bytes), _) => Self::Text(text(bytes)),
            (View::List(items), _) => Self::List(items.iter().map(inner).collect()),
            (View::Object(object), _) => {
                let keys = object.keys.iter().map(|&key| text(heap.bytes(key).unwrap_or_default()));
                Self::Object(keys.zip(object.values.iter().map(inner)).collect())
            }
            _ => Self::Null,
        }
    }
}

/// Whether a number has leading zeros, which an `int` would lose.
fn is_label(number: &[u8]) -> bool {
    matches!(number, [b'0', b'0'..=b'9', ..])
}

/// The unit in a string such as `5 mm` or `5 (mm)`.
fn unit_in(text: &str) -> Option<&str> {
    let text = text.trim();
    let rest = &text[number::scan(text.as_bytes())?.text.len()..];
    // `1A` is more often a label than a current.
    if matches!(rest.as_bytes(), [b'A'..=b'Z']) {
        return None;
    }
    let rest = rest.trim_start();
    let inner = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let unit = inner.filter(|inner| !inner.contains(['(', ')'])).unwrap_or(rest).trim();
    // In `3 1`, the second number is no unit.
    Unit::parse(unit).is_ok_and(|unit| unit != Unit::ONE).then_some(unit)
}
