//! TOML text to a [`Document`].

use std::rc::Rc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Content, Document};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::load::violations::{fortran_exponent, pasted_character, too_deep};
use crate::{limits, number};

pub(in crate::load) fn parse(text: &str) -> Result<Document, Diagnostic> {
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let help = pasted_character(text, span.start);
        Diagnostic::error(format!("invalid TOML: {}", error.message()))
            .at(Span::data(span), "here")
            .maybe_help(help)
    })?;
    convert(text, Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
}

fn convert(text: &str, value: Spanned<DeValue<'_>>, depth: usize) -> Result<Document, Diagnostic> {
    let span = Span::data(value.span());
    if depth > limits::NESTING {
        return Err(too_deep(span));
    }
    let written = text.get(span.range()).unwrap_or_default();
    let child = |value| convert(text, value, depth + 1).map(Rc::new);
    let content = match value.into_inner() {
        DeValue::String(string) => {
            Content::Text(with_line_feeds(written).unwrap_or_else(|| string.into()))
        }
        // The parser leaves a number's digits for its caller to check.
        DeValue::Integer(_) | DeValue::Float(_) if !is_numeral(written) => {
            return Err(fortran_exponent(written, span).unwrap_or_else(|| {
                Diagnostic::error(format!("invalid TOML: `{}` is not a number", excerpt(written)))
                    .at(span, "here")
                    .help(format!("as a string or a quantity, write `\"{}\"`", excerpt(written)))
            }));
        }
        DeValue::Integer(_) | DeValue::Float(_) => Content::Number(written.into()),
        DeValue::Boolean(truth) => Content::Bool(truth),
        DeValue::Datetime(_) => Content::Text(written.into()),
        DeValue::Array(items) => {
            Content::List(items.into_iter().map(child).collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => {
            let entries = table.into_iter().map(|(key, value)| {
                let key =
                    Document::new(Span::data(key.span()), Content::Text(key.into_inner().into()));
                Ok((Rc::new(key), child(value)?))
            });
            Content::Map(entries.collect::<Result<_, Diagnostic>>()?)
        }
    };
    Ok(Document::new(span, content))
}

fn is_numeral(written: &str) -> bool {
    matches!(written.trim_start_matches(['+', '-']), "inf" | "nan")
        || number::parse_numeral(written.as_bytes()).is_some()
        || number::is_integer(written.as_bytes())
}

/// The value of a string that is written with CRLFs, as if they were LFs. Reading it again spares
/// its `\r` escapes.
fn with_line_feeds(written: &str) -> Option<Box<str>> {
    let written = written.contains("\r\n").then(|| written.replace("\r\n", "\n"))?;
    DeValue::parse(&written).ok()?.get_ref().as_str().map(Into::into)
}
