//! Decimal commas, and separators between thousands.
//!
//! `1,5` and `1.234,5` can be read only one way. `1,500` can be read two ways, and is settled by
//! how the table's other numbers are written, or else refused.

use std::borrow::Cow;

/// `text` without the no-break spaces that French and Nordic spreadsheets put between thousands.
fn without_spaces(text: &str) -> Cow<'_, str> {
    const SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
    let (start, mut end) = digits_of(text);
    let mut joined = Cow::Borrowed(text);
    while let Some(rest) = joined[end..].strip_prefix(SPACES)
        && rest.bytes().take_while(u8::is_ascii_digit).count() == 3
        && (start + 1..start + 20).contains(&end)
        && !joined[..end].contains(['.', ','])
    {
        joined = format!("{}{rest}", &joined[..end]).into();
        end = digits_of(&joined).1;
    }
    joined
}

/// What the commas and points in a number show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    /// It has none, or is no number.
    Plain,
    /// This is the decimal mark. Any other separates thousands.
    Decimal(char),
    /// This one mark has three digits after it, and could be either.
    Doubtful(char),
}

/// The range of the digits and marks that `text` starts with, after its sign.
fn digits_of(text: &str) -> (usize, usize) {
    let start = text.len() - text.trim_start_matches(['+', '-', '−']).len();
    let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    (start, text.len() - text[start..].trim_start_matches(is_part).len())
}

fn other(mark: char) -> char {
    if mark == ',' { '.' } else { ',' }
}

/// Whether `digits` are a whole number with `mark` between its thousands.
fn is_grouped(digits: &str, mark: char) -> bool {
    let is_group = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = digits.split(mark);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && is_group(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_group(group))
}

fn shape(text: &str) -> Shape {
    let (start, end) = digits_of(text);
    let digits = &text[start..end];
    let Some(last) = digits.rfind(['.', ',']) else { return Shape::Plain };
    let mark = char::from(digits.as_bytes()[last]);
    let (whole, fraction) = (&digits[..last], &digits[last + 1..]);
    let has_exponent =
        matches!(text.as_bytes()[end..], [b'e' | b'E', b'+' | b'-' | b'0'..=b'9', ..]);
    match (whole.contains(mark), whole.contains(other(mark))) {
        _ if fraction.is_empty() => Shape::Plain,
        (false, false) if is_grouped(digits, mark) && !has_exponent => Shape::Doubtful(mark),
        (false, false) => Shape::Decimal(mark),
        (true, false) if is_grouped(digits, mark) => Shape::Decimal(other(mark)),
        (false, true) if is_grouped(whole, other(mark)) => Shape::Decimal(mark),
        _ => Shape::Plain,
    }
}

/// Whether `text` is one number and nothing more, with at most one point.
pub(crate) fn is_numeral(text: &str) -> bool {
    let text = &*without_spaces(text);
    let marks = text.matches(['.', ',']).count();
    let plain = if marks > 1 && shape(text) != Shape::Plain {
        text.replace(',', "")
    } else {
        text.replace(',', ".")
    };
    torok_vm::number::scan_whole(plain.as_bytes()).is_some()
}

/// What a table shows of how its numbers are written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Decimals {
    has_points: bool,
    has_commas: bool,
    /// Whether some number has points between its thousands beyond doubt, as `1.234,5` has.
    groups_with_points: bool,
    delimiter: Option<u8>,
}

