//! The interpreter's values: a tree of shared nodes, which carry their rules.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
use torok_compiler::tree::{Node, descend};
use torok_vm::functions::Measure;
use torok_vm::heap::{Heap, View};
use torok_vm::schema::{self, Kind, Record, RecordId, Schema};
use torok_vm::trap::Trap;
use torok_vm::value as vm;

#[derive(Clone, Default)]
pub(crate) enum Value<'p> {
    #[default]
    Nothing,
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A schemaless number, which prints as the input spells it.
    Numeral(vm::Value),
    Text(Rc<str>),
    Quantity(Rc<(Value<'p>, Measure)>),
    Sequence(Rc<Vec<Value<'p>>>),
    Object(Rc<IndexMap<Rc<str>, Value<'p>>>),
    Block(Rc<Block<'p>>),
    /// A union's value, before a selector has named its tag.
    Union(Rc<Variant<'p>>),
    Variant(Rc<Variant<'p>>),
    /// A file's number, and its name as the program spelt it.
    File(usize, Rc<str>),
}

/// The rule on a block or a variant.
#[derive(Clone, Copy)]
pub(crate) struct Rule<'p> {
    pub body: &'p Node,
    /// How many `extends` lie between the block and the one that the rule names.
    pub distance: usize,
}

#[derive(Clone)]
pub(crate) struct Block<'p> {
    pub schema: &'p Schema,
    pub record: &'p Record,
    pub fields: BTreeMap<&'p str, Value<'p>>,
    pub rule: Option<Rule<'p>>,
    pub position: usize,
}

#[derive(Clone)]
pub(crate) struct Variant<'p> {
    pub union: &'p schema::Union,
    pub tag: &'p str,
    /// A block, any other value, or nothing.
    pub payload: Value<'p>,
    pub rule: Option<Rule<'p>>,
    pub position: usize,
}

impl<'p> Value<'p> {
    pub fn sequence(items: Vec<Self>) -> Self {
        Self::Sequence(Rc::new(items))
    }

    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    /// Whether it has no element.
    pub fn is_empty(&self) -> bool {
        self.elements().is_empty()
    }

    /// Its top-level elements. A value that is not a sequence is a sequence of one.
    pub fn elements(&self) -> &[Self] {
        match self {
            Self::Nothing | Self::Null => &[],
            Self::Sequence(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The values in it that are not sequences, at any depth.
    pub fn leaves(&self) -> Vec<Self> {
        let mut leaves = Vec::new();
        self.add_leaves_to(&mut leaves);
        leaves
    }

    pub fn add_leaves_to(&self, leaves: &mut Vec<Self>) {
        match self {
            Self::Nothing | Self::Null => {}
            Self::Sequence(items) => items.iter().for_each(|item| descend(|| item.add_leaves_to(leaves))),
            _ => leaves.push(self.clone()),
        }
    }

    /// What a variant carries; a bare one is its tag. Anything else is itself.
    pub fn unwrap_variant(&self) -> Self {
        match self {
            Self::Variant(variant) if variant.payload.is_empty() => Self::text(variant.tag),
            Self::Variant(variant) => variant.payload.clone(),
            _ => self.clone(),
        }
    }

    /// Copies what a loader built.
    pub fn load(heap: &Heap<'_>, root: vm::Value, schema: Option<&'p Schema>) -> Self {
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
                Some(items) => {
                    Self::sequence(items.iter().map(|&item| Self::load_one(heap, item, schema, field.kind)).collect())
                }
                None if held == vm::Value::NOTHING => Self::Nothing,
                None => Self::load_one(heap, held, schema, field.kind),
            };
            (field.name.as_str(), value)
        };
        let fields = record.fields.iter().enumerate().map(load_field).collect();
        Self::Block(Rc::new(Block { schema, record, fields, rule: None, position: heap.position(node).unwrap_or(0) }))
    }

    fn load_one(heap: &Heap<'_>, value: vm::Value, schema: &'p Schema, kind: Kind) -> Self {
        match kind {
            Kind::Block(record) => descend(|| Self::load_block(heap, value, schema, record)),
            Kind::Quantity(unit) => {
                Self::Quantity(Rc::new((Self::from_heap(heap, value), Measure::In(schema.unit(unit).1))))
            }
            Kind::Union(union) => {
                let union = schema.union(union);
                let variant = &union.variants[value.variant()];
                let load = |kind| Self::load_one(heap, heap.payload(value, variant.payload), schema, kind);
                let payload = schema.payload_kind(variant).map(load).unwrap_or_default();
                Self::Union(Rc::new(Variant {
                    union,
                    tag: &variant.name,
                    payload,
                    rule: None,
                    position: heap.position(value).unwrap_or(0),
                }))
            }
            _ => Self::from_heap(heap, value),
        }
    }

    /// Copies plain data out of a heap.
    pub fn from_heap(heap: &Heap<'_>, value: vm::Value) -> Self {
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
            View::Object(object) => {
                let keys = object.keys.iter().map(|&key| text(heap.bytes(key).unwrap_or_default()));
                Self::Object(Rc::new(keys.zip(object.values.iter().map(copy)).collect()))
            }
            View::Nothing | View::Node | View::Boxed(..) | View::Pair(..) => Self::Nothing,
        }
    }

    /// The fields of a block that have a value, in the schema's order, or the entries of an object.
    pub fn entries(&self) -> Option<Vec<(&str, &Self)>> {
        match self {
            Self::Object(object) => Some(object.iter().map(|(key, value)| (&**key, value)).collect()),
            Self::Block(block) => {
                let fields = block.record.field_names().filter_map(|name| Some((name, block.fields.get(name)?)));
                Some(fields.filter(|(_, value)| !matches!(value, Self::Nothing)).collect())
            }
            _ => None,
        }
    }

    /// Copies it into a heap as plain data. Blocks and unions take their JSON form.
    pub fn to_heap(&self, heap: &mut Heap<'_>) -> Result<vm::Value, Trap> {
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
            Self::Union(variant) if variant.payload.is_empty() => return Ok(heap.text(variant.tag.as_bytes())?),
            Self::Sequence(items) => {
                let items = items.iter().map(|item| descend(|| item.to_heap(heap))).collect::<Result<Vec<_>, _>>()?;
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
