//! `fit`: a value in exactly so many columns, for the solvers that read fields by position.

use std::io::Write;

use super::Outcome;
use super::call::{Call, Operands};
use crate::heap::View;
use crate::number::{self, Decimal, NUMBER_BYTES};
use crate::print::Printer;
use crate::printf::{FloatFormat, too_wide};
use crate::trap::Trap;

const VALUE: usize = 1;
const STYLE: usize = 2;

/// How a float may be spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    /// `0.5` and `1.25e-5`.
    Usual,
    /// `.5` and `1.25-5`.
    Nastran,
}

impl Style {
    pub(super) fn named(name: &str) -> Result<Self, Trap> {
        if name == "nastran" {
            return Ok(Self::Nastran);
        }
        let trap = Trap::operand(STYLE, "is not a style that `fit` knows");
        Err(trap.help("write `\"nastran\"`, or leave it out").of_types())
    }
}

pub(super) fn fit(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| {
        let width = args.count(0, 1)?;
        let value = args.single(VALUE)?;
        let Some(x) = FloatFormat::subject(args.heap, value) else {
            let is_number = matches!(args.heap.view(value), View::Int(_) | View::Numeral(_));
            return args.with_text(VALUE, |text| {
                style(args)?;
                put_padded(text, width, is_number, out)
            });
        };
        let style = style(args)?;
        let spelling = x.is_finite().then(|| nearest(x, width, style)).flatten();
        let too_wide = || {
            let text = number::float_to_string(x, number::FloatStyle::Python);
            too_wide(VALUE, text.as_bytes(), width)
        };
        spelling.ok_or_else(too_wide)?.put(width, out)
    })
}

fn style(args: Operands<'_>) -> Result<Style, Trap> {
    if args.values.len() > STYLE { Style::named(args.string(STYLE)?) } else { Ok(Style::Usual) }
}

fn put_padded(
    text: &[u8],
    width: usize,
    is_number: bool,
    out: &mut Printer<'_>,
) -> Result<(), Trap> {
    let padding = width.checked_sub(text.len()).ok_or_else(|| too_wide(VALUE, text, width))?;
    if text.iter().any(|byte| b"\t\r\n".contains(byte)) {
        return Err(Trap::operand(
            VALUE,
            "holds a tab or a line break, which would move the columns",
        ));
    }
    out.pad(b' ', if is_number { padding } else { 0 })?;
    out.put(text)?;
    out.pad(b' ', if is_number { 0 } else { padding })
}

/// One way to write a decimal.
#[derive(Clone, Copy)]
struct Spelling {
    value: Decimal,
    /// How many digits it has.
    count: i32,
    style: Style,
    has_exponent: bool,
}

/// The spelling with the most of the digits of `x` that fits, if even one digit does.
fn nearest(x: f64, width: usize, style: Style) -> Option<Spelling> {
    let shortest = number::shortest_decimal(x);
    let count = digit_count(shortest.digits);
    // The point takes a column in every spelling.
    let most = count.min(i32::try_from(width - 1).unwrap_or(i32::MAX));
    (1..=most).rev().find_map(|kept| {
        let value = if kept == count { shortest } else { rounded(x, kept)? };
        let plain =
            Spelling { value, count: digit_count(value.digits), style, has_exponent: false };
        let spellings = [plain, Spelling { has_exponent: true, ..plain }];
        spellings.into_iter().find(|spelling| spelling.length() <= width)
    })
}

fn digit_count(digits: u64) -> i32 {
    crate::number::digit_count(digits) as i32
}

/// `x` with `count` significant digits, unless that is too large to be read back as a float.
fn rounded(x: f64, count: i32) -> Option<Decimal> {
    if let Some((digits, power)) =
        number::significant(x, count as usize).filter(|&(_, power)| power < f64::MAX_10_EXP)
    {
        let value = Decimal { negative: x < 0.0, digits, exponent: power + 1 - count };
        return Some(value.without_trailing_zeros());
    }
    let mut text = [0; NUMBER_BYTES];
    write!(&mut text[..], "{x:.*e}", count as usize - 1).ok()?;
    let scanned = number::scan(&text).filter(|scanned| scanned.to_float().is_finite())?;
    Some(scanned.decimal()?.without_trailing_zeros())
}

