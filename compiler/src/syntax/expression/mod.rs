//! The one expression grammar, which transformers, templates and `eval` share.

mod atom;
mod bar;
mod control;
mod postfix;

use atom::{atom, starts_number};
use chumsky::prelude::*;
pub(crate) use postfix::selector;
use postfix::suffix;
use torok_vm::Dialect;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::{Extra, Grammar, nested, token, when};
use crate::tree::{Head, Node};

/// An operation that follows its first operand, with its other operands and where it ends.
type Suffix = (Head, Vec<Node>, Span);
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

fn apply_suffix(first: Node, (head, mut args, end): Suffix) -> Node {
    let span = first.span().to(end);
    args.insert(0, first);
    Node::new(head, args, span)
}

fn operator<'s>(operators: Operators) -> impl Grammar<'s, (Function, Span)> {
    token("", move |_, rest| {
        let &(text, function) = operators.iter().find(|(text, _)| rest.starts_with(text))?;
        (!rest.starts_with("<<")).then_some((text.len(), function))
    })
}

fn chain<'s>(
    operand: impl Grammar<'s, Node>,
    operators: Operators,
) -> Boxed<'s, 's, &'s str, Node, Extra> {
    let suffix = operator(operators).then(operand.clone()).map(|((function, _), right)| {
        let end = right.span();
        (function.into(), vec![right], end)
    });
    operand.foldl(suffix.repeated(), apply_suffix).boxed()
}

/// An expression of `dialect`.
pub(crate) fn expression<'s>(dialect: Dialect) -> impl Grammar<'s, Node> {
    recursive(|whole| {
        // A `for` loop's sequence stops short of `||`, which would swallow a body that starts with a bar.
        let tight = recursive(|tight| {
            let operand =
                atom(dialect, whole.clone(), tight).foldl(suffix(whole).repeated(), apply_suffix);
            let prefix = when("", |_, rest| !starts_number(rest))
                .ignore_then(operator(&[("!", Function::Negate), ("-", Function::Subtract)]));
            let unary = prefix.repeated().foldr(operand, |(function, start), operand| {
                let span = start.to(operand.span());
                Node::new(function, vec![operand], span)
            });
            nested(BINARY.into_iter().fold(unary.labelled("a value").boxed(), chain))
        });
        chain(tight, &[("||", Function::Or)])
    })
}
