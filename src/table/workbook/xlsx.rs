//! Excel's workbooks, read cell by cell: one cell in the far corner must not cost a whole grid.

use std::borrow::Cow;
use std::io::{self, Cursor};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Style, XlsxError};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Filling, Package, Tab, Workbook, damaged, spell};
use crate::Error;
use crate::table::sheet::{Cell, CellKind, Sheet};

pub(super) struct Xlsx<'b> {
    name: &'b str,
    reader: calamine::Xlsx<Cursor<&'b [u8]>>,
    /// Whether its writer has left the formulas for the next program to compute.
    awaits_computing: bool,
}

impl<'b> Xlsx<'b> {
    pub(super) fn open(
        name: &'b str,
        bytes: &'b [u8],
        package: &mut Package<'_>,
    ) -> Result<Self, Error> {
        let reader =
            calamine::Xlsx::new(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
        let settings =
            package.by_name("xl/workbook.xml").ok().and_then(|part| io::read_to_string(part).ok());
        let flags = [r#"fullCalcOnLoad="1""#, r#"fullCalcOnLoad="true""#];
        let awaits_computing =
            settings.is_some_and(|xml| flags.iter().any(|flag| xml.contains(flag)));
        Ok(Self { name, reader, awaits_computing })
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

    /// The positions of the formulas that have no result. Libraries write such files: openpyxl
    /// leaves the result out, and XlsxWriter gives every formula a 0.
    fn uncomputed(&mut self, title: &str) -> Result<FxHashSet<(u32, u32)>, XlsxError> {
        let mut found = FxHashSet::default();
        let mut cells = self.reader.worksheet_cells_reader(title)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            let lacks_result = match cell.value {
                DataRef::Empty => true,
                DataRef::Int(0) | DataRef::Float(0.0) => self.awaits_computing,
                // A format may show that 0 as a date.
                DataRef::DateTime(moment) => self.awaits_computing && moment.as_f64() == 0.0,
                _ => false,
            };
            if cell.formula.is_some() && lacks_result {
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

fn shows_percentages(style: &Style) -> bool {
    style.number_format.as_ref().is_some_and(|format| multiplies_by_hundred(&format.format_code))
}

/// Whether a format's `code` has a `%` that is not mere text, padding or part of a `[…]`.
fn multiplies_by_hundred(code: &str) -> bool {
    let mut chars = code.chars();
    while let Some(c) = chars.next() {
        match c {
            '%' => return true,
            '\\' | '_' | '*' => _ = chars.next(),
            '"' => _ = chars.find(|&c| c == '"'),
            '[' => _ = chars.find(|&c| c == ']'),
            _ => {}
        }
    }
    false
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_percent_sign_multiplies() {
        let codes = ["0.0%", "[Red]_(0%", "0.0_%", "0\\%", "0\" %\"", "0*%", "[$%-409]0"];
        assert_eq!(
            codes.map(multiplies_by_hundred),
            [true, true, false, false, false, false, false]
        );
    }
}
