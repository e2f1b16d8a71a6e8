//! Rendering a value by its rules.
//!
//! A rule's body sees the variables of the place where it is rendered. So it becomes one routine
//! for each combination of the type that it renders and those variables, which are its parameters.

use std::collections::BTreeSet;
use std::rc::Rc;

use torok_vm::bytecode::RoutineId;
use torok_vm::descend;
use torok_vm::diagnostic::{Span, excerpt};
use torok_vm::machine::endless_rule;

use super::{Instance, Names};
use crate::analysis::context::Context;
use crate::analysis::scope::{Role, Scope};
use crate::analysis::{conditions, text};
use crate::typed::{Condition, Local, Purpose, Statement, Value};
use crate::types::{Attached, Guard, RuleId, Ty};

/// A rule that keeps rendering its own type under ever new variable types is cut off at this depth.
const DEEPEST_REENTRY: usize = 24;
/// What the data's top is called among a rule's variables. No variable can have this name.
const ROOT: &str = "";

/// A variable that a rule's routine gets from its caller.
struct Captured<'m> {
    name: &'m str,
    span: Span,
    value: Value,
}

/// Prints a block or a variant by the first of its rules that holds.
pub(in crate::analysis) fn apply(cx: &mut Context<'_>, value: &Value, scope: Scope) {
    if scope.is_guess {
        return;
    }
    let record = cx.builder.local_of(value);
    let current = cx.types.get(value.ty);
    let mut arms = Vec::new();
    for attached in current.rules() {
        let holds = guard(cx, attached, record, value.ty);
        arms.push((holds, cx.block(|cx| call(cx, attached.rule, record, value.ty, scope))));
    }
    let otherwise = cx.block(|cx| {
        if current.rules().last().is_none_or(|last| last.guard != Guard::Always) {
            let name = cx.types.name(value.ty);
            let when = if arms.is_empty() { "" } else { " when none of its filters holds" };
            let message = format!("`{name}` has no rule to render it{when}");
            let help = format!("add `render ::{name} |…` above this");
            cx.rendering(record, |cx| cx.mistake(message, Some(help)));
        }
    });
    cx.builder.add(Statement::If { arms, otherwise });
}

/// Whether a rule that is `attached` to the type `ty` applies to `record`.
fn guard(cx: &mut Context<'_>, attached: &Attached, record: Local, ty: Ty) -> Condition {
    match attached.guard {
        Guard::Always => Condition::Known(true),
        Guard::Marked(mark) => {
            Condition::HasMark { record, mark, rule: rule_name(cx, attached.rule) }
        }
        Guard::Filters => {
            let nowhere = cx.scopes.at_root(Value::NEVER);
            let inside = cx.scopes.enter(nowhere, Value::local(record, ty), Role::Filter);
            let filters = cx.rules.get(attached.rule).filters.clone();
            Condition::All(
                filters
                    .into_iter()
                    .map(|filter| conditions::condition(cx, filter, inside))
                    .collect(),
            )
        }
    }
}

fn rule_name(cx: &Context<'_>, rule: RuleId) -> String {
    format!("render {}", excerpt(cx.sources.quote(cx.rules.selector(rule))))
}

/// The variables that the rules on `ty`, and on anything inside it, may use.
fn variables_of_type<'m>(cx: &mut Context<'m>, ty: Ty) -> Names<'m> {
    if let Some(known) = cx.rules.variables_of_type.get(&ty) {
        return Rc::clone(known);
    }
    let current = cx.types.get(ty);
    let mut names = BTreeSet::new();
    for attached in current.rules() {
        names.extend(cx.rules.get(attached.rule).variables.iter());
    }
    for &child in current.children() {
        names.extend(descend(|| variables_of_type(cx, child)).iter());
    }
    Rc::clone(cx.rules.variables_of_type.entry(ty).or_insert(Rc::new(names)))
}

/// The variables in `scope` that rendering a `ty` can come to use.
fn captured<'m>(cx: &mut Context<'m>, ty: Ty, scope: Scope) -> Vec<Captured<'m>> {
    let mut captured: Vec<Captured<'m>> = Vec::new();
    let mut pending = vec![ty];
    while let Some(ty) = pending.pop() {
        for &name in variables_of_type(cx, ty).iter() {
            let found = match cx.scopes.variable(scope, name) {
                Some(variable) => {
                    Captured { name, span: variable.span, value: variable.value.clone() }
                }
                None if name == "root" => {
                    Captured { name: ROOT, span: Span::default(), value: cx.scopes.root(scope) }
                }
                None => continue,
            };
            if captured.iter().all(|known| known.name != found.name) {
                pending.push(found.value.ty);
                captured.push(found);
            }
        }
    }
    captured.sort_by_key(|variable| variable.name);
    captured
}

fn call(cx: &mut Context<'_>, rule: RuleId, record: Local, ty: Ty, scope: Scope) {
    let captured = captured(cx, ty, scope.for_rule());
    let variables = captured.iter().map(|variable| {
        (variable.name, variable.value.ty, variable.value.constant_text().map(str::to_owned))
    });
    let instance = (rule, ty, variables.collect());
    let known = cx.rules.routines.get(&instance).copied();
    let Some(routine) = known.or_else(|| instantiate(cx, instance, &captured)) else {
        cx.mistake_from(endless_rule(), &[]);
        return;
    };
    let passed = captured
        .into_iter()
        .map(|variable| variable.value)
        .filter(|value| value.constant_text().is_none());
    let arguments = [Value::local(record, ty)].into_iter().chain(passed).collect();
    cx.builder.add(Statement::Call { routine, arguments });
}

/// Makes the routine for a rule, unless the rule keeps needing new ones.
fn instantiate<'m>(
    cx: &mut Context<'m>,
    instance: Instance<'m>,
    captured: &[Captured<'m>],
) -> Option<RoutineId> {
    let (rule, ty, _) = instance;
    let entry = (rule, cx.types.record_of(&cx.types.get(ty)));
    if cx.rules.in_progress.iter().filter(|&&open| open == entry).count() >= DEEPEST_REENTRY {
        return None;
    }
    let record = cx.builder.new_local();
    let mut parameters = vec![record];
    let mut scope = cx.scopes.at_root(Value::NEVER);
    for variable in captured {
        let mut value = variable.value.clone();
        if value.constant_text().is_none() {
            let parameter = cx.builder.new_local();
            parameters.push(parameter);
            value = Value::local(parameter, value.ty);
        }
        // `ROOT` sorts first, so no variable is bound yet.
        scope = match variable.name {
            ROOT => cx.scopes.at_root(value),
            name => cx.scopes.bind(scope, name, variable.span, value),
        };
    }
    let scope = cx.scopes.enter(scope, Value::local(record, ty), Role::Record);

    let routine = cx.builder.declare_routine();
    let name = format!("{} for {}", rule_name(cx, rule), cx.types.name(ty));
    let purpose = Purpose::Rule(cx.rules.selector(rule));
    let declared = cx.rules.get(rule);
    declared.is_used = true;
    let body = declared.body;
    cx.rules.routines.insert(instance, routine);
    cx.rules.in_progress.push(entry);
    cx.routine(routine, name, purpose, parameters, |cx| {
        cx.rendering(record, |cx| text::print(cx, body, scope, scope))
    });
    cx.rules.in_progress.pop();
    Some(routine)
}
