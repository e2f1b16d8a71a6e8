//! Operators and functions on numbers.

use std::io::Write;

use super::Outcome;
use super::call::Call;
use super::signature::JOINING_HELP;
use crate::diagnostic::excerpt;
use crate::heap::View;
use crate::number::{self, IntError, Number};
use crate::trap::Trap;

#[inline]
fn binary(
    call: &mut Call<'_, '_>,
    ints: fn(i64, i64) -> Option<i64>,
    floats: fn(f64, f64) -> f64,
) -> Outcome {
    match (call.args().number(0)?, call.args().number(1)?) {
        (Number::Int(a), Number::Int(b)) => call.int(ints(a, b)),
        (a, b) => {
            check_whole_operands(call, [a, b])?;
            call.number(Number::Float(floats(a.to_float(), b.to_float())))
        }
    }
}

/// Two whole numbers give an exact one, so neither may be too large. Beside a float, it is a float.
#[inline]
fn check_whole_operands(call: &Call<'_, '_>, numbers: [Number; 2]) -> Result<(), Trap> {
    let is_large =
        |number: Number| matches!(number, Number::Float(x) if x.abs() >= i64::MAX as f64);
    if !numbers.into_iter().all(|number| is_large(number) || matches!(number, Number::Int(_))) {
        return Ok(());
    }
    let args = call.args();
    args.check_exact(0, args.single(0)?)?;
    args.check_exact(1, args.single(1)?)
}

fn unary(call: &mut Call<'_, '_>, int: fn(i64) -> Option<i64>, float: fn(f64) -> f64) -> Outcome {
    match call.args().number(0)? {
        Number::Int(n) => call.int(int(n)),
        Number::Float(x) => {
            call.args().check_exact(0, call.args().single(0)?)?;
            call.number(Number::Float(float(x)))
        }
    }
}

fn is_string(call: &Call<'_, '_>, index: usize) -> Result<bool, Trap> {
    Ok(call.heap.bytes(call.args().single(index)?).is_some())
}

pub(super) fn add(call: &mut Call<'_, '_>) -> Outcome {
    // With a string on the right, a missing left side was meant to be one too.
    let joins =
        is_string(call, 0)? || (call.heap.is_empty(call.args().single(0)?) && is_string(call, 1)?);
    if !joins {
        return binary(call, i64::checked_add, |a, b| a + b);
    }
    call.string(|args, out| {
        let right = args
            .string(1)
            .map_err(|trap| if trap.is_type_mismatch() { trap.help(JOINING_HELP) } else { trap })?;
        out.put(args.string(0)?.as_bytes())?;
        out.put(right.as_bytes())
    })
}

pub(super) fn subtract(call: &mut Call<'_, '_>) -> Outcome {
    if call.args().values.len() == 1 {
        unary(call, i64::checked_neg, |x| -x)
    } else {
        binary(call, i64::checked_sub, |a, b| a - b)
    }
}

pub(super) fn multiply(call: &mut Call<'_, '_>) -> Outcome {
    let (text, count) = match (is_string(call, 0)?, is_string(call, 1)?) {
        (false, false) => return binary(call, i64::checked_mul, |a, b| a * b),
        (true, _) => (0, 1),
        (false, true) => (1, 0),
    };
    call.string(|args, out| {
        let text = args.string(text)?.as_bytes();
        let total = text.len().saturating_mul(usize::try_from(args.int(count)?).unwrap_or(0));
        out.reserve(total)?;
        out.bytes.extend_from_slice(&text[..text.len().min(total)]);
        while out.bytes.len() < total {
            out.bytes.extend_from_within(..out.bytes.len().min(total - out.bytes.len()));
        }
        Ok(())
    })
}

fn check_divisor(call: &Call<'_, '_>) -> Result<(), Trap> {
    call.args().number(0)?;
    if call.args().float(1)? == 0.0 { Err(Trap::new("division by zero")) } else { Ok(()) }
}

