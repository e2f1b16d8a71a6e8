//! Running a batch on other threads, while Python's thread hears of it and looks out for Ctrl-C.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use torok::{Batch, Diagnostic, Error, Event, Summary};

use crate::errors::{self, Outcome};

/// How often progress is told, and Ctrl-C looked for.
const PERIOD: Duration = Duration::from_millis(50);
/// How long a stopped run may take to tidy up. After that it is left to finish by itself.
const PATIENCE: Duration = Duration::from_secs(10);
/// The failures that are kept. The others are only counted.
const MOST_ERRORS: usize = 1000;
/// The loaders recurse, and need the stack that a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// How many inputs were rendered, how many failed, and the errors of the first of those.
pub(crate) type Report<'py> = (usize, usize, Vec<Bound<'py, PyAny>>);

enum News {
    /// The run waits until the sender is dropped, so that a warning that Python raises stops it.
    Warning(Diagnostic, Sender<()>),
    Progress(usize, Option<usize>),
}

/// Runs `batch`. Gives its summary, and the first of its failures.
fn run(batch: &Batch, news: &Sender<News>) -> Result<(Summary, Vec<Error>), Error> {
    let mut failures = Vec::new();
    let mut told = Instant::now();
    let mut latest = None;
    let summary = batch.run(|event| match event {
        Event::Failure(error) if failures.len() < MOST_ERRORS => failures.push(error),
        Event::Warning(warning) => {
            let (heard, waiting) = mpsc::channel();
            let _ = news.send(News::Warning(warning, heard));
            let _ = waiting.recv();
        }
        Event::Progress { done, total, .. } => {
            latest = Some(News::Progress(done, total));
            if told.elapsed() >= PERIOD {
                told = Instant::now();
                let _ = news.send(News::Progress(done, total));
                latest = None;
            }
        }
        _ => {}
    })?;
    latest.into_iter().for_each(|last| _ = news.send(last));
    Ok((summary, failures))
}

/// The run's news, which is waited for without the GIL.
struct Inbox(Mutex<Receiver<News>>);

impl Inbox {
    fn next(&self, py: Python<'_>) -> Result<News, RecvTimeoutError> {
        py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PERIOD))
    }

    /// Passes the news on to `tell` until the run ends. An exception sets `stop`.
    fn relay(&self, tell: &Bound<'_, PyAny>, stop: &AtomicBool) -> PyResult<()> {
        let py = tell.py();
        loop {
            let news = self.next(py);
            let told = match &news {
                Ok(News::Warning(warning, _waiting)) => {
                    errors::diagnostics(py, std::slice::from_ref(warning))
                        .and_then(|found| tell.call_method1("warn", (found,)).map(drop))
                }
                Ok(News::Progress(done, total)) => {
                    tell.call_method1("progress", (done, total)).map(drop)
                }
                Err(RecvTimeoutError::Timeout) => Ok(()),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
            told.and_then(|()| py.check_signals())
                .inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
        }
    }

    /// Waits for a stopped run to end, unless it takes too long or Ctrl-C comes again.
    fn drain(&self, py: Python<'_>) {
        let start = Instant::now();
        while !matches!(self.next(py), Err(RecvTimeoutError::Disconnected))
            && start.elapsed() < PATIENCE
            && py.check_signals().is_ok()
        {}
    }
}

/// Runs `batch`, and calls the methods `warn` and `progress` of `tell` on this thread.
pub(crate) fn watch<'py>(batch: Batch, tell: &Bound<'py, PyAny>) -> Outcome<Report<'py>> {
    let py = tell.py();
    let stop = Arc::new(AtomicBool::new(false));
    let batch = batch.stop_on(Arc::clone(&stop));
    let (news, inbox) = mpsc::channel();
    let inbox = Inbox(inbox.into());
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || run(&batch, &news));
    let worker = worker.map_err(PyErr::from)?;
    inbox.relay(tell, &stop).inspect_err(|_| inbox.drain(py))?;
    let (summary, failures) =
        py.detach(|| worker.join()).unwrap_or_else(|panic| resume_unwind(panic))?;
    let failures = failures.iter().map(|error| errors::exception(py, error));
    Ok((summary.rendered, summary.failed, failures.collect::<PyResult<_>>()?))
}
