//! The data of one input: what the loader built, and what the program adds while it runs.
//!
//! Everything comes from the worker's bump arena, so one reset frees it and the next input
//! allocates nothing. Strings stay in the input unless they hold escapes.

mod object;
mod tree;
mod view;

use std::ops::Range;

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;
pub use object::Object;
pub use view::View;

use crate::limits;
use crate::number::Number;
use crate::schema::Record;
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

/// How much of a heap was in use at some moment.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    cells: usize,
    boxes: usize,
    text: usize,
}

/// A copy of a heap's contents, which other threads can start from.
#[derive(Debug)]
pub struct Snapshot {
    cells: Vec<Value>,
    boxes: Vec<u64>,
    text: Vec<u8>,
}

/// The storage behind every [`Value`] of one input.
#[derive(Debug)]
pub struct Heap<'a> {
    pub(crate) input: &'a str,
    pub(crate) pool: &'a [u8],
    pub(crate) cells: ArenaVec<'a, Value>,
    /// Wide integers and long ranges. Apart from `cells`, so that a list of scalars can be loaded
    /// in place.
    boxes: ArenaVec<'a, u64>,
    text: ArenaVec<'a, u8>,
    /// How much of `text` is the input's own.
    loaded_text: usize,
    /// The first and the last cell in which a rule has left a mark.
    marked: (usize, usize),
}

/// The `marked` cells of a heap that has none.
const UNMARKED: (usize, usize) = (usize::MAX, 0);
/// In the index of a numeral: it is spelt in the heap's own text, and not in the input.
const OWN_NUMERAL: usize = 1 << 31;

impl<'a> Heap<'a> {
    /// An empty heap for `input`, run by a program whose constant text is `pool`.
    pub fn new(arena: &'a Bump, input: &'a str, pool: &'a [u8]) -> Self {
        let mut cells = ArenaVec::new_in(arena);
        // Growing leaves the old copy in the arena, while untouched capacity costs no memory.
        // If this much is not available, later reservations report it.
        let _ = cells.try_reserve_exact((input.len() / 3 + 64).min(limits::HEAP_CELLS / 2));
        Self {
            input,
            pool,
            cells,
            boxes: ArenaVec::new_in(arena),
            text: ArenaVec::new_in(arena),
            loaded_text: 0,
            marked: UNMARKED,
        }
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

    /// Like [`Self::rewind`], and also removes the marks that a run left on the older records.
    pub fn undo_run(&mut self, checkpoint: Checkpoint) {
        self.rewind(checkpoint);
        let (first, last) = std::mem::replace(&mut self.marked, UNMARKED);
        let end = self.cells.len().min(last + 1);
        for cell in self.cells.get_mut(first..end).unwrap_or_default() {
            // Only words of marks, and absent fields, have this tag.
            if cell.tag() == tag::EMPTY {
                *cell = Value::NOTHING;
            }
        }
    }

    /// Sets or clears a mark in `cell`.
    #[inline(always)]
    pub(crate) fn mark(&mut self, cell: usize, bit: u8, on: bool) -> Option<()> {
        let marks = self.cells.get_mut(cell)?;
        *marks = marks.with_mark(bit, on);
        self.marked = (self.marked.0.min(cell), self.marked.1.max(cell));
        Some(())
    }

    /// Whether `value` is a record, a list or an object that was there at `checkpoint`.
    pub(crate) fn is_older(&self, value: Value, checkpoint: Checkpoint) -> bool {
        match value.tag() {
            tag::NODE | tag::LIST | tag::OBJECT => value.index() < checkpoint.cells,
            tag::LONG_LIST => value.index() < checkpoint.boxes,
            _ => false,
        }
    }

    /// A copy of everything in it.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            cells: self.cells.to_vec(),
            boxes: self.boxes.to_vec(),
            text: self.text.to_vec(),
        }
    }

    /// Fills an empty heap, which has the same input as the one that `snapshot` was taken of.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Full> {
        self.add_cells(&snapshot.cells)?;
        self.boxes.try_reserve(snapshot.boxes.len()).map_err(|_| Full)?;
        self.boxes.extend_from_slice_copy(&snapshot.boxes);
        self.text.try_reserve(snapshot.text.len()).map_err(|_| Full)?;
        self.text.extend_from_slice_copy(&snapshot.text);
        self.finish_loading();
        Ok(())
    }

    /// Makes `pool` the constant text, so that another program can run on the same data.
    pub fn set_pool(&mut self, pool: &'a [u8]) {
        self.pool = pool;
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

    /// A schemaless number that prints as `spelling`, which is not in the input.
    pub(crate) fn numeral(&mut self, spelling: &[u8]) -> Result<Value, Full> {
        let text = self.text(spelling)?;
        if text.tag() != tag::HEAP_TEXT || text.index() >= OWN_NUMERAL {
            return Err(Full);
        }
        Ok(Value::pack(tag::NUMERAL, text.aux(), (text.index() | OWN_NUMERAL) as u32))
    }

    /// Notes that the text so far came from the input, so that it does not count as made.
    pub(crate) fn finish_loading(&mut self) {
        self.loaded_text = self.text.len();
    }

    /// How many bytes of text the program has made.
    pub(crate) fn made_text(&self) -> usize {
        self.text.len().saturating_sub(self.loaded_text)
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

    /// A new record with the first `count` cells of `node`.
    pub(crate) fn copy_node(&mut self, node: Value, count: usize) -> Result<Value, Full> {
        let start = self.copy_cells(node.index()..node.index() + count)?;
        Ok(Value::pack(tag::NODE, 0, start as u32))
    }

    /// A copy of the record `node` with its first `fields`, and then one more, which holds `value`.
    pub fn with_last_field(
        &mut self,
        node: Value,
        fields: usize,
        value: Value,
    ) -> Result<Value, Full> {
        let copy = self.copy_node(node, Record::slot_of(fields))?;
        self.add_cells(&[value])?;
        Ok(copy)
    }

    /// Copies a `range` of cells to new ones and returns the index of the first.
    pub(crate) fn copy_cells(&mut self, range: Range<usize>) -> Result<usize, Full> {
        let start = self.reserve(range.len())?;
        self.cells.resize(start + range.len(), Value::NOTHING);
        self.cells.copy_within(range, start);
        Ok(start)
    }

    /// `value`, labelled with a kind.
    pub fn boxed(&mut self, kind: u16, value: Value) -> Result<Value, Full> {
        Ok(Value::pack(tag::BOXED, kind, self.add_cells(&[value])? as u32))
    }
}

/// Spends one of the `room` levels of nesting left to a recursive walk.
pub fn deeper(room: usize) -> Result<usize, Trap> {
    room.checked_sub(1)
        .ok_or_else(|| Trap::new(format!("a value is nested more than {} deep", limits::NESTING)))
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
