//! Functions that pick elements by their positions, and never look into them.
//!
//! The elements are moved as they are, so these work on records and on labelled values too.

use std::ops::Range;

use super::call::{Call, Operands};
use super::{Function, Outcome};
use crate::heap::{Heap, View, push_element};
use crate::trap::Trap;
use crate::value::Value;

impl Function {
    /// The error of operand `index` being an object.
    #[cold]
    pub fn needs_a_list(self, index: usize) -> Trap {
        self.mismatch(index, "an object", "a list").help("take its `keys(…)` or its `values(…)`")
    }

    /// `value`, which is operand `index`, as a list. Any other value is a list of one, or of none.
    pub(super) fn as_list(
        self,
        heap: &mut Heap<'_>,
        index: usize,
        value: Value,
    ) -> Result<Value, Trap> {
        match heap.view(value) {
            View::List(_) => Ok(value),
            View::Nothing | View::Null => Ok(Value::EMPTY_LIST),
            View::Object(_) => Err(self.needs_a_list(index)),
            _ => Ok(heap.list(&[value])?),
        }
    }
}

/// The cells of the elements of operand `index`.
fn cells(call: &mut Call<'_, '_>, index: usize) -> Result<Range<usize>, Trap> {
    let args = call.args();
    let (function, value) = (args.function, args.values[index]);
    let list = function.as_list(call.heap, index, value)?;
    let cells = call.heap.list_range(list).filter(|cells| cells.end <= call.heap.cells.len());
    cells.ok_or_else(Trap::damaged)
}

fn is_string(args: Operands<'_>) -> bool {
    args.values[0].is_text()
}

pub(super) fn reversed(call: &mut Call<'_, '_>) -> Outcome {
    if is_string(call.args()) {
        return call
            .string(|args, out| args.string(0)?.chars().rev().try_for_each(|c| out.put_char(c)));
    }
    let cells = cells(call, 0)?;
    let (heap, reversed) = call.heap_and_list();
    heap.cells[cells].iter().rev().try_for_each(|&element| push_element(reversed, element))?;
    call.listed()
}

/// The part of a sequence of this `length` that Python's `[start:end]` takes.
fn bounds(args: Operands<'_>, length: usize) -> Result<Range<usize>, Trap> {
    let position = |index: usize| {
        let n = args.int(index)?;
        let from_start = if n < 0 { n.saturating_add(length as i64) } else { n };
        Ok::<_, Trap>(from_start.clamp(0, length as i64) as usize)
    };
    let start = position(1)?;
    let end = if args.values.len() > 2 { position(2)? } else { length };
    Ok(start..end.max(start))
}

pub(super) fn slice(call: &mut Call<'_, '_>) -> Outcome {
    if is_string(call.args()) {
        return call.string(|args, out| {
            let text = args.string(0)?;
            let kept = bounds(args, text.chars().count())?;
            text.chars().take(kept.end).skip(kept.start).try_for_each(|c| out.put_char(c))
        });
    }
    // A bound of the wrong type is reported first, as the compiler does.
    bounds(call.args(), 0)?;
    let cells = cells(call, 0)?;
    let kept = bounds(call.args(), cells.len())?;
    Ok(call.heap.list_of_cells(cells.start + kept.start..cells.start + kept.end)?)
}

pub(super) fn chunks(call: &mut Call<'_, '_>) -> Outcome {
    let size = call.args().count(1, 1)?;
    if is_string(call.args()) {
        let (args, mut out, ends) = call.parts();
        let text = args.string(0)?;
        out.put(text.as_bytes())?;
        let later_starts = text.char_indices().map(|(at, _)| at).step_by(size).skip(1);
        let last = (!text.is_empty()).then_some(text.len());
        later_starts.chain(last).try_for_each(|end| push_element(ends, Value::count(end)))?;
        return call.listed_strings();
    }
    let cells = cells(call, 0)?;
    let (heap, chunks) = call.heap_and_list();
    for start in cells.clone().step_by(size) {
        let end = start.saturating_add(size).min(cells.end);
        push_element(chunks, heap.list_of_cells(start..end)?)?;
    }
    call.listed()
}

pub(super) fn zip(call: &mut Call<'_, '_>) -> Outcome {
    let width = call.args().values.len();
    let mut starts = smallvec::SmallVec::<[usize; 8]>::new();
    let mut length = usize::MAX;
    for index in 0..width {
        let column = cells(call, index)?;
        starts.push(column.start);
        length = length.min(column.len());
    }
    let (heap, rows) = call.heap_and_list();
    for row in 0..length {
        let first = heap.reserve(width)?;
        for start in &starts {
            heap.cells.push(heap.cells[start + row]);
        }
        push_element(rows, heap.list_of_cells(first..first + width)?)?;
    }
    call.listed()
}

/// The keys and the values of the one operand.
fn columns(call: &mut Call<'_, '_>) -> Result<(Value, Value), Trap> {
    let object = call.args().single(0)?;
    match call.heap.object_columns(object)? {
        Some(columns) => Ok(columns),
        None if object == Value::NOTHING => Ok((Value::EMPTY_LIST, Value::EMPTY_LIST)),
        None => Err(call.args().mismatch(0, object, "a map or an object")),
    }
}

pub(super) fn keys(call: &mut Call<'_, '_>) -> Outcome {
    columns(call).map(|(keys, _)| keys)
}

pub(super) fn values(call: &mut Call<'_, '_>) -> Outcome {
    columns(call).map(|(_, values)| values)
}