impl Spelling {
    /// How many digits stand before the point when there is no exponent.
    fn point(self) -> i32 {
        if self.value.digits == 0 { 1 } else { self.count + self.value.exponent }
    }

    fn is_negative(self) -> bool {
        self.value.negative && self.value.digits != 0
    }

    /// What stands between the digits and the power of ten.
    fn exponent_mark(self) -> &'static [u8] {
        match self.style {
            Style::Usual => b"e",
            Style::Nastran if self.point() > 0 => b"+",
            Style::Nastran => b"",
        }
    }

    fn length(self) -> usize {
        let point = self.point();
        let digits = if self.has_exponent {
            let power = digit_count((point - 1).unsigned_abs().into()) + i32::from(point < 1);
            self.count + self.exponent_mark().len() as i32 + power
        } else if point > 0 {
            self.count.max(point)
        } else {
            i32::from(self.style == Style::Usual) - point + self.count
        };
        usize::from(self.is_negative()) + ".".len() + digits as usize
    }

    fn put(self, width: usize, out: &mut Printer<'_>) -> Result<(), Trap> {
        out.pad(b' ', width)?;
        let end = out.bytes.len();
        self.write(&mut out.bytes[end - self.length()..]);
        Ok(())
    }

    /// Fills `out`, which is as long as it.
    fn write(self, out: &mut [u8]) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(self.value.digits).as_bytes();
        let point = if self.has_exponent { 1 } else { self.point() };
        let (whole, fraction) = digits.split_at(point.clamp(0, self.count) as usize);
        // The zeros between the digits and the point are then skipped over.
        out.fill(b'0');
        let mut at = 0;
        let mut put = |zeros: i32, text: &[u8]| {
            at += zeros.max(0) as usize;
            out[at..at + text.len()].copy_from_slice(text);
            at += text.len();
        };
        put(0, if self.is_negative() { b"-" } else { b"" });
        put((whole.is_empty() && self.style == Style::Usual).into(), whole);
        put(point - self.count, b".");
        put(-point, fraction);
        if self.has_exponent {
            put(0, self.exponent_mark());
            put(0, buffer.format(self.point() - 1).as_bytes());
        }
    }
}

/// Fills `field` with the finite `x`, if it fits.
pub(super) fn write_float(x: f64, style: Style, field: &mut [u8]) -> Option<()> {
    let width = field.len();
    let spelling = nearest(x, width, style)?;
    let (padding, text) = field.split_at_mut(width - spelling.length());
    padding.fill(b' ');
    spelling.write(text);
    Some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn fitted(x: f64, width: usize, style: Style) -> Option<String> {
        let mut bytes = Vec::new();
        nearest(x, width, style)?
            .put(width, &mut Printer { bytes: &mut bytes, limit: 99 })
            .unwrap();
        Some(String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn spells_the_corners() {
        for (x, width, usual, nastran) in [
            (0.0, 4, "  0.", "  0."),
            (-0.0, 2, "0.", "0."),
            (0.25, 5, " 0.25", "  .25"),
            (9_999_999.7, 8, "    1.e7", "    1.+7"),
            (-7.861_093_4e-9, 8, "-7.86e-9", "-7.861-9"),
            (0.000_041_5, 8, " 4.15e-5", ".0000415"),
            (123_456_789.0, 8, "1.2346e8", "1.2346+8"),
            (5e-324, 8, " 5.e-324", "  5.-324"),
        ] {
            assert_eq!(fitted(x, width, Style::Usual).unwrap(), usual);
            assert_eq!(fitted(x, width, Style::Nastran).unwrap(), nastran);
        }
        assert_eq!(fitted(1e-12, 5, Style::Usual), None);
        assert_eq!(fitted(f64::MAX, 8, Style::Usual), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 5000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_rounding_that_fits_is_nearer(digits: i64, power in -40..20, width in 8..26usize) {
            let x: f64 = format!("{digits}e{power}").parse().unwrap();
            let text = fitted(x, width, Style::Usual).unwrap();
            prop_assert_eq!(text.len(), width);
            let error = |text: &str| (text.trim().parse::<f64>().unwrap() - x).abs();
            for decimals in 1..width {
                for other in [format!("{x:.decimals$}"), format!("{x:.decimals$e}")] {
                    prop_assert!(other.len() > width || error(&other) >= error(&text), "{}", other);
                }
            }
        }
    }
}
