//! The warnings that only the data can show.
//!
//! Without a schema the compiler cannot know that `restart` is the string `no`, or that `2 * width`
//! repeats the text `5 mm`. Both engines ask the questions here while they run, and report each
//! place once.

mod names;

pub use names::{Concern, WatchedName, check_names, unmarked_template};
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::functions::{Function, single};
use crate::heap::{Heap, View};
use crate::number::{self, Number};
use crate::value::Value;
use crate::{Warning, limits};

/// What to look for in a value, and perhaps in the other operand beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Watch {
    /// It is a condition, and is true although it looks false.
    Condition,
    /// It is text that looks like a number.
    NumericText,
    /// It and the other are both such text, so that they are joined or ordered as text.
    BothNumericText,
    /// It is such text and the other is a number, so that they are never equal.
    TextBesideNumber,
    /// It is a list, of which a loop uses only the indexes.
    List,
    /// The same, if the loop's other names cannot be the elements' fields.
    ListOfScalars,
    /// It is a path with an empty part.
    EmptyPathPart,
    /// It is a key that a map has turned out to lack.
    MissingKey,
}

/// Something that a [`Watch`] has found.
#[derive(Clone, Debug)]
pub struct Finding {
    watch: Watch,
    /// The value, as a message shows it.
    shown: String,
}

impl Watch {
    /// What to look for in an operand of `function` that comes straight from schemaless data.
    pub fn for_operand(function: Function) -> Option<Self> {
        use Function as F;
        Some(match function {
            F::Multiply | F::Times | F::Min | F::Max | F::Sorted => Self::NumericText,
            F::Equal | F::Eq | F::NotEqual => Self::TextBesideNumber,
            _ if function == F::Add || function.is_comparison() => Self::BothNumericText,
            _ => return None,
        })
    }

    /// Whether no watch of an operand can find anything in `value`. This is all that a clean run
    /// pays.
    #[inline(always)]
    pub(crate) fn rules_out(value: Value) -> bool {
        !value.is_text() && !value.is_list()
    }

    /// Whether [`Self::Condition`] can find nothing in `value`, which is a number or a string.
    #[inline(always)]
    pub(crate) fn is_plainly_true(heap: &Heap<'_>, value: Value) -> bool {
        if value.is_text() && usize::from(value.aux()) > "false".len() {
            return true;
        }
        value.as_small_int().map_or_else(|| starts_as_true(heap, value), |n| n != 0)
    }

    /// What it finds in `value`, beside `other`.
    pub fn check(self, heap: &Heap<'_>, value: Value, other: Value) -> Option<Finding> {
        let first = heap.items(value).and_then(|items| items.first().copied());
        let subject = first.filter(|_| self != Self::Condition).unwrap_or(value);
        let other = single(heap, other, 0).unwrap_or_default();
        let is_numeric = |value| heap.bytes(value).is_some_and(looks_like_number);
        let is_found = match self {
            Self::Condition => looks_false(heap, value),
            Self::NumericText => is_numeric(subject),
            Self::BothNumericText => is_numeric(subject) && is_numeric(other),
            Self::TextBesideNumber => is_numeric(subject) && heap.as_number(other).is_some(),
            Self::List => first.is_some(),
            Self::ListOfScalars => {
                first.is_some_and(|first| !matches!(heap.view(first), View::Object(_)))
            }
            Self::EmptyPathPart => heap.bytes(value).is_some_and(has_empty_part),
            Self::MissingKey => value.is_text(),
        };
        is_found.then(|| Finding { watch: self, shown: show(heap, subject) })
    }
}

/// Whether the first characters of a number or a short string show that it is neither 0 nor "no".
#[inline(never)]
fn starts_as_true(heap: &Heap<'_>, value: Value) -> bool {
    match heap.view(value) {
        View::Numeral(spelling) => {
            matches!(spelling.iter().find(|byte| !b"-0.".contains(byte)), Some(b'1'..=b'9'))
        }
        View::Text([first, ..]) => !b"0nof".contains(&first.to_ascii_lowercase()),
        _ => false,
    }
}

