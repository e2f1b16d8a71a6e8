//! What tools ask about the places of an analysed program.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use torok_vm::diagnostic::{SourceId, Span};
use torok_vm::functions::{Function, Measure};
use torok_vm::schema::Schema;
use torok_vm::units::Unit;

use crate::analysis::Semantics;
use crate::analysis::tables::Miss;
use crate::analyzed::Analysis;
use crate::definition::Definition;
use crate::syntax::{Kind, SyntaxTree};
use crate::types::{Ty, Type};

/// A name that could stand at some place, and what it would mean there if that is known.
pub type Candidate<'a> = (&'a str, Option<Definition>);

fn as_written(definition: Definition) -> Definition {
    match definition {
        Definition::Variable(span) => Definition::Variable(span.as_written()),
        Definition::Def(span) => Definition::Def(span.as_written()),
        other => other,
    }
}

impl Analysis {
    /// The layout of the schema, unless there is none or it is beyond use.
    pub fn schema(&self) -> Option<&Schema> {
        self.module.schema.as_ref()
    }

    /// The syntax trees of the program's files and of its schema's.
    pub fn trees(&self) -> impl Iterator<Item = &SyntaxTree> {
        self.trees.iter().filter(|tree| !tree.source().is_name())
    }

    /// The syntax tree of one of those files.
    pub fn tree(&self, source: SourceId) -> Option<&SyntaxTree> {
        self.trees.iter().find(|tree| tree.source() == source)
    }

    /// What `table` has for the text at `span`, in any use of it.
    fn in_every_use<'a, T>(
        &'a self,
        table: &'a FxHashMap<Span, T>,
        span: Span,
    ) -> impl Iterator<Item = &'a T> {
        let copies = self.copies.get_or_init(|| self.find_copies()).get(&span);
        let uses = [span].into_iter().chain(copies.into_iter().flatten().copied());
        uses.filter_map(|span| table.get(&span))
    }

    fn find_copies(&self) -> FxHashMap<Span, Vec<Span>> {
        let tables = &self.semantics.tables;
        let known =
            tables.types.keys().chain(tables.definitions.keys()).chain(tables.scopes.keys());
        let mut all: Vec<Span> = known.copied().filter(|span| span.expansion != 0).collect();
        all.sort_unstable();
        all.dedup();
        let by_place = all.chunk_by(|a, b| a.as_written() == b.as_written());
        by_place.map(|uses| (uses[0].as_written(), uses.to_vec())).collect()
    }

    /// What the name at `span` refers to, or defines.
    pub fn definitions_at(&self, span: Span) -> Vec<Definition> {
        let known = self.in_every_use(&self.semantics.tables.definitions, span).flatten();
        let mut definitions: IndexSet<Definition> = known.copied().map(as_written).collect();
        if definitions.is_empty() {
            definitions.extend(self.function_at(span).map(Definition::Function));
        }
        definitions.into_iter().collect()
    }

    /// The built-in function that is called by the name at `span`. That takes no analysis to tell.
    fn function_at(&self, span: Span) -> Option<Function> {
        let name = self.tree(span.source)?.token_at(span.range().start)?;
        let is_called = matches!(name.parent()?.kind(), Kind::Call | Kind::MethodCall);
        Function::named(name.text()).filter(|_| is_called && name.span() == span)
    }

    /// The name by which `definition` is defined, unless it is built in.
    pub fn place_of(&self, definition: Definition) -> Option<Span> {
        match definition {
            Definition::Variable(span) | Definition::Def(span) => {
                Some(span).filter(|span| *span != Span::default())
            }
            // An inherited field is defined in its base.
            Definition::Field(record, field) => {
                Some(self.schema()?.record(record).fields.get(field)?.span)
            }
            _ => self.schema_definitions.get(&definition).copied(),
        }
    }

    fn tys_at(&self, span: Span) -> impl Iterator<Item = Ty> {
        self.in_every_use(&self.semantics.tables.types, span).flatten().copied()
    }

    /// The names of the types that the expression or the name at `span` has.
    pub fn types_at(&self, span: Span) -> Vec<String> {
        let types = &self.semantics.types;
        let cases = |ty| match &*types.get(ty) {
            Type::Mixed(cases) => cases.clone(),
            _ => vec![ty],
        };
        let names: IndexSet<String> =
            self.tys_at(span).flat_map(cases).map(|ty| types.name(ty)).collect();
        names.into_iter().collect()
    }

    /// The units that the expression or the name at `span` has.
    pub fn units_at(&self, span: Span) -> Vec<Unit> {
        let measures = self.tys_at(span).flat_map(|ty| self.semantics.types.measures(ty));
        let units: IndexSet<Unit> = measures
            .filter(|&measure| measure != Measure::PLAIN)
            .filter_map(Measure::unit)
            .collect();
        units.into_iter().collect()
    }

    /// The names that could stand in place of the name or the gap at `span`.
    pub fn names_at(&self, span: Span) -> Vec<Candidate<'_>> {
        let Semantics { types, tables, scopes, .. } = &self.semantics;
        let receivers = self.receivers_at(span);
        if !receivers.is_empty() {
            let leaves = receivers.into_iter().flat_map(|ty| types.leaves(ty));
            let members = |leaf| {
                let names = types.member_names(leaf).into_iter();
                names.map(move |name| (name, types.member_definition(leaf, name)))
            };
            return leaves.flat_map(members).collect();
        }
        let Some(&scope) = self.in_every_use(&tables.scopes, span).next() else {
            return Vec::new();
        };
        let meaning = |name| (name, scopes.definition_of(types, scope, name).map(as_written));
        scopes.names(types, scope).into_iter().map(meaning).collect()
    }

    /// The types that the `.name` at `span` is applied to. In a rule's selector, that is known only
    /// if they lack the name.
    fn receivers_at(&self, span: Span) -> Vec<Ty> {
        let tables = &self.semantics.tables;
        let used = tables.steps.values().map(|used| (&used.step, &used.receivers[..]));
        let missed = tables.rules.iter().filter_map(|rule| match &rule.miss {
            Some(Miss::Step(step, receiver)) => Some((step, std::slice::from_ref(receiver))),
            _ => None,
        });
        let here = used
            .chain(missed)
            .filter(|(step, _)| step.span.as_written() == span && !step.is_search);
        here.flat_map(|(_, receivers)| receivers).copied().collect()
    }
}
