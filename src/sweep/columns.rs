//! What the columns of a study's table mean.

use std::sync::Arc;

use torok_vm::Warning;
use torok_vm::diagnostic::excerpt;
use torok_vm::load::{Target, Wants};
use torok_vm::units::{DefinedUnits, Unit};

use super::axis::{Axis, Binder, Column, Source};
use super::rows::Rows;
use crate::table::{
    Cell, CellKind, Decimals, Heading, IsKnown, Row, Sheet, are_units, bare_unit, columns_called,
    headings, is_numeral,
};
use crate::{Diagnostic, Error, Label, Program, Table};

/// How many cells the `header` of a text file has, unless it is harmless for rows to have more. Some
/// programs end every row but the header with a delimiter, but decimal commas widen every row too.
fn most_cells(sheet: &Sheet, header: usize) -> Option<usize> {
    let most = sheet.rows[header].width?;
    let is_whole = |cell: Cell<'_>| {
        cell.text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit())
    };
    let may_have_split = |row: &Row| {
        let mut pairs = sheet.cells(row).zip(sheet.cells(row).skip(1));
        sheet.delimiter() == Some(b',')
            && pairs.any(|(a, b)| {
                a.column + 1 == b.column
                    && is_whole(a)
                    && b.text.starts_with(|c: char| c.is_ascii_digit())
                    && !b.text.contains('.')
            })
    };
    let is_telling = |row: &Row| row.width <= Some(most) || may_have_split(row);
    sheet.rows[header + 1..].iter().any(is_telling).then_some(most.into())
}

impl Binder<'_> {
    /// The rows of `table`, and an axis for each column that is not `ignored`.
    pub(super) fn table(
        &mut self,
        table: &Table,
        ignored: &[String],
    ) -> Result<(Rows, Vec<Axis>), Error> {
        let is_known = |heading: &Heading<'_>| {
            heading.is_case()
                || ignored.iter().any(|name| heading.is_called(name))
                || self.paths.knows(heading.name)
        };
        let (sheet, header) = table.lay_out(&is_known, self.has_schema())?;
        let skipped_table = numbers_above(&sheet, header, &is_known);
        self.warnings.extend(skipped_table);
        let mut rows = Rows {
            sheet: Arc::clone(&sheet),
            header,
            first: header + 1,
            names: None,
            width: 0,
            most_cells: most_cells(&sheet, header),
            decimals: Decimals::default(),
        };
        let headings = headings(&sheet, header);
        let skipped = self.skipped_columns(&sheet, &headings, ignored);

        let mut columns = Vec::new();
        let mut errors = Vec::new();
        for &(position, heading) in headings
            .iter()
            .filter(|(at, heading)| !skipped.contains(at) && !heading.is_placeholder())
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
        self.check_names_column(&rows, columns.iter().map(|(_, target, _)| target));
        self.take_unit_row(&mut rows, &mut columns)?;
        if rows.all().is_empty() {
            return Err(Error::at(
                rows.at_header(0, "the header".to_owned()),
                format!("`{}` has no rows below its header", sheet.name),
            ));
        }
        let named = headings
            .iter()
            .filter(|(at, heading)| skipped.contains(at) || !heading.is_placeholder());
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

    /// The columns that are `ignored`. A name that means none gets a warning.
    fn skipped_columns(
        &mut self,
        sheet: &Sheet,
        headings: &[(usize, Heading<'_>)],
        ignored: &[String],
    ) -> Vec<usize> {
        let mut skipped = Vec::new();
        for name in ignored {
            let columns = columns_called(name, headings);
            if columns.is_empty() {
                let message = format!("`{}` has no column `{name}` to ignore", sheet.name);
                let warning = Diagnostic::warning(Warning::UnusedSetting, message);
                self.warnings.push(warning.with_help("mend its name, or leave it out"));
            }
            skipped.extend(columns);
        }
        skipped
    }

    /// Warns if the column of names may be meant for a field called `case`, which none of the
    /// `targets` is.
    fn check_names_column<'t>(
        &mut self,
        rows: &Rows,
        mut targets: impl Iterator<Item = &'t Target>,
    ) {
        let Some((position, field)) = rows.names.zip(self.paths.existing(Program::CASE)) else {
            return;
        };
        if !targets.any(|target| target.path == field.path) {
            let message = "this column names the cases, and does not change the data's own `case`";
            let warning = Diagnostic::warning(Warning::UnusedSetting, message)
                .with_label(rows.at_header(position, "here".to_owned()));
            self.warnings.push(warning.with_help("head a column `[\"case\"]` to change that"));
        }
    }

    /// Reads the row below the header as the columns' units, if that is what it holds.
    fn take_unit_row(
        &mut self,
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
        let is_unmarked = |cell: &Cell<'_>| bare_unit(cell.text) == Some(cell.text);
        let is_guess = schema.is_none() && name.is_none();
        if let Some(cell) = sheet.cells(row).find(is_unmarked).filter(|_| is_guess) {
            self.warnings.push(guessed_units(sheet.label(row, cell.column, "here".to_owned())));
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

/// The warning for a row that only looks like units. If it is a case, that would be lost unseen.
fn guessed_units(label: Label) -> Diagnostic {
    let message = "this row is taken for the columns' units, and makes no case";
    let help =
        "put units in brackets, as in `[mm]`; or if it is a case, name it in a `case` column";
    Diagnostic::warning(Warning::SkippedRow, message).with_label(label).with_help(help)
}

/// The warning that the rows above the `header` look more like a table than like a title.
fn numbers_above(sheet: &Sheet, header: usize, is_known: IsKnown<'_>) -> Option<Diagnostic> {
    let is_number_below_a_name = |rows: &&[Row]| {
        let mut named = sheet.cells(&rows[0]).filter(|cell| is_known(&Heading::parse(cell.text)));
        let is_number = |cell: Cell<'_>| torok_vm::number::scan(cell.text.as_bytes()).is_some();
        named.any(|name| sheet.cell(&rows[1], name.column).is_some_and(is_number))
    };
    let row = &sheet.rows[..header].windows(2).find(is_number_below_a_name)?[1];
    let message = "this row lies above the header, and makes no case";
    let warning = Diagnostic::warning(Warning::SkippedRow, message)
        .with_label(sheet.label(row, 0, "skipped".to_owned()))
        .with_label(sheet.label(&sheet.rows[header], 0, "taken for the header".to_owned()));
    Some(warning.with_help("give each table a file or a sheet of its own"))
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
