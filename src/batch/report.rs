//! Putting the workers' results back in the order of the inputs.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::depfile::Rule;
use super::run::Run;
use crate::diagnostic::Place;
use crate::write::{Clash, Pending, Spelling, WriteError};
use crate::{Diagnostic, Error, InputName};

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
    /// An input was rendered with a warning. A place in the program is told of only once.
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
pub(super) struct Outcome<'d> {
    pub warnings: Vec<Diagnostic>,
    pub rule: Option<Rule>,
    pub delivery: Option<Delivery<'d>>,
}

/// An input's outputs, which wait for their turn.
pub(super) struct Delivery<'d> {
    pub input: InputName,
    /// In a flat batch, their names, which no other input may have.
    pub claimed: Vec<String>,
    pub pending: Option<Box<dyn Pending + 'd>>,
}

/// The results of some inputs, in order.
#[derive(Default)]
pub(super) struct Done<'d> {
    count: usize,
    /// How many more there are that a sweep's filter has dropped.
    pub dropped: usize,
    notable: Vec<Result<Outcome<'d>, WriteError>>,
    /// The memory that their outputs hold.
    pub held_bytes: usize,
    /// Whether one of them ends the run.
    pub is_fatal: bool,
}

impl<'d> Done<'d> {
    pub(super) fn add(&mut self, result: Result<Outcome<'d>, WriteError>) {
        self.count += 1;
        match &result {
            Ok(Outcome { warnings, rule: None, delivery: None }) if warnings.is_empty() => return,
            Ok(Outcome { delivery: Some(Delivery { pending: Some(pending), .. }), .. }) => {
                self.held_bytes += pending.held_bytes()
            }
            Ok(_) | Err(WriteError::Input(_)) => {}
            Err(_) => self.is_fatal = true,
        }
        self.notable.push(result);
    }
}

/// A kind of warning at a place in the program, which a run tells of only once.
#[derive(PartialEq, Eq, Hash)]
struct WarnedPlace {
    name: Option<&'static str>,
    place: Option<Place>,
    /// It stands in for the place of a warning that has none.
    message: Option<String>,
}

impl WarnedPlace {
    /// `None` if the warning is about its input alone.
    fn of(warning: &Diagnostic) -> Option<Self> {
        let is_of_setting = warning.input.is_none();
        let place = warning.place_in_program();
        let message = place.is_none().then(|| warning.message.clone());
        (place.is_some() || is_of_setting).then_some(Self { name: warning.name, place, message })
    }
}

/// The one place where results become final, input by input.
pub(super) struct Report<'d, 'e> {
    run: &'d Run<'d>,
    on_event: &'e mut (dyn FnMut(Event) + Send),
    done: usize,
    dropped: usize,
    failed: usize,
    /// The first job that has not been reported in full.
    pub next_job: usize,
    /// The jobs that finished before an earlier one.
    early: BTreeMap<usize, Done<'d>>,
    /// The memory that those hold.
    pub early_bytes: usize,
    /// Every result, in a run that commits nothing until its end.
    deferred: Vec<Result<Outcome<'d>, WriteError>>,
    rules: Vec<Rule>,
    warned: FxHashSet<WarnedPlace>,
    /// What has ended the run early, if anything.
    pub fatal: Option<WriteError>,
}

impl<'d, 'e> Report<'d, 'e> {
    pub(super) fn new(run: &'d Run<'d>, on_event: &'e mut (dyn FnMut(Event) + Send)) -> Self {
        Self {
            run,
            on_event,
            done: 0,
            dropped: 0,
            failed: 0,
            next_job: 0,
            early: BTreeMap::new(),
            early_bytes: 0,
            deferred: Vec::new(),
            rules: Vec::new(),
            warned: run.batch.program.warnings().iter().filter_map(WarnedPlace::of).collect(),
            fatal: None,
        }
    }

