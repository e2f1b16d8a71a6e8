//! Finding the values that a schema's `where` conditions apply to.
//!
//! The conditions are code, which an engine runs. This walks the loaded data, along the routes that
//! lead to one, and words the failures. The loaders thus pay nothing for them.

use super::builder::REFUSED;
use super::plan::{FieldPlan, Plan, RecordPlan};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::heap::{Heap, View};
use crate::limits;
use crate::path::{Blame, DataPath, PathStep};
use crate::schema::{ConstraintId, Kind, Payload, Record};
use crate::value::Value;

/// Says whether a value satisfies a constraint, or why that cannot be told.
pub type Judge<'j> =
    &'j mut dyn FnMut(&mut Heap<'_>, ConstraintId, Value) -> Result<bool, Diagnostic>;

/// The first failures of the data at `root`, and how many more there are. Unless the data
/// `is_whole`, the conditions that read a refused or a missing value are left out.
#[inline]
pub fn check_constraints(
    plan: &Plan,
    heap: &mut Heap<'_>,
    root: Value,
    is_whole: bool,
    judge: Judge<'_>,
) -> (Vec<Blame>, usize) {
    let Some(record) = plan.root().filter(|record| record.is_constrained) else {
        return (Vec::new(), 0);
    };
    let mut walk = Walk { plan, heap, is_whole, judge, failures: Vec::new(), hidden: 0 };
    walk.record(record, root, None);
    (walk.failures, walk.hidden)
}

#[derive(Clone, Copy)]
enum Step<'p> {
    Name(&'p str),
    Key(Value),
    Index(usize),
}

/// The path to a value, as its last step and the path before that. It lives on the stack.
struct Trail<'t>(Step<'t>, Option<&'t Trail<'t>>);

struct Walk<'w, 'a, 'j> {
    plan: &'w Plan,
    heap: &'w mut Heap<'a>,
    is_whole: bool,
    judge: Judge<'j>,
    failures: Vec<Blame>,
    hidden: usize,
}

impl<'w> Walk<'w, '_, '_> {
    fn record(&mut self, plan: &'w RecordPlan, node: Value, trail: Option<&Trail<'_>>) {
        for (number, member) in plan.fields.list.iter().enumerate() {
            let field = &member.details;
            if field.is_constrained {
                let held = self.heap.slot(node, Record::slot_of(number));
                self.field(field, held, &Trail(Step::Name(&field.field.name), trail));
            }
        }
        for &id in &plan.record.constraints {
            let reads = self.plan.schema.constraint(id).reads.iter();
            let mut reads = reads.filter(|&&number| number < plan.record.fields.len());
            let names = reads.clone().map(|&number| &*plan.record.fields[number].name);
            if self.is_whole || reads.all(|&number| self.is_field_whole(plan, node, number)) {
                self.check(id, node, &plan.record.name, trail, names);
            }
        }
    }

    fn field(&mut self, field: &'w FieldPlan, held: Value, trail: &Trail<'_>) {
        for position in 0.. {
            let next = match self.heap.view(held) {
                View::List(items) => items.get(position).map(|&item| (Step::Index(position), item)),
                View::Object(map) => {
                    map.keys.get(position).map(|&key| (Step::Key(key), map.values[position]))
                }
                View::Nothing => None,
                _ => return self.value(field, held, trail),
            };
            let Some((step, value)) = next else { return };
            self.value(field, value, &Trail(step, Some(trail)));
        }
    }

    fn value(&mut self, field: &'w FieldPlan, value: Value, trail: &Trail<'_>) {
        let kind = field.field.kind;
        for &id in &field.field.constraints {
            if self.is_whole || self.is_value_whole(value, kind) {
                self.check(id, value, &field.field.name, Some(trail), std::iter::empty());
            }
        }
        match kind {
            _ if value == REFUSED => {}
            Kind::Block(record) => self.record(self.plan.record(record), value, Some(trail)),
            Kind::Union(union) => {
                let variant = &self.plan.schema.union(union).variants[value.variant()];
                // The plan names a payload's field after its variant, which is the step to it.
                let tagged = Trail(Step::Name(&variant.name), Some(trail));
                let trail = if variant.payload == Payload::Block { &tagged } else { trail };
                self.record(self.plan.record(variant.record), value, Some(trail));
            }
            _ => {}
        }
    }

    fn is_field_whole(&self, plan: &RecordPlan, node: Value, number: usize) -> bool {
        let field = &plan.record.fields[number];
        let held = self.heap.slot(node, Record::slot_of(number));
        let values = match self.heap.view(held) {
            View::List(items) => items,
            View::Object(map) => map.values,
            View::Nothing => &[],
            _ => &[held],
        };
        !(values.is_empty() && field.occurs.is_required())
            && values.iter().all(|&value| self.is_value_whole(value, field.kind))
    }

    fn is_value_whole(&self, value: Value, kind: Kind) -> bool {
        let plan = self.plan.record(match kind {
            _ if value == REFUSED => return false,
            Kind::Block(record) => record,
            Kind::Union(union) => self.plan.schema.union(union).variants[value.variant()].record,
            _ => return true,
        });
        (0..plan.record.fields.len()).all(|number| self.is_field_whole(plan, value, number))
    }

    /// Tests the `value` of what is called `subject`. A record's condition `reads` some fields.
    fn check<'r>(
        &mut self,
        id: ConstraintId,
        value: Value,
        subject: &str,
        trail: Option<&Trail<'_>>,
        reads: impl Iterator<Item = &'r str>,
    ) {
        const MOST_READS_SHOWN: usize = 4;
        let verdict = (self.judge)(self.heap, id, value);
        if verdict == Ok(true) {
            return;
        }
        if self.failures.len() == limits::SHOWN_ERRORS {
            self.hidden += 1;
            return;
        }
        let constraint = self.plan.schema.constraint(id);
        let error = verdict.err().unwrap_or_else(|| {
            let message = match &*constraint.message {
                "" => format!("`{subject}` must satisfy `{}`", excerpt(&constraint.condition)),
                message => message.to_owned(),
            };
            Diagnostic::error(message).at(constraint.span, "required here")
        });
        let path = self.path(trail);
        let of_field = |name: &str| {
            let path = DataPath([&path.0[..], &[PathStep::Name(name.to_owned())]].concat());
            let remark = format!("the value of `{path}`");
            (path, remark)
        };
        let mut values: Vec<_> = reads.take(MOST_READS_SHOWN).map(of_field).collect();
        if values.is_empty() {
            let name = if path.0.is_empty() { "root".to_owned() } else { path.to_string() };
            values.push((path, format!("the value of `{name}`")));
        }
        self.failures.push(Blame { error, values });
    }

    fn path(&self, trail: Option<&Trail<'_>>) -> DataPath {
        let step = |trail: &Trail<'_>| match trail.0 {
            Step::Name(name) => PathStep::Name(name.to_owned()),
            Step::Key(key) => PathStep::of_key(self.heap, key),
            Step::Index(index) => PathStep::Index(index),
        };
        let mut steps: Vec<_> = std::iter::successors(trail, |trail| trail.1).map(step).collect();
        steps.reverse();
        DataPath(steps)
    }
}
