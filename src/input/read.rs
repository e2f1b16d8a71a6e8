//! Reading whole files into a buffer that is reused, with as few system calls as is safe.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use torok_vm::limits::INPUT_BYTES;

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
        let file = File::open(path)?;
        self.read_all(&file, || file.metadata().map_or(0, |metadata| metadata.len()))
    }

    /// Reads `source` to its end. `size` guesses its length, and is asked only if the buffer fills.
    pub(crate) fn read_all(
        &mut self,
        mut source: impl Read,
        size: impl Fn() -> u64,
    ) -> io::Result<&[u8]> {
        let mut filled = 0;
        loop {
            if filled == self.buffer.len() {
                let size = if filled == 0 { 0 } else { size() };
                if filled > INPUT_BYTES || size > INPUT_BYTES as u64 {
                    return Err(too_large());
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
                Ok(0) => return Ok(&self.buffer[..filled]),
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// The contents of a file that is read once.
    pub(crate) fn read_once(path: &Path) -> io::Result<Vec<u8>> {
        let mut reader = Self::default();
        let length = reader.read(path)?.len();
        reader.buffer.truncate(length);
        reader.buffer.shrink_to_fit();
        Ok(reader.buffer)
    }
}
