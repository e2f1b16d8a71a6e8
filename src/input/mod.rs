//! Inputs: their formats, their encodings, and reading them from files.

mod decode;
mod format;
mod huge;
mod lines;
mod load;
mod read;

use std::fmt;
use std::path::Path;

pub use decode::Encoding;
pub(crate) use decode::{decode, decode_source};
pub use format::Format;
pub(crate) use format::{has_suffix, unknown_format};
pub(crate) use lines::{LineReader, filled_lines};
pub(crate) use load::{load_data, load_unchecked, syntax_of};
pub(crate) use read::{FileReader, STDIN, display_name, input_name, read_file};

use crate::InputName;
use crate::diagnostic::Text;

/// The bytes of one data file, and how to read them.
#[derive(Clone, Copy)]
pub struct Input<'i> {
    pub(crate) bytes: &'i [u8],
    pub(crate) format: Format,
    pub(crate) path: &'i Path,
    /// The line of its file that it is, if it is one line of many.
    pub(crate) line: Option<usize>,
}

impl<'i> Input<'i> {
    /// An input in `format`. It may be UTF-8, UTF-16 with a byte-order mark, or in the
    /// [`Options`](crate::Options)' encoding.
    pub fn new(bytes: &'i (impl AsRef<[u8]> + ?Sized), format: Format) -> Self {
        Self { bytes: bytes.as_ref(), format, path: Path::new("<input>"), line: None }
    }

    /// Sets the name that diagnostics call it by.
    #[must_use]
    pub fn named(self, path: &'i (impl AsRef<Path> + ?Sized)) -> Self {
        Self { path: path.as_ref(), ..self }
    }

    /// Its name, with the line if it is one of many.
    pub(crate) fn name(&self) -> InputName {
        input_name(self.path, self.line)
    }

    /// Its decoded `text`, for placing errors in.
    pub(crate) fn text<'t>(&self, text: &'t str) -> Text<'t> {
        Text { name: display_name(self.path), text, first_line: self.line.unwrap_or(1) }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Input({}, {:?}, {} bytes)", self.name(), self.format, self.bytes.len())
    }
}
