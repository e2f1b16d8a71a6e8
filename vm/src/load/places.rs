//! Where a value is written in an input, given its path.
//!
//! A path may lead to a value that is not written at all, such as a default. Its place is then that
//! of the nearest value around it.

use bumpalo::Bump;

use super::builder::Builder;
use super::{Document, Loader, Plan, Syntax, Tape, blok, document, json};
use crate::diagnostic::{Diagnostic, Errors};
use crate::heap::Heap;
use crate::path::{Blame, DataPath};

/// An input as it was written.
#[derive(Clone, Copy)]
pub enum Written<'w> {
    /// Its text.
    Text(&'w str, Syntax),
    /// The document that it was loaded from.
    Document(&'w Document),
    /// A host's data.
    Tape(&'w Tape),
}

impl Written<'_> {
    /// The errors of `blames`, with their values placed. The input was loaded by `plan`.
    #[cold]
    pub fn place(self, plan: &Plan, blames: Vec<Blame>) -> Vec<Diagnostic> {
        if blames.iter().all(|blame| blame.values.is_empty()) {
            return blames.into_iter().map(|blame| blame.error).collect();
        }
        let parsed = match self {
            Self::Text(text, Syntax::Yaml) => document::yaml::parse(text).ok(),
            Self::Text(text, Syntax::Toml) => document::toml::parse(text).ok().map(Into::into),
            _ => None,
        };
        let written = parsed.as_deref().map_or(self, Written::Document);
        let find = |path: &DataPath| {
            let arena = Bump::new();
            let text = if let Written::Text(text, _) = written { text } else { "" };
            let heap = &mut Heap::new(&arena, text, &[]);
            let work = &mut Loader::default();
            let builder = &mut Builder { heap, plan, work, errors: Errors::default() };
            match written {
                Written::Document(document) => Some(document::find(builder, document, &path.0)),
                Written::Tape(tape) => Some(tape.find(&path.0)),
                Written::Text(_, Syntax::Blok) => blok::find(builder, &path.0).ok(),
                Written::Text(..) => json::find(builder, &path.0).ok(),
            }
        };
        blames.into_iter().map(|blame| blame.locate(find)).collect()
    }
}
