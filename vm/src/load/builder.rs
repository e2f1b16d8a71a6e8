//! The one validating builder that every format feeds.
//!
//! A record's cells are allocated when it opens and filled as its fields arrive. The values of a
//! repeated field wait on a stack until the record closes, since repeats need not be adjacent;
//! a bracketed list of scalars skips the stack and is written in place.
//!
//! A violation is recorded and loading goes on, so that one run reports them all.

use std::ops::Range;

use bumpalo::collections::Vec as ArenaVec;

use super::plan::{FieldPlan, Plan, RecordPlan, SMALL_RECORD};
use super::quick::{self, Ahead, Found, Quick};
use super::violations::wrong_length;
use super::{Loaded, Loader, scan};
use crate::diagnostic::{Errors, Span};
use crate::heap::{self, Full, Heap};
use crate::schema::{Field, Occurs, Record, Variant};
use crate::value::{Value, tag};

/// Stands in for a value that was refused, so that its field is not also reported missing.
pub(super) const REFUSED: Value = Value::pack(tag::ATOM, 0, 3);
/// In a repeated field's slot: its values are on the stack.
const WAITING: Value = Value::TRUE;
/// In a slot: the field was named but given no value.
const LEFT_EMPTY: Value = Value::NULL;

/// Adjacent values on the stack that belong to one field.
#[derive(Clone, Debug)]
pub(super) struct Run {
    field: u32,
    /// Where the first of them lies in the input.
    position: u32,
    values: Range<usize>,
}

/// A record whose fields are being read.
pub(super) struct Open<'p> {
    pub plan: &'p RecordPlan,
    base: usize,
    /// How many required fields have no value yet.
    missing: usize,
    first_run: usize,
    has_empty_fields: bool,
}

impl<'p> Open<'p> {
    #[inline]
    pub(super) fn field(&self, number: usize) -> &'p Field {
        &self.plan.field(number).field
    }

    #[inline]
    fn cell(&self, field: usize) -> usize {
        self.base + Record::slot_of(field)
    }
}

pub(super) struct Builder<'p, 'a> {
    pub heap: &'p mut Heap<'a>,
    pub plan: &'p Plan,
    pub work: &'p mut Loader,
    pub errors: Errors,
}

/// The loop of [`Builder::append_quickly`], for the scalars that `read` reads.
#[inline(always)]
fn append_while(
    cells: &mut ArenaVec<'_, Value>,
    input: &[u8],
    mut at: usize,
    read: impl Fn(&Ahead, usize) -> Found,
) -> (usize, bool) {
    while let Some(bytes) = scan::chunk(input, at)
        && let Some((value, length)) = read(bytes, at)
        && cells.len() != cells.capacity()
    {
        cells.push(value);
        match bytes.get(length..length + 2).or_else(|| input.get(at + length..at + length + 2)) {
            Some(b", ") => at += length + 2,
            Some(b",\n") => at += length + 2 + scan::leading_spaces(input, at + length + 2),
            Some([b',', _]) => at += length + 1,
            _ => return (at + length, true),
        }
    }
    (at, false)
}

