//! Python's callables on numbers. The arithmetic itself is the function table's.

use bumpalo::Bump;
use torok_vm::Dialect;
use torok_vm::diagnostic::excerpt;
use torok_vm::functions::{Environment, Function, Workspace};
use torok_vm::heap::Heap;
use torok_vm::limits::DOCUMENT_BYTES;
use torok_vm::number::Number;
use torok_vm::trap::Trap;

use super::call::{Call, CallError, Outcome};
use super::object::{Kind, Object};

const OVERFLOW: &str = "the result does not fit in 64 bits";

fn apply(function: Function, numbers: &[Number]) -> Result<Number, CallError> {
    let arena = Bump::new();
    let mut heap = Heap::new(&arena, "", &[]);
    let mut run = || {
        let args =
            numbers.iter().map(|&number| heap.number(number)).collect::<Result<Vec<_>, _>>()?;
        let environment = &Environment::new(Dialect::Expression, DOCUMENT_BYTES);
        let result = function.call(&mut heap, &mut Workspace::default(), environment, &args)?;
        heap.as_number(result).ok_or_else(Trap::damaged)
    };
    run().map_err(|trap: Trap| trap.into_message().into())
}

/// Calls an entry of the function table on numbers.
pub(super) fn shared<'t>(function: Function, arguments: &[Object<'t>]) -> Outcome<'t> {
    apply(function, &arguments.iter().map(Object::number).collect::<Result<Vec<_>, _>>()?)
        .map(Kind::Number)
}

pub(super) fn round<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    shared(Function::Round, &call.positional[..1 + usize::from(call.optional(1).is_some())])
}

pub(super) fn pow<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let Some(modulus) = call.optional(2) else {
        return shared(Function::Pow, &call.positional[..2]);
    };
    let base = call.positional[0].int()?;
    let power = call.positional[1].int()?;
    let modulus = i128::from(modulus.int()?);
    if power < 0 || modulus == 0 {
        return Err("with a modulus, the power cannot be negative nor the modulus 0".into());
    }
    let step = |n: i128, bit: u32| {
        n * n % modulus * if power >> bit & 1 == 1 { base.into() } else { 1 } % modulus
    };
    Ok(Kind::int((((0..63).rev().fold(1, step) + modulus) % modulus) as i64))
}

pub(super) fn floor_divide<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let a = call.positional[0].number()?;
    let b = call.positional[1].number()?;
    Ok(match (a, b, apply(Function::Remainder, &[a, b])?) {
        (Number::Int(a), Number::Int(b), Number::Int(rest)) => Kind::int(
            ((i128::from(a) - i128::from(rest)) / i128::from(b))
                .try_into()
                .map_err(|_| OVERFLOW)?,
        ),
        (a, b, rest) => Kind::float(((a.to_float() - rest.to_float()) / b.to_float()).round()),
    })
}

/// Python divides logarithms for any base, and its last digit is the one to give.
pub(super) fn log<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let natural = |object: &Object<'t>| apply(Function::Log, &[object.number()?]);
    let of_x = natural(&call.positional[0])?;
    call.positional
        .get(1)
        .map_or(Ok(of_x), |base| apply(Function::Divide, &[of_x, natural(base)?]))
        .map(Kind::Number)
}

fn unreadable(text: &str, kind: &str) -> CallError {
    format!("'{}' is not {kind}", excerpt(text)).into()
}

pub(super) fn int<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let Some(first) = call.positional.first() else { return Ok(Kind::int(0)) };
    let base = call.positional.get(1).map(Object::int).transpose()?;
    if base.is_none() && first.text().is_err() {
        return shared(Function::Int, &call.positional);
    }
    let written = first.text()?.trim().to_lowercase();
    let digits = written.strip_prefix(['-', '+']).unwrap_or(&written);
    let base = base.unwrap_or(10);
    let prefixed = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .filter(|&(_, radix)| base == 0 || base == radix);
    let found =
        prefixed.filter_map(|(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix))).next();
    let (digits, radix) = found.unwrap_or((digits, if base == 0 { 10 } else { base }));
    if !(2..=36).contains(&radix) {
        return Err("the base must be 0, or from 2 to 36".into());
    }
    let signed =
        format!("{}{}", if written.starts_with('-') { '-' } else { '+' }, digits.replace('_', ""));
    i64::from_str_radix(&signed, radix as u32)
        .map(Kind::int)
        .map_err(|_| unreadable(&written, "a 64-bit int"))
}

pub(super) fn float<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    Ok(Kind::float(match call.positional.first().map(|first| (first, first.text())) {
        None => 0.0,
        Some((_, Ok(text))) => {
            text.trim().replace('_', "").parse().map_err(|_| unreadable(text, "a number"))?
        }
        Some((number, _)) => number.number()?.to_float(),
    }))
}

/// The length of the range that the arguments describe, and its element at each index.
pub(super) fn progression(
    call: &Call<'_, '_>,
) -> Result<(u64, impl Fn(u64) -> i64 + use<>), CallError> {
    let int = |index| call.optional(index).map(|object| object.int().map(i128::from)).transpose();
    let first = i128::from(call.positional[0].int()?);
    let step = int(2)?.unwrap_or(1);
    let (start, stop) = int(1)?.map_or((0, first), |stop| (first, stop));
    let length =
        (stop - start + step - step.signum()).checked_div(step).ok_or("the step cannot be 0")?;
    Ok((length.max(0) as u64, move |index| (start + i128::from(index) * step) as i64))
}

pub(super) fn random_in_range<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    match progression(call)? {
        (0, _) => Err("the range is empty".into()),
        (length, element) => Ok(Kind::int(element(fastrand::u64(..length)))),
    }
}
