//! The one expression grammar, which transformers, templates and `eval` share.

mod atom;
mod bar;
mod control;
mod postfix;

pub(crate) use atom::LoopReference;
use atom::{atom, starts_number};
pub(super) use bar::bar_string;
use chumsky::prelude::*;
pub(super) use postfix::selector;
use postfix::suffix;
use torok_vm::Dialect;
use torok_vm::functions::Function;

use crate::syntax::Kind;
use crate::syntax::parser::{Extra, Grammar, nested, node, token, when, wrapping};
use crate::syntax::recovery::expected;

type Operators = &'static [(&'static str, Function)];

/// Binary operators from the tightest to the loosest, except `||`. Longer symbols come first.
const BINARY: [Operators; 5] = [
    &[("*", Function::Multiply), ("/", Function::Divide), ("%", Function::Remainder)],
    &[("+", Function::Add), ("-", Function::Subtract)],
    &[("??", Function::Default)],
    &[
        ("==", Function::Equal),
        ("!=", Function::NotEqual),
        ("<=", Function::LessOrEqual),
        (">=", Function::GreaterOrEqual),
        ("<", Function::Less),
        (">", Function::Greater),
    ],
    &[("&&", Function::And), ("&", Function::And)],
];
const OR: Operators = &[("||", Function::Or)];

/// The function that the binary operator `symbol` stands for.
pub(crate) fn binary_function(symbol: &str) -> Option<Function> {
    let mut operators = BINARY.into_iter().chain([OR]).flatten();
    operators.find(|(text, _)| *text == symbol).map(|&(_, function)| function)
}

/// Operands with any of `operators` between them, grouped from the left.
fn chain<'s>(operand: impl Grammar<'s>, operators: Operators) -> Boxed<'s, 's, &'s str, (), Extra> {
    let operator = token(Kind::Symbol, "", move |rest| {
        let (text, _) = operators.iter().find(|(text, _)| rest.starts_with(text))?;
        (!rest.starts_with("<<")).then_some(text.len())
    });
    let operation = wrapping(Kind::Binary, operator.then(operand.clone()));
    operand.ignore_then(operation.repeated()).boxed()
}

/// An expression of `dialect`.
pub(super) fn grammar<'s>(dialect: Dialect) -> impl Grammar<'s> {
    recursive(|whole| {
        // A `for` loop's sequence stops short of `||`, which would swallow a body that starts with
        // a bar.
        let tight = recursive(|tight| {
            let operand = atom(dialect, whole.clone(), tight).ignore_then(suffix(whole).repeated());
            let unary = recursive(|unary| {
                let sign = token(Kind::Symbol, "", |_| Some(1));
                let starts_prefix =
                    when(|_, rest| rest.starts_with(['!', '-']) && !starts_number(rest));
                starts_prefix.ignore_then(node(Kind::Unary, sign.then(unary))).or(operand).boxed()
            });
            nested(BINARY.into_iter().fold(expected(unary.labelled("a value")).boxed(), chain))
        });
        chain(tight, OR)
    })
}
