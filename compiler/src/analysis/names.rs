//! Finding what a name means.
//!
//! In a transformer that is settled while compiling. In a template an absent field lets the search
//! go on outward, so a name can become a chain: this loop's `limit`, or else the root's.

use rustc_hash::FxHashSet;
use torok_vm::Dialect;
use torok_vm::bytecode::{Pass, Test};
use torok_vm::diagnostic::{Diagnostic, Span};

use super::cases::{choose, map_cases, or_else, when};
use super::context::Context;
use super::members::member;
use super::scope::{LevelId, Role, Scope, Visible};
use super::sections;
use crate::definition::Definition;
use crate::tree::{Literal, is_alias};
use crate::typed::{Condition, Expression, Value};
use crate::types::{Ty, Type};

/// Which of a template's names were found. One that never is, is an error even if no input gets
/// to it.
pub(super) struct Lookups {
    /// The names that an earlier analysis found for some types only.
    partly_defined: FxHashSet<Span>,
    found: FxHashSet<Span>,
    errors: Vec<Diagnostic>,
}

impl Lookups {
    pub(super) fn new(partly_defined: FxHashSet<Span>) -> Self {
        Self { partly_defined, found: FxHashSet::default(), errors: Vec::new() }
    }

    /// All the names that are found for some types only, if any of them was taken for an error.
    pub(super) fn more_partly_defined(&self) -> Option<FxHashSet<Span>> {
        let undefined = self.errors.iter().filter_map(Diagnostic::span);
        let mut more = undefined.filter(|span| self.found.contains(span)).peekable();
        more.peek()?;
        Some(more.chain(self.partly_defined.iter().copied()).collect())
    }

    pub(super) fn into_errors(self) -> Vec<Diagnostic> {
        self.errors
    }
}

/// The value of a name that must mean something, sought from the level `from` outward.
pub(super) fn resolve(cx: &mut Context<'_>, name: &str, scope: Scope, from: LevelId) -> Value {
    let Some(found) = find(cx, name, cx.span(), scope, from) else {
        return undefined(cx, name, scope);
    };
    // A lone expression's scope is its data, so only then can an undefined name be told.
    let is_of_data = cx.dialect == Dialect::Expression && cx.scopes.level(from).depth == 0;
    if is_of_data && cx.scopes.visible(&cx.types, scope, name) == Visible::Perhaps {
        let is_absent = Condition::absent(&found);
        when(cx, is_absent, |cx| _ = cx.fail(format!("`{name}` is not defined"), None));
    }
    found
}

fn undefined(cx: &mut Context<'_>, name: &str, scope: Scope) -> Value {
    if cx.names.partly_defined.contains(&cx.span()) {
        return Value::NOTHING;
    }
    let help = cx.scopes.help_for(&cx.types, scope, name);
    let message = format!("`{name}` is not defined here");
    // Only transformers have a legacy of broken rules to put up with.
    if cx.dialect == Dialect::Transformer && !scope.is_in_function() {
        return cx.mistake(message, help);
    }
    cx.names.errors.push(Diagnostic::error(message).at(cx.span(), "here").maybe_help(help));
    Value::NEVER
}

/// The value of the `name` at `span`, or `None` if it cannot mean anything.
pub(super) fn find(
    cx: &mut Context<'_>,
    name: &str,
    span: Span,
    scope: Scope,
    from: LevelId,
) -> Option<Value> {
    if is_alias(name) {
        // An unused rule is analysed with no variables to be had.
        return Some(
            cx.scopes.variable(scope, name).map_or(Value::NEVER, |kept| kept.value.clone()),
        );
    }
    cx.tables.note_scope(span, scope);
    let found = Name { name, span, scope }.seek(cx, Some(from))?;
    cx.tables.note_constant(span, &found);
    if cx.dialect != Dialect::Transformer {
        cx.names.found.insert(span);
    }
    Some(found)
}

/// A name where it is used.
#[derive(Clone, Copy)]
struct Name<'n> {
    name: &'n str,
    span: Span,
    scope: Scope,
}

