//! One run of a batch: the checks before it, its threads, and what is written after it.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use torok_vm::Warning;

use super::depfile::{Depfile, Rule};
use super::inputs::{Content, Inputs};
use super::jobs::Jobs;
use super::link::linked_files;
use super::report::Report;
use super::turns::{StopOnPanic, Turns};
use super::worker::Worker;
use super::{Batch, Event, Place, Shard, Summary};
use crate::input::STDIN;
use crate::locks::lock;
use crate::runner::Overrides;
use crate::write::{
    Comparison, Destination, FileId, Folder, Policy, Protected, Role, Spelling, WriteError,
    lies_in, replace_file,
};
use crate::{Diagnostic, Error, Format};

/// Worker threads need room for the loaders' recursion, which the main thread's stack also has.
const STACK_BYTES: usize = 8 << 20;

pub(super) type OnEvent<'e> = &'e mut (dyn FnMut(Event) + Send);

/// What the threads of a run share.
pub(super) struct Run<'r> {
    pub batch: &'r Batch,
    pub inputs: &'r Inputs,
    /// How many inputs it takes, unless JSON Lines are still to be read.
    pub total: Option<usize>,
    pub spelling: &'r Spelling,
    pub policy: &'r Policy,
    pub protected: &'r Protected<'r>,
    pub depfile: Option<Depfile<'r>>,
}

impl Batch {
    /// Runs the batch. Its outputs go to `instead`, if that is given.
    pub(crate) fn run_into(
        &self,
        instead: Option<&dyn Destination>,
        on_event: OnEvent<'_>,
    ) -> Result<Summary, Error> {
        self.check_place()?;
        let spelling = match &self.place {
            Place::Folder(folder) => Spelling::of(folder),
            _ => Spelling::Exact,
        };
        if let Some(study) = &self.study {
            return self.run_sweep(study, &spelling, instead, on_event);
        }
        // A wrong override is the run's fault, and not that of each input.
        Overrides::new(&self.program, &self.options)?;
        let mut inputs = Inputs::find(self)?;
        inputs.split_documents(self);
        self.warn(self.check_folders(&mut inputs, &spelling)?, on_event)?;
        self.with_run(&inputs, inputs.count(self.shard), &spelling, |run| {
            let own = run.open_destination()?;
            let destination = instead.or(own.as_deref());
            let jobs = Mutex::new(Jobs::new(self, &inputs, run.thread_count()));
            let (summary, rules) = run
                .on_all_threads(on_event, |turns| Worker::new(run, destination).work(&jobs, turns));
            if lock(&jobs).found_none() && summary.failed == 0 {
                return Err(Error::new("no input found: every line is blank"));
            }
            run.finish(destination, summary, rules)
        })
    }

    /// Calls `then` with the run that takes `total` inputs.
    pub(super) fn with_run<T>(
        &self,
        inputs: &Inputs,
        total: Option<usize>,
        spelling: &Spelling,
        then: impl FnOnce(&Run<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // What a config includes is known only once it has been read, and must not be replaced
        // before.
        let reads_configs = self.format == Some(Format::Config) && self.study.is_none();
        let policy = Policy {
            allow_outside: self.options.allow_outside,
            sync: self.sync,
            linked: linked_files(&self.program, &self.links)?,
            defers: self.is_contested()
                || (reads_configs && matches!(self.place, Place::Folder(_))),
        };
        let protected = self.protected(inputs);
        let depfile = self.start_depfile(inputs, &protected)?;
        then(&Run {
            batch: self,
            inputs,
            total,
            spelling,
            policy: &policy,
            protected: &protected,
            depfile,
        })
    }

    /// The files that no output may replace. The inputs of other shards are among them.
    fn protected<'r>(&'r self, inputs: &'r Inputs) -> Protected<'r> {
        let sources = self.program.paths().iter().map(|path| (&**path, Role::Source));
        let data = inputs.entries.iter().filter(|entry| !matches!(entry.content, Content::Held(_)));
        let data = data.map(|entry| (&*entry.path, Role::Input));
        let lists = self.lists.iter().map(|path| (&**path, Role::Input));
        let depfile = self.depfile.iter().map(|(path, _)| (&**path, Role::Depfile));
        Protected::new(sources.chain(data).chain(lists).chain(depfile).collect())
    }

    /// Refuses to write where the next run would take the outputs for sources.
    fn check_place(&self) -> Result<(), Error> {
        let Some((place, template)) = self.place.path().zip(self.program.folders().first()) else {
            return Ok(());
        };
        if !lies_in(place, template) {
            return Ok(());
        }
        let error = Error::new(format!(
            "`{}` lies in the template folder `{}`",
            place.display(),
            template.display()
        ));
        Err(error
            .help("the next run would take these outputs for sources; write to another folder"))
    }

    /// Refuses inputs that share a folder. A batch that writes nothing gives them as warnings.
    fn check_folders(
        &self,
        inputs: &mut Inputs,
        spelling: &Spelling,
    ) -> Result<Vec<Diagnostic>, Error> {
        if self.flat {
            return Ok(self.shared_archive().into_iter().collect());
        }
        if self.place == Place::Nowhere {
            return Ok(inputs.shared_folder_warnings());
        }
        inputs.separate_folders(self.output_folder(), spelling)?;
        Ok(self.shared_archive().into_iter().collect())
    }

    /// The warning that other shards seem to write the same archive, where the last would win.
    pub(super) fn shared_archive(&self) -> Option<Diagnostic> {
        let archive = self
            .archive()
            .filter(|path| path.as_os_str() != STDIN && self.shard != Shard::WHOLE)?;
        let name = std::path::absolute(archive).ok()?.display().to_string();
        let mut numbers = name
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|digits| digits.parse::<usize>().ok());
        // Schedulers often count their tasks from 0.
        let is_own = numbers
            .any(|number| number == self.shard.number() || number + 1 == self.shard.number());
        let warning = Diagnostic::warning(
            Warning::SharedArchive,
            format!("`{}` will hold only shard {}", archive.display(), self.shard.number()),
        );
        (!is_own).then(|| {
            warning.with_help(
                "put the shard's number in the archive's name, so that no shard replaces another's",
            )
        })
    }

