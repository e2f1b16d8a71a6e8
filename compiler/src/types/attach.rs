//! Attaching a rule: the map from a type to the same type with the rule on everything that a
//! selector reaches.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use torok_vm::diagnostic::Span;
use torok_vm::schema::{Record, RecordId, Schema};
use torok_vm::value::Value;

use super::guard::final_filters;
use super::{Attached, Guard, Mark, RuleId, Search, Ty, Type, Types};
use crate::definition::Definition;
use crate::tree::{Step, descend};

/// The types of the values that a selector's filters have looked at on the way to a target.
///
/// A filter may render its element, so two copies of one record under different rules can answer
/// differently. Each path therefore gets a mark of its own.
pub(crate) type FilterPath = SmallVec<[Ty; 2]>;

/// One `render` declaration being attached.
pub(crate) struct Attachment<'t> {
    rule: RuleId,
    steps: Vec<Step<'t>>,
    /// For each `::name` step, what it looks for.
    searches: Vec<Option<Search>>,
    done: FxHashMap<(Ty, usize, FilterPath, u32), Ty>,
    marks: FxHashMap<(FilterPath, RecordId), Mark>,
    /// Whether the selector reaches something that takes no rule.
    has_other_ends: bool,
    /// The first type that the rule has been put on, as it was before.
    pub first_target: Option<Ty>,
    /// What the names in the selector have turned out to mean.
    pub definitions: Vec<(Span, Definition)>,
    /// The furthest step that any value reached, and a type that it reached it with.
    pub furthest: Option<(usize, Ty)>,
}

impl<'t> Attachment<'t> {
    pub(crate) fn new(schema: &Schema, rule: RuleId, steps: Vec<Step<'t>>) -> Self {
        let search = |(index, step): (usize, &Step<'_>)| match *step {
            // A rule that ends in `::base` is the fallback of the blocks that extend it.
            Step::Descend(name, _) => Search::named(
                schema,
                name,
                steps[index + 1..].iter().all(|later| matches!(later, Step::Bracket(_))),
            ),
            _ => None,
        };
        let searches: Vec<Option<Search>> = steps.iter().enumerate().map(search).collect();
        let named_type = |(step, search): (&Step<'_>, &Option<Search>)| match (*step, *search) {
            (Step::Descend(_, span), Some(search)) => Some((span, Definition::Type(search.kind))),
            _ => None,
        };
        let definitions = steps.iter().zip(&searches).filter_map(named_type).collect();
        Self {
            rule,
            steps,
            searches,
            done: FxHashMap::default(),
            marks: FxHashMap::default(),
            has_other_ends: false,
            first_target: None,
            definitions,
            furthest: None,
        }
    }

    pub(crate) fn steps(&self) -> &[Step<'t>] {
        &self.steps
    }

    /// Whether the filters must be evaluated where the rule is declared, to set marks or because
    /// they may fail.
    pub(crate) fn filters_now(&self) -> bool {
        let count = self.steps.iter().filter(|step| matches!(step, Step::Bracket(_))).count();
        count > 0
            && (!self.marks.is_empty()
                || self.has_other_ends
                || count > final_filters(&self.steps).len())
    }

    /// What the first step looks for, if it is a `::name` of a known type.
    pub(crate) fn first_search(&self) -> Option<Search> {
        *self.searches.first()?
    }

    /// The mark for a target reached by `path`, if the rule was put on it.
    pub(crate) fn mark(&self, path: &FilterPath, record: RecordId) -> Option<Mark> {
        self.marks.get(&(path.clone(), record)).copied()
    }

    /// The type `ty` with the rule attached to whatever the steps select in it.
    pub(crate) fn apply(&mut self, types: &mut Types, ty: Ty) -> Ty {
        self.walk(types, ty, 0, &FilterPath::new(), 0)
    }

    /// Like [`Self::apply`], but from each field of the context that a `ty` opens, not from the
    /// value itself.
    pub(crate) fn apply_to_fields(&mut self, types: &mut Types, ty: Ty) -> Ty {
        let mut context = (*types.get(ty)).clone();
        match &mut context {
            Type::Variant { payload, .. } if types.is_block(*payload) => {
                *payload = self.apply_to_fields(types, *payload);
                types.intern(context)
            }
            _ => {
                self.furthest.get_or_insert((0, ty));
                self.walk_children(types, ty, &FilterPath::new(), |_| Some(0))
            }
        }
    }

    fn walk(
        &mut self,
        types: &mut Types,
        ty: Ty,
        index: usize,
        path: &FilterPath,
        distance: u32,
    ) -> Ty {
        if index == 0 && self.first_search().is_some_and(|search| !types.may_find(ty, search)) {
            return ty;
        }
        let key = (ty, index, path.clone(), distance);
        if let Some(&known) = self.done.get(&key) {
            return known;
        }
        let result = descend(|| self.step(types, ty, index, path, distance));
        self.done.insert(key, result);
        result
    }

