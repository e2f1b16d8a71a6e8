//! From byte ranges to lines, columns and excerpts.

use std::ops::Range;

use torok_vm::diagnostic::{self as raw, SourceId, Span};
use torok_vm::text::boundary;

use super::{Diagnostic, Label, Severity};

/// How many characters of a long line are shown before the place, and how many in all.
const LEAD: usize = 90;
const WIDTH: usize = 160;

/// A file, or the part of one that starts at `first_line`.
pub(crate) struct Text<'t> {
    pub name: String,
    pub text: &'t str,
    pub first_line: usize,
}

impl<'t> Text<'t> {
    pub(crate) fn new(name: impl Into<String>, text: &'t str) -> Self {
        Self { name: name.into(), text, first_line: 1 }
    }

    pub(crate) fn label(self, range: Range<usize>, remark: String) -> Label {
        let (before, rest) = self.text.split_at(boundary(self.text, range.start));
        let line_start = memchr::memrchr(b'\n', before.as_bytes()).map_or(0, |at| at + 1);
        let rest = rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())]
            .trim_end_matches('\r');
        let column = before[line_start..].chars().count();

        let mut lead: Vec<char> = before[line_start..].chars().rev().take(LEAD).collect();
        lead.extend((column > LEAD).then_some('…'));
        let shown: Vec<char> = rest.chars().take(WIDTH - lead.len()).collect();
        let is_cut = shown.iter().map(|c| c.len_utf8()).sum::<usize>() < rest.len();
        let length =
            rest.char_indices().take(shown.len()).take_while(|&(at, _)| at < range.len()).count();
        // The last character gives a place at the end of the line something to underline.
        let characters =
            lead.iter().rev().chain(&shown).chain([if is_cut { &'…' } else { &' ' }]);
        // A terminal would act on control characters, and the renderer would break lines at some.
        let harmless = |&c: &char| {
            if (c.is_control() && c != '\t') || matches!(c, '\u{2028}' | '\u{2029}') {
                '\u{fffd}'
            } else {
                c
            }
        };
        Label {
            file: self.name,
            line: self.first_line + memchr::memchr_iter(b'\n', before.as_bytes()).count(),
            column: column + 1,
            remark,
            excerpt: characters.map(harmless).collect(),
            underline: lead.len()..lead.len() + length.max(1),
            is_in_data: false,
            path: None,
        }
    }
}

impl Label {
    /// The place of the `value` at `path`, in a host's data that is called `name`.
    pub(crate) fn at_path(name: &str, path: String, value: &str, remark: String) -> Self {
        let line = if path.is_empty() { value.to_owned() } else { format!("{path} = {value}") };
        let line = line.replace('\n', " ");
        let label = Text::new(name, &line).label(line.len() - value.len()..line.len(), remark);
        Self { column: 1, is_in_data: true, path: Some(path), ..label }
    }
}

/// Cuts what stands between backticks to a line's width, since a name can be as long as its file.
fn shorten_quotations(text: String) -> String {
    if text.len() <= WIDTH {
        return text;
    }
    let shorten = |(index, part): (usize, &str)| match part
        .char_indices()
        .nth(WIDTH)
        .filter(|_| index % 2 == 1)
    {
        Some((end, _)) => format!("{}…", &part[..end]),
        None => part.to_owned(),
    };
    text.split('`').enumerate().map(shorten).collect::<Vec<_>>().join("`")
}

/// Resolves the places of `found`. `text_of` gives each file; a place in an unknown one is dropped.
pub(crate) fn locate_all<'t>(
    found: Vec<raw::Diagnostic>,
    text_of: impl Fn(SourceId) -> Option<Text<'t>>,
) -> Vec<Diagnostic> {
    locate_with(found, |span, remark| Some(text_of(span.source)?.label(span.range(), remark)))
}

/// Resolves the places of `found` with `label`.
pub(crate) fn locate_with(
    found: Vec<raw::Diagnostic>,
    label: impl Fn(Span, String) -> Option<Label>,
) -> Vec<Diagnostic> {
    let locate = |raw::Diagnostic { severity, message, labels, help }| Diagnostic {
        severity: if severity == raw::Severity::Error {
            Severity::Error
        } else {
            Severity::Warning
        },
        name: if let raw::Severity::Warning(kind) = severity { Some(kind.name()) } else { None },
        message: shorten_quotations(message),
        labels: labels
            .into_iter()
            .filter_map(|(span, remark)| label(span, shorten_quotations(remark)))
            .collect(),
        help: help.map(shorten_quotations),
        input: None,
    };
    found.into_iter().map(locate).collect()
}
