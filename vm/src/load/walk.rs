//! Walking loaded data with a check that the loaders do not make.
//!
//! A sweep checks its base once. Each case shares most of the base's records, and the walk steps
//! over those that passed, so a case costs only what it changes.

use rustc_hash::FxHashSet;

use super::builder::REFUSED;
use super::plan::{FieldPlan, Plan, RecordPlan};
use crate::heap::{Checkpoint, Heap, View};
use crate::limits;
use crate::path::{Blame, DataPath, PathStep};
use crate::schema::{Kind, Payload, Record};
use crate::value::Value;

/// The part of a heap that has been checked.
#[derive(Debug)]
pub struct Settled {
    before: Checkpoint,
    /// The records, lists and maps in it that have a failure in them.
    doubtful: FxHashSet<Value>,
}

/// The findings of some checks.
#[derive(Debug, Default)]
pub struct Review<'s> {
    settled: Option<&'s Settled>,
    /// The first failures.
    pub failures: Vec<Blame>,
    /// How many more there are.
    pub hidden: usize,
    doubtful: FxHashSet<Value>,
}

impl<'s> Review<'s> {
    /// A review that steps over what is `settled`.
    pub fn beyond(settled: &'s Settled) -> Self {
        Self { settled: Some(settled), ..Self::default() }
    }

    /// What later reviews need not look at, once `heap` has had every check.
    pub fn settle(self, heap: &Heap<'_>) -> Settled {
        Settled { before: heap.checkpoint(), doubtful: self.doubtful }
    }

    /// Records a failure. `describe` runs only if it will be shown.
    pub(super) fn add(&mut self, describe: impl FnOnce() -> Blame) {
        if self.failures.len() == limits::SHOWN_ERRORS {
            self.hidden += 1;
        } else {
            self.failures.push(describe());
        }
    }

    fn count(&self) -> usize {
        self.failures.len() + self.hidden
    }
}

#[derive(Clone, Copy)]
enum Step<'p> {
    Name(&'p str),
    Key(Value),
    Index(usize),
}

/// The path to a value, as its last step and the path before that. It lives on the stack.
pub(super) struct Trail<'t>(Step<'t>, Option<&'t Trail<'t>>);

/// The path that ends in `trail`.
pub(super) fn path_of(heap: &Heap<'_>, trail: Option<&Trail<'_>>) -> DataPath {
    let step = |trail: &Trail<'_>| match trail.0 {
        Step::Name(name) => PathStep::Name(name.to_owned()),
        Step::Key(key) => PathStep::of_key(heap, key),
        Step::Index(index) => PathStep::Index(index),
    };
    let mut steps: Vec<_> = std::iter::successors(trail, |trail| trail.1).map(step).collect();
    steps.reverse();
    DataPath(steps)
}

/// What a walk does on its way.
pub(super) trait Check {
    /// Whether there is anything to check in the values of `field`.
    fn concerns(field: &FieldPlan) -> bool;

    /// Checks one `value` of `field`.
    fn value(&mut self, _: &mut Walk<'_, '_, '_>, _: &FieldPlan, _value: Value, _: &Trail<'_>) {}

    /// Checks a record, after its fields.
    fn record(
        &mut self,
        _: &mut Walk<'_, '_, '_>,
        _: &RecordPlan,
        node: Value,
        _: Option<&Trail<'_>>,
    );
}

pub(super) struct Walk<'w, 'a, 's> {
    pub plan: &'w Plan,
    pub heap: &'w mut Heap<'a>,
    pub review: &'w mut Review<'s>,
}

impl<'w> Walk<'w, '_, '_> {
    pub(super) fn record<C: Check>(
        &mut self,
        check: &mut C,
        plan: &'w RecordPlan,
        node: Value,
        trail: Option<&Trail<'_>>,
    ) {
        for (number, member) in plan.fields.list.iter().enumerate() {
            let field = &member.details;
            if C::concerns(field) {
                let held = self.heap.slot(node, Record::slot_of(number));
                let trail = Trail(Step::Name(&field.field.name), trail);
                self.unless_settled(held, |walk| walk.field(check, field, held, &trail));
            }
        }
        check.record(self, plan, node, trail);
    }

    /// Calls `visit` if `value` may hold a failure, and notes whether it did.
    fn unless_settled(&mut self, value: Value, visit: impl FnOnce(&mut Self)) {
        let covers = |settled: &Settled| {
            self.heap.is_older(value, settled.before) && !settled.doubtful.contains(&value)
        };
        if self.review.settled.is_some_and(covers) {
            return;
        }
        let before = self.review.count();
        visit(self);
        if self.review.count() > before {
            self.review.doubtful.insert(value);
        }
    }

    fn field(
        &mut self,
        check: &mut impl Check,
        field: &'w FieldPlan,
        held: Value,
        trail: &Trail<'_>,
    ) {
        for position in 0.. {
            let next = match self.heap.view(held) {
                View::List(items) => items.get(position).map(|&item| (Step::Index(position), item)),
                View::Object(map) => {
                    map.keys.get(position).map(|&key| (Step::Key(key), map.values[position]))
                }
                View::Nothing => None,
                _ => return self.value(check, field, held, trail),
            };
            let Some((step, value)) = next else { return };
            let trail = Trail(step, Some(trail));
            self.unless_settled(value, |walk| walk.value(check, field, value, &trail));
        }
    }

    fn value(
        &mut self,
        check: &mut impl Check,
        field: &'w FieldPlan,
        value: Value,
        trail: &Trail<'_>,
    ) {
        check.value(self, field, value, trail);
        match field.field.kind {
            _ if value == REFUSED => {}
            Kind::Block(record) => self.record(check, self.plan.record(record), value, Some(trail)),
            Kind::Union(union) => {
                let variant = &self.plan.schema.union(union).variants[value.variant()];
                // The plan names a payload's field after its variant, which is the step to it.
                let tagged = Trail(Step::Name(&variant.name), Some(trail));
                let trail = if variant.payload == Payload::Block { &tagged } else { trail };
                self.record(check, self.plan.record(variant.record), value, Some(trail));
            }
            _ => {}
        }
    }
}