impl<'p> Builder<'p, '_> {
    /// Adds the cells of a record with no field given, and gives the index of the first.
    #[inline(always)]
    pub(super) fn new_record(&mut self, plan: &RecordPlan, position: usize) -> Loaded<usize> {
        let base = self.heap.reserve(plan.blank.len().max(SMALL_RECORD))?;
        // Most records are small, and copying a fixed number of cells needs no call.
        if plan.blank.len() <= SMALL_RECORD {
            self.heap.cells.extend_from_slice_copy(&plan.padded_blank);
            self.heap.cells.truncate(base + plan.blank.len());
        } else {
            self.heap.cells.extend_from_slice_copy(&plan.blank);
        }
        self.heap.cells[base] = Value::count(position);
        Ok(base)
    }

    /// Starts a record that lies at `position` in the input.
    #[inline(always)]
    pub(super) fn open(&mut self, plan: &'p RecordPlan, position: usize) -> Loaded<Open<'p>> {
        let base = self.new_record(plan, position)?;
        Ok(Open {
            plan,
            base,
            missing: plan.required,
            first_run: self.work.runs.len(),
            has_empty_fields: false,
        })
    }

    /// Gives a field that does not repeat its first value. `false` means that [`Self::store`] must
    /// be used.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        open: &mut Open<'p>,
        number: usize,
        field: &FieldPlan,
        value: Value,
    ) -> bool {
        match self.heap.cells.get_mut(open.cell(number)) {
            Some(cell @ &mut Value::NOTHING) => {
                *cell = value;
                open.missing -= usize::from(field.is_required);
                true
            }
            _ => false,
        }
    }

    /// Appends the scalars from `at` that are spelt the usual way, with a comma and perhaps a space
    /// or a new line between them. Gives where they end, and whether that is after a value rather
    /// than before one.
    #[inline(always)]
    pub(crate) fn append_quickly<const FORMAT: usize>(
        &mut self,
        quick: &Quick,
        at: usize,
    ) -> (usize, bool) {
        let input = self.heap.input.as_bytes();
        let cells = &mut self.heap.cells;
        match quick {
            Quick::Int => append_while(cells, input, at, |bytes, _| quick::int(bytes)),
            Quick::Float => append_while(cells, input, at, |bytes, _| quick::float(bytes)),
            _ => append_while(cells, input, at, |bytes, at| {
                quick.read::<FORMAT>(bytes, input, at, self.work)
            }),
        }
    }

    /// Adds a value to the repeated field that was given the one before.
    #[inline(always)]
    pub(super) fn store_next(&mut self, value: Value) -> Loaded<()> {
        self.push(value)?;
        if let Some(run) = self.work.runs.last_mut() {
            run.values.end += 1;
        }
        Ok(())
    }

    /// Adds a value, found at `span`, to a field.
    #[inline(always)]
    pub(crate) fn store(
        &mut self,
        open: &mut Open<'p>,
        field: usize,
        value: Value,
        span: Range<usize>,
    ) -> Loaded<()> {
        let occurs = open.field(field).occurs;
        let cell = &mut self.heap.cells[open.cell(field)];
        if !occurs.repeats() {
            if *cell == Value::NOTHING || *cell == Value::EMPTY_OBJECT {
                *cell = value;
                open.missing -= usize::from(occurs == Occurs::Once);
            } else {
                self.given_twice(open.field(field), Span::data(span));
            }
            return Ok(());
        }
        if *cell == Value::EMPTY_LIST {
            *cell = WAITING;
            open.missing -= usize::from(occurs == Occurs::AtLeastOnce);
        }
        let at = self.work.values.len();
        self.push(value)?;
        match self.work.runs[open.first_run..].last_mut() {
            Some(run) if run.field as usize == field => run.values.end += 1,
            _ => self.add_run(field, span.start, at..at + 1)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn add_run(&mut self, field: usize, position: usize, values: Range<usize>) -> Loaded<()> {
        let run = Run { field: field as u32, position: position as u32, values };
        Ok(heap::push_element(&mut self.work.runs, run).map_err(|_| Full)?)
    }

    /// Copies the input from `start` to its next quote, escape or control character into the string
    /// being decoded, and gives where that is. There is room for one more character afterwards.
    #[inline]
    pub(crate) fn decode_plain_text(&mut self, start: usize) -> Loaded<usize> {
        let input = self.heap.input.as_bytes();
        let end = scan::plain_text_end(input, start);
        self.work.text.try_reserve(end - start + 4).map_err(|_| Full)?;
        self.work.text.extend_from_slice(&input[start..end]);
        Ok(end)
    }

    /// Puts a value on the stack.
    #[inline(always)]
    pub(super) fn push(&mut self, value: Value) -> Loaded<()> {
        Ok(heap::push_element(&mut self.work.values, value).map_err(|_| Full)?)
    }

    /// Whether a field has been neither named nor given a value.
    #[inline(always)]
    pub(crate) fn is_untouched(&self, open: &Open<'p>, field: usize) -> bool {
        self.heap.cells[open.cell(field)] == open.plan.blank[Record::slot_of(field)]
    }

    /// Notes that a field was named, in a format where naming it again is an error.
    #[inline(always)]
    pub(crate) fn note_named(&mut self, open: &mut Open<'p>, field: usize) {
        if self.is_untouched(open, field) {
            self.heap.cells[open.cell(field)] = LEFT_EMPTY;
            open.has_empty_fields = true;
        }
    }

    /// Where a list for this field would start, if it can be written in place by [`Self::append`].
    #[inline(always)]
    pub(crate) fn start_list(&self, open: &Open<'p>, field: usize) -> Option<usize> {
        let is_fresh = self.heap.cells[open.cell(field)] == Value::EMPTY_LIST;
        (is_fresh && open.field(field).kind.is_scalar()).then_some(self.heap.cells.len())
    }

    #[inline(always)]
    pub(super) fn append(&mut self, scalar: Value) -> Loaded<()> {
        self.heap.reserve(1)?;
        self.heap.cells.push(scalar);
        Ok(())
    }

    /// Ends a field's list, which opened at `position`. `in_place` is from [`Self::start_list`].
    #[inline(always)]
    pub(crate) fn finish_list(
        &mut self,
        open: &mut Open<'p>,
        number: usize,
        in_place: Option<usize>,
        position: usize,
    ) -> Loaded<()> {
        let field = open.field(number);
        let end = self.heap.cells.len();
        let start = in_place.unwrap_or(end);
        if end > start {
            self.heap.cells[open.cell(number)] = self.heap.list_of_cells(start..end)?;
            open.missing -= usize::from(field.occurs == Occurs::AtLeastOnce);
        }
        // More values may yet follow, so a run has the vector counted when its record closes.
        if field.length.is_some_and(|length| length as usize != end - start) {
            self.add_run(number, position, self.work.values.len()..self.work.values.len())?;
        }
        Ok(())
    }

    /// Ends a record, and reports the fields that it lacks.
    #[inline(always)]
    pub(super) fn close(&mut self, open: Open<'p>) -> Loaded {
        if self.work.runs.len() > open.first_run {
            self.gather_lists(&open)?;
        }
        if open.has_empty_fields {
            let cells = &mut self.heap.cells[open.base..];
            for (cell, &blank) in cells.iter_mut().zip(&open.plan.blank) {
                *cell = if *cell == LEFT_EMPTY { blank } else { *cell };
            }
        }
        if open.missing > 0 {
            self.settle_absent_fields(&open)?;
        }
        Ok(Value::pack(tag::NODE, 0, open.base as u32))
    }

    #[inline(never)]
    fn gather_lists(&mut self, open: &Open<'p>) -> Loaded<()> {
        let Loader { values, runs, .. } = &mut *self.work;
        let own = &mut runs[open.first_run..];
        let first_value = own[0].values.start;
        own.sort_unstable_by_key(|run| (run.field, run.values.start));
        for runs in own.chunk_by(|a, b| a.field == b.field) {
            let field = open.field(runs[0].field as usize);
            let cell = open.cell(runs[0].field as usize);
            let in_place = self.heap.list_range(self.heap.cells[cell]).unwrap_or_default();
            let start = self
                .heap
                .reserve(in_place.len() + runs.iter().map(|run| run.values.len()).sum::<usize>())?;
            for earlier in in_place {
                let value = self.heap.cells[earlier];
                self.heap.cells.push(value);
            }
            runs.iter().for_each(|run| {
                self.heap.cells.extend_from_slice_copy(&values[run.values.clone()])
            });
            let count = self.heap.cells.len() - start;
            self.heap.cells[cell] = match field.length {
                Some(_) if count == 0 && !field.occurs.is_required() => Value::EMPTY_LIST,
                Some(length) if length as usize != count => {
                    let position = runs.iter().map(|run| run.position).min().unwrap_or_default();
                    self.errors.add(|| wrong_length(field, length, count, position as usize));
                    REFUSED
                }
                _ => self.heap.list_of_cells(start..start + count)?,
            };
        }
        values.truncate(first_value);
        runs.truncate(open.first_run);
        Ok(())
    }

    #[inline(never)]
    fn settle_absent_fields(&mut self, open: &Open<'p>) -> Loaded<()> {
        let position = self.heap.cells[open.base].index();
        for (number, field) in open.plan.record.fields.iter().enumerate() {
            if !field.occurs.is_required() || !self.is_untouched(open, number) {
                continue;
            }
            match &open.plan.field(number).default {
                Some(default) => {
                    self.heap.cells[open.cell(number)] = self.copy_datum(default, position)?
                }
                None => self.missing_field(&open.plan.record, field, position),
            }
        }
        Ok(())
    }

    /// The record of a variant that is not a block. `payload` is its one value, if it has one.
    #[inline(always)]
    pub(super) fn variant(
        &mut self,
        variant: &Variant,
        position: usize,
        payload: Option<Value>,
    ) -> Loaded {
        let node = Value::pack(
            tag::NODE,
            0,
            self.new_record(self.plan.record(variant.record), position)? as u32,
        );
        if let Some(payload) = payload {
            self.heap.cells[node.index() + Record::slot_of(0)] = payload;
        }
        Ok(node)
    }

    /// The field that holds a variant's payload, when that is not a block.
    #[inline]
    pub(crate) fn payload_field(&self, variant: &Variant) -> &'p FieldPlan {
        self.plan.record(variant.record).field(0)
    }

    /// Makes a schemaless list of the values on the stack from `start`.
    #[inline]
    pub(crate) fn take_list(&mut self, start: usize) -> Loaded {
        let list = self.heap.list(&self.work.values[start..])?;
        self.work.values.truncate(start);
        Ok(list)
    }

    /// Makes an object of the keys and values on the stack from `start`.
    #[inline]
    pub(crate) fn take_object(&mut self, start: usize) -> Loaded {
        let object = self.heap.object(&self.work.values[start..])?;
        self.work.values.truncate(start);
        Ok(object)
    }
}
