//! What the front ends' chumsky grammars share: tokens, errors, and the expression language.
//!
//! The grammars read characters rather than a token stream, because `|` starts a bar string or an
//! operator depending on what the grammar expects. Each token skips the blanks after it.

mod error;
pub(crate) mod expression;
mod hints;
pub(crate) mod printed;

use std::ops::Range;

use chumsky::input::{Checkpoint, Cursor, InputRef};
use chumsky::inspector::Inspector;
use chumsky::prelude::*;
pub(crate) use error::{NOTHING_MORE, SyntaxError};
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::{limits, names};

/// What a parse keeps besides its position.
pub(crate) struct State {
    source: SourceId,
    /// Where the parsed slice starts in its file.
    offset: usize,
    depth: usize,
    /// Levels that may still be entered. Backtracking gives none back, so it cannot take exponential time.
    fuel: usize,
}

impl<'s> Inspector<'s, &'s str> for State {
    type Checkpoint = usize;

    fn on_token(&mut self, _: &char) {}

    fn on_save<'p>(&self, _: &Cursor<'s, 'p, &'s str>) -> usize {
        self.depth
    }

    fn on_rewind<'p>(&mut self, checkpoint: &Checkpoint<'s, 'p, &'s str, usize>) {
        self.depth = *checkpoint.inspector();
    }
}

pub(crate) type Extra = extra::Full<SyntaxError, State, ()>;
type Input<'s, 'p> = InputRef<'s, 'p, &'s str, Extra>;

/// A parser of source text.
pub(crate) trait Grammar<'s, T>: Parser<'s, &'s str, T, Extra> + Clone + 's {}

impl<'s, T, P: Parser<'s, &'s str, T, Extra> + Clone + 's> Grammar<'s, T> for P {}

/// Parses `range` of the file `text`, and gives every error that recovery let the grammar find.
pub(crate) fn run<'s, T>(
    grammar: &impl Grammar<'s, T>,
    text: &'s str,
    range: Range<usize>,
    source: SourceId,
) -> Result<T, Vec<Diagnostic>> {
    let start = range.start + blank_length(&text[range.clone()]);
    let mut state = State { source, offset: start, depth: 0, fuel: 1000 + 16 * range.len() };
    let result = grammar.parse_with_state(&text[start..range.end], &mut state).into_result();
    result.map_err(|errors| error::describe_all(errors, text, start..range.end, source))
}

/// The length of the white space and comments that `text` starts with.
pub(crate) fn blank_length(text: &str) -> usize {
    let mut rest = text.trim_start();
    while rest.starts_with("--") {
        rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
    }
    text.len() - rest.len()
}

pub(crate) fn after_blanks(text: &str) -> &str {
    &text[blank_length(text)..]
}

/// What `scan` finds, given the text before and after the cursor. It returns the length it takes.
/// An empty `label` keeps the token out of "expected …" messages.
pub(crate) fn raw_token<'s, T: 's>(
    label: &'static str,
    scan: impl Fn(&'s str, &'s str) -> Option<(usize, T)> + Clone + 's,
) -> impl Grammar<'s, (T, Span)> {
    custom(move |input| take(input, label, &scan, false))
}

/// Like [`raw_token`], and skips the blanks that follow.
pub(crate) fn token<'s, T: 's>(
    label: &'static str,
    scan: impl Fn(&'s str, &'s str) -> Option<(usize, T)> + Clone + 's,
) -> impl Grammar<'s, (T, Span)> {
    custom(move |input| take(input, label, &scan, true))
}

fn take<'s, T>(
    input: &mut Input<'s, '_>,
    label: &'static str,
    scan: &dyn Fn(&'s str, &'s str) -> Option<(usize, T)>,
    skips_blanks: bool,
) -> Result<(T, Span), SyntaxError> {
    let at = *input.cursor().inner();
    let (before, rest) = input.full_slice().split_at(at);
    let (length, value) = scan(before, rest).ok_or_else(|| SyntaxError::expected(at, label))?;
    let end = at + length + if skips_blanks { blank_length(&rest[length..]) } else { 0 };
    while *input.cursor().inner() < end {
        input.skip();
    }
    let State { source, offset, .. } = *input.state();
    Ok((value, Span::new(source, offset + at..offset + at + length)))
}

