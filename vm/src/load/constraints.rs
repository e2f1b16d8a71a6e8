//! Testing the values that a schema's `where` conditions apply to.
//!
//! The conditions are code, which an engine runs. This walks the loaded data, along the routes that
//! lead to one, and words the failures. The loaders thus pay nothing for them.

use super::builder::REFUSED;
use super::plan::{FieldPlan, Plan, RecordPlan};
use super::walk::{Check, Review, Trail, Walk, path_of};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::heap::{Heap, View};
use crate::path::{Blame, DataPath, PathStep};
use crate::schema::{ConstraintId, Kind, Record};
use crate::value::Value;

const MOST_READS_SHOWN: usize = 4;

/// Says whether a value satisfies a constraint, or why that cannot be told.
pub type Judge<'j> =
    &'j mut dyn FnMut(&mut Heap<'_>, ConstraintId, Value) -> Result<bool, Diagnostic>;

/// Adds the failures of the data at `root` to `review`. Unless the data `is_whole`, the conditions
/// that read a refused or a missing value are left out.
#[inline]
pub fn check_constraints(
    plan: &Plan,
    heap: &mut Heap<'_>,
    root: Value,
    is_whole: bool,
    judge: Judge<'_>,
    review: &mut Review<'_>,
) {
    if let Some(record) = plan.root().filter(|record| record.is_constrained) {
        Walk { plan, heap, review }.record(
            &mut Constraints { is_whole, judge },
            record,
            root,
            None,
        );
    }
}

struct Constraints<'j> {
    is_whole: bool,
    judge: Judge<'j>,
}

impl Check for Constraints<'_> {
    fn concerns(field: &FieldPlan) -> bool {
        field.is_constrained
    }

    fn value(
        &mut self,
        walk: &mut Walk<'_, '_, '_>,
        field: &FieldPlan,
        value: Value,
        trail: &Trail<'_>,
    ) {
        let field = &field.field;
        for &id in &field.constraints {
            if self.is_whole || walk.is_value_whole(value, field.kind) {
                self.test(walk, id, (&field.name, value), Some(trail), std::iter::empty());
            }
        }
    }

    fn record(
        &mut self,
        walk: &mut Walk<'_, '_, '_>,
        plan: &RecordPlan,
        node: Value,
        trail: Option<&Trail<'_>>,
    ) {
        for &id in &plan.record.constraints {
            let reads = walk.plan.schema.constraint(id).reads.iter();
            let mut reads = reads.filter(|&&number| number < plan.record.fields.len());
            let names = reads.clone().map(|&number| &*plan.record.fields[number].name);
            if self.is_whole || reads.all(|&number| walk.is_field_whole(plan, node, number)) {
                self.test(walk, id, (&plan.record.name, node), trail, names);
            }
        }
    }
}

impl Constraints<'_> {
    /// Tests the `value` of what is called `subject`. A record's condition `reads` some fields.
    fn test<'r>(
        &mut self,
        walk: &mut Walk<'_, '_, '_>,
        id: ConstraintId,
        (subject, value): (&str, Value),
        trail: Option<&Trail<'_>>,
        reads: impl Iterator<Item = &'r str>,
    ) {
        let verdict = (self.judge)(walk.heap, id, value);
        if verdict == Ok(true) {
            return;
        }
        let constraint = walk.plan.schema.constraint(id);
        walk.review.add(|| {
            let error = verdict.err().unwrap_or_else(|| {
                let message = match &*constraint.message {
                    "" => format!("`{subject}` must satisfy `{}`", excerpt(&constraint.condition)),
                    message => message.to_owned(),
                };
                Diagnostic::error(message).at(constraint.span, "required here")
            });
            Blame { error, values: blamed(path_of(walk.heap, trail), reads) }
        });
    }
}

/// The fields that a condition `reads` in the value at `path`, or else that value.
fn blamed<'r>(path: DataPath, reads: impl Iterator<Item = &'r str>) -> Vec<(DataPath, String)> {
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
    values
}

impl Walk<'_, '_, '_> {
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
}
