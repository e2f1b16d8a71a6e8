//! Refusing the values that a runaway loop makes.

use minijinja::value::ValueKind;
use minijinja::{Error, ErrorKind, Value};
use torok_vm::limits::{DOCUMENT_BYTES, NESTING};

/// Refuses a value that a runaway loop has made too long or too deep.
pub(super) fn measured(value: Value) -> Result<Value, Error> {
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

pub(super) fn too_deep() -> Error {
    Error::new(ErrorKind::InvalidOperation, format!("this value is nested more than {NESTING} deep"))
}
