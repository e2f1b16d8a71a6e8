//! The tokens and combinators that the grammars are written in, on top of chumsky.
//!
//! The grammars read characters and not a stream of tokens, because `|` starts a bar string or an
//! operator depending on what is expected. Each token records itself and skips the blanks after it,
//! and [`node`] groups what was recorded:
//!
//! ```text
//! node(Kind::Bind, group((name("a name"), symbol("="), value)))
//! ```

use std::ops::Range;

use chumsky::input::{Checkpoint, Cursor, InputRef};
use chumsky::inspector::Inspector;
use chumsky::prelude::*;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::{limits, names};

use super::Kind;
use super::build::Event;
use super::error::{SyntaxError, describe_all};

/// What a parse keeps besides its position.
pub(crate) struct State {
    pub(super) source: SourceId,
    /// Where the parsed slice starts in its file.
    pub(super) offset: usize,
    pub(super) events: Vec<Event>,
    /// Whether what is lacking is noted and passed over. See `recovery`.
    pub(super) is_lenient: bool,
    pub(super) depth: usize,
    /// Levels that may still be entered. Backtracking gives none back, so it cannot take
    /// exponential time.
    fuel: usize,
}

impl State {
    /// The state for parsing `range` of a file.
    pub(super) fn new(source: SourceId, range: Range<usize>) -> Self {
        let fuel = 1000 + 16 * range.len();
        Self { source, offset: range.start, events: Vec::new(), is_lenient: false, depth: 0, fuel }
    }
}

/// Backtracking restores the depth, and forgets the events since.
impl<'s> Inspector<'s, &'s str> for State {
    type Checkpoint = (usize, usize);

    fn on_token(&mut self, _: &char) {}

    fn on_save<'p>(&self, _: &Cursor<'s, 'p, &'s str>) -> Self::Checkpoint {
        (self.depth, self.events.len())
    }

    fn on_rewind<'p>(&mut self, checkpoint: &Checkpoint<'s, 'p, &'s str, Self::Checkpoint>) {
        let &(depth, events) = checkpoint.inspector();
        self.depth = depth;
        self.events.truncate(events);
    }
}

pub(crate) type Extra = extra::Full<SyntaxError, State, ()>;
pub(super) type Input<'s, 'p> = InputRef<'s, 'p, &'s str, Extra>;

/// A parser of source text. Most give nothing, and only record.
pub(crate) trait Grammar<'s, T = ()>: Parser<'s, &'s str, T, Extra> + Clone + 's {}

impl<'s, T, P: Parser<'s, &'s str, T, Extra> + Clone + 's> Grammar<'s, T> for P {}

/// What a grammar made of some text.
pub(crate) struct Attempt<T> {
    /// Its result, unless it gave up.
    pub output: Option<T>,
    pub events: Vec<Event>,
    pub errors: Vec<Diagnostic>,
}

/// Parses `range` of the file `text`.
pub(crate) fn run<'s, T>(
    grammar: &impl Grammar<'s, T>,
    text: &'s str,
    range: Range<usize>,
    source: SourceId,
) -> Attempt<T> {
    let range = range.start + blank_length(&text[range.clone()])..range.end;
    let mut state = State::new(source, range.clone());
    let (output, errors) =
        grammar.parse_with_state(&text[range.clone()], &mut state).into_output_errors();
    Attempt { output, events: state.events, errors: describe_all(errors, text, range, source) }
}

/// The length of the white space and comments that `text` starts with.
pub(crate) fn blank_length(text: &str) -> usize {
    length_of_blanks(text, str::trim_start)
}

/// The same, for the blanks that `trim` takes off.
#[inline]
pub(super) fn length_of_blanks(text: &str, trim: impl Fn(&str) -> &str) -> usize {
    let mut rest = trim(text);
    while rest.starts_with("--") {
        rest = trim(&rest[rest.find('\n').unwrap_or(rest.len())..]);
    }
    text.len() - rest.len()
}

pub(crate) fn after_blanks(text: &str) -> &str {
    &text[blank_length(text)..]
}

/// The text after the name that `text` starts with, and after the blanks that follow.
pub(super) fn after_name(text: &str) -> &str {
    after_blanks(&text[names::leading_name(text).len()..])
}

/// The text before the cursor, and the text after it.
pub(super) fn around<'s>(input: &mut Input<'s, '_>) -> (&'s str, &'s str) {
    input.full_slice().split_at(*input.cursor().inner())
}

/// Moves the cursor on by `length` bytes.
pub(super) fn advance(input: &mut Input<'_, '_>, length: usize) {
    let end = *input.cursor().inner() + length;
    while *input.cursor().inner() < end {
        input.skip();
    }
}

/// The token that `scan` finds, given the text before and after the cursor. It returns the length
/// that it takes, and a value. An empty `label` keeps the token out of "expected …" messages.
pub(crate) fn token_with<'s, T: 's>(
    kind: Kind,
    label: &'static str,
    scan: impl Fn(&'s str, &'s str) -> Option<(usize, T)> + Clone + 's,
) -> impl Grammar<'s, (T, Span)> {
    custom(move |input| take(input, kind, label, &scan, blank_length))
}

/// The token whose length `scan` gives, from the text after the cursor.
pub(super) fn token<'s>(
    kind: Kind,
    label: &'static str,
    scan: impl Fn(&'s str) -> Option<usize> + Clone + 's,
) -> impl Grammar<'s> {
    token_then(kind, label, scan, blank_length)
}

