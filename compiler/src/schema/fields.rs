//! What follows a field's type: how often it occurs, and its default.

use torok_vm::diagnostic::Diagnostic;
use torok_vm::schema::{Field, Kind, Occurs};

use super::written;

/// The layout of the `written` field, whose values are of this `kind`, without its constraints.
pub(super) fn layout(written: &written::Field<'_>, kind: Kind) -> Result<Field, Diagnostic> {
    let (name, span) = written.name;
    let length = written.length.map(|(digits, span)| {
        let length = digits.parse::<u32>().ok().filter(|&length| length > 0);
        length.ok_or_else(|| {
            Diagnostic::error("this is not a length that a vector can have").at(span, "here")
        })
    });
    let field = Field {
        occurs: occurs(written)?,
        length: length.transpose()?,
        default: written.default.map(|(text, span)| (text.to_owned(), span)),
        doc: written.doc.to_owned(),
        ..Field::new(name, kind, span)
    };
    match written.default {
        Some((_, span)) if written.suffix.is_some() || written.map.is_some() => {
            let help = match field.occurs {
                Occurs::Optional => "drop the `?`: a field with a default may be left out",
                _ => {
                    "a list or a map is empty if it is absent; \
                     a vector such as `int[3]` may have one"
                }
            };
            Err(Diagnostic::error(format!("`{name}` cannot have a default"))
                .at(span, "here")
                .help(help))
        }
        _ => Ok(field),
    }
}

fn occurs(written: &written::Field<'_>) -> Result<Occurs, Diagnostic> {
    let refuse = |message: &str, span| {
        let help = "put the inner values in a block of their own";
        Err(Diagnostic::error(message).at(span, "here").help(help))
    };
    match (written.map, written.length, written.suffix) {
        (Some(_), None, None) => Ok(Occurs::Keyed),
        (Some(_), None, Some((Occurs::Optional, span))) => {
            Err(Diagnostic::error("a map is empty if it is absent, so it needs no `?`")
                .at(span, "here"))
        }
        (Some(_), Some((_, span)), _) | (Some(_), _, Some((_, span))) => {
            refuse("a map has one value for each key", span)
        }
        (None, Some(_), None) => Ok(Occurs::AtLeastOnce),
        (None, Some(_), Some((Occurs::Optional, _))) => Ok(Occurs::Any),
        (None, Some(_), Some((_, span))) => refuse("a field cannot hold a list of vectors", span),
        (None, None, suffix) => Ok(suffix.map_or(Occurs::Once, |(occurs, _)| occurs)),
    }
}
