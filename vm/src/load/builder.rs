//! The one validating builder that every format feeds.
//!
//! A record's cells are allocated when it opens and filled as its fields arrive. The values of a
//! repeated field wait on a stack until the record closes, since repeats need not be adjacent;
//! a bracketed list of scalars skips the stack and is written in place.
//!
//! A violation is recorded and loading goes on, so that one run reports them all.

use std::ops::Range;

use super::plan::{FieldPlan, Plan, RecordPlan, SMALL_RECORD};
use super::quick::{self, Ahead, Found, Quick};
use super::{Loaded, Loader};
use crate::diagnostic::{Faults, Span};
use crate::heap::{self, Full, Heap};
use crate::number::{self, Scanned};
use crate::schema::{Field, Kind, Occurs, Record, UnitId, Variant};
use crate::units::{Conversion, Unit};
use crate::value::{Value, tag};

/// Stands in for a value that was refused, so that its field is not also reported missing.
pub(super) const REFUSED: Value = Value::FALSE;
/// In a repeated field's slot: its values are on the stack.
const WAITING: Value = Value::TRUE;
/// In a slot: the field was named but given no value.
const LEFT_EMPTY: Value = Value::NULL;

/// Adjacent values on the stack that belong to one field.
#[derive(Clone, Debug)]
pub(super) struct Run {
    field: usize,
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
    pub fn field(&self, number: usize) -> &'p Field {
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
    pub faults: Faults,
}

