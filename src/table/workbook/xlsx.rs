//! Excel's workbooks, read cell by cell: one cell in the far corner must not cost a whole grid.

use std::borrow::Cow;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Style, XlsxError};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Filling, Tab, Workbook, damaged, spell};
use crate::Error;
use crate::table::sheet::{Cell, CellKind, Sheet};

pub(super) struct Xlsx<'b> {
    name: &'b str,
    reader: calamine::Xlsx<Cursor<&'b [u8]>>,
}

impl<'b> Xlsx<'b> {
    pub(super) fn open(name: &'b str, bytes: &'b [u8]) -> Result<Self, Error> {
        let reader =
            calamine::Xlsx::new(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
        Ok(Self { name, reader })
    }

    fn has_values(&mut self, title: &str) -> Result<bool, XlsxError> {
        let mut cells = self.reader.worksheet_cells_reader(title)?;
        while let Some(cell) = cells.next_cell()? {
            if *cell.get_value() != DataRef::Empty {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The positions of the formulas that have no result. Libraries write such files.
    fn uncomputed(&mut self, title: &str) -> Result<FxHashSet<(u32, u32)>, XlsxError> {
        let mut found = FxHashSet::default();
        let mut cells = self.reader.worksheet_cells_reader(title)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                found.insert(cell.pos);
            }
        }
        Ok(found)
    }

    /// How many rows and columns each merged cell spans.
    fn merges(&mut self, title: &str) -> Result<FxHashMap<(u32, u32), [usize; 2]>, XlsxError> {
        let span = |first: u32, last: u32| last.saturating_sub(first) as usize + 1;
        let merges = self.reader.merge_cells_by_sheet_name(title)?.into_iter();
        Ok(merges
            .map(|area| {
                (area.start, [span(area.start.0, area.end.0), span(area.start.1, area.end.1)])
            })
            .collect())
    }
}

impl Workbook for Xlsx<'_> {
    fn tabs(&mut self) -> Result<Vec<Tab>, Error> {
        let mut tabs = Vec::new();
        for sheet in self.reader.sheets_metadata().to_vec() {
            let is_shown =
                sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
            let is_offered = is_shown
                && self.has_values(&sheet.name).map_err(|cause| damaged(self.name, cause))?;
            tabs.push(Tab { title: sheet.name, is_offered });
        }
        Ok(tabs)
    }

    fn sheet(&mut self, title: &str) -> Result<Sheet, Error> {
        let name = self.name;
        let damaged = |cause| damaged(name, cause);
        let uncomputed = self.uncomputed(title).map_err(damaged)?;
        let merges = self.merges(title).map_err(damaged)?;
        let mut filling = Filling::new(name);
        let mut cells = self.reader.worksheet_cells_reader(title).map_err(damaged)?;
        let percentages: Vec<bool> = cells.styles().iter().map(shows_percentages).collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let position = cell.get_position();
            let (kind, text) = match describe(cell.get_value()) {
                _ if uncomputed.contains(&position) => (CellKind::Uncomputed, "=…".into()),
                (CellKind::Number, text) if percentages.get(style) == Some(&true) => {
                    (CellKind::Percentage, text)
                }
                described => described,
            };
            let cell = Cell { column: position.1 as usize, kind, text: &text };
            filling.add(
                position.0 as usize,
                cell,
                merges.get(&position).copied().unwrap_or([1, 1]),
            )?;
        }
        filling.finish()
    }
}

/// Whether the format multiplies by a hundred. A `%` in quotes or after a backslash is only text.
fn shows_percentages(style: &Style) -> bool {
    let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
    code.replace("\\%", "").split('"').step_by(2).any(|unquoted| unquoted.contains('%'))
}

fn describe<'v>(value: &'v DataRef<'_>) -> (CellKind, Cow<'v, str>) {
    match value {
        DataRef::Int(number) => (CellKind::Number, number.to_string().into()),
        &DataRef::Float(number) => (CellKind::Number, spell(number).into()),
        DataRef::String(text) => (CellKind::Text, text.into()),
        &DataRef::SharedString(text) => (CellKind::Text, text.into()),
        DataRef::Bool(truth) => (CellKind::Text, if *truth { "TRUE" } else { "FALSE" }.into()),
        DataRef::DateTime(moment) => (CellKind::Date, iso_8601(moment).into()),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => (CellKind::Date, text.into()),
        DataRef::Error(error) => (CellKind::Error, error.to_string().into()),
        DataRef::Empty => (CellKind::Text, "".into()),
    }
}

fn iso_8601(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        let seconds = (days * 86_400.0).round() as i64;
        return format!("PT{:02}H{:02}M{:02}S", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    if days.fract() == 0.0 { date } else { format!("{date}T{hour:02}:{minute:02}:{second:02}") }
}
