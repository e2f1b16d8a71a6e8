//! Finding a table's header below its title, and reading the units in it.

use torok_vm::names::resembling;
use torok_vm::number;
use torok_vm::units::DefinedUnits;

use super::sheet::Sheet;

/// A header must lie within this many rows, not counting blank ones.
pub(super) const SEARCHED_ROWS: usize = 50;

/// Says whether the name in a heading is one that the caller has a use for.
pub(crate) type IsKnown<'k> = &'k dyn Fn(&Heading<'_>) -> bool;

/// One cell of a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Heading<'h> {
    /// All of it.
    pub text: &'h str,
    pub name: &'h str,
    pub unit: Option<&'h str>,
}

impl<'h> Heading<'h> {
    /// Reads `name`, `name (unit)` or `name [unit]`.
    pub(crate) fn parse(cell: &'h str) -> Self {
        // NumPy starts a header with `# `, and a space after a comma keeps a cell's quotes.
        let text = cell.strip_prefix("# ").unwrap_or(cell).trim();
        let text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        let whole = Self { text, name: text, unit: None };
        let Some(opening) = last_group(text).filter(|&opening| opening > 0) else { return whole };
        let (name, group) = text.split_at(opening);
        let inside = &group[1..group.len() - 1];
        let is_index = !inside.is_empty() && inside.bytes().all(|byte| byte.is_ascii_digit());
        let is_step = group.starts_with('[')
            && (inside.starts_with('"') || (is_index && name == name.trim_end()));
        if is_step { whole } else { Self { text, name: name.trim_end(), unit: bare_unit(group) } }
    }

    /// Whether it heads the cases' names.
    pub(crate) fn is_case(&self) -> bool {
        self.text.eq_ignore_ascii_case("case")
    }

    /// Whether a user would mean it by `name`, with or without its unit.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        [self.text, self.name].iter().any(|&own| resembling(name.trim(), [own]).is_some())
    }

    /// Whether it is what pandas calls a column that had no name.
    pub(crate) fn is_placeholder(&self) -> bool {
        self.text.strip_prefix("Unnamed: ").is_some_and(|number| number.parse::<u32>().is_ok())
    }
}

/// The columns that a user means by `name`: those that are called just that, or else the only one
/// that resembles it. So `t` does not take `T` along.
pub(crate) fn columns_called(name: &str, headings: &[(usize, Heading<'_>)]) -> Vec<usize> {
    let columns = |fits: &dyn Fn(&Heading<'_>) -> bool| -> Vec<usize> {
        headings.iter().filter(|(_, heading)| fits(heading)).map(|&(column, _)| column).collect()
    };
    let exact = columns(&|heading| [heading.text, heading.name].contains(&name.trim()));
    let alike = columns(&|heading| heading.is_called(name));
    if exact.is_empty() && alike.len() == 1 { alike } else { exact }
}

/// The headings in the row at position `header`, each with its column.
pub(crate) fn headings(sheet: &Sheet, header: usize) -> Vec<(usize, Heading<'_>)> {
    sheet.cells(&sheet.rows[header]).map(|cell| (cell.column, Heading::parse(cell.text))).collect()
}

/// Where the parentheses or brackets that `text` ends with open.
fn last_group(text: &str) -> Option<usize> {
    let (open, close) = match text.as_bytes().last()? {
        b')' => (b'(', b')'),
        b']' => (b'[', b']'),
        _ => return None,
    };
    let mut depth = 0;
    text.bytes().rposition(|byte| {
        depth += i64::from(byte == close) - i64::from(byte == open);
        depth == 0
    })
}

/// A unit without the parentheses or brackets around it. A dash stands for none.
pub(crate) fn bare_unit(text: &str) -> Option<&str> {
    let text = text.trim();
    let inside = if last_group(text) == Some(0) { text[1..text.len() - 1].trim() } else { text };
    (!matches!(inside, "" | "-" | "–" | "—")).then_some(inside)
}

/// Whether the row below a header holds units, going by its `cells` in the columns of numbers.
pub(crate) fn are_units<'c>(
    cells: impl Iterator<Item = &'c str> + Clone,
    defined: &DefinedUnits,
) -> bool {
    // `1 mm` would parse as a unit. Only `1/s` and its kin start with a number and are none.
    let is_value = |text: &str| {
        let rest = text.strip_prefix('1').map(str::trim_start);
        number::scan(text.as_bytes()).is_some()
            && !rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let is_unit = |text: &str| text != "1" && defined.parse(text).is_ok();
    let mut bare = cells.filter_map(bare_unit);
    bare.clone().any(is_unit) && !bare.any(is_value)
}

/// A row that may be the header.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// Its position among the sheet's rows.
    pub row: usize,
    /// How many of its cells have a known name, and how many look like a name at all.
    pub known: usize,
    pub named: usize,
}

/// The likeliest header: the first row that has the most known names, or several and nothing else.
/// With no known name, the first row with the most words.
pub(super) fn find(sheet: &Sheet, is_known: IsKnown<'_>) -> Option<Candidate> {
    let judge = |(row, cells)| {
        let mut headings: Vec<Heading<'_>> =
            sheet.cells(cells).map(|cell| Heading::parse(cell.text)).collect();
        // A title that is merged over several columns is in each of them.
        headings.dedup();
        let is_word = |heading: &&Heading<'_>| {
            heading.name.starts_with(|c: char| c.is_alphabetic() || "_[".contains(c))
        };
        let known = headings.iter().filter(|heading| is_known(heading)).count();
        Candidate { row, known, named: headings.iter().filter(is_word).count() }
    };
    let rows: Vec<Candidate> =
        sheet.rows.iter().take(SEARCHED_ROWS).enumerate().map(judge).collect();
    let most_known = rows.iter().map(|row| row.known).max()?;
    let most_named = rows.iter().map(|row| row.named).max()?;
    let is_header = |row: &&Candidate| match most_known {
        0 => row.named == most_named,
        _ => row.known == most_known || (row.known > 0 && row.named == row.known && row.named > 1),
    };
    rows.iter().find(is_header).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_of_units_has_no_values() {
        let judge = |cells: &[&str]| are_units(cells.iter().copied(), DefinedUnits::NONE);
        for row in [&["mm", "1"][..], &["[1/s]", "-"], &["1 / s", "count"], &["%", "[1]"]] {
            assert!(judge(row), "{row:?}");
        }
        for row in [&["1 mm"][..], &["1 (mm)", "1"], &["[1]"], &["[1 mm]"], &["m", "[2, 3]"]] {
            assert!(!judge(row), "{row:?}");
        }
    }

    #[test]
    fn a_heading_is_a_name_and_perhaps_a_unit() {
        for (text, name, unit) in [
            ("k (W/(m*K))", "k", Some("W/(m*K)")),
            ("lid[cm/s]", "lid", Some("cm/s")),
            ("probe[0]", "probe[0]", None),
            ("probe[0] [mm]", "probe[0]", Some("mm")),
            ("metal[\"al (cast)\"]", "metal[\"al (cast)\"]", None),
            ("Re [-]", "Re", None),
            ("# x", "x", None),
            ("(m)", "(m)", None),
        ] {
            let heading = Heading::parse(text);
            assert_eq!((heading.name, heading.unit), (name, unit), "{text}");
        }
    }
}
