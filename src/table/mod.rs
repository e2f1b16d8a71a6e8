//! Tables as people save them: delimited text, and the sheets of workbooks.
//!
//! This module finds the cells, the header and the way that numbers are written. What the columns
//! mean is left to its caller.

mod decimals;
mod delimited;
mod header;
mod rows;
mod sheet;
#[cfg(feature = "workbooks")]
mod workbook;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use decimals::{Decimals, is_numeral};
pub(crate) use header::{Heading, IsKnown, are_units, bare_unit, columns_called, headings};
pub(crate) use sheet::{Cell, CellKind, Row, Sheet};

use crate::data::Data;
use crate::diagnostic::Text;
use crate::input::{STDIN, decode, display_name, has_suffix, read_file};
use crate::{Encoding, Error};

/// The most bytes in a table's file, and in the text of its cells.
const TABLE_BYTES: usize = 128 << 20;

/// The rows of a CSV or TSV file, of one sheet of an `.xlsx` or `.ods` workbook, or of a program's
/// own data.
///
/// It is cheap to clone. See [`Study::table`](crate::Study::table).
#[derive(Clone, Debug)]
pub struct Table {
    /// The file that it was read from, if any.
    path: Option<PathBuf>,
    contents: Contents,
}

#[derive(Clone, Debug)]
enum Contents {
    /// Its delimiter is found along with its header.
    Text {
        name: String,
        text: Arc<str>,
    },
    #[cfg_attr(not(feature = "workbooks"), expect(dead_code, reason = "only workbooks make it"))]
    Cells(Arc<Sheet>),
    Rows(Arc<Data>),
}

impl Table {
    /// Reads the file at `path`, or standard input for `-`.
    ///
    /// A workbook with several sheets needs the name of one. `encoding` is that of a text file with
    /// no byte-order mark, and is UTF-8 by default. Workbooks need the `workbooks` feature.
    pub fn open(
        path: impl AsRef<Path>,
        sheet: Option<&str>,
        encoding: Option<Encoding>,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = display_name(path);
        let is_large = |metadata: std::fs::Metadata| metadata.len() > TABLE_BYTES as u64;
        if path.as_os_str() != STDIN && std::fs::metadata(path).is_ok_and(is_large) {
            return Err(too_large(&name));
        }
        let table = Self::from_bytes(&name, &read_file(path)?, sheet, encoding)?;
        Ok(Self { path: Some(path.to_owned()), ..table })
    }

    /// Like [`Self::open`], for a file's contents. Diagnostics call it `name`.
    pub fn from_bytes(
        name: &str,
        bytes: &[u8],
        sheet: Option<&str>,
        encoding: Option<Encoding>,
    ) -> Result<Self, Error> {
        if bytes.len() > TABLE_BYTES {
            return Err(too_large(name));
        }
        let contents = match bytes {
            [b'P', b'K', 3, 4, ..] => read_workbook(name, bytes, sheet)?,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                let error =
                    Error::new(format!("`{name}` is an old `.xls` workbook, or has a password"));
                return Err(error.help("save it as `.xlsx` with no password, or as CSV"));
            }
            _ if has_suffix(name.as_ref(), &["xlsx", "xlsm", "xls", "ods", "fods"]) => {
                let error = Error::new(format!(
                    "`{name}` is named like a workbook, but is not one that can be read"
                ));
                return Err(error.help("save it as `.xlsx`, `.ods` or CSV"));
            }
            _ if sheet.is_some() => {
                return Err(Error::new(format!("`{name}` is text, so it has no sheets"))
                    .help("leave out `--sheet`"));
            }
            _ => {
                let mut buffer = String::new();
                let text = decode(bytes, encoding, &mut buffer, |text| Text::new(name, text))?;
                Contents::Text { name: name.to_owned(), text: text.into() }
            }
        };
        Ok(Self { path: None, contents })
    }

    /// A table of `rows`, which is a list of objects whose keys are headers.
    ///
    /// A null or a missing key is an empty cell, and a string is read as a cell's text is. An inner
    /// object gives the paths below its key. A row of only nulls is skipped, as a blank one is.
    pub fn from_data(rows: Data) -> Self {
        Self { path: None, contents: Contents::Rows(rows.into()) }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Its cells, and the position among their rows of the header.
    pub(crate) fn lay_out(
        &self,
        is_known: IsKnown<'_>,
        has_schema: bool,
    ) -> Result<(Arc<Sheet>, usize), Error> {
        let sheet = match &self.contents {
            Contents::Text { name, text } => Arc::new(delimited::read(name, text, is_known)?),
            Contents::Cells(sheet) => Arc::clone(sheet),
            Contents::Rows(rows) => return Ok((rows::read(rows, has_schema)?.into(), 0)),
        };
        let header = header::find(&sheet, is_known);
        let header = header.ok_or_else(|| Error::new(format!("`{}` is empty", sheet.name)))?;
        Ok((sheet, header.row))
    }
}

#[cfg(feature = "workbooks")]
fn read_workbook(name: &str, bytes: &[u8], sheet: Option<&str>) -> Result<Contents, Error> {
    Ok(Contents::Cells(Arc::new(workbook::read(name, bytes, sheet)?)))
}

#[cfg(not(feature = "workbooks"))]
fn read_workbook(name: &str, _: &[u8], _: Option<&str>) -> Result<Contents, Error> {
    let error =
        Error::new(format!("`{name}` is a workbook, which this build of torok cannot read"));
    Err(error.help("build it with the `workbooks` feature"))
}

fn too_large(name: &str) -> Error {
    Error::new(format!(
        "`{name}` is larger than the limit of {} MiB for a table",
        TABLE_BYTES >> 20
    ))
}