impl<'p> Builder<'p, '_> {
    /// Adds the cells of a record with no field given, and gives the index of the first.
    #[inline(always)]
    fn new_record(&mut self, plan: &RecordPlan, position: usize) -> Loaded<usize> {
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
    pub fn open(&mut self, plan: &'p RecordPlan, position: usize) -> Loaded<Open<'p>> {
        let base = self.new_record(plan, position)?;
        Ok(Open { plan, base, missing: plan.required, first_run: self.work.runs.len(), has_empty_fields: false })
    }

    /// Gives a field that does not repeat its first value. `false` means that [`Self::store`] must be used.
    #[inline(always)]
    pub fn fill(&mut self, open: &mut Open<'p>, number: usize, field: &FieldPlan, value: Value) -> bool {
        match self.heap.cells.get_mut(open.cell(number)) {
            Some(cell @ &mut Value::NOTHING) => {
                *cell = value;
                open.missing -= usize::from(field.is_required);
                true
            }
            _ => false,
        }
    }

    /// Appends the scalars from `at` that are spelt the usual way, with `,` or `, ` between them.
    /// Gives where they end, and whether that is after a value rather than before one.
    #[inline(always)]
    pub fn append_quickly<const FORMAT: usize>(&mut self, quick: &Quick, at: usize) -> (usize, bool) {
        match quick {
            Quick::Int => self.append_while(at, |bytes, _, _| quick::int(bytes)),
            Quick::Float => self.append_while(at, |bytes, _, _| quick::float(bytes)),
            _ => self.append_while(at, |bytes, input, at| quick.read::<FORMAT>(bytes, input, at)),
        }
    }

    #[inline(always)]
    fn append_while(&mut self, mut at: usize, read: impl Fn(&Ahead, &[u8], usize) -> Found) -> (usize, bool) {
        let (input, cells) = (self.heap.input.as_bytes(), &mut self.heap.cells);
        while let Some(bytes) = input.get(at..).and_then(|rest| rest.first_chunk())
            && let Some((value, length)) = read(bytes, input, at)
            && cells.len() != cells.capacity()
        {
            cells.push(value);
            match bytes.get(length..length + 2).or_else(|| input.get(at + length..at + length + 2)) {
                Some(b", ") => at += length + 2,
                Some([b',', _]) => at += length + 1,
                _ => return (at + length, true),
            }
        }
        (at, false)
    }

    /// Adds a value, found at `span`, to a field.
    #[inline(always)]
    pub fn store(&mut self, open: &mut Open<'p>, field: usize, value: Value, span: Range<usize>) -> Loaded<()> {
        let occurs = open.field(field).occurs;
        let cell = &mut self.heap.cells[open.cell(field)];
        if !occurs.repeats() {
            if *cell == Value::NOTHING {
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
            Some(run) if run.field == field => run.values.end += 1,
            _ => heap::push_element(&mut self.work.runs, Run { field, values: at..at + 1 }).map_err(|_| Full)?,
        }
        Ok(())
    }

    /// Puts a value on the stack.
    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Loaded<()> {
        Ok(heap::push_element(&mut self.work.values, value).map_err(|_| Full)?)
    }

    /// Whether a field has been neither named nor given a value.
    #[inline(always)]
    pub fn is_untouched(&self, open: &Open<'p>, field: usize) -> bool {
        self.heap.cells[open.cell(field)] == open.plan.blank[Record::slot_of(field)]
    }

    /// Notes that a field was named, in a format where naming it again is a fault.
    #[inline(always)]
    pub fn note_named(&mut self, open: &mut Open<'p>, field: usize) {
        if self.is_untouched(open, field) {
            self.heap.cells[open.cell(field)] = LEFT_EMPTY;
            open.has_empty_fields = true;
        }
    }

    /// Where a list for this field would start, if it can be written in place by [`Self::append`].
    #[inline(always)]
    pub fn start_list(&self, open: &Open<'p>, field: usize) -> Option<usize> {
        let is_fresh = self.heap.cells[open.cell(field)] == Value::EMPTY_LIST;
        (is_fresh && open.field(field).kind.is_scalar()).then_some(self.heap.cells.len())
    }

    #[inline(always)]
    pub fn append(&mut self, scalar: Value) -> Loaded<()> {
        self.heap.reserve(1)?;
        self.heap.cells.push(scalar);
        Ok(())
    }

    #[inline(always)]
    pub fn finish_list(&mut self, open: &mut Open<'p>, field: usize, start: usize) -> Loaded<()> {
        if self.heap.cells.len() > start {
            self.heap.cells[open.cell(field)] = self.heap.list_of_cells(start..self.heap.cells.len())?;
            open.missing -= usize::from(open.field(field).occurs == Occurs::AtLeastOnce);
        }
        Ok(())
    }

    /// Ends a record, and reports the fields that it lacks.
    #[inline(always)]
    pub fn close(&mut self, open: Open<'p>) -> Loaded {
        if self.work.runs.len() > open.first_run {
            self.gather_lists(&open)?;
        }
        if open.has_empty_fields || open.missing > 0 {
            self.settle_absent_fields(&open);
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
            let cell = open.cell(runs[0].field);
            let in_place = self.heap.list_range(self.heap.cells[cell]).unwrap_or_default();
            let start = self.heap.reserve(in_place.len() + runs.iter().map(|run| run.values.len()).sum::<usize>())?;
            for earlier in in_place {
                let value = self.heap.cells[earlier];
                self.heap.cells.push(value);
            }
            runs.iter().for_each(|run| self.heap.cells.extend_from_slice_copy(&values[run.values.clone()]));
            self.heap.cells[cell] = self.heap.list_of_cells(start..self.heap.cells.len())?;
        }
        values.truncate(first_value);
        runs.truncate(open.first_run);
        Ok(())
    }

    #[inline(never)]
    fn settle_absent_fields(&mut self, open: &Open<'p>) {
        for (number, field) in open.plan.record.fields.iter().enumerate() {
            if self.heap.cells[open.cell(number)] == LEFT_EMPTY {
                self.heap.cells[open.cell(number)] = open.plan.blank[Record::slot_of(number)];
            }
            if field.occurs.is_required() && self.is_untouched(open, number) {
                self.missing_field(&open.plan.record, field, self.heap.cells[open.base].index());
            }
        }
    }

    /// The record of a variant that is not a block. `payload` is its one value, if it has one.
    #[inline(always)]
    pub fn variant(&mut self, variant: &Variant, position: usize, payload: Option<Value>) -> Loaded {
        let node = Value::pack(tag::NODE, 0, self.new_record(self.plan.record(variant.record), position)? as u32);
        if let Some(payload) = payload {
            self.heap.cells[node.index() + Record::slot_of(0)] = payload;
        }
        Ok(node)
    }

    /// The field that holds a variant's payload, when that is not a block.
    #[inline]
    pub fn payload_field(&self, variant: &Variant) -> &'p FieldPlan {
        self.plan.record(variant.record).field(0)
    }

    /// A number with no unit, as a value of `field`.
    pub fn number(&mut self, field: &Field, number: Scanned<'_>, span: Span) -> Loaded {
        match field.kind {
            Kind::Int => match number.to_int() {
                Ok(n) => Ok(self.heap.int(n)?),
                Err(fault) => Ok(self.bad_int(field, fault, span)),
            },
            Kind::Float => Ok(self.finite(number.to_float(), span)),
            Kind::Quantity(unit) => Ok(self.missing_unit(field, unit, span)),
            _ => Ok(self.mismatch(field, "a number", span)),
        }
    }

    /// A number in the unit spelt `unit`, converted to the unit of `field`.
    #[inline]
    pub fn quantity(
        &mut self,
        field: &Field,
        wanted: UnitId,
        number: Scanned<'_>,
        unit: &str,
        unit_span: Span,
    ) -> Value {
        let (spelling, to) = self.plan.schema.unit(wanted);
        let written = number.to_float();
        if unit == spelling || !written.is_finite() {
            return self.finite(written, unit_span);
        }
        let from = match Unit::parse(unit) {
            Ok(from) => from,
            Err(fault) => return self.refuse(|| fault.locate(unit_span)),
        };
        match Conversion::between(from, *to) {
            None => self.wrong_dimension(field, wanted, unit, &from, unit_span),
            Some(conversion) if conversion.is_identity() => Value::float(written),
            Some(conversion) => {
                let exact = number.decimal().unwrap_or_else(|| number::shortest_decimal(written));
                self.finite(conversion.apply_to_decimal(exact), unit_span)
            }
        }
    }

    /// A string such as `5 m/s` or `5 (m/s)`, as a value of `field`.
    pub fn quantity_text(&mut self, field: &Field, wanted: UnitId, text: &str, span: Span) -> Value {
        let text = text.trim();
        let Some(number) = number::scan(text.as_bytes()) else {
            return self.mismatch(field, "a string with no number", span);
        };
        let rest = &text[number.text.len()..];
        if let [b',', b'0'..=b'9', ..] = rest.as_bytes() {
            return self.refuse(|| super::violations::decimal_comma(span));
        }
        let unit = rest.trim_start();
        let inner =
            unit.strip_prefix('(').and_then(|unit| unit.strip_suffix(')')).filter(|inner| !inner.contains(['(', ')']));
        match inner.unwrap_or(unit) {
            "" => self.missing_unit(field, wanted, span),
            unit => {
                // Escapes or folding may keep the unit from standing in the input as it is.
                let offset = self
                    .heap
                    .input
                    .get(span.range())
                    .and_then(|written| memchr::memmem::rfind(written.as_bytes(), unit.as_bytes()));
                let start = span.start as usize + offset.unwrap_or(0);
                self.quantity(field, wanted, number, unit, Span::data(start..start + unit.len()))
            }
        }
    }

    /// A schemaless number that is `range` of the input. Unless it is a plain int, it is kept as
    /// written, and parsed only if the program computes with it.
    #[inline]
    pub fn numeral(&mut self, range: Range<usize>) -> Loaded {
        let spelling = &self.heap.input.as_bytes()[range.clone()];
        if let [b'1'..=b'9', rest @ ..] | [b'-', b'1'..=b'9', rest @ ..] | [b'0', rest @ ..] = spelling
            && rest.iter().all(u8::is_ascii_digit)
            && (spelling[0] != b'0' || rest.is_empty())
            && let Some(n) = number::scan(spelling).and_then(|number| number.to_int().ok())
        {
            return Ok(self.heap.int(n)?);
        }
        Ok(match u16::try_from(range.len()) {
            Ok(length) => Value::pack(tag::NUMERAL, length, range.start as u32),
            Err(_) => self.finite(f64::INFINITY, Span::data(range)),
        })
    }

    /// Makes a schemaless list of the values on the stack from `start`.
    #[inline]
    pub fn take_list(&mut self, start: usize) -> Loaded {
        let list = self.heap.list(&self.work.values[start..])?;
        self.work.values.truncate(start);
        Ok(list)
    }

    /// Makes a schemaless object of the keys and values on the stack from `start`.
    #[inline]
    pub fn take_object(&mut self, start: usize) -> Loaded {
        let object = self.heap.object(&self.work.values[start..])?;
        self.work.values.truncate(start);
        Ok(object)
    }
}
