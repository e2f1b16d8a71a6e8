//! Writing a value so that a [`ValueReader`](super::ValueReader) reads it back as the same.

use std::fmt::Write;

use super::read::is_quoted;
use super::target::Target;
use crate::diagnostic::Span;
use crate::load::{Content, Datum, Document, Plan};
use crate::names::is_blank;
use crate::number::{self, FloatStyle, float_to_string};
use crate::schema::{Kind, Occurs, Payload, Schema};
use crate::value::Value;

impl Target {
    /// Appends one of its values to `out`. A quantity, or a list of them, leaves out its unit.
    pub fn spell(&self, plan: &Plan, datum: &Datum, out: &mut String) {
        let field = self.field();
        if let Datum::Text(bytes) = datum {
            let text = String::from_utf8_lossy(bytes);
            if can_be_bare(&text) && (field.is_some() || !looks_like_other_value(&text)) {
                return out.push_str(&text);
            }
        }
        let kind = field.map(|field| match field.kind {
            Kind::Quantity(_) if field.occurs != Occurs::Keyed => Kind::Float,
            kind => kind,
        });
        Speller { schema: &plan.schema, out }.value(datum, kind);
    }
}

/// Whether a table keeps `text` as it is.
fn can_be_bare(text: &str) -> bool {
    !text.is_empty()
        && text.trim_matches(is_blank) == text
        && !text.contains('\r')
        && !is_quoted(text, '"')
}

/// Whether `text` would be read as anything but a string, without a schema.
fn looks_like_other_value(text: &str) -> bool {
    let document = Document::new(Span::default(), Content::Plain(text.into()));
    document.is_null()
        || ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word))
        || number::parse_numeral(text.as_bytes()).is_some()
        || text.chars().all(|c| c.is_ascii_digit() || "+-.,eE".contains(c))
        || text.starts_with(['[', '{'])
        || is_quoted(text, '\'')
}

struct Speller<'s> {
    schema: &'s Schema,
    out: &'s mut String,
}

impl Speller<'_> {
    /// Writes `datum` as `.blok` would hold it, or as YAML if it is of no `kind`.
    fn value(&mut self, datum: &Datum, kind: Option<Kind>) {
        match datum {
            &Datum::Word(word) => self.word(word, kind),
            Datum::Int(n) => self.out.push_str(itoa::Buffer::new().format(*n)),
            Datum::Numeral(spelling) => self.out.push_str(&String::from_utf8_lossy(spelling)),
            Datum::Text(bytes) => self.string(&String::from_utf8_lossy(bytes), kind),
            Datum::List(items) => self.list(["[", "]"], items, |own, item| own.value(item, kind)),
            Datum::Map(entries) => {
                self.list(["{", "}"], entries.as_chunks().0, |own, [key, value]| {
                    match key {
                        Datum::Text(name) if kind.is_some() && is_name(name) => {
                            own.out.push_str(&String::from_utf8_lossy(name))
                        }
                        _ => own.value(key, kind.and(Some(Kind::Text))),
                    }
                    own.out.push_str(": ");
                    own.value(value, kind);
                })
            }
            Datum::Record { record, variant, fields } => {
                let layout = &self.schema.record(*record).fields;
                if let Some(Kind::Union(union)) = kind {
                    let variant = &self.schema.union(union).variants[*variant];
                    self.out.push_str(&variant.name);
                    if variant.payload == Payload::Bare {
                        return;
                    }
                    self.out.push(' ');
                    if variant.payload == Payload::Value {
                        return self.value(&fields[0], Some(layout[0].kind));
                    }
                }
                let given = layout
                    .iter()
                    .zip(fields)
                    .filter(|(_, held)| !matches!(held, Datum::Word(Value::NOTHING)));
                self.list(["{", "}"], given, |own, (field, held)| {
                    own.out.extend([&field.name, ": "]);
                    own.value(held, Some(field.kind));
                });
            }
        }
    }

    fn word(&mut self, word: Value, kind: Option<Kind>) {
        let Some(x) = word.as_float() else {
            return self.out.push_str(match word {
                Value::NOTHING => "[]",
                Value::NULL => "null",
                Value::TRUE => "true",
                _ => "false",
            });
        };
        self.out.push_str(&float_to_string(x, FloatStyle::Python));
        if let Some(Kind::Quantity(unit)) = kind {
            let _ = write!(self.out, " ({})", self.schema.unit(unit).0);
        }
    }

    fn string(&mut self, text: &str, kind: Option<Kind>) {
        self.out.push('"');
        for c in text.chars() {
            match c {
                '"' | '\\' => self.out.extend(['\\', c]),
                '\n' => self.out.push_str("\\n"),
                '\r' => self.out.push_str("\\r"),
                '\t' => self.out.push_str("\\t"),
                // YAML allows these only as escapes.
                '\0'..' ' | '\u{7f}'..'\u{a0}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
                    if kind.is_none() =>
                {
                    _ = write!(self.out, "\\u{:04x}", u32::from(c));
                }
                _ => self.out.push(c),
            }
        }
        self.out.push('"');
    }

    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.out.push_str(open);
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                self.out.push_str(", ");
            }
            write(self, item);
        }
        self.out.push_str(close);
    }
}

fn is_name(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_ok_and(crate::names::is_name)
}
