//! A batch whose inputs are the cases of a study.

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use torok_vm::Warning;

use super::courier::{Courier, Subject};
use super::inputs::Inputs;
use super::jobs::job_size;
use super::report::{Done, Outcome};
use super::run::{OnEvent, Run};
use super::turns::Turns;
use super::{Batch, Event, Place, Shard, Summary};
use crate::input::STDIN;
use crate::sweep::{Cases, Cursor, MANIFEST, Manifest, Survey, case_name, check_earlier};
use crate::write::{Destination, Spelling, WriteError, fold};
use crate::{Diagnostic, Error, Study};

/// The shards of a larger study write no manifest, for which each would have to make every case.
const MOST_LISTED_BY_SHARDS: usize = 1_000_000;

/// The cases that a run renders, by their indexes.
enum Selection {
    Shard { shard: Shard, all: usize },
    Named(Vec<usize>),
}

impl Selection {
    fn count(&self) -> usize {
        match self {
            Self::Shard { shard, all } => shard.share_of(*all),
            Self::Named(indexes) => indexes.len(),
        }
    }

    fn nth(&self, nth: usize) -> usize {
        match self {
            Self::Shard { shard, .. } => shard.position_of(nth),
            Self::Named(indexes) => indexes[nth],
        }
    }

    fn has(&self, index: usize) -> bool {
        match self {
            Self::Shard { shard, .. } => shard.takes(index),
            Self::Named(indexes) => indexes.binary_search(&index).is_ok(),
        }
    }
}

impl Batch {
    /// Writes a sweep's whole manifest to `out`, and renders nothing.
    ///
    /// The summary counts the listed cases as rendered. Those that do not fit the schema are left
    /// out, and `on_event` is told of them.
    pub fn list(
        &self,
        mut out: impl Write,
        mut on_event: impl FnMut(Event) + Send,
    ) -> Result<Summary, Error> {
        let study = self.study.as_ref().ok_or_else(|| Error::new("only a sweep has a manifest"))?;
        let cases = self.cases_of(study, &mut on_event)?;
        let mut runner = cases.runner();
        let mut cursor = Cursor::new(&cases, &mut runner)?;
        let on_failure = &mut |error| on_event(Event::Failure(error));
        let survey = Survey::take(&mut cursor, &Spelling::Exact, Some(&mut out), on_failure)?;
        Ok(Summary { rendered: survey.listed, failed: survey.failed })
    }

    fn cases_of(&self, study: &Study, on_event: OnEvent<'_>) -> Result<Cases, Error> {
        if !self.inputs.is_empty() || !self.held.is_empty() {
            return Err(Error::new("a sweep takes no inputs besides its study"));
        }
        let mut cases = Cases::new(study, &self.program, &self.options, self.format)?;
        cases.stop = self.stop.clone();
        self.warn(std::mem::take(&mut cases.warnings), on_event)?;
        Ok(cases)
    }

    pub(super) fn run_sweep(
        &self,
        study: &Study,
        spelling: &Spelling,
        instead: Option<&dyn Destination>,
        on_event: OnEvent<'_>,
    ) -> Result<Summary, Error> {
        let cases = self.cases_of(study, on_event)?;
        let (selection, manifest) = self.prepare(study, &cases, spelling, on_event)?;
        self.stop.check()?;
        self.with_run(&Inputs::default(), Some(selection.count()), spelling, |run| {
            run.protected.add(cases.base.included());
            let own = run.open_destination()?;
            let destination = instead.or(own.as_deref());
            // The manifest comes first, so that no folder is ever there without it.
            let put =
                manifest.as_ref().zip(destination).map(|(manifest, to)| put_manifest(manifest, to));
            let stale = match put {
                Some(Err(WriteError::Input(stale)))
                    if matches!(self.place, Place::Comparison(_)) =>
                {
                    Some(stale)
                }
                Some(Err(error)) => return run.finish(None, Summary::default(), Err(error)),
                None | Some(Ok(())) => None,
            };
            let share =
                Share { run, cases: &cases, selection: &selection, next_job: AtomicUsize::new(0) };
            let (summary, mut rules) =
                run.on_all_threads(on_event, |turns| share.work(destination, turns));
            if let (Some(depfile), Some(manifest), Ok(rules)) =
                (&run.depfile, &manifest, &mut rules)
            {
                let targets = Courier::new(run, None).targets("".as_ref(), manifest.outputs());
                rules.splice(..0, depfile.rule(&targets, STDIN.as_ref(), cases.base.included())?);
            }
            let summary = run.finish(destination, summary, rules)?;
            stale.map_or(Ok(summary), Err)
        })
    }

