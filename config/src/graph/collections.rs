//! Python's callables on lists, tuples, mappings and strings.

use std::cmp::Ordering;
use std::rc::Rc;

use torok_vm::diagnostic::excerpt;
use torok_vm::functions::Function;
use torok_vm::number::Number;

use super::call::{Call, CallError, Outcome};
use super::numbers;
use super::object::{Kind, Object, check_size};

pub(super) fn items_or_none<'t>(call: &Call<'_, 't>) -> Result<Rc<[Object<'t>]>, String> {
    call.positional.first().map_or_else(|| Ok(Rc::default()), Object::items)
}

pub(super) fn dict<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let pair = |item: &Object<'t>| {
        <[Object<'t>; 2]>::try_from(item.items()?.to_vec())
            .map_err(|_| "each element must be a pair".to_owned())
    };
    let mut pairs: Vec<_> = match call.positional.first().map(|first| &first.kind) {
        Some(Kind::Dict(entries)) => entries.values().cloned().collect(),
        _ => items_or_none(call)?.iter().map(pair).collect::<Result<_, _>>()?,
    };
    for (name, value) in &call.keywords {
        pairs.push([Kind::Text((*name).into()).at(value.span)?, value.clone()]);
    }
    Ok(Kind::dict(pairs)?)
}

/// A list with what `part` makes of each key and value of the mapping that `call` is given.
pub(super) fn view<'t>(
    call: &Call<'_, 't>,
    part: fn(&[Object<'t>; 2]) -> Result<Object<'t>, String>,
) -> Outcome<'t> {
    let Kind::Dict(entries) = &call.positional[0].kind else {
        return Err(call.positional[0].not("a mapping").into());
    };
    Ok(Kind::List(entries.values().map(part).collect::<Result<_, _>>()?))
}

/// The first elements of all of `iterables`, then the second ones, until the shortest ends.
fn rows<'t>(
    iterables: &[Object<'t>],
    is_strict: bool,
) -> Result<impl Iterator<Item = Vec<Object<'t>>> + use<'t>, CallError> {
    let columns = iterables.iter().map(Object::items).collect::<Result<Vec<_>, _>>()?;
    let length = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    if is_strict && columns.iter().any(|column| column.len() != length) {
        return Err("the arguments differ in length".into());
    }
    Ok((0..length).map(move |row| columns.iter().map(|column| column[row].clone()).collect()))
}

pub(super) fn map<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let mut results = Vec::new();
    let mut size = 0;
    for row in rows(&call.positional[1..], false)? {
        let result = call.builder.call_lambda(&call.positional[0], row)?;
        size += result.size();
        check_size(size)?;
        results.push(result);
    }
    Ok(Kind::List(results.into()))
}

pub(super) fn zip<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let rows = rows(&call.positional, call.keyword("strict").is_some_and(Object::is_true))?;
    Ok(Kind::List(rows.map(|row| Kind::Tuple(row.into()).at(call.span)).collect::<Result<_, _>>()?))
}

pub(super) fn range<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let (length, element) = numbers::progression(call)?;
    check_size(length.try_into().unwrap_or(usize::MAX))?;
    Ok(Kind::List(
        (0..length)
            .map(|index| Kind::int(element(index)).at(call.span))
            .collect::<Result<_, _>>()?,
    ))
}

pub(super) fn len<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let object = &call.positional[0];
    Ok(Kind::int(
        object
            .text()
            .map(|text| text.chars().count())
            .or_else(|_| object.items().map(|items| items.len()))? as i64,
    ))
}

pub(super) fn add<'t>(operands: &[Object<'t>]) -> Outcome<'t> {
    Ok(match (&operands[0].kind, &operands[1].kind) {
        (Kind::Text(a), Kind::Text(b)) => Kind::Text([&**a, b].concat().into()),
        (Kind::List(a), Kind::List(b)) => Kind::List([&**a, b].concat().into()),
        (Kind::Tuple(a), Kind::Tuple(b)) => Kind::Tuple([&**a, b].concat().into()),
        _ if operands.iter().all(|operand| operand.number().is_ok()) => {
            return numbers::shared(Function::Add, operands);
        }
        _ => {
            return Err(format!(
                "{} and {} cannot be added",
                operands[0].describe(),
                operands[1].describe()
            )
            .into());
        }
    })
}

pub(super) fn multiply<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let Some(index) = call.positional.iter().position(|operand| operand.number().is_err()) else {
        return numbers::shared(Function::Multiply, &call.positional);
    };
    let repeated = &call.positional[index];
    let count = usize::try_from(call.positional[1 - index].int()?).unwrap_or(0);
    let count = if repeated.is_true() { count } else { 0 };
    check_size(count.saturating_mul((repeated.size() - 1).max(1)))?;
    let repeat =
        |items: &[Object<'t>]| items.iter().cycle().take(items.len() * count).cloned().collect();
    Ok(match &repeated.kind {
        Kind::Text(text) => Kind::Text(text.repeat(count).into()),
        Kind::List(items) => Kind::List(repeat(items)),
        Kind::Tuple(items) => Kind::Tuple(repeat(items)),
        _ => return Err(repeated.not("a number or a sequence").into()),
    })
}

