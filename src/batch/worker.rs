//! One thread of a batch: it reads, renders and writes one input after another with the same
//! buffers.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::jobs::{Job, Jobs, Work};
use super::lock;
use super::report::{Delivery, Done, Outcome};
use super::run::Run;
use super::turns::{StopOnPanic, Turns};
use crate::input::{FileReader, filled_lines, input_name};
use crate::write::{Destination, NameCheck, WriteError, Writer};
use crate::{Diagnostic, Error, Format, Input, Outputs, Runner};

pub(super) struct Worker<'d> {
    runner: Runner,
    courier: Courier<'d>,
}

/// The half of a worker that takes rendered outputs to the destination.
struct Courier<'d> {
    run: &'d Run<'d>,
    names: NameCheck,
    writer: Option<Box<dyn Writer<'d> + 'd>>,
}

impl<'d> Worker<'d> {
    pub(super) fn new(run: &'d Run<'d>, destination: Option<&'d dyn Destination>) -> Self {
        let mut runner = Runner::new(&run.batch.program, &run.batch.options);
        runner.leave_copies_on_disk();
        let writer = destination.map(Destination::writer);
        Self { runner, courier: Courier { run, names: NameCheck::default(), writer } }
    }

    /// Takes jobs until there are none.
    pub(super) fn work(mut self, jobs: &Mutex<Jobs<'_>>, turns: &Turns<'d, '_>) {
        let _stop_on_panic = StopOnPanic(turns);
        let Run { batch, inputs, .. } = self.courier.run;
        let mut reader = FileReader::default();
        let mut block = Vec::new();
        while !turns.is_stopped() {
            let Some(Job { number, position, work }) = lock(jobs).next(&mut block) else { return };
            let mut done = Done::default();
            let mut add = |result| {
                done.add(result);
                turns.relieve(number, &mut done);
                !done.is_fatal && !turns.is_stopped()
            };
            match work {
                Work::Files(entries) => {
                    self.runner.set_encoding(batch.options.encoding);
                    for (entry, position) in entries.zip(position..) {
                        if batch.shard.takes(position) && !add(self.file(entry, &mut reader)) {
                            break;
                        }
                    }
                }
                Work::Lines { entry, first_line, encoding } => {
                    self.runner.set_encoding(encoding);
                    let file = &inputs.entries[entry];
                    let lines = filled_lines(&block).zip(position..);
                    for ((offset, range), _) in
                        lines.filter(|&(_, position)| batch.shard.takes(position))
                    {
                        let line = first_line + offset;
                        let input = Input {
                            bytes: &block[range],
                            format: Format::Json,
                            path: &file.path,
                            line: Some(line),
                        };
                        if !add(self.input(input, entry, &file.folder.join(line.to_string()))) {
                            break;
                        }
                    }
                }
                Work::Unreadable(error) => _ = add(Err(error.into())),
            }
            turns.finish_job(number, done);
        }
    }

    fn file(&mut self, entry: usize, reader: &mut FileReader) -> Result<Outcome<'d>, WriteError> {
        let file = &self.courier.run.inputs.entries[entry];
        let named = |error: Error| error.for_input(input_name(&file.path, None));
        let format = file.format().map_err(named)?;
        let bytes = reader
            .read(&file.path)
            .map_err(|cause| named(Error::io("read", &file.path, &cause)))?;
        self.input(Input { bytes, format, path: &file.path, line: None }, entry, &file.folder)
    }

    fn input(
        &mut self,
        input: Input<'_>,
        entry: usize,
        folder: &Path,
    ) -> Result<Outcome<'d>, WriteError> {
        let run = self.courier.run;
        let folder = if run.batch.flat { Path::new("") } else { folder };
        let delivered = match self.runner.render(input) {
            Ok(outputs) => self.courier.deliver(input, entry, folder, outputs),
            Err(error) => Err(error.into()),
        };
        run.protected.add(self.runner.included());
        delivered
    }
}

impl<'d> Courier<'d> {
    fn deliver(
        &mut self,
        input: Input<'_>,
        entry: usize,
        folder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Outcome<'d>, WriteError> {
        let batch = self.run.batch;
        let warnings = outputs.warnings().iter().filter(|warning| !batch.allows(warning));
        let warnings: Vec<Diagnostic> = warnings.cloned().collect();
        if batch.denies_warnings && !warnings.is_empty() {
            return Err(Error::denied(&warnings).into());
        }
        match self.put(input, entry, folder, outputs) {
            Ok(outcome) => Ok(Outcome { warnings, ..outcome }),
            Err(error) => Err(error.for_input(input.name())),
        }
    }

    fn put(
        &mut self,
        input: Input<'_>,
        entry: usize,
        folder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Outcome<'d>, WriteError> {
        let run = self.run;
        let mut outcome = Outcome::default();
        if let Some(depfile) = &run.depfile {
            outcome.rule =
                depfile.rule(&self.targets(folder, outputs), input.path, outputs.included)?;
        }
        self.names.check(outputs, run.spelling)?;
        run.inputs.check_nested(entry, outputs, run.spelling)?;
        let Some(writer) = &mut self.writer else { return Ok(outcome) };
        let pending = writer.put(folder, outputs)?;
        let is_contested = run.batch.is_contested();
        if is_contested || pending.is_some() {
            let claimed = outputs
                .iter()
                .filter(|_| is_contested)
                .map(|output| output.name().to_owned())
                .collect();
            outcome.delivery = Some(Delivery { input: input.name(), claimed, pending });
        }
        Ok(outcome)
    }

    /// The files on disk that `outputs` become.
    fn targets(&self, folder: &Path, outputs: Outputs<'_>) -> Vec<PathBuf> {
        if let Some(archive) = self.run.batch.archive() {
            return vec![archive.to_owned()];
        }
        let folder = self.run.batch.output_folder().join(folder);
        outputs.iter().map(|output| folder.join(output.name())).collect()
    }
}
