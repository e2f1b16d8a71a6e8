//! The conversions of C's `printf`, which `format` and `floats` are made of.

mod quick;

use std::io::Write;

use crate::diagnostic::excerpt;
use crate::heap::{Heap, View};
use crate::number::{self, NUMBER_BYTES, Number};
use crate::print::Printer;
use crate::text::starts_character;
use crate::trap::Trap;
use crate::value::Value;

/// A float has no digits beyond this many decimals.
const LARGEST_PRECISION: usize = 1100;

/// One `%…` of a pattern.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Directive {
    left: bool,
    zeros: bool,
    alternate: bool,
    /// Whether text beyond the width is an error.
    is_exact: bool,
    /// What stands before a number that is not negative.
    positive: &'static [u8],
    width: usize,
    precision: Option<usize>,
    pub letter: u8,
}

/// A part of a pattern.
pub(crate) enum Part<'p> {
    /// Text to copy, which is not empty.
    Text(&'p str),
    /// The place of the next value, and how it is written.
    Place(Directive, &'p str),
}

/// The parts of `pattern`, up to its first error.
pub(crate) fn parts(pattern: &str) -> impl Iterator<Item = Result<Part<'_>, Trap>> {
    let mut unread = pattern;
    std::iter::from_fn(move || {
        let rest = Some(std::mem::take(&mut unread)).filter(|rest| !rest.is_empty())?;
        let Some(after_percent) = rest.strip_prefix('%') else {
            let text;
            (text, unread) = rest.split_at(rest.find('%').unwrap_or(rest.len()));
            return Some(Ok(Part::Text(text)));
        };
        let mut after = after_percent.as_bytes();
        Some(Directive::take(&mut after).map(|directive| {
            let written;
            (written, unread) = rest.split_at(rest.len() - after.len());
            if directive.letter == b'%' { Part::Text("%") } else { Part::Place(directive, written) }
        }))
    })
}

/// How floats print after a `floats` declaration.
#[derive(Clone, Copy, Debug)]
pub struct FloatFormat<'p> {
    before: &'p [u8],
    directive: Directive,
    after: &'p [u8],
}

impl<'p> FloatFormat<'p> {
    /// Reads a pattern, which has one conversion for a float and perhaps text around it.
    pub fn parse(pattern: &'p [u8]) -> Result<Self, Trap> {
        let misfit = || {
            Trap::operand(0, "is not a format for one float")
                .help("it needs exactly one of `%f %e %E %g %G %D`, as in `\"%.10g\"`")
        };
        let percent = memchr::memchr(b'%', pattern).ok_or_else(misfit)?;
        let mut after = &pattern[percent + 1..];
        let directive = Directive::take(&mut after)?;
        if !directive.takes_float() || after.contains(&b'%') {
            return Err(misfit());
        }
        Ok(Self { before: &pattern[..percent], directive, after })
    }

    /// The float that `value` is, if it is one that this format applies to.
    pub fn subject(heap: &Heap<'_>, value: Value) -> Option<f64> {
        match heap.view(value) {
            View::Float(x) => Some(x),
            View::Numeral(spelling) if !number::is_integer(spelling) => {
                heap.as_number(value).map(Number::to_float)
            }
            _ => None,
        }
    }

    /// Its conversion, if it has no text around that.
    pub(crate) fn lone_directive(&self) -> Option<&Directive> {
        (self.before.is_empty() && self.after.is_empty()).then_some(&self.directive)
    }

    /// Prints `x`.
    pub fn print(&self, x: f64, out: &mut Printer<'_>) -> Result<(), Trap> {
        out.put(self.before)?;
        self.directive.float(x, 0, out)?;
        out.put(self.after)
    }
}

fn take_count(rest: &mut &[u8]) -> usize {
    let mut count = 0usize;
    while let [digit @ b'0'..=b'9', after @ ..] = *rest {
        count = count.saturating_mul(10).saturating_add(usize::from(digit - b'0'));
        *rest = after;
    }
    count
}