/// Succeeds, taking nothing, where `holds` for the text before and after the cursor.
pub(crate) fn when<'s>(
    label: &'static str,
    holds: impl Fn(&'s str, &'s str) -> bool + Clone + 's,
) -> impl Grammar<'s, Span> {
    raw_token(label, move |before, rest| holds(before, rest).then_some((0, ())))
        .map(|((), span)| span)
}

/// Punctuation.
pub(crate) fn symbol<'s>(text: &'static str) -> impl Grammar<'s, Span> {
    token(text, move |_, rest| rest.starts_with(text).then_some((text.len(), ())))
        .map(|((), span)| span)
}

/// A whole word.
pub(crate) fn keyword<'s>(word: &'static str) -> impl Grammar<'s, Span> {
    token(word, move |_, rest| (names::leading_name(rest) == word).then_some((word.len(), ())))
        .map(|((), span)| span)
}

/// Any word.
pub(crate) fn name<'s>(label: &'static str) -> impl Grammar<'s, (&'s str, Span)> {
    token(label, |_, rest| {
        Some(names::leading_name(rest))
            .filter(|name| !name.is_empty())
            .map(|name| (name.len(), name))
    })
}

/// `"text"`, which has no escapes.
pub(crate) fn string<'s>(label: &'static str) -> impl Grammar<'s, (&'s str, Span)> {
    token(label, |_, rest| {
        let (text, _) = rest.strip_prefix('"')?.split_once('"')?;
        Some((text.len() + 2, text))
    })
}

/// The text between the bracket that `rest` starts with and its partner on the same line.
pub(crate) fn enclosed(rest: &str, open: char, close: char) -> Option<&str> {
    const LONGEST: usize = 1000;
    let inside = rest.strip_prefix(open)?;
    let mut depth = 1;
    let mut line = inside.char_indices().take(LONGEST).take_while(|&(_, c)| c != '\n');
    let (end, _) = line.find(|&(_, c)| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth == 0
    })?;
    Some(&inside[..end])
}

/// The text of a unit between brackets, and its span without them.
pub(crate) fn unit<'s>(open: char, close: char) -> impl Grammar<'s, (&'s str, Span)> {
    token("", move |_, rest| enclosed(rest, open, close).map(|text| (text.len() + 2, text)))
        .map(|(text, span)| (text, Span { start: span.start + 1, end: span.end - 1, ..span }))
}

/// Any number of `item`. After a broken one, `skip` says how much text to pass over, so that the
/// others are still checked.
pub(crate) fn recovering<'s, T: 's>(
    item: impl Grammar<'s, T>,
    skip: impl Fn(&'s str) -> Option<usize> + Clone + 's,
) -> impl Grammar<'s, Vec<T>> {
    let skipped = token("", move |_, rest| skip(rest).map(|length| (length, ()))).map(|_| None);
    let attempts = item.map(Some).recover_with(via_parser(skipped)).repeated().collect::<Vec<_>>();
    attempts.map(|attempts| attempts.into_iter().flatten().collect())
}

/// `inner`, as one more level of nesting.
pub(crate) fn nested<'s, T: 's>(inner: impl Grammar<'s, T>) -> impl Grammar<'s, T> {
    nested_within(limits::NESTING, inner)
}

/// `inner`, as one more of at most `limit` levels.
pub(crate) fn nested_within<'s, T: 's>(
    limit: usize,
    inner: impl Grammar<'s, T>,
) -> impl Grammar<'s, T> {
    let enter = custom(move |input: &mut Input<'s, '_>| {
        let at = *input.cursor().inner();
        let state = input.state();
        state.depth += 1;
        state.fuel = state.fuel.saturating_sub(1);
        if state.depth > limit {
            return Err(SyntaxError::stated(at, format!("this is nested more than {limit} deep")));
        }
        if state.fuel == 0 { Err(SyntaxError::expected(at, "")) } else { Ok(()) }
    });
    let leave = custom(|input: &mut Input<'s, '_>| {
        input.state().depth -= 1;
        Ok(())
    });
    inner.delimited_by(enter, leave)
}

/// Whether `rest` starts as a transformer's declaration does.
pub(crate) fn starts_declaration(rest: &str) -> bool {
    let word = names::leading_name(rest);
    let after = after_blanks(&rest[word.len()..]);
    let binds = after.starts_with('=') && !after.starts_with("==");
    matches!(word, "render" | "in" | "require")
        || (!word.is_empty() && (binds || after.starts_with("<<")))
}

/// Whether a token follows `before` with no blank between.
fn touches(before: &str) -> bool {
    !before.ends_with(char::is_whitespace)
}
