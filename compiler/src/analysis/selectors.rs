//! Selectors, such as `pipe.wall[rough > 0]::layer`.
//!
//! While a selector goes through single values it is a chain of fields. From the first sequence on,
//! it is a nest of loops, which is *streamed*: whoever uses the values gets them one by one, and a
//! list is built only if the selector's own value is needed.

use torok_vm::bytecode::Test;

use super::cases::{cases, choose, either, map_cases, when};
use super::context::{Context, Then};
use super::members::{IfPresent, is_variant, member, with_member};
use super::scope::{Role, Scope};
use super::sequences::{Separator, collect, each_element, each_leaf, separated};
use super::{brackets, conditions, maps, search, values};
use crate::definition::Definition;
use crate::tree::{Form, Node, Step};
use crate::typed::{Condition, Value};
use crate::types::{FilterPath, Search, Ty, Type};

/// A selector, evaluated as far as it stays one value.
pub(super) struct Selection<'m> {
    pub start: Value,
    /// The steps that remain.
    pub steps: Vec<Step<'m>>,
}

/// What a selector is streamed for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StreamUse {
    Values,
    /// Finding the records that a rule applies to. Its last `::type` also takes derived blocks.
    Marking,
    /// Finding all that a rule could apply to, whatever its filters say.
    Unmarking,
}

/// What to do with each value that a selector reaches, given the types that its filters saw.
pub(super) type Arrive<'k, 'm> = &'k mut dyn FnMut(&mut Context<'m>, Value, &FilterPath);

fn only_fields(steps: &[Step<'_>]) -> bool {
    steps.iter().all(|step| matches!(step, Step::Field(..)))
}

/// Evaluates any expression as far as it stays one value.
pub(super) fn follow<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Selection<'m> {
    let (start, mut steps) = node.selector(|inside| brackets::is_filter(cx, inside, scope));
    let start = match start.map(|start| (start, start.form())) {
        Some((start, Form::Select(Some(from), Step::Bracket(inside)))) => {
            cx.at(start.span(), |cx| brackets::bracket(cx, from, inside, scope))
        }
        Some((start, _)) => values::value(cx, start, scope),
        None => cx.scopes.context(scope),
    };
    let (start, followed) = follow_fields(cx, start, &steps);
    if followed == steps.len() {
        cx.tables.note_type(node.span(), start.ty);
    }
    Selection { start, steps: steps.split_off(followed) }
}

/// Takes the leading steps that lead from one value to one value, and says how many there were.
fn follow_fields(cx: &mut Context<'_>, mut value: Value, steps: &[Step<'_>]) -> (Value, usize) {
    let mut followed = 0;
    while let Some(&step @ Step::Field(name, span)) = steps.get(followed)
        && !cx.types.get(value.ty).is_container()
        // Streaming a tag's test is a branch, where its value would be a choice.
        && !is_variant(cx, value.ty, name)
    {
        note_field(cx, step, value.ty);
        let owner = value.ty;
        value = member(cx, value, name);
        watch_map(cx, owner, step, &value);
        cx.tables.note_type(span, value.ty);
        followed += 1;
    }
    (value, followed)
}

/// Notes that the `.name` of `step` is applied to a `ty`.
fn note_field(cx: &mut Context<'_>, step: Step<'_>, ty: Ty) {
    let Step::Field(name, span) = step else { return };
    if matches!(ty, Ty::NEVER | Ty::NOTHING) {
        return;
    }
    let definition = cx.types.member_definition(ty, name);
    let may_have_it = matches!(*cx.types.get(ty), Type::Data | Type::Map(_));
    let is_of_group = cx.types.group_member(ty, name).is_some();
    cx.tables.note_step(step, ty, may_have_it || is_of_group || definition.is_some());
    if let Some(definition) = definition {
        cx.tables.note_definition(span, definition);
    }
}

/// Watches what the `.name` of `step` has `found`, if its `owner` is a map.
fn watch_map(cx: &mut Context<'_>, owner: Ty, step: Step<'_>, found: &Value) {
    if let (Step::Field(name, span), Type::Map(_)) = (step, &*cx.types.get(owner)) {
        maps::watch_key(cx, &Value::text(name), found, span);
    }
}

