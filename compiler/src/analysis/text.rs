//! Expressions as text, which is printed piece by piece and never built as a string.
//!
//! An expression is evaluated in one scope and rendered in another. They differ inside a `for`
//! whose body is not a bar string: its results are rendered after the loop, where its variable is
//! gone.

use torok_vm::Dialect;
use torok_vm::functions::Function;
use torok_vm::print::unprintable;

use super::cases::{cases, each_variant};
use super::context::Context;
use super::declarations::declaration;
use super::members::payload_of;
use super::scope::Scope;
use super::sequences::each_element;
use super::{conditions, functions, rules, sections, selectors, values};
use crate::tree::{Form, Literal, Node};
use crate::typed::{Expression, Place, Statement, Step, Value};
use crate::types::{Ty, Type};

/// Prints `node`, evaluated in `scope`, under the rules and variables of `outer`.
pub(super) fn print<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope, outer: Scope) {
    if !cx.is_exhausted() {
        cx.at(node.span(), |cx| cx.scoped(|cx| by_form(cx, node, scope, outer)));
    }
}

fn by_form<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope, outer: Scope) {
    // A template refuses to print a sequence, so it has to see the sequence whole.
    let prints_sequences = cx.dialect != Dialect::Template;
    match node.form() {
        Form::Text(parts) => {
            let mut scope = scope;
            for part in parts {
                match part.form() {
                    Form::Declare(tag) if tag < cx.module.tags.len() => {
                        declaration(cx, &cx.module.tags[tag], false, &mut scope)
                    }
                    _ => print(cx, part, scope, scope),
                }
            }
        }
        Form::Expanded { body, arguments } => {
            let inside = functions::enter(cx, arguments, scope);
            print(cx, body, inside, outer);
        }
        Form::If { arms, otherwise } => {
            conditions::conditional(cx, arms, otherwise, scope, &mut |cx, result| match result {
                Some(result) => print(cx, result, scope, outer),
                None => render(cx, &Value::NOTHING, outer),
            });
        }
        Form::Call(Function::Join, [separator, items]) => {
            let separator = string(cx, separator, scope);
            join(cx, &separator, items, scope);
        }
        Form::Call(Function::Vjoin, [items]) => join(cx, &Value::text("\n"), items, scope),
        Form::Call(Function::Format | Function::Fit, _) => {
            let text = values::value(cx, node, scope);
            if !cx.builder.print_call(&text) {
                render(cx, &text, outer);
            }
        }
        Form::Loop { .. } => sections::for_section(cx, node, scope),
        Form::File { name, body } => {
            let file = values::open(cx, name, false, scope);
            let body = cx.block(|cx| print(cx, body, scope, scope));
            cx.builder.add(Statement::Redirect { file, body });
        }
        Form::List(items) if prints_sequences => {
            items.iter().for_each(|item| print(cx, item, scope, outer))
        }
        Form::For { sequence, body, .. } if prints_sequences => {
            selectors::each(cx, sequence, scope, None, &mut |cx, element| {
                let inside = values::bind_element(cx, node, element, scope);
                print(cx, body, inside, outer);
            });
        }
        Form::Select(..) if prints_sequences => {
            let selection = selectors::follow(cx, node, scope);
            if selection.steps.is_empty() {
                return render(cx, &selection.start, outer);
            }
            selectors::stream_node(cx, node, &selection, scope, &mut |cx, value| {
                render(cx, &value, outer)
            });
        }
        Form::Select(..) => {
            selectors::with_present(cx, node, scope, &mut |cx, found| match found {
                Some(value) => render(cx, &value, outer),
                None => {
                    let missing = cx.describe(unprintable("missing"), &[]);
                    cx.fail(missing.message, missing.help);
                }
            })
        }
        _ => {
            let value = values::value(cx, node, scope);
            render(cx, &value, outer);
        }
    }
}

