//! A sample from each row of a table, read as a sweep would read it.

use torok_vm::names::leading_name;
use torok_vm::number;
use torok_vm::path::{DataPath, PathStep};
use torok_vm::units::DefinedUnits;

use super::{Sample, Shape, Source, is_label};
use crate::table::{
    Cell, CellKind, Decimals, Sheet, are_units, bare_unit, columns_called, headings, is_numeral,
};
use crate::{Error, Table};

/// Elements beyond this one are all taken for it, so that a header cannot ask for a vast list.
const HIGHEST_INDEX: usize = 1000;

struct Column<'s> {
    position: usize,
    path: Vec<PathStep>,
    unit: Option<&'s str>,
}

/// Adds each row of `table` to `shape`, but for the columns that are `ignored`.
pub(crate) fn add_table(
    shape: &mut Shape,
    table: &Table,
    ignored: &[String],
    source: &Source,
) -> Result<(), Error> {
    let (sheet, header) = table.lay_out(&|_| false, true)?;
    let mut columns = columns(&sheet, header, ignored)?;
    columns.iter_mut().for_each(|column| shape.respell(&mut column.path));
    let mut rows = &sheet.rows[header + 1..];
    if let [first, next, ..] = rows {
        let text = |row, column: &Column<'_>| Some(sheet.cell(row, column.position)?.text);
        let of_numbers = columns.iter().filter(|column| text(next, column).is_some_and(is_numeral));
        if are_units(of_numbers.filter_map(|column| text(first, column)), DefinedUnits::NONE) {
            for column in &mut columns {
                column.unit = text(first, column).and_then(bare_unit).or(column.unit);
            }
            rows = &rows[1..];
        }
    }
    let cells = rows
        .iter()
        .flat_map(|row| columns.iter().filter_map(|column| sheet.cell(row, column.position)));
    let texts = cells.filter(|cell| cell.kind == CellKind::Text);
    let decimals = Decimals::of(texts.map(|cell| cell.text), sheet.delimiter());
    let mut all_columns = Sample::Object(Vec::new());
    columns.iter().for_each(|column| put(&mut all_columns, &column.path, Sample::Null));
    shape.add(all_columns, &Source { is_partial: true, ..source.clone() });
    for row in rows {
        let mut root = Sample::Object(Vec::new());
        for column in &columns {
            if let Some(cell) = sheet.cell(row, column.position) {
                put(&mut root, &column.path, of_cell(cell, column.unit, decimals));
            }
        }
        shape.add(root, source);
    }
    Ok(())
}

fn columns<'s>(
    sheet: &'s Sheet,
    header: usize,
    ignored: &[String],
) -> Result<Vec<Column<'s>>, Error> {
    let mut columns = Vec::new();
    let headings = headings(sheet, header);
    let skipped: Vec<usize> =
        ignored.iter().flat_map(|name| columns_called(name, &headings)).collect();
    for (position, heading) in headings {
        if heading.is_placeholder() || heading.is_case() || skipped.contains(&position) {
            continue;
        }
        let Some(path) = path_of(heading.name) else {
            let label = sheet.label(&sheet.rows[header], position, "here".to_owned());
            let error = Error::at(label, format!("`{}` cannot name a field", heading.name));
            return Err(error.help(format!(
                "use letters, digits and `_`, or skip it with `--ignore '{}'`",
                heading.name
            )));
        };
        columns.push(Column { position, path, unit: heading.unit });
    }
    Ok(columns)
}

/// The path that a heading stands for. A sweep finds `inlet_speed` by `Inlet speed`.
fn path_of(heading: &str) -> Option<Vec<PathStep>> {
    let DataPath(mut steps) = DataPath::parse(heading)?;
    for step in &mut steps {
        if let PathStep::Name(name) = step
            && !heading.contains("[\"")
        {
            if name.contains([' ', '\u{a0}']) {
                *name = name.to_lowercase().replace([' ', '\u{a0}'], "_");
            }
            (leading_name(name) == name).then_some(())?;
        }
    }
    matches!(steps.first(), Some(PathStep::Name(_))).then_some(steps)
}

fn of_cell(cell: Cell<'_>, unit: Option<&str>, decimals: Decimals) -> Sample {
    let unit = unit.filter(|&unit| unit != "1");
    let mut text = String::new();
    if cell.kind != CellKind::Text || decimals.rewrite(cell.text, false, &mut text).is_err() {
        text = cell.text.replace(',', ".");
    }
    let number = number::scan_whole(text.as_bytes());
    match (cell.kind, number.filter(|_| !is_label(text.as_bytes()) || unit.is_some()), unit) {
        (CellKind::Date, ..) => Sample::Quoted,
        (CellKind::Percentage, _, None) => Sample::Quantity("%".to_owned()),
        (_, Some(_), Some(unit)) => Sample::Quantity(unit.to_owned()),
        (_, Some(number), None) if number.is_integer && number.to_int().is_ok() => Sample::Int,
        (_, Some(_), None) => Sample::Float,
        _ if ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word)) => Sample::Bool,
        _ => Sample::Text(text),
    }
}

/// Puts `value` at `path` in `holder`.
fn put(holder: &mut Sample, path: &[PathStep], value: Sample) {
    let Some((step, rest)) = path.split_first() else {
        *holder = value;
        return;
    };
    match (step, &mut *holder) {
        (PathStep::Name(name), Sample::Object(entries)) => {
            let position = entries.iter().position(|(key, _)| key == name).unwrap_or(entries.len());
            if position == entries.len() {
                entries.push((name.clone(), Sample::Null));
            }
            put(&mut entries[position].1, rest, value);
        }
        (&PathStep::Index(index), Sample::List(items)) => {
            let index = index.min(HIGHEST_INDEX);
            items.resize(items.len().max(index + 1), Sample::Null);
            put(&mut items[index], rest, value);
        }
        _ => {
            *holder = if matches!(step, PathStep::Name(_)) {
                Sample::Object(Vec::new())
            } else {
                Sample::List(Vec::new())
            };
            put(holder, path, value);
        }
    }
}