impl Name<'_> {
    /// Seeks it in `level` and outward. `None` lies beyond the last level that is searched.
    fn seek(self, cx: &mut Context<'_>, level: Option<LevelId>) -> Option<Value> {
        let depth = level.map_or(0, |level| cx.scopes.level(level).depth);
        if let Some(variable) =
            cx.scopes.variable(self.scope, self.name).filter(|variable| variable.depth >= depth)
        {
            cx.tables.note_definition(self.span, Definition::Variable(variable.span));
            return Some(variable.value.clone());
        }
        let Some(level) = level else { return self.built_in(cx) };
        let is_of_element = self.name == "value"
            && level == self.scope.level
            && matches!(cx.scopes.level(level).role, Role::Filter | Role::Key);
        if is_of_element && cx.scopes.visible(&cx.types, self.scope, self.name) != Visible::No {
            return self.element_or_field(cx, level);
        }
        self.in_level(cx, level)
    }

    /// `value` in a filter or a key, where it may mean something else too. An element that has no
    /// fields can be reached in no other way, so then it is that element.
    fn element_or_field(self, cx: &mut Context<'_>, level: LevelId) -> Option<Value> {
        let element = cx.scopes.level(level).element.clone();
        let is_bare =
            |ty: &Type| ty.is_number() || matches!(ty, Type::Bool | Type::Text | Type::List { .. });
        let otherwise = |cx: &mut Context<'_>| self.in_level(cx, level).unwrap_or(Value::NOTHING);
        let own_type = cx.types.get(element.ty);
        if !is_bare(&own_type) && !own_type.is_container() && element.ty != Ty::DATA {
            return self.in_level(cx, level);
        }
        Some(map_cases(cx, &element, &mut |cx, case| match &*cx.types.get(case.ty) {
            Type::Data => choose(cx, |cx, choice| {
                for test in [Test::Scalar, Test::List] {
                    when(cx, Condition::Test(case.clone(), test), |cx| {
                        choice.give(cx, case.clone())
                    });
                }
                let found = otherwise(cx);
                choice.give(cx, found);
            }),
            other if is_bare(other) => case,
            _ => otherwise(cx),
        }))
    }

    /// Seeks it among the names that `level` brings, and then outward.
    fn in_level(self, cx: &mut Context<'_>, level: LevelId) -> Option<Value> {
        let element = cx.scopes.level(level).element.clone();
        if let Some(own) = cx.scopes.level(level).loop_name(self.name).cloned() {
            cx.tables.note_definition(self.span, Definition::Variable(own.span));
            return if own.is_element {
                Some(element)
            } else {
                sections::pass(cx, level, Pass::Index)
            };
        }
        let outer = cx.scopes.searched(level).nth(1);
        if cx.scopes.level_has(&cx.types, level, self.name) == Visible::No {
            return self.seek(cx, outer);
        }
        let found = map_cases(cx, &element, &mut |cx, case| self.in_context(cx, case));
        let may_be_absent = matches!(
            *cx.types.get(found.ty),
            Type::Data | Type::Maybe(_) | Type::Mixed(_) | Type::Nothing
        );
        if cx.dialect == Dialect::Transformer || !may_be_absent || !self.may_lie_beyond(cx, outer) {
            return Some(found);
        }
        Some(or_else(cx, &found, Test::Present, |cx| {
            self.seek(cx, outer).unwrap_or(Value::NOTHING)
        }))
    }

    /// Its value as a field of `context`.
    fn in_context(self, cx: &mut Context<'_>, context: Value) -> Value {
        match cx.scopes.context_has(&cx.types, context.ty, self.name) {
            Visible::No => Value::NOTHING,
            Visible::Perhaps => {
                let entry = Expression::Key {
                    object: context,
                    key: self.name.into(),
                    through_lists: false,
                };
                cx.builder.compute(Ty::DATA, entry)
            }
            Visible::Yes => {
                if let Some(definition) = cx.types.member_definition(context.ty, self.name) {
                    cx.tables.note_definition(self.span, definition);
                }
                member(cx, context, self.name)
            }
        }
    }

    /// Whether it could be found from the level `outer` outward.
    fn may_lie_beyond(self, cx: &Context<'_>, outer: Option<LevelId>) -> bool {
        let is_visible_from = |level| {
            let mut outside = self.scope;
            outside.level = level;
            cx.scopes.visible(&cx.types, outside, self.name) != Visible::No
        };
        outer.is_some_and(is_visible_from) || matches!(self.name, "root" | "value")
    }

    /// The names that mean something unless the program or the data gives them another meaning.
    fn built_in(self, cx: &Context<'_>) -> Option<Value> {
        let innermost = cx.scopes.level(self.scope.level);
        let filters_a_scalar =
            matches!(innermost.role, Role::Filter) && cx.types.is_plain(innermost.element.ty);
        match self.name {
            "root" => Some(cx.scopes.root(self.scope)),
            "true" | "false" => Some(Value::literal(Literal::Bool(self.name == "true"))),
            "value" if filters_a_scalar || matches!(innermost.role, Role::Key) => {
                Some(innermost.element.clone())
            }
            _ => None,
        }
    }
}
