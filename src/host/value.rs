//! Plain data, as a host passes it in and gets it back.

use std::fmt;

use bumpalo::Bump;
use torok_compiler::tree::descend;
use torok_vm::heap::{self, Heap, View};
use torok_vm::number::Number;
use torok_vm::print::Printer;
use torok_vm::trap::Trap;
use torok_vm::{limits, value as vm};

/// A value of the expression language. `Display` prints it as JSON.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Null, or nothing.
    #[default]
    Null,
    /// A truth value.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A float. A quantity is its number alone.
    Float(f64),
    /// A string.
    Text(String),
    /// A sequence.
    List(Vec<Value>),
    /// Keys and values, in order.
    Object(Vec<(String, Value)>),
}

macro_rules! value_from {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from!(bool => Bool, i32 => Int, i64 => Int, f64 => Float, &str => Text, String => Text);

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl Value {
    /// Copies a value out of a heap.
    pub(crate) fn from_heap(heap: &Heap<'_>, value: vm::Value) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let copy = |&value: &vm::Value| descend(|| Self::from_heap(heap, value));
        match (heap.view(value), heap.as_number(value)) {
            (_, Some(Number::Int(n))) => Self::Int(n),
            (_, Some(Number::Float(x))) => Self::Float(x),
            (View::Bool(truth), _) => Self::Bool(truth),
            (View::Text(bytes), _) => Self::Text(text(bytes)),
            (View::List(items), _) => Self::List(items.iter().map(copy).collect()),
            (View::Object(object), _) => Self::Object(
                object
                    .keys
                    .iter()
                    .map(|&key| text(heap.bytes(key).unwrap_or_default()))
                    .zip(object.values.iter().map(copy))
                    .collect(),
            ),
            _ => Self::Null,
        }
    }

    /// Copies the value into a heap.
    pub(crate) fn to_heap(&self, heap: &mut Heap<'_>) -> Result<vm::Value, Trap> {
        self.to_heap_within(heap, limits::NESTING)
    }

    fn to_heap_within(&self, heap: &mut Heap<'_>, room: usize) -> Result<vm::Value, Trap> {
        Ok(match self {
            Self::Null => vm::Value::NULL,
            Self::Bool(truth) => vm::Value::bool(*truth),
            Self::Int(n) => heap.int(*n)?,
            Self::Float(x) => vm::Value::float(*x),
            Self::Text(text) => heap.text(text.as_bytes())?,
            Self::List(items) => {
                let items = items
                    .iter()
                    .map(|item| item.to_heap_within(heap, heap::deeper(room)?))
                    .collect::<Result<Vec<_>, _>>()?;
                heap.list(&items)?
            }
            Self::Object(entries) => Self::entries_to_heap(entries, heap, heap::deeper(room)?)?,
        })
    }

    pub(crate) fn entries_to_heap(
        entries: &[(String, Self)],
        heap: &mut Heap<'_>,
        room: usize,
    ) -> Result<vm::Value, Trap> {
        let mut cells = Vec::with_capacity(2 * entries.len());
        for (key, value) in entries {
            cells.extend([heap.text(key.as_bytes())?, value.to_heap_within(heap, room)?]);
        }
        Ok(heap.object(&cells)?)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arena = Bump::new();
        let mut bytes = Vec::new();
        let mut heap = Heap::new(&arena, "", &[]);
        match self
            .to_heap(&mut heap)
            .and_then(|value| Printer { bytes: &mut bytes, limit: usize::MAX }.json(&heap, value))
        {
            Ok(()) => f.write_str(&String::from_utf8_lossy(&bytes)),
            Err(_) => f.write_str("<a value too large to print>"),
        }
    }
}
