//! `format`, which follows C's `printf`.

use std::io::Write;

use super::Outcome;
use super::call::{Call, Operands};
use super::signature::Needs;
use crate::number::{self, NUMBER_BYTES, Number};
use crate::print::Printer;
use crate::trap::Trap;

/// A float has no digits beyond this many decimals.
const LARGEST_PRECISION: usize = 1100;

/// One `%…` of the pattern.
#[derive(Default)]
struct Directive {
    left: bool,
    zeros: bool,
    alternate: bool,
    /// What stands before a number that is not negative.
    positive: &'static [u8],
    width: usize,
    precision: Option<usize>,
    letter: u8,
}

pub(super) fn format(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| {
        let mut rest = args.string(0)?.as_bytes();
        let mut next = 1;
        while let Some(percent) = memchr::memchr(b'%', rest) {
            out.put(&rest[..percent])?;
            rest = &rest[percent + 1..];
            let directive = Directive::take(&mut rest)?;
            if directive.letter == b'%' {
                out.put(b"%")?;
                continue;
            }
            if next == args.values.len() {
                return Err(too_few_values());
            }
            directive.print(args, next, out)?;
            next += 1;
        }
        if next < args.values.len() {
            return Err(has_no_place(next));
        }
        out.put(rest)
    })
}

fn too_few_values() -> Trap {
    Trap::operand(0, "has more `%` places than there are values").of_types()
}

fn has_no_place(index: usize) -> Trap {
    Trap::operand(index, "has no `%` place in the pattern").of_types()
}

/// Checks a call of `count` operands with this `pattern`. `check_value` checks one of the others.
pub(super) fn check(
    pattern: &str,
    count: usize,
    check_value: impl Fn(usize, Needs) -> Result<(), Trap>,
) -> Result<(), Trap> {
    let mut rest = pattern.as_bytes();
    let mut next = 1;
    while let Some(percent) = memchr::memchr(b'%', rest) {
        rest = &rest[percent + 1..];
        let needs = match Directive::take(&mut rest).map(|directive| directive.letter) {
            Ok(b'%') => continue,
            Ok(b's') => Needs::Text,
            Ok(_) => Needs::Number,
            Err(trap) if trap.is_type_mismatch() => return Err(trap),
            Err(_) => return Ok(()),
        };
        if next == count {
            return Err(too_few_values());
        }
        check_value(next, needs)?;
        next += 1;
    }
    if next < count { Err(has_no_place(next)) } else { Ok(()) }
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
    fn take(rest: &mut &[u8]) -> Result<Self, Trap> {
        let mut directive = Self::default();
        while let [flag, after @ ..] = *rest {
            match flag {
                b'-' => directive.left = true,
                b'0' => directive.zeros = true,
                b'#' => directive.alternate = true,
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
            Some(&letter) if b"dixXofFeEgGs%".contains(&letter) => directive.letter = letter,
            _ => {
                return Err(Trap::operand(0, "has a `%` that is not a conversion")
                    .help("use one of `%d %f %e %E %g %s %x %o`, or `%%` for a percent sign")
                    .of_types());
            }
        }
        if directive.letter != b's' && directive.precision > Some(LARGEST_PRECISION) {
            return Err(Trap::operand(0, format!("asks for more than {LARGEST_PRECISION} digits")));
        }
        Ok(directive)
    }

    fn print(&self, args: Operands<'_>, index: usize, out: &mut Printer<'_>) -> Result<(), Trap> {
        let start = out.bytes.len();
        let zeros_at = match self.letter {
            b's' => self.string(args, index, out).map(|()| None)?,
            b'd' | b'i' | b'x' | b'X' | b'o' => self.int(args, index, out)?,
            _ => self.float(args.float(index)?, out)?,
        };
        if self.letter.is_ascii_uppercase() {
            out.bytes[start..].make_ascii_uppercase();
        }
        let characters = out.bytes[start..].iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        let padding = self.width.saturating_sub(characters);
        let (byte, at) = match zeros_at {
            _ if self.left => (b' ', out.bytes.len()),
            Some(at) if self.zeros => (b'0', at),
            _ => (b' ', start),
        };
        insert(out, at, byte, padding)
    }

    fn string(&self, args: Operands<'_>, index: usize, out: &mut Printer<'_>) -> Result<(), Trap> {
        let mut digits = [0; NUMBER_BYTES];
        let text = String::from_utf8_lossy(args.printed(index, &mut digits)?);
        let cut = self
            .precision
            .and_then(|most| text.char_indices().nth(most))
            .map_or(text.len(), |(at, _)| at);
        out.put(text[..cut].as_bytes())
    }

    /// Prints an int and returns where padding zeros would go.
    fn int(
        &self,
        args: Operands<'_>,
        index: usize,
        out: &mut Printer<'_>,
    ) -> Result<Option<usize>, Trap> {
        let n = match args.number(index)? {
            Number::Int(n) => n,
            Number::Float(x) => number::exact_int(x).ok_or_else(|| {
                let flaw = if x.fract() == 0.0 { "too large" } else { "not whole" };
                Trap::operand(
                    index,
                    format!("is {flaw}, but `%{}` needs an int", char::from(self.letter)),
                )
                .help("use `%f`, or `round(…)`")
            })?,
        };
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
        Ok(self.precision.is_none().then_some(at))
    }

    /// Prints a float and returns where padding zeros would go.
    fn float(&self, x: f64, out: &mut Printer<'_>) -> Result<Option<usize>, Trap> {
        out.put(if x.is_sign_negative() { b"-" } else { self.positive })?;
        let at = out.bytes.len();
        let x = x.abs();
        let precision = self.precision.unwrap_or(6);
        if !x.is_finite() {
            return out.put(if x.is_nan() { b"nan" } else { b"inf" }).map(|()| None);
        }
        let exponent = match self.letter.to_ascii_lowercase() {
            b'f' => put_formatted(out, format_args!("{x:.precision$}")).map(|()| None)?,
            b'e' => Some(put_mantissa(out, x, precision)?),
            _ => self.general(x, precision.max(1), out)?,
        };
        if self.alternate && !out.bytes[at..].contains(&b'.') {
            out.put(b".")?;
        }
        if let Some(exponent) = exponent {
            put_formatted(out, format_args!("e{exponent:+03}"))?;
        }
        Ok(Some(at))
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
