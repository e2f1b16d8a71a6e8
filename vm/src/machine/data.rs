//! The instructions that read or build data, kept out of the dispatch loop.

use super::tiers::{dispatched, partly_streamed, streamed};
use crate::bytecode::{Constant, Instr, Program, Test};
use crate::functions::single;
use crate::heap::{self, Heap, View, push_element};
use crate::limits;
use crate::number::Number;
use crate::schema::{Kind, Occurs, Record, Schema};
use crate::trap::Trap;
use crate::value::{Value, tag};
use crate::watch::Watch;

/// The instructions that make new values. They are rare enough to keep out of the loop's registers.
#[inline(never)]
pub(super) fn build(
    instr: Instr,
    program: &Program,
    heap: &mut Heap<'_>,
    regs: &mut [Value],
    elements: &mut Vec<Value>,
) -> Result<(), Trap> {
    let schema = || program.schema().ok_or_else(Trap::damaged);
    let (dst, value) = match instr {
        Instr::Entries { values, keys, src } => {
            let value = regs[src.index()];
            let (its_keys, its_values) =
                heap.object_columns(value)?.unwrap_or((Value::NOTHING, value));
            regs[keys.index()] = its_keys;
            (values, its_values)
        }
        Instr::Single { dst, src } => (dst, single(heap, regs[src.index()], 0)?),
        Instr::Flatten { dst, src } => (dst, flatten(heap, elements, regs[src.index()])?),
        Instr::ReflectBlock { dst, src, record } => {
            (dst, reflect(heap, elements, schema()?, regs[src.index()], Kind::Block(record))?)
        }
        Instr::ReflectUnion { dst, src, union } => {
            (dst, reflect(heap, elements, schema()?, regs[src.index()], Kind::Union(union))?)
        }
        Instr::Split { head, tail, tree } => {
            let (left, right) = heap.split(regs[tree.index()]).ok_or_else(Trap::damaged)?;
            regs[head.index()] = left;
            (tail, right)
        }
        Instr::Spine { dst, tree } => (dst, spine(heap, elements, regs[tree.index()])?),
        Instr::Label { dst, src, kind } => (dst, heap.boxed(kind, regs[src.index()])?),
        Instr::PushLabelled { src, kind } => {
            return push_element(elements, heap.boxed(kind, regs[src.index()])?);
        }
        Instr::ListStart { mark } => (mark, Value::count(elements.len())),
        Instr::ListEnd { dst, mark } | Instr::ObjectEnd { dst, mark } => {
            let start = regs[mark.index()].index();
            let added = elements.get(start..).ok_or_else(Trap::damaged)?;
            let made = if matches!(instr, Instr::ListEnd { .. }) {
                heap.list(added)?
            } else {
                heap.object(added)?
            };
            elements.truncate(start);
            (dst, made)
        }
        Instr::Arrange { dst, how, args } => {
            let operands = regs[args.first.into()..].first_chunk().ok_or_else(Trap::damaged)?;
            (dst, how.apply(heap, elements, *operands)?)
        }
        streamed!() | partly_streamed!() | dispatched!() => return Err(Trap::damaged()),
    };
    regs[dst.index()] = value;
    Ok(())
}

/// A constant that does not fit in a word.
pub(super) fn wide_constant(heap: &mut Heap<'_>, constant: Constant) -> Result<Value, Trap> {
    match constant {
        Constant::Int(n) => Ok(heap.int(n)?),
        Constant::Text { start, end } => Ok(heap.pool_text(start as usize..end as usize)?),
        _ => Err(Trap::damaged()),
    }
}

/// Answers a question about a value.
pub fn test(heap: &Heap<'_>, value: Value, test: Test) -> Result<bool, Trap> {
    match quick_test(heap, value, test) {
        Some(answer) => Ok(answer),
        None if test == Test::Set => Ok(true),
        None => lone_truth(heap, value),
    }
}

