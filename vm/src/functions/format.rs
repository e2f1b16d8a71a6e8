//! `format`, which follows C's `printf`.

use super::Outcome;
use super::call::{Call, Operands};
use super::signature::Needs;
use crate::number::{self, Number};
use crate::print::Printer;
use crate::printf::{Directive, Part, parts};
use crate::trap::Trap;

pub(super) fn format(call: &mut Call<'_, '_>) -> Outcome {
    call.string(|args, out| {
        let mut next = 1;
        for part in parts(args.string(0)?) {
            match part? {
                Part::Text(text) => out.put(text.as_bytes())?,
                Part::Place(..) if next == args.values.len() => return Err(too_few_values()),
                Part::Place(directive, _) => {
                    print(&directive, args, next, out)?;
                    next += 1;
                }
            }
        }
        if next < args.values.len() { Err(has_no_place(next)) } else { Ok(()) }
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
            args.check_exact(index, args.single(index)?)?;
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
    let mut next = 1;
    for part in parts(pattern) {
        let needs = match part {
            Ok(Part::Text(_)) => continue,
            Ok(Part::Place(directive, _)) if directive.letter == b's' => Needs::Text,
            Ok(Part::Place(..)) => Needs::Number,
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