/// The value that `steps` select from `start`.
pub(super) fn select<'m>(
    cx: &mut Context<'m>,
    start: Value,
    steps: &[Step<'m>],
    scope: Scope,
) -> Value {
    let (start, followed) = follow_fields(cx, start, steps);
    let steps = &steps[followed..];
    match *cx.types.get(start.ty) {
        _ if steps.is_empty() || start.ty == Ty::NEVER => start,
        Type::Mixed(_) if only_fields(steps) => {
            map_cases(cx, &start, &mut |cx, case| select(cx, case, steps, scope))
        }
        Type::Maybe(_) | Type::Union { .. } if only_fields(steps) => choose(cx, |cx, choice| {
            select_present(cx, start, steps, scope, &mut |cx, found| {
                choice.give(cx, found.unwrap_or(Value::NOTHING))
            });
        }),
        _ => collect(cx, false, |cx, add| stream(cx, &start, steps, scope, add)),
    }
}

/// Calls `then` on what [`select`] gives, or with `None` where an optional field or a tag on the
/// way is not there.
fn select_present<'m>(
    cx: &mut Context<'m>,
    value: Value,
    steps: &[Step<'m>],
    scope: Scope,
    then: IfPresent<'_, 'm>,
) {
    let current = cx.types.get(value.ty);
    let is_single = !matches!(*current, Type::List { .. } | Type::Mixed(_));
    let Some((&step @ Step::Field(name, span), rest)) =
        steps.split_first().filter(|_| is_single && only_fields(steps))
    else {
        let selected = select(cx, value, steps, scope);
        return then(cx, Some(selected));
    };
    if let Type::Maybe(inner) = *current {
        return either(cx, Condition::Test(value.clone(), Test::Present), |cx, is_present| {
            if is_present {
                select_present(cx, value.with_type(inner), steps, scope, then)
            } else {
                then(cx, None)
            }
        });
    }
    note_field(cx, step, value.ty);
    let owner = value.ty;
    with_member(cx, value, name, &mut |cx, member| match member {
        Some(member) => {
            watch_map(cx, owner, step, &member);
            cx.tables.note_type(span, member.ty);
            torok_vm::descend(|| select_present(cx, member, rest, scope, then));
        }
        None => then(cx, None),
    });
}

/// Calls `then` on the value of the selector `node`, or with `None` where its path breaks off.
pub(super) fn with_present<'m>(
    cx: &mut Context<'m>,
    node: &'m Node,
    scope: Scope,
    then: IfPresent<'_, 'm>,
) {
    let Selection { start, steps } = follow(cx, node, scope);
    select_present(cx, start, &steps, scope, &mut |cx, found| {
        cx.tables.note_type(node.span(), found.as_ref().map_or(Ty::NOTHING, |found| found.ty));
        then(cx, found);
    });
}

/// Calls `then` on each top-level element of any expression, or on each value of a map.
pub(super) fn each<'m>(
    cx: &mut Context<'m>,
    node: &'m Node,
    scope: Scope,
    separator: Separator<'_>,
    then: Then<'_, 'm>,
) {
    cx.scoped(|cx| {
        let selection = follow(cx, node, scope);
        let may_be_map = cx.module.has_maps()
            && only_fields(&selection.steps)
            && cx.types.element_of(selection.start.ty).is_none();
        if !may_be_map {
            return each_selected(cx, node, &selection, scope, separator, then);
        }
        let whole = select(cx, selection.start, &selection.steps, scope);
        cx.tables.note_type(node.span(), whole.ty);
        cases(cx, &whole, &mut |cx, case| {
            let elements = match *cx.types.get(case.ty) {
                Type::Map(ty) => maps::columns(cx, case, ty).0,
                _ => case,
            };
            each_element(cx, &elements, separator, then);
        });
    });
}

/// [`each`], for a `node` that has been followed to its `selection`.
pub(super) fn each_selected<'m>(
    cx: &mut Context<'m>,
    node: &Node,
    selection: &Selection<'m>,
    scope: Scope,
    separator: Separator<'_>,
    then: Then<'_, 'm>,
) {
    if selection.steps.is_empty() {
        return each_element(cx, &selection.start, separator, then);
    }
    // A group's items may be lists, which streaming would flatten.
    if only_fields(&selection.steps) && may_be_group(cx, selection.start.ty) {
        let whole = select(cx, selection.start.clone(), &selection.steps, scope);
        return each_element(cx, &whole, separator, then);
    }
    separated(cx, separator, then, |cx, then| stream_node(cx, node, selection, scope, then));
}

