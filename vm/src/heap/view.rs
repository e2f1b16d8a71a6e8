//! Following handles. Reads never panic: a handle that points nowhere, which only damaged bytecode
//! can make, reads as nothing.

use std::ops::Range;

use super::{Heap, OWN_NUMERAL, Object, deeper, push_element};
use crate::limits;
use crate::number::{self, Number};
use crate::schema::{Payload, Record};
use crate::trap::Trap;
use crate::value::{Value, tag};

/// A [`Value`] with its handle followed.
#[derive(Clone, Copy, Debug)]
pub enum View<'h> {
    /// Absence.
    Nothing,
    /// Schemaless `null`.
    Null,
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// A schemaless number, as the input spells it.
    Numeral(&'h [u8]),
    /// UTF-8 text.
    Text(&'h [u8]),
    /// A sequence.
    List(&'h [Value]),
    /// Schemaless keys and values.
    Object(Object<'h>),
    /// A record, whose slots [`Heap::slot`] reads.
    Node,
    /// A value labelled with its kind.
    Boxed(u16, Value),
    /// A binary tree's children.
    Pair(Value, Value),
}

impl View<'_> {
    /// The kind of value, with its article, for messages.
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Nothing => "missing",
            Self::Null => "null",
            Self::Bool(_) => "a bool",
            Self::Int(_) => "an int",
            Self::Float(_) => "a float",
            Self::Numeral(_) => "a number",
            Self::Text(_) => "a string",
            Self::List(_) => "a list",
            Self::Object(_) | Self::Node | Self::Boxed(..) => "an object",
            Self::Pair(..) => "a tree",
        }
    }
}

impl Heap<'_> {
    fn boxed_word(&self, value: Value) -> u64 {
        self.boxes.get(value.index()).copied().unwrap_or_default()
    }

    fn boxed_range(&self, value: Value) -> Range<usize> {
        let word = self.boxed_word(value);
        word as u32 as usize..(word >> 32) as usize
    }

    /// Cell `slot` of a record.
    #[inline]
    pub fn slot(&self, node: Value, slot: usize) -> Value {
        self.cells.get(node.index() + slot).copied().unwrap_or_default()
    }

    /// What a union's `value`, which has this kind of `payload`, carries. A block is the variant's
    /// own record.
    pub fn payload(&self, value: Value, payload: Payload) -> Value {
        if payload == Payload::Block { value } else { self.slot(value, Record::slot_of(0)) }
    }

    /// Where in the input a record starts.
    pub fn position(&self, node: Value) -> Option<usize> {
        let offset = self.slot(node, 0).as_small_int().filter(|_| node.tag() == tag::NODE)?;
        usize::try_from(offset).ok()
    }

    /// The cells of a list, or `None` for any other value.
    #[inline]
    pub(crate) fn list_range(&self, value: Value) -> Option<Range<usize>> {
        match value.tag() {
            tag::LIST => Some(value.index()..value.index() + usize::from(value.aux())),
            tag::LONG_LIST => Some(self.boxed_range(value)),
            _ => None,
        }
    }

    /// The elements of a list, or `None` for any other value.
    #[inline]
    pub fn items(&self, value: Value) -> Option<&[Value]> {
        Some(self.cells.get(self.list_range(value)?).unwrap_or_default())
    }

    /// The bytes of a string, or `None` for any other value.
    #[inline]
    pub fn bytes(&self, value: Value) -> Option<&[u8]> {
        let (space, range) = match value.tag() {
            space @ tag::INPUT_TEXT..=tag::HEAP_TEXT => {
                (space, value.index()..value.index() + usize::from(value.aux()))
            }
            tag::LONG_TEXT => (value.aux(), self.boxed_range(value)),
            _ => return None,
        };
        let space = match space {
            tag::INPUT_TEXT => self.input.as_bytes(),
            tag::POOL_TEXT => self.pool,
            _ => &self.text,
        };
        Some(space.get(range).unwrap_or_default())
    }

    /// The value of an integer, a float or a numeral.
    #[inline]
    pub fn as_number(&self, value: Value) -> Option<Number> {
        match self.view(value) {
            View::Int(n) => Some(Number::Int(n)),
            View::Float(x) => Some(Number::Float(x)),
            View::Numeral(spelling) => number::parse_numeral(spelling),
            _ => None,
        }
    }

    /// The spelling of `value`, if it is a schemaless int that needs more than 64 bits.
    #[inline]
    pub(crate) fn huge_int(&self, value: Value) -> Option<&[u8]> {
        const FEWEST_DIGITS: u16 = 19;
        if value.tag() != tag::NUMERAL || value.aux() < FEWEST_DIGITS {
            return None;
        }
        let View::Numeral(spelling) = self.view(value) else { return None };
        number::scan(spelling).filter(|n| n.is_integer && n.to_int().is_err()).map(|_| spelling)
    }

    /// Whether a value has no elements: nothing, null or an empty list.
    #[inline]
    pub(crate) fn is_empty(&self, value: Value) -> bool {
        value == Value::NOTHING
            || value == Value::NULL
            || (value.tag() == tag::LIST && value.aux() == 0)
    }

    /// Follows a handle.
    #[inline]
    pub fn view(&self, value: Value) -> View<'_> {
        match value.tag() {
            tag::EMPTY => View::Nothing,
            tag::ATOM if value == Value::NULL => View::Null,
            tag::ATOM => View::Bool(value == Value::TRUE),
            tag::INT => View::Int(value.as_small_int().unwrap_or_default()),
            tag::WIDE_INT => View::Int(self.boxed_word(value) as i64),
            tag::INPUT_TEXT..=tag::LONG_TEXT => View::Text(self.bytes(value).unwrap_or_default()),
            tag::LIST | tag::LONG_LIST => View::List(self.items(value).unwrap_or_default()),
            tag::NODE => View::Node,
            tag::OBJECT => View::Object(self.object_at(value)),
            tag::NUMERAL => {
                let start = value.index() & !OWN_NUMERAL;
                let space = if start == value.index() { self.input.as_bytes() } else { &self.text };
                View::Numeral(
                    space.get(start..start + usize::from(value.aux())).unwrap_or_default(),
                )
            }
            tag::BOXED => View::Boxed(value.aux(), self.slot(value, 0)),
            tag::PAIR => View::Pair(self.slot(value, 0), self.slot(value, 1)),
            _ => View::Float(value.as_float().unwrap_or_default()),
        }
    }

    /// Appends to `leaves` every value in `value` that is not a list, null or nothing, in order.
    pub(crate) fn flatten(&self, value: Value, leaves: &mut Vec<Value>) -> Result<(), Trap> {
        self.flatten_within(value, leaves, limits::NESTING)
    }

    fn flatten_within(
        &self,
        value: Value,
        leaves: &mut Vec<Value>,
        room: usize,
    ) -> Result<(), Trap> {
        if let Some(items) = self.items(value) {
            let room = deeper(room)?;
            return items.iter().try_for_each(|&item| self.flatten_within(item, leaves, room));
        }
        if !self.is_empty(value) {
            push_element(leaves, value)?;
        }
        Ok(())
    }
}
