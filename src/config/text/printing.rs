//! Jinja's values, printed as Python prints them.

use minijinja::value::{Kwargs, ValueKind};
use minijinja::{Environment, Error, ErrorKind, State, Value};
use torok_vm::limits::{DOCUMENT_BYTES, NESTING};

use crate::config::repr;

pub fn install(environment: &mut Environment<'_>) {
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
    environment.add_filter("_measured", measured);
    environment.add_function("repr", |value: Value| to_repr(&value));
}

fn within_limit(text: &str) -> Result<&str, Error> {
    if text.len() > DOCUMENT_BYTES { Err(ErrorKind::WriteFailure.into()) } else { Ok(text) }
}

fn join(
    state: &mut State,
    items: Value,
    separator: Option<&str>,
    attribute: Option<&str>,
    keywords: Kwargs,
) -> Result<String, Error> {
    let (separator, attribute) = (separator.or(keywords.get("d")?), attribute.or(keywords.get("attribute")?));
    keywords.assert_all_used()?;
    if items.is_undefined() {
        return Err(ErrorKind::UndefinedError.into());
    }
    let mut joined = String::new();
    for (index, item) in items.try_iter()?.enumerate() {
        let item =
            attribute.iter().flat_map(|path| path.split('.')).try_fold(item, |item, name| item.get_attr(name))?;
        joined.extend([separator.filter(|_| index > 0).unwrap_or_default(), &state.format(item)?]);
        within_limit(&joined)?;
    }
    Ok(joined)
}

/// Refuses a value that a runaway loop has made too long or too deep.
fn measured(value: Value) -> Result<Value, Error> {
    if value.as_str().map(str::len).or(value.len()).is_some_and(|length| length > DOCUMENT_BYTES) {
        return Err(Error::new(
            ErrorKind::InvalidOperation,
            format!("this value's length is more than {DOCUMENT_BYTES}"),
        ));
    }
    // Only the start of the value is looked at, as a loop may store it at every pass.
    let (mut pending, mut budget) = (vec![(value.clone(), 0)], 2 * NESTING);
    while let Some((inner, depth)) = pending.pop().filter(|_| budget > 0) {
        budget -= 1;
        let is_container = |item: &Value| matches!(item.kind(), ValueKind::Seq | ValueKind::Map);
        if depth > NESTING {
            return Err(too_deep());
        } else if is_container(&inner) {
            let child =
                |item: Value| if inner.kind() == ValueKind::Map { inner.get_item(&item).ok() } else { Some(item) };
            pending
                .extend(inner.try_iter()?.take(8).filter_map(child).filter(is_container).map(|item| (item, depth + 1)));
        }
    }
    Ok(value)
}

fn too_deep() -> Error {
    Error::new(ErrorKind::InvalidOperation, format!("this value is nested more than {NESTING} deep"))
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
            let (room, is_map) = (room.checked_sub(1).ok_or_else(too_deep)?, kind == ValueKind::Map);
            let (open, close) = match () {
                () if is_map => ("{", "}"),
                () if value.is_tuple() => ("(", if value.len() == Some(1) { ",)" } else { ")" }),
                () => ("[", "]"),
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
