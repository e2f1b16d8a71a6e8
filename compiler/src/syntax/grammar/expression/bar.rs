//! Bar strings: lines that start with `|`, with `${…}` in them.

use chumsky::prelude::*;

use crate::syntax::Kind;
use crate::syntax::parser::{Grammar, after_blanks, node, quiet_symbol, token, token_then, when};
use crate::syntax::recovery::expected;

/// The length of the literal text that `rest` starts with, up to a `${` or the end of the line.
fn text_length(rest: &str) -> Option<usize> {
    let mut at = 0;
    while let Some(skipped) = memchr::memchr3(b'\\', b'$', b'\n', &rest.as_bytes()[at..]) {
        at += skipped;
        let mut chars = rest[at..].chars();
        at += match (chars.next(), chars.next()) {
            (Some('\\'), Some(escaped)) => 1 + escaped.len_utf8(),
            (Some('\n'), _) | (Some('$'), Some('{')) => return (at > 0).then_some(at),
            _ => 1,
        };
    }
    (!rest.is_empty()).then_some(rest.len())
}

/// Punctuation after which blanks are text.
fn mark<'s>(mark: char, label: &'static str) -> impl Grammar<'s> {
    token_then(Kind::Symbol, label, move |rest| rest.starts_with(mark).then_some(1), |_| 0)
}

pub(in crate::syntax) fn bar_string<'s>(expression: impl Grammar<'s>) -> impl Grammar<'s> {
    let text = token_then(Kind::Text, "", text_length, |_| 0);
    let hole = node(Kind::Hole, group((quiet_symbol("${"), expression, expected(mark('}', "}")))));
    let line_end = token(Kind::Whitespace, "", |rest| {
        (rest.is_empty() || rest.starts_with('\n')).then_some(0)
    });
    let goes_on = when(|_, rest| rest.starts_with('\n') && after_blanks(rest).starts_with('|'));
    let next_line = group((goes_on, line_end.clone(), mark('|', ""))).ignored();
    let parts = choice((text, hole, next_line)).repeated();
    node(Kind::BarString, group((mark('|', ""), parts, line_end)))
}
