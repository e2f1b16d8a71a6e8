//! The cells of a table, whatever file they came from.

use std::ops::Range;
use std::sync::Arc;

use torok_vm::names::is_blank;

use super::{TABLE_BYTES, delimited, too_large};
use crate::diagnostic::Text;
use crate::{Error, Label};

/// The most cells that hold something.
const MOST_CELLS: usize = 20_000_000;
/// As many as a spreadsheet has.
pub(super) const MOST_COLUMNS: usize = 16_384;

/// What a workbook says that a cell holds. In a text file every cell is text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "workbooks"), expect(dead_code, reason = "only workbooks have types"))]
pub(crate) enum CellKind {
    Text,
    /// Its text has a decimal point and no grouping.
    Number,
    /// A number that is shown as a percentage. Its text is the fraction.
    Percentage,
    /// A date, a time or a duration, as ISO 8601 writes it.
    Date,
    /// The error of a formula, such as `#DIV/0!`.
    Error,
    /// A formula that was saved without its result.
    Uncomputed,
    /// A host's value, which has no decimal comma to be guessed at.
    Exact,
    /// A host's value, as JSON.
    Json,
}

impl CellKind {
    /// Whether only its text tells if it is a number.
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Exact | Self::Json)
    }
}

/// A cell that holds something.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell<'s> {
    /// Counted from 0.
    pub column: usize,
    pub kind: CellKind,
    /// Without the space around it.
    pub text: &'s str,
}

#[derive(Clone, Debug)]
struct Stored {
    column: u16,
    kind: CellKind,
    text: Range<u32>,
}

/// A row that is not blank.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Its number in a workbook, from 1, or the byte at which it starts in a text file.
    place: u32,
    /// How many cells it has in a text file, empty ones too.
    pub width: Option<u16>,
    cells: Range<u32>,
}

/// The rows of a table.
#[derive(Debug)]
pub(crate) struct Sheet {
    /// What diagnostics call it.
    pub name: String,
    pub rows: Vec<Row>,
    cells: Vec<Stored>,
    text: String,
    /// The file and its delimiter, if it is text.
    file: Option<(Arc<str>, u8)>,
    /// Whether it holds a host's rows. The header's place is then 0, and the others' follow.
    pub(super) is_hosts: bool,
}

impl Sheet {
    pub(super) fn new(name: &str, file: Option<(Arc<str>, u8)>) -> Self {
        Self {
            name: name.to_owned(),
            rows: Vec::new(),
            cells: Vec::new(),
            text: String::new(),
            file,
            is_hosts: false,
        }
    }

    /// Adds a cell to the row at `place`. Cells come in the order of reading, and a blank one is
    /// left out.
    pub(super) fn add(
        &mut self,
        place: usize,
        Cell { column, kind, text }: Cell<'_>,
    ) -> Result<(), Error> {
        let text = text.trim_matches(is_blank);
        if text.is_empty() {
            return Ok(());
        }
        let beyond =
            |what: String| Error::new(format!("`{}` has more than the limit of {what}", self.name));
        if column >= MOST_COLUMNS {
            return Err(beyond(format!("{MOST_COLUMNS} columns")));
        }
        if self.cells.len() == MOST_CELLS {
            return Err(beyond(format!("{MOST_CELLS} cells")));
        }
        if self.text.len() + text.len() > TABLE_BYTES {
            return Err(too_large(&self.name));
        }
        let start = self.text.len() as u32;
        self.text.extend(text.split("\r\n").flat_map(|line| ["\n", line]).skip(1));
        let number = self.cells.len() as u32;
        self.cells.push(Stored {
            column: column as u16,
            kind,
            text: start..self.text.len() as u32,
        });
        match self.rows.last_mut() {
            Some(row) if row.place as usize == place => row.cells.end += 1,
            _ => {
                self.rows.push(Row { place: place as u32, width: None, cells: number..number + 1 })
            }
        }
        Ok(())
    }

    /// Starts the row at `place`, which counts even if it stays blank.
    pub(super) fn add_row(&mut self, place: usize) {
        let number = self.cells.len() as u32;
        self.rows.push(Row { place: place as u32, width: None, cells: number..number });
    }

    /// Notes how many cells the row of a text file at `place` has, unless it is blank.
    pub(super) fn set_width(&mut self, place: usize, width: usize) {
        if let Some(row) = self.rows.last_mut().filter(|row| row.place as usize == place) {
            row.width = Some(width.min(MOST_COLUMNS) as u16);
        }
    }

    /// The character between the cells, if it is a text file.
    pub(crate) fn delimiter(&self) -> Option<u8> {
        self.file.as_ref().map(|(_, delimiter)| *delimiter)
    }

    fn stored(&self, row: &Row) -> &[Stored] {
        &self.cells[row.cells.start as usize..row.cells.end as usize]
    }

    fn view(&self, stored: &Stored) -> Cell<'_> {
        let text = &self.text[stored.text.start as usize..stored.text.end as usize];
        Cell { column: stored.column.into(), kind: stored.kind, text }
    }

    /// The cells of `row` that hold something.
    pub(crate) fn cells(&self, row: &Row) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.stored(row).iter().map(|stored| self.view(stored))
    }

    /// The cell of `row` in this `column`, unless it is empty.
    pub(crate) fn cell(&self, row: &Row, column: usize) -> Option<Cell<'_>> {
        let stored = self.stored(row);
        let at = stored.binary_search_by_key(&column, |cell| cell.column.into()).ok()?;
        Some(self.view(&stored[at]))
    }

    /// The place of a cell. In a workbook, its line and column are the sheet's.
    pub(crate) fn label(&self, row: &Row, column: usize, remark: String) -> Label {
        if let Some((text, delimiter)) = &self.file {
            let range = delimited::find_cell(text, row.place as usize, *delimiter, column);
            return Text::new(&self.name, text).label(range, remark);
        }
        if self.is_hosts {
            let text = |row| self.cell(row, column).map_or("", |cell| cell.text);
            let heading = text(&self.rows[0]);
            return match row.place.checked_sub(1) {
                Some(number) => {
                    Label::at_path(&self.name, format!("[{number}].{heading}"), text(row), remark)
                }
                None => Label::at_path(&self.name, String::new(), heading, remark),
            };
        }
        let mut line = String::new();
        let mut range = 0..0;
        let last = self.cells(row).last().map_or(0, |cell| cell.column).max(column);
        for position in 0..=last {
            let start = line.len();
            line.push_str(
                &self.cell(row, position).map_or("", |cell| cell.text).replace('\n', " "),
            );
            if position == column {
                range = start..line.len();
            }
            line.push_str(if position < last { " | " } else { "" });
        }
        let remark = format!("cell {}{}: {remark}", column_name(column), row.place);
        let text = Text { name: self.name.clone(), text: &line, first_line: row.place as usize };
        let mut label = text.label(range, remark);
        label.column = column + 1;
        label
    }
}

/// `A` to `Z`, then `AA` and on.
fn column_name(column: usize) -> String {
    let before = if column < 26 { String::new() } else { column_name(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
