//! A list that shares most of itself with the lists that it was joined from.
//!
//! Jinja appends by `ns.items = ns.items + [x]`, which would copy the whole list on each pass. Here
//! a list is a few immutable chunks, and two neighbours are merged only when they are of like size.
//! So an element is copied about log n times in all, as a bit is carried in counting.

use std::sync::Arc;

use minijinja::Value;
use minijinja::value::{Enumerator, Object, ObjectRepr};

/// Joining lists of very different sizes merges nothing, so the chunks need a bound of their own.
const MOST_CHUNKS: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Chunks(Vec<Arc<[Value]>>);

impl Chunks {
    /// Adds `chunk` at the end, and gives how many elements that copied.
    pub(super) fn push(&mut self, mut chunk: Arc<[Value]>) -> usize {
        let mut copied = 0;
        let is_alike = |a: usize, b: usize| a.max(b) <= 2 * a.min(b);
        while let Some(last) = self.0.last()
            && (is_alike(last.len(), chunk.len()) || self.0.len() >= MOST_CHUNKS)
        {
            chunk = last.iter().chain(&*chunk).cloned().collect();
            copied += chunk.len();
            self.0.pop();
        }
        self.0.extend((!chunk.is_empty()).then_some(chunk));
        copied
    }

    /// Adds all of `other` at the end, and gives how many elements that copied.
    pub(super) fn extend(&mut self, other: &Self) -> usize {
        other.0.iter().map(|chunk| self.push(Arc::clone(chunk))).sum()
    }
}

impl Object for Chunks {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let mut index = key.as_usize()?;
        for chunk in &self.0 {
            match chunk.get(index) {
                Some(item) => return Some(item.clone()),
                None => index -= chunk.len(),
            }
        }
        None
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(self.0.iter().map(|chunk| chunk.len()).sum())
    }
}
