//! The text of a unit, such as `W/(m*K)` or `kg m-3`. Parsing allocates only on failure.

use std::ops::Range;

use super::names::{advice, lookup};
use super::{DefinedUnits, Unit, table};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::names;

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
const DEEPEST_PARENTHESES: usize = 16;

/// Why some text is not a unit.
#[derive(Debug)]
pub struct UnitError {
    message: String,
    help: Option<String>,
    range: Range<usize>,
}

impl UnitError {
    /// Places the error, given where the unit's text starts.
    pub fn locate(self, text: Span) -> Diagnostic {
        let start = text.start as usize;
        let span = Span::new(text.source, start + self.range.start..start + self.range.end);
        let span = Span { expansion: text.expansion, ..span };
        Diagnostic::error(self.message).at(span, "in this unit").maybe_help(self.help)
    }
}

impl Unit {
    /// Reads names and `1`, combined by products, quotients, powers and parentheses.
    pub fn parse(text: &str) -> Result<Self, UnitError> {
        DefinedUnits::NONE.parse(text)
    }
}

impl DefinedUnits {
    /// [`Self::parse`], which suggests only units that can be converted to `wanted`.
    pub(crate) fn parse_like(&self, text: &str, wanted: Option<&Unit>) -> Result<Unit, UnitError> {
        let mut parser = Parser { text, at: 0, wanted, defined: self };
        let unit = parser.product(0)?;
        if parser.rest().is_empty() { Ok(unit) } else { Err(parser.expected("`*`, `/` or `^`")) }
    }
}

/// Whether `text` is a unit, perhaps in parentheses. A digit starts none but `1/…`.
pub(crate) fn is_unit(text: &str) -> bool {
    let text = text.trim_start();
    let starts_well = text.starts_with(|c| is_in_name(c) || c == '(') || text.starts_with("1/");
    starts_well && Unit::parse(text).is_ok()
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
    wanted: Option<&'t Unit>,
    defined: &'t DefinedUnits,
}

fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || "_°℃℉%".contains(c)
}

impl<'t> Parser<'t> {
    fn rest(&mut self) -> &'t str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len_utf8() } else { 0 };
        found
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn expected(&mut self, what: &str) -> UnitError {
        let found = self.rest().chars().next();
        let help = "units look like `m/s`, `kg*m^-3` or `W/(m*K)`";
        let range = self.at..self.at + found.map_or(0, char::len_utf8);
        UnitError {
            message: format!("expected {what} in the unit `{}`", excerpt(self.text)),
            help: Some(help.to_owned()),
            range,
        }
    }

    fn combine(&self, left: &Unit, right: &Unit, power: i16) -> Result<Unit, UnitError> {
        left.times(right, power).ok_or_else(|| {
            let offset = left.has_offset() || right.has_offset();
            let message = if offset {
                "`degC` and `degF` cannot be combined with other units"
            } else {
                "this unit's powers are too large"
            };
            UnitError {
                message: message.to_owned(),
                help: offset.then(|| "use `K`, or `delta_degF` for a degree Fahrenheit".to_owned()),
                range: 0..self.text.len(),
            }
        })
    }

    fn product(&mut self, depth: usize) -> Result<Unit, UnitError> {
        let mut unit = self.power(depth)?;
        // Where the latest `/` is, and where its divisor ends.
        let mut quotient = None;
        loop {
            let sign = if self.eat('*') || self.eat('·') || self.eat('⋅') {
                1
            } else if self.eat('/') {
                -1
            } else if self.eat_loose_product() {
                if let Some(divisor) = quotient {
                    return Err(self.ambiguous(divisor));
                }
                1
            } else {
                return Ok(unit);
            };
            let start = self.at;
            let next = self.power(depth)?;
            quotient = (sign < 0).then_some(start..self.at);
            unit = self.combine(&unit, &next, sign)?;
        }
    }

    /// Steps over what joins `N m`, `N.m` or `N-m`.
    fn eat_loose_product(&mut self) -> bool {
        let rest = self.rest();
        let is_spaced = self.text[..self.at].ends_with(char::is_whitespace);
        let after_mark = rest.strip_prefix(['.', '-']).filter(|_| !is_spaced);
        let factor = after_mark.or(is_spaced.then_some(rest)).unwrap_or_default();
        let is_product = factor.starts_with(|c| is_in_name(c) || c == '(');
        if is_product {
            self.at = self.text.len() - factor.len();
        }
        is_product
    }

