//! Syntax errors. One is made at every alternative that fails, so it stays small until it is
//! described.

use std::ops::Range;

use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;
use smallvec::SmallVec;
use torok_vm::diagnostic::{Diagnostic, Errors, SourceId, Span, excerpt};
use torok_vm::names;

use super::hints;

/// What a message says was found at the end of the text.
pub(crate) const NOTHING_MORE: &str = "nothing more";

#[derive(Debug)]
pub(crate) struct SyntaxError {
    at: usize,
    /// Symbols, and phrases such as "a value", which have a space in them.
    expected: SmallVec<[&'static str; 2]>,
    /// A message that replaces "expected …".
    statement: Option<Box<str>>,
}

impl SyntaxError {
    pub(crate) fn expected(at: usize, label: &'static str) -> Self {
        Self {
            at,
            expected: Some(label).filter(|label| !label.is_empty()).into_iter().collect(),
            statement: None,
        }
    }

    pub(crate) fn stated(at: usize, message: String) -> Self {
        Self { at, expected: SmallVec::new(), statement: Some(message.into()) }
    }

    fn describe(self, text: &str, parsed: Range<usize>, source: SourceId) -> Diagnostic {
        let at = parsed.start + self.at;
        let rest = &text[at..parsed.end];
        let first = rest.chars().next();
        let found = match names::leading_name(rest) {
            "" => &rest[..first.map_or(0, char::len_utf8)],
            word => word,
        };
        let end_of_text = text[..at].trim_end().len();
        // A missing closer is noticed on the next line, but belongs at the end of this one.
        let lacks_closer = text[end_of_text..at].contains('\n')
            && self.expected.iter().any(|label| matches!(*label, ")" | "]" | "}" | ";"));
        let span = Span::new(
            source,
            if found.is_empty() || lacks_closer {
                end_of_text..end_of_text
            } else {
                at..at + found.len()
            },
        );
        let found = match found {
            "" => NOTHING_MORE.to_owned(),
            "\n" => "the end of the line".to_owned(),
            _ => format!("`{}`", excerpt(found)),
        };
        let spelt = |label: &&str| {
            if label.contains(' ') { (*label).to_owned() } else { format!("`{label}`") }
        };
        let expected: Vec<String> = self.expected.iter().map(spelt).collect();
        let message = match (self.statement, &expected[..]) {
            (Some(statement), _) => statement.into(),
            _ if first == Some('"') && !rest[1..].contains('"') => {
                "the closing `\"` is missing".to_owned()
            }
            (None, []) => format!("did not expect {found} here"),
            (None, [only]) => format!("expected {only}, but found {found}"),
            (None, [others @ .., last]) => {
                format!("expected {} or {last}, but found {found}", others.join(", "))
            }
        };
        let help = hints::for_place(&text[..parsed.end], at, &self.expected);
        Diagnostic::error(message).at(span, "here").maybe_help(help)
    }
}

/// Describes the errors of a parse of `parsed`, a range of the file `text`.
pub(super) fn describe_all(
    mut errors: Vec<SyntaxError>,
    text: &str,
    parsed: Range<usize>,
    source: SourceId,
) -> Vec<Diagnostic> {
    errors.sort_by_key(|error| error.at);
    errors.dedup_by_key(|error| error.at);
    let mut described = Errors::default();
    for error in errors {
        described.add(|| error.describe(text, parsed.clone(), source));
    }
    described.into_diagnostics()
}

impl<'s> Error<'s, &'s str> for SyntaxError {
    fn merge(mut self, other: Self) -> Self {
        for label in other.expected {
            if !self.expected.contains(&label) {
                self.expected.push(label);
            }
        }
        self.statement = self.statement.or(other.statement);
        self
    }
}

impl<'s> LabelError<'s, &'s str, DefaultExpected<'s, char>> for SyntaxError {
    fn expected_found<E: IntoIterator<Item = DefaultExpected<'s, char>>>(
        _: E,
        _: Option<MaybeRef<'s, char>>,
        span: SimpleSpan,
    ) -> Self {
        Self::expected(span.start, "")
    }
}

impl<'s> LabelError<'s, &'s str, &'static str> for SyntaxError {
    fn expected_found<E: IntoIterator<Item = &'static str>>(
        labels: E,
        _: Option<MaybeRef<'s, char>>,
        span: SimpleSpan,
    ) -> Self {
        Self::expected(span.start, labels.into_iter().next().unwrap_or_default())
    }

    fn label_with(&mut self, label: &'static str) {
        self.expected = Self::expected(self.at, label).expected;
    }
}
