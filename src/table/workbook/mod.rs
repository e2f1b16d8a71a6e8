//! Workbooks, which are zip archives of XML.

mod ods;
mod xlsx;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use torok_vm::names;
use torok_vm::number::{FloatStyle, exact_int, float_to_string};
use zip::ZipArchive;

use super::sheet::{Cell, CellKind, Sheet};
use crate::Error;

/// The most bytes that a workbook may unpack to.
const UNPACKED_BYTES: u64 = 512 << 20;

type Package<'b> = ZipArchive<Cursor<&'b [u8]>>;

/// The sheet called `wanted`, or else the only one that is visible and not empty.
pub(super) fn read(name: &str, bytes: &[u8], wanted: Option<&str>) -> Result<Sheet, Error> {
    let mut package = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
    check_size(name, &mut package)?;
    let mut workbook: Box<dyn Workbook> = match package.index_for_name(ods::CONTENT) {
        Some(_) => Box::new(ods::Ods::open(name, &mut package)?),
        None => Box::new(xlsx::Xlsx::open(name, bytes, &mut package)?),
    };
    let tabs = workbook.tabs()?;
    let titles = || tabs.iter().map(|tab| &*tab.title);
    if let Some(wanted) = wanted {
        let title =
            titles().find(|&title| title == wanted).or_else(|| names::resembling(wanted, titles()));
        let missing = Error::new(format!("`{name}` has no sheet `{wanted}`"));
        let help = names::suggest(wanted, "sheets", titles());
        return workbook.sheet(title.ok_or_else(|| help.into_iter().fold(missing, Error::help))?);
    }
    let filled: Vec<&str> =
        tabs.iter().filter(|tab| tab.is_offered).map(|tab| &*tab.title).collect();
    match filled[..] {
        [] => Ok(Sheet::new(name, None)),
        [only] => workbook.sheet(only),
        _ => {
            let listed = names::listing("sheets", filled).unwrap_or_default();
            Err(Error::new(format!("`{name}` has several sheets"))
                .help(format!("{listed}; choose one with `--sheet NAME`")))
        }
    }
}

/// One of the two formats.
trait Workbook {
    fn tabs(&mut self) -> Result<Vec<Tab>, Error>;

    fn sheet(&mut self, title: &str) -> Result<Sheet, Error>;
}

struct Tab {
    title: String,
    /// Whether it is visible, and has a cell that holds something.
    is_offered: bool,
}

fn damaged(name: &str, cause: impl Display) -> Error {
    Error::new(format!("cannot read `{name}` as a workbook: {cause}"))
        .help("save it again as `.xlsx`, `.ods` or CSV")
}

/// Refuses an archive that unpacks to too much, whatever sizes it states.
fn check_size(name: &str, package: &mut Package<'_>) -> Result<(), Error> {
    let too_large = || {
        let limit = UNPACKED_BYTES >> 20;
        Error::new(format!("`{name}` unpacks to more than the limit of {limit} MiB"))
            .help("save the sheet as CSV")
    };
    if package.decompressed_size().is_some_and(|stated| stated > UNPACKED_BYTES.into()) {
        return Err(too_large());
    }
    let mut room = UNPACKED_BYTES;
    for index in 0..package.len() {
        let part = package.by_index(index).map_err(|cause| damaged(name, cause))?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink())
            .map_err(|cause| damaged(name, cause))?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// A number as a cell's text. A spreadsheet has no ints, so a whole one stands for an int.
fn spell(number: f64) -> String {
    match exact_int(number).filter(|whole| whole.unsigned_abs() < 1 << 53) {
        Some(whole) => whole.to_string(),
        None => float_to_string(number, FloatStyle::Python),
    }
}

/// A sheet being filled row by row, in which a merged cell's value is given to all that it covers.
struct Filling {
    sheet: Sheet,
    /// The covered cells that are still to come, by row and column, each with the row at which its
    /// merge ends.
    covered: BTreeMap<(usize, usize), Covered>,
    /// The latest cell's row and column.
    latest: Option<(usize, usize)>,
}

#[derive(Clone)]
struct Covered {
    kind: CellKind,
    text: std::rc::Rc<str>,
    end_row: usize,
}

impl Filling {
    fn new(name: &str) -> Self {
        Self { sheet: Sheet::new(name, None), covered: BTreeMap::new(), latest: None }
    }

    /// Adds a cell in this `row`, counted from 0, that spans so many rows and columns.
    fn add(
        &mut self,
        row: usize,
        cell: Cell<'_>,
        [rows, columns]: [usize; 2],
    ) -> Result<(), Error> {
        if cell.text.trim().is_empty() {
            return Ok(());
        }
        let here = (row, cell.column);
        if self.latest.is_some_and(|latest| latest >= here) || row >= u32::MAX as usize {
            return Err(damaged(&self.sheet.name, "its cells are out of order"));
        }
        self.latest = Some(here);
        self.add_covered(here)?;
        // What a merge hides is not shown, and so is not read.
        if self.covered.contains_key(&here) {
            return Ok(());
        }
        if rows <= 1 && columns <= 1 {
            return self.sheet.add(row + 1, cell);
        }
        let end_row = row.saturating_add(rows).min(u32::MAX as usize);
        let covered = Covered { kind: cell.kind, text: cell.text.into(), end_row };
        let columns = (cell.column..).take(columns.clamp(1, super::sheet::MOST_COLUMNS + 1));
        self.covered.extend(columns.map(|column| ((row, column), covered.clone())));
        Ok(())
    }

    /// Adds the covered cells that come before `limit`.
    fn add_covered(&mut self, limit: (usize, usize)) -> Result<(), Error> {
        while let Some(first) = self.covered.first_entry().filter(|first| *first.key() < limit) {
            let ((row, column), covered) = first.remove_entry();
            self.sheet.add(row + 1, Cell { column, kind: covered.kind, text: &covered.text })?;
            if row + 1 < covered.end_row {
                self.covered.insert((row + 1, column), covered);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Sheet, Error> {
        self.add_covered((usize::MAX, 0))?;
        Ok(self.sheet)
    }
}
