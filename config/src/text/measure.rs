//! Refusing the values that a runaway loop makes.
//!
//! Only a namespace can be changed, so only through one can a value grow from pass to pass, or come
//! to hold itself. minijinja compares and prints by recursion, and would overflow the stack on
//! either.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::IndexMap;
use minijinja::value::{DynObject, Enumerator, Object, ObjectRepr, Tuple, ValueKind};
use minijinja::{Environment, Error, ErrorKind, Value};
use torok_vm::limits::{ALIAS_EXPANSION, DOCUMENT_BYTES, NESTING};

use super::chunks::Chunks;

/// The elements that one config may copy into namespaces, in all.
const MOST_COPIED: usize = 100_000_000;

/// How many more elements the current config may copy into namespaces.
#[derive(Clone, Default)]
pub(super) struct Budget(Arc<AtomicUsize>);

impl Budget {
    pub(super) fn refill(&self) {
        self.0.store(MOST_COPIED, Ordering::Relaxed);
    }
}

/// Adds the filters that `tags` puts on what `set` stores: `_kept` in a namespace, with `_term` on
/// each term if that is a sum, and `_measured` elsewhere.
pub(super) fn install(environment: &mut Environment<'_>, Budget(budget): Budget) {
    environment.add_filter("_measured", |value: Value| check_length(&value).map(|()| value));
    environment.add_filter("_term", |value: Value| match value.downcast_object::<Kept>() {
        Some(kept) if kept.contents.is::<Chunks>() => {
            Value::from(vec![Value::from_object(Spliced(kept))])
        }
        _ => value,
    });
    environment.add_filter("_kept", move |value: Value| {
        check_length(&value)?;
        let mut left = budget.load(Ordering::Relaxed);
        let (kept, _) = keep(value, NESTING, &mut left)?;
        budget.store(left, Ordering::Relaxed);
        Ok(kept)
    });
}

/// An element that stands for all those of a list, so that `+` need not go through them.
#[derive(Debug)]
struct Spliced(Arc<Kept>);

impl Object for Spliced {}

fn spend(left: &mut usize, count: usize) -> Result<(), Error> {
    let too_many = || refusal(format!("more than {MOST_COPIED} values are copied into namespaces"));
    *left = left.checked_sub(count).ok_or_else(too_many)?;
    Ok(())
}

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::InvalidOperation, message)
}

pub(super) fn too_deep() -> Error {
    refusal(format!("this value is nested more than {NESTING} deep"))
}

fn check_length(value: &Value) -> Result<(), Error> {
    if value.as_str().map(str::len).or(value.len()).is_some_and(|length| length > DOCUMENT_BYTES) {
        return Err(refusal(format!("this value's length is more than {DOCUMENT_BYTES}")));
    }
    Ok(())
}

/// How many values a value holds, itself included and shared ones each time, and how deep they lie.
#[derive(Clone, Copy, Debug)]
struct Extent {
    size: usize,
    depth: usize,
}

impl Extent {
    /// Counts `size` more values, which lie `depth` deep.
    fn add(&mut self, size: usize, depth: usize) -> Result<(), Error> {
        *self = Self { size: self.size + size, depth: self.depth.max(depth) };
        if self.size > ALIAS_EXPANSION {
            return Err(refusal(format!("this value holds more than {ALIAS_EXPANSION} others")));
        }
        Ok(())
    }
}

/// A list or a mapping that has been measured, and need not be walked when it is stored again.
#[derive(Debug)]
struct Kept {
    contents: DynObject,
    extent: Extent,
}

impl Kept {
    fn value(contents: impl Object + 'static, extent: Extent) -> Value {
        Value::from_object(Self { contents: DynObject::new(Arc::new(contents)), extent })
    }
}

impl Object for Kept {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        self.contents.repr()
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.contents.get_value(key)
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        self.contents.enumerate()
    }

    fn enumerator_len(self: &Arc<Self>) -> Option<usize> {
        self.contents.enumerator_len()
    }
}

/// `value` as a namespace holds it, with `room` more levels of nesting.
/// Lazy sequences become lists, since a chain of them is nesting too.
fn keep(value: Value, room: usize, left: &mut usize) -> Result<(Value, Extent), Error> {
    spend(left, 1)?;
    let mut extent = Extent { size: 1, depth: 0 };
    let Some(object) = value.as_object() else { return Ok((value, extent)) };
    if let Some(&Kept { extent, .. }) = object.downcast_ref() {
        return if extent.depth > room { Err(too_deep()) } else { Ok((value, extent)) };
    }
    // minijinja does not export the type.
    if object.type_name().ends_with("::Namespace") {
        return Err(refusal(
            "a namespace cannot be stored in a namespace; use a mapping".to_owned(),
        ));
    }
    let mut part = |part: Value| keep_part(part, room, &mut extent, left);
    let kept = match value.kind() {
        ValueKind::Map => {
            let entries = object
                .try_iter_pairs()
                .into_iter()
                .flatten()
                .map(|(key, item)| Ok((part(key)?, part(item)?)));
            let entries: IndexMap<Value, Value> = entries.collect::<Result<_, Error>>()?;
            // A macro or a loop is more than its attributes, so it is only measured.
            if object.is::<IndexMap<Value, Value>>() { Kept::value(entries, extent) } else { value }
        }
        ValueKind::Seq | ValueKind::Iterable if value.is_tuple() => {
            Tuple::from(value.try_iter()?.map(part).collect::<Result<Vec<_>, _>>()?).into()
        }
        ValueKind::Seq | ValueKind::Iterable => {
            let items = keep_items(&value, room, &mut extent, left)?;
            Kept::value(items, extent)
        }
        _ => value,
    };
    Ok((kept, extent))
}

/// Keeps one `part` of a value with this much `room`, and adds it to that value's `extent`.
fn keep_part(
    part: Value,
    room: usize,
    extent: &mut Extent,
    left: &mut usize,
) -> Result<Value, Error> {
    let (part, inner) = keep(part, room.checked_sub(1).ok_or_else(too_deep)?, left)?;
    extent.add(inner.size, inner.depth + 1).map(|()| part)
}

fn keep_items(
    list: &Value,
    room: usize,
    extent: &mut Extent,
    left: &mut usize,
) -> Result<Chunks, Error> {
    let mut chunks = Chunks::default();
    let mut loose = Vec::new();
    for item in list.try_iter()? {
        let spliced = item.downcast_object_ref::<Spliced>();
        match spliced
            .and_then(|Spliced(kept)| Some((kept.contents.downcast_ref::<Chunks>()?, kept.extent)))
        {
            Some((other, measured)) => {
                extent.add(measured.size - 1, measured.depth)?;
                spend(left, chunks.push(std::mem::take(&mut loose).into()) + chunks.extend(other))?;
            }
            None => loose.push(keep_part(item, room, extent, left)?),
        }
    }
    spend(left, chunks.push(loose.into()))?;
    Ok(chunks)
}
