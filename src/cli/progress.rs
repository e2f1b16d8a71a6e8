//! Running a batch, with its messages, its progress bar and its summary.

use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::console::{Console, Failed, inputs};
use super::repeats::Repeats;
use crate::write::Destination;
use crate::{Batch, Error, Event, Summary};

/// Runs a batch of one input. Its outputs go to `instead`, if that is given.
pub(super) fn run_one(
    batch: Batch,
    instead: Option<&dyn Destination>,
    console: &Console,
) -> Result<(), Failed> {
    if run(batch, instead, console, None)?.failed > 0 { Err(Failed::Reported) } else { Ok(()) }
}

fn run(
    batch: Batch,
    instead: Option<&dyn Destination>,
    console: &Console,
    bar: Option<&ProgressBar>,
) -> Result<Summary, Failed> {
    let above_bar = |print: &dyn Fn()| bar.map_or_else(print, |bar| bar.suspend(print));
    let batch = if console.denies_warnings { batch.deny_warnings() } else { batch };
    let batch = console.allowed.iter().fold(batch, Batch::allow);
    let mut repeats = Repeats::default();
    let summary = batch.run_into(instead, &mut |event| match (event, bar) {
        (Event::Failure(error), _) if console.is_json() || repeats.should_show(&error) => {
            above_bar(&|| console.error(&error))
        }
        (Event::Warning(warning), _) => above_bar(&|| console.diagnostic(&warning)),
        (Event::Progress { done, total, .. }, Some(bar)) => {
            if let Some(total) = total.filter(|_| bar.length().is_none()) {
                bar.set_length(total as u64);
                bar.set_style(style("{wide_bar} {human_pos}/{human_len} inputs, {eta} left"));
            }
            bar.set_position(done as u64);
        }
        _ => {}
    });
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
    repeats.counts().for_each(|count| console.error(&count));
    Ok(summary?)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

pub(super) fn run_many(batch: Batch, console: &Console, verb: &str) -> Result<(), Failed> {
    let start = Instant::now();
    let bar = console
        .is_watched()
        .then(|| ProgressBar::no_length().with_style(style("{spinner} {human_pos} inputs")));
    let Summary { rendered, failed, .. } = run(batch, None, console, bar.as_ref())?;
    if failed > 0 {
        return Err(Error::new(format!("{failed} of {} failed", inputs(rendered + failed))).into());
    }
    if console.is_watched() {
        console.line(&format!("{verb} {} in {:.2?}", inputs(rendered), start.elapsed()));
    }
    Ok(())
}
