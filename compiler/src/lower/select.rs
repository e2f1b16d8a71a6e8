//! Selectors. While a selector goes through single values it is a chain of slots; from the first
//! sequence on, it is a nest of loops.

use torok_vm::bytecode::{Instr, Reg, Test};
use torok_vm::schema::{Payload, UnionId};

use super::scope::{Role, Scope};
use super::{Lower, Place, Then, Val};
use crate::ir::Label;
use crate::tree::{Form, Node, Step};
use crate::types::{Search, Trail, Ty, Type};

/// How to stream a selector.
#[derive(Clone, Copy)]
pub(super) struct Route<'r, 'm> {
    pub scope: &'r Scope<'m>,
    /// Whether it is a rule's selector, whose last `::type` also takes the blocks that extend it.
    pub of_rule: bool,
    pub skips_filters: bool,
}

/// What to do with each value that a selector reaches, given the types that its filters saw.
pub(super) type Arrive<'k, 'm> = &'k mut dyn FnMut(&mut Lower<'m>, Val, &Trail);

fn only_fields(steps: &[Step<'_>]) -> bool {
    steps.iter().all(|step| matches!(step, Step::Field(..)))
}

impl<'m> Lower<'m> {
    /// Evaluates an expression as far as it stays one value, and gives the selector steps that remain.
    pub(super) fn follow(&mut self, node: &'m Node, scope: &Scope<'m>) -> (Val, Vec<Step<'m>>) {
        let (start, mut steps) = node.selector(|inside| self.is_filter(inside, scope));
        let start = match start.map(|start| (start, start.form())) {
            Some((start, Form::Select(Some(from), Step::Bracket(inside)))) => {
                self.located(start.span(), |lower| lower.bracket(from, inside, scope))
            }
            Some((start, _)) => self.value(start, scope),
            None => scope.context().clone(),
        };
        let (val, followed) = self.follow_fields(start, &steps);
        (val, steps.split_off(followed))
    }

    /// Takes the leading steps that lead from one value to one value, and says how many there were.
    fn follow_fields(&mut self, mut val: Val, steps: &[Step<'m>]) -> (Val, usize) {
        let mut followed = 0;
        while let Some(&Step::Field(name, span)) = steps.get(followed)
            && !self.types.get(val.ty).is_container()
            && !self.selects_variant(val.ty, name)
        {
            self.note_field(val.ty, name, span);
            val = self.member(val, name);
            followed += 1;
        }
        (val, followed)
    }

    /// Whether `.name` tests a tag. Streaming that is a jump, where a value would be a merge.
    fn selects_variant(&self, ty: Ty, name: &str) -> bool {
        matches!(*self.types.get(ty), Type::Union { union, .. } if self.types.schema.union(union).variant(name).is_some())
    }

    /// The value that `steps` select from `start`.
    pub(super) fn select(&mut self, start: Val, steps: &[Step<'m>], scope: &Scope<'m>) -> Val {
        let (start, followed) = self.follow_fields(start, steps);
        let steps = &steps[followed..];
        match *self.types.get(start.ty) {
            _ if steps.is_empty() || start.ty == Ty::NEVER => start,
            Type::Mixed(_) if only_fields(steps) => {
                self.map_cases(&start, &mut |lower, case| lower.select(case, steps, scope))
            }
            Type::Maybe(_) | Type::Union { .. } if only_fields(steps) => {
                let (mut merge, absent, end) =
                    (self.begin_merge(), self.code.label(), self.code.label());
                self.scoped(|lower| {
                    let found = lower.select_present(start, steps, scope, absent);
                    lower.arm(&mut merge, &found);
                });
                self.code.jump(end);
                self.code.place(absent);
                self.arm(&mut merge, &Val::NOTHING);
                self.code.place(end);
                self.end_merge(merge)
            }
            _ => self.collect(false, |lower, add| lower.stream(&start, steps, scope, add)),
        }
    }

    /// [`Self::select`], but where an optional field or a tag on the way is not there, it jumps to `absent`.
    fn select_present(
        &mut self,
        mut val: Val,
        mut steps: &[Step<'m>],
        scope: &Scope<'m>,
        absent: Label,
    ) -> Val {
        while let [Step::Field(name, span), rest @ ..] = steps
            && only_fields(rest)
        {
            match *self.types.get(val.ty) {
                Type::Maybe(inner) => {
                    self.jump_if(&val, Test::Present, false, absent);
                    val.ty = inner;
                }
                Type::List { .. } | Type::Mixed(_) => break,
                _ => {
                    self.note_field(val.ty, name, *span);
                    (val, steps) = (self.member_or_skip(val, name, absent), rest);
                }
            }
        }
        self.select(val, steps, scope)
    }

    /// The value of a selector, which may jump to `absent` in place of giving nothing.
    pub(super) fn present_value(
        &mut self,
        node: &'m Node,
        scope: &Scope<'m>,
        absent: Label,
    ) -> Val {
        let (start, steps) = self.follow(node, scope);
        self.select_present(start, &steps, scope, absent)
    }

    /// `.name` on one value that is not a sequence of the compiler's knowing.
    pub(super) fn member(&mut self, val: Val, name: &str) -> Val {
        match *self.types.get(val.ty) {
            Type::Never => Val::NEVER,
            Type::Block { record, ref fields, .. } => {
                match self.types.schema.record(record).field(name) {
                    Some(field) => Val {
                        ty: fields[field],
                        place: Place::Field { node: self.load(&val), record, field },
                    },
                    None => Val::NOTHING,
                }
            }
            Type::Union { union, ref variants } => {
                let Some(tag) = self.types.schema.union(union).variant(name) else {
                    return Val::NOTHING;
                };
                let (src, mut merge) = (self.load(&val), self.begin_merge());
                self.either(
                    |lower, other| lower.jump_unless_tag(src, union, tag, other),
                    |lower, has_tag| {
                        lower.arm(
                            &mut merge,
                            &if has_tag { Val::at(src, variants[tag]) } else { Val::NOTHING },
                        )
                    },
                );
                self.end_merge(merge)
            }
            Type::Variant { payload: Ty::NOTHING, .. } => Val::NOTHING,
            Type::Variant { payload, .. } => {
                let is_value =
                    name == "value" && !matches!(*self.types.get(payload), Type::Block { .. });
                let payload = self.unwrap_variant(val);
                if is_value { payload } else { self.member(payload, name) }
            }
            Type::Data => {
                let (src, key) = (self.load(&val), self.code.pools.text_constant(name.as_bytes()));
                self.compute(Ty::DATA, |dst| Instr::LoadKey { dst, src, key, through_lists: true })
            }
            _ => Val::NOTHING,
        }
    }

    /// What a variant carries, as a value of its own; a bare one is its tag. Anything else is itself.
    pub(super) fn unwrap_variant(&mut self, val: Val) -> Val {
        let Type::Variant { union, tag, payload, .. } = *self.types.get(val.ty) else { return val };
        let variant = &self.types.schema.union(union).variants[tag];
        match (variant.payload, variant.record) {
            (Payload::Bare, _) => Val::text(&variant.name),
            (Payload::Block, _) => val.as_type(payload),
            (Payload::Value, record) => {
                Val { ty: payload, place: Place::Field { node: self.load(&val), record, field: 0 } }
            }
        }
    }

    /// [`Self::member`], but a union's value with another tag jumps to `skip`.
    fn member_or_skip(&mut self, val: Val, name: &str, skip: Label) -> Val {
        if let Type::Union { union, ref variants } = *self.types.get(val.ty)
            && let Some(tag) = self.types.schema.union(union).variant(name)
        {
            let src = self.load(&val);
            self.jump_unless_tag(src, union, tag, skip);
            return Val::at(src, variants[tag]);
        }
        self.member(val, name)
    }

    fn jump_unless_tag(&mut self, src: Reg, union: UnionId, tag: usize, to: Label) {
        let variants = &self.types.schema.union(union).variants;
        if variants.len() > 1 {
            self.code.add_noted(
                Instr::JumpUnlessTag { src, tag: tag as u16, to },
                variants[tag].name.clone(),
            );
        }
    }

    /// Calls `then` on each value that `steps` select from `start`, in data order.
    pub(super) fn stream(
        &mut self,
        start: &Val,
        steps: &[Step<'m>],
        scope: &Scope<'m>,
        then: Then<'_, 'm>,
    ) {
        let route = Route { scope, of_rule: false, skips_filters: false };
        self.stream_along(start, steps, route, &Trail::new(), &mut |lower, val, _| {
            then(lower, val)
        });
    }

    pub(super) fn stream_along(
        &mut self,
        start: &Val,
        steps: &[Step<'m>],
        route: Route<'_, 'm>,
        trail: &Trail,
        arrive: Arrive<'_, 'm>,
    ) {
        self.each_leaf(start, &mut |lower, leaf| {
            let Some((&step, rest)) = steps.split_first() else {
                return arrive(lower, leaf, trail);
            };
            let skip = lower.code.label();
            match step {
                Step::Field(name, span) => {
                    if !route.of_rule {
                        lower.note_field(leaf.ty, name, span);
                    }
                    let next = lower.member_or_skip(leaf, name, skip);
                    lower.stream_along(&next, rest, route, trail, arrive);
                }
                Step::Descend(name, span) => {
                    let with_derived =
                        route.of_rule && rest.iter().all(|later| matches!(later, Step::Bracket(_)));
                    let search = Search::named(&lower.types.schema, name, with_derived);
                    if !route.of_rule {
                        lower.note_search(leaf.ty, search, name, span);
                    }
                    if let Some(search) = search {
                        lower.search(&leaf, search, &mut |lower, found| {
                            lower.stream_along(&found, rest, route, trail, arrive)
                        });
                    }
                }
                Step::Bracket(condition) => {
                    let element = Val::at(lower.load(&leaf), leaf.ty);
                    if !route.skips_filters {
                        lower.branch(
                            condition,
                            &route.scope.entering(element.clone(), Role::Filter),
                            false,
                            skip,
                        );
                    }
                    lower.stream_along(
                        &element,
                        rest,
                        route,
                        &trail.iter().copied().chain([leaf.ty]).collect(),
                        arrive,
                    );
                }
            }
            lower.code.place(skip);
        });
    }
}
