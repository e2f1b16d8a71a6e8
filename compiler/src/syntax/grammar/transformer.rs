//! The grammar of transformers.

use chumsky::prelude::*;
use torok_vm::Dialect;
use torok_vm::names::leading_name;

use super::declaration::{bind, def, require, with_string};
use super::expression::{self, selector};
use crate::syntax::Kind;
use crate::syntax::parser::{
    Grammar, after_name, keyword, nested, node, starts_declaration, string, symbol, token, when,
};
use crate::syntax::recovery::{expected, recovering};

pub(super) fn header<'s>() -> impl Grammar<'s> {
    let word = keyword("schema").labelled("`schema \"FILE\"` first");
    node(Kind::Header, word.then(string("the schema's path in double quotes")))
}

pub(super) fn file<'s>() -> impl Grammar<'s> {
    let first_line = token(Kind::Invalid, "", |rest| {
        let line = rest.lines().next().filter(|line| leading_name(line) == "schema");
        Some(line.map_or(0, |line| line.trim_end().len()))
    });
    let header = header().recover_with(via_parser(node(Kind::Error, first_line)));
    header.ignore_then(declarations())
}

pub(super) fn library<'s>() -> impl Grammar<'s> {
    let has_header =
        when(|_, rest| leading_name(rest) == "schema" && after_name(rest).starts_with('"'));
    has_header.then(header()).or_not().ignore_then(declarations())
}

fn declarations<'s>() -> impl Grammar<'s> {
    recovering(declaration(), |rest| broken_declaration(rest, false))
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

fn declaration<'s>() -> impl Grammar<'s> {
    let value = expression::grammar(Dialect::Transformer);
    recursive(|declaration| {
        // Any word can name a variable, so what follows the first word decides.
        let starts_write = when(|_, rest| match leading_name(rest) {
            "render" | "in" | "require" => after_name(rest).starts_with("<<"),
            word => !word.is_empty(),
        });
        let body = nested(recovering(declaration, |rest| broken_declaration(rest, true)));
        let block = group((symbol("{"), body, expected(symbol("}")))).ignored();
        let arrows = expected(symbol("<<").labelled("`<<` or `=`"));
        choice((
            bind(value.clone()),
            def(expected(symbol("=")).then(value.clone())),
            with_string(Kind::Import, "import"),
            with_string(Kind::Floats, "floats"),
            node(Kind::Render, group((keyword("render"), selector(value.clone()), value.clone()))),
            node(Kind::In, group((keyword("in"), selector(value.clone()), expected(block)))),
            require(value.clone()),
            node(Kind::Write, group((starts_write, value.clone(), arrows, value))),
        ))
        .labelled("a declaration")
        .boxed()
    })
}
