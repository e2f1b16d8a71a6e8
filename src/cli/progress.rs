//! Running a batch, with its messages, its progress bar and its summary.

use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::{Console, Failed};
use super::repeats::Repeats;
use crate::write::Destination;
use crate::{Batch, Error, Event, Summary};

/// What a run's inputs are called.
#[derive(Clone, Copy)]
pub(super) enum Noun {
    Input,
    Case,
}

impl Noun {
    /// The word for `count` of them.
    pub(super) fn word(self, count: usize) -> &'static str {
        match (self, count) {
            (Self::Input, 1) => "input",
            (Self::Input, _) => "inputs",
            (Self::Case, 1) => "case",
            (Self::Case, _) => "cases",
        }
    }

    /// `1 input`, `2 inputs`.
    pub(super) fn counted(self, count: usize) -> String {
        format!("{count} {}", self.word(count))
    }

    /// Fails with the count of those that failed, if any did.
    pub(super) fn check(self, Summary { rendered, failed, .. }: Summary) -> Result<(), Failed> {
        match failed {
            0 => Ok(()),
            _ => Err(Error::new(format!("{failed} of {} failed", self.counted(rendered + failed)))
                .into()),
        }
    }
}

/// Runs a batch of one input. Its outputs go to `instead`, if that is given.
pub(super) fn run_one(
    batch: Batch,
    instead: Option<&dyn Destination>,
    console: &Console,
) -> Result<(), Failed> {
    let summary = with_messages(batch, console, None, Noun::Input, |batch, on_event| {
        batch.run_into(instead, on_event)
    })?;
    if summary.failed > 0 { Err(Failed::Reported) } else { Ok(()) }
}

/// Calls `run` on the batch, and prints the events that it tells of.
pub(super) fn with_messages(
    batch: Batch,
    console: &Console,
    bar: Option<&ProgressBar>,
    noun: Noun,
    run: impl FnOnce(&Batch, &mut (dyn FnMut(Event) + Send)) -> Result<Summary, Error>,
) -> Result<Summary, Failed> {
    let above_bar = |print: &dyn Fn()| bar.map_or_else(print, |bar| bar.suspend(print));
    let batch = if console.denies_warnings { batch.deny_warnings() } else { batch };
    let batch = console.allowed.iter().fold(batch, Batch::allow);
    let mut repeats = Repeats::default();
    let summary = run(&batch, &mut |event| match (event, bar) {
        (Event::Failure(error), _) if console.is_json() || repeats.should_show(&error) => {
            above_bar(&|| console.error(&error))
        }
        (Event::Warning(warning), _) => above_bar(&|| console.diagnostic(&warning)),
        (Event::Progress { done, total, .. }, Some(bar)) => {
            if let Some(total) = total.filter(|_| bar.length().is_none()) {
                bar.set_length(total as u64);
                bar.set_style(style(&format!(
                    "{{wide_bar}} {{human_pos}}/{{human_len}} {}, {{eta}} left",
                    noun.word(total)
                )));
            }
            bar.set_position(done as u64);
        }
        _ => {}
    });
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
    repeats.counts(noun).for_each(|count| console.error(&count));
    Ok(summary?)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

pub(super) fn run_many(
    batch: Batch,
    console: &Console,
    verb: &str,
    noun: Noun,
) -> Result<(), Failed> {
    let start = Instant::now();
    let spinner = format!("{{spinner}} {{human_pos}} {}", noun.word(0));
    let bar = console.is_watched().then(|| ProgressBar::no_length().with_style(style(&spinner)));
    let summary =
        with_messages(batch, console, bar.as_ref(), noun, |batch, on_event| batch.run(on_event))?;
    noun.check(summary)?;
    if console.is_watched() {
        console.line(&format!(
            "{verb} {} in {:.2?}",
            noun.counted(summary.rendered),
            start.elapsed()
        ));
    }
    Ok(())
}
