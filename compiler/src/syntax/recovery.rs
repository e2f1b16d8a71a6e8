//! Going on after a syntax error.
//!
//! A parser that patches up errors as it goes soon reports errors of its own making. So a broken
//! declaration, member or tag is read twice:
//!
//! 1. Strictly. That gives one message, at the furthest place that made sense, and the item is
//!    skipped.
//! 2. Leniently, by the same grammar, where whatever is [`expected`] may be missing. That gives no
//!    message, only a tree, so that `size = pipe.` still defines `size` and an editor can complete
//!    it.

use std::ops::Range;

use chumsky::prelude::*;
use torok_vm::diagnostic::{Diagnostic, SourceId};

use super::Kind;
use super::build::Event;
use super::error::SyntaxError;
use super::parser::{Grammar, Input, State, advance, around, blank_length, node, run, token};

/// `inner`, or in a lenient reading a `Missing` node in its place.
pub(super) fn expected<'s>(inner: impl Grammar<'s>) -> impl Grammar<'s> {
    let lenient = custom(|input: &mut Input<'s, '_>| {
        let at = *input.cursor().inner();
        if input.state().is_lenient { Ok(()) } else { Err(SyntaxError::expected(at, "")) }
    });
    inner.or(node(Kind::Missing, lenient))
}

/// The rest of a line that makes no sense.
fn invalid_line<'s>() -> impl Grammar<'s> {
    token(Kind::Invalid, "", |rest| rest.lines().next().map(|line| line.trim_end().len()))
}

/// An `Error` node for `broken`, which starts at the byte `start` and with no blank, holding what
/// `salvage` makes of it.
fn error_node<'s>(
    salvage: Option<&impl Grammar<'s>>,
    broken: &'s str,
    start: usize,
    source: SourceId,
) -> Vec<Event> {
    let mut state = State::new(source, start..start + broken.len());
    state.is_lenient = true;
    state.events.push(Event::Open(start as u32));
    if !salvage.is_some_and(|salvage| salvage.parse_with_state(broken, &mut state).has_output()) {
        state.events.truncate(1);
        let length = broken.trim_end().len();
        state
            .events
            .extend((length > 0).then(|| Event::token(Kind::Invalid, start..start + length)));
    }
    state.events.push(Event::Close(Kind::Error));
    state.events
}

/// Any number of `item`. After a broken one, `skip` says how much text belongs to it.
pub(super) fn recovering<'s>(
    item: impl Grammar<'s>,
    skip: impl Fn(&'s str) -> Option<usize> + Clone + 's,
) -> impl Grammar<'s> {
    let item = item.boxed();
    let salvage = item.clone().or(invalid_line()).repeated().boxed();
    let broken = custom(move |input: &mut Input<'s, '_>| {
        let (before, rest) = around(input);
        let length = skip(rest).ok_or_else(|| SyntaxError::expected(before.len(), ""))?;
        advance(input, length + blank_length(&rest[length..]));
        let state = input.state();
        // What fails even a lenient reading is not read a third time.
        let salvage = (!state.is_lenient).then_some(&salvage);
        let events =
            error_node(salvage, &rest[..length], state.offset + before.len(), state.source);
        state.events.extend(events);
        Ok(())
    });
    item.recover_with(via_parser(broken)).repeated()
}

/// Reads `range` of the file `text` as one `item`, adding to `events`. Gives its errors.
pub(super) fn read_whole<'s>(
    item: &impl Grammar<'s>,
    text: &'s str,
    range: Range<usize>,
    source: SourceId,
    events: &mut Vec<Event>,
) -> Vec<Diagnostic> {
    let mut attempt = run(item, text, range.clone(), source);
    if attempt.output.is_none() {
        let start = range.start + blank_length(&text[range.clone()]);
        let salvage = item.clone().or_not().ignore_then(invalid_line().repeated());
        attempt.events = error_node(Some(&salvage), &text[start..range.end], start, source);
    }
    events.append(&mut attempt.events);
    attempt.errors
}