pub(super) fn divide(call: &mut Call<'_, '_>) -> Outcome {
    check_divisor(call)?;
    call.number(Number::Float(call.args().float(0)? / call.args().float(1)?))
}

pub(super) fn remainder(call: &mut Call<'_, '_>) -> Outcome {
    check_divisor(call)?;
    call.args().check_exact(0, call.args().single(0)?)?;
    let ints = |a: i64, b: i64| {
        let rest = a.wrapping_rem(b);
        Some(if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
    };
    binary(call, ints, |a, b| match a % b {
        0.0 => 0f64.copysign(b),
        rest if (rest < 0.0) != (b < 0.0) => rest + b,
        rest => rest,
    })
}

pub(super) fn abs(call: &mut Call<'_, '_>) -> Outcome {
    unary(call, i64::checked_abs, f64::abs)
}

fn to_int(call: &mut Call<'_, '_>, rounded: fn(f64) -> f64) -> Outcome {
    match call.args().number(0)? {
        Number::Int(n) => call.int(Some(n)),
        Number::Float(x) => {
            call.args().check_exact(0, call.args().single(0)?)?;
            call.int(number::exact_int(rounded(x)))
        }
    }
}

pub(super) fn floor(call: &mut Call<'_, '_>) -> Outcome {
    to_int(call, f64::floor)
}

pub(super) fn ceil(call: &mut Call<'_, '_>) -> Outcome {
    to_int(call, f64::ceil)
}

pub(super) fn round(call: &mut Call<'_, '_>) -> Outcome {
    if call.args().values.len() == 1 {
        return to_int(call, f64::round_ties_even);
    }
    let number = call.args().number(0)?;
    let digits = call.args().int(1)?.clamp(-308, 340) as i32;
    match number {
        Number::Int(n) => {
            let step = 10i128.pow((-digits).clamp(0, 20) as u32);
            let quotient = i128::from(n).div_euclid(step);
            let rest = i128::from(n).rem_euclid(step);
            let up = 2 * rest > step || (2 * rest == step && quotient % 2 != 0);
            call.int(i64::try_from((quotient + i128::from(up)) * step).ok())
        }
        Number::Float(x) => {
            call.args().check_exact(0, call.args().single(0)?)?;
            // Through decimal text, as scaling by a power of ten would round twice.
            let (_, printer, _) = call.parts();
            let written = match usize::try_from(digits) {
                Ok(decimals) => write!(printer.bytes, "{x:.decimals$}"),
                Err(_) => write_multiple(printer.bytes, x, digits.unsigned_abs() as usize),
            };
            written.map_err(|_| Trap::damaged())?;
            let rounded = fast_float2::parse(&printer.bytes).unwrap_or(x);
            call.number(Number::Float(rounded))
        }
    }
}

/// Writes the multiple of 10^`zeros` that is nearest to `x`.
fn write_multiple(out: &mut Vec<u8>, x: f64, zeros: usize) -> std::io::Result<()> {
    write!(out, "{:.0}", x.abs().trunc())?;
    let significant = out.len().checked_sub(zeros);
    // With no digit left to keep, it is the nearer of 0 and the power of ten.
    let is_past_half = significant == Some(0)
        && (out[0] > b'5'
            || (out[0] == b'5'
                && (x.fract() != 0.0 || out[1..].iter().any(|&digit| digit != b'0'))));
    out.clear();
    match significant {
        Some(significant @ 1..) => write!(out, "{x:.*e}", significant - 1),
        _ => write!(out, "{}e{zeros}", f64::from(u8::from(is_past_half)).copysign(x)),
    }
}

fn of_float(call: &mut Call<'_, '_>, function: fn(f64) -> f64) -> Outcome {
    call.number(Number::Float(function(call.args().float(0)?)))
}

pub(super) fn sqrt(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::sqrt)
}

pub(super) fn exp(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::exp)
}

pub(super) fn sin(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::sin)
}

