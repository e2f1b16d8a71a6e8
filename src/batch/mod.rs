//! Rendering files to files, on every core.

mod courier;
mod depfile;
mod documents;
mod folders;
mod inputs;
mod jobs;
mod link;
mod report;
mod run;
mod search;
mod shard;
mod sweep;
mod turns;
mod worker;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use depfile::DepfileFormat;
pub use report::{Event, Summary};
pub use shard::Shard;

use crate::data::Data;
use crate::sweep::Stop;
use crate::{Error, Format, Options, Program, Study};

/// Where a batch's outputs go.
#[derive(Debug, PartialEq, Eq)]
enum Place {
    Nowhere,
    Folder(PathBuf),
    Comparison(PathBuf),
    #[cfg(feature = "archive")]
    Archive(PathBuf),
}

impl Place {
    /// The folder or the file, if it is one.
    fn path(&self) -> Option<&Path> {
        match self {
            Self::Nowhere => None,
            Self::Folder(path) | Self::Comparison(path) => Some(path),
            #[cfg(feature = "archive")]
            Self::Archive(path) => (path.as_os_str() != crate::input::STDIN).then_some(path),
        }
    }
}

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
    /// The inputs that are in memory.
    held: Vec<Data>,
    format: Option<Format>,
    /// What makes the inputs instead, if it is a sweep.
    study: Option<Study>,
    /// The files in which inputs were listed, or that a sweep makes them from.
    lists: Vec<PathBuf>,
    place: Place,
    links: Vec<String>,
    sync: bool,
    flat: bool,
    denies_warnings: bool,
    /// The names of the warnings to drop.
    allowed: Vec<String>,
    /// Whether there is one input, which is neither a folder nor split into lines.
    single: bool,
    shard: Shard,
    threads: Option<NonZeroUsize>,
    depfile: Option<(PathBuf, DepfileFormat)>,
    stop: Stop,
}

impl Batch {
    /// A batch with no inputs, which renders in memory and writes nothing until it is given a
    /// folder.
    pub fn new(program: &Program, options: &Options) -> Self {
        Self {
            program: program.clone(),
            options: options.clone(),
            inputs: Vec::new(),
            held: Vec::new(),
            format: None,
            study: None,
            lists: Vec::new(),
            place: Place::Nowhere,
            links: Vec::new(),
            sync: false,
            flat: false,
            denies_warnings: false,
            allowed: Vec::new(),
            single: false,
            shard: Shard::WHOLE,
            threads: None,
            depfile: None,
            stop: Stop::default(),
        }
    }

    /// A batch of the one data file at `path`, whose outputs go directly in the output folder.
    pub fn single(program: &Program, options: &Options, path: impl Into<PathBuf>) -> Self {
        Self { inputs: vec![path.into()], flat: true, single: true, ..Self::new(program, options) }
    }

    /// Like [`Self::single`], for data that is in memory.
    pub fn single_data(program: &Program, options: &Options, data: Data) -> Self {
        Self { held: vec![data], flat: true, single: true, ..Self::new(program, options) }
    }

    /// A batch whose inputs are the cases of `study`. Each writes to the folder of its name, and
    /// `cases.csv` beside them says what is in each.
    ///
    /// [`Self::format`] and [`Options::overrides`] apply to the study's base.
    pub fn sweep(program: &Program, options: &Options, study: Study) -> Self {
        let lists = study.paths().map(Path::to_owned).collect();
        Self { study: Some(study), lists, ..Self::new(program, options) }
    }

