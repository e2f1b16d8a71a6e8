//! `--watch`: running a command again whenever a file that it read changes.

use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

use clap::Args;

use super::console::{Console, Failed};
use crate::input::{STDIN, Seen, note_read};

/// The least time between two looks at the files.
const PERIOD: Duration = Duration::from_millis(100);
/// With very many files, looking takes no more than one part in this many of the time.
const SHARE: u32 = 10;

#[derive(Args, Clone)]
pub(super) struct Watching {
    /// Run again whenever a file that was read changes, until Ctrl-C
    #[arg(long)]
    watch: bool,
}

impl Watching {
    /// Calls `run`, which reads the `named` files among others. With `--watch` it goes on doing so,
    /// and only wrong usage or a closed pipe ends that.
    pub(super) fn run<'p>(
        &self,
        named: impl IntoIterator<Item = &'p Path>,
        console: &Console,
        mut run: impl FnMut() -> Result<(), Failed>,
    ) -> Result<(), Failed> {
        if !self.watch {
            return run();
        }
        let named: Vec<&Path> = named.into_iter().collect();
        if named.iter().any(|path| path.as_os_str() == STDIN) {
            return Err(Failed::Usage("`--watch` runs many times, so it cannot use `-`"));
        }
        loop {
            let mut outcome = Ok(());
            let mut seen = Seen::during(|| {
                // One that is missing may never be opened.
                named.iter().filter(|path| !path.is_dir()).for_each(|path| note_read(path));
                outcome = run();
            });
            let verdict = if outcome.is_ok() { "done" } else { "failed" };
            match outcome {
                Ok(()) | Err(Failed::Reported) => {}
                Err(Failed::With(error)) => console.error(&error),
                Err(last @ (Failed::Usage(_) | Failed::ClosedPipe)) => return Err(last),
            }
            console.status(&format!("{verdict}; watching for changes"));
            let changed = wait_for_change(&mut seen);
            console.status(&format!("`{}` changed", changed.display()));
        }
    }
}

/// Gives a file that has changed, once all have been still for a moment. An editor may save in
/// several steps, between which the file is gone or empty.
fn wait_for_change(seen: &mut Seen) -> PathBuf {
    let mut first = None;
    loop {
        let start = Instant::now();
        match (seen.take_change(), first) {
            (None, Some(changed)) => return changed,
            (latest, earlier) => first = earlier.or(latest),
        }
        sleep(PERIOD.max(start.elapsed() * SHARE));
    }
}
