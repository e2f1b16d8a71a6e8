//! Finding what data lacks after it was loaded with gaps, and then changed.

use super::plan::{FieldPlan, Plan, RecordPlan};
use super::violations::{lacks, wrong_length};
use super::walk::{Check, Review, Trail, Walk, path_of};
use crate::diagnostic::Diagnostic;
use crate::heap::Heap;
use crate::path::{Blame, PathStep};
use crate::schema::Record;
use crate::value::Value;

/// Adds to `review` each required field that has no value, and each vector of the wrong length.
pub fn check_gaps(plan: &Plan, heap: &mut Heap<'_>, root: Value, review: &mut Review<'_>) {
    if let Some(record) = plan.root() {
        Walk { plan, heap, review }.record(&mut Gaps, record, root, None);
    }
}

struct Gaps;

impl Check for Gaps {
    fn concerns(field: &FieldPlan) -> bool {
        !field.field.kind.is_scalar()
    }

    fn record(
        &mut self,
        walk: &mut Walk<'_, '_, '_>,
        plan: &RecordPlan,
        node: Value,
        trail: Option<&Trail<'_>>,
    ) {
        for (number, field) in plan.record.fields.iter().enumerate() {
            let held = walk.heap.slot(node, Record::slot_of(number));
            let count =
                walk.heap.items(held).map_or(usize::from(held != Value::NOTHING), <[_]>::len);
            let wanted = field.length.filter(|&length| count != 0 && count != length as usize);
            if wanted.is_none() && (count > 0 || !field.occurs.is_required()) {
                continue;
            }
            walk.review.add(|| {
                let mut path = path_of(walk.heap, trail);
                path.0.push(PathStep::Name(field.name.clone()));
                let (error, remark) = match wanted {
                    Some(length) => {
                        let mut error = wrong_length(field, length, count, 0);
                        let (_, remark) = error.labels.remove(0);
                        (error, remark)
                    }
                    None => {
                        let error = Diagnostic::error(lacks(&plan.record, field))
                            .at(field.span, "declared here")
                            .help(format!("give it in the data, or with `--set {path}=…`"));
                        (error, format!("no `{path}` in here"))
                    }
                };
                Blame { error, values: vec![(path, remark)] }
            });
        }
    }
}
