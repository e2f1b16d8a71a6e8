//! The words for every way in which data can be refused.

use super::Abort;
use super::builder::{Builder, REFUSED};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::number::{self, IntError};
use crate::schema::{Field, Kind, Record, Schema, Union, UnitId, Variant};
use crate::units::Unit;
use crate::value::Value;
use crate::{limits, names};

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the data is nested more than {} deep", limits::NESTING))
        .at(span, "here")
}

pub(super) fn decimal_comma(span: Span) -> Diagnostic {
    Diagnostic::error("a number has a comma in it")
        .at(span, "a decimal comma or a thousands separator")
        .help("write a decimal point, as in `2.5`; group thousands with `_` or not at all")
}

/// Says that a `record` has no value for its required `field`.
pub(super) fn lacks(record: &Record, field: &Field) -> String {
    let is_list = field.occurs.repeats() && field.length.is_none();
    let amount = if is_list { "at least one" } else { "the field" };
    format!("`{}` needs {amount} `{}`", record.name, field.name)
}

/// The error of a vector at `position` that has `count` values, and not its `length`.
pub(super) fn wrong_length(
    field: &Field,
    length: u32,
    count: usize,
    position: usize,
) -> Diagnostic {
    let values = if length == 1 { "value" } else { "values" };
    Diagnostic::error(format!("`{}` needs exactly {length} {values}", field.name))
        .at(Span::data(position..position + 1), format!("this gives {count}"))
        .at(field.span, "declared here")
}

/// The error of `text`, if it starts with a number such as `1.0d-3`.
pub(super) fn fortran_exponent(text: &str, span: Span) -> Option<Diagnostic> {
    let digits = number::scan(text.as_bytes())?.text.len();
    let rest = text[digits..].strip_prefix(['d', 'D'])?;
    let power = &rest[..number::scan(rest.as_bytes())?.text.len()];
    let error = Diagnostic::error("an exponent is written with `e`").at(span, "this has a `d`");
    Some(error.help(format!("write `{}e{power}`", &text[..digits])))
}

/// Names a character that pasting leaves, if there is one on the line of a syntax error at `at` or
/// the line before.
pub(super) fn pasted_character(text: &str, at: usize) -> Option<String> {
    let (before, rest) = text.split_at_checked(at)?;
    let nearby = rest.split('\n').take(1).chain(before.rsplit('\n').take(2));
    nearby.flat_map(str::chars).find_map(|c| match c {
        '“' | '”' | '‘' | '’' => {
            Some(format!("`{c}` is a curly quote; put a string between straight ones"))
        }
        _ if c.is_whitespace() && !c.is_ascii() => Some(
            "there is a no-break or other special space on this line or the one before; \
             use a plain one"
                .to_owned(),
        ),
        _ => None,
    })
}

fn wanted(schema: &Schema, kind: Kind) -> String {
    match kind {
        Kind::Int => "an int".to_owned(),
        Kind::Float => "a float".to_owned(),
        Kind::Quantity(unit) => format!("a number with a unit such as `{}`", schema.unit(unit).0),
        Kind::Text => "a string".to_owned(),
        Kind::Bool => "a bool (`true` or `false`)".to_owned(),
        Kind::Block(record) => format!("a `{}` block", schema.record(record).name),
        Kind::Union(union) => format!("a variant of `{}`", schema.union(union).name),
    }
}

impl Builder<'_, '_> {
    /// Records an error in a value, and gives its stand-in.
    #[cold]
    pub(super) fn refuse(&mut self, describe: impl FnOnce() -> Diagnostic) -> Value {
        self.errors.add(describe);
        REFUSED
    }

    /// Records an error that loading cannot get past.
    #[cold]
    pub(crate) fn abort(&mut self, error: Diagnostic) -> Abort {
        self.errors.add(|| error);
        Abort::Syntax
    }

