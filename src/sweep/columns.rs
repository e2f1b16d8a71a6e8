//! What the columns of a study's table mean, and the text of a value in them.

use std::sync::Arc;

use torok_vm::Warning;
use torok_vm::diagnostic::{self as raw, Span, excerpt};
use torok_vm::functions::is_formula;
use torok_vm::load::{Target, Wants};
use torok_vm::number::{self, FloatStyle, float_to_string};
use torok_vm::units::{DefinedUnits, Unit};

use super::axis::{Axis, Binder, Column, Source};
use crate::table::{
    Cell, CellKind, Decimals, Heading, Row, Sheet, are_units, bare_unit, is_numeral,
};
use crate::{Diagnostic, Error, Label, Table};

/// The rows of a table that are cases.
pub(super) struct Rows {
    pub sheet: Arc<Sheet>,
    header: usize,
    /// The position of the first among the sheet's rows.
    first: usize,
    /// The column of the cases' names.
    pub names: Option<usize>,
    /// How many cells a row of a text file must have.
    width: usize,
    decimals: Decimals,
}

impl Rows {
    pub(super) fn all(&self) -> &[Row] {
        &self.sheet.rows[self.first..]
    }

    pub(super) fn at_header(&self, column: usize, remark: String) -> Label {
        self.sheet.label(&self.sheet.rows[self.header], column, remark)
    }

    /// The cells of a column that hold something, each with its row.
    fn column(&self, position: usize) -> impl Iterator<Item = (&Row, Cell<'_>)> + Clone {
        self.all().iter().filter_map(move |row| Some((row, self.sheet.cell(row, position)?)))
    }