/// [`test`], unless it asks for the truth of something that is not a bool, and may deserve an error
/// or a warning.
#[inline(always)]
pub(super) fn quick_test(heap: &Heap<'_>, value: Value, test: Test) -> Option<bool> {
    Some(match test {
        Test::True if value == Value::TRUE || value == Value::FALSE => value == Value::TRUE,
        Test::True => return None,
        Test::Set => match value.tag() {
            tag::EMPTY => false,
            tag::ATOM => value == Value::TRUE,
            tag::OBJECT => heap.slot(value, 0).index() > 0,
            tag::LIST => value.aux() > 0,
            _ if Watch::is_plainly_true(heap, value) => true,
            _ => return None,
        },
        Test::Filled => !heap.is_empty(value),
        Test::Present => value != Value::NOTHING,
        Test::List => value.is_list(),
        Test::Text => value.is_text(),
        Test::Int => matches!(value.tag(), tag::INT | tag::WIDE_INT),
        Test::Nil => value == Value::NIL,
        Test::Scalar => !(heap.is_empty(value) || value.is_list() || value.tag() == tag::OBJECT),
    })
}

fn lone_truth(heap: &Heap<'_>, value: Value) -> Result<bool, Trap> {
    let value = single(heap, value, 0)?;
    match heap.view(value) {
        View::Bool(truth) => Ok(truth),
        View::Nothing => Ok(false),
        other => Err(Trap::operand(
            0,
            format!("is {}, but a condition is true or false", other.describe()),
        )
        .help("add `?` to ask whether it is present, or compare it with something")
        .of_types()),
    }
}

/// Runs `fill`, and makes a list of what it pushed.
fn collect(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    fill: impl FnOnce(&mut Heap<'_>, &mut Vec<Value>) -> Result<(), Trap>,
) -> Result<Value, Trap> {
    let start = elements.len();
    fill(heap, elements)?;
    let list = heap.list(&elements[start..])?;
    elements.truncate(start);
    Ok(list)
}

fn flatten(heap: &mut Heap<'_>, elements: &mut Vec<Value>, value: Value) -> Result<Value, Trap> {
    collect(heap, elements, |heap, elements| heap.flatten(value, elements))
}

#[inline]
pub(super) fn key(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    value: Value,
    key: Value,
    through_lists: bool,
) -> Result<Value, Trap> {
    match value.tag() {
        tag::OBJECT => Ok(heap.lookup_handle(value, key)),
        tag::LIST | tag::LONG_LIST if through_lists => key_of_each(heap, elements, value, key),
        _ => Ok(Value::NOTHING),
    }
}

#[inline(never)]
fn key_of_each(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    list: Value,
    key: Value,
) -> Result<Value, Trap> {
    let leaves = flatten(heap, elements, list)?;
    collect(heap, elements, |heap, elements| {
        let mut objects =
            heap.items(leaves).unwrap_or_default().iter().filter(|leaf| leaf.tag() == tag::OBJECT);
        objects.try_for_each(|&object| heap.flatten(heap.lookup_handle(object, key), elements))
    })
}

pub(super) fn index(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    value: Value,
    index: Value,
) -> Result<Value, Trap> {
    let position = match heap.view(index) {
        View::Int(position) => position,
        View::Text(_) => return key(heap, elements, value, index, true),
        View::Nothing => return Ok(Value::NOTHING),
        other => {
            return Err(Trap::operand(
                1,
                format!("is {}, but an index is an int or a string", other.describe()),
            ));
        }
    };
    let lone = [value];
    let items = match heap.view(value) {
        View::Object(object) => {
            return Ok(heap.lookup(object, itoa::Buffer::new().format(position).as_bytes()));
        }
        View::List(items) => items,
        View::Nothing | View::Null => &[],
        _ => &lone,
    };
    let from_start = if position < 0 { position + items.len() as i64 } else { position };
    Ok(usize::try_from(from_start).ok().and_then(|at| items.get(at)).copied().unwrap_or_default())
}

/// Converts a number, or each number in a sequence. Nothing stays nothing.
pub fn convert(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    value: Value,
    conversion: impl Fn(f64) -> Result<f64, Trap>,
) -> Result<Value, Trap> {
    let one = |heap: &Heap<'_>, value: Value| match heap.as_number(value).map(Number::to_float) {
        Some(x) => conversion(x).map(Value::float),
        None => Err(Trap::operand(
            0,
            format!("is {}, but only a number can be converted", heap.view(value).describe()),
        )),
    };
    if heap.items(value).is_none() {
        return if heap.is_empty(value) { Ok(Value::NOTHING) } else { one(heap, value) };
    }
    collect(heap, elements, |heap, elements| {
        let start = elements.len();
        heap.flatten(value, elements)?;
        elements[start..]
            .iter_mut()
            .try_for_each(|leaf| one(heap, *leaf).map(|converted| *leaf = converted))
    })
}

