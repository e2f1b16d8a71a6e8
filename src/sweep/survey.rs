//! Going over a study before anything is rendered, for its manifest and its names.

use std::io::Write;

use super::cases::Cases;
use super::cursor::Cursor;
use super::manifest::Lines;
use super::names::NameIndex;
use crate::write::Spelling;
use crate::{Diagnostic, Error};

/// The most cases that a template can name, since the check of their names takes memory.
const MOST_NAMED: usize = 10_000_000;
/// How many of its values a message shows of a case.
const SHOWN_VALUES: usize = 4;

/// What is known of all the cases of a study.
pub(crate) struct Survey {
    /// The names that a template gives the cases, or a table its rows.
    names: NameIndex,
    /// How many cases were listed, and how many could not be made.
    pub listed: usize,
    pub failed: usize,
}

impl Survey {
    /// Refuses two cases with one name. Writes the manifest to `out`, if that is given, and tells
    /// `on_failure` of the cases that it leaves out. Looks at each case only if it must.
    pub(crate) fn take(
        cursor: &mut Cursor<'_>,
        spelling: &Spelling,
        out: Option<&mut dyn Write>,
        on_failure: &mut dyn FnMut(Error),
    ) -> Result<Self, Error> {
        let cases = cursor.cases;
        let mut survey = Self { names: NameIndex::default(), listed: 0, failed: 0 };
        if cases.is_named_by_rows() {
            (0..cases.count / cases.per_row())
                .for_each(|row| survey.names.add(&row_name(cases, row), row));
            if let Some(rows) = survey.names.find_clash(spelling, &mut |row| row_name(cases, row)) {
                return Err(clash(cursor, rows.map(|row| row * cases.per_row())));
            }
        }
        if cases.namer.is_some() && cases.count > MOST_NAMED {
            let error = Error::new(format!(
                "`--name` has a limit of {MOST_NAMED} cases, and this study has {}",
                cases.count
            ));
            return Err(
                error.help("leave it out: the manifest says what each numbered folder holds")
            );
        }
        if out.is_some() || cases.namer.is_some() {
            survey.visit_all(cursor, out, on_failure)?;
        }
        if cases.namer.is_some()
            && let Some(pair) =
                survey.names.find_clash(spelling, &mut |index| case_name(cursor, index))
        {
            return Err(clash(cursor, pair));
        }
        Ok(survey)
    }

    fn visit_all(
        &mut self,
        cursor: &mut Cursor<'_>,
        out: Option<&mut dyn Write>,
        on_failure: &mut dyn FnMut(Error),
    ) -> Result<(), Error> {
        let cases = cursor.cases;
        let mut lines = out.map(|out| Lines::start(cases, out)).transpose()?;
        for index in 0..cases.count {
            cases.stop.check()?;
            match cursor.go_to(index) {
                Ok(false) => continue,
                Ok(true) => {
                    self.listed += 1;
                    lines.as_mut().map_or(Ok(()), |lines| lines.add(cursor))?;
                }
                Err(error) => {
                    self.failed += 1;
                    on_failure(error);
                }
            }
            if cases.namer.is_some() && cursor.is_named {
                self.names.add(cursor.name(), index);
            }
        }
        if self.listed + self.failed == 0 {
            return Err(Error::new(format!(
                "`--where` drops every one of the {} cases",
                cases.count
            )));
        }
        lines.map_or(Ok(()), Lines::finish)
    }

    /// The index of the case called `name`, even if a filter drops it.
    pub(crate) fn find(&self, cursor: &mut Cursor<'_>, name: &str) -> Option<usize> {
        let cases = cursor.cases;
        let position = |digits: &str, count: usize| {
            digits.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < count)
        };
        if cases.namer.is_some() {
            return self.names.find(name, &mut |index| case_name(cursor, index));
        }
        if !cases.is_named_by_rows() {
            return position(name, cases.count);
        }
        let (of_row, within) =
            if cases.per_row() > 1 { name.rsplit_once('-')? } else { (name, "1") };
        let row = self.names.find(of_row, &mut |row| row_name(cases, row))?;
        Some(row * cases.per_row() + position(within, cases.per_row())?)
    }
}

fn row_name(cases: &Cases, row: usize) -> String {
    let mut name = String::new();
    cases.get(row * cases.per_row()).write_row_name(&mut name);
    name
}

fn case_name(cursor: &mut Cursor<'_>, index: usize) -> String {
    // A case may fail after it has got its name.
    drop(cursor.go_to(index));
    cursor.name().to_owned()
}

/// The error of two cases of which the second has the first's name, or lies in its folder.
fn clash(cursor: &mut Cursor<'_>, indexes: [usize; 2]) -> Error {
    let [(first, first_name), (second, second_name)] = indexes.map(|index| {
        let name = case_name(cursor, index);
        let values: Vec<String> = cursor.described_values().take(SHOWN_VALUES).collect();
        let values =
            if values.is_empty() { String::new() } else { format!(" ({})", values.join(", ")) };
        (format!("case {}{values}", index + 1), name)
    });
    let mut error = Diagnostic::error(if first_name == second_name {
        format!("{first} and {second} are both called `{first_name}`")
    } else if first_name.matches('/').count() == second_name.matches('/').count() {
        format!(
            "{first} and {second} are called `{first_name}` and `{second_name}`: {}",
            Spelling::REMARK
        )
    } else {
        format!(
            "the folder `{second_name}` of {second} would lie in `{first_name}`, that of {first}"
        )
    });
    let places = indexes.into_iter().rev().zip(["here", "and here"]);
    error.labels.extend(
        places.filter_map(|(index, remark)| cursor.cases.get(index).at_name(remark.to_owned())),
    );
    let help = if error.labels.is_empty() {
        "put more of what varies in `--name`, or `{{case}}`"
    } else {
        "rename one"
    };
    Error::of(vec![error.with_help(help)])
}