    /// Takes the last results of `job`.
    pub(super) fn job_done(&mut self, job: usize, done: Done<'d>) {
        self.done += done.count;
        self.dropped += done.dropped;
        self.early_bytes += done.held_bytes;
        self.early.insert(job, done);
        while let Some(done) = self.early.remove(&self.next_job) {
            self.next_job += 1;
            self.early_bytes -= done.held_bytes;
            self.take(done);
        }
        (self.on_event)(Event::Progress { done: self.done + self.dropped, total: self.run.total });
    }

    /// Takes some results of the job whose turn it is.
    pub(super) fn part_done(&mut self, done: Done<'d>) {
        self.done += done.count;
        self.dropped += done.dropped;
        self.take(done);
    }

    fn take(&mut self, done: Done<'d>) {
        if self.run.policy.defers && !done.is_fatal {
            self.deferred.extend(done.notable);
            return;
        }
        // What is deferred must not be committed out of turn.
        let is_told = |result: &Result<_, _>| !self.run.policy.defers || result.is_err();
        let told: Vec<_> = done.notable.into_iter().filter(is_told).collect();
        told.into_iter().for_each(|result| self.tell(result));
    }

    fn tell(&mut self, result: Result<Outcome<'d>, WriteError>) {
        if self.fatal.is_some() {
            return;
        }
        match result.and_then(Outcome::commit) {
            Ok(outcome) => {
                for warning in outcome.warnings {
                    if WarnedPlace::of(&warning).is_none_or(|place| self.warned.insert(place)) {
                        (self.on_event)(Event::Warning(warning));
                    }
                }
                self.rules.extend(outcome.rule);
            }
            Err(WriteError::Input(error)) => {
                self.failed += 1;
                (self.on_event)(Event::Failure(error));
            }
            Err(fatal) => self.fatal = Some(fatal),
        }
    }

    /// Commits what was deferred. Gives the summary, and the rules for the depfile.
    pub(super) fn finish(mut self) -> (Summary, Result<Vec<Rule>, WriteError>) {
        let deferred = std::mem::take(&mut self.deferred);
        let conflicts = self.conflicts(&deferred);
        for (result, conflict) in deferred.into_iter().zip(conflicts) {
            self.tell(conflict.map_or(result, |conflict| Err(conflict.into())));
        }
        let summary = Summary { rendered: self.done - self.failed, failed: self.failed };
        (summary, self.fatal.map_or(Ok(self.rules), Err))
    }

    /// For each of a flat batch's `results`, its first conflict with another. All the inputs that
    /// want one path fail, so it does not matter which thread got there first.
    fn conflicts(&self, results: &[Result<Outcome<'d>, WriteError>]) -> Vec<Option<Error>> {
        let mut claims: Vec<(usize, &InputName)> = Vec::new();
        let mut names: Vec<&str> = Vec::new();
        for (number, result) in results.iter().enumerate() {
            let Ok(Outcome { delivery: Some(delivery), .. }) = result else { continue };
            claims.extend(delivery.claimed.iter().map(|_| (number, &delivery.input)));
            names.extend(delivery.claimed.iter().map(String::as_str));
        }
        let mut found = vec![None; results.len()];
        for Clash { owner, rival, name } in self.run.spelling.clashes(&names) {
            let path = self.run.batch.output_folder().join(name);
            let message = format!(
                "`{}` and `{}` both write `{}`",
                claims[owner].1,
                claims[rival].1,
                path.display()
            );
            let help = if names[owner] == name {
                "in a flat batch, each input must name its own files"
            } else {
                Spelling::REMARK
            };
            for (number, input) in [claims[owner], claims[rival]] {
                found[number].get_or_insert_with(|| {
                    Error::new(&message).help(help).for_input(input.clone())
                });
            }
        }
        found
    }
}

impl Outcome<'_> {
    fn commit(mut self) -> Result<Self, WriteError> {
        if let Some(Delivery { input, pending: Some(pending), .. }) = self.delivery.take() {
            pending.commit().map_err(|error| error.for_input(input))?;
        }
        Ok(self)
    }
}