/// Copies data under a schema as the schemaless data that its JSON form would load as.
fn reflect(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    schema: &Schema,
    value: Value,
    kind: Kind,
) -> Result<Value, Trap> {
    let start = elements.len();
    match kind {
        Kind::Block(record) => {
            for (number, field) in schema.record(record).fields.iter().enumerate() {
                let held = heap.slot(value, Record::slot_of(number));
                let copy = match heap.list_range(held) {
                    Some(cells) if !field.kind.is_scalar() => {
                        collect(heap, elements, |heap, elements| {
                            cells.into_iter().try_for_each(|cell| {
                                let copy =
                                    reflect(heap, elements, schema, heap.cells[cell], field.kind)?;
                                push_element(elements, copy)
                            })
                        })?
                    }
                    _ if held == Value::NOTHING => continue,
                    _ if field.occurs == Occurs::Keyed => {
                        reflect_map(heap, elements, schema, held, field.kind)?
                    }
                    _ => reflect(heap, elements, schema, held, field.kind)?,
                };
                elements.extend([heap.text(field.name.as_bytes())?, copy]);
            }
        }
        Kind::Union(union) => {
            let variant =
                schema.union(union).variants.get(value.variant()).ok_or_else(Trap::damaged)?;
            let tag = heap.text(variant.name.as_bytes())?;
            let Some(kind) = schema.payload_kind(variant) else { return Ok(tag) };
            let payload = heap.payload(value, variant.payload);
            let copy = reflect(heap, elements, schema, payload, kind)?;
            elements.extend([tag, copy]);
        }
        _ => return Ok(value),
    }
    let object = heap.object(&elements[start..])?;
    elements.truncate(start);
    Ok(object)
}

fn reflect_map(
    heap: &mut Heap<'_>,
    elements: &mut Vec<Value>,
    schema: &Schema,
    map: Value,
    kind: Kind,
) -> Result<Value, Trap> {
    let start = elements.len();
    for entry in 0.. {
        let View::Object(object) = heap.view(map) else { break };
        let Some((&key, &value)) = object.keys.get(entry).zip(object.values.get(entry)) else {
            break;
        };
        let copy = reflect(heap, elements, schema, value, kind)?;
        elements.extend([key, copy]);
    }
    let object = heap.object(&elements[start..])?;
    elements.truncate(start);
    Ok(object)
}

fn spine(heap: &mut Heap<'_>, elements: &mut Vec<Value>, mut tree: Value) -> Result<Value, Trap> {
    collect(heap, elements, |heap, elements| {
        if tree.as_small_int().is_some_and(|n| n > limits::SEQUENCE_LENGTH as i64) {
            return Err(heap::sequence_too_long());
        }
        while let Some((head, tail)) = heap.split(tree) {
            push_element(elements, head)?;
            tree = tail;
        }
        Ok(())
    })
}
