//! Equality, order and containment.

use std::borrow::Cow;
use std::cmp::Ordering;

use memchr::memmem;

use super::call::{Call, Operands};
use super::{Function, Outcome};
use crate::heap::{self, Heap, View};
use crate::number::Number;
use crate::trap::Trap;
use crate::value::Value;
use crate::{Dialect, limits};

impl Function {
    /// Whether this comparison holds for operands in `order`, or `None` if it is no comparison.
    #[inline]
    fn accepts(self, order: Ordering) -> Option<bool> {
        Some(match self {
            Self::Equal | Self::Eq => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less | Self::Lt => order.is_lt(),
            Self::LessOrEqual | Self::Lte => order.is_le(),
            Self::Greater | Self::Gt => order.is_gt(),
            Self::GreaterOrEqual | Self::Gte => order.is_ge(),
            _ => return None,
        })
    }

    /// Whether this is `==`, `<` or one of their kin.
    pub fn is_comparison(self) -> bool {
        self.accepts(Ordering::Equal).is_some()
    }

    /// Whether this comparison, or `contains`, holds for equal values.
    pub fn accepts_equal(self) -> bool {
        self.accepts(Ordering::Equal).unwrap_or(self == Self::Contains)
    }

    /// Whether this comparison holds for numbers in `order`. `None` is a comparison with nothing.
    #[inline]
    pub fn holds_for(self, order: Option<Ordering>) -> bool {
        order.and_then(|order| self.accepts(order)).unwrap_or(self == Self::NotEqual)
    }
}

/// The order of two numbers or two strings.
#[inline]
pub(crate) fn ordering(heap: &Heap<'_>, left: Value, right: Value) -> Option<Ordering> {
    match (heap.bytes(left), heap.bytes(right)) {
        (Some(left), Some(right)) => Some(left.cmp(right)),
        _ => match heap.as_number(left)?.compare(heap.as_number(right)?)? {
            Ordering::Equal => Some(order_of_last_digits(heap, left, right)),
            order => Some(order),
        },
    }
}

/// The order of two numbers that are the same float. Ints beyond 64 bits may still differ.
fn order_of_last_digits(heap: &Heap<'_>, left: Value, right: Value) -> Ordering {
    if heap.huge_int(left).is_none() && heap.huge_int(right).is_none() {
        return Ordering::Equal;
    }
    // A float that large is whole, and has exact digits too.
    let spell = |value: Value| match (heap.huge_int(value), heap.as_number(value)) {
        (Some(spelling), _) => Cow::Borrowed(spelling),
        (_, Some(Number::Int(n))) => n.to_string().into_bytes().into(),
        (_, number) => format!("{:.0}", number.map_or(0.0, Number::to_float)).into_bytes().into(),
    };
    let [left, right] = &[left, right].map(spell);
    fn digits(spelling: &[u8]) -> impl Iterator<Item = &u8> {
        spelling.iter().filter(|byte| byte.is_ascii_digit()).skip_while(|&&digit| digit == b'0')
    }
    let by_length = digits(left).count().cmp(&digits(right).count());
    let order = by_length.then_with(|| digits(left).cmp(digits(right)));
    if left.starts_with(b"-") { order.reverse() } else { order }
}

fn same(heap: &Heap<'_>, left: Value, right: Value, room: usize) -> Result<bool, Trap> {
    let all_same = |pairs: &mut dyn Iterator<Item = (Value, Value)>| {
        let room = heap::deeper(room)?;
        pairs
            .map(|(left, right)| same(heap, left, right, room))
            .find(|same| !matches!(same, Ok(true)))
            .unwrap_or(Ok(true))
    };
    Ok(match (heap.view(left), heap.view(right)) {
        (View::List(a), View::List(b)) => {
            a.len() == b.len() && all_same(&mut a.iter().copied().zip(b.iter().copied()))?
        }
        (View::Object(a), View::Object(b)) => {
            let counterpart = |&key: &Value| heap.lookup(b, heap.bytes(key).unwrap_or_default());
            a.keys.len() == b.keys.len()
                && all_same(&mut a.values.iter().copied().zip(a.keys.iter().map(counterpart)))?
        }
        (View::Bool(_) | View::Null, _) => left == right,
        _ => ordering(heap, left, right) == Some(Ordering::Equal),
    })
}

