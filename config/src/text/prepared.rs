//! Templates as Jinja text, kept from one config to the next.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::edited::Edited;
use super::overrides::{Block, blocks};
use super::{lines, tags};
use crate::host::File;

/// A part of a file, rewritten for minijinja.
pub(super) struct Prepared {
    file: Arc<File>,
    range: Range<usize>,
    rewritten: Edited,
    adapted: Edited,
    pub blocks: Vec<Block>,
}

impl Prepared {
    pub(super) fn jinja(&self) -> &str {
        &self.adapted.text
    }

    /// The part of the file that `range` of the Jinja text came from.
    pub(super) fn original(&self, range: Range<usize>) -> Range<usize> {
        self.rewritten.original(self.adapted.original(range))
    }
}

/// The latest template of each name.
#[derive(Default)]
pub(super) struct Cache(pub FxHashMap<String, Arc<Prepared>>);

impl Cache {
    /// The template `name`, which is `range` of `file`. It is new unless its text is the same.
    pub(super) fn prepare(
        &mut self,
        name: &str,
        file: &Arc<File>,
        range: Range<usize>,
    ) -> Arc<Prepared> {
        if let Some(known) = self.0.get(name)
            && known.range == range
            && known.file.text == file.text
        {
            return Arc::clone(known);
        }
        let rewritten = lines::rewrite(&file.text, range.clone());
        let adapted = tags::adapt(&rewritten.text);
        let blocks = blocks(&adapted.text);
        let prepared =
            Arc::new(Prepared { file: Arc::clone(file), range, rewritten, adapted, blocks });
        self.0.insert(name.to_owned(), Arc::clone(&prepared));
        prepared
    }
}