fn may_be_group(cx: &Context<'_>, ty: Ty) -> bool {
    match &*cx.types.get(ty) {
        Type::Group(_) => true,
        Type::Maybe(inner) => may_be_group(cx, *inner),
        Type::Mixed(cases) => cases.iter().any(|&case| may_be_group(cx, case)),
        _ => false,
    }
}

/// [`stream`], for a `node` that has been followed to its `selection`.
pub(super) fn stream_node<'m>(
    cx: &mut Context<'m>,
    node: &Node,
    selection: &Selection<'m>,
    scope: Scope,
    then: Then<'_, 'm>,
) {
    stream(cx, &selection.start, &selection.steps, scope, &mut |cx, value| {
        cx.tables.note_type(node.span(), value.ty);
        then(cx, value);
    });
}

/// Calls `then` on each value that `steps` select from `start`, in the data's order.
fn stream<'m>(
    cx: &mut Context<'m>,
    start: &Value,
    steps: &[Step<'m>],
    scope: Scope,
    then: Then<'_, 'm>,
) {
    Stream { scope, usage: StreamUse::Values }.run(
        cx,
        start,
        steps,
        &FilterPath::new(),
        &mut |cx, value, _| then(cx, value),
    );
}

/// How a selector is streamed.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    /// Where its filters are evaluated.
    pub scope: Scope,
    pub usage: StreamUse,
}

impl Stream {
    pub(super) fn run<'m>(
        self,
        cx: &mut Context<'m>,
        start: &Value,
        steps: &[Step<'m>],
        path: &FilterPath,
        arrive: Arrive<'_, 'm>,
    ) {
        each_leaf(cx, start, &mut |cx, leaf| match steps.split_first() {
            Some((&step, rest)) => self.step(cx, leaf, step, rest, path, arrive),
            None => arrive(cx, leaf, path),
        });
    }

    fn step<'m>(
        self,
        cx: &mut Context<'m>,
        leaf: Value,
        step: Step<'m>,
        rest: &[Step<'m>],
        path: &FilterPath,
        arrive: Arrive<'_, 'm>,
    ) {
        let is_for_values = self.usage == StreamUse::Values;
        match step {
            Step::Field(name, span) => {
                let owner = leaf.ty;
                if is_for_values {
                    note_field(cx, step, owner);
                } else if let Type::Map(_) = *cx.types.get(owner) {
                    // A rule is put on types, and all of a map's values have the same.
                    return;
                }
                with_member(cx, leaf, name, &mut |cx, member| {
                    let Some(member) = member else { return };
                    watch_map(cx, owner, step, &member);
                    cx.tables.note_type(span, member.ty);
                    self.run(cx, &member, rest, path, arrive);
                });
            }
            Step::Descend(name, span) => {
                let is_last = rest.iter().all(|later| matches!(later, Step::Bracket(_)));
                let search = Search::named(&cx.types.schema, name, is_last && !is_for_values);
                if is_for_values {
                    let finds =
                        search.is_some_and(|search| cx.types.find(leaf.ty, search).routes > 0);
                    cx.tables.note_step(step, leaf.ty, finds);
                }
                let Some(search) = search else { return };
                cx.tables.note_definition(span, Definition::Type(search.kind));
                search::each_match(cx, &leaf, search, &mut |cx, found| {
                    self.run(cx, &found, rest, path, arrive)
                });
            }
            Step::Bracket(filter) => {
                let element = Value::local(cx.builder.local_of(&leaf), leaf.ty);
                let holds = if self.usage == StreamUse::Unmarking {
                    Condition::Known(true)
                } else {
                    let inside = cx.scopes.enter(self.scope, element.clone(), Role::Filter);
                    conditions::condition(cx, filter, inside)
                };
                let path = path.iter().copied().chain([leaf.ty]).collect();
                when(cx, holds, |cx| self.run(cx, &element, rest, &path, arrive));
            }
        }
    }
}