    pub(super) fn warn(
        &self,
        mut warnings: Vec<Diagnostic>,
        on_event: OnEvent<'_>,
    ) -> Result<(), Error> {
        warnings.retain(|warning| !self.allows(warning));
        if self.denies_warnings && !warnings.is_empty() {
            return Err(Error::denied(&warnings));
        }
        warnings.into_iter().for_each(|warning| on_event(Event::Warning(warning)));
        Ok(())
    }

    fn start_depfile<'r>(
        &'r self,
        inputs: &'r Inputs,
        protected: &Protected<'_>,
    ) -> Result<Option<Depfile<'r>>, Error> {
        let Some((path, format)) =
            self.depfile.as_ref().filter(|_| !matches!(self.place, Place::Comparison(_)))
        else {
            return Ok(None);
        };
        protected.check_depfile(path)?;
        // A folder that the run itself writes in would always be newer than the outputs.
        let written: Vec<FileId> = [Some(&**path), self.place.path()]
            .into_iter()
            .filter_map(|path| FileId::at(path?.parent()?))
            .collect();
        let is_quiet =
            |folder: &&PathBuf| FileId::at(folder).is_some_and(|id| !written.contains(&id));
        let program = self.program.paths().iter().chain(self.program.folders()).chain(&self.lists);
        let program = program.map(PathBuf::as_path).filter(|path| path.as_os_str() != STDIN);
        let searched = inputs.searched.iter().filter(is_quiet).map(PathBuf::as_path);
        Depfile::new(path, *format, program.collect(), searched.collect()).map(Some)
    }
}

impl<'r> Run<'r> {
    pub(super) fn open_destination(&self) -> Result<Option<Box<dyn Destination + 'r>>, Error> {
        let batch = self.batch;
        Ok(Some(match &batch.place {
            Place::Nowhere => return Ok(None),
            Place::Folder(folder) => Box::new(self.open_folder(folder)),
            Place::Comparison(folder) => {
                Box::new(Comparison { folder, allow_outside: self.policy.allow_outside })
            }
            #[cfg(feature = "archive")]
            Place::Archive(path) => {
                Box::new(crate::write::Archive::start(path, self.policy, self.protected)?)
            }
        }))
    }

    fn open_folder(&self, path: &Path) -> Folder<'r> {
        let batch = self.batch;
        let has_own_folders = batch.single || (!batch.flat && self.inputs.nested.is_empty());
        // Whoever pipes lines in may be waiting for their outputs.
        let is_piped = !batch.single && batch.inputs.iter().any(|path| path.as_os_str() == STDIN);
        let is_part = batch.shard != Shard::WHOLE
            || batch.study.as_ref().is_some_and(|study| !study.only.is_empty());
        let is_ours = !is_part && has_own_folders && !is_piped;
        Folder::start(path, self.policy, self.protected, is_ours, self.total == Some(1))
    }

    /// Calls `work` on each thread. Gives the summary, and the rules for the depfile.
    pub(super) fn on_all_threads<'d>(
        &'d self,
        on_event: OnEvent<'_>,
        work: impl Fn(&Turns<'d, '_>) + Sync,
    ) -> (Summary, Result<Vec<Rule>, WriteError>) {
        let threads = self.thread_count();
        let turns = Turns::new(Report::new(self, on_event), &self.batch.stop);
        let work = || {
            let _stop_on_panic = StopOnPanic(&turns);
            work(&turns)
        };
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // If the system has no more threads to give, the ones that exist do the work.
                if std::thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, work)
                    .is_err()
                {
                    break;
                }
            }
            work();
        });
        turns.into_report().finish()
    }

    /// Makes the outputs final, and writes the depfile.
    pub(super) fn finish(
        &self,
        destination: Option<&dyn Destination>,
        summary: Summary,
        rules: Result<Vec<Rule>, WriteError>,
    ) -> Result<Summary, Error> {
        self.batch.stop.check()?;
        let is_complete = summary.failed == 0;
        let finish = |rules| {
            destination
                .map_or(Ok(()), |destination| destination.finish(is_complete))
                .map(|()| rules)
        };
        let rules = match rules.and_then(finish) {
            Ok(rules) => rules,
            Err(WriteError::Input(error) | WriteError::Fatal(error)) => return Err(error),
            #[cfg(feature = "archive")]
            Err(WriteError::ClosedPipe) => return Ok(summary),
        };
        if let Some(depfile) = self.depfile.as_ref().filter(|_| is_complete) {
            self.protected.check_depfile(depfile.path)?;
            replace_file(depfile.path, &depfile.text(&rules)?, self.policy.sync)?;
        }
        Ok(summary)
    }

    pub(super) fn thread_count(&self) -> usize {
        // Asking for the number of cores costs system calls, which a lone input is spared.
        if self.total == Some(1) {
            return 1;
        }
        let threads = self.batch.threads.or_else(|| std::thread::available_parallelism().ok());
        threads.map_or(1, NonZeroUsize::get).min(self.total.unwrap_or(usize::MAX))
    }
}
