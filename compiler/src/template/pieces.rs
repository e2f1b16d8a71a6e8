//! Cutting a template into text and tags, and removing the lines that hold only a section tag.

use std::ops::Range;

use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::names::leading_name;

/// What a tag does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Print,
    If,
    ElseIf,
    Else,
    For,
    Contains,
    File,
    End,
    Raw,
    EndRaw,
}

#[derive(Debug)]
pub(super) struct Tag {
    pub role: Role,
    /// The whole tag, braces included.
    pub span: Span,
    /// What follows its keyword.
    pub argument: Range<usize>,
}

#[derive(Debug)]
pub(super) enum Piece {
    Text(Range<usize>),
    Tag(Tag),
}

/// Where the `}}` of the tag whose inside starts at `start` lies. Strings and `{ }` may hold braces.
fn closing_braces(text: &str, start: usize) -> Option<usize> {
    let (mut depth, mut quoted) = (0usize, false);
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

/// The role of a tag with this `inside`, and how much of it is keywords.
fn classify(inside: &str) -> (Role, usize) {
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
    let role = match word {
        "end" if rest.is_empty() => Role::End,
        "raw" if rest.is_empty() => Role::Raw,
        "endraw" if rest.is_empty() => Role::EndRaw,
        "else" if rest.is_empty() => Role::Else,
        "else" if leading_name(rest) == "if" => {
            return (Role::ElseIf, inside.len() - rest.len() + "if".len());
        }
        "if" if has_argument && !is_expression => Role::If,
        "for" if has_argument && !is_expression => Role::For,
        "contains" if has_argument => Role::Contains,
        "file" if has_argument => Role::File,
        _ => return (Role::Print, 0),
    };
    (role, word.len())
}

/// The tag that starts at `open`.
fn tag_at(text: &str, open: usize, source: SourceId) -> Option<Tag> {
    let close = closing_braces(text, open + 2)?;
    let inside = text[open + 2..close].trim_start();
    let start = close - inside.len();
    let (role, keywords) = classify(inside.trim_end());
    Some(Tag { role, span: Span::new(source, open..close + 2), argument: start + keywords..close })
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
            if tag.role != Role::Print && (before.is_empty() || before.ends_with(['\n', '\r'])) =>
        {
            before.len()..text.len() - next_line.len()
        }
        _ => start..end,
    }
}

pub(super) fn cut(text: &str, source: SourceId) -> Result<Vec<Piece>, Diagnostic> {
    let mut pieces = Vec::new();
    let mut done = 0;
    while let Some(open) = next_opening(text, done) {
        let tag = tag_at(text, open, source).ok_or_else(|| {
            let fault = Diagnostic::error("this tag has no closing `}}`")
                .at(Span::new(source, open..open + 2), "opened here");
            fault.help("put literal braces between `{{raw}}` and `{{endraw}}`")
        })?;
        let removed = extent(text, &tag);
        pieces.push(Piece::Text(done..removed.start));
        done = removed.end;
        if tag.role == Role::Raw {
            let unclosed = || {
                Diagnostic::error("this `raw` section has no `{{endraw}}`")
                    .at(tag.span, "opened here")
            };
            let removed = extent(text, &next_endraw(text, done, source).ok_or_else(unclosed)?);
            pieces.push(Piece::Text(done..removed.start));
            done = removed.end;
        } else {
            pieces.push(Piece::Tag(tag));
        }
    }
    pieces.push(Piece::Text(done..text.len()));
    Ok(pieces)
}
