//! Jinja's values, printed as Python prints them.

use minijinja::value::{Kwargs, ValueKind};
use minijinja::{Environment, Error, ErrorKind, State, Value};
use torok_vm::limits::{DOCUMENT_BYTES, NESTING};

use super::measure::too_deep;
use crate::repr;

pub(super) fn install(environment: &mut Environment<'_>) {
    environment.set_formatter(|out, _, value| {
        match value.as_str() {
            _ if value.is_undefined() => {}
            Some(text) => out.write_str(within_limit(text)?)?,
            None => out.write_str(&to_repr(value)?)?,
        }
        Ok(())
    });
    environment.add_filter("string", |state: &mut State, value: Value| state.format(value));
    environment.add_filter("join", join);

    environment.add_function("repr", |value: Value| to_repr(&value));
}

fn within_limit(text: &str) -> Result<&str, Error> {
    if text.len() > DOCUMENT_BYTES { Err(ErrorKind::WriteFailure.into()) } else { Ok(text) }
}

fn join(
    state: &mut State,
    items: Value,
    separator: Option<&str>,
    attribute: Option<Value>,
    keywords: Kwargs,
) -> Result<String, Error> {
    let separator = separator.or(keywords.get("d")?);
    let attribute = attribute.or(keywords.get("attribute")?).filter(|path| !path.is_none());
    let attribute = attribute.map(|path| path.to_string());
    keywords.assert_all_used()?;
    if items.is_undefined() {
        return Err(ErrorKind::UndefinedError.into());
    }
    let mut joined = String::new();
    for (index, item) in items.try_iter()?.enumerate() {
        let item =
            attribute.iter().flat_map(|path| path.split('.')).try_fold(item, |item, step| {
                let by_index =
                    step.parse().ok().and_then(|index| item.get_item_by_index(index).ok());
                by_index
                    .filter(|found| !found.is_undefined())
                    .map_or_else(|| item.get_attr(step), Ok)
            })?;
        joined.extend([separator.filter(|_| index > 0).unwrap_or_default(), &state.format(item)?]);
        within_limit(&joined)?;
    }
    Ok(joined)
}

fn to_repr(value: &Value) -> Result<String, Error> {
    let mut text = String::new();
    write(value, &mut text, NESTING).map(|()| text)
}

fn write(value: &Value, out: &mut String, room: usize) -> Result<(), Error> {
    within_limit(out)?;
    match value.kind() {
        ValueKind::Undefined => return Err(ErrorKind::UndefinedError.into()),
        ValueKind::String => *out += &repr::string(value.as_str().unwrap_or_default()),
        ValueKind::Number if !value.is_integer() => *out += &repr::float(value.clone().try_into()?),
        kind @ (ValueKind::Seq | ValueKind::Iterable | ValueKind::Map) => {
            let room = room.checked_sub(1).ok_or_else(too_deep)?;
            let is_map = kind == ValueKind::Map;
            let (open, close) = if is_map {
                ("{", "}")
            } else if value.is_tuple() {
                ("(", if value.len() == Some(1) { ",)" } else { ")" })
            } else {
                ("[", "]")
            };
            out.push_str(open);
            for (index, item) in value.try_iter()?.enumerate() {
                out.push_str(if index == 0 { "" } else { ", " });
                write(&item, out, room)?;
                if is_map {
                    out.push_str(": ");
                    write(&value.get_item(&item)?, out, room)?;
                }
            }
            out.push_str(close);
        }
        _ => *out += &value.to_string(),
    }
    Ok(())
}
