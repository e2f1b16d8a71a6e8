//! Reading a file of lines in blocks, so that it streams.

use std::io::{self, Cursor, ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use torok_vm::limits::INPUT_BYTES;
use torok_vm::text::BYTE_ORDER_MARK;

use super::decode::{Encoding, decode, is_utf16};
use super::read::{FileReader, STDIN, display_name};
use crate::Error;
use crate::diagnostic::Text;

const BLOCK_BYTES: usize = 64 << 10;

/// The lines of `block` that are not blank, each with its number from 0 in the block.
pub(crate) fn filled_lines(block: &[u8]) -> impl Iterator<Item = (usize, Range<usize>)> {
    let mut start = 0;
    let lines = memchr::memchr_iter(b'\n', block)
        .chain([block.len()])
        .map(move |end| std::mem::replace(&mut start, end + 1)..end);
    let is_blank = |line: &[u8]| {
        line.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(line).trim_ascii().is_empty()
    };
    lines.enumerate().filter(move |(_, line)| !is_blank(&block[line.clone()]))
}

/// A file of lines being read.
pub(crate) struct LineReader {
    source: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    /// The start of a line whose end has not been read.
    partial: Vec<u8>,
    next_line: usize,
    /// Whether the blocks are known to be UTF-8, whatever encoding was stated: by a byte-order mark,
    /// or since the file had to be decoded to find its lines.
    pub is_decoded: bool,
}

/// Reads whatever is there, without waiting for a pipe to fill `chunk`.
fn read_some<'c>(source: &mut dyn Read, chunk: &'c mut [u8]) -> io::Result<&'c [u8]> {
    loop {
        match source.read(chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return Ok(&chunk[..result?]),
        }
    }
}

impl LineReader {
    pub(crate) fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        let cannot = |cause: io::Error| Error::io("read", path, &cause);
        let mut source: Box<dyn Read + Send> = if path.as_os_str() == STDIN {
            Box::new(io::stdin())
        } else {
            Box::new(super::open(path).map_err(cannot)?)
        };
        let mut chunk = vec![0; BLOCK_BYTES];
        let start = read_some(&mut source, &mut chunk).map_err(cannot)?.to_vec();
        let has_other_line_ends =
            !start.contains(&b'\n') && start.trim_ascii_end().contains(&b'\r');
        let is_unusual = is_utf16(&start, encoding)
            || start.iter().take(4).any(|&byte| byte == 0)
            || has_other_line_ends;
        let is_decoded = is_unusual || start.starts_with(BYTE_ORDER_MARK.as_bytes());
        // A terminal would be asked again for an end that it has just given.
        source = if start.is_empty() {
            Box::new(io::empty())
        } else {
            Box::new(Cursor::new(start).chain(source))
        };
        if is_unusual {
            // Such a file cannot be cut into lines as it is, so it is decoded whole.
            let mut reader = FileReader::default();
            let mut decoded = String::new();
            let bytes = reader.read_all(source, || 0).map_err(cannot)?;
            let text =
                decode(bytes, encoding, &mut decoded, |text| Text::new(display_name(path), text))?;
            source = Box::new(Cursor::new(text.to_owned()));
        }
        Ok(Self { source, chunk, partial: Vec::new(), next_line: 1, is_decoded })
    }

    /// Fills `block` with whole lines, and gives the number of the first. `None` is the end of the
    /// file.
    pub(crate) fn read_block(&mut self, block: &mut Vec<u8>) -> io::Result<Option<usize>> {
        block.clear();
        block.append(&mut self.partial);
        loop {
            if block.len() > INPUT_BYTES {
                return Err(io::Error::other(format!(
                    "line {} is longer than the limit of {} MiB",
                    self.next_line,
                    INPUT_BYTES >> 20
                )));
            }
            let chunk = read_some(&mut self.source, &mut self.chunk)?;
            let newline = memchr::memrchr(b'\n', chunk);
            let (lines, partial) =
                chunk.split_at(newline.map_or(chunk.len(), |newline| newline + 1));
            block.try_reserve(lines.len()).map_err(|_| io::Error::from(ErrorKind::OutOfMemory))?;
            block.extend_from_slice(lines);
            self.partial.extend_from_slice(partial);
            if newline.is_some() || chunk.is_empty() {
                let first_line = self.next_line;
                self.next_line += memchr::memchr_iter(b'\n', lines).count();
                return Ok((!block.is_empty()).then_some(first_line));
            }
        }
    }
}
