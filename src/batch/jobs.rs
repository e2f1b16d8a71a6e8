//! Handing out the work in order, a few inputs at a time.
//!
//! A JSON Lines file is read here in blocks of whole lines, so it streams and every thread shares it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::ops::Range;

use torok_vm::limits::INPUT_BYTES;

use super::Batch;
use super::inputs::{Entry, Inputs};
use crate::Error;
use crate::diagnostic::Text;
use crate::input::{FileReader, STDIN, decode, display_name, is_utf16};

const MOST_FILES: usize = 32;
const BLOCK_BYTES: usize = 64 << 10;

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
    Lines { entry: usize, first_line: usize },
    /// A file of lines that could not be read to its end.
    Unreadable(Error),
}

/// A JSON Lines file being read.
struct Stream {
    source: Box<dyn Read + Send>,
    /// The start of a line whose end has not been read.
    partial: Vec<u8>,
    next_line: usize,
}

pub(super) struct Jobs<'b> {
    batch: &'b Batch,
    entries: &'b [Entry],
    next_entry: usize,
    stream: Option<Stream>,
    handed_out: usize,
    position: usize,
    threads: usize,
}

/// The lines of a block that are inputs, each with its number from 0 in the block.
pub(super) fn input_lines(block: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut start = 0;
    let lines = memchr::memchr_iter(b'\n', block)
        .chain([block.len()])
        .map(move |end| &block[std::mem::replace(&mut start, end + 1)..end]);
    lines
        .enumerate()
        .filter(|(_, line)| !line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii().is_empty())
}

impl<'b> Jobs<'b> {
    pub fn new(batch: &'b Batch, inputs: &'b Inputs, threads: usize) -> Self {
        Self { batch, entries: &inputs.entries, next_entry: 0, stream: None, handed_out: 0, position: 0, threads }
    }

    /// Whether there turned out to be no input in any shard.
    pub fn found_none(&self) -> bool {
        self.position == 0
    }

    /// The next job. If it is lines, they are put in `block`.
    pub fn next(&mut self, block: &mut Vec<u8>) -> Option<Job> {
        let position = self.position;
        let work = loop {
            let entry = self.entries.get(self.next_entry)?;
            if !entry.has_lines() {
                break self.files();
            }
            match self.lines(entry, block) {
                Ok(Some(work)) => break work,
                outcome => {
                    (self.stream, self.next_entry) = (None, self.next_entry + 1);
                    if let Err(error) = outcome {
                        break Work::Unreadable(error.for_input(display_name(&entry.path, None)));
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
        let most = (rest.len() / (8 * self.threads.max(1))).clamp(1, MOST_FILES);
        let count = rest.iter().take(most).take_while(|entry| !entry.has_lines()).count();
        self.position += count;
        self.next_entry += count;
        Work::Files(self.next_entry - count..self.next_entry)
    }

    fn lines(&mut self, entry: &Entry, block: &mut Vec<u8>) -> Result<Option<Work>, Error> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            None => self.stream.insert(Stream::open(entry, self.batch)?),
        };
        stream.read_block(block).map_err(|cause| Error::io("read", &entry.path, &cause))?;
        let first_line = stream.next_line;
        stream.next_line += memchr::memchr_iter(b'\n', block).count();
        self.position += input_lines(block).count();
        Ok((!block.is_empty()).then_some(Work::Lines { entry: self.next_entry, first_line }))
    }
}

impl Stream {
    fn open(entry: &Entry, batch: &Batch) -> Result<Self, Error> {
        let cannot = |cause: io::Error| Error::io("read", &entry.path, &cause);
        let mut source: Box<dyn Read + Send> = if entry.path.as_os_str() == STDIN {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&entry.path).map_err(cannot)?)
        };
        let mut start = Vec::new();
        source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut start).map_err(cannot)?;
        let encoding = batch.options.encoding;
        let has_other_line_ends = start.contains(&b'\r') && !start.contains(&b'\n');
        let is_unusual =
            is_utf16(&start, encoding) || start.iter().take(4).any(|&byte| byte == 0) || has_other_line_ends;
        let mut source: Box<dyn Read + Send> = Box::new(Cursor::new(start).chain(source));
        if is_unusual {
            // Such a file cannot be cut into lines as it is. Each line gets a mark, which says that it is now UTF-8.
            let (mut reader, mut decoded) = (FileReader::default(), String::new());
            let bytes = reader.read_all(source, || 0).map_err(cannot)?;
            let text = decode(bytes, encoding, &mut decoded, |text| Text::new(display_name(&entry.path, None), text))?;
            source = Box::new(Cursor::new(text.lines().flat_map(|line| ["\u{feff}", line, "\n"]).collect::<String>()));
        }
        Ok(Self { source, partial: Vec::new(), next_line: 1 })
    }

    /// Fills `block` with whole lines. It is left empty at the end of the file.
    fn read_block(&mut self, block: &mut Vec<u8>) -> io::Result<()> {
        block.clear();
        block.append(&mut self.partial);
        loop {
            let start = block.len();
            if start > INPUT_BYTES {
                return Err(io::Error::other(format!(
                    "line {} is longer than the limit of {} MiB",
                    self.next_line,
                    INPUT_BYTES >> 20
                )));
            }
            block.try_reserve(BLOCK_BYTES).map_err(|_| io::Error::from(io::ErrorKind::OutOfMemory))?;
            if self.source.by_ref().take(BLOCK_BYTES as u64).read_to_end(block)? == 0 {
                return Ok(());
            }
            if let Some(newline) = memchr::memrchr(b'\n', &block[start..]) {
                self.partial.extend(block.drain(start + newline + 1..));
                return Ok(());
            }
        }
    }
}
