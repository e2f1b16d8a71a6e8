//! One thread of a batch: it reads, renders and writes one input after another with the same
//! buffers.

use std::path::Path;
use std::sync::Mutex;

use super::courier::{Courier, Subject};
use super::inputs::Content;
use super::jobs::{Job, Jobs, Work};
use super::report::{Done, Outcome};
use super::run::Run;
use super::turns::Turns;
use crate::input::{FileReader, STDIN, filled_lines, input_name};
use crate::locks::lock;
use crate::write::{Destination, WriteError};
use crate::{Error, Format, Input, Runner};

pub(super) struct Worker<'d> {
    runner: Runner,
    courier: Courier<'d>,
}

impl<'d> Worker<'d> {
    pub(super) fn new(run: &'d Run<'d>, destination: Option<&'d dyn Destination>) -> Self {
        let mut runner = Runner::new(&run.batch.program, &run.batch.options);
        runner.leave_copies_on_disk();
        Self { runner, courier: Courier::new(run, destination) }
    }

    /// Takes jobs until there are none.
    pub(super) fn work(mut self, jobs: &Mutex<Jobs<'_>>, turns: &Turns<'d, '_>) {
        let Run { batch, inputs, .. } = self.courier.run;
        let mut reader = FileReader::default();
        let mut block = Vec::new();
        while !turns.is_stopped() {
            let Some(Job { number, position, work }) = lock(jobs).next(&mut block) else { return };
            let mut done = Done::default();
            let mut add = |result| turns.add(number, &mut done, result);
            match work {
                Work::Files(entries) => {
                    for (entry, position) in entries.zip(position..) {
                        if batch.shard.takes(position) && !add(self.file(entry, &mut reader)) {
                            break;
                        }
                    }
                }
                Work::Lines { entry, first_line, is_decoded } => {
                    let file = &inputs.entries[entry];
                    let whole =
                        Input { is_decoded, ..Input::new(&block, Format::Json).named(&file.path) };
                    let lines = filled_lines(&block).zip(position..);
                    for ((offset, range), _) in
                        lines.filter(|&(_, position)| batch.shard.takes(position))
                    {
                        let line = first_line + offset;
                        let input = whole.part(range, line);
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
        let input = match &file.content {
            Content::OnDisk => {
                let format = file.format().map_err(named)?;
                let unreadable = |cause| named(Error::io("read", &file.path, &cause));
                Input::new(reader.read(&file.path).map_err(unreadable)?, format).named(&file.path)
            }
            Content::Read(read) => {
                let text = read.text.as_ref().map_err(|error| named(error.clone()))?;
                let whole = Input::new("", Format::Yaml).named(&file.path).with_text(text);
                read.document
                    .as_ref()
                    .map_or(whole, |part| whole.part(part.range.clone(), part.line))
            }
            Content::Held(position) => Input::from_data(&self.courier.run.batch.held[*position]),
        };
        self.input(input, entry, &file.folder)
    }

    fn input(
        &mut self,
        input: Input<'_>,
        entry: usize,
        folder: &Path,
    ) -> Result<Outcome<'d>, WriteError> {
        let run = self.courier.run;
        let path = if input.data.is_some() { STDIN.as_ref() } else { input.path };
        let subject = Subject { name: &|| input.name(), path, entry, folder };
        let delivered = match self.runner.render(input) {
            Ok(outputs) => self.courier.deliver(subject, outputs),
            Err(error) => Err(error.into()),
        };
        run.protected.add(self.runner.included());
        delivered
    }
}
