//! Sharing the report between the workers, and holding back those that get too far ahead.
//!
//! An archive takes outputs in the order of the inputs, so a worker's outputs wait in memory while
//! an earlier job runs. The worker with the earliest job never waits, so the run always moves on.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::report::{Done, Outcome, Report};
use crate::locks::lock;
use crate::sweep::Stop;
use crate::write::WriteError;

/// The most that one worker holds before it waits for its turn.
const MOST_HELD_BY_ONE: usize = 4 << 20;
/// The most that finished jobs hold before their workers take no more.
const MOST_HELD_BY_ALL: usize = 16 << 20;

pub(super) struct Turns<'d, 'e> {
    report: Mutex<Report<'d, 'e>>,
    moved_on: Condvar,
    /// Whether any worker has had to wait. Waking nobody would cost a system call for each job.
    has_waited: AtomicBool,
    is_stopped: AtomicBool,
    stop: &'d Stop,
}

impl<'d, 'e> Turns<'d, 'e> {
    pub(super) fn new(report: Report<'d, 'e>, stop: &'d Stop) -> Self {
        Self {
            report: Mutex::new(report),
            moved_on: Condvar::new(),
            has_waited: false.into(),
            is_stopped: false.into(),
            stop,
        }
    }

    pub(super) fn into_report(self) -> Report<'d, 'e> {
        self.report.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the workers are to take no more jobs.
    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Ends the run early.
    pub(super) fn stop(&self) {
        let _report = lock(&self.report);
        self.is_stopped.store(true, Ordering::Relaxed);
        self.moved_on.notify_all();
    }

    /// Adds one `result` to those of `job`, and says whether to go on. If they have grown large,
    /// they are handed in as soon as it is the job's turn.
    pub(super) fn add(
        &self,
        job: usize,
        done: &mut Done<'d>,
        result: Result<Outcome<'d>, WriteError>,
    ) -> bool {
        // What was staged for a run that has been stopped is dropped here.
        done.add(self.stop.check().map_err(WriteError::Fatal).and(result));
        if done.held_bytes > MOST_HELD_BY_ONE {
            let mut report = self.wait_while(lock(&self.report), |report| report.next_job != job);
            if !self.is_stopped() {
                report.part_done(std::mem::take(done));
            }
            self.announce(&report);
        }
        !done.is_fatal && !self.is_stopped()
    }

    /// Hands in the last results of `job`.
    pub(super) fn finish_job(&self, job: usize, done: Done<'d>) {
        let mut report = lock(&self.report);
        report.job_done(job, done);
        self.announce(&report);
        drop(self.wait_while(report, |report| report.early_bytes > MOST_HELD_BY_ALL));
    }

    fn announce(&self, report: &Report<'d, 'e>) {
        if report.fatal.is_some() {
            self.is_stopped.store(true, Ordering::Relaxed);
        }
        if self.has_waited.load(Ordering::Relaxed) {
            self.moved_on.notify_all();
        }
    }

    fn wait_while<'g>(
        &self,
        mut report: MutexGuard<'g, Report<'d, 'e>>,
        is_early: impl Fn(&Report<'d, 'e>) -> bool,
    ) -> MutexGuard<'g, Report<'d, 'e>> {
        while is_early(&report) && !self.is_stopped() {
            self.has_waited.store(true, Ordering::Relaxed);
            report = self.moved_on.wait(report).unwrap_or_else(PoisonError::into_inner);
        }
        report
    }
}

/// Stops the run if its worker panics, as a caller's event handler may. The others would otherwise
/// wait for that worker's job for ever.
pub(super) struct StopOnPanic<'t, 'd, 'e>(pub &'t Turns<'d, 'e>);

impl Drop for StopOnPanic<'_, '_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.stop();
        }
    }
}
