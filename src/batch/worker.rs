//! One thread of a batch: it reads, renders and writes one input after another with the same buffers.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::claims::Claim;
use super::inputs::Inputs;
use super::jobs::{Job, Jobs, Work};
use super::report::{Done, Outcome, Report};
use super::spared::Spared;
use super::{Batch, depfile, lock};
use crate::input::{FileReader, filled_lines, input_name};
use crate::write::{Folder, Pending, Writer};
use crate::{Diagnostic, Error, Format, Input, Outputs, Runner, Severity};

pub(super) struct Worker<'b> {
    batch: &'b Batch,
    inputs: &'b Inputs,
    spared: &'b Spared,
    runner: Runner,
    writer: Option<Writer<'b>>,
}

impl<'b> Worker<'b> {
    pub(super) fn new(
        batch: &'b Batch,
        inputs: &'b Inputs,
        spared: &'b Spared,
        folder: Option<&'b Folder>,
        number: usize,
    ) -> Self {
        let writer = folder.map(|folder| Writer::new(folder, number));
        Self { batch, inputs, spared, runner: Runner::new(&batch.program, &batch.options), writer }
    }

    /// Takes jobs until there are none.
    pub(super) fn work(mut self, jobs: &Mutex<Jobs<'_>>, report: &Mutex<Report<'_>>) {
        let (mut reader, mut block) = (FileReader::default(), Vec::new());
        loop {
            let Some(Job { number, position, work }) = lock(jobs).next(&mut block) else { return };
            let shard = self.batch.shard;
            let mut done = Done::default();
            match work {
                Work::Files(entries) => {
                    self.runner.set_encoding(self.batch.options.encoding);
                    for (entry, _) in entries.zip(position..).filter(|&(_, position)| shard.takes(position)) {
                        done.add(self.file(entry, &mut reader));
                    }
                }
                Work::Lines { entry, first_line, encoding } => {
                    self.runner.set_encoding(encoding);
                    let file = &self.inputs.entries[entry];
                    for ((offset, range), _) in
                        filled_lines(&block).zip(position..).filter(|&(_, position)| shard.takes(position))
                    {
                        let line = first_line + offset;
                        let input =
                            Input { bytes: &block[range], format: Format::Json, path: &file.path, line: Some(line) };
                        done.add(self.input(input, entry, &file.folder.join(line.to_string())));
                    }
                }
                Work::Unreadable(error) => done.add(Err(error)),
            }
            lock(report).job_done(number, done);
        }
    }

    fn file(&mut self, entry: usize, reader: &mut FileReader) -> Result<Outcome, Error> {
        let file = &self.inputs.entries[entry];
        let named = |error: Error| error.for_input(input_name(&file.path, None));
        let format = file.format().map_err(named)?;
        let bytes = reader.read(&file.path).map_err(|cause| named(Error::io("read", &file.path, &cause)))?;
        self.input(Input { bytes, format, path: &file.path, line: None }, entry, &file.folder)
    }

    fn input(&mut self, input: Input<'_>, entry: usize, folder: &Path) -> Result<Outcome, Error> {
        let Self { batch, inputs, spared, runner, writer } = self;
        let folder = if batch.flat { Path::new("") } else { folder };
        let outputs = runner.render(input)?;
        if batch.denies_warnings && !outputs.warnings().is_empty() {
            let as_error = |warning: &Diagnostic| Diagnostic { severity: Severity::Error, ..warning.clone() };
            return Err(Error::of(outputs.warnings().iter().map(as_error).collect()));
        }
        let mut outcome = Outcome { warnings: outputs.warnings().to_vec(), ..Outcome::default() };
        if batch.depfile.is_some() {
            let targets: Vec<PathBuf> =
                outputs.iter().map(|output| batch.output_path().join(folder).join(output.name())).collect();
            outcome.rule = depfile::rule(
                &targets,
                [input.path]
                    .into_iter()
                    .chain(outputs.included.iter().chain(batch.program.paths()).map(PathBuf::as_path)),
            )?;
        }
        let delivered = outputs.check_names().and_then(|()| check_nested(inputs, entry, outputs)).and_then(|()| {
            let Some(writer) = writer else { return Ok(()) };
            spared.check(input.path, || batch.output_path().join(folder), outputs)?;
            let is_contested = batch.flat && !batch.single;
            let pending = if batch.only_compares {
                writer.compare(folder, outputs).map(|()| Pending::default())?
            } else if is_contested {
                writer.prepare(folder, outputs)?
            } else {
                return writer.write(folder, outputs);
            };
            outcome.claim = is_contested.then(|| Claim {
                input: input.name(),
                names: outputs.iter().map(|output| output.name().to_owned()).collect(),
                pending,
            });
            Ok(())
        });
        delivered.map(|()| outcome).map_err(|error| error.for_input(input.name()))
    }
}

/// Refuses an output in the way of another input's folder, since whichever came first would win.
fn check_nested(inputs: &Inputs, entry: usize, outputs: Outputs<'_>) -> Result<(), Error> {
    for inner in inputs.nested.get(&entry).into_iter().flatten().map(|&inner| &inputs.entries[inner]) {
        let folder = inner.folder.strip_prefix(&inputs.entries[entry].folder).unwrap_or(&inner.folder);
        if let Some(output) = outputs
            .iter()
            .find(|output| Path::new(output.name()).starts_with(folder) || folder.starts_with(output.name()))
        {
            return Err(Error::new(format!(
                "the output `{}` is in the way of the outputs of `{}`",
                output.name(),
                inner.path.display()
            )));
        }
    }
    Ok(())
}