/// Like [`token`], but `blanks` says how much to skip after it.
pub(super) fn token_then<'s>(
    kind: Kind,
    label: &'static str,
    scan: impl Fn(&'s str) -> Option<usize> + Clone + 's,
    blanks: fn(&str) -> usize,
) -> impl Grammar<'s> {
    custom(move |input| {
        take(input, kind, label, &|_, rest| Some((scan(rest)?, ())), blanks).map(drop)
    })
}

fn take<'s, T>(
    input: &mut Input<'s, '_>,
    kind: Kind,
    label: &'static str,
    scan: &dyn Fn(&'s str, &'s str) -> Option<(usize, T)>,
    blanks: fn(&str) -> usize,
) -> Result<(T, Span), SyntaxError> {
    let (before, rest) = around(input);
    let (length, value) =
        scan(before, rest).ok_or_else(|| SyntaxError::expected(before.len(), label))?;
    advance(input, length + blanks(&rest[length..]));
    let state = input.state();
    let start = state.offset + before.len();
    if length > 0 {
        state.events.push(Event::token(kind, start..start + length));
    }
    Ok((value, Span::new(state.source, start..start + length)))
}

/// Succeeds, taking nothing, where `holds` for the text before and after the cursor.
pub(super) fn when<'s>(holds: impl Fn(&'s str, &'s str) -> bool + Clone + 's) -> impl Grammar<'s> {
    custom(move |input| {
        let (before, rest) = around(input);
        if holds(before, rest) { Ok(()) } else { Err(SyntaxError::expected(before.len(), "")) }
    })
}

/// Punctuation, and its place.
pub(crate) fn symbol_at<'s>(text: &'static str) -> impl Grammar<'s, Span> {
    token_with(Kind::Symbol, text, move |_, rest| {
        rest.starts_with(text).then_some((text.len(), ()))
    })
    .map(|((), span)| span)
}

/// Punctuation.
pub(super) fn symbol<'s>(text: &'static str) -> impl Grammar<'s> {
    token(Kind::Symbol, text, move |rest| rest.starts_with(text).then_some(text.len()))
}

/// Punctuation that messages do not offer.
pub(super) fn quiet_symbol<'s>(text: &'static str) -> impl Grammar<'s> {
    token(Kind::Symbol, "", move |rest| rest.starts_with(text).then_some(text.len()))
}

/// A whole word.
pub(super) fn keyword<'s>(word: &'static str) -> impl Grammar<'s> {
    token(Kind::Keyword, word, move |rest| {
        (names::leading_name(rest) == word).then_some(word.len())
    })
}

/// The length of the name that `rest` starts with, if it starts with one.
pub(super) fn name_length(rest: &str) -> Option<usize> {
    Some(names::leading_name(rest).len()).filter(|&length| length > 0)
}

/// Any word.
pub(super) fn name<'s>(label: &'static str) -> impl Grammar<'s> {
    token(Kind::Word, label, name_length)
}

/// `"text"`, which has no escapes.
pub(super) fn string<'s>(label: &'static str) -> impl Grammar<'s> {
    token(Kind::String, label, |rest| Some(rest.strip_prefix('"')?.find('"')? + 2))
}

/// The text between the bracket that `rest` starts with and its partner on the same line.
pub(super) fn enclosed(rest: &str, open: char, close: char) -> Option<&str> {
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

/// A unit between brackets.
pub(super) fn unit<'s>(open: char, close: char) -> impl Grammar<'s> {
    token(Kind::Unit, "", move |rest| enclosed(rest, open, close).map(|text| text.len() + 2))
}

/// Records the event that `make` gives for the cursor's place in the file.
fn record<'s>(make: impl Fn(u32) -> Event + Clone + 's) -> impl Grammar<'s> {
    custom(move |input: &mut Input<'s, '_>| {
        let at = *input.cursor().inner();
        let state = input.state();
        state.events.push(make((state.offset + at) as u32));
        Ok(())
    })
}

/// A node of this `kind`, around what `inner` reads.
pub(super) fn node<'s, T: 's>(kind: Kind, inner: impl Grammar<'s, T>) -> impl Grammar<'s> {
    inner.ignored().delimited_by(record(Event::Open), record(move |_| Event::Close(kind)))
}

/// A node of this `kind`, around the part that was read last and what `inner` reads.
pub(super) fn wrapping<'s, T: 's>(kind: Kind, inner: impl Grammar<'s, T>) -> impl Grammar<'s> {
    inner.ignored().delimited_by(record(|_| Event::Wrap), record(move |_| Event::Close(kind)))
}

/// `inner`, as one more level of nesting.
pub(super) fn nested<'s, T: 's>(inner: impl Grammar<'s, T>) -> impl Grammar<'s, T> {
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
pub(super) fn starts_declaration(rest: &str) -> bool {
    let word = names::leading_name(rest);
    let after = after_name(rest);
    let binds = after.starts_with('=') && !after.starts_with("==");
    matches!(word, "render" | "in" | "require")
        || starts_def(rest)
        || (matches!(word, "import" | "floats") && after.starts_with('"'))
        || (!word.is_empty() && (binds || after.starts_with("<<")))
}

/// Whether `rest` starts with `def name(`.
pub(super) fn starts_def(rest: &str) -> bool {
    let name = after_name(rest);
    names::leading_name(rest) == "def"
        && name_length(name).is_some()
        && after_name(name).starts_with('(')
}