pub(super) fn sum<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let items = call.positional[0].items()?;
    let mut total =
        call.positional.get(1).cloned().map_or_else(|| Kind::int(0).at(call.span), Ok)?;
    if let Kind::List(_) | Kind::Tuple(_) = total.kind {
        let parts = items.iter().map(|item| {
            if item.describe() == total.describe() {
                item.items()
            } else {
                Err(item.not(total.describe()))
            }
        });
        let joined = [total.items()]
            .into_iter()
            .chain(parts)
            .collect::<Result<Vec<_>, _>>()?
            .concat()
            .into();
        return Ok(if let Kind::List(_) = total.kind {
            Kind::List(joined)
        } else {
            Kind::Tuple(joined)
        });
    }
    // Python adds back what rounding lost, so ten times 0.1 is 1.0.
    let mut lost = 0.0;
    for item in items.iter() {
        let a = total.number()?.to_float();
        let b = item.number()?.to_float();
        total = add(&[total, item.clone()])?.at(call.span)?;
        if let Kind::Number(Number::Float(sum)) = total.kind {
            lost += if a.abs() >= b.abs() { (a - sum) + b } else { (b - sum) + a };
        }
    }
    Ok(match total.number()? {
        Number::Float(sum) if lost.is_finite() => Kind::float(sum + lost),
        exact => Kind::Number(exact),
    })
}

/// Each item after what it is ordered by.
fn keyed<'t>(
    call: &mut Call<'_, 't>,
    items: &[Object<'t>],
) -> Result<Vec<[Object<'t>; 2]>, CallError> {
    let key = call.option("key");
    let mut key_of = |item: &Object<'t>| {
        key.as_ref().map_or_else(
            || Ok(item.clone()),
            |key| call.builder.call_lambda(key, vec![item.clone()]),
        )
    };
    items.iter().map(|item| Ok([key_of(item)?, item.clone()])).collect()
}

pub(super) fn extreme<'t>(call: &mut Call<'_, 't>, wanted: Ordering) -> Outcome<'t> {
    let items = if let [only] = &call.positional[..] {
        only.items()?
    } else {
        call.positional.as_slice().into()
    };
    let mut best: Option<[Object<'t>; 2]> = None;
    for next in keyed(call, &items)? {
        if best.as_ref().map_or(Ok(wanted), |[key, _]| next[0].compare(key))? == wanted {
            best = Some(next);
        }
    }
    Ok(best
        .map(|[_, item]| item)
        .or(call.keyword("default").cloned())
        .ok_or("the sequence is empty")?
        .kind)
}

pub(super) fn sorted<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let pairs = keyed(call, &call.positional[0].items()?)?;
    let first = if call.keyword("reverse").is_some_and(Object::is_true) {
        Ordering::Greater
    } else {
        Ordering::Less
    };
    Ok(Kind::List(merge_sort(pairs, first)?.into_iter().map(|[_, item]| item).collect()))
}

/// The standard library's sort may panic when a comparison fails, and cannot be stopped.
fn merge_sort(
    mut pairs: Vec<[Object<'_>; 2]>,
    first: Ordering,
) -> Result<Vec<[Object<'_>; 2]>, String> {
    if pairs.len() < 2 {
        return Ok(pairs);
    }
    let mut right = merge_sort(pairs.split_off(pairs.len() / 2), first)?.into_iter().peekable();
    let mut merged = Vec::with_capacity(2 * right.len());
    for left in merge_sort(pairs, first)? {
        while right.peek().map(|[key, _]| key.compare(&left[0])).transpose()? == Some(first) {
            merged.extend(right.next());
        }
        merged.push(left);
    }
    merged.extend(right);
    Ok(merged)
}

pub(super) fn item<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let whole = &call.positional[0];
    let key = &call.positional[1];
    if let Kind::Set(_) = whole.kind {
        return Err("a set has no order, and so no item at an index".into());
    }
    let found = if let Kind::Dict(entries) = &whole.kind {
        entries.get(&key.key()?).map(|[_, value]| value.clone())
    } else {
        let items = whole.items()?;
        let index = key.int()?;
        usize::try_from(if index < 0 { index + items.len() as i64 } else { index })
            .ok()
            .and_then(|index| items.get(index).cloned())
    };
    Ok(found.ok_or_else(|| format!("there is no item {}", excerpt(&key.repr())))?.kind)
}

pub(super) fn sample<'t>(call: &mut Call<'_, 't>) -> Outcome<'t> {
    let mut pool = call.positional[0].items()?.to_vec();
    if let Some(counts) = call.option("counts") {
        let mut counted = Vec::new();
        for row in rows(&[call.positional[0].clone(), counts], true)? {
            let count = usize::try_from(row[1].int()?).map_err(|_| "a count cannot be negative")?;
            check_size(counted.len().saturating_add(count))?;
            counted.extend(std::iter::repeat_n(row[0].clone(), count));
        }
        pool = counted;
    }
    let wanted =
        usize::try_from(call.positional[1].int()?).ok().filter(|&wanted| wanted <= pool.len());
    fastrand::shuffle(&mut pool);
    pool.truncate(wanted.ok_or("the sample is negative, or larger than the population")?);
    Ok(Kind::List(pool.into()))
}
