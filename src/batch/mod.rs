//! Rendering files to files, on every core.

mod claims;
mod depfile;
mod inputs;
mod jobs;
mod report;
mod search;
mod shard;
mod spared;
mod worker;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use inputs::Inputs;
use jobs::Jobs;
use report::Report;
pub use report::{Event, Summary};
pub use shard::Shard;
use spared::Spared;
use worker::Worker;

use crate::input::STDIN;
use crate::write::Folder;
use crate::{Error, Format, Options, Program};

/// Worker threads need room for the loaders' recursion, which the main thread's stack also has.
const STACK_BYTES: usize = 8 << 20;

/// Many inputs for one program.
///
/// The file `x.blok` writes to `x/` in the output folder, `a/x.blok` in an input folder to `a/x/`,
/// and line N of `x.jsonl` to `x/N/`. An output never appears half-written, and a file that would
/// not change is left alone.
///
/// ```
/// use torok::{Batch, Event, Options, Program};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let (cases, out) = (scratch.path().join("cases"), scratch.path().join("out"));
/// # std::fs::create_dir(&cases).unwrap();
/// # std::fs::write(cases.join("slow.json"), r#"{"speed": 2}"#).unwrap();
/// let program = Program::from_template("inlet.cfg", "U = {{speed}}", None)?;
/// let batch = Batch::new(&program, &Options::default()).inputs([&cases]).write_to(&out);
/// let summary = batch.run(|event| {
///     if let Event::Failure(error) = event {
///         eprintln!("{error}");
///     }
/// })?;
/// assert_eq!((summary.rendered, summary.failed), (1, 0));
/// assert_eq!(std::fs::read_to_string(out.join("slow/inlet.cfg")).unwrap(), "U = 2");
/// # Ok::<(), torok::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Batch {
    program: Program,
    options: Options,
    inputs: Vec<PathBuf>,
    format: Option<Format>,
    folder: Option<PathBuf>,
    only_compares: bool,
    flat: bool,
    denies_warnings: bool,
    /// Whether there is one input, which is neither a folder nor split into lines.
    single: bool,
    shard: Shard,
    threads: Option<NonZeroUsize>,
    depfile: Option<PathBuf>,
}

impl Batch {
    /// A batch with no inputs, which renders in memory and writes nothing until it is given a folder.
    pub fn new(program: &Program, options: &Options) -> Self {
        Self {
            program: program.clone(),
            options: options.clone(),
            inputs: Vec::new(),
            format: None,
            folder: None,
            only_compares: false,
            flat: false,
            denies_warnings: false,
            single: false,
            shard: Shard::WHOLE,
            threads: None,
            depfile: None,
        }
    }

    /// A batch of the one data file at `path`, whose outputs go directly in the output folder.
    pub fn single(program: &Program, options: &Options, path: impl Into<PathBuf>) -> Self {
        Self { inputs: vec![path.into()], flat: true, single: true, ..Self::new(program, options) }
    }

    /// Adds files, and folders to search for data files. The path `-` is standard input.
    pub fn inputs(mut self, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        // With more inputs, a single batch is a flat one, whose outputs may clash.
        self.single = false;
        self.inputs.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Reads every input in `format`, whatever its suffix.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Writes the outputs below `folder`.
    pub fn write_to(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), only_compares: false, ..self }
    }

    /// Writes nothing, and fails each input with an output below `folder` that is missing or would change.
    pub fn compare_with(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), only_compares: true, ..self }
    }

    /// Puts every input's outputs directly in the output folder. Inputs that claim the same path all fail.
    pub fn flat(self) -> Self {
        Self { flat: true, ..self }
    }

    /// Fails each input that would be rendered with a warning.
    pub fn deny_warnings(self) -> Self {
        Self { denies_warnings: true, ..self }
    }

    /// Takes only one share of the inputs.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Sets the number of threads. The default is one for each core; the results do not depend on it.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// If no input fails, writes a Make rule for each to `path`: its outputs depend on it and on the program.
    pub fn depfile(self, path: impl Into<PathBuf>) -> Self {
        Self { depfile: Some(path.into()), ..self }
    }

    /// The data files that the batch would read, in order, with their formats.
    #[cfg(feature = "cli")]
    pub(crate) fn files(&self) -> Result<Vec<(PathBuf, Format)>, Error> {
        let inputs = Inputs::find(self)?;
        inputs.entries.iter().map(|entry| Ok((entry.path.to_path_buf(), entry.format()?))).collect()
    }

    /// Runs the batch, telling `on_event` how it goes.
    ///
    /// An input that fails does not stop the others. The error is for what stops the batch as a
    /// whole: no inputs, two with the same output folder, or an output folder inside the template folder.
    pub fn run(&self, mut on_event: impl FnMut(Event) + Send) -> Result<Summary, Error> {
        let inputs = Inputs::find(self)?;
        let spared = Spared::find(self)?;
        let total = inputs.count(self.shard);
        let folder = self.prepare_folder(&inputs, total);
        let threads = self.thread_count(total);
        let jobs = Mutex::new(Jobs::new(self, &inputs, threads));
        let report = Mutex::new(Report::new(self, total, &mut on_event));

        let work = |number: usize| Worker::new(self, &inputs, &spared, folder.as_ref(), number).work(&jobs, &report);
        std::thread::scope(|scope| {
            for number in 1..threads {
                // If the system has no more threads to give, the ones that exist do the work.
                if std::thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || work(number))
                    .is_err()
                {
                    break;
                }
            }
            work(0);
        });
        if let Some(folder) = &folder {
            folder.finish()?;
        }
        let found_none = lock(&jobs).found_none();
        let summary = lock(&report).finish()?;
        if found_none && summary.failed == 0 {
            Err(Error::new("no input found: every line is blank"))
        } else {
            Ok(summary)
        }
    }

    fn prepare_folder(&self, inputs: &Inputs, total: Option<usize>) -> Option<Folder> {
        let mut folder = Folder::new(self.folder.as_deref()?, self.options.allow_outside);
        if !self.only_compares {
            let has_own_folders = self.single || (!self.flat && inputs.nested.is_empty());
            // Whoever pipes lines in may be waiting for their outputs.
            let is_piped = !self.single && self.inputs.iter().any(|path| path.as_os_str() == STDIN);
            folder.start(self.shard == Shard::WHOLE && has_own_folders && !is_piped, total.unwrap_or(usize::MAX));
        }
        Some(folder)
    }

    fn thread_count(&self, total: Option<usize>) -> usize {
        // Asking for the number of cores costs system calls, which a lone input is spared.
        if total == Some(1) {
            return 1;
        }
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        threads.map_or(1, NonZeroUsize::get).min(total.unwrap_or(usize::MAX))
    }

    /// The folder that outputs' paths start with.
    fn output_path(&self) -> &Path {
        self.folder.as_deref().unwrap_or(Path::new(""))
    }
}

/// A panic in a caller's event handler ends the batch anyway, so a poisoned lock needs no handling.
fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