    /// Refuses a row that ends early, which may have been cut off or have lost a delimiter.
    pub(super) fn check_width(&self, row: &Row) -> Result<(), Error> {
        let Some(width) = row.width.map(usize::from).filter(|&width| width < self.width) else {
            return Ok(());
        };
        let label = self.sheet.label(row, width, "it ends here".to_owned()).in_data();
        let error = Error::at(
            label,
            format!("this row has {width} of the {} cells that the header calls for", self.width),
        );
        Err(error.help("an empty cell keeps the base's value, but needs its delimiter"))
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
            CellKind::Text if column.has_numbers => {
                if let Err([first, second]) = self.decimals.rewrite(text, out) {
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

impl Binder<'_> {
    /// The rows of `table`, and an axis for each column that is not `ignored`.
    pub(super) fn table(
        &mut self,
        table: &Table,
        ignored: &[String],
    ) -> Result<(Rows, Vec<Axis>), Error> {
        let is_skipped = |heading: &Heading<'_>| ignored.iter().any(|name| heading.is_called(name));
        let is_known = |heading: &Heading<'_>| {
            heading.is_case() || is_skipped(heading) || self.paths.knows(heading.name)
        };
        let (sheet, header) = table.lay_out(&is_known, self.has_schema())?;
        let mut rows = Rows {
            sheet: Arc::clone(&sheet),
            header,
            first: header + 1,
            names: None,
            width: 0,
            decimals: Decimals::default(),
        };
        let headings: Vec<(usize, Heading<'_>)> = sheet
            .cells(&sheet.rows[header])
            .map(|cell| (cell.column, Heading::parse(cell.text)))
            .collect();

        let mut columns = Vec::new();
        let mut errors = Vec::new();
        for &(position, heading) in
            headings.iter().filter(|(_, heading)| !is_skipped(heading) && !heading.is_placeholder())
        {
            rows.width = position + 1;
            if heading.is_case() && rows.names.is_none() {
                rows.names = Some(position);
                continue;
            }
            match self.target(heading.name, true, |remark| rows.at_header(position, remark)) {
                Ok(target) => columns.push((position, target, heading.unit.map(str::to_owned))),
                Err(error) => errors
                    .extend(error.diagnostics().iter().map(|found| with_way_out(found, &heading))),
            }
        }
        if !errors.is_empty() {
            errors.truncate(torok_vm::limits::SHOWN_ERRORS);
            return Err(Error::of(errors));
        }
        for name in ignored
            .iter()
            .filter(|name| !headings.iter().any(|(_, heading)| heading.is_called(name)))
        {
            let warning = Diagnostic::warning(
                Warning::UnusedSetting,
                format!("`{}` has no column `{name}` to ignore", sheet.name),
            );
            self.warnings.push(warning.with_help("mend its name, or leave it out"));
        }
        self.take_unit_row(&mut rows, &mut columns)?;
        if rows.all().is_empty() {
            return Err(Error::at(
                rows.at_header(0, "the header".to_owned()),
                format!("`{}` has no rows below its header", sheet.name),
            ));
        }
        let named =
            headings.iter().filter(|(_, heading)| is_skipped(heading) || !heading.is_placeholder());
        check_unnamed(&rows, &named.map(|&(position, _)| position).collect::<Vec<_>>())?;

        let axes: Vec<Axis> = columns
            .into_iter()
            .map(|(position, target, unit)| self.column(&rows, position, target, unit))
            .collect::<Result<_, _>>()?;
        let of_numbers = axes.iter().filter_map(|axis| match axis.source {
            Source::Column(Column { position, has_numbers: true }) => Some(position),
            _ => None,
        });
        let typed = of_numbers
            .flat_map(|position| rows.column(position))
            .filter(|(_, cell)| cell.kind == CellKind::Text);
        rows.decimals = Decimals::of(typed.map(|(_, cell)| cell.text), sheet.delimiter());
        Ok((rows, axes))
    }

    /// Reads the row below the header as the columns' units, if that is what it holds.
    fn take_unit_row(
        &self,
        rows: &mut Rows,
        columns: &mut [(usize, Target, Option<String>)],
    ) -> Result<(), Error> {
        let sheet = Arc::clone(&rows.sheet);
        let [row, below @ ..] = &sheet.rows[rows.first..] else { return Ok(()) };
        let schema = self.paths.program.bytecode().program().schema();
        // With no schema a value may look like a unit, as `m` does. A row with a name is a case.
        let name = rows.names.and_then(|position| bare_unit(sheet.cell(row, position)?.text));
        let is_label = |name: &str| matches!(&*name.to_lowercase(), "unit" | "units");
        if schema.is_none() && name.is_some_and(|name| !is_label(name)) {
            return Ok(());
        }
        let defined = schema.map_or(DefinedUnits::NONE, |schema| &schema.defined_units);
        let takes_numbers =
            |(position, target, _): &&(usize, Target, Option<String>)| match self.wants(target) {
                Wants::Anything => below
                    .first()
                    .and_then(|next| sheet.cell(next, *position))
                    .is_some_and(|cell| is_numeral(cell.text)),
                wants => wants.is_number(),
            };
        let cells = columns
            .iter()
            .filter(takes_numbers)
            .filter_map(|(position, ..)| sheet.cell(row, *position));
        if !are_units(cells.map(|cell| cell.text), defined) {
            return Ok(());
        }
        for (position, target, unit) in columns {
            let Some(given) = sheet.cell(row, *position).and_then(|cell| bare_unit(cell.text))
            else {
                continue;
            };
            if given == "1" && !matches!(self.wants(target), Wants::Quantity(_)) {
                continue;
            }
            if unit.as_deref().is_some_and(|own| own != given) {
                let label =
                    sheet.label(row, *position, "this differs from the header's".to_owned());
                return Err(Error::at(
                    label,
                    format!("the column `{}` has two units", target.path),
                ));
            }
            *unit = Some(given.to_owned());
        }
        rows.first += 1;
        Ok(())
    }

    /// The axis of one column, unless the whole of it is wrong.
    fn column(
        &mut self,
        rows: &Rows,
        position: usize,
        target: Target,
        mut unit: Option<String>,
    ) -> Result<Axis, Error> {
        let wants = self.wants(&target);
        let at_header = |remark| rows.at_header(position, remark);
        let mut cells = rows.column(position).map(|(_, cell)| cell);
        let is_number = |cell: Cell<'_>| !cell.kind.is_text() || is_numeral(cell.text);
        let has_numbers = match wants {
            Wants::Anything => self.paths.holds_number(&target).unwrap_or_else(|| {
                cells.clone().all(is_number)
                    && cells.clone().any(|cell| cell.kind != CellKind::Date)
            }),
            _ => wants.is_number(),
        };
        if !matches!(wants, Wants::Quantity(_))
            && unit
                .as_deref()
                .is_some_and(|unit| Unit::parse(unit).is_ok_and(|unit| unit == Unit::ONE))
        {
            unit = None;
        }
        match (wants, &unit) {
            (Wants::Quantity(own), None) if !self.reader.loader.assumes_units => {
                let is_bare = |cell: Cell<'_>| cell.kind != CellKind::Percentage && is_number(cell);
                if cells.clone().next().is_some() && cells.all(is_bare) {
                    let error = Error::at(
                        at_header("nor have its cells".to_owned()),
                        format!("the column `{}` has no unit", target.path),
                    );
                    let help = format!(
                        "write `{} ({own})` or another unit; \
                            if a program wrote it in `{own}`, pass `--assume-units`",
                        target.path
                    );
                    return Err(error.help(help));
                }
            }
            (_, Some(unit)) => self.check_unit(&target, unit, at_header)?,
            (_, None) => {}
        }
        Ok(Axis { target, unit, source: Source::Column(Column { position, has_numbers }) })
    }
}

/// Adds to the error of a `heading` that the column can be skipped.
fn with_way_out(found: &Diagnostic, heading: &Heading<'_>) -> Diagnostic {
    let skip = format!("`--ignore '{}'` skips the column", excerpt(heading.name));
    let help = match &found.help {
        Some(help) if help.ends_with('?') => format!("{help} Or {skip}"),
        Some(help) => format!("{help}; {skip}"),
        None => skip,
    };
    found.clone().with_help(help)
}

/// Refuses a cell in a column that is not one of the `named`, but for the row numbers that pandas
/// puts first.
fn check_unnamed(rows: &Rows, named: &[usize]) -> Result<(), Error> {
    let is_index = |cell: &Cell<'_>| {
        named.first().is_some_and(|&first| cell.column < first) && cell.text.parse::<u64>().is_ok()
    };
    for row in rows.all() {
        let mut unnamed =
            rows.sheet.cells(row).filter(|cell| named.binary_search(&cell.column).is_err());
        if let Some(cell) = unnamed.find(|cell| !is_index(cell)) {
            let help = match rows.sheet.delimiter() {
                Some(b',') => {
                    "give the column a header, and `--ignore` that if it is a note; \
                        a cell with a comma in it needs quotes"
                }
                _ => "give the column a header, and `--ignore` that if it is a note",
            };
            let label = rows.sheet.label(row, cell.column, "nothing says what this is".to_owned());
            return Err(Error::at(label, "this cell's column has no header").help(help));
        }
    }
    Ok(())
}
