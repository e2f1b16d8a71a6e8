//! The faults that are known at compile time, and how grave each is.
//!
//! A fault becomes a `Fail` instruction where it is met. Afterwards, it is an error if no path
//! through the program avoids it, and a warning if some input might.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};
use torok_vm::bytecode::{Failure, FailureId, Instr};
use torok_vm::diagnostic::{Diagnostic, Severity, Span, excerpt, has_errors};
use torok_vm::trap::Trap;

use super::{Lower, Val};
use crate::ir::{Flow, Item, Label, Op};

/// Telling errors from warnings walks the program once per fault, so only this many are told apart.
const MOST_WEIGHED: usize = 50;

#[derive(Default)]
pub(super) struct Findings {
    faults: IndexSet<(Span, FailureId), FxBuildHasher>,
    errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub unused_rules: Vec<Diagnostic>,
    /// For each selector step, a warning, until some type turns out to have what it names.
    pub steps: IndexMap<Span, Option<Diagnostic>, FxBuildHasher>,
    pub opened_files: IndexSet<Span, FxBuildHasher>,
    pub written_files: FxHashSet<Span>,
    /// Whether faults are compiled without being reported.
    pub is_muted: bool,
}

impl<'m> Lower<'m> {
    /// The source of the code being added, for a message.
    pub(super) fn quoted_source(&self) -> String {
        match self.sources.quote(self.code.span) {
            "" => "this value".to_owned(),
            written => format!("`{}`", excerpt(written)),
        }
    }

    /// Fails the input here. That is the data's doing, so nothing is reported now.
    pub(super) fn fail(
        &mut self,
        message: String,
        help: Option<String>,
        blames_data: bool,
    ) -> FailureId {
        let failure = self.code.pools.failure(Failure { message, help, blames_data });
        self.code.add(Instr::Fail { failure });
        failure
    }

    /// Makes `label` a place after the routine's end that fails the input, so that no jump is needed to pass it.
    pub(super) fn fail_out_of_line(&mut self, label: Label, trap: Trap) {
        let start = self.code.position();
        let Diagnostic { message, help, .. } = self.describe(trap, &[]);
        self.code.place(label);
        self.fail(message, help, false);
        self.code.move_to_end(start);
    }

    /// Fails the input here, and reports the fault.
    pub(super) fn fault(&mut self, message: String, help: Option<String>) -> Val {
        let failure = self.fail(message, help, false);
        if !self.findings.is_muted {
            self.findings.faults.insert((self.code.span, failure));
        }
        Val::NEVER
    }

    /// Reports an error, whether or not every input would meet it.
    pub(super) fn error(&mut self, message: String, help: Option<String>) -> Val {
        self.findings
            .errors
            .push(Diagnostic::error(message).at(self.code.span, "here").maybe_help(help));
        Val::NEVER
    }

    fn describe(&self, trap: Trap, operands: &[Span]) -> Diagnostic {
        trap.locate(self.code.span, operands, |span| self.sources.quote(span))
    }

    /// [`Self::fault`], in the words that the machine would use.
    pub(super) fn fault_from(&mut self, trap: Trap, operands: &[Span]) -> Val {
        let Diagnostic { message, labels, help, .. } = self.describe(trap, operands);
        self.located(labels.first().map_or(self.code.span, |&(span, _)| span), |lower| {
            lower.fault(message, help)
        })
    }

    /// Warns of a fault that the code being added meets unless its operands are empty.
    pub(super) fn suspect(&mut self, trap: Trap, operands: &[Span]) {
        self.findings
            .warnings
            .push(Diagnostic { severity: Severity::Warning, ..self.describe(trap, operands) });
    }

    /// Every diagnostic, in the order of the sources.
    pub(super) fn conclude(&mut self) -> Vec<Diagnostic> {
        if self.is_exhausted() {
            let fault = Diagnostic::error("this program is too complex to compile")
                .at(Span::default(), "in this program");
            return vec![
                fault.help("look for a rule that renders itself, or for deeply nested loops over values of many types"),
            ];
        }
        let mut found = self.weigh_faults();
        let Findings { errors, warnings, unused_rules, steps, opened_files, written_files, .. } =
            std::mem::take(&mut self.findings);
        let unwritten = opened_files.into_iter().filter(|file| !written_files.contains(file));
        let unwritten = unwritten.map(|file| {
            Diagnostic::warning("nothing is ever written to this file").at(file, "it will be empty")
        });
        found.extend(errors);
        // An error can make later rules look unused, so warnings about use wait until it is fixed.
        let has_errors = has_errors(&found);
        found.extend(steps.into_values().flatten());
        found.extend(warnings);
        found.extend(unused_rules.into_iter().chain(unwritten).filter(|_| !has_errors));
        found.sort_by_key(|diagnostic| diagnostic.labels.first().map(|&(span, _)| span));
        found.into_iter().collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect()
    }

    fn weigh_faults(&self) -> Vec<Diagnostic> {
        let (flow, faults, pools) =
            (Flow::new(&self.code.routines), &self.findings.faults, &self.code.pools);
        let fault_of = |item: &Item| match item.op {
            Op::Instr(Instr::Fail { failure }) => {
                faults.get_index_of(&(pools.origins[item.origin as usize].span, failure))
            }
            _ => None,
        };
        let returns = flow.returns(|_| false);
        let mut is_error = vec![false; faults.len()];
        if returns[0] && !flow.returns(|item| fault_of(item).is_some())[0] {
            let reachable = flow
                .reachable()
                .iter()
                .flat_map(|&routine| &self.code.routines[routine].items)
                .filter_map(fault_of);
            let reachable: IndexSet<usize, FxBuildHasher> = reachable.collect();
            let is_unavoidable =
                |&&fault: &&usize| !flow.returns(|item| fault_of(item) == Some(fault))[0];
            let unavoidable: Vec<&usize> =
                reachable.iter().take(MOST_WEIGHED).filter(is_unavoidable).collect();
            // If no single fault is certain, it is certain that one of them is met.
            let errors =
                if unavoidable.is_empty() { reachable.iter().collect() } else { unavoidable };
            errors.into_iter().for_each(|&fault| is_error[fault] = true);
        }
        let weighed = |diagnostic: Diagnostic, is_error: bool| match is_error {
            true => diagnostic,
            false => Diagnostic {
                severity: Severity::Warning,
                labels: vec![(
                    diagnostic.labels[0].0,
                    "an input that reaches this fails".to_owned(),
                )],
                ..diagnostic
            },
        };
        let mut found: Vec<Diagnostic> = faults
            .iter()
            .zip(is_error)
            .map(|(&(span, failure), is_error)| {
                weighed(pools.failures[failure.index()].locate(span, None), is_error)
            })
            .collect();
        // Of the routines that cannot return, the first to be finished is on the cycle itself.
        let endless = flow.reachable().iter().find(|&&routine| !returns[routine]);
        let culprit = endless.and_then(|&endless| {
            self.rules
                .declared
                .iter()
                .find(|(_, rule)| rule.routines.iter().any(|routine| routine.index() == endless))
        });
        found.extend(culprit.map(|(&selector, _)| {
            weighed(
                Diagnostic::error("this rule renders itself without end").at(selector, "here"),
                !returns[0],
            )
        }));
        found
    }
}
