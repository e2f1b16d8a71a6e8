//! Cutting a template into text and tags, and removing the lines that hold only a section tag.

use std::ops::Range;

use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::names::leading_name;

use crate::syntax::Kind;

/// Seeking a tag's end may read all the text that follows, so only this many may lack one.
const MOST_UNCLOSED: usize = 20;

#[derive(Debug)]
pub(super) struct Tag {
    pub kind: Kind,
    /// The whole tag, braces included.
    pub span: Span,
    /// Its keywords.
    pub keywords: Range<usize>,
    /// What follows them, up to the closing braces.
    pub argument: Range<usize>,
}

#[derive(Debug)]
pub(super) enum Piece {
    Text(Range<usize>),
    Tag(Tag),
    /// A tag that is taken to end with its line, for lack of closing braces.
    Unclosed(Tag),
}

/// Where the `}}` of the tag whose inside starts at `start` lies. Strings and `{ }` may hold
/// braces.
fn closing_braces(text: &str, start: usize) -> Option<usize> {
    let mut depth = 0usize;
    let mut quoted = false;
    let bytes = text.as_bytes();
    (start..bytes.len()).find(|&at| {
        match bytes[at] {
            b'"' => quoted = !quoted,
            b'{' if !quoted => depth += 1,
            b'}' if !quoted && depth == 0 => return bytes.get(at + 1) == Some(&b'}'),
            b'}' if !quoted => depth -= 1,
            _ => {}
        }
        false
    })
}

/// The kind of a tag with this `inside`, and how much of it is keywords.
fn classify(inside: &str) -> (Kind, usize) {
    let word = leading_name(inside);
    let rest = inside[word.len()..].trim_start();
    let spaced = inside[word.len()..].starts_with(char::is_whitespace);
    // `{{file}}` and `{{file ?? "x"}}` print a field of that name.
    let starts_value = !rest.is_empty()
        && !rest.starts_with(['?', '+', '*', '/', '%', '=', '<', '>', '&'])
        && !rest.starts_with("!=");
    let has_argument = starts_value
        && (spaced
            || rest.starts_with(['!', '"'])
            || (rest.starts_with('(') && word != "contains"));
    let is_expression = rest.ends_with('}') && matches!(word, "if" | "for");
    let kind = match word {
        "end" if rest.is_empty() => Kind::EndTag,
        "raw" if rest.is_empty() => Kind::RawTag,
        "endraw" if rest.is_empty() => Kind::EndRawTag,
        "else" if rest.is_empty() => Kind::ElseTag,
        "else" if leading_name(rest) == "if" => {
            return (Kind::ElseIfTag, inside.len() - rest.len() + "if".len());
        }
        "if" if has_argument && !is_expression => Kind::IfTag,
        "for" if has_argument && !is_expression => Kind::ForTag,
        "contains" if has_argument => Kind::ContainsTag,
        "file" if has_argument => Kind::FileTag,
        _ => return (Kind::PrintTag, 0),
    };
    (kind, word.len())
}

/// The tag from the braces at `open` to `end`, whose inside stops at `close`.
fn tag_between(text: &str, open: usize, close: usize, end: usize, source: SourceId) -> Tag {
    let inside = text[open + 2..close].trim_start();
    let start = close - inside.len();
    let (kind, length) = classify(inside.trim_end());
    Tag {
        kind,
        span: Span::new(source, open..end),
        keywords: start..start + length,
        argument: start + length..close,
    }
}

/// The tag that starts at `open`, if it is closed.
fn tag_at(text: &str, open: usize, source: SourceId) -> Option<Tag> {
    closing_braces(text, open + 2).map(|close| tag_between(text, open, close, close + 2, source))
}

/// The next `{{` from `from`. Of a longer run of braces, the last two open the tag.
fn next_opening(text: &str, from: usize) -> Option<usize> {
    let first = from + text[from..].find("{{")?;
    Some(text.len() - text[first..].trim_start_matches('{').len() - 2)
}

fn next_endraw(text: &str, mut from: usize, source: SourceId) -> Option<Tag> {
    loop {
        let open = next_opening(text, from)?;
        from = open + 2;
        if text[from..]
            .trim_start()
            .strip_prefix("endraw")
            .is_some_and(|rest| rest.trim_start().starts_with("}}"))
        {
            return tag_at(text, open, source);
        }
    }
}

/// What a tag removes from the text: itself, or its whole line if it is a section tag alone there.
fn extent(text: &str, tag: &Tag) -> Range<usize> {
    let Range { start, end } = tag.span.range();
    let before = text[..start].trim_end_matches([' ', '\t']);
    let after = text[end..].trim_start_matches([' ', '\t']);
    let next_line = after
        .strip_prefix("\r\n")
        .or_else(|| after.strip_prefix(['\n', '\r']))
        .or(after.is_empty().then_some(""));
    match next_line {
        Some(next_line)
            if tag.kind != Kind::PrintTag
                && (before.is_empty() || before.ends_with(['\n', '\r'])) =>
        {
            before.len()..text.len() - next_line.len()
        }
        _ => start..end,
    }
}

/// The pieces of `text`. What they leave out is the white space of dropped lines.
pub(super) fn cut(text: &str, source: SourceId, errors: &mut Vec<Diagnostic>) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut done = 0;
    let mut unclosed = 0;
    while let Some(open) = next_opening(text, done).filter(|_| unclosed < MOST_UNCLOSED) {
        let Some(tag) = tag_at(text, open, source) else {
            let error = Diagnostic::error("this tag has no closing `}}`")
                .at(Span::new(source, open..open + 2), "opened here")
                .help("put literal braces between `{{raw}}` and `{{endraw}}`");
            errors.push(error);
            unclosed += 1;
            let line_end = text[open..].find('\n').map_or(text.len(), |length| open + length);
            let end = next_opening(&text[..line_end], open + 2).unwrap_or(line_end);
            pieces.push(Piece::Text(done..open));
            pieces.push(Piece::Unclosed(tag_between(text, open, end, end, source)));
            done = end;
            continue;
        };
        let removed = extent(text, &tag);
        let is_raw = tag.kind == Kind::RawTag;
        let span = tag.span;
        pieces.push(Piece::Text(done..removed.start));
        pieces.push(Piece::Tag(tag));
        done = removed.end;
        if is_raw {
            let Some(endraw) = next_endraw(text, done, source) else {
                errors.push(
                    Diagnostic::error("this `raw` section has no `{{endraw}}`")
                        .at(span, "opened here"),
                );
                break;
            };
            let removed = extent(text, &endraw);
            pieces.push(Piece::Text(done..removed.start));
            pieces.push(Piece::Tag(endraw));
            done = removed.end;
        }
    }
    pieces.push(Piece::Text(done..text.len()));
    pieces
}
