//! Putting a value at a target, in a copy of the records that lead there.

use super::target::{Step, Target};
use crate::diagnostic::{Diagnostic, Errors, Span};
use crate::heap::{Full, Heap, View};
use crate::load::builder::Builder;
use crate::load::{Datum, Loaded, Loader, Plan};
use crate::path::{DataPath, PathStep};
use crate::schema::{Record, RecordId};
use crate::trap::Trap;
use crate::value::{Value, tag};

/// A key on a target's path that the data does not have.
#[derive(Debug)]
pub struct NewKey {
    /// The key.
    pub name: String,
    /// The keys that the data has in its place.
    pub others: Vec<String>,
    /// How many steps lead to it. Without a schema, that is its position in the path.
    pub depth: usize,
}

impl Step {
    /// What it leads to from `value`, or nothing.
    fn follow(&self, heap: &Heap<'_>, value: Value) -> Value {
        match (self, heap.view(value)) {
            (&Self::Field(_, number), View::Node) => heap.slot(value, Record::slot_of(number)),
            (&Self::Variant(tag), View::Node) if value.variant() == tag => value,
            (&Self::Index(index), View::List(items)) => {
                items.get(index).copied().unwrap_or_default()
            }
            (Self::Key(key), View::Object(object)) => heap.lookup(object, key.as_bytes()),
            _ => Value::NOTHING,
        }
    }
}

impl Target {
    /// What it holds in the data at `root`, or nothing.
    pub fn value_in(&self, heap: &Heap<'_>, root: Value) -> Value {
        self.steps.iter().fold(root, |value, step| step.follow(heap, value))
    }

    /// The first key that giving it a value would add to the data at `root`.
    pub fn new_key(&self, heap: &Heap<'_>, root: Value) -> Option<NewKey> {
        let mut owner = root;
        for (depth, step) in self.steps.iter().enumerate() {
            let value = step.follow(heap, owner);
            if let (Step::Key(name), Value::NOTHING) = (step, value) {
                let keys =
                    if let View::Object(object) = heap.view(owner) { object.keys } else { &[] };
                let text =
                    |&key| String::from_utf8_lossy(heap.bytes(key).unwrap_or_default()).into();
                return Some(NewKey {
                    name: name.clone(),
                    others: keys.iter().map(text).collect(),
                    depth,
                });
            }
            owner = value;
        }
        None
    }
}

impl Loader {
    /// The root of data that is like that at `root`, but has `datum` at `target`. The records that
    /// it has to add may have gaps. An error's place is the whole value.
    pub fn change(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        root: Value,
        target: &Target,
        datum: &Datum,
    ) -> Result<Value, Diagnostic> {
        let builder = Builder { heap, plan, work: self, errors: Errors::default() };
        let mut change = Change { builder, target, datum, position: 0 };
        let changed = change.put(root, 0);
        change.builder.heap.finish_loading();
        let error = change.builder.errors.into_diagnostics().pop();
        changed.map_err(|_| error.unwrap_or_else(|| Trap::from(Full).at(Span::data(0..0))))
    }
}

struct Change<'c, 'p, 'a> {
    builder: Builder<'p, 'a>,
    target: &'c Target,
    datum: &'c Datum,
    /// Where the innermost record that the input has lies. New ones count as lying there too.
    position: usize,
}

impl Change<'_, '_, '_> {
    /// What replaces `old`, to which the first `depth` steps have led.
    fn put(&mut self, old: Value, depth: usize) -> Loaded {
        let Some(step) = self.target.steps.get(depth) else {
            return self.builder.copy_datum(self.datum, self.position);
        };
        let old = match *step {
            Step::Field(record, _) => self.own_record(record, old)?,
            _ => old,
        };
        self.check_shape(old, depth)?;
        let new = self.put(step.follow(self.builder.heap, old), depth + 1)?;
        let heap = &mut *self.builder.heap;
        Ok(match step {
            &Step::Field(_, number) => {
                heap.cells[old.index() + Record::slot_of(number)] = new;
                old
            }
            &Step::Variant(tag) => new.with_variant(tag),
            Step::Key(key) => heap.with_entry(old, key, new)?,
            &Step::Index(index) => {
                let start = heap.copy_cells(heap.list_range(old).unwrap_or_default())?;
                heap.reserve(1)?;
                let end = heap.cells.len().max(start + index + 1);
                heap.cells.resize(end, new);
                heap.cells[start + index] = new;
                heap.list_of_cells(start..end)?
            }
        })
    }

    /// A copy of the record `old` that can be written to. If it is absent, one with only defaults.
    fn own_record(&mut self, record: RecordId, old: Value) -> Loaded {
        let plan = self.builder.plan.record(record);
        if let Some(position) = self.builder.heap.position(old) {
            self.position = position;
            return Ok(self.builder.heap.copy_node(old, plan.blank.len())?);
        }
        let base = self.builder.new_record(plan, self.position)?;
        for (number, field) in plan.fields.list.iter().enumerate() {
            if let Some(default) = &field.details.default {
                let value = self.builder.copy_datum(default, self.position)?;
                self.builder.heap.cells[base + Record::slot_of(number)] = value;
            }
        }
        Ok(Value::pack(tag::NODE, 0, base as u32))
    }

    /// Refuses a step that would leave a hole in a list, or discard a value of another kind.
    fn check_shape(&mut self, old: Value, depth: usize) -> Loaded<()> {
        let view = self.builder.heap.view(old);
        let length = if let View::List(items) = view { items.len() } else { 0 };
        let reason = match (&self.target.steps[depth], view) {
            (&Step::Index(index), View::List(_) | View::Nothing | View::Null) if index > length => {
                format!("the list has no element {length} to come before it")
            }
            (Step::Index(_), View::List(_) | View::Nothing | View::Null)
            | (Step::Key(_), View::Object(_) | View::Nothing | View::Null)
            | (Step::Field(..) | Step::Variant(_), _) => return Ok(()),
            (Step::Index(_) | Step::Key(_), _) => {
                let steps: &[PathStep] = &self.target.path.0;
                let owner = DataPath(steps.iter().take(depth).cloned().collect());
                let owner = if depth == 0 { "the data".to_owned() } else { format!("`{owner}`") };
                format!("{owner} is {}", view.describe())
            }
        };
        let error = Diagnostic::error(format!("`{}` cannot be set: {reason}", self.target.path));
        Err(self.builder.abort(error.at(Span::data(0..0), "given here")))
    }
}
