//! Taking one thread's outputs to the destination.

use std::path::{Path, PathBuf};

use super::report::{Delivery, Outcome};
use super::run::Run;
use crate::write::{Destination, NameCheck, WriteError, Writer};
use crate::{Diagnostic, Error, InputName, Outputs};

/// The input that some outputs were made from.
#[derive(Clone, Copy)]
pub(super) struct Subject<'s> {
    /// Gives what messages call it.
    pub name: &'s dyn Fn() -> InputName,
    /// Its file, or `-` if it has none.
    pub path: &'s Path,
    /// Its file's position among the run's.
    pub entry: usize,
    /// Its folder below the output folder, unless the batch is flat.
    pub folder: &'s Path,
}

pub(super) struct Courier<'d> {
    pub run: &'d Run<'d>,
    names: NameCheck,
    writer: Option<Box<dyn Writer<'d> + 'd>>,
}

impl<'d> Courier<'d> {
    pub(super) fn new(run: &'d Run<'d>, destination: Option<&'d dyn Destination>) -> Self {
        Self { run, names: NameCheck::default(), writer: destination.map(Destination::writer) }
    }

    pub(super) fn deliver(
        &mut self,
        subject: Subject<'_>,
        outputs: Outputs<'_>,
    ) -> Result<Outcome<'d>, WriteError> {
        let batch = self.run.batch;
        let warnings = outputs.warnings().iter().filter(|warning| !batch.allows(warning));
        let mut warnings: Vec<Diagnostic> = warnings.cloned().collect();
        if batch.study.is_some() {
            // The runner knows only the base's name.
            warnings.iter_mut().for_each(|warning| warning.input = Some((subject.name)()));
        }
        if batch.denies_warnings && !warnings.is_empty() {
            return Err(Error::denied(&warnings).into());
        }
        match self.put(subject, outputs) {
            Ok(outcome) => Ok(Outcome { warnings, ..outcome }),
            Err(error) => Err(error.for_input((subject.name)())),
        }
    }

    fn put(
        &mut self,
        subject: Subject<'_>,
        outputs: Outputs<'_>,
    ) -> Result<Outcome<'d>, WriteError> {
        let run = self.run;
        let folder = if run.batch.flat { Path::new("") } else { subject.folder };
        let mut outcome = Outcome::default();
        if let Some(depfile) = &run.depfile {
            outcome.rule =
                depfile.rule(&self.targets(folder, outputs), subject.path, outputs.included)?;
        }
        self.names.check(outputs, run.spelling)?;
        run.inputs.check_nested(subject.entry, outputs, run.spelling)?;
        let Some(writer) = &mut self.writer else { return Ok(outcome) };
        let pending = writer.put(folder, outputs)?;
        let is_contested = run.batch.is_contested();
        if is_contested || pending.is_some() {
            let claimed = outputs
                .iter()
                .filter(|_| is_contested)
                .map(|output| output.name().to_owned())
                .collect();
            outcome.delivery = Some(Delivery { input: (subject.name)(), claimed, pending });
        }
        Ok(outcome)
    }

    /// The files on disk that `outputs` become.
    pub(super) fn targets(&self, folder: &Path, outputs: Outputs<'_>) -> Vec<PathBuf> {
        if let Some(archive) = self.run.batch.archive() {
            return vec![archive.to_owned()];
        }
        let folder = self.run.batch.output_folder().join(folder);
        outputs.iter().map(|output| folder.join(output.name())).collect()
    }
}