    /// `ty`, with each child that `next` gives a step for walked from that step.
    fn walk_children(
        &mut self,
        types: &mut Types,
        ty: Ty,
        path: &FilterPath,
        next: impl Fn(usize) -> Option<usize>,
    ) -> Ty {
        let original = types.get(ty);
        let mut changed: Option<Type> = None;
        for (position, &child) in original.children().iter().enumerate() {
            let new = next(position).map_or(child, |index| self.walk(types, child, index, path, 0));
            if new != child {
                changed.get_or_insert_with(|| (*original).clone()).children_mut()[position] = new;
            }
        }
        changed.map_or(ty, |changed| types.intern(changed))
    }

    fn step(
        &mut self,
        types: &mut Types,
        ty: Ty,
        index: usize,
        path: &FilterPath,
        distance: u32,
    ) -> Ty {
        let current = types.get(ty);
        if current.is_container() {
            return self.walk_children(types, ty, path, |_| Some(index));
        }
        if self.furthest.is_none_or(|(furthest, _)| index > furthest) {
            self.furthest = Some((index, ty));
        }
        match self.steps.get(index) {
            None => self.put_on(types, ty, path, distance),
            Some(Step::Bracket(_)) => self.walk(
                types,
                ty,
                index + 1,
                &path.iter().copied().chain([ty]).collect(),
                distance,
            ),
            Some(&Step::Field(name, span)) => {
                self.definitions
                    .extend(types.member_definition(ty, name).map(|member| (span, member)));
                let (position, next) = match *current {
                    Type::Block { record, .. } => {
                        (types.schema.record(record).field(name), index + 1)
                    }
                    Type::Union { union, .. } => {
                        (types.schema.union(union).variant(name), index + 1)
                    }
                    Type::Variant { payload, .. }
                        if name == "value" && !types.is_block(payload) =>
                    {
                        (Some(0), index + 1)
                    }
                    Type::Variant { .. } => (Some(0), index),
                    Type::Group(_) => (types.group_member(ty, name), index + 1),
                    _ => (None, index),
                };
                self.walk_children(types, ty, path, |child| {
                    (Some(child) == position).then_some(next)
                })
            }
            Some(Step::Descend(..)) => {
                let Some(search) =
                    self.searches[index].filter(|&search| types.may_find(ty, search))
                else {
                    return ty;
                };
                match search.distance(&types.schema, &current) {
                    // No type contains itself, but a derived block may contain its base.
                    Some(0) => self.walk(types, ty, index + 1, path, 0),
                    Some(distance) => {
                        let with_rule = self.walk(types, ty, index + 1, path, distance);
                        self.walk_children(types, with_rule, path, |_| Some(index))
                    }
                    None => self.walk_children(types, ty, path, |_| Some(index)),
                }
            }
        }
    }

    fn put_on(&mut self, types: &mut Types, ty: Ty, path: &FilterPath, distance: u32) -> Ty {
        let mut target = (*types.get(ty)).clone();
        let Some(record) = types.record_of(&target) else {
            self.has_other_ends = true;
            return ty;
        };
        let (Type::Block { rules, .. } | Type::Variant { rules, .. }) = &mut target else {
            return ty;
        };
        let filters = final_filters(&self.steps);
        let reads_only_its_record =
            || filters.iter().all(|filter| types.is_self_contained(filter, record));
        let guard = if path.is_empty() {
            Guard::Always
        } else if path.len() == filters.len() && reads_only_its_record() {
            Guard::Filters
        } else {
            Guard::Marked(
                *self.marks.entry((path.clone(), record)).or_insert_with(|| types.new_mark(record)),
            )
        };
        rules.insert(
            rules.partition_point(|earlier| earlier.distance < distance),
            Attached { rule: self.rule, guard, distance },
        );
        if let Some(unconditional) =
            rules.iter().position(|attached| attached.guard == Guard::Always)
        {
            rules.truncate(unconditional + 1);
        }
        self.first_target.get_or_insert(ty);
        types.intern(target)
    }
}

impl Types {
    fn new_mark(&mut self, id: RecordId) -> Mark {
        let count = self.mark_counts.entry(id).or_default();
        let cell = *count / usize::from(Value::MARKS_PER_CELL);
        let bit = *count % usize::from(Value::MARKS_PER_CELL);
        *count += 1;
        let record = &mut self.schema.records[id.0 as usize];
        let slot = u16::try_from(Record::slot_of(record.fields.len()) + cell);
        self.is_overfull |= slot.is_err();
        record.mark_cells = (cell + 1) as u16;
        Mark { slot: slot.unwrap_or_default(), bit: bit as u8 }
    }
}
