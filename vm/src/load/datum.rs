//! Values that outlast the heap that they were read in: defaults, and the values of a sweep.

use super::Loaded;
use super::builder::Builder;
use crate::heap::{Heap, View};
use crate::schema::{Field, Kind, Record, RecordId, Schema};
use crate::value::{Value, tag};

/// A value outside any heap.
#[derive(Debug)]
pub enum Datum {
    /// One that needs no heap.
    Word(Value),
    /// An integer.
    Int(i64),
    /// A string.
    Text(Box<[u8]>),
    /// A schemaless number, as it is spelt.
    Numeral(Box<[u8]>),
    /// A list.
    List(Vec<Self>),
    /// Keys and values in turn.
    Map(Vec<Self>),
    /// A block or a variant.
    Record {
        /// Its layout.
        record: RecordId,
        /// Its number in its union, or 0.
        variant: usize,
        /// What each of its fields holds.
        fields: Vec<Self>,
    },
}

impl Datum {
    /// A copy of `value`, in which any records are of this `kind`.
    pub(super) fn of(heap: &Heap<'_>, schema: &Schema, value: Value, kind: Kind) -> Self {
        let copy = |&inner: &Value| Self::of(heap, schema, inner, kind);
        let record = match (heap.view(value), kind) {
            (View::Int(n), _) => return Self::Int(n),
            (View::Text(text), _) => return Self::Text(text.into()),
            (View::Numeral(spelling), _) => return Self::Numeral(spelling.into()),
            (View::List(items), _) => return Self::List(items.iter().map(copy).collect()),
            (View::Object(object), _) => {
                let entries = object.keys.iter().zip(object.values);
                return Self::Map(
                    entries.flat_map(|(key, value)| [key, value]).map(copy).collect(),
                );
            }
            (View::Node, Kind::Block(record)) => record,
            (View::Node, Kind::Union(union)) => {
                schema.union(union).variants[value.variant()].record
            }
            _ => return Self::Word(value),
        };
        let copy_field = |(number, field): (usize, &Field)| {
            Self::of(heap, schema, heap.slot(value, Record::slot_of(number)), field.kind)
        };
        let fields = schema.record(record).fields.iter().enumerate().map(copy_field).collect();
        Self::Record { record, variant: value.variant(), fields }
    }
}

impl Builder<'_, '_> {
    /// A copy of `datum` in the heap. Its records count as lying at `position` in the input.
    pub(super) fn copy_datum(&mut self, datum: &Datum, position: usize) -> Loaded {
        match datum {
            Datum::Word(value) => Ok(*value),
            Datum::Int(n) => Ok(self.heap.int(*n)?),
            Datum::Text(text) => Ok(self.heap.text(text)?),
            Datum::Numeral(spelling) => Ok(self.heap.numeral(spelling)?),
            Datum::List(parts) | Datum::Map(parts) => {
                let start = self.work.values.len();
                for part in parts {
                    let copy = self.copy_datum(part, position)?;
                    self.push(copy)?;
                }
                match datum {
                    Datum::List(_) => self.take_list(start),
                    _ => self.take_object(start),
                }
            }
            Datum::Record { record, variant, fields } => {
                let base = self.new_record(self.plan.record(*record), position)?;
                for (number, field) in fields.iter().enumerate() {
                    let copy = self.copy_datum(field, position)?;
                    self.heap.cells[base + Record::slot_of(number)] = copy;
                }
                Ok(Value::pack(tag::NODE, 0, base as u32).with_variant(*variant))
            }
        }
    }
}
