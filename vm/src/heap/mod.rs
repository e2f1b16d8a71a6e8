//! The data of one input: what the loader built, and what the program adds while it runs.
//!
//! Everything comes from the worker's bump arena, so one reset frees it and the next input
//! allocates nothing. Strings stay in the input unless they hold escapes. Reads never panic: a
//! handle that points nowhere, which only damaged bytecode can make, reads as nothing.

mod object;
mod tree;

use std::ops::Range;

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;

pub use object::Object;

use crate::limits;
use crate::number::{self, Number};
use crate::trap::Trap;
use crate::value::{Value, tag};

/// The arena is full, or the system has no more memory.
#[derive(Clone, Copy, Debug)]
pub struct Full;

impl From<Full> for Trap {
    #[cold]
    fn from(_: Full) -> Self {
        Trap::new("this input needs too much memory").help("split it into smaller inputs")
    }
}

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
    pub fn describe(self) -> &'static str {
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

/// How much of a heap was in use at some moment.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    cells: usize,
    boxes: usize,
    text: usize,
}

/// The storage behind every [`Value`] of one input.
#[derive(Debug)]
pub struct Heap<'a> {
    pub(crate) input: &'a str,
    pub(crate) pool: &'a [u8],
    pub(crate) cells: ArenaVec<'a, Value>,
    /// Wide integers and long ranges. Apart from `cells`, so that a list of scalars can be loaded in place.
    boxes: ArenaVec<'a, u64>,
    text: ArenaVec<'a, u8>,
}

impl<'a> Heap<'a> {
    /// An empty heap for `input`, run by a program whose constant text is `pool`.
    pub fn new(arena: &'a Bump, input: &'a str, pool: &'a [u8]) -> Self {
        let mut cells = ArenaVec::new_in(arena);
        // Growing leaves the old copy in the arena, while untouched capacity costs no memory.
        // If this much is not available, later reservations report it.
        let _ = cells.try_reserve_exact((input.len() / 3 + 64).min(limits::HEAP_CELLS / 2));
        Self { input, pool, cells, boxes: ArenaVec::new_in(arena), text: ArenaVec::new_in(arena) }
    }