    /// Adds files, and folders to search for data files. The path `-` is standard input.
    pub fn inputs(mut self, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        // With more inputs, a single batch is a flat one, whose outputs may clash.
        self.single = false;
        self.inputs.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Adds an input that is in memory. It writes to the folder of its [name](Data::named).
    pub fn data(mut self, data: Data) -> Self {
        self.single = false;
        self.held.push(data);
        self
    }

    /// Reads every input in `format`, whatever its suffix.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Writes the outputs below `folder`.
    pub fn write_to(self, folder: impl Into<PathBuf>) -> Self {
        Self { place: Place::Folder(folder.into()), ..self }
    }

    /// Writes nothing, and fails each input with an output below `folder` that is missing or would
    /// change.
    pub fn compare_with(self, folder: impl Into<PathBuf>) -> Self {
        Self { place: Place::Comparison(folder.into()), ..self }
    }

    /// Writes the outputs to one tar archive, which unpacks to what [`Self::write_to`] would write.
    ///
    /// `path` ends in `.tar`, `.tar.gz` or `.tar.zst`, or is `-` for a tar stream on standard
    /// output. The archive appears whole, and replaces an earlier one only if no input fails.
    /// This needs the `archive` feature.
    #[cfg(feature = "archive")]
    pub fn archive_to(self, path: impl Into<PathBuf>) -> Self {
        Self { place: Place::Archive(path.into()), ..self }
    }

    /// Stores the copied files of a template folder that match `glob` once, and hard-links them
    /// into every input's folder. It may be called again to add more.
    ///
    /// A glob with no `/` matches at any depth, and one that matches a folder matches all of it.
    pub fn link(mut self, glob: impl Into<String>) -> Self {
        self.links.push(glob.into());
        self
    }

    /// Flushes the outputs to the disk, so that they survive a power cut.
    pub fn sync(self) -> Self {
        Self { sync: true, ..self }
    }

    /// Puts every input's outputs directly in the output folder. Inputs that claim the same path
    /// all fail.
    pub fn flat(self) -> Self {
        Self { flat: true, ..self }
    }

    /// Fails each input that would be rendered with a warning.
    pub fn deny_warnings(self) -> Self {
        Self { denies_warnings: true, ..self }
    }

    /// Drops the warnings with this [`name`](crate::Diagnostic::name), even if others are denied.
    pub fn allow(mut self, name: impl Into<String>) -> Self {
        self.allowed.push(name.into());
        self
    }

    fn allows(&self, warning: &crate::Diagnostic) -> bool {
        self.allowed.iter().any(|name| warning.name == Some(name))
    }

    /// Takes only one share of the inputs.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Sets the number of threads. The default is one for each core; the results do not depend on
    /// it.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Ends the run with an error soon after `flag` is set, as a handler for Ctrl-C might set it.
    /// It must then stay set.
    ///
    /// The inputs that are being rendered are finished first. Every output is whole, and a new
    /// output folder or an archive does not appear at all.
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Stop(Some(flag)), ..self }
    }

    /// If no input fails, writes a Make rule for each to `path`: its outputs depend on it and on
    /// the program.
    pub fn depfile(self, path: impl Into<PathBuf>) -> Self {
        self.depfile_for(DepfileFormat::Make, path)
    }

    /// Like [`Self::depfile`], for the tool that `format` names.
    pub fn depfile_for(self, format: DepfileFormat, path: impl Into<PathBuf>) -> Self {
        Self { depfile: Some((path.into(), format)), ..self }
    }

    /// Notes that inputs were listed in the file `list`, which no output may then replace.
    #[cfg(feature = "cli")]
    pub(crate) fn listed_in(mut self, list: &Path) -> Self {
        self.lists.push(list.to_owned());
        self
    }

    /// The data files that the batch would read, in order, with their formats.
    #[cfg(feature = "cli")]
    pub(crate) fn files(&self) -> Result<Vec<(PathBuf, Format)>, Error> {
        let inputs = inputs::Inputs::find(self)?;
        inputs.entries.iter().map(|entry| Ok((entry.path.to_path_buf(), entry.format()?))).collect()
    }

    /// Runs the batch, telling `on_event` how it goes.
    ///
    /// An input that fails does not stop the others. The error is for what stops the batch as a
    /// whole, such as no inputs, two with the same output folder, or an archive that cannot be
    /// written.
    pub fn run(&self, mut on_event: impl FnMut(Event) + Send) -> Result<Summary, Error> {
        self.run_into(None, &mut on_event)
    }

    /// Whether several inputs write directly in one folder.
    fn is_contested(&self) -> bool {
        self.flat && !self.single
    }

    /// The archive that the outputs go to, if any.
    fn archive(&self) -> Option<&Path> {
        match &self.place {
            #[cfg(feature = "archive")]
            Place::Archive(path) => Some(path),
            _ => None,
        }
    }

    /// The folder that outputs' paths start with in messages and rules.
    fn output_folder(&self) -> &Path {
        match &self.place {
            Place::Folder(path) | Place::Comparison(path) => path,
            _ => Path::new(""),
        }
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use crate::Input;

    #[test]
    fn a_program_in_place_notices_a_change() {
        let top = tempfile::tempdir().unwrap();
        let [folder, data, out] = ["p", "d.json", "out"].map(|name| top.path().join(name));
        std::fs::create_dir(&folder).unwrap();
        std::fs::write(&data, "{}").unwrap();
        std::fs::write(folder.join("deck.tpl"), "").unwrap();
        std::fs::write(folder.join("mesh"), "one".repeat(50_000)).unwrap();
        let size_of_copy = |program: &Program| {
            let mut runner = program.runner();
            let outputs = runner.render(Input::new("{}", Format::Json))?;
            Ok::<_, Error>(outputs.get("mesh").unwrap().bytes().len())
        };
        let in_place = || Program::open_in_place(&folder, None).unwrap();
        let stale = in_place();
        assert_eq!(size_of_copy(&in_place()), Ok(150_000));
        assert!(in_place().to_bytes() == Program::open(&folder).unwrap().to_bytes());

        std::fs::write(folder.join("mesh"), "three".repeat(50_000)).unwrap();
        assert!(size_of_copy(&stale).unwrap_err().to_string().contains("has changed since"));
        let batch = Batch::new(&stale, &Options::default()).inputs([data]).write_to(&out);
        assert_eq!((batch.run(|_| {}).unwrap().failed, out.exists()), (1, false));
    }
}
