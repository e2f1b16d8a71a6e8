//! A data file that has been read.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Format, Input, read_file, unknown_format};
use crate::Error;

/// The contents of one data file, for a [`Runner`](crate::Runner) to render.
pub struct DataFile {
    path: PathBuf,
    bytes: Vec<u8>,
    format: Format,
}

impl DataFile {
    /// Reads the file at `path`, which is in `format` or else in the one that its suffix names.
    /// `-` is standard input.
    pub fn open(path: impl AsRef<Path>, format: Option<Format>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = read_file(path)?;
        let format =
            format.or_else(|| Format::of_path(path)).ok_or_else(|| unknown_format(path))?;
        Ok(Self { path: path.to_owned(), bytes, format })
    }

    /// It as an input, which diagnostics call by its path.
    pub fn input(&self) -> Input<'_> {
        Input::new(&self.bytes, self.format).named(&self.path)
    }

    /// The inputs that a batch would make of it: one for each line of JSON Lines, and for each
    /// document of YAML. `buffer` holds its text if that was not UTF-8.
    #[cfg(feature = "cli")]
    pub(crate) fn inputs<'f>(
        &'f self,
        encoding: Option<super::Encoding>,
        buffer: &'f mut String,
    ) -> Result<Vec<Input<'f>>, Error> {
        if !matches!(self.format, Format::Yaml | Format::JsonLines) {
            return Ok(vec![self.input()]);
        }
        let text = self.input().decode(encoding, buffer)?;
        let whole = self.input().with_text(text);
        Ok(match self.format {
            Format::Yaml => super::yaml_documents(text).map_or(vec![whole], |documents| {
                documents
                    .into_iter()
                    .map(|document| whole.part(document.range, document.line))
                    .collect()
            }),
            _ => super::filled_lines(whole.bytes)
                .map(|(offset, line)| whole.part(line, offset + 1))
                .collect(),
        })
    }
}

impl fmt::Debug for DataFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DataFile").field(&self.input()).finish()
    }
}
