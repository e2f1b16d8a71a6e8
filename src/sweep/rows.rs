//! The rows of a study's table, and the text of a value in them.

use std::sync::Arc;

use torok_vm::diagnostic::{self as raw, Span, excerpt};
use torok_vm::functions::is_formula;
use torok_vm::load::Wants;
use torok_vm::number::{self, FloatStyle, float_to_string};

use super::axis::Column;
use crate::table::{Cell, CellKind, Decimals, Row, Sheet};
use crate::{Error, Label};

/// The rows of a table that are cases.
pub(super) struct Rows {
    pub sheet: Arc<Sheet>,
    pub header: usize,
    /// The position of the first among the sheet's rows.
    pub first: usize,
    /// The column of the cases' names.
    pub names: Option<usize>,
    /// How many cells a row of a text file must have.
    pub width: usize,
    /// How many it may have, if more would be a sign of a fault.
    pub most_cells: Option<usize>,
    pub decimals: Decimals,
}

impl Rows {
    pub(super) fn all(&self) -> &[Row] {
        &self.sheet.rows[self.first..]
    }

    pub(super) fn at_header(&self, column: usize, remark: String) -> Label {
        self.sheet.label(&self.sheet.rows[self.header], column, remark)
    }

    /// The cells of a column that hold something, each with its row.
    pub(super) fn column(&self, position: usize) -> impl Iterator<Item = (&Row, Cell<'_>)> + Clone {
        self.all().iter().filter_map(move |row| Some((row, self.sheet.cell(row, position)?)))
    }

    /// Refuses a row that ends early, which may have been cut off or have lost a delimiter, and one
    /// that is too long, whose values may have moved to the right.
    pub(super) fn check_width(&self, row: &Row) -> Result<(), Error> {
        let Some(width) = row.width.map(usize::from) else { return Ok(()) };
        let at = |column, remark: &str| self.sheet.label(row, column, remark.to_owned()).in_data();
        if width < self.width {
            let message = format!(
                "this row has {width} of the {} cells that the header calls for",
                self.width
            );
            return Err(Error::at(at(width, "it ends here"), message)
                .help("an empty cell keeps the base's value, but needs its delimiter"));
        }
        if let Some(most) = self.most_cells.filter(|&most| width > most) {
            let message = format!("this row has {width} cells, but the header has {most}");
            return Err(Error::at(at(most, "one too many"), message).help(
                "a cell with the delimiter in it, such as a decimal comma, needs quotes; \
                    if every row ends in a delimiter, so must the header",
            ));
        }
        Ok(())
    }

    /// Appends the text of the value in `cell`, and gives the unit that it is in if it has none.
    pub(super) fn write<'a>(
        &self,
        cell: Cell<'_>,
        column: Column,
        (wants, unit): (Wants<'_>, Option<&'a str>),
        out: &mut String,
    ) -> Result<Option<&'a str>, raw::Diagnostic> {
        let refuse = |message: String, help: String| {
            Err(raw::Diagnostic::error(message).at(Span::data(0..0), "here").help(help))
        };
        let text = cell.text;
        match cell.kind {
            CellKind::Error => {
                return refuse(
                    format!("this cell holds the error `{}`", excerpt(text)),
                    "mend its formula".into(),
                );
            }
            CellKind::Uncomputed => {
                let help = "open the workbook in a spreadsheet program and save it, \
                    or write values in place of formulas";
                return refuse("this formula was saved without its result".into(), help.into());
            }
            CellKind::Date if column.has_numbers => {
                let help = "a spreadsheet turns `1/2` or `1.5` into a date; \
                    format the cell as a number, and type it again";
                return refuse(
                    format!("a number is due, but this is the date or time `{text}`"),
                    help.into(),
                );
            }
            CellKind::Percentage if matches!(wants, Wants::Quantity(_)) || unit == Some("%") => {
                let percent = number::scan(text.as_bytes())
                    .map_or(f64::NAN, |fraction| hundredfold(fraction.to_float()));
                out.push_str(&float_to_string(percent, FloatStyle::Python));
                return Ok(Some("%"));
            }
            CellKind::Text
                if wants != Wants::Text
                    && self.decimals.may_split_a_number(text, wants == Wants::Int) =>
            {
                return refuse(
                    format!(
                        "a comma in `{}` could be part of a number or a separator",
                        excerpt(text)
                    ),
                    "within brackets write decimal points, no commas between thousands, \
                        and a space after each comma"
                        .into(),
                );
            }
            CellKind::Text if column.has_numbers => {
                if let Err([first, second]) = self.decimals.rewrite(text, wants == Wants::Int, out)
                {
                    let help = format!(
                        "write `{second}`, or give it a fourth decimal; \
                            nothing else in the table settles it"
                    );
                    return refuse(
                        format!(
                            "`{}` could be {} or {}",
                            excerpt(text),
                            excerpt(&first),
                            excerpt(&second)
                        ),
                        help,
                    );
                }
            }
            _ => out.push_str(unmarked(text)),
        }
        Ok(unit)
    }
}

/// Moves the decimal point, since 0.07 × 100 is not 7 in floats.
fn hundredfold(fraction: f64) -> f64 {
    format!("{fraction}e2").parse().unwrap_or(f64::NAN)
}

/// `text` without the `'` that keeps a spreadsheet from taking it for a formula.
pub(super) fn unmarked(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_formula(rest.as_bytes())).unwrap_or(text)
}