#[cold]
fn incomparable(args: Operands<'_>, left: Value, right: Value) -> Trap {
    let left = args.heap.view(left).describe();
    let right = args.heap.view(right).describe();
    args.function.incomparable(left, right)
}

fn are_equal(args: Operands<'_>) -> Result<bool, Trap> {
    let strict = args.environment.dialect == Dialect::Transformer;
    // Taking the one value out of `[1, null]` would make it equal to `[1]`.
    if let (Some(left), Some(right)) =
        (args.heap.items(args.values[0]), args.heap.items(args.values[1]))
        && !strict
        && left.len().max(right.len()) > 1
    {
        return same(args.heap, args.values[0], args.values[1], limits::NESTING);
    }
    let operand = |index: usize| {
        if strict {
            args.single(index)
        } else {
            Ok(args.single(index).unwrap_or(args.values[index]))
        }
    };
    let left = operand(0)?;
    let right = operand(1)?;
    if left == Value::NOTHING || right == Value::NOTHING {
        return Ok(false);
    }
    let family = |value: Value| match args.heap.view(value) {
        View::Int(_) | View::Float(_) | View::Numeral(_) => 0,
        View::Bool(_) => 1,
        // A variant is a string or an object, depending on whether it has a payload.
        _ => 2,
    };
    if strict && family(left) != family(right) {
        return Err(incomparable(args, left, right));
    }
    same(args.heap, left, right, limits::NESTING)
}

pub(super) fn equal(call: &mut Call<'_, '_>) -> Outcome {
    are_equal(call.args()).map(Value::bool)
}

pub(super) fn not_equal(call: &mut Call<'_, '_>) -> Outcome {
    are_equal(call.args()).map(|equal| Value::bool(!equal))
}

pub(super) fn order(call: &mut Call<'_, '_>) -> Outcome {
    let args = call.args();
    let left = args.single(0)?;
    let right = args.single(1)?;
    if left == Value::NOTHING || right == Value::NOTHING {
        return Ok(Value::FALSE);
    }
    let order = ordering(args.heap, left, right).ok_or_else(|| incomparable(args, left, right))?;
    Ok(Value::bool(args.function.accepts(order) == Some(true)))
}

pub(super) fn contains(call: &mut Call<'_, '_>) -> Outcome {
    let (args, _, leaves) = call.parts();
    let whole = args.values[0];
    let part = args.single(1)?;
    Ok(Value::bool(match args.heap.view(whole) {
        _ if part == Value::NOTHING => false,
        View::Text(text) => memmem::find(text, args.string(1)?.as_bytes()).is_some(),
        View::Object(object) => {
            args.heap.lookup(object, args.string(1)?.as_bytes()) != Value::NOTHING
        }
        _ => {
            args.heap.flatten(whole, leaves)?;
            leaves
                .iter()
                .any(|&leaf| matches!(same(args.heap, leaf, part, limits::NESTING), Ok(true)))
        }
    }))
}

pub(super) fn mentions(call: &mut Call<'_, '_>) -> Outcome {
    let args = call.args();
    let word = args.string(1)?.as_bytes();
    let candidates = match args.heap.view(args.values[0]) {
        View::List(items) => items,
        View::Object(object) => object.values,
        _ => &args.values[..1],
    };
    let mut strings = candidates.iter().filter_map(|&candidate| args.heap.bytes(candidate));
    Ok(Value::bool(strings.any(|text| memmem::find(text, word).is_some())))
}
