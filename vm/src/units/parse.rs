//! The text of a unit, such as `W/(m*K)`. Parsing allocates only on failure.

use std::ops::Range;

use super::{Unit, table};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::names;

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
        Diagnostic::error(self.message).at(span, "in this unit").maybe_help(self.help)
    }
}

impl Unit {
    /// Reads names and `1`, combined with `*`, `/`, `^` and parentheses.
    pub fn parse(text: &str) -> Result<Self, UnitError> {
        let mut parser = Parser { text, at: 0 };
        let unit = parser.product(0)?;
        if parser.rest().is_empty() { Ok(unit) } else { Err(parser.expected("`*`, `/` or `^`")) }
    }
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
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
        let help = match found {
            Some('°') => "write degrees as `degC`, `degF` or `deg`",
            _ => "units look like `m/s`, `kg*m^-3` or `W/(m*K)`",
        };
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
                help: offset.then(|| "use `K`".to_owned()),
                range: 0..self.text.len(),
            }
        })
    }

    fn product(&mut self, depth: usize) -> Result<Unit, UnitError> {
        let mut unit = self.power(depth)?;
        loop {
            let sign = if self.eat('*') || self.eat('·') {
                1
            } else if self.eat('/') {
                -1
            } else {
                return Ok(unit);
            };
            let next = self.power(depth)?;
            unit = self.combine(&unit, &next, sign)?;
        }
    }

    fn power(&mut self, depth: usize) -> Result<Unit, UnitError> {
        let base = self.atom(depth)?;
        let exponent = if self.eat('^') {
            self.exponent()?
        } else if self.eat('²') {
            2
        } else if self.eat('³') {
            3
        } else {
            return Ok(base);
        };
        self.combine(&Unit::ONE, &base, exponent)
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
        let name = self.take(char::is_alphabetic);
        if name.is_empty() {
            return Err(self.expected("a unit's name"));
        }
        table::lookup(name).ok_or_else(|| UnitError {
            message: format!("unknown unit `{}`", excerpt(name)),
            help: match table::SPELT_OTHERWISE.iter().find(|(known, _)| *known == name) {
                Some(&(_, advice)) => Some(advice.to_owned()),
                None => names::did_you_mean(name, table::suggestions()),
            },
            range: self.at - name.len()..self.at,
        })
    }
}
