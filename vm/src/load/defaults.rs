//! The defaults of fields.
//!
//! Each is read once, by the `.blok` loader, so that it is checked and converted as data would be.
//! Every record that needs one gets a copy, since rules leave their marks on records.

use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::plan::Plan;
use super::{Loaded, Loader, blok};
use crate::diagnostic::{Diagnostic, Errors, Severity, SourceId, Span};
use crate::heap::{Heap, View};
use crate::schema::{Field, Kind, Record, RecordId, Schema};
use crate::value::{Value, tag};

/// Defaults hold the defaults of their own fields, so a short schema could double them at each
/// level. These bound the cells of one, and of all together.
const MOST_CELLS: usize = 10_000;
const MOST_CELLS_IN_ALL: usize = 1_000_000;

/// A value outside any heap.
#[derive(Debug)]
pub(super) enum Datum {
    /// One that needs no heap.
    Word(Value),
    Int(i64),
    Text(Box<[u8]>),
    List(Vec<Self>),
    /// Keys and values in turn.
    Map(Vec<Self>),
    Record {
        record: RecordId,
        variant: usize,
        fields: Vec<Self>,
    },
}

/// Gives the fields of `plan` their defaults, in the schema's order.
pub(super) fn read_all(plan: &mut Plan) -> Result<(), Vec<Diagnostic>> {
    // A block shares the defaults of the one that it extends.
    let mut known: FxHashMap<Span, Arc<Datum>> = FxHashMap::default();
    let mut errors = Errors::default();
    let mut room = MOST_CELLS_IN_ALL;
    for record in 0..plan.records.len() {
        for number in 0..plan.records[record].record.fields.len() {
            let field = &plan.records[record].record.fields[number];
            let Some((text, span)) = &field.default else { continue };
            let default = known.entry(*span).or_insert_with(|| {
                let datum = read(plan, field, text, &mut room).unwrap_or_else(|found| {
                    found.into_iter().for_each(|error| errors.add(|| moved_to(*span, error)));
                    Datum::Word(Value::NOTHING)
                });
                Arc::new(datum)
            });
            plan.records[record].fields.list[number].details.default = Some(Arc::clone(default));
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.into_diagnostics()) }
}

fn read(
    plan: &Plan,
    field: &Field,
    text: &str,
    room: &mut usize,
) -> Result<Datum, Vec<Diagnostic>> {
    let too_large = || {
        let error =
            Diagnostic::error("this default holds too many values, with those of its fields");
        vec![error.at(Span::data(0..text.len()), "here")]
    };
    let fields = vec![Field { default: None, ..field.clone() }];
    let holder =
        plan.plan_record(&Record { name: "a default".to_owned(), fields, ..Record::default() });
    let arena = Bump::new();
    let mut heap = Heap::new(&arena, text, &[]);
    let mut loader = Loader::default();
    if *room == 0 {
        return Err(too_large());
    }
    let loaded = loader.build(plan, &mut heap, |builder| blok::load_value(builder, &holder));
    *room = room.saturating_sub(heap.cells.len());
    let node = loaded.map_err(|refused| refused.errors)?;
    if heap.cells.len() > MOST_CELLS {
        return Err(too_large());
    }
    // Nobody would see a warning about a default, and it is easily written so as to have none.
    if let Some(warning) = loader.warnings.pop() {
        return Err(vec![Diagnostic { severity: Severity::Error, ..warning }]);
    }
    Ok(Datum::of(&heap, &plan.schema, heap.slot(node, Record::slot_of(0)), field.kind))
}

/// An error in the text of a default, placed in the schema, where that text is at `default`.
fn moved_to(default: Span, mut error: Diagnostic) -> Diagnostic {
    for (span, _) in error.labels.iter_mut().filter(|(span, _)| span.source == SourceId::DATA) {
        let start = default.start.saturating_add(span.start);
        *span = Span { start, end: default.start.saturating_add(span.end), ..default };
    }
    error
}

impl Datum {
    /// A copy of `value`, in which any records are of this `kind`.
    fn of(heap: &Heap<'_>, schema: &Schema, value: Value, kind: Kind) -> Self {
        let copy = |&inner: &Value| Self::of(heap, schema, inner, kind);
        let record = match (heap.view(value), kind) {
            (View::Int(n), _) => return Self::Int(n),
            (View::Text(text), _) => return Self::Text(text.into()),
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
    pub(super) fn copy_default(&mut self, datum: &Datum, position: usize) -> Loaded {
        match datum {
            Datum::Word(value) => Ok(*value),
            Datum::Int(n) => Ok(self.heap.int(*n)?),
            Datum::Text(text) => Ok(self.heap.text(text)?),
            Datum::List(parts) | Datum::Map(parts) => {
                let start = self.work.values.len();
                for part in parts {
                    let copy = self.copy_default(part, position)?;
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
                    let copy = self.copy_default(field, position)?;
                    self.heap.cells[base + Record::slot_of(number)] = copy;
                }
                Ok(Value::pack(tag::NODE, 0, base as u32).with_variant(*variant))
            }
        }
    }
}