fn looks_false(heap: &Heap<'_>, value: Value) -> bool {
    const WORDS: [&str; 6] = ["", "0", "no", "off", "false", "none"];
    match heap.bytes(value) {
        Some(text) => WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes())),
        None => heap.as_number(value).map(Number::to_float) == Some(0.0),
    }
}

/// Whether `text` is a number, perhaps with a unit, a decimal comma or Fortran's exponent.
fn looks_like_number(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    let Some(number) = number::scan(text) else { return false };
    match &text[number.text.len()..] {
        [] => true,
        [b',' | b'd' | b'D', rest @ ..] if number::scan_whole(rest).is_some() => true,
        rest => str::from_utf8(rest).is_ok_and(crate::units::is_unit),
    }
}

fn has_empty_part(path: &[u8]) -> bool {
    path.split(|&byte| byte == b'/').any(<[u8]>::is_empty)
}

/// How a warning shows `value`. The only watched value that is no text is a condition of 0.
fn show(heap: &Heap<'_>, value: Value) -> String {
    match heap.bytes(value) {
        Some(text) => format!("\"{}\"", excerpt(&String::from_utf8_lossy(text))),
        None => "0".to_owned(),
    }
}

impl Finding {
    /// The warning for the expression at `span`, whose text is `written`.
    pub fn locate(self, span: Span, written: &str) -> Diagnostic {
        let Self { watch, shown } = self;
        let name = excerpt(written);
        let (kind, message, help) = match watch {
            Watch::Condition => (
                Warning::ValueAsCondition,
                format!("`{name}` is {shown}, which counts as true"),
                format!(
                    "write `{name} != {shown}` to test its value, or `{name}?` to test that it is \
                     there; in the data, only `false` is false"
                ),
            ),
            Watch::NumericText | Watch::BothNumericText | Watch::TextBesideNumber => (
                Warning::NumberAsText,
                format!("`{name}` has the text {shown}, which is not used as a number"),
                format!(
                    "give the data a plain number such as `1.0e-3`, or a schema for its units; \
                     or write `float({name})`, or `to_s({name})` if text is meant"
                ),
            ),
            Watch::List | Watch::ListOfScalars => return key_as_element(span, &name),
            Watch::EmptyPathPart => (
                Warning::EmptyPathPart,
                format!("the path {shown} has an empty part, which is left out"),
                "give that part a value, or `.` to stay in the same folder".to_owned(),
            ),
            Watch::MissingKey => (
                Warning::MissingKey,
                format!("the map has no key {shown}, so this selects nothing"),
                "check its spelling; if it may be absent, test it with `?`, or add `?? …`"
                    .to_owned(),
            ),
        };
        Diagnostic::warning(kind, message).at(span, "here").help(help)
    }
}

/// The warning of a loop over a list that uses only its `key`, which is named at `span`.
pub fn key_as_element(span: Span, key: &str) -> Diagnostic {
    Diagnostic::warning(
        Warning::KeyAsElement,
        format!("`{key}` is the index 0, 1, …, and the loop never uses its element"),
    )
    .at(span, "this names the index")
    .help(format!("write `.` for the element in place of `{key}`, or `loop.key` for the index"))
}

/// What the watches of one run have found, at most once for each place `P`.
#[derive(Debug)]
pub struct Findings<P>(Vec<(P, Finding)>);

impl<P> Default for Findings<P> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<P: PartialEq> Findings<P> {
    /// Notes what `check` finds, unless `place` has a finding already.
    pub fn note(&mut self, place: P, check: impl FnOnce() -> Option<Finding>) {
        if self.0.len() < limits::SHOWN_ERRORS && self.0.iter().all(|(known, _)| *known != place) {
            self.0.extend(check().map(|finding| (place, finding)));
        }
    }

    /// Takes them all, in the order in which they were found.
    pub fn drain(&mut self) -> impl Iterator<Item = (P, Finding)> {
        self.0.drain(..)
    }
}
