//! Functions on sequences.

use std::cmp::Ordering;

use super::Outcome;
use super::call::{Call, Operands};
use super::compare::ordering;
use super::signature::ORDERABLE;
use crate::heap::{self, Full, View};
use crate::limits;
use crate::number::{self, Number};
use crate::text::starts_character;
use crate::trap::Trap;
use crate::value::Value;

pub(super) fn len(call: &mut Call<'_, '_>) -> Outcome {
    let is_first_byte = |byte: &&u8| starts_character(**byte);
    Ok(Value::count(match call.heap.view(call.args().values[0]) {
        View::Nothing | View::Null => 0,
        View::List(items) => items.len(),
        View::Object(object) => object.keys.len(),
        View::Text(text) => text.iter().filter(is_first_byte).count(),
        _ => 1,
    }))
}

#[cold]
fn wrong_element(args: Operands<'_>, index: usize, element: Value, wanted: &str) -> Trap {
    args.function.wrong_element(index, args.heap.view(element).describe(), wanted)
}

pub(super) fn sum(call: &mut Call<'_, '_>) -> Outcome {
    let (args, _, leaves) = call.parts();
    args.heap.flatten(args.values[0], leaves)?;
    let mut total = Number::Int(0);
    for &leaf in &*leaves {
        let term =
            args.heap.as_number(leaf).ok_or_else(|| wrong_element(args, 0, leaf, "numbers"))?;
        args.check_exact(0, leaf)?;
        total = match (total, term) {
            (Number::Int(a), Number::Int(b)) => match a.checked_add(b) {
                Some(sum) => Number::Int(sum),
                None => return call.int(None),
            },
            _ => Number::Float(total.to_float() + term.to_float()),
        };
    }
    call.number(total)
}

/// Lists every value in the arguments, having checked that they can be ordered.
fn orderable(args: Operands<'_>, leaves: &mut Vec<Value>) -> Result<(), Trap> {
    for (index, &value) in args.values.iter().enumerate() {
        let start = leaves.len();
        args.heap.flatten(value, leaves)?;
        if let Some(&odd) =
            leaves[start..].iter().find(|&&leaf| ordering(args.heap, leaves[0], leaf).is_none())
        {
            return Err(wrong_element(args, index, odd, ORDERABLE));
        }
    }
    Ok(())
}

fn extreme(call: &mut Call<'_, '_>, wanted: Ordering) -> Outcome {
    let (args, _, leaves) = call.parts();
    orderable(args, leaves)?;
    let better = |best: Value, leaf: Value| {
        if ordering(args.heap, leaf, best) == Some(wanted) { leaf } else { best }
    };
    let empty = || {
        Trap::operand(
            0,
            format!("is empty, but `{}` needs at least one value", args.function.name()),
        )
    };
    leaves.iter().copied().reduce(better).ok_or_else(empty)
}

pub(super) fn min(call: &mut Call<'_, '_>) -> Outcome {
    extreme(call, Ordering::Less)
}

pub(super) fn max(call: &mut Call<'_, '_>) -> Outcome {
    extreme(call, Ordering::Greater)
}

pub(super) fn sorted(call: &mut Call<'_, '_>) -> Outcome {
    let (args, _, leaves) = call.parts();
    orderable(args, leaves)?;
    // A stable sort would allocate, so positions are sorted, with ties going to the earlier.
    let count = leaves.len();
    leaves.try_reserve(count).map_err(|_| Full)?;
    leaves.extend((0..count).map(Value::count));
    let (values, positions) = leaves.split_at_mut(count);
    positions.sort_unstable_by(|a, b| {
        let order = ordering(args.heap, values[a.index()], values[b.index()]);
        order.unwrap_or(Ordering::Equal).then(a.index().cmp(&b.index()))
    });
    positions.iter_mut().for_each(|position| *position = values[position.index()]);
    leaves.drain(..count);
    call.listed()
}

pub(super) fn range(call: &mut Call<'_, '_>) -> Outcome {
    let args = call.args();
    let (start, end, step) = match args.values.len() {
        1 => (0, args.int(0)?, 1),
        2 => (args.int(0)?, args.int(1)?, 1),
        _ => (args.int(0)?, args.int(1)?, args.int(2)?),
    };
    if step == 0 {
        return Err(Trap::operand(2, "is 0, but a range needs a step"));
    }
    let start = i128::from(start);
    let end = i128::from(end);
    let step = i128::from(step);
    let count = ((end - start + step - step.signum()) / step).max(0);
    if count > limits::SEQUENCE_LENGTH as i128 {
        return Err(heap::sequence_too_long());
    }
    let first = call.heap.reserve(count as usize)?;
    for pass in 0..count {
        let element = call.heap.int((start + pass * step) as i64)?;
        call.heap.cells.push(element);
    }
    Ok(call.heap.list_of_cells(first..first + count as usize)?)
}

/// The ends and the count of a `linspace` or a `geomspace`.
fn span(args: Operands<'_>) -> Result<(f64, f64, usize), Trap> {
    let ends = (args.float(0)?, args.float(1)?);
    let count = args.count(2, 0)?;
    if count > limits::SEQUENCE_LENGTH {
        return Err(heap::sequence_too_long());
    }
    match [ends.0, ends.1].iter().position(|end| !end.is_finite()) {
        Some(index) => Err(Trap::operand(index, "is out of range for a float")),
        None => Ok((ends.0, ends.1, count)),
    }
}

fn list_of_floats(call: &mut Call<'_, '_>, floats: impl ExactSizeIterator<Item = f64>) -> Outcome {
    let first = call.heap.reserve(floats.len())?;
    call.heap.cells.extend(floats.map(Value::float));
    Ok(call.heap.list_of_cells(first..call.heap.cells.len())?)
}

pub(super) fn linspace(call: &mut Call<'_, '_>) -> Outcome {
    let (first, last, count) = span(call.args())?;
    list_of_floats(call, number::linspace(first, last, count))
}

pub(super) fn geomspace(call: &mut Call<'_, '_>) -> Outcome {
    let (first, last, count) = span(call.args())?;
    let values = number::geomspace(first, last, count).ok_or_else(|| {
        Trap::new("`geomspace` needs two ends of the same sign, and neither may be zero")
    })?;
    list_of_floats(call, values)
}