impl Directive {
    /// Reads the directive after a `%`.
    pub(crate) fn take(rest: &mut &[u8]) -> Result<Self, Trap> {
        let mut directive = Self::default();
        while let [flag, after @ ..] = *rest {
            match flag {
                b'-' => directive.left = true,
                b'0' => directive.zeros = true,
                b'#' => directive.alternate = true,
                b'!' => directive.is_exact = true,
                b'+' => directive.positive = b"+",
                b' ' if directive.positive.is_empty() => directive.positive = b" ",
                b' ' => {}
                _ => break,
            }
            *rest = after;
        }
        directive.width = take_count(rest);
        if let Some(after) = rest.strip_prefix(b".") {
            *rest = after;
            directive.precision = Some(take_count(rest));
        }
        match rest.split_off_first() {
            Some(&letter) if b"dixXofFeEgGDs%".contains(&letter) => directive.letter = letter,
            _ => {
                return Err(Trap::operand(0, "has a `%` that is not a conversion")
                    .help("use one of `%d %f %e %E %g %s %x %o`, or `%%` for a percent sign")
                    .of_types());
            }
        }
        if directive.letter != b's' && directive.precision > Some(LARGEST_PRECISION) {
            return Err(Trap::operand(0, format!("asks for more than {LARGEST_PRECISION} digits")));
        }
        if directive.is_exact && directive.width == 0 {
            let trap = Trap::operand(0, "has a `!` with no width to be exact in");
            return Err(trap.help("write the width after it, as in `%!10.4f`").of_types());
        }
        Ok(directive)
    }

    /// `%!Nd`, where N is the `width`.
    pub(crate) fn exact_int(width: usize) -> Self {
        Self { is_exact: true, width, letter: b'd', ..Self::default() }
    }

    pub(crate) fn takes_float(&self) -> bool {
        matches!(self.letter, b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'D')
    }

    /// Gives the text from `start` on its width. It is that of operand `index`.
    fn pad(
        &self,
        start: usize,
        zeros_at: Option<usize>,
        index: usize,
        out: &mut Printer<'_>,
    ) -> Result<(), Trap> {
        let text = &mut out.bytes[start..];
        if self.letter.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        // A fixed field is read by bytes.
        let length = match self.is_exact {
            true if text.len() > self.width => return Err(too_wide(index, text, self.width)),
            true => text.len(),
            false => text.iter().filter(|&&byte| starts_character(byte)).count(),
        };
        let (byte, at) = match zeros_at {
            _ if self.left => (b' ', out.bytes.len()),
            Some(at) if self.zeros => (b'0', at),
            _ => (b' ', start),
        };
        insert(out, at, byte, self.width.saturating_sub(length))
    }

    /// Prints the `text` of operand `index`.
    pub(crate) fn string(
        &self,
        text: &[u8],
        index: usize,
        out: &mut Printer<'_>,
    ) -> Result<(), Trap> {
        let start = out.bytes.len();
        let mut starts = (0..text.len()).filter(|&at| starts_character(text[at]));
        let cut = self.precision.and_then(|most| starts.nth(most));
        out.put(&text[..cut.unwrap_or(text.len())])?;
        self.pad(start, None, index, out)
    }

    /// Prints the int `n`, which is operand `index`.
    pub(crate) fn int(&self, n: i64, index: usize, out: &mut Printer<'_>) -> Result<(), Trap> {
        let start = out.bytes.len();
        out.put(if n < 0 { b"-" } else { self.positive })?;
        if matches!(self.letter, b'x' | b'X') && self.alternate && n != 0 {
            out.put(b"0x")?;
        }
        let at = out.bytes.len();
        let magnitude = n.unsigned_abs();
        let digits = self.precision.unwrap_or(1);
        match self.letter {
            _ if n == 0 && digits == 0 => Ok(()),
            b'x' | b'X' => put_formatted(out, format_args!("{magnitude:0digits$x}")),
            b'o' => put_formatted(out, format_args!("{magnitude:0digits$o}")),
            _ => put_formatted(out, format_args!("{magnitude:0digits$}")),
        }?;
        if self.letter == b'o' && self.alternate && out.bytes.get(at) != Some(&b'0') {
            insert(out, at, b'0', 1)?;
        }
        self.pad(start, self.precision.is_none().then_some(at), index, out)
    }

