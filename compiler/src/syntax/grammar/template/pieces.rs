//! Cutting a template into text and tags.

use std::ops::Range;

use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::names::leading_name;

use super::lines::drop_control_lines;
use crate::syntax::Kind;
use crate::syntax::parser::{after_name, name_length, starts_def};

/// Seeking a tag's end may read all the text that follows, so only this many may lack one.
const MOST_UNCLOSED: usize = 20;

/// Says whether a range of the text is an expression. A tag that holds one prints it, whatever
/// else it looks like.
pub(super) type IsValue<'v> = &'v dyn Fn(Range<usize>) -> bool;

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
fn closing_braces(bytes: &[u8], start: usize) -> Option<usize> {
    let mut depth = 0usize;
    let mut quoted = false;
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

/// Where the `}}` of the comment whose inside starts at `start` lies. It may hold whole tags.
fn end_of_comment(text: &str, start: usize) -> Option<usize> {
    let mut depth = 0usize;
    let mut at = start;
    loop {
        at += text[at..].find(['{', '}'])?;
        match &text.as_bytes()[at..] {
            [b'}', b'}', ..] if depth == 0 => return Some(at),
            [b'}', b'}', ..] => depth -= 1,
            [b'{', b'{', ..] => depth += 1,
            _ => at -= 1,
        }
        at += 2;
    }
}

/// The kind of a tag that holds a declaration, if `inside` starts as one does.
fn declaration_kind(inside: &str) -> Option<Kind> {
    let word = leading_name(inside);
    let rest = inside[word.len()..].trim_start();
    let is_declaration = match word {
        "" => false,
        _ if rest.starts_with('=') => !rest.starts_with("=="),
        "def" if starts_def(inside) => {
            let has_value = rest.split_once(')').is_some_and(|(_, after)| !after.is_empty());
            return Some(if has_value { Kind::DeclarationTag } else { Kind::DefTag });
        }
        "require" => !rest.is_empty(),
        "import" | "include" | "floats" | "schema" => {
            rest.starts_with(|c: char| c.is_alphanumeric() || "\"'".contains(c))
        }
        _ => false,
    };
    is_declaration.then_some(Kind::DeclarationTag)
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
        "for" if has_argument && !is_expression => {
            let names_element =
                name_length(rest).is_some() && leading_name(after_name(rest)) == "in";
            if names_element { Kind::ForInTag } else { Kind::ForTag }
        }
        "contains" if has_argument => Kind::ContainsTag,
        "file" if has_argument => Kind::FileTag,
        _ => return (Kind::PrintTag, 0),
    };
    (kind, word.len())
}

struct Cutter<'c> {
    text: &'c str,
    source: SourceId,
    is_value: IsValue<'c>,
}

impl Cutter<'_> {
    /// The tag from the braces at `open` to `end`, whose inside stops at `close`.
    fn tag_between(&self, open: usize, close: usize, end: usize) -> Tag {
        let inside = self.text[open + 2..close].trim_start();
        let start = close - inside.len();
        let (kind, length) = match declaration_kind(inside.trim_end()) {
            // As in `{{require - 1}}`, for a field of that name.
            Some(_) if inside.starts_with("require") && (self.is_value)(start..close) => {
                (Kind::PrintTag, 0)
            }
            Some(kind) => (kind, 0),
            None => classify(inside.trim_end()),
        };
        let span = Span::new(self.source, open..end);
        Tag { kind, span, keywords: start..start + length, argument: start + length..close }
    }

    /// The tag that starts at `open`, if it is closed.
    fn tag_at(&self, open: usize) -> Option<Tag> {
        let start = open + 2;
        if !self.text[start..].trim_start().starts_with("--") || self.is_commented_value(start) {
            let close = closing_braces(self.text.as_bytes(), start)?;
            return Some(self.tag_between(open, close, close + 2));
        }
        let close = end_of_comment(self.text, start)?;
        let span = Span::new(self.source, open..close + 2);
        Some(Tag { kind: Kind::CommentTag, span, keywords: start..start, argument: start..close })
    }

    /// Whether the inside at `start` is an expression after some lines of comment.
    fn is_commented_value(&self, start: usize) -> bool {
        const LONGEST: usize = 16 << 10;
        let near = &self.text.as_bytes()[..self.text.len().min(start + LONGEST)];
        closing_braces(near, start).is_some_and(|close| {
            self.text[start..close].contains('\n') && (self.is_value)(start..close)
        })
    }

    fn next_endraw(&self, mut from: usize) -> Option<Tag> {
        loop {
            let open = next_opening(self.text, from)?;
            from = open + 2;
            let after = self.text[from..].trim_start().strip_prefix("endraw");
            if after.is_some_and(|rest| rest.trim_start().starts_with("}}")) {
                return self.tag_at(open);
            }
        }
    }
}

/// The next `{{` from `from`. Of a longer run of braces, the last two open the tag.
fn next_opening(text: &str, from: usize) -> Option<usize> {
    let first = from + text[from..].find("{{")?;
    Some(text.len() - text[first..].trim_start_matches('{').len() - 2)
}

/// The pieces of `text`: text and tags in turn, with text at both ends. What they leave out is the
/// white space of dropped lines.
pub(super) fn cut(
    text: &str,
    source: SourceId,
    is_value: IsValue<'_>,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Piece> {
    let cutter = Cutter { text, source, is_value };
    let mut pieces = Vec::new();
    let mut done = 0;
    let mut unclosed = 0;
    while let Some(open) = next_opening(text, done).filter(|_| unclosed < MOST_UNCLOSED) {
        pieces.push(Piece::Text(done..open));
        let Some(tag) = cutter.tag_at(open) else {
            let error = Diagnostic::error("this tag has no closing `}}`")
                .at(Span::new(source, open..open + 2), "opened here")
                .help("put literal braces between `{{raw}}` and `{{endraw}}`");
            errors.push(error);
            unclosed += 1;
            let line_end = text[open..].find('\n').map_or(text.len(), |length| open + length);
            done = next_opening(&text[..line_end], open + 2).unwrap_or(line_end);
            pieces.push(Piece::Unclosed(cutter.tag_between(open, done, done)));
            continue;
        };
        let is_raw = tag.kind == Kind::RawTag;
        let span = tag.span;
        pieces.push(Piece::Tag(tag));
        done = span.range().end;
        if is_raw {
            let Some(endraw) = cutter.next_endraw(done) else {
                let error = Diagnostic::error("this `raw` section has no `{{endraw}}`");
                errors.push(error.at(span, "opened here"));
                break;
            };
            pieces.push(Piece::Text(done..endraw.span.range().start));
            done = endraw.span.range().end;
            pieces.push(Piece::Tag(endraw));
        }
    }
    pieces.push(Piece::Text(done..text.len()));
    drop_control_lines(text, &mut pieces);
    pieces
}
