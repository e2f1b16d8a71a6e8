//! Putting the workers' results back in the order of the inputs.

use std::collections::BTreeMap;

use super::Batch;
use super::claims::{self, Claim};
use crate::write::write_file;
use crate::{Diagnostic, Error};

/// News of a running batch.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// Some more inputs have been dealt with.
    #[non_exhaustive]
    Progress {
        /// How many in all, so far.
        done: usize,
        /// How many there are, unless JSON Lines are still to be read.
        total: Option<usize>,
    },
    /// An input was rendered with a warning.
    Warning(Diagnostic),
    /// An input failed and wrote nothing. Failures come in the order of the inputs.
    Failure(Error),
}

/// How a batch went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// How many inputs were rendered.
    pub rendered: usize,
    /// How many failed.
    pub failed: usize,
}

/// What a rendered input leaves to be done. Usually nothing.
#[derive(Default)]
pub(super) struct Outcome {
    pub warnings: Vec<Diagnostic>,
    /// Its rule for the depfile.
    pub rule: Vec<u8>,
    /// In a flat batch, its outputs, which wait until every input has claimed its paths.
    pub claim: Option<Claim>,
}

/// The results of one job.
#[derive(Default)]
pub(super) struct Done {
    count: usize,
    notable: Vec<Result<Outcome, Error>>,
}

impl Done {
    pub(super) fn add(&mut self, result: Result<Outcome, Error>) {
        self.count += 1;
        if !matches!(&result, Ok(Outcome { warnings, rule, claim: None }) if warnings.is_empty() && rule.is_empty()) {
            self.notable.push(result);
        }
    }
}

pub(super) struct Report<'r> {
    batch: &'r Batch,
    on_event: &'r mut (dyn FnMut(Event) + Send),
    total: Option<usize>,
    done: usize,
    failed: usize,
    next_job: usize,
    /// The jobs that finished before an earlier one.
    early: BTreeMap<usize, Done>,
    /// In a flat batch, every result, as any input may yet turn out to have failed.
    held: Vec<Result<Outcome, Error>>,
    rules: Vec<u8>,
}

impl<'r> Report<'r> {
    pub(super) fn new(batch: &'r Batch, total: Option<usize>, on_event: &'r mut (dyn FnMut(Event) + Send)) -> Self {
        Self {
            batch,
            on_event,
            total,
            done: 0,
            failed: 0,
            next_job: 0,
            early: BTreeMap::new(),
            held: Vec::new(),
            rules: Vec::new(),
        }
    }

    pub(super) fn job_done(&mut self, job: usize, done: Done) {
        self.done += done.count;
        self.early.insert(job, done);
        while let Some(done) = self.early.remove(&self.next_job) {
            self.next_job += 1;
            if self.batch.flat {
                self.held.extend(done.notable);
            } else {
                done.notable.into_iter().for_each(|result| self.tell(result));
            }
        }
        (self.on_event)(Event::Progress { done: self.done, total: self.total });
    }

    fn tell(&mut self, result: Result<Outcome, Error>) {
        match result {
            Ok(outcome) => {
                outcome.warnings.into_iter().for_each(|warning| (self.on_event)(Event::Warning(warning)));
                self.rules.extend(outcome.rule);
            }
            Err(error) => {
                self.failed += 1;
                (self.on_event)(Event::Failure(error));
            }
        }
    }

    /// Settles a flat batch's claims, and writes the depfile.
    pub(super) fn finish(&mut self) -> Result<Summary, Error> {
        let held = std::mem::take(&mut self.held);
        let claimed: Vec<Option<&Claim>> = held.iter().map(|result| result.as_ref().ok()?.claim.as_ref()).collect();
        let conflicts = claims::conflicts(&claimed, self.batch.output_path());
        for (result, conflict) in held.into_iter().zip(conflicts) {
            self.tell(result.and_then(|mut outcome| {
                if let Some(Claim { input, pending, .. }) = outcome.claim.take() {
                    conflict.map_or_else(|| pending.commit(), Err).map_err(|error| error.for_input(input))?;
                }
                Ok(outcome)
            }));
        }
        if let Some(path) = self.batch.depfile.as_deref().filter(|_| self.failed == 0 && !self.batch.only_compares) {
            write_file(path, std::mem::take(&mut self.rules), self.batch.program.paths())?;
        }
        Ok(Summary { rendered: self.done - self.failed, failed: self.failed })
    }
}
