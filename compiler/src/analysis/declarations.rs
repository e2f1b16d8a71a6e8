//! Declarations, from top to bottom.

use torok_vm::Dialect;
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::watch::Watch;

use super::cases::cases;
use super::context::Context;
use super::scope::{Role, Scope, Visible};
use super::{functions, require, rules, selectors, text, values};
use crate::tree::{Declaration, Node};
use crate::typed::{Local, Statement, Value};
use crate::types::Type;

pub(super) fn declarations<'m>(cx: &mut Context<'m>, all: &'m [Declaration], mut scope: Scope) {
    for each in all {
        declaration(cx, each, all.len() > 1, &mut scope);
    }
}

/// Analyses `declaration`, and makes `scope` that of what follows it. If it `has_others` beside it,
/// they may make the same output.
pub(super) fn declaration<'m>(
    cx: &mut Context<'m>,
    declaration: &'m Declaration,
    has_others: bool,
    after: &mut Scope,
) {
    let scope = *after;
    cx.at(declaration.span(), |cx| match declaration {
        Declaration::Bind { name, span, value } => *after = bind(cx, name, *span, value, scope),
        Declaration::Capture { alias, value } => {
            let kept = values::value(cx, value, scope);
            *after = cx.scopes.bind(scope, alias, value.span(), kept);
        }
        Declaration::Def { trial } => functions::try_out(cx, trial, scope),
        Declaration::Render { selector, body } => {
            *after = rules::declare(cx, selector, body, scope)
        }
        Declaration::Write { file, value } => cx.scoped(|cx| write(cx, file, value, scope)),
        Declaration::In { selector, body } => cx.scoped(|cx| enter(cx, selector, body, scope)),
        Declaration::Require { condition, message, reads } => {
            require::require(cx, [condition, message], reads, scope)
        }
        Declaration::Floats { pattern, .. } => {
            cx.builder.add(Statement::Floats(Some(pattern[..].into())))
        }
        Declaration::Template { name, body, executable, optional } => {
            output(cx, name, *executable, scope, |cx, file| {
                if !*optional && has_others {
                    cx.builder.add(Statement::Claim { file });
                }
                text::print(cx, body, scope, scope);
                if *optional {
                    cx.builder.add(Statement::DropIfBlank { file });
                }
                if cx.module.sets_floats && has_others {
                    cx.builder.add(Statement::Floats(None));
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
        let is_variable = cx.scopes.named_value(scope, name).is_some();
        let what = if is_variable { "a variable" } else { "a field here" };
        let help = match is_variable && node.names().any(|used| used == name) {
            true => "a variable never changes; for a total, write `sum(for x in items { … })`",
            false => "a name cannot be bound again; choose another",
        };
        let help = help.to_owned();
        let message = format!("`{name}` is already {what}");
        match cx.dialect {
            Dialect::Transformer => _ = cx.mistake(message, Some(help)),
            _ => cx.errors.push(Diagnostic::error(message).at(span, "here").help(help)),
        }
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
