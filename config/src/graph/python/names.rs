//! The names that a generated module gives out.

use rustc_hash::FxHashSet;

use crate::graph::target::is_identifier;

/// The names in use in one module.
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub(super) fn reserving(names: &str) -> Self {
        Self(names.split(' ').map(str::to_owned).collect())
    }

    /// An identifier like `wanted` that nothing else has.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let mut stem: String =
            wanted.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        if !is_identifier(&stem) {
            stem.insert(0, '_');
        }
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        [stem.clone()]
            .into_iter()
            .chain(numbered)
            .find(|name| self.0.insert(name.clone()))
            .unwrap_or_default()
    }
}
