//! The values of `map of` fields. A map is stored as an object whose values have been checked.

use super::Loaded;
use super::builder::Builder;
use crate::diagnostic::{Diagnostic, Span};
use crate::heap::{self, Full, View};
use crate::schema::Field;
use crate::value::Value;

/// A map whose entries are being read.
#[derive(Clone, Copy)]
pub(super) struct OpenMap {
    first_value: usize,
    first_key: usize,
}

impl Builder<'_, '_> {
    pub(super) fn open_map(&self) -> OpenMap {
        OpenMap { first_value: self.work.values.len(), first_key: self.work.keys.len() }
    }

    /// Adds an entry to the innermost map. Its `key` lies at `span`.
    pub(super) fn add_entry(&mut self, key: Value, span: Span, value: Value) -> Loaded<()> {
        heap::push_element(&mut self.work.keys, span).map_err(|_| Full)?;
        self.push(key)?;
        self.push(value)
    }

    pub(super) fn close_map(&mut self, open: OpenMap) -> Loaded {
        let map = self.take_object(open.first_value)?;
        if let Some(entry) = self.heap.repeated_key(map)
            && let View::Object(object) = self.heap.view(map)
        {
            let key = self.heap.bytes(object.keys[entry]).unwrap_or_default();
            let key = String::from_utf8_lossy(key).into_owned();
            self.repeated_key(&key, self.work.keys[open.first_key + entry]);
        }
        self.work.keys.truncate(open.first_key);
        Ok(map)
    }

    /// The error of giving the map `field` something that is `found`.
    #[cold]
    pub(super) fn not_a_map(&mut self, field: &Field, found: &str, span: Span) -> Value {
        self.refuse(|| {
            Diagnostic::error(format!("`{}` needs a map, but this is {found}", field.name))
                .at(span, format!("this is {found}"))
                .at(field.span, "declared here")
                .help("a map gives each value a name: `{ first: …, second: … }`")
        })
    }
}
