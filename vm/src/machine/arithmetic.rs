//! The usual cases of the operators, which `stream` computes without a call.

use crate::functions::Function;
use crate::value::Value;

/// The result of `function`, if its `operands` are plain numbers and it is one too.
#[inline(always)]
pub(super) fn quick_apply(function: Function, operands: &[Value]) -> Option<Value> {
    let as_float = |value: Value| value.as_float().or_else(|| Some(value.as_small_int()? as f64));
    let result = match (function, operands) {
        (Function::Divide, &[a, b]) => as_float(a)? / as_float(b)?,
        (_, &[a, b]) => {
            if let (Some(a), Some(b)) = (a.as_small_int(), b.as_small_int()) {
                return Value::small_int(of_ints(function, a, b)?);
            }
            let (a, b) = (as_float(a)?, as_float(b)?);
            match function {
                Function::Add => a + b,
                Function::Subtract => a - b,
                Function::Multiply => a * b,
                _ => return None,
            }
        }
        (Function::Subtract, &[a]) => match a.as_small_int() {
            Some(n) => return Value::small_int(-n),
            None => -a.as_float()?,
        },
        _ => return None,
    };
    result.is_finite().then(|| Value::finite_float(result))
}

/// The operands have 48 bits, so only their product can overflow.
#[inline(always)]
fn of_ints(function: Function, a: i64, b: i64) -> Option<i64> {
    match function {
        Function::Add => Some(a + b),
        Function::Subtract => Some(a - b),
        Function::Multiply => a.checked_mul(b),
        Function::Remainder if b > 0 => Some(a.rem_euclid(b)),
        _ => None,
    }
}
