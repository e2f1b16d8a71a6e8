//! Copying values between a heap and the interpreter's tree.

use std::rc::Rc;

use torok_compiler::tree::descend;
use torok_vm::functions::Measure;
use torok_vm::heap::{Heap, View};
use torok_vm::schema::{self, Kind, Occurs, Record, RecordId, Schema};
use torok_vm::trap::Trap;
use torok_vm::value as vm;

use super::value::{Block, Object, ObjectKind, Value, Variant};

impl<'p> Value<'p> {
    /// Copies what a loader built.
    pub(crate) fn load(heap: &Heap<'_>, root: vm::Value, schema: Option<&'p Schema>) -> Self {
        match schema {
            Some(schema) => Self::load_block(heap, root, schema, schema.root()),
            None => Self::from_heap(heap, root),
        }
    }

    fn load_block(heap: &Heap<'_>, node: vm::Value, schema: &'p Schema, record: RecordId) -> Self {
        let record = schema.record(record);
        let load_field = |(number, field): (usize, &'p schema::Field)| {
            let held = heap.slot(node, Record::slot_of(number));
            let value = match heap.items(held) {
                Some(items) => Self::sequence(
                    items
                        .iter()
                        .map(|&item| Self::load_one(heap, item, schema, field.kind))
                        .collect(),
                ),
                None if held == vm::Value::NOTHING => Self::Nothing,
                None if field.occurs == Occurs::Keyed => {
                    let load = |value| Self::load_one(heap, value, schema, field.kind);
                    Self::load_object(heap, held, ObjectKind::Map(field.kind), load)
                }
                None => Self::load_one(heap, held, schema, field.kind),
            };
            (field.name.as_str(), value)
        };
        let fields = record.fields.iter().enumerate().map(load_field).collect();
        Self::Block(Rc::new(Block {
            schema,
            record,
            fields,
            rule: None,
            position: heap.position(node).unwrap_or(0),
            handle: node,
        }))
    }

    fn load_object(
        heap: &Heap<'_>,
        handle: vm::Value,
        kind: ObjectKind,
        load: impl Fn(vm::Value) -> Self,
    ) -> Self {
        let View::Object(object) = heap.view(handle) else { return Self::Nothing };
        let keys = object
            .keys
            .iter()
            .map(|&key| String::from_utf8_lossy(heap.bytes(key).unwrap_or_default()).into());
        let entries = keys.zip(object.values.iter().copied().map(load)).collect();
        Self::Object(Rc::new(Object { entries, kind, handle }))
    }

    pub(super) fn load_one(
        heap: &Heap<'_>,
        value: vm::Value,
        schema: &'p Schema,
        kind: Kind,
    ) -> Self {
        match kind {
            Kind::Block(record) => descend(|| Self::load_block(heap, value, schema, record)),
            Kind::Quantity(unit) => Self::Quantity(Rc::new((
                Self::from_heap(heap, value),
                Measure::In(schema.unit(unit).1),
            ))),
            Kind::Union(union) => {
                let union = schema.union(union);
                let variant = &union.variants[value.variant()];
                let load =
                    |kind| Self::load_one(heap, heap.payload(value, variant.payload), schema, kind);
                let payload = schema.payload_kind(variant).map(load).unwrap_or_default();
                Self::Union(Rc::new(Variant {
                    union,
                    tag: &variant.name,
                    payload,
                    rule: None,
                    position: heap.position(value).unwrap_or(0),
                    handle: value,
                }))
            }
            _ => Self::from_heap(heap, value),
        }
    }

    /// Copies plain data out of a heap.
    pub(crate) fn from_heap(heap: &Heap<'_>, value: vm::Value) -> Self {
        let text = |bytes: &[u8]| Rc::<str>::from(String::from_utf8_lossy(bytes));
        let copy = |&value: &vm::Value| descend(|| Self::from_heap(heap, value));
        match heap.view(value) {
            View::Null => Self::Null,
            View::Bool(truth) => Self::Bool(truth),
            View::Int(n) => Self::Int(n),
            View::Float(x) => Self::Float(x),
            View::Numeral(_) => Self::Numeral(value),
            View::Text(bytes) => Self::Text(text(bytes)),
            View::List(items) => Self::sequence(items.iter().map(copy).collect()),
            View::Object(_) => {
                Self::load_object(heap, value, ObjectKind::Schemaless, |inner| copy(&inner))
            }
            View::Nothing | View::Node | View::Boxed(..) | View::Pair(..) => Self::Nothing,
        }
    }

    /// Copies it into a heap as plain data. Blocks and unions take their JSON form.
    pub(crate) fn to_heap(&self, heap: &mut Heap<'_>) -> Result<vm::Value, Trap> {
        let entries = match self {
            Self::Nothing => return Ok(vm::Value::NOTHING),
            Self::Null => return Ok(vm::Value::NULL),
            Self::Bool(truth) => return Ok(vm::Value::bool(*truth)),
            Self::Int(n) => return Ok(heap.int(*n)?),
            Self::Float(x) => return Ok(vm::Value::float(*x)),
            Self::Numeral(numeral) => return Ok(*numeral),
            Self::Text(text) | Self::File(_, text) => return Ok(heap.text(text.as_bytes())?),
            Self::Quantity(quantity) => return quantity.0.to_heap(heap),
            Self::Variant(_) => return self.unwrap_variant().to_heap(heap),
            Self::Union(variant) if variant.payload.is_empty() => {
                return Ok(heap.text(variant.tag.as_bytes())?);
            }
            Self::Sequence(items) => {
                let items = items
                    .iter()
                    .map(|item| descend(|| item.to_heap(heap)))
                    .collect::<Result<Vec<_>, _>>()?;
                return Ok(heap.list(&items)?);
            }
            Self::Union(variant) => vec![(variant.tag, &variant.payload)],
            Self::Object(_) | Self::Block(_) => self.entries().unwrap_or_default(),
        };
        let mut cells = Vec::new();
        for (key, value) in entries {
            cells.extend([heap.text(key.as_bytes())?, descend(|| value.to_heap(heap))?]);
        }
        Ok(heap.object(&cells)?)
    }
}
