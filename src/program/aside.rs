//! Small programs that run on another program's data: a sweep's filter, and its cases' names.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use torok_compiler::tree::{Body, Module};
use torok_compiler::{Language, Parsed};
use torok_vm::Dialect;
use torok_vm::diagnostic::{SourceId, Span};
use torok_vm::path::{DataPath, PathStep};

use super::{Compiled, Program};
use crate::Error;
use crate::origin::Origin;

const OWN: SourceId = SourceId(0);

impl Program {
    /// The field that such a program finds in the root, after the schema's: the case's number.
    pub(crate) const CASE: &str = "case";

    /// Compiles an expression over this program's data. Diagnostics call it `shown`.
    pub(crate) fn expression_aside(&self, shown: &str, text: &str) -> Result<Self, Error> {
        let mut origin = self.origin_aside(Language::Transformer, [shown, "aside.oct"], text)?;
        let value =
            torok_compiler::parse_expression(text, OWN).map_err(|found| origin.error(found))?;
        let body = Body::Expression { variables: Vec::new(), value };
        let parsed = Parsed::of_module(Module::new(Dialect::Expression, body), &mut origin.sources);
        Self::finish_aside(origin, parsed.written_as(text, OWN))
    }

    /// Compiles a template over this program's data. Diagnostics call it `shown`.
    pub(crate) fn template_aside(&self, shown: &str, text: &str) -> Result<Self, Error> {
        let mut origin = self.origin_aside(Language::Templates, [shown, "aside.tpl"], text)?;
        let parsed = torok_compiler::parse(&mut origin.sources);
        Self::finish_aside(origin, parsed)
    }

    /// Whether the text of such a program has a name of `path`.
    pub(crate) fn may_name(&self, path: &DataPath) -> bool {
        let is_written = |step: &PathStep| matches!(step, PathStep::Name(name) if self.sources().text(OWN).contains(name));
        path.0.iter().any(is_written)
    }

    fn finish_aside(origin: Origin, parsed: Parsed) -> Result<Self, Error> {
        let analysis = parsed.with_root_field(Self::CASE).analyze(&origin.sources);
        Ok(Self(Arc::new(Compiled::generate(origin, analysis)?)))
    }

    /// The sources that are `text`, this program's schema, and what that imports.
    fn origin_aside(
        &self,
        language: Language,
        [shown, name]: [&str; 2],
        text: &str,
    ) -> Result<Origin, Error> {
        let own = &self.0.origin;
        let mut origin = Origin::new(language);
        origin.add_text(shown, name, text.as_bytes())?;
        let mut copies: FxHashMap<SourceId, SourceId> = FxHashMap::default();
        let mut waiting = Vec::from_iter(own.sources.schema);
        while let Some(source) = waiting.pop() {
            if copies.contains_key(&source) {
                continue;
            }
            copies.insert(source, SourceId(origin.names.len() as u32));
            let file = &own.sources.files[source.index()];
            origin.add(&own.names[source.index()], &file.name, file.bytes.clone());
            let named = own.sources.links.iter().filter(|(at, _)| at.source == source);
            waiting.extend(named.map(|(_, &target)| target));
        }
        origin.sources.schema = own.sources.schema.map(|schema| copies[&schema]);
        for (at, target) in &own.sources.links {
            if let Some(&source) = copies.get(&at.source) {
                origin.sources.links.insert(Span { source, ..*at }, copies[target]);
            }
        }
        Ok(origin)
    }
}