fn join<'m>(cx: &mut Context<'m>, separator: &Value, items: &'m Node, scope: Scope) {
    match items.form() {
        Form::List(items) => {
            for (position, item) in items.iter().enumerate() {
                if position > 0 {
                    print_plain(cx, separator);
                }
                print(cx, item, scope, scope);
            }
        }
        Form::For { sequence, body, .. } => {
            selectors::each(cx, sequence, scope, Some(separator), &mut |cx, element| {
                let inside = values::bind_element(cx, items, element, scope);
                print(cx, body, inside, scope);
            });
        }
        _ => cx.at(items.span(), |cx| {
            let selection = selectors::follow(cx, items, scope);
            if selection.steps.is_empty() && cx.types.is_plain(selection.start.ty) {
                let sequence = selection.start;
                let separator = separator.clone();
                return cx.builder.add(Statement::PrintJoined { sequence, separator });
            }
            let print_one = &mut |cx: &mut Context<'m>, element| render(cx, &element, scope);
            selectors::each_selected(cx, items, &selection, scope, Some(separator), print_one);
        }),
    }
}

/// Prints a value that has no rules to apply.
fn print_plain(cx: &mut Context<'_>, value: &Value) {
    if !matches!(value.place, Place::Nowhere) {
        cx.builder.add(Statement::Print(value.clone()));
    }
}

/// Prints a value, by the rules that its type carries.
pub(super) fn render(cx: &mut Context<'_>, value: &Value, scope: Scope) {
    let is_template = cx.dialect == Dialect::Template;
    let has_rules = cx.dialect == Dialect::Transformer;
    match *cx.types.get(value.ty) {
        Type::Never => {}
        Type::Nothing if is_template => refuse(cx, "missing"),
        Type::List { .. } if is_template => refuse(cx, "a list"),
        _ if cx.types.is_plain(value.ty) => print_plain(cx, value),
        Type::Maybe(_) if is_template => cases(cx, value, &mut |cx, case| match case.ty {
            // An absent field is the data's doing, so it is left to fail when it is met.
            Ty::NOTHING => print_plain(cx, &value.with_type(Ty::DATA)),
            _ => render(cx, &case, scope),
        }),
        Type::Maybe(_) | Type::Mixed(_) => {
            cases(cx, value, &mut |cx, case| render(cx, &case, scope))
        }
        Type::List { .. } => {
            each_element(cx, value, None, &mut |cx, element| render(cx, &element, scope))
        }
        Type::File(_) => {
            let name = cx.builder.compute(Ty::TEXT, Expression::FileName(value.clone()));
            print_plain(cx, &name);
        }
        Type::Map(_) | Type::Group(_) => refuse(cx, "an object"),
        Type::Union { .. } if has_rules => {
            each_variant(cx, value, &mut |cx, variant| rules::apply(cx, &variant, scope))
        }
        _ if has_rules => rules::apply(cx, value, scope),
        // Without rules, a value prints as its JSON form would: a bare variant is its tag.
        Type::Union { .. } => {
            each_variant(cx, value, &mut |cx, variant| match *cx.types.get(variant.ty) {
                Type::Variant { payload: Ty::NOTHING, .. } => render(cx, &variant, scope),
                _ => refuse(cx, "an object"),
            })
        }
        Type::Variant { .. } => {
            let payload = payload_of(cx, value.clone());
            render(cx, &payload, scope);
        }
        _ => refuse(cx, "an object"),
    }
}

fn refuse(cx: &mut Context<'_>, what: &str) {
    cx.mistake_from(unprintable(what), &[]);
}

/// The text that `printing` prints, as a string.
pub(super) fn capture<'m>(cx: &mut Context<'m>, printing: impl FnOnce(&mut Context<'m>)) -> Value {
    let block = cx.block(printing);
    let constant_text = |step: &Step| match &step.statement {
        Statement::Print(value) => value.printed(cx.module.float_style(cx.dialect)),
        _ => None,
    };
    match cx.builder.program.block(block).iter().map(constant_text).collect() {
        Some(text) => Value::literal(Literal::Text(text)),
        None => cx.builder.compute(Ty::TEXT, Expression::Text(block)),
    }
}

/// An expression's text, as a string.
pub(super) fn string<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Value {
    let value = values::value(cx, node, scope);
    if matches!(value.ty, Ty::TEXT | Ty::NEVER) {
        return value;
    }
    cx.at(node.span(), |cx| capture(cx, |cx| render(cx, &value, scope)))
}