    /// The text of the input.
    pub fn input(&self) -> &'a str {
        self.input
    }

    /// Notes how much is in use now.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { cells: self.cells.len(), boxes: self.boxes.len(), text: self.text.len() }
    }

    /// Frees everything added since `checkpoint`.
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.cells.truncate(checkpoint.cells);
        self.boxes.truncate(checkpoint.boxes);
        self.text.truncate(checkpoint.text);
    }

    /// Makes room for `count` more cells and returns the index of the first.
    #[inline]
    pub(crate) fn reserve(&mut self, count: usize) -> Result<usize, Full> {
        if self.cells.capacity() - self.cells.len() < count {
            self.grow(count)?;
        }
        Ok(self.cells.len())
    }

    #[cold]
    fn grow(&mut self, count: usize) -> Result<(), Full> {
        let needed = self.cells.len() + count;
        if needed > limits::HEAP_CELLS {
            return Err(Full);
        }
        let capacity = (self.cells.capacity() * 2).clamp(needed, limits::HEAP_CELLS);
        self.cells.try_reserve_exact(capacity - self.cells.len()).map_err(|_| Full)
    }

    #[cold]
    fn add_box(&mut self, tag: u16, aux: u16, word: u64) -> Result<Value, Full> {
        if self.boxes.len() >= limits::HEAP_CELLS {
            return Err(Full);
        }
        self.boxes.try_reserve(1).map_err(|_| Full)?;
        self.boxes.push(word);
        Ok(Value::pack(tag, aux, (self.boxes.len() - 1) as u32))
    }

    fn boxed_word(&self, value: Value) -> u64 {
        self.boxes.get(value.index()).copied().unwrap_or_default()
    }

    fn boxed_range(&self, value: Value) -> Range<usize> {
        let word = self.boxed_word(value);
        word as u32 as usize..(word >> 32) as usize
    }

    /// A handle to `range`, inline with the tag `short` if its length allows.
    #[inline]
    fn handle(&mut self, short: u16, long: u16, range: Range<usize>) -> Result<Value, Full> {
        match u16::try_from(range.end - range.start) {
            Ok(length) => Ok(Value::pack(short, length, range.start as u32)),
            Err(_) => self.add_box(long, short, range.start as u64 | (range.end as u64) << 32),
        }
    }

    /// An integer.
    #[inline]
    pub fn int(&mut self, n: i64) -> Result<Value, Full> {
        match Value::small_int(n) {
            Some(value) => Ok(value),
            None => self.add_box(tag::WIDE_INT, 0, n as u64),
        }
    }

    /// An integer or a float.
    pub fn number(&mut self, number: Number) -> Result<Value, Full> {
        match number {
            Number::Int(n) => self.int(n),
            Number::Float(x) => Ok(Value::float(x)),
        }
    }

    /// A string that is `range` of the input.
    #[inline]
    pub(crate) fn input_text(&mut self, range: Range<usize>) -> Result<Value, Full> {
        self.handle(tag::INPUT_TEXT, tag::LONG_TEXT, range)
    }

    /// A string that is `range` of the program's text pool.
    #[inline]
    pub(crate) fn pool_text(&mut self, range: Range<usize>) -> Result<Value, Full> {
        self.handle(tag::POOL_TEXT, tag::LONG_TEXT, range)
    }

    /// A string with a copy of `bytes`.
    pub fn text(&mut self, bytes: &[u8]) -> Result<Value, Full> {
        let start = self.text.len();
        if start + bytes.len() > u32::MAX as usize {
            return Err(Full);
        }
        self.text.try_reserve(bytes.len()).map_err(|_| Full)?;
        self.text.extend_from_slice_copy(bytes);
        self.handle(tag::HEAP_TEXT, tag::LONG_TEXT, start..self.text.len())
    }

    /// How many bytes of text have been copied in.
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// Copies `values` to new cells and returns the index of the first.
    #[inline]
    fn add_cells(&mut self, values: &[Value]) -> Result<usize, Full> {
        let start = self.reserve(values.len())?;
        self.cells.extend_from_slice_copy(values);
        Ok(start)
    }

    /// A list with a copy of `items`.
    #[inline]
    pub fn list(&mut self, items: &[Value]) -> Result<Value, Full> {
        let start = self.add_cells(items)?;
        self.list_of_cells(start..start + items.len())
    }

    /// A list of cells that are already in place.
    #[inline]
    pub(crate) fn list_of_cells(&mut self, range: Range<usize>) -> Result<Value, Full> {
        self.handle(tag::LIST, tag::LONG_LIST, range)
    }

    /// A record with a copy of `cells`.
    #[inline]
    pub(crate) fn node(&mut self, cells: &[Value]) -> Result<Value, Full> {
        Ok(Value::pack(tag::NODE, 0, self.add_cells(cells)? as u32))
    }

    /// `value`, labelled with a kind.
    pub fn boxed(&mut self, kind: u16, value: Value) -> Result<Value, Full> {
        Ok(Value::pack(tag::BOXED, kind, self.add_cells(&[value])? as u32))
    }

    /// Cell `slot` of a record.
    #[inline]
    pub fn slot(&self, node: Value, slot: usize) -> Value {
        self.cells.get(node.index() + slot).copied().unwrap_or_default()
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

    /// Whether a value has no elements: nothing, null or an empty list.
    #[inline]
    pub fn is_empty(&self, value: Value) -> bool {
        value == Value::NOTHING || value == Value::NULL || (value.tag() == tag::LIST && value.aux() == 0)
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
                let range = value.index()..value.index() + usize::from(value.aux());
                View::Numeral(self.input.as_bytes().get(range).unwrap_or_default())
            }
            tag::BOXED => View::Boxed(value.aux(), self.slot(value, 0)),
            tag::PAIR => View::Pair(self.slot(value, 0), self.slot(value, 1)),
            _ => View::Float(value.as_float().unwrap_or_default()),
        }
    }

    /// Appends to `leaves` every value in `value` that is not a list, null or nothing, in order.
    pub fn flatten(&self, value: Value, leaves: &mut Vec<Value>) -> Result<(), Trap> {
        self.flatten_within(value, leaves, limits::NESTING)
    }

    fn flatten_within(&self, value: Value, leaves: &mut Vec<Value>, room: usize) -> Result<(), Trap> {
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

/// Spends one of the `room` levels of nesting left to a recursive walk.
pub fn deeper(room: usize) -> Result<usize, Trap> {
    room.checked_sub(1).ok_or_else(|| Trap::new(format!("a value is nested more than {} deep", limits::NESTING)))
}

/// Adds an element to a sequence under construction, within the limit on its length.
#[inline]
pub fn push_element<T>(elements: &mut Vec<T>, element: T) -> Result<(), Trap> {
    if elements.len() == elements.capacity() {
        if elements.len() >= limits::SEQUENCE_LENGTH {
            return Err(sequence_too_long());
        }
        elements.try_reserve(1).map_err(|_| Full)?;
    }
    elements.push(element);
    Ok(())
}

#[cold]
pub(crate) fn sequence_too_long() -> Trap {
    Trap::new(format!("a sequence would have more than {} elements", limits::SEQUENCE_LENGTH))
}
