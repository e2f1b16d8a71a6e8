//! Many inputs with one error: the first few are shown in full, and the rest are counted.

use indexmap::IndexMap;

use super::progress::Noun;
use crate::diagnostic::Place;
use crate::{Diagnostic, Error};

/// How many inputs are shown with each error, and how many more are named.
const SHOWN: usize = 3;
/// Errors that differ each time are not worth remembering without end.
const MOST_KINDS: usize = 10_000;

/// An error's message, and its place in the program.
type Kind = (String, Option<Place>);

#[derive(Default)]
struct Seen {
    shown: usize,
    hidden: usize,
    /// The first few inputs that were hidden.
    names: Vec<String>,
}

/// The errors of a batch so far.
#[derive(Default)]
pub(super) struct Repeats(IndexMap<Kind, Seen>);

fn kind_of(diagnostic: &Diagnostic) -> Kind {
    (diagnostic.message.clone(), diagnostic.place_in_program())
}

impl Repeats {
    /// Notes the failure of one input, and says whether any of its errors is still news.
    pub(super) fn should_show(&mut self, failure: &Error) -> bool {
        let mut kinds: Vec<Kind> = failure.diagnostics().iter().map(kind_of).collect();
        kinds.sort();
        kinds.dedup();
        let is_news =
            kinds.iter().any(|kind| self.0.get(kind).is_none_or(|seen| seen.shown < SHOWN));
        let input = failure.diagnostics().first().and_then(|first| first.input.as_ref());
        for kind in kinds {
            if self.0.len() == MOST_KINDS && !self.0.contains_key(&kind) {
                continue;
            }
            let seen = self.0.entry(kind).or_default();
            if is_news {
                seen.shown += 1;
            } else {
                seen.hidden += 1;
                seen.names.extend(
                    input.filter(|_| seen.hidden <= SHOWN).map(|input| format!("`{input}`")),
                );
            }
        }
        is_news
    }

    /// For each error that was hidden, one that says how often.
    pub(super) fn counts(self, noun: Noun) -> impl Iterator<Item = Error> {
        self.0.into_iter().filter(|(_, seen)| seen.hidden > 0).map(move |((message, _), seen)| {
            let more = format!("{} more {}", seen.hidden, noun.word(seen.hidden));
            let others = if seen.hidden > seen.names.len() { ", …" } else { "" };
            Error::new(format!("the same in {more}: {message}")).help(format!(
                "in {}{others}; `--message-format json` lists them all",
                seen.names.join(", ")
            ))
        })
    }
}
