//! Jinja's values, printed as Python prints them.

use minijinja::value::ValueKind;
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
    environment.add_filter("string", |state: &State, value: Value| state.format(value));
    environment.add_filter("join", |state: &State, items: Value, separator: Option<&str>| {
        let mut joined = String::new();
        for (index, item) in items.try_iter()?.enumerate() {
            joined.extend([separator.filter(|_| index > 0).unwrap_or_default(), &state.format(item)?]);
            within_limit(&joined)?;
        }
        if items.is_undefined() { Err(Error::from(ErrorKind::UndefinedError)) } else { Ok(joined) }
    });
    environment.add_filter("_measured", |value: Value| match value.as_str().map(str::len).or(value.len()) {
        Some(length) if length > DOCUMENT_BYTES => {
            Err(Error::new(ErrorKind::InvalidOperation, format!("this value's length is more than {DOCUMENT_BYTES}")))
        }
        _ => Ok(value),
    });
    environment.add_function("repr", |value: Value| to_repr(&value));
}

fn within_limit(text: &str) -> Result<&str, Error> {
    if text.len() > DOCUMENT_BYTES { Err(ErrorKind::WriteFailure.into()) } else { Ok(text) }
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
            let too_deep =
                || Error::new(ErrorKind::InvalidOperation, format!("this value is nested more than {NESTING} deep"));
            let (room, is_map) = (room.checked_sub(1).ok_or_else(too_deep)?, kind == ValueKind::Map);
            out.push(if is_map { '{' } else { '[' });
            for (index, item) in value.try_iter()?.enumerate() {
                out.push_str(if index == 0 { "" } else { ", " });
                write(&item, out, room)?;
                if is_map {
                    out.push_str(": ");
                    write(&value.get_item(&item)?, out, room)?;
                }
            }
            out.push(if is_map { '}' } else { ']' });
        }
        _ => *out += &value.to_string(),
    }
    Ok(())
}
