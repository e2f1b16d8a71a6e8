//! `format`, which follows C's `printf`.

use super::Outcome;
use super::call::{Call, Operands};
use super::signature::Needs;
use crate::number::{self, Number};
use crate::print::Printer;
use crate::printf::Directive;
use crate::trap::Trap;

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
            print(&directive, args, next, out)?;
            next += 1;
        }
        if next < args.values.len() {
            return Err(has_no_place(next));
        }
        out.put(rest)
    })
}

fn print(
    directive: &Directive,
    args: Operands<'_>,
    index: usize,
    out: &mut Printer<'_>,
) -> Result<(), Trap> {
    if directive.letter == b's' {
        return args.with_text(index, |text| directive.string(text, index, out));
    }
    match args.number(index)? {
        number if directive.takes_float() => directive.float(number.to_float(), index, out),
        Number::Int(n) => directive.int(n, index, out),
        Number::Float(x) => {
            let n = number::exact_int(x).ok_or_else(|| not_an_int(directive, index, x))?;
            directive.int(n, index, out)
        }
    }
}

fn not_an_int(directive: &Directive, index: usize, x: f64) -> Trap {
    let flaw = if x.fract() == 0.0 { "too large" } else { "not whole" };
    let letter = char::from(directive.letter);
    Trap::operand(index, format!("is {flaw}, but `%{letter}` needs an int"))
        .help("use `%f`, or `round(…)`")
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
