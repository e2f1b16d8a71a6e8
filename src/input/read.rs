//! Reading whole files into a buffer that is reused, with as few system calls as is safe.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use memmap2::MmapMut;
use torok_vm::limits::INPUT_BYTES;

use super::huge;
use crate::{Error, InputName};

/// The path that stands for standard input.
pub(crate) const STDIN: &str = "-";
/// A file that fits in this is read without asking for its size.
const FIRST_READ: usize = 64 << 10;

/// What diagnostics call the file at `path`.
pub(crate) fn display_name(path: &Path) -> String {
    if path.as_os_str() == STDIN { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The input that is the file at `path`, or one `line` of it.
pub(crate) fn input_name(path: &Path, line: Option<usize>) -> InputName {
    InputName { file: display_name(path), line }
}

/// Reads a whole file, within the limit on an input's size. `-` is standard input.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    FileReader::read_once(path).map_err(|cause| Error::io("read", path, &cause))
}

#[derive(Debug, Default)]
pub(crate) struct FileReader {
    buffer: Vec<u8>,
    /// The latest file, if it was huge.
    huge: Option<MmapMut>,
}

/// Opens a file that the run depends on.
#[inline]
pub(crate) fn open(path: &Path) -> io::Result<File> {
    super::note_read(path);
    File::open(path)
}

fn length_of(file: &File) -> u64 {
    file.metadata().map_or(0, |metadata| metadata.len())
}

fn too_large() -> io::Error {
    io::Error::other(torok_vm::load::too_large(INPUT_BYTES).message)
}

impl FileReader {
    /// The contents of the file at `path`, or of standard input.
    pub(crate) fn read(&mut self, path: &Path) -> io::Result<&[u8]> {
        if path.as_os_str() == STDIN {
            return self.read_all(&io::stdin(), || 0);
        }
        let file = open(path)?;
        self.huge = None;
        // Only a file that fills the buffer is asked for its size.
        let mut size = None;
        let mut ask = || *size.get_or_insert_with(|| length_of(&file));
        let mut filled = self.fill(&file, 0, &mut ask, huge::FROM)?;
        if filled == self.buffer.len() {
            match huge::read(&file, ask() as usize) {
                Some(whole) => return Ok(self.huge.insert(whole)),
                None => filled = self.fill(&file, filled, ask, u64::MAX)?,
            }
        }
        Ok(&self.buffer[..filled])
    }

    /// Reads `source` to its end. `size` guesses its length, and is asked only if the buffer fills.
    pub(crate) fn read_all(
        &mut self,
        source: impl Read,
        size: impl Fn() -> u64,
    ) -> io::Result<&[u8]> {
        let filled = self.fill(source, 0, size, u64::MAX)?;
        Ok(&self.buffer[..filled])
    }

    /// Reads on from `filled` and gives the new length. It stops at a full buffer if the `size` is
    /// `too_large_here`.
    fn fill(
        &mut self,
        mut source: impl Read,
        mut filled: usize,
        mut size: impl FnMut() -> u64,
        too_large_here: u64,
    ) -> io::Result<usize> {
        loop {
            if filled == self.buffer.len() {
                let size = if filled == 0 { 0 } else { size() };
                if filled > INPUT_BYTES || size > INPUT_BYTES as u64 {
                    return Err(too_large());
                }
                if size >= too_large_here {
                    return Ok(filled);
                }
                // One byte more than the file, so that the read that finds its end has room.
                let length =
                    if size as usize >= filled { size as usize + 1 } else { filled + filled / 2 }
                        .clamp(FIRST_READ, INPUT_BYTES + 1);
                self.buffer
                    .try_reserve_exact(length - filled)
                    .map_err(|_| io::Error::from(ErrorKind::OutOfMemory))?;
                self.buffer.resize(length, 0);
            }
            match source.read(&mut self.buffer[filled..]) {
                Ok(0) => return Ok(filled),
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// The contents of a file that is read once.
    pub(crate) fn read_once(path: &Path) -> io::Result<Vec<u8>> {
        let mut reader = Self::default();
        let length = if path.as_os_str() == STDIN {
            reader.read(path)?.len()
        } else {
            let file = open(path)?;
            reader.read_all(&file, || length_of(&file))?.len()
        };
        reader.buffer.truncate(length);
        reader.buffer.shrink_to_fit();
        Ok(reader.buffer)
    }
}
