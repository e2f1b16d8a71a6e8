//! Bar strings: lines that start with `|`, with `${…}` in them.

use chumsky::prelude::*;

use crate::syntax::{Grammar, blank_length, raw_token, symbol, token};
use crate::tree::{Node, Special};

/// The literal text that `rest` starts with, through to the next `${` or the end of the bar string.
fn literal_text(rest: &str) -> Option<(usize, String)> {
    let (mut text, mut at) = (String::new(), 0);
    loop {
        let stop = at
            + memchr::memchr3(b'\\', b'$', b'\n', &rest.as_bytes()[at..])
                .unwrap_or(rest.len() - at);
        text.push_str(&rest[at..stop]);
        let mut chars = rest[stop..].chars();
        let next_line = || stop + blank_length(&rest[stop..]);
        at = match (chars.next(), chars.next()) {
            (Some('\\'), Some(escaped)) => {
                text.push(escaped);
                stop + 1 + escaped.len_utf8()
            }
            (Some('\n'), _) if rest[next_line()..].starts_with('|') => {
                text.push('\n');
                next_line() + 1
            }
            (None | Some('\n'), _) | (Some('$'), Some('{')) => {
                return (stop > 0).then_some((stop, text));
            }
            (Some(itself), _) => {
                text.push(itself);
                stop + 1
            }
        };
    }
}

pub(super) fn bar_string<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Node> {
    let bar = raw_token("", |_, rest| rest.starts_with('|').then_some((1, ())));
    let text = raw_token("", |_, rest| literal_text(rest))
        .map(|(text, span)| (Node::text(text, span), false));
    let close = raw_token("}", |_, rest| rest.starts_with('}').then_some((1, ())));
    let hole = expression.delimited_by(symbol("${").labelled(""), close).map(|node| (node, true));
    let line_end =
        token("", |_, rest| (rest.is_empty() || rest.starts_with('\n')).then_some((0, ())));
    group((bar, text.or(hole).repeated().collect::<Vec<_>>(), line_end)).map(
        |(((), start), mut parts, ((), end))| match &parts[..] {
            [] => Node::text("", start),
            [(_, true)] => parts.remove(0).0,
            [(_, false)] => parts.remove(0).0.at(start.to(end)),
            _ => Node::new(
                Special::Text,
                parts.into_iter().map(|(part, _)| part).collect(),
                start.to(end),
            ),
        },
    )
}
