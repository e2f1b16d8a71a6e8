//! The second stage as a whole: a program with its diagnostics, and the answers that tools ask for.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use torok_vm::Dialect;
use torok_vm::bytecode::Verified;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span, has_errors};
use torok_vm::expansion::Use;
use torok_vm::functions::{Function, Measure};
use torok_vm::units::Unit;
use torok_vm::watch::WatchedName;

use crate::analysis::{self, Semantics};
use crate::definition::Definition;
use crate::lints::{self, Subject};
use crate::parsed::Parsed;
use crate::sources::Sources;
use crate::syntax::{BrokenParts, Kind, SyntaxTree};
use crate::tree::Module;
use crate::{advice, codegen};

/// Everything that is known about a program before any data is read.
pub struct Analysis {
    module: Module,
    trees: Vec<SyntaxTree>,
    semantics: Semantics,
    watched_names: Vec<WatchedName>,
    /// Where the schema defines each of its names.
    schema_definitions: Vec<(Span, Definition)>,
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
        for &(span, definition) in schema.definitions.iter().chain(&schema.uses) {
            semantics.tables.note_definition(span, definition);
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
            schema_definitions: schema.definitions,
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

/// What `table` has for the text at `span`, in any use of it.
fn in_every_use<T>(table: &FxHashMap<Span, T>, span: Span) -> Vec<&T> {
    let mut entries: Vec<_> =
        table.iter().filter(|(known, _)| known.as_written() == span).collect();
    entries.sort_by_key(|(known, _)| known.expansion);
    entries.into_iter().map(|(_, entry)| entry).collect()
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

    /// The syntax tree of one of the program's files.
    pub fn tree(&self, source: SourceId) -> Option<&SyntaxTree> {
        self.trees.iter().find(|tree| tree.source() == source)
    }

    /// What the name at `span` refers to, or defines.
    pub fn definitions_at(&self, span: Span) -> Vec<Definition> {
        let as_written = |&definition: &Definition| match definition {
            Definition::Variable(span) => Definition::Variable(span.as_written()),
            other => other,
        };
        let known = in_every_use(&self.semantics.tables.definitions, span).into_iter().flatten();
        let mut definitions: IndexSet<Definition> = known.map(as_written).collect();
        if definitions.is_empty() {
            definitions.extend(self.function_at(span).map(Definition::Function));
        }
        definitions.into_iter().collect()
    }

    /// The built-in function that is called by the name at `span`. That takes no analysis to tell.
    fn function_at(&self, span: Span) -> Option<Function> {
        let mut nodes = self.tree(span.source)?.root().descendants();
        let name = nodes.find(|node| node.kind() == Kind::Word && node.span() == span)?;
        let is_called = matches!(name.ancestors().next()?.kind(), Kind::Call | Kind::MethodCall);
        Function::named(name.text()).filter(|_| is_called)
    }

    /// The name by which `definition` is defined, unless it is built in.
    pub fn place_of(&self, definition: Definition) -> Option<Span> {
        match definition {
            Definition::Variable(span) => Some(span).filter(|span| *span != Span::default()),
            // An inherited field is defined in its base.
            Definition::Field(record, field) => {
                Some(self.semantics.types.schema.record(record).fields[field].span)
            }
            _ => self
                .schema_definitions
                .iter()
                .find(|(_, defined)| *defined == definition)
                .map(|&(span, _)| span),
        }
    }

    /// The names of the types that the expression or the name at `span` has.
    pub fn types_at(&self, span: Span) -> Vec<String> {
        let Semantics { types, tables, .. } = &self.semantics;
        let known = in_every_use(&tables.types, span).into_iter().flatten();
        let names: IndexSet<String> = known.map(|&ty| types.name(ty)).collect();
        names.into_iter().collect()
    }

    /// The units that the expression or the name at `span` has.
    pub fn units_at(&self, span: Span) -> Vec<Unit> {
        let Semantics { types, tables, .. } = &self.semantics;
        let known = in_every_use(&tables.types, span).into_iter().flatten();
        let measures = known.flat_map(|&ty| types.measures(ty));
        let units: IndexSet<Unit> = measures
            .filter(|&measure| measure != Measure::PLAIN)
            .filter_map(Measure::unit)
            .collect();
        units.into_iter().collect()
    }

    /// The names that could stand in place of the name or the gap at `span`.
    pub fn names_at(&self, span: Span) -> Vec<&str> {
        let Semantics { types, tables, scopes, .. } = &self.semantics;
        if let Some(step) = tables
            .steps
            .values()
            .find(|used| used.step.span.as_written() == span && !used.step.is_search)
        {
            return step.receivers.iter().flat_map(|&ty| types.member_names(ty)).collect();
        }
        in_every_use(&tables.scopes, span)
            .first()
            .map(|&&scope| scopes.names(types, scope))
            .unwrap_or_default()
    }
}
