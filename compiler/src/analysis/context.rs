//! The state of one analysis, and the ways to nest blocks and to report errors.

use rustc_hash::FxHashSet;
use torok_vm::bytecode::{Failure, RoutineId};
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::trap::Trap;
use torok_vm::watch::Watch;
use torok_vm::{Dialect, descend};

use super::names::Lookups;
use super::rules::Rules;
use super::scope::Scopes;
use super::tables::Tables;
use super::{Semantics, flow, search};
use crate::sources::Sources;
use crate::tree::Module;
use crate::typed::{BlockId, Builder, FailureId, Local, Purpose, Routine, Statement, Value};
use crate::types::Types;

/// Beyond this many statements or types, analysis gives up.
const BUDGET: usize = 2_000_000;

/// What to do with each of some values. It may be called several times, once for each type.
pub(super) type Then<'k, 'm> = &'k mut dyn FnMut(&mut Context<'m>, Value);

pub(super) struct Context<'m> {
    pub module: &'m Module,
    /// The language of the code being analysed.
    pub dialect: Dialect,
    pub sources: &'m Sources,
    pub types: Types,
    pub scopes: Scopes,
    pub tables: Tables,
    pub builder: Builder,
    pub rules: Rules<'m>,
    pub searches: search::Routines,
    /// The failures that are the program's doing. `flow` tells which of them are errors.
    pub mistakes: Vec<FailureId>,
    pub names: Lookups,
    /// The errors that are errors wherever they stand.
    pub errors: Vec<Diagnostic>,
}

impl<'m> Context<'m> {
    pub(super) fn new(
        module: &'m Module,
        sources: &'m Sources,
        partly_defined: FxHashSet<Span>,
    ) -> Self {
        Self {
            module,
            dialect: module.dialect,
            errors: Vec::new(),
            sources,
            types: Types::new(module.schema.clone().unwrap_or_default()),
            scopes: Scopes::new(module.dialect),
            tables: Tables::default(),
            builder: Builder::default(),
            rules: Rules::new(module),
            searches: search::Routines::default(),
            mistakes: Vec::new(),
            names: Lookups::new(partly_defined),
        }
    }

    pub(super) fn finish(self) -> (Semantics, Vec<Diagnostic>) {
        let Self { types, scopes, mut tables, builder, mistakes, names, mut errors, .. } = self;
        errors.extend(names.into_errors());
        let failures = flow::classify(&builder.program, &mistakes);
        errors.extend(failures.certain);
        tables.possible_failures = failures.possible;
        (Semantics { program: builder.program, types, scopes, tables }, errors)
    }

    /// Counts a step of work, and says whether the program has outgrown what can be compiled.
    /// From then on nothing more is analysed.
    pub(super) fn is_exhausted(&mut self) -> bool {
        self.builder.size += 1;
        self.builder.size > BUDGET || self.types.count() > BUDGET || self.types.is_overfull
    }

    /// The block of the statements that `body` adds.
    pub(super) fn block(&mut self, body: impl FnOnce(&mut Self)) -> BlockId {
        let start = self.builder.start_block();
        descend(|| body(self));
        self.builder.end_block(start)
    }

    /// Runs `body`, whose locals are of no use afterwards.
    pub(super) fn scoped(&mut self, body: impl FnOnce(&mut Self)) {
        let start = self.builder.start_block();
        descend(|| body(self));
        self.builder.end_scope(start);
    }

    /// Fills in the routine `id` with the statements that `body` adds.
    pub(super) fn routine(
        &mut self,
        id: RoutineId,
        name: String,
        purpose: Purpose,
        parameters: Vec<Local>,
        body: impl FnOnce(&mut Self),
    ) {
        let callers_record = self.builder.site.record.take();
        let body = self.block(body);
        self.builder.site.record = callers_record;
        self.builder.program.routines[id.index()] = Routine { name, purpose, parameters, body };
    }

    /// The source of the statements being added.
    pub(super) fn span(&self) -> Span {
        self.builder.site.span
    }

    /// Runs `body` with `span` as the source of its statements.
    pub(super) fn at<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.builder.site.span, span);
        let result = descend(|| body(self));
        self.builder.site.span = outer;
        result
    }

    /// Runs `body` with its failures placed at `record` in the data.
    pub(super) fn rendering<T>(&mut self, record: Local, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.builder.site.record.replace(record);
        let result = body(self);
        self.builder.site.record = outer;
        result
    }

    /// The source of the statements being added, for a message.
    pub(super) fn quoted_source(&self) -> String {
        match self.sources.quote(self.span()) {
            "" => "this value".to_owned(),
            written => format!("`{}`", excerpt(written)),
        }
    }

    /// The diagnostic that the machine would give for `trap` here.
    pub(super) fn describe(&self, trap: Trap, operands: &[Span]) -> Diagnostic {
        trap.locate(self.span(), operands, |span| self.sources.quote(span))
    }

    /// Looks for a warning in `value`, which stands at `span`, while the program runs.
    pub(super) fn watch(&mut self, watch: Watch, span: Span, value: &Value, other: &Value) {
        let statement = Statement::Watch { watch, value: value.clone(), other: other.clone() };
        self.at(span, |cx| cx.builder.add(statement));
    }

    /// Fails the input here. That is the data's doing, so nothing is reported now.
    pub(super) fn fail(&mut self, message: String, help: Option<String>) -> FailureId {
        self.builder.fail(Failure { message, help })
    }

    /// Fails the input here, for a mistake in the program. It is an error if every input gets here.
    pub(super) fn mistake(&mut self, message: String, help: Option<String>) -> Value {
        let failure = self.fail(message, help);
        self.mistakes.push(failure);
        Value::NEVER
    }

    /// [`Self::mistake`], in the words that the machine would use.
    pub(super) fn mistake_from(&mut self, trap: Trap, operands: &[Span]) -> Value {
        let diagnostic = self.describe(trap, operands);
        let span = diagnostic.span().unwrap_or(self.span());
        self.at(span, |cx| cx.mistake(diagnostic.message, diagnostic.help))
    }
}
