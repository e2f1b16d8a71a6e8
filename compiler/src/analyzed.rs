//! The second stage as a whole: a program with its diagnostics.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use torok_vm::Dialect;
use torok_vm::bytecode::Verified;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span, has_errors};
use torok_vm::expansion::Use;
use torok_vm::watch::WatchedName;

use crate::analysis::{self, Semantics};
use crate::definition::Definition;
use crate::lints::{self, Subject};
use crate::parsed::Parsed;
use crate::sources::Sources;
use crate::syntax::{BrokenParts, SyntaxTree};
use crate::tree::Module;
use crate::{advice, codegen};

/// Everything that is known about a program before any data is read.
pub struct Analysis {
    pub(crate) module: Module,
    pub(crate) trees: Vec<SyntaxTree>,
    pub(crate) semantics: Semantics,
    watched_names: Vec<WatchedName>,
    /// Where the schema defines each of its names.
    pub(crate) schema_definitions: FxHashMap<Definition, Span>,
    /// For each place in a function or an imported file, the same place in each use. Only tools
    /// need it.
    pub(crate) copies: OnceCell<FxHashMap<Span, Vec<Span>>>,
    diagnostics: Vec<Diagnostic>,
}

impl Parsed {
    /// Analyses whatever could be read. `sources` lets messages quote what was written.
    pub fn analyze(self, sources: &Sources) -> Analysis {
        let Self { module, mut trees, schema_trees, schema, first_uses, errors, tree_errors } =
            self;
        let needs_schema = module.dialect == Dialect::Transformer || schema.is_some();
        let schema = schema.unwrap_or_default();
        let (mut semantics, type_errors) = match module.schema {
            None if needs_schema => (Semantics::none(&module), Vec::new()),
            _ => analysis::analyze(&module, sources),
        };
        semantics.tables.definitions.reserve(schema.definitions.len() + schema.uses.len());
        for &(span, definition) in schema.definitions.iter().chain(&schema.uses) {
            semantics.tables.note_definition(span, definition);
        }

        for &(call, def) in &module.calls {
            semantics.tables.note_definition(call, Definition::Def(def));
        }

        let mut found = tree_errors;
        // What follows from a broken schema is no news.
        let is_schema_whole = schema.errors.is_empty();
        if is_schema_whole {
            found.extend(type_errors);
        }
        let has_errors = !errors.is_empty() || !found.is_empty();
        let subject = Subject::new(&module, sources, &trees, &semantics, has_errors);
        let watched_names = lints::watched_names(&subject);
        if is_schema_whole {
            found.extend(lints::run(&subject));
        }
        advice::improve(&subject, &mut found);
        if !errors.is_empty() {
            let broken = BrokenParts::of(&trees);
            found.retain(|diagnostic| !broken.hold(diagnostic));
        }
        found.extend(errors);
        // The count of the errors that are not shown has no place, and comes last.
        found.sort_by_key(|diagnostic| (diagnostic.span().is_none(), diagnostic.span()));
        // Each use of a function or a file has the same fault, and the first stands for them all.
        let mut seen = FxHashSet::default();
        let mut diagnostics: Vec<Diagnostic> = schema.errors.into_iter().chain(found).collect();
        diagnostics.retain(|found| seen.insert(without_uses(found)));
        diagnostics.iter_mut().for_each(|found| show_uses(found, &module, &first_uses));
        trees.extend(schema_trees);
        Analysis {
            module,
            trees,
            semantics,
            watched_names,
            schema_definitions: schema
                .definitions
                .iter()
                .map(|&(span, what)| (what, span))
                .collect(),
            copies: OnceCell::new(),
            diagnostics,
        }
    }
}

fn without_uses(diagnostic: &Diagnostic) -> Diagnostic {
    let mut plain = diagnostic.clone();
    plain.labels.iter_mut().for_each(|(span, _)| *span = span.as_written());
    plain
}

/// Adds the calls, imports and includes by which the place of `diagnostic` is reached.
fn show_uses(
    diagnostic: &mut Diagnostic,
    module: &Module,
    first_uses: &FxHashMap<SourceId, (Use, Span)>,
) {
    module.expansions.show_in(diagnostic);
    // A fault in a file's own text is the same at every use.
    let is_as_written = diagnostic.labels.iter().all(|(span, _)| span.expansion == 0);
    let source = diagnostic.span().filter(|_| is_as_written).map(|span| span.source);
    if let Some(&(how, span)) = source.and_then(|source| first_uses.get(&source)) {
        diagnostic.labels.push((span, how.remark().to_owned()));
    }
}

impl Analysis {
    /// The errors and the warnings: the schema's first, and then in the order of the sources.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The bytecode, or if there are errors, all the diagnostics.
    pub fn generate(&self) -> Result<Verified, Vec<Diagnostic>> {
        if has_errors(&self.diagnostics) {
            return Err(self.diagnostics.clone());
        }
        codegen::generate(&self.module, &self.semantics, self.watched_names.clone())
            .map_err(|error| vec![error])
    }

    /// The code tree, for the interpreter.
    pub fn into_module(self) -> Module {
        self.module
    }
}
