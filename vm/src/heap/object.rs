//! Schemaless objects, and the maps of a schema.
//!
//! The cells of an object are its length, its keys, its values and, if it is large, its entry
//! numbers sorted by key. Keys and values are therefore lists without copying, and looking up
//! every key of a large object is not quadratic.

use super::{Full, Heap};
use crate::value::{Value, tag};

/// Objects with more entries than this carry a sorted index.
const LARGEST_SCANNED: usize = 16;

/// The entries of an object, in the order of the input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Object<'h> {
    /// Each entry's key, a string.
    pub keys: &'h [Value],
    /// Each entry's value.
    pub values: &'h [Value],
    by_key: &'h [Value],
}

impl<'a> Heap<'a> {
    /// An object from alternating keys and values.
    pub fn object(&mut self, entries: &[Value]) -> Result<Value, Full> {
        let (entries, _) = entries.as_chunks::<2>();
        let length = entries.len();
        let start = self.reserve(1 + 3 * length)?;
        self.cells.push(Value::count(length));
        self.cells.extend_from_slice_copy(entries.as_flattened());
        let (keys, values) = self.cells[start + 1..].split_at_mut(length);
        for ((key, value), entry) in keys.iter_mut().zip(values).zip(entries) {
            [*key, *value] = *entry;
        }
        if length > LARGEST_SCANNED {
            self.cells.extend((0..length).map(Value::count));
            // The cells step aside so that the comparison can read the keys' text from `self`.
            let empty = bumpalo::collections::Vec::new_in(self.cells.bump());
            let mut cells = std::mem::replace(&mut self.cells, empty);
            cells[start + 1 + 2 * length..]
                .sort_unstable_by_key(|n| (self.bytes(entries[n.index()][0]), n.index()));
            self.cells = cells;
        }
        Ok(Value::pack(tag::OBJECT, 0, start as u32))
    }

    #[inline]
    pub(super) fn object_at(&self, object: Value) -> Object<'_> {
        let start = object.index() + 1;
        let length = self.slot(object, 0).index();
        let column = |n: usize| {
            self.cells.get(start + n * length..start + (n + 1) * length).unwrap_or_default()
        };
        Object {
            keys: column(0),
            values: column(1),
            by_key: if length > LARGEST_SCANNED { column(2) } else { &[] },
        }
    }

    /// An object's keys and its values, each as a list. `None` for any other value.
    pub(crate) fn object_columns(&mut self, object: Value) -> Result<Option<(Value, Value)>, Full> {
        if object.tag() != tag::OBJECT {
            return Ok(None);
        }
        let start = object.index() + 1;
        let length = self.slot(object, 0).index();
        if length == 0 {
            return Ok(Some((Value::EMPTY_LIST, Value::EMPTY_LIST)));
        }
        let keys = self.list_of_cells(start..start + length)?;
        Ok(Some((keys, self.list_of_cells(start + length..start + 2 * length)?)))
    }

    /// The value of the entry whose key has the text `key`, or nothing.
    pub fn lookup(&self, object: Object<'_>, key: &[u8]) -> Value {
        let entry = self.entry_of(object, key);
        entry.and_then(|entry| object.values.get(entry)).copied().unwrap_or_default()
    }

    #[inline]
    fn entry_of(&self, object: Object<'_>, key: &[u8]) -> Option<usize> {
        let key_of = |entry: usize| object.keys.get(entry).and_then(|&key| self.bytes(key));
        if object.by_key.is_empty() {
            return (0..object.keys.len()).find(|&entry| key_of(entry) == Some(key));
        }
        let found = object.by_key.binary_search_by(|n| key_of(n.index()).cmp(&Some(key)));
        found.ok().map(|at| object.by_key[at].index())
    }

    /// A copy of `object` in which `key` has this `value`. Anything else counts as an empty object.
    pub fn with_entry(&mut self, object: Value, key: &str, value: Value) -> Result<Value, Full> {
        let old =
            if object.tag() == tag::OBJECT { self.object_at(object) } else { Object::default() };
        let length = old.keys.len();
        if let Some(entry) = self.entry_of(old, key.as_bytes()) {
            let size = 1 + 2 * length + old.by_key.len();
            let start = self.copy_cells(object.index()..object.index() + size)?;
            self.cells[start + 1 + length + entry] = value;
            return Ok(Value::pack(tag::OBJECT, 0, start as u32));
        }
        let pairs = old.keys.iter().zip(old.values);
        let mut entries: Vec<Value> = pairs.flat_map(|(&key, &value)| [key, value]).collect();
        entries.extend([self.text(key.as_bytes())?, value]);
        self.object(&entries)
    }

    /// Like [`Self::lookup`], from handles.
    #[inline(never)]
    pub(crate) fn lookup_handle(&self, object: Value, key: Value) -> Value {
        let start = object.index() + 1;
        let length = self.slot(object, 0).index();
        match self.cells.get(start..start + length) {
            Some(keys) if length <= LARGEST_SCANNED => self
                .position_among(keys, key)
                .map_or(Value::NOTHING, |entry| self.slot(object, 1 + length + entry)),
            _ => self.lookup(self.object_at(object), self.bytes(key).unwrap_or_default()),
        }
    }

    /// Where the text of `key` first stands among `keys`.
    #[inline(always)]
    fn position_among(&self, keys: &[Value], key: Value) -> Option<usize> {
        // A handle holds its text's length, which tells most keys apart. A long text's holds none.
        let may_match = |known: Value| known.aux() == key.aux() || key.tag() == tag::LONG_TEXT;
        keys.iter().position(|&known| {
            may_match(known)
                && match (self.first_word(known), self.first_word(key), u32::from(key.aux())) {
                    (Some(a), Some(b), length @ 1..=8) => (a ^ b) << (64 - 8 * length) == 0,
                    _ => self.has_same_bytes(known, key),
                }
        })
    }

    /// The eight bytes from the start of a short text, and whatever follows it.
    #[inline(always)]
    fn first_word(&self, text: Value) -> Option<u64> {
        let space = match text.tag() {
            tag::INPUT_TEXT => self.input.as_bytes(),
            tag::POOL_TEXT => self.pool,
            _ => return None,
        };
        Some(u64::from_le_bytes(*space.get(text.index()..)?.first_chunk()?))
    }

    #[inline(never)]
    fn has_same_bytes(&self, a: Value, b: Value) -> bool {
        self.bytes(a) == self.bytes(b)
    }

    /// The number of the first entry whose key an earlier entry has too.
    pub(crate) fn repeated_key(&self, object: Value) -> Option<usize> {
        let Object { keys, by_key, .. } = self.object_at(object);
        if by_key.is_empty() {
            return (1..keys.len())
                .find(|&entry| self.position_among(&keys[..entry], keys[entry]).is_some());
        }
        let repeats = by_key
            .windows(2)
            .filter(|pair| self.has_same_bytes(keys[pair[0].index()], keys[pair[1].index()]));
        repeats.map(|pair| pair[1].index()).min()
    }
}