    /// The syntax error of not finding `expected` at `at`, naming the usual causes.
    #[cold]
    pub(crate) fn unexpected(&mut self, at: usize, expected: &str) -> Abort {
        let input = self.heap.input;
        let (before, rest) = input.split_at_checked(at).unwrap_or((input, ""));
        let Some(found) = rest.chars().next() else {
            let end = before.trim_end().len();
            return self.abort(
                Diagnostic::error(format!("expected {expected}, but the file ends"))
                    .at(Span::data(end..end), "here"),
            );
        };
        let word = names::leading_name(rest);
        let span = Span::data(at..at + word.len().max(found.len_utf8()));
        let shown = if word.is_empty() {
            found.escape_debug().to_string().replace("\\\"", "\"").replace("\\'", "'")
        } else {
            excerpt(word)
        };
        let error =
            Diagnostic::error(format!("expected {expected}, but found `{shown}`")).at(span, "here");
        self.abort(match found {
            '0'..='9' if matches!(before.as_bytes(), [.., b'0'..=b'9', b',']) => {
                decimal_comma(Span::data(at - 1..at))
            }
            '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
                Diagnostic::error(format!("`{found}` is a curly quote"))
                    .at(span, "here")
                    .help("put a string between straight quotes: \"…\"")
            }
            '\'' => error.help("put a string between double quotes: \"…\""),
            '–' | '—' => {
                error.help("this is a dash; a minus is `-` and a comment starts with `--`")
            }
            '\0' => error.help(
                "if this file is UTF-16 without a byte-order mark, pass `--encoding utf-16le`",
            ),
            _ if found.is_whitespace() => {
                error.help("this is a no-break or other special space; use a plain one")
            }
            _ => error,
        })
    }

    #[cold]
    pub(super) fn mismatch(&mut self, field: &Field, found: &str, span: Span) -> Value {
        let schema = &self.plan.schema;
        let written = self.heap.input.get(span.range()).unwrap_or_default().trim_matches('"');
        if matches!(field.kind, Kind::Int | Kind::Float)
            && let Some(error) = fortran_exponent(written, span)
        {
            return self.refuse(|| error);
        }
        self.refuse(|| {
            let help = match field.kind {
                _ if matches!(written, "null" | "None" | "nil") && found == "a name" => {
                    Some(match field.is_required() {
                        true => format!(
                            "`{}` is required; a `?` in the schema changes that",
                            field.name
                        ),
                        false => format!("there is no `{written}`: leave `{}` out", field.name),
                    })
                }
                Kind::Int | Kind::Float
                    if found == "a string"
                        && number::parse_numeral(written.as_bytes()).is_some() =>
                {
                    Some(format!("write `{written}`, with no quotes"))
                }
                Kind::Union(union) => {
                    names::listing("variants", schema.union(union).variant_names())
                }
                Kind::Text if matches!(found, "a number" | "a name" | "a bool") => {
                    Some("put it between double quotes".to_owned())
                }
                _ => None,
            };
            Diagnostic::error(format!(
                "`{}` needs {}, but this is {found}",
                field.name,
                wanted(schema, field.kind)
            ))
            .at(span, format!("this is {found}"))
            .at(field.span, "declared here")
            .maybe_help(help)
        })
    }

    #[cold]
    pub(crate) fn unknown_field(&mut self, record: &Record, name: &str, span: Span) {
        self.errors.add(|| {
            Diagnostic::error(format!("`{}` has no field `{}`", record.name, excerpt(name)))
                .at(span, "not in the schema")
                .maybe_help(names::suggest(name, "fields", record.field_names()))
        });
    }

    #[cold]
    pub(super) fn missing_field(&mut self, record: &Record, field: &Field, position: usize) {
        if self.work.allows_gaps {
            return;
        }
        self.errors.add(|| {
            Diagnostic::error(lacks(record, field))
                .at(Span::data(position..position + 1), format!("no `{}` in here", field.name))
                .at(field.span, "declared here")
        });
    }

    #[cold]
    pub(crate) fn given_twice(&mut self, field: &Field, span: Span) {
        self.errors.add(|| {
            Diagnostic::error(format!("`{}` has more than one value", field.name))
                .at(span, "a second value")
                .at(field.span, "declared to occur once")
        });
    }

    #[cold]
    pub(crate) fn repeated_key(&mut self, key: &str, span: Span) {
        self.errors.add(|| {
            Diagnostic::error(format!("the key `{}` is repeated", excerpt(key)))
                .at(span, "given again here")
        });
    }

    #[cold]
    pub(crate) fn unknown_variant(&mut self, union: &Union, name: &str, span: Span) -> Value {
        self.refuse(|| {
            Diagnostic::error(format!("`{}` has no variant `{}`", union.name, excerpt(name)))
                .at(span, "not in the schema")
                .maybe_help(
                    match name
                        .split_once(' ')
                        .filter(|(tag, _)| union.variant_names().any(|known| known == *tag))
                    {
                        Some((tag, _)) => Some(format!(
                            "a variant with a payload is an object: `{{\"{tag}\": …}}`"
                        )),
                        None => names::suggest(name, "variants", union.variant_names()),
                    },
                )
        })
    }

    #[cold]
    pub(crate) fn not_one_tag(&mut self, union: &Union, span: Span) -> Value {
        self.refuse(|| {
            Diagnostic::error(format!(
                "a variant of `{}` is an object with exactly one key, its tag",
                union.name
            ))
            .at(span, "here")
            .maybe_help(names::listing("variants", union.variant_names()))
        })
    }

    /// The error of a variant with no payload, or with one of the wrong shape.
    #[cold]
    pub(crate) fn wrong_payload(&mut self, variant: &Variant, span: Span) -> Value {
        let schema = &self.plan.schema;
        self.refuse(|| {
            let carries = match schema.payload_kind(variant) {
                None => "nothing".to_owned(),
                Some(Kind::Block(_)) => "a block".to_owned(),
                Some(kind) => wanted(schema, kind),
            };
            Diagnostic::error(format!("the variant `{}` carries {carries}", variant.name))
                .at(span, format!("expected {carries} with this"))
        })
    }

    #[cold]
    pub(crate) fn bad_int(&mut self, field: &Field, error: IntError, span: Span) -> Value {
        match error {
            IntError::Fractional => self.mismatch(field, "a fraction", span),
            IntError::OutOfRange => self.refuse(|| {
                Diagnostic::error("this number is out of range for a 64-bit int")
                    .at(span, "too large")
            }),
        }
    }

    #[inline]
    pub(crate) fn finite(&mut self, x: f64, span: Span) -> Value {
        if x.is_finite() {
            Value::float(x)
        } else {
            self.refuse(|| {
                Diagnostic::error("this number is out of range for a float").at(span, "too large")
            })
        }
    }

    #[cold]
    pub(crate) fn missing_unit(&mut self, field: &Field, unit: UnitId, span: Span) -> Value {
        let written = self.heap.input.get(span.range());
        let number = written.filter(|text| text.len() < 30 && text.parse::<f64>().is_ok());
        let number = number.unwrap_or("5");
        self.lacks_unit(field, unit, span, |unit| {
            format!(
                "write it as `{number} ({unit})`, between quotes in JSON and TOML; \
                 if a program wrote it in `{unit}`, pass `--assume-units`"
            )
        })
    }

    /// [`Self::missing_unit`], with the `help` that fits the field's unit.
    #[cold]
    pub(super) fn lacks_unit(
        &mut self,
        field: &Field,
        unit: UnitId,
        span: Span,
        help: impl FnOnce(&str) -> String,
    ) -> Value {
        let unit = &self.plan.schema.unit(unit).0;
        self.refuse(|| {
            Diagnostic::error(format!("`{}` needs a unit", field.name))
                .at(span, "this number has none")
                .at(field.span, format!("declared in `{unit}`"))
                .help(help(unit))
        })
    }

    #[cold]
    pub(crate) fn needless_unit(&mut self, field: &Field, span: Span) -> Value {
        self.refuse(|| {
            Diagnostic::error(format!("`{}` takes no unit", field.name))
                .at(span, "remove this")
                .at(field.span, "declared without one")
        })
    }

    #[cold]
    pub(crate) fn wrong_dimension(
        &mut self,
        field: &Field,
        wanted: UnitId,
        spelling: &str,
        given: &Unit,
        span: Span,
    ) -> Value {
        let (wanted_spelling, wanted) = self.plan.schema.unit(wanted);
        self.refuse(|| {
            Diagnostic::error(format!(
                "`{}` needs {}, but `{}` measures {}",
                field.name,
                wanted
                    .dimension_name()
                    .map_or_else(|| format!("a unit such as `{wanted_spelling}`"), str::to_owned),
                excerpt(spelling),
                given.dimension_name().unwrap_or("something else")
            ))
            .at(span, format!("this unit is for {}", given.describe()))
            .at(field.span, format!("declared in `{wanted_spelling}`"))
            .help(match spelling.trim() {
                scale @ ("C" | "F") if wanted.base_units() == "K" => {
                    format!("`{scale}` is an electrical unit; write `deg{scale}`")
                }
                _ if given.is_temperature() && matches!(&**wanted_spelling, "C" | "F") => format!(
                    "`{wanted_spelling}` is an electrical unit; \
                     in the schema, write `float (deg{wanted_spelling})`"
                ),
                _ => format!("use `{wanted_spelling}` or another unit of the same dimension"),
            })
        })
    }
}