    /// Prints the float `x`, which is operand `index`.
    pub(crate) fn float(&self, x: f64, index: usize, out: &mut Printer<'_>) -> Result<(), Trap> {
        let mut text = [0; NUMBER_BYTES];
        match self.write_float(x, &mut text) {
            Some(length) => out.put(&text[..length]),
            None => self.any_float(x, index, out),
        }
    }

    fn any_float(&self, x: f64, index: usize, out: &mut Printer<'_>) -> Result<(), Trap> {
        let start = out.bytes.len();
        out.put(if x.is_sign_negative() { b"-" } else { self.positive })?;
        let at = out.bytes.len();
        let x = x.abs();
        let precision = self.precision.unwrap_or(6);
        if !x.is_finite() {
            out.put(if x.is_nan() { b"nan" } else { b"inf" })?;
            return self.pad(start, None, index, out);
        }
        let exponent = match self.letter.to_ascii_lowercase() {
            b'f' => put_formatted(out, format_args!("{x:.precision$}")).map(|()| None)?,
            b'e' | b'd' => Some(put_mantissa(out, x, precision)?),
            _ => self.general(x, precision.max(1), out)?,
        };
        if self.alternate && !out.bytes[at..].contains(&b'.') {
            out.put(b".")?;
        }
        if let Some(exponent) = exponent {
            let mark = if self.letter == b'D' { 'D' } else { 'e' };
            put_formatted(out, format_args!("{mark}{exponent:+03}"))?;
        }
        self.pad(start, Some(at), index, out)
    }

    /// Prints the digits of `%g`, and returns the exponent if it takes one.
    fn general(
        &self,
        x: f64,
        significant: usize,
        out: &mut Printer<'_>,
    ) -> Result<Option<i64>, Trap> {
        let at = out.bytes.len();
        let exponent = put_mantissa(out, x, significant - 1)?;
        let plain = (-4..significant as i64).contains(&exponent);
        if plain {
            out.bytes.truncate(at);
            put_formatted(
                out,
                format_args!("{x:.*}", (significant as i64 - 1 - exponent) as usize),
            )?;
        }
        if !self.alternate && out.bytes[at..].contains(&b'.') {
            while out.bytes.pop_if(|byte| *byte == b'0').is_some() {}
            out.bytes.pop_if(|byte| *byte == b'.');
        }
        Ok((!plain).then_some(exponent))
    }
}

/// The error of operand `index`, whose `text` is wider than its field.
#[cold]
pub(crate) fn too_wide(index: usize, text: &[u8], width: usize) -> Trap {
    let shown = excerpt(&String::from_utf8_lossy(text));
    let predicate = format!("prints as `{shown}`, which does not fit in {width} columns");
    Trap::operand(index, predicate).help("widen the field, or shorten the value")
}

fn put_formatted(out: &mut Printer<'_>, text: std::fmt::Arguments<'_>) -> Result<(), Trap> {
    out.bytes.write_fmt(text).map_err(|_| Trap::damaged())
}

/// Prints `d.ddd` with `decimals` decimals, and returns the power of ten that goes with it.
fn put_mantissa(out: &mut Printer<'_>, x: f64, decimals: usize) -> Result<i64, Trap> {
    put_formatted(out, format_args!("{x:.decimals$e}"))?;
    let e = memchr::memrchr(b'e', out.bytes).ok_or_else(Trap::damaged)?;
    let exponent = number::scan(&out.bytes[e + 1..])
        .and_then(|power| power.to_int().ok())
        .ok_or_else(Trap::damaged)?;
    out.bytes.truncate(e);
    Ok(exponent)
}

fn insert(out: &mut Printer<'_>, at: usize, byte: u8, count: usize) -> Result<(), Trap> {
    out.pad(byte, count)?;
    out.bytes[at..].rotate_right(count);
    Ok(())
}
