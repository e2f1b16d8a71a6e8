//! CSV and its relatives.

use std::ops::Range;
use std::sync::Arc;

use super::header::{self, IsKnown, SEARCHED_ROWS};
use super::sheet::{Cell, CellKind, Sheet};
use crate::Error;
use crate::diagnostic::Text;

/// If several read the header equally well, the last wins. A table of one column thus keeps its
/// decimal commas.
const DELIMITERS: [u8; 4] = [b'|', b',', b';', b'\t'];

/// Reads `text` with the delimiter that it states, or else the one that gives the best header.
pub(super) fn read(name: &str, text: &Arc<str>, is_known: IsKnown<'_>) -> Result<Sheet, Error> {
    let empty = |delimiter| Sheet::new(name, Some((Arc::clone(text), delimiter)));
    let quality = |&delimiter: &u8| {
        let mut first_rows = empty(delimiter);
        // A fault below the header says nothing about the delimiter, and is met again later.
        drop(split(text, (delimiter, 0), SEARCHED_ROWS, &mut first_rows));
        let header = header::find(&first_rows, is_known)?;
        // A first row of nothing but known names is the header, whatever a quoted note below says.
        let is_certain = header.row == 0 && header.known > 1 && header.known == header.named;
        Some((is_certain, header.known, header.named, first_rows.rows[header.row].width))
    };
    let best = || (DELIMITERS.into_iter().max_by_key(quality).unwrap_or(b','), 0);
    let (delimiter, start) = stated_delimiter(text).unwrap_or_else(best);
    let mut sheet = empty(delimiter);
    split(text, (delimiter, start), usize::MAX, &mut sheet).map(|()| sheet)
}

/// The delimiter in a first line such as `sep=;`, which Excel reads, and where that line ends.
fn stated_delimiter(text: &str) -> Option<(u8, usize)> {
    let line = text.split_inclusive('\n').next()?;
    match line.trim_end_matches(['\r', '\n']).trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] => Some((*delimiter, line.len())),
        _ => None,
    }
}

/// Adds to `sheet` the first `most` rows of `text` from the byte `start` on.
fn split(
    text: &str,
    (delimiter, start): (u8, usize),
    most: usize,
    sheet: &mut Sheet,
) -> Result<(), Error> {
    let name = &sheet.name.clone();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(&text.as_bytes()[start..]);
    let mut record = csv::StringRecord::new();
    let unreadable = |cause| Error::new(format!("cannot read `{name}`: {cause}"));
    while sheet.rows.len() < most && reader.read_record(&mut record).map_err(unreadable)? {
        let after_previous =
            start + record.position().map_or(0, |position| position.byte() as usize);
        let rest = &text[after_previous..];
        let place = after_previous + rest.len() - rest.trim_start_matches(['\r', '\n']).len();
        let written = &text[place..(start + reader.position().byte() as usize).max(place)];
        if let Some((range, problem)) = misquoted(written, delimiter) {
            let label = Text::new(name, text)
                .label(place + range.start..place + range.end, "here".to_owned());
            return Err(Error::at(label, problem)
                .help("in a quoted cell, a quote is written twice: `\"3\"\" pipe\"`"));
        }
        for (column, text) in record.iter().enumerate() {
            sheet.add(place, Cell { column, kind: CellKind::Text, text })?;
        }
        sheet.set_width(place, record.len());
    }
    Ok(())
}

/// The ranges of the cells in the row that `text` starts with, each with how its quotes stand.
fn cells(text: &str, delimiter: u8) -> impl Iterator<Item = (Range<usize>, Option<&'static str>)> {
    let bytes = text.as_bytes();
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let mut at = start;
        let mut problem = None;
        while bytes.get(at) == Some(&b'"') {
            let Some(length) = memchr::memchr(b'"', &bytes[at + 1..]) else {
                next = None;
                return Some((start..start + 1, Some("this quote is never closed")));
            };
            at += length + 2;
        }
        let rest = &bytes[at..];
        let length = memchr::memchr3(delimiter, b'\r', b'\n', rest).unwrap_or(rest.len());
        if at > start && !rest[..length].trim_ascii().is_empty() {
            problem = Some("this cell goes on after its closing quote");
        }
        next = (rest.get(length) == Some(&delimiter)).then_some(at + length + 1);
        Some((start..at + length, problem))
    })
}

/// The first cell of a row whose quotes are wrong. The CSV reader would carry on, and might take
/// the following rows for a part of that cell.
fn misquoted(row: &str, delimiter: u8) -> Option<(Range<usize>, &'static str)> {
    memchr::memchr(b'"', row.as_bytes())?;
    cells(row, delimiter).find_map(|(range, problem)| Some((range, problem?)))
}

/// The bytes of a cell in the row that starts at `place`, or the end of a row that has no such
/// cell.
pub(super) fn find_cell(text: &str, place: usize, delimiter: u8, column: usize) -> Range<usize> {
    let (position, (range, _)) =
        cells(&text[place..], delimiter).take(column + 1).enumerate().last().unwrap_or_default();
    let start = if position == column { range.start } else { range.end };
    place + start..place + range.end
}
