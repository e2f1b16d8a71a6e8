//! Handing out the work in order, a few inputs at a time.
//!
//! A JSON Lines file is read here in blocks of whole lines, so it streams and every thread shares
//! it.

use std::ops::Range;

use super::Batch;
use super::inputs::{Entry, Inputs};
use crate::Error;
use crate::input::{LineReader, filled_lines, input_name};

const MOST_INPUTS: usize = 32;

/// How many inputs go in one job, when so many are `left` for the `threads`.
pub(super) fn job_size(left: usize, threads: usize) -> usize {
    (left / (8 * threads.max(1))).clamp(1, MOST_INPUTS)
}

pub(super) struct Job {
    /// Its place among the jobs, which is the order of their reports.
    pub number: usize,
    /// The place of its first input in the sorted list, which decides the shard.
    pub position: usize,
    pub work: Work,
}

pub(super) enum Work {
    /// These entries, each one input.
    Files(Range<usize>),
    /// The block of an entry's lines that has been put in the worker's buffer.
    Lines { entry: usize, first_line: usize, is_decoded: bool },
    /// A file of lines that could not be read to its end.
    Unreadable(Error),
}

pub(super) struct Jobs<'b> {
    batch: &'b Batch,
    entries: &'b [Entry],
    next_entry: usize,
    stream: Option<LineReader>,
    handed_out: usize,
    position: usize,
    threads: usize,
}

impl<'b> Jobs<'b> {
    pub(super) fn new(batch: &'b Batch, inputs: &'b Inputs, threads: usize) -> Self {
        Self {
            batch,
            entries: &inputs.entries,
            next_entry: 0,
            stream: None,
            handed_out: 0,
            position: 0,
            threads,
        }
    }

    /// Whether there turned out to be no input in any shard.
    pub(super) fn found_none(&self) -> bool {
        self.position == 0
    }

    /// The next job. If it is lines, they are put in `block`.
    pub(super) fn next(&mut self, block: &mut Vec<u8>) -> Option<Job> {
        let position = self.position;
        let work = loop {
            let entry = self.entries.get(self.next_entry)?;
            if !entry.has_lines() {
                break self.files();
            }
            match self.lines(entry, block) {
                Ok(Some(work)) => break work,
                outcome => {
                    self.stream = None;
                    self.next_entry += 1;
                    if let Err(error) = outcome {
                        break Work::Unreadable(error.for_input(input_name(&entry.path, None)));
                    }
                }
            }
        };
        self.handed_out += 1;
        Some(Job { number: self.handed_out - 1, position, work })
    }

    /// Jobs shrink toward the end, so that the threads finish together.
    fn files(&mut self) -> Work {
        let rest = &self.entries[self.next_entry..];
        let most = job_size(rest.len(), self.threads);
        let count = rest.iter().take(most).take_while(|entry| !entry.has_lines()).count();
        self.position += count;
        self.next_entry += count;
        Work::Files(self.next_entry - count..self.next_entry)
    }

    fn lines(&mut self, entry: &Entry, block: &mut Vec<u8>) -> Result<Option<Work>, Error> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            None => self.stream.insert(LineReader::open(&entry.path, self.batch.options.encoding)?),
        };
        let first_line =
            stream.read_block(block).map_err(|cause| Error::io("read", &entry.path, &cause))?;
        self.position += filled_lines(block).count();
        Ok(first_line.map(|first_line| Work::Lines {
            entry: self.next_entry,
            first_line,
            is_decoded: stream.is_decoded,
        }))
    }
}
