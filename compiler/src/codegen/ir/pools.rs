//! Interning what instructions refer to by number.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use torok_vm::bytecode::{
    Constant, ConstantId, ConversionId, Failure, FailureId, LayoutId, SnippetId,
};
use torok_vm::functions::Layout;
use torok_vm::units::Conversion;

use super::Origin;

/// The tables that instructions index, each without repeats.
#[derive(Debug, Default)]
pub(in crate::codegen) struct Pools {
    pub text: Vec<u8>,
    texts: FxHashMap<Vec<u8>, ConstantId>,
    pub constants: IndexSet<Constant, FxBuildHasher>,
    pub snippets: IndexSet<Vec<u8>, FxBuildHasher>,
    pub conversions: IndexSet<Conversion, FxBuildHasher>,
    pub layouts: IndexSet<Layout, FxBuildHasher>,
    pub failures: IndexSet<Failure, FxBuildHasher>,
    pub origins: IndexSet<Origin, FxBuildHasher>,
}

impl Pools {
    pub(in crate::codegen) fn constant(&mut self, constant: Constant) -> ConstantId {
        ConstantId(self.constants.insert_full(constant).0 as u32)
    }

    pub(in crate::codegen) fn failure(&mut self, failure: Failure) -> FailureId {
        FailureId(self.failures.insert_full(failure).0 as u32)
    }

    pub(in crate::codegen) fn conversion(&mut self, conversion: Conversion) -> ConversionId {
        ConversionId(self.conversions.insert_full(conversion).0 as u32)
    }

    /// The number of `layout`, if the table has room.
    pub(in crate::codegen) fn layout(&mut self, layout: Layout) -> Option<LayoutId> {
        self.layouts.insert_full(layout).0.try_into().ok().map(LayoutId)
    }

    pub(in crate::codegen) fn text_constant(&mut self, text: &[u8]) -> ConstantId {
        if let Some(&known) = self.texts.get(text) {
            return known;
        }
        let start = self.text.len() as u32;
        self.text.extend_from_slice(text);
        let id = self.constant(Constant::Text { start, end: self.text.len() as u32 });
        self.texts.insert(text.to_vec(), id);
        id
    }

    /// The snippet for `text`, if it is short enough and the table has room.
    pub(in crate::codegen) fn snippet(&mut self, text: &[u8]) -> Option<SnippetId> {
        if self.snippets.is_empty() {
            self.snippets.insert(Vec::new());
        }
        let has_room =
            self.snippets.len() <= usize::from(u16::MAX) && text.len() <= SnippetId::LONGEST;
        let index = self
            .snippets
            .get_index_of(text)
            .or_else(|| has_room.then(|| self.snippets.insert_full(text.to_vec()).0))?;
        Some(SnippetId(index as u16))
    }
}
