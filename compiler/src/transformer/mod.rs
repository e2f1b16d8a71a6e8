//! The front end for transformers (`.oct`).

use chumsky::prelude::*;
use torok_vm::Dialect;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::names::leading_name;

use crate::syntax::expression::{expression, selector};
use crate::syntax::{
    self, Grammar, after_blanks, keyword, name, nested, recovering, starts_declaration, string,
    symbol, token, when,
};
use crate::tree::Declaration;

/// The path in the `schema "…"` line that a transformer starts with, and where it stands.
pub fn schema_path(text: &str, source: SourceId) -> Result<(&str, Span), Vec<Diagnostic>> {
    let rest = token("", |_, rest| Some((rest.len(), ())));
    syntax::run(&header().then_ignore(rest), text, 0..text.len(), source)
}

pub(crate) fn parse(text: &str, source: SourceId) -> Result<Vec<Declaration>, Vec<Diagnostic>> {
    syntax::run(&header().ignore_then(declarations()), text, 0..text.len(), source)
}

fn header<'s>() -> impl Grammar<'s, (&'s str, Span)> {
    keyword("schema")
        .labelled("`schema \"FILE\"` first")
        .ignore_then(string("the schema's path in double quotes"))
}

/// How much to skip after an error: up to the next line that starts a declaration, or to the `}`
/// that closes the block that the error is in.
fn broken_declaration(rest: &str, in_block: bool) -> Option<usize> {
    let mut depth = 0;
    let mut at = 0;
    while let Some(c) = rest[at..].chars().next() {
        let tail = &rest[at..];
        let line_length = || tail.find('\n').unwrap_or(tail.len());
        at += match c {
            '}' if depth == 0 && in_block => break,
            '\n' if depth <= 0 && starts_declaration(tail[1..].trim_start_matches([' ', '\t'])) => {
                break;
            }
            '|' if tail.starts_with("||") => 2,
            '|' => line_length(),
            '-' if tail.starts_with("--") => line_length(),
            '"' => tail[1..]
                .find(['"', '\n'])
                .map_or(1, |end| end + 1 + usize::from(tail[1 + end..].starts_with('"'))),
            _ => {
                depth += i32::from(c == '{') - i32::from(c == '}');
                c.len_utf8()
            }
        };
    }
    (at > 0).then_some(at)
}

fn declarations<'s>() -> impl Grammar<'s, Vec<Declaration>> {
    let value = expression(Dialect::Transformer);
    let declaration = recursive(|declaration| {
        // Any word can name a variable, so what follows the first word decides.
        let followed_by = |next: &'static str| {
            when("", move |_, rest| {
                after_blanks(&rest[leading_name(rest).len()..]).starts_with(next)
            })
        };
        let bind = group((followed_by("="), name(""), symbol("="), value.clone())).map(
            |(_, (name, span), _, value)| Declaration::Bind { name: name.to_owned(), span, value },
        );
        let render = group((keyword("render"), selector(value.clone()), value.clone()))
            .map(|(_, selector, body)| Declaration::Render { selector, body });
        let block = nested(recovering(declaration, |rest| broken_declaration(rest, true)))
            .delimited_by(symbol("{"), symbol("}"));
        let scope = group((keyword("in"), selector(value.clone()), block))
            .map(|(_, selector, body)| Declaration::In { selector, body });
        let require =
            group((keyword("require"), value.clone(), string("a message in double quotes"))).map(
                |(_, condition, (message, _))| Declaration::Require {
                    condition,
                    message: message.to_owned(),
                },
            );
        let starts_write = when("", |_, rest| match leading_name(rest) {
            word @ ("render" | "in" | "require") => {
                after_blanks(&rest[word.len()..]).starts_with("<<")
            }
            word => !word.is_empty(),
        });
        let write = group((
            starts_write,
            value.clone(),
            symbol("<<").labelled("`<<` or `=`"),
            value.clone(),
        ))
        .map(|(_, file, _, value)| Declaration::Write { file, value });
        choice((bind, render, scope, require, write)).labelled("a declaration").boxed()
    });
    recovering(declaration, |rest| broken_declaration(rest, false))
}
