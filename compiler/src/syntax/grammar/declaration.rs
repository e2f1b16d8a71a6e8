//! The declarations that transformers, templates and schemas share.
//!
//! Any word can name a variable or a field, so what follows the first word decides.

use chumsky::prelude::*;
use torok_vm::names::leading_name;

use super::expression::bar_string;
use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, after_name, keyword, name, node, starts_def, string, symbol, when,
};
use crate::syntax::recovery::expected;

/// `name = value`
pub(super) fn bind<'s>(value: impl Grammar<'s>) -> impl Grammar<'s> {
    let starts = when(|_, rest| after_name(rest).starts_with('='));
    node(Kind::Bind, group((starts, name(""), symbol("="), value)))
}

/// `require condition "message"`
pub(super) fn require<'s>(value: impl Grammar<'s>) -> impl Grammar<'s> {
    let quoted = node(Kind::StringLiteral, string("a message in double quotes"));
    let message = expected(quoted.or(bar_string(value.clone())));
    node(Kind::Require, group((keyword("require"), value, message)))
}

/// `def name(a, b)`, and then `rest`.
pub(super) fn def<'s, T: 's>(rest: impl Grammar<'s, T>) -> impl Grammar<'s> {
    let names = name("a parameter's name").separated_by(symbol(",")).allow_trailing();
    let parameters = node(Kind::Parameters, group((symbol("("), names, expected(symbol(")")))));
    let starts = when(|_, rest| starts_def(rest));
    node(Kind::Def, group((starts, keyword("def"), name(""), parameters, rest)))
}

/// `word "text"`, such as an `import`.
pub(super) fn with_string<'s>(kind: Kind, word: &'static str) -> impl Grammar<'s> {
    let starts = when(move |_, rest| {
        leading_name(rest) == word && !after_name(rest).starts_with(['=', '<'])
    });
    let label = match kind {
        Kind::Floats => "a format in double quotes",
        _ => "a path in double quotes",
    };
    node(kind, group((starts, keyword(word), expected(string(label)))))
}