    /// Makes every check that can stop the sweep. Gives the cases to render, and the manifest.
    fn prepare(
        &self,
        study: &Study,
        cases: &Cases,
        spelling: &Spelling,
        on_event: OnEvent<'_>,
    ) -> Result<(Selection, Option<Manifest>), Error> {
        let mut runner = cases.runner();
        let cursor = &mut Cursor::new(cases, &mut runner)?;
        let mut warnings = Vec::from_iter(self.shared_archive());
        if cursor.go_to(0).is_ok() {
            warnings.extend(cursor.name_warnings());
        }
        let is_too_large = self.shard != Shard::WHOLE && cases.count > MOST_LISTED_BY_SHARDS;
        if is_too_large && self.shard.number() == 1 && study.only.is_empty() {
            let message = format!(
                "the shards of a study of over {MOST_LISTED_BY_SHARDS} cases write no manifest"
            );
            warnings.push(
                Diagnostic::warning(Warning::NoManifest, message).with_help("`--list` prints it"),
            );
        }
        self.warn(warnings, on_event)?;

        // A case that cannot be made is reported by the run that is to render it.
        let (manifest, survey) =
            if study.only.is_empty() && !is_too_large && self.place != Place::Nowhere {
                let (manifest, survey) =
                    Manifest::of(|out| Survey::take(cursor, spelling, Some(out), &mut drop))?;
                (Some(manifest), survey)
            } else {
                (None, Survey::take(cursor, spelling, None, &mut drop)?)
            };
        let selection = match &study.only[..] {
            [] => Selection::Shard { shard: self.shard, all: cases.count },
            names => Selection::Named(self.find_all(names, cursor, &survey)?),
        };
        if let (Place::Folder(folder), false) = (&self.place, study.overwrites) {
            let is_rendered: &dyn Fn(usize) -> bool = &|index| selection.has(index);
            check_earlier(
                &folder.join(MANIFEST),
                cursor,
                &survey,
                manifest.is_none().then_some(is_rendered),
            )?;
        }
        Ok((selection, manifest.filter(|_| survey.listed > 0)))
    }

    /// The indexes of the cases with these `names` that are in this shard, in order.
    fn find_all(
        &self,
        names: &[String],
        cursor: &mut Cursor<'_>,
        survey: &Survey,
    ) -> Result<Vec<usize>, Error> {
        let mut indexes = Vec::new();
        for name in names {
            let missing = || {
                Error::new(format!("the study has no case `{name}`"))
                    .help("`--list` prints their names")
            };
            let index = survey.find(cursor, name.trim_end_matches('/')).ok_or_else(missing)?;
            if cursor.go_to(index) == Ok(false) {
                return Err(Error::new(format!("`--where` drops the case `{name}`")));
            }
            indexes.extend(self.shard.takes(index).then_some(index));
        }
        indexes.sort_unstable();
        indexes.dedup();
        Ok(indexes)
    }
}

fn put_manifest(manifest: &Manifest, destination: &dyn Destination) -> Result<(), WriteError> {
    let pending = destination.writer().put(Path::new(""), manifest.outputs())?;
    pending.map_or(Ok(()), |pending| pending.commit())
}

/// The work that the threads of a sweep share.
struct Share<'d> {
    run: &'d Run<'d>,
    cases: &'d Cases,
    selection: &'d Selection,
    next_job: AtomicUsize,
}

impl<'d> Share<'d> {
    /// Takes jobs until there are none.
    fn work(&self, destination: Option<&'d dyn Destination>, turns: &Turns<'d, '_>) {
        let mut runner = self.cases.runner();
        runner.leave_copies_on_disk();
        let mut cursor = Cursor::new(self.cases, &mut runner);
        let mut courier = Courier::new(self.run, destination);
        let count = self.selection.count();
        let size = job_size(count, self.run.thread_count());
        while !turns.is_stopped() {
            // A filter may drop so many cases that nothing else looks at the flag.
            if self.cases.stop.check().is_err() {
                return turns.stop();
            }
            let job = self.next_job.fetch_add(1, Ordering::Relaxed);
            if job * size >= count {
                return;
            }
            let mut done = Done::default();
            for index in (job * size..count).take(size).map(|nth| self.selection.nth(nth)) {
                let result = match &mut cursor {
                    Ok(cursor) => render(cursor, index, &mut courier).transpose(),
                    Err(error) => Some(Err(WriteError::Fatal(error.clone()))),
                };
                done.dropped += usize::from(result.is_none());
                if result.is_some_and(|result| !turns.add(job, &mut done, result)) {
                    break;
                }
            }
            turns.finish_job(job, done);
        }
    }
}

/// Renders and delivers one case, unless a filter drops it.
fn render<'d>(
    cursor: &mut Cursor<'_>,
    index: usize,
    courier: &mut Courier<'d>,
) -> Result<Option<Outcome<'d>>, WriteError> {
    if !cursor.go_to(index)? {
        return Ok(None);
    }
    let (name, outputs) = cursor.render()?;
    if courier.run.batch.flat && outputs.iter().any(|output| fold(output.name()) == MANIFEST) {
        let error = Error::new(format!("the output `{MANIFEST}` would replace the manifest"));
        return Err(error.for_input(case_name(name)).into());
    }
    let subject = Subject {
        name: &|| case_name(name),
        path: STDIN.as_ref(),
        entry: 0,
        folder: name.as_ref(),
    };
    courier.deliver(subject, outputs).map(Some)
}
