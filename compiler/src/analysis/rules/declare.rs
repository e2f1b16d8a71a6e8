//! A `render` declaration: it changes the types in scope, and marks what its filters select.

use crate::analysis::cases::each_variant;
use crate::analysis::context::Context;
use crate::analysis::members::payload_of;
use crate::analysis::scope::{Scope, VariableId, Visible};
use crate::analysis::search::each_child;
use crate::analysis::selectors::{Stream, StreamUse};
use crate::analysis::tables::{Miss, NamedStep};
use crate::definition::Definition;
use crate::tree::{Form, Node, Step};
use crate::typed::{Statement, Value};
use crate::types::{Attachment, FilterPath, RuleId, Ty, Type};

/// One of the values in scope that a rule's selector starts from.
struct Start {
    holder: Holder,
    value: Value,
}

#[derive(Clone, Copy)]
enum Holder {
    /// The element of the level at this depth.
    Level(usize),
    /// Each field of that element.
    Fields(usize),
    Variable(VariableId),
}

/// Declares a rule, and gives the scope in which it holds.
pub(in crate::analysis) fn declare<'m>(
    cx: &mut Context<'m>,
    selector: &'m Node,
    body: &'m Node,
    scope: Scope,
) -> Scope {
    let rule = cx.rules.register(selector, body);
    let (first, mut steps) = selector.selector(|_| true);
    let starts = match first {
        None => everything_in(cx, scope),
        Some(first) => match named_start(cx, rule, first, &mut steps, scope) {
            Some(start) => vec![start],
            None => return scope,
        },
    };
    let mut attachment = Attachment::new(&cx.types.schema, rule, steps);
    let attach = |start: &Start| match start.holder {
        Holder::Fields(_) => attachment.apply_to_fields(&mut cx.types, start.value.ty),
        Holder::Level(_) | Holder::Variable(_) => attachment.apply(&mut cx.types, start.value.ty),
    };
    let new_types: Vec<Ty> = starts.iter().map(attach).collect();
    if attachment.filters_now() {
        // Inside `in`, an earlier pass may have left its marks on records that outlive it.
        if cx.scopes.depth(scope) > 0 {
            mark_all(cx, &starts, &attachment, Stream { scope, usage: StreamUse::Unmarking });
        }
        mark_all(cx, &starts, &attachment, Stream { scope, usage: StreamUse::Marking });
    }
    note(cx, rule, &attachment, scope);
    retype(cx, &starts, new_types, scope)
}

/// Where a selector that begins with `::type` starts: at every value in scope.
fn everything_in(cx: &Context<'_>, scope: Scope) -> Vec<Start> {
    let variables = cx.scopes.variables(scope);
    let mut starts: Vec<Start> = variables
        .map(|(id, variable)| Start { holder: Holder::Variable(id), value: variable.value.clone() })
        .collect();
    starts.reverse();
    let depth = cx.scopes.depth(scope);
    starts.push(Start { holder: Holder::Fields(depth), value: cx.scopes.context(scope) });
    if cx.rules.mentions_root && depth > 0 {
        starts.push(Start { holder: Holder::Level(0), value: cx.scopes.root(scope) });
    }
    starts
}

/// Where a selector that begins with the name `first` starts. A field's name becomes one of
/// `steps`.
fn named_start<'m>(
    cx: &mut Context<'m>,
    rule: RuleId,
    first: &'m Node,
    steps: &mut Vec<Step<'m>>,
    scope: Scope,
) -> Option<Start> {
    let span = first.span();
    cx.tables.note_scope(span, scope);
    let Form::Name(name) = first.form() else { return None };
    let context = cx.scopes.context(scope);
    if cx.scopes.context_has(&cx.types, context.ty, name) == Visible::Yes {
        steps.insert(0, Step::Field(name, span));
        return Some(Start { holder: Holder::Level(cx.scopes.depth(scope)), value: context });
    }
    if let Some((id, variable)) =
        cx.scopes.variables(scope).find(|(_, variable)| *variable.name == *name)
    {
        cx.tables.note_definition(span, Definition::Variable(variable.span));
        return Some(Start { holder: Holder::Variable(id), value: variable.value.clone() });
    }
    if name == "root" {
        return Some(Start { holder: Holder::Level(0), value: cx.scopes.root(scope) });
    }
    cx.rules.get(rule).miss = Some(Miss::Undefined { name: name.to_owned(), span, scope });
    None
}

fn retype(cx: &mut Context<'_>, starts: &[Start], new_types: Vec<Ty>, mut scope: Scope) -> Scope {
    let mut variables = Vec::new();
    for (start, ty) in starts.iter().zip(new_types).filter(|(start, ty)| start.value.ty != *ty) {
        match start.holder {
            Holder::Level(depth) | Holder::Fields(depth) => {
                scope = cx.scopes.retype_level(scope, depth, ty)
            }
            Holder::Variable(id) => variables.push((id, ty)),
        }
    }
    cx.scopes.retype_variables(scope, &variables)
}

/// Notes what the rule's selector named, and what it was put on or where it lost its way.
fn note(cx: &mut Context<'_>, rule: RuleId, attachment: &Attachment<'_>, scope: Scope) {
    for &(span, definition) in &attachment.definitions {
        cx.tables.note_definition(span, definition);
    }
    let context = cx.scopes.context(scope).ty;
    let miss = attachment.furthest.map(|(position, ty)| {
        match attachment.steps().get(position).and_then(|&step| NamedStep::of(step)) {
            Some(step) if step.is_search && position == 0 => Miss::Step(step, context),
            Some(step) => Miss::Step(step, ty),
            None => Miss::End(ty),
        }
    });
    let rule = cx.rules.get(rule);
    rule.target = rule.target.or(attachment.first_target);
    rule.miss = rule.miss.take().or(miss);
}

fn mark_all<'m>(
    cx: &mut Context<'m>,
    starts: &[Start],
    attachment: &Attachment<'m>,
    stream: Stream,
) {
    for start in starts {
        cx.scoped(|cx| match start.holder {
            Holder::Fields(_) => mark_in_fields(cx, &start.value, attachment, stream),
            Holder::Level(_) | Holder::Variable(_) => mark(cx, &start.value, attachment, stream),
        });
    }
}

fn mark_in_fields<'m>(
    cx: &mut Context<'m>,
    context: &Value,
    attachment: &Attachment<'m>,
    stream: Stream,
) {
    let Some(search) = attachment.first_search() else { return };
    let context = match *cx.types.get(context.ty) {
        Type::Variant { payload, .. } if cx.types.is_block(payload) => {
            payload_of(cx, context.clone())
        }
        _ => context.clone(),
    };
    let mark_one = &mut |cx: &mut Context<'m>, value| mark(cx, &value, attachment, stream);
    match *cx.types.get(context.ty) {
        Type::Union { .. } => each_variant(cx, &context, mark_one),
        _ => each_child(cx, &context, search, mark_one),
    }
}

/// Sets the marks of what a filtered rule selects from `start`, or clears those of all that it
/// could.
fn mark<'m>(cx: &mut Context<'m>, start: &Value, attachment: &Attachment<'m>, stream: Stream) {
    stream.run(cx, start, attachment.steps(), &FilterPath::new(), &mut |cx, target, path| {
        let record = cx.types.record_of(&cx.types.get(target.ty));
        if let Some(mark) = record.and_then(|record| attachment.mark(path, record)) {
            let record = cx.builder.local_of(&target);
            cx.builder.add(Statement::Mark {
                record,
                mark,
                on: stream.usage == StreamUse::Marking,
            });
        }
    });
}
