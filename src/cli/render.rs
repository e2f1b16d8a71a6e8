//! `build`, `batch` and `check`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use torok::{Batch, Error, Event, Program, Schema, Summary};

use crate::args::{BatchArgs, BuildArgs, CheckArgs, Running, Selection, Writing};
use crate::console::{Console, Failed, inputs};

pub fn build(args: BuildArgs, console: &Console) -> Result<(), Failed> {
    let program = console.open(&args.program.path, args.program.schema.as_deref())?;
    let batch = writing(running(Batch::single(&program, args.data), &args.running)?, args.writing, args.output);
    if run(batch, console, None)?.failed > 0 { Err(Failed::Reported) } else { Ok(()) }
}

pub fn batch(args: BatchArgs, console: &Console) -> Result<(), Failed> {
    let program = console.open(&args.program.path, args.program.schema.as_deref())?;
    let verb = if args.writing.check { "checked" } else { "rendered" };
    let batch = selecting(running(Batch::new(&program).inputs(args.inputs), &args.running)?, args.selection)?;
    let batch = writing(if args.flat { batch.flat() } else { batch }, args.writing, args.output);
    run_many(batch, console, verb)
}

pub fn check(args: CheckArgs, console: &Console) -> Result<(), Failed> {
    let program =
        if args.program.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("ocs")) && args.schema.is_none() {
            Program::from_schema(&Schema::open(&args.program)?)?
        } else {
            console.open(&args.program, args.schema.as_deref())?
        };
    if args.inputs.is_empty() && args.selection.files_from.is_none() {
        return Ok(());
    }
    run_many(
        selecting(running(Batch::new(&program).inputs(args.inputs), &args.running)?, args.selection)?,
        console,
        "checked",
    )
}

fn running(batch: Batch, args: &Running) -> Result<Batch, Error> {
    Ok(args.loading.reading.format.into_iter().fold(batch.options(args.options()?), Batch::format))
}

fn writing(batch: Batch, args: Writing, folder: PathBuf) -> Batch {
    args.depfile
        .into_iter()
        .fold(if args.check { batch.compare_with(folder) } else { batch.write_to(folder) }, Batch::depfile)
}

fn selecting(batch: Batch, args: Selection) -> Result<Batch, Error> {
    let listed = args.files_from.as_deref().map(listed_paths).transpose()?.unwrap_or_default();
    let batch = args.shard.into_iter().fold(batch.inputs(listed), Batch::shard);
    Ok(args.jobs.into_iter().fold(batch, Batch::threads))
}

/// The paths in the file `list`, one a line.
fn listed_paths(list: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut bytes = torok::read_file(list)?;
    if let Some((encoding, mark)) = encoding_rs::Encoding::for_bom(&bytes) {
        bytes = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes();
    }
    #[cfg(unix)]
    let to_path = |line: &[u8]| PathBuf::from(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(line));
    #[cfg(not(unix))]
    let to_path = |line: &[u8]| PathBuf::from(&*String::from_utf8_lossy(line));
    Ok(bytes.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty()).map(to_path).collect())
}

fn run(batch: Batch, console: &Console, bar: Option<&ProgressBar>) -> Result<Summary, Failed> {
    let above_bar = |print: &dyn Fn()| bar.map_or_else(print, |bar| bar.suspend(print));
    let batch = if console.denies_warnings { batch.deny_warnings() } else { batch };
    let summary = batch.run(|event| match (event, bar) {
        (Event::Failure(error), _) => above_bar(&|| console.error(&error)),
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
    bar.into_iter().for_each(ProgressBar::finish_and_clear);
    Ok(summary?)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

fn run_many(batch: Batch, console: &Console, verb: &str) -> Result<(), Failed> {
    let start = Instant::now();
    let bar = console.is_watched().then(|| ProgressBar::no_length().with_style(style("{spinner} {human_pos} inputs")));
    let Summary { rendered, failed, .. } = run(batch, console, bar.as_ref())?;
    if failed > 0 {
        return Err(Error::new(format!("{failed} of {} failed", inputs(rendered + failed))).into());
    }
    if console.is_watched() {
        console.line(&format!("{verb} {} in {:.2?}", inputs(rendered), start.elapsed()));
    }
    Ok(())
}
