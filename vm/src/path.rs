//! The way from the top of some data to one of its values.
//!
//! The heap keeps no place for most values, since nearly all inputs are fine. When one is to blame,
//! its path is found in the heap, and then followed through the input's text.

use std::fmt;

use crate::diagnostic::{Diagnostic, Span};
use crate::heap::{Heap, View};
use crate::schema::{Kind, Record, Schema};
use crate::value::Value;
use crate::{descend, limits};

/// One step of a [`DataPath`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PathStep {
    /// A field, a key or a variant's tag.
    Name(String),
    /// A position among the values of a field or a list.
    Index(usize),
}

/// A path such as `probe[3].x`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct DataPath(pub Vec<PathStep>);

/// An error whose first places are values in the data that are known only by their paths.
#[derive(Clone, Debug)]
pub struct Blame {
    /// The error, with its other places.
    pub error: Diagnostic,
    /// The values, each with a remark.
    pub values: Vec<(DataPath, String)>,
}

impl Blame {
    /// The error, with each value at the place that `find` gives.
    pub fn locate(self, find: impl Fn(&DataPath) -> Option<Span>) -> Diagnostic {
        let Self { mut error, values } = self;
        let mut places: Vec<(Span, String)> =
            values.into_iter().filter_map(|(path, remark)| Some((find(&path)?, remark))).collect();
        places.dedup_by_key(|(span, _)| *span);
        error.labels.splice(..0, places);
        error
    }
}

impl DataPath {
    /// Reads `a.b[0]["any key"]`. A name may hold anything but dots and brackets.
    pub fn parse(text: &str) -> Option<Self> {
        let mut steps = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() || steps.is_empty() {
            let (step, after) = if let Some(quoted) = rest.strip_prefix("[\"") {
                let (key, after) = quoted.split_once("\"]")?;
                (PathStep::Name(key.to_owned()), after)
            } else if let Some(inside) = rest.strip_prefix('[') {
                let (digits, after) = inside.split_once(']')?;
                (PathStep::Index(digits.trim().parse().ok()?), after)
            } else {
                let named = if steps.is_empty() { rest } else { rest.strip_prefix('.')? };
                let (name, after) =
                    named.split_at(named.find(['.', '[', ']']).unwrap_or(named.len()));
                let name = Some(name.trim()).filter(|name| !name.is_empty())?;
                (PathStep::Name(name.to_owned()), after)
            };
            steps.push(step);
            rest = after;
        }
        (steps.len() < limits::NESTING).then_some(Self(steps))
    }

    /// Whether one of the two paths starts with the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a == b)
    }

    /// The path of the record or the object `sought`, in the data at `root`.
    pub(crate) fn of(
        heap: &Heap<'_>,
        schema: Option<&Schema>,
        root: Value,
        sought: Value,
    ) -> Option<Self> {
        let mut search = Search { heap, schema, sought, steps: Vec::new() };
        let kind = schema.map(|schema| Kind::Block(schema.root()));
        search.finds(root, kind).then(|| Self(search.steps.into_iter().rev().collect()))
    }
}

impl fmt::Display for DataPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, step) in self.0.iter().enumerate() {
            match step {
                PathStep::Index(index) => write!(f, "[{index}]"),
                PathStep::Name(name) if !crate::names::is_name(name) => {
                    write!(f, "[\"{name}\"]")
                }
                PathStep::Name(name) if position == 0 => f.write_str(name),
                PathStep::Name(name) => write!(f, ".{name}"),
            }?;
        }
        Ok(())
    }
}

struct Search<'s> {
    heap: &'s Heap<'s>,
    schema: Option<&'s Schema>,
    sought: Value,
    /// The steps of the path that was found, from the last to the first.
    steps: Vec<PathStep>,
}

impl Search<'_> {
    /// Whether it is at or below `value`, in which any records are of this `kind`.
    fn finds(&mut self, value: Value, kind: Option<Kind>) -> bool {
        let heap = self.heap;
        descend(|| match (heap.view(value), self.schema.zip(kind)) {
            (View::Node, Some((schema, Kind::Union(union)))) => {
                let variant = &schema.union(union).variants[value.variant()];
                let payload = heap.payload(value, variant.payload);
                let is_found =
                    value == self.sought || self.finds(payload, schema.payload_kind(variant));
                self.note(is_found, || PathStep::Name(variant.name.clone()))
            }
            _ if value == self.sought => true,
            (View::Node, Some((schema, Kind::Block(record)))) => {
                schema.record(record).fields.iter().enumerate().any(|(number, field)| {
                    let held = heap.slot(value, Record::slot_of(number));
                    let is_found = self.finds(held, Some(field.kind));
                    self.note(is_found, || PathStep::Name(field.name.clone()))
                })
            }
            (View::List(items), _) => items.iter().enumerate().any(|(index, &item)| {
                let is_found = self.finds(item, kind);
                self.note(is_found, || PathStep::Index(index))
            }),
            (View::Object(object), _) => {
                object.keys.iter().zip(object.values).any(|(&key, &item)| {
                    let is_found = self.finds(item, kind);
                    self.note(is_found, || PathStep::of_key(heap, key))
                })
            }
            _ => false,
        })
    }

    fn note(&mut self, is_found: bool, step: impl FnOnce() -> PathStep) -> bool {
        self.steps.extend(is_found.then(step));
        is_found
    }
}

impl PathStep {
    /// The step for the string `key`.
    pub fn of_key(heap: &Heap<'_>, key: Value) -> Self {
        Self::Name(String::from_utf8_lossy(heap.bytes(key).unwrap_or_default()).into_owned())
    }
}