    /// The error of `W/m K`, which people read in two ways.
    fn ambiguous(&self, divisor: Range<usize>) -> UnitError {
        let dividend = &self.text[..divisor.start];
        let first = self.text[divisor].trim();
        let others: Vec<&str> = self.text[self.at..].split([' ', '.']).collect();
        let others = others.join("*");
        UnitError {
            message: format!("the unit `{}` can be read in two ways", excerpt(self.text)),
            help: Some(format!(
                "write `{dividend}({first}*{others})` to divide by both, \
                 or `{dividend}{first}*{others}` to multiply"
            )),
            range: 0..self.text.len(),
        }
    }

    fn power(&mut self, depth: usize) -> Result<Unit, UnitError> {
        let base = self.atom(depth)?;
        // As in `m3` and `s-1`.
        let touching = self.text[self.at..].trim_start_matches(['-', '−']);
        let has_bare_exponent = self.text[..self.at].ends_with(char::is_alphabetic)
            && touching.starts_with(|c: char| c.is_ascii_digit());
        let exponent = if has_bare_exponent || self.eat('^') {
            self.exponent()?
        } else if self.rest().starts_with("**") {
            self.at += 2;
            self.exponent()?
        } else if self.rest().starts_with(|c| c == '⁻' || SUPERSCRIPTS.contains(&c)) {
            self.superscript()?
        } else {
            return Ok(base);
        };
        self.combine(&Unit::ONE, &base, exponent)
    }

    fn superscript(&mut self) -> Result<i16, UnitError> {
        let sign = if self.eat('⁻') { -1 } else { 1 };
        let digit = SUPERSCRIPTS.iter().position(|&digit| self.eat(digit));
        digit.map(|digit| sign * digit as i16).ok_or_else(|| self.expected("a power"))
    }

    fn exponent(&mut self) -> Result<i16, UnitError> {
        let parenthesised = self.eat('(');
        let negative = self.eat('-') || self.eat('−');
        let magnitude: i16 = self
            .take(|c| c.is_ascii_digit())
            .parse()
            .map_err(|_| self.expected("a small whole power"))?;
        if parenthesised && !self.eat(')') {
            return Err(self.expected("`)`"));
        }
        Ok(if negative { -magnitude } else { magnitude })
    }

    fn atom(&mut self, depth: usize) -> Result<Unit, UnitError> {
        if self.eat('1') {
            return Ok(Unit::ONE);
        }
        if self.eat('(') {
            if depth == DEEPEST_PARENTHESES {
                let message =
                    format!("this unit has parentheses more than {DEEPEST_PARENTHESES} deep");
                return Err(UnitError { message, help: None, range: self.at - 1..self.at });
            }
            let unit = self.product(depth + 1)?;
            return if self.eat(')') { Ok(unit) } else { Err(self.expected("`)`")) };
        }
        let start = self.text.len() - self.rest().len();
        let mut name = self.take(is_in_name);
        if name.is_empty() {
            return Err(self.expected("a unit's name"));
        }
        // A degree times a coulomb or a kelvin is never what `deg C` or `deg K` means.
        if matches!(name, "°" | "deg" | "degree" | "degrees") {
            let after = self.at;
            match self.take(is_in_name) {
                "C" | "Celsius" | "celsius" => name = "degC",
                "F" | "Fahrenheit" | "fahrenheit" => name = "degF",
                "K" | "Kelvin" | "kelvin" | "kelvins" => name = "K",
                "R" | "Rankine" | "rankine" => name = "degR",
                _ => self.at = after,
            }
        }
        self.defined.get(name).or_else(|| lookup(name)).ok_or_else(|| UnitError {
            message: format!("unknown unit `{}`", excerpt(name)),
            help: advice(name).map(str::to_owned).or_else(|| self.suggestion(start..self.at)),
            range: start..self.at,
        })
    }

    /// Help for the unknown name at `range`.
    fn suggestion(&self, range: Range<usize>) -> Option<String> {
        let name = &self.text[range.clone()];
        let mut known: Vec<&str> = table::suggestions().collect();
        known.splice(..0, self.defined.names());
        let Some(wanted) = self.wanted else {
            // With no dimension to go by, a short symbol is near to many unrelated ones.
            let is_close = |known: &&str| name.len() > 3 || known.eq_ignore_ascii_case(name);
            return names::did_you_mean(name, known.into_iter().filter(is_close));
        };
        let fits = |known: &&str| {
            let text = [&self.text[..range.start], known, &self.text[range.end..]].concat();
            self.defined.parse(&text).is_ok_and(|unit| unit.is_compatible(wanted))
        };
        names::suggest(name, "units that fit here", known.into_iter().filter(fits))
    }
}