impl Decimals {
    /// Looks at the cells in which `numbers` are due, in a table with this `delimiter`.
    pub(crate) fn of<'t>(numbers: impl Iterator<Item = &'t str>, delimiter: Option<u8>) -> Self {
        let mut decimals = Self { delimiter, ..Self::default() };
        for text in numbers.map(without_spaces) {
            let (number, rest) = text.split_at(digits_of(&text).1);
            // A remark such as `2,3 or 4` says nothing about the numbers.
            if rest
                .split_whitespace()
                .skip(1)
                .any(|word| word.starts_with(|c: char| c.is_ascii_digit()))
            {
                continue;
            }
            let shape = shape(&text);
            decimals.has_points |= shape == Shape::Decimal('.');
            decimals.has_commas |= shape == Shape::Decimal(',');
            decimals.groups_with_points |= shape == Shape::Decimal(',') && number.contains('.');
        }
        decimals
    }

    /// Spreadsheets put semicolons between cells where the comma is the decimal mark.
    fn has_semicolons(self) -> bool {
        self.delimiter == Some(b';')
    }

    /// The decimal mark, as far as a number with one doubtful `mark` is concerned.
    ///
    /// A wrong guess is out by a factor of 1000. So one stray `2,5` does not make 1250 of `1.250`,
    /// and it takes more than the delimiter to make 10 of a `10,000` that `is_whole`.
    fn settle(self, mark: char, is_whole: bool) -> Option<char> {
        let is_grouping_likely = match mark {
            '.' => self.has_semicolons() || self.groups_with_points,
            _ => !self.has_semicolons(),
        };
        let shown = match (self.has_points, self.has_commas) {
            (true, true) => return None,
            (true, false) => '.',
            (false, true) => ',',
            (false, false) if is_whole && self.delimiter != Some(b',') => return None,
            (false, false) => return (self.has_semicolons() == (mark == ',')).then_some(mark),
        };
        (shown == mark || is_grouping_likely).then_some(shown)
    }

    /// Whether a comma in the list or the block `text` may be meant as a part of a number. Ints,
    /// which `are_whole`, have no decimal commas.
    pub(crate) fn may_split_a_number(self, text: &str, are_whole: bool) -> bool {
        if !text.starts_with(['[', '{']) {
            return false;
        }
        let unquoted = || text.split('"').step_by(2);
        let is_spaced =
            |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b',', b' ', b'0'..=b'9' | b'-']);
        let has_spaced_commas = unquoted().any(|part| part.as_bytes().windows(4).any(is_spaced));
        let has_decimal_commas = self.has_commas || (self.has_semicolons() && !self.has_points);
        let is_doubtful = |run: &str| {
            let run = run.trim_matches(',');
            let is_grouped = is_grouped(run, ',') && run.contains(",0");
            // `1.5,2.5` and `1,2,3` are no number in any country.
            let is_one_number = run.contains(',') && shape(run) != Shape::Plain;
            is_grouped
                || (is_one_number && (has_spaced_commas || (has_decimal_commas && !are_whole)))
        };
        let mut runs = unquoted()
            .flat_map(|part| part.split(|c: char| !c.is_ascii_digit() && !".,".contains(c)));
        runs.any(is_doubtful)
    }

    /// Appends `text` to `out`, with a decimal point and no grouping in the number that it starts
    /// with. That `is_whole` if an int is due. The error has the two ways to read it.
    pub(crate) fn rewrite(
        self,
        text: &str,
        is_whole: bool,
        out: &mut String,
    ) -> Result<(), [String; 2]> {
        let text = &*without_spaces(text);
        let with_mark = |mark: char, out: &mut String| {
            let end = digits_of(text).1;
            let kept = text[..end].chars().filter(|&c| c != other(mark));
            out.extend(kept.map(|c| if c == mark { '.' } else { c }));
            out.push_str(&text[end..]);
        };
        let reading = |mark: char| {
            let mut reading = String::new();
            with_mark(mark, &mut reading);
            reading
        };
        match shape(text) {
            Shape::Plain => out.push_str(text),
            Shape::Decimal(mark) => with_mark(mark, out),
            Shape::Doubtful(mark) => {
                let settled = self.settle(mark, is_whole);
                with_mark(settled.ok_or_else(|| [mark, other(mark)].map(reading))?, out)
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, others: &[&str], delimiter: u8) -> Option<String> {
        let decimals = Decimals::of(others.iter().copied().chain([text]), Some(delimiter));
        let mut out = String::new();
        decimals.rewrite(text, false, &mut out).ok().map(|()| out)
    }

    #[test]
    fn a_number_with_one_reading_gets_it_in_any_table() {
        for (text, expected) in [
            ("1,5 mm", "1.5 mm"),
            ("-0,125", "-0.125"),
            ("1.234,5", "1234.5"),
            ("1,234,567.5", "1234567.5"),
            ("1,000E-03", "1.000E-03"),
            ("1\u{a0}250\u{202f}000,5\u{a0}Pa", "1250000.5\u{a0}Pa"),
            ("2\u{a0}1/s", "2\u{a0}1/s"),
            ("1234,567", "1234.567"),
            ("05.01.2024", "05.01.2024"),
            ("1,2,3", "1,2,3"),
        ] {
            assert_eq!(read(text, &["2.5", "2,5"], b';').as_deref(), Some(expected));
        }
    }

    #[test]
    fn a_comma_in_a_list_is_doubtful_only_where_it_could_be_part_of_a_number() {
        for (text, delimiter, are_whole, expected) in [
            ("[1,5]", b';', false, true),
            ("[1,5, 2,5]", b'\t', false, true),
            ("[10,000, 20,000]", b';', true, true),
            ("[1,000]", b',', true, true),
            ("[1,5]", b',', false, false),
            ("[1,5]", b';', true, false),
            ("[1.5,2.5]", b';', false, false),
            ("[1,2,3]", b';', false, false),
            ("[[1,2], [3,4]]", b',', false, false),
            ("[\"1,5\"]", b';', false, false),
        ] {
            let decimals = Decimals::of([].into_iter(), Some(delimiter));
            assert_eq!(decimals.may_split_a_number(text, are_whole), expected, "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_need_a_clue() {
        for (text, others, delimiter, expected) in [
            ("1,500", &[][..], b',', None),
            ("1,500", &["2.5"], b',', Some("1500")),
            ("1,500", &["2,5"], b',', Some("1.500")),
            ("1,500", &[], b';', Some("1.500")),
            ("1.500", &[], b',', Some("1.500")),
            ("1.500", &[], b';', None),
            ("1.500", &["2,5"], b';', Some("1500")),
            ("1.500", &["2,5", "2.5"], b'\t', None),
            ("1.500", &["2,5"], b',', None),
            ("1.500", &["2,5"], b'\t', None),
            ("1.500", &["1.002,5"], b'\t', Some("1500")),
            ("1.500", &["2,3 or 4"], b',', Some("1.500")),
            ("1,500", &["2.5"], b';', None),
            ("1.250", &["1.002,5 W/(m K)"], b'\t', Some("1250")),
        ] {
            assert_eq!(read(text, others, delimiter).as_deref(), expected, "{text} {others:?}");
        }
    }
}