pub(super) fn cos(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::cos)
}

pub(super) fn tan(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::tan)
}

pub(super) fn asin(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::asin)
}

pub(super) fn acos(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::acos)
}

pub(super) fn atan(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::atan)
}

pub(super) fn sinh(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::sinh)
}

pub(super) fn cosh(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::cosh)
}

pub(super) fn tanh(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, f64::tanh)
}

pub(super) fn log10(call: &mut Call<'_, '_>) -> Outcome {
    of_float(call, |x| if x > 0.0 { x.log10() } else { f64::NAN })
}

pub(super) fn atan2(call: &mut Call<'_, '_>) -> Outcome {
    call.number(Number::Float(call.args().float(0)?.atan2(call.args().float(1)?)))
}

pub(super) fn hypot(call: &mut Call<'_, '_>) -> Outcome {
    let args = call.args();
    let mut length = 0f64;
    for index in 0..args.values.len() {
        length = length.hypot(args.float(index)?);
    }
    call.number(Number::Float(length))
}

pub(super) fn pi(call: &mut Call<'_, '_>) -> Outcome {
    call.number(Number::Float(std::f64::consts::PI))
}

pub(super) fn log(call: &mut Call<'_, '_>) -> Outcome {
    let x = call.args().float(0)?;
    let base = (call.args().values.len() == 2).then(|| call.args().float(1)).transpose()?;
    if x <= 0.0 || base.is_some_and(|base| base <= 0.0 || base == 1.0) {
        return Err(call.undefined());
    }
    call.number(Number::Float(match base {
        None => x.ln(),
        // A quotient of logarithms would miss the whole numbers, and `floor` would then be one
        // short.
        Some(2.0) => x.log2(),
        Some(10.0) => x.log10(),
        Some(base) => x.ln() / base.ln(),
    }))
}

pub(super) fn pow(call: &mut Call<'_, '_>) -> Outcome {
    match (call.args().number(0)?, call.args().number(1)?) {
        (Number::Int(base), Number::Int(power @ 0..)) => {
            // Only 0, 1 and -1 survive a power above 64, and for them only its parity matters.
            call.int(base.checked_pow(power.min(64 + power % 2) as u32))
        }
        (base, power) if base.to_float() == 0.0 && power.to_float() < 0.0 => {
            Err(Trap::new("division by zero"))
        }
        (base, power) => {
            if matches!(power, Number::Int(0..)) {
                call.args().check_exact(0, call.args().single(0)?)?;
            }
            call.number(Number::Float(base.to_float().powf(power.to_float())))
        }
    }
}

/// A number, a bool as 0 or 1, or the number that a string spells.
fn coerced(call: &Call<'_, '_>) -> Result<Number, Trap> {
    match call.heap.view(call.args().single(0)?) {
        View::Bool(truth) => Ok(Number::Int(truth.into())),
        View::Text(text) => number::parse_numeral(text.trim_ascii()).ok_or_else(|| {
            Trap::operand(
                0,
                format!(
                    "is \"{}\", which is not a number",
                    excerpt(&String::from_utf8_lossy(text))
                ),
            )
        }),
        _ => call.args().number(0),
    }
}

pub(super) fn int(call: &mut Call<'_, '_>) -> Outcome {
    // Digits beyond a float's would be lost on the way through one.
    if let View::Text(text) | View::Numeral(text) = call.heap.view(call.args().single(0)?)
        && let Some(scanned) = number::scan_whole(text.trim_ascii())
        && let exact @ (Ok(_) | Err(IntError::OutOfRange)) = scanned.to_int()
    {
        return call.int(exact.ok());
    }
    match coerced(call)? {
        Number::Int(n) => call.int(Some(n)),
        Number::Float(x) => call.int(number::exact_int(x.trunc())),
    }
}

pub(super) fn float(call: &mut Call<'_, '_>) -> Outcome {
    call.number(Number::Float(coerced(call)?.to_float()))
}
