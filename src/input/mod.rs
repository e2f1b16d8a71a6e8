//! Inputs: their formats, their encodings, and reading them from files.

mod decode;
mod documents;
mod file;
mod format;
mod huge;
mod jsonc;
mod lines;
mod read;
mod seen;

use std::fmt;
use std::ops::Range;
use std::path::Path;

pub use decode::Encoding;
pub(crate) use decode::{decode, decode_source};
pub(crate) use documents::{YamlDocument, yaml_documents};
pub use file::DataFile;
pub use format::Format;
#[cfg(feature = "cli")]
pub(crate) use format::is_table;
use format::syntax_of;
pub(crate) use format::{has_suffix, is_hidden, unknown_format};
pub(crate) use lines::{LineReader, filled_lines};
pub(crate) use read::{FileReader, STDIN, display_name, input_name, open, read_file};
#[cfg(feature = "cli")]
pub(crate) use seen::Seen;
pub(crate) use seen::note_read;

use torok_vm::bytecode::Verified;
use torok_vm::diagnostic::{self as raw, Span};
use torok_vm::load::Written;

use crate::data::Data;
use crate::diagnostic::Text;
use crate::{Error, InputName, Label};

/// The bytes of one data file and how to read them, or else [`Data`].
#[derive(Clone, Copy)]
pub struct Input<'i> {
    pub(crate) bytes: &'i [u8],
    pub(crate) format: Format,
    pub(crate) path: &'i Path,
    /// The line of its file that it is, if it is one line of many, or that its document starts at.
    pub(crate) line: Option<usize>,
    /// What is loaded in place of the bytes, if anything.
    pub(crate) data: Option<&'i Data>,
    /// Whether its bytes have been made UTF-8 already, whatever the options' encoding.
    pub(crate) is_decoded: bool,
}

impl<'i> Input<'i> {
    /// An input in `format`. It may be UTF-8, UTF-16 with a byte-order mark, or in the
    /// [`Options`](crate::Options)' encoding.
    pub fn new(bytes: &'i (impl AsRef<[u8]> + ?Sized), format: Format) -> Self {
        Self {
            bytes: bytes.as_ref(),
            format,
            path: Path::new("<input>"),
            line: None,
            data: None,
            is_decoded: false,
        }
    }

    /// An input that the program has made itself.
    pub fn from_data(data: &'i Data) -> Self {
        Self { data: Some(data), ..Self::new(&data.tape.text, Format::Json).named(data.name()) }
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

    /// The input with this `text`, which is its own, decoded.
    pub(crate) fn with_text(self, text: &'i str) -> Self {
        Self { bytes: text.as_bytes(), is_decoded: true, ..self }
    }

    /// The input that is a `range` of this one, from this `line` on.
    pub(crate) fn part(self, range: Range<usize>, line: usize) -> Self {
        Self { bytes: &self.bytes[range], line: Some(line), ..self }
    }

    /// Its text. `buffer` holds that if it was not UTF-8.
    #[inline]
    pub(crate) fn decode(
        self,
        encoding: Option<Encoding>,
        buffer: &'i mut String,
    ) -> Result<&'i str, Error> {
        let encoding = encoding.filter(|_| !self.is_decoded);
        match self.data {
            Some(data) => Ok(&data.tape.text),
            None if self.format == Format::JsonWithComments => {
                self.without_comments(encoding, buffer)
            }
            None => decode(self.bytes, encoding, buffer, |text| self.text(text)),
        }
    }

    #[cold]
    fn without_comments(
        self,
        encoding: Option<Encoding>,
        buffer: &'i mut String,
    ) -> Result<&'i str, Error> {
        let mut decoded = String::new();
        let text = decode(self.bytes, encoding, &mut decoded, |text| self.text(text))?;
        jsonc::to_json(text, buffer).map_err(|start| {
            let label = self.label(text, Span::data(start..start + 2), "opened here".to_owned());
            Error::at(label, "this comment has no `*/`")
        })?;
        Ok(buffer)
    }

    /// What `bytecode` loads it from. `text` is its own, decoded.
    #[inline(always)]
    pub(crate) fn written(
        self,
        text: &'i str,
        bytecode: &Verified,
    ) -> Result<Written<'i>, Vec<raw::Diagnostic>> {
        let syntax = syntax_of(self.format, bytecode)?;
        Ok(self.data.map_or(Written::Text(text, syntax), |data| Written::Tape(&data.tape)))
    }

    /// The place of a `span` of it. `text` is its own, decoded.
    pub(crate) fn label(&self, text: &str, span: Span, remark: String) -> Label {
        match self.data {
            Some(data) => {
                let mut label = data.label(data.tape.index_at(span), remark);
                label.file = display_name(self.path);
                label
            }
            None => self.text(text).label(span.range(), remark).in_data(),
        }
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
