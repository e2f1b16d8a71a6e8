//! Declarations, from top to bottom.

use torok_vm::bytecode::Failure;
use torok_vm::diagnostic::Span;
use torok_vm::watch::Watch;

use super::cases::{cases, when};
use super::context::Context;
use super::members::member;
use super::scope::{Role, Scope, Visible};
use super::{conditions, rules, selectors, text, values};
use crate::tree::{Declaration, Form, Node, Step};
use crate::typed::{Condition, Local, Statement, Value};
use crate::types::Type;

pub(super) fn declarations<'m>(cx: &mut Context<'m>, all: &'m [Declaration], mut scope: Scope) {
    for declaration in all {
        cx.at(declaration.span(), |cx| match declaration {
            Declaration::Bind { name, span, value } => scope = bind(cx, name, *span, value, scope),
            Declaration::Render { selector, body } => {
                scope = rules::declare(cx, selector, body, scope)
            }
            Declaration::Write { file, value } => cx.scoped(|cx| write(cx, file, value, scope)),
            Declaration::In { selector, body } => cx.scoped(|cx| enter(cx, selector, body, scope)),
            Declaration::Require { condition, message } => require(cx, condition, message, scope),
            Declaration::Template { name, body, executable, optional } => {
                output(cx, name, *executable, scope, |cx, file| {
                    if !*optional && all.len() > 1 {
                        cx.builder.add(Statement::Claim { file });
                    }
                    text::print(cx, body, scope, scope);
                    if *optional {
                        cx.builder.add(Statement::DropIfBlank { file });
                    }
                });
            }
            Declaration::Copy { name, source, executable } => {
                output(cx, name, *executable, scope, |cx, file| {
                    cx.builder.add(Statement::Claim { file });
                    cx.builder.add(Statement::Copy { file, source: *source });
                });
            }
        });
    }
}

/// The output of one file of a template folder.
fn output<'m>(
    cx: &mut Context<'m>,
    name: &'m Node,
    executable: bool,
    scope: Scope,
    fill: impl FnOnce(&mut Context<'m>, Local),
) {
    cx.scoped(|cx| {
        let path = text::string(cx, name, scope);
        if path.constant().is_none() {
            cx.watch(Watch::EmptyPathPart, name.span(), &path, &path);
        }
        let file = values::open_named(cx, path, executable);
        let body = cx.block(|cx| fill(cx, file));
        cx.builder.add(Statement::Redirect { file, body });
    });
}

fn bind<'m>(cx: &mut Context<'m>, name: &str, span: Span, node: &'m Node, scope: Scope) -> Scope {
    if cx.scopes.visible(&cx.types, scope, name) == Visible::Yes {
        let what =
            if cx.scopes.variable(scope, name).is_some() { "a variable" } else { "a field here" };
        let help = "a name cannot be bound again; choose another".to_owned();
        cx.mistake(format!("`{name}` is already {what}"), Some(help));
    }
    let value = values::value(cx, node, scope);
    values::bind(cx, name, span, value, scope)
}

fn write<'m>(cx: &mut Context<'m>, file: &'m Node, node: &'m Node, scope: Scope) {
    let target = values::value(cx, file, scope);
    cases(cx, &target, &mut |cx, file| {
        if let Type::File(_) = *cx.types.get(file.ty) {
            return cx.builder.add(Statement::Append { file });
        }
        let message = format!("{} is not a file, so `<<` cannot write to it", cx.quoted_source());
        cx.mistake(message, Some("open one with `out = file(\"name\")`".to_owned()));
    });
    text::print(cx, node, scope, scope);
}

fn enter<'m>(cx: &mut Context<'m>, selector: &'m Node, body: &'m [Declaration], scope: Scope) {
    let selection = selectors::follow(cx, selector, scope);
    selectors::stream_node(cx, selector, &selection, scope, &mut |cx, element| {
        if !matches!(
            *cx.types.get(element.ty),
            Type::Block { .. } | Type::Variant { .. } | Type::Union { .. }
        ) {
            let written = cx.quoted_source();
            let found = cx.types.name(element.ty);
            let message =
                format!("`in` enters blocks and variants, but {written} has the type `{found}`");
            cx.mistake(message, Some("`for x in …` goes through any values".to_owned()));
            return;
        }
        let record = cx.builder.local_of(&element);
        let inside = cx.scopes.enter(scope, Value::local(record, element.ty), Role::Record);
        cx.rendering(record, |cx| declarations(cx, body, inside));
    });
}

fn require<'m>(cx: &mut Context<'m>, condition: &'m Node, message: &str, scope: Scope) {
    let holds = conditions::condition(cx, condition, scope);
    when(cx, Condition::Not(Box::new(holds)), |cx| {
        let subject = subject(cx, condition, scope);
        let record = cx.builder.local_of(&subject);
        let failure = Failure { message: message.to_owned(), help: None, blames_data: true };
        cx.rendering(record, |cx| cx.builder.fail(failure));
    });
}

/// The record that a failed condition is about: the deepest single block on its first path.
fn subject(cx: &mut Context<'_>, condition: &Node, scope: Scope) -> Value {
    let mut path = condition;
    while let Form::Call(_, [first, ..]) = path.form() {
        path = first;
    }
    let (start, steps) = path.selector(|_| true);
    let mut subject = cx.scopes.context(scope);
    let Some(Form::Name(first)) = start.map(Node::form) else { return subject };
    let fields = steps
        .iter()
        .map_while(|step| if let Step::Field(name, _) = step { Some(*name) } else { None });
    for name in [first].into_iter().chain(fields) {
        let inner = member(cx, subject.clone(), name);
        if !matches!(*cx.types.get(inner.ty), Type::Block { .. } | Type::Union { .. }) {
            break;
        }
        subject = inner;
    }
    subject
}
