//! `sort_by`, `group_by` and `unique`. Each engine computes the keys, and this orders them.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::Function;
use super::compare::ordering;
use crate::descend;
use crate::heap::{Full, Heap, View, push_element};
use crate::trap::Trap;
use crate::value::Value;

/// The operand that the keys come from.
const KEY: usize = 1;

/// What is done with some elements by their keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Arrangement {
    /// They are put in the order of their keys, and keep their own where those are equal.
    Sort,
    /// Those with equal keys become an object with `key` and `items`, in order of first appearance.
    Group,
    /// The first with each key is kept.
    Unique,
}

impl Arrangement {
    /// The members of a group.
    pub const GROUP: [&str; 2] = ["key", "items"];

    /// What `function` does, if it is one of these.
    pub fn of(function: Function) -> Option<Self> {
        [Self::Sort, Self::Group, Self::Unique].into_iter().find(|how| how.function() == function)
    }

    fn function(self) -> Function {
        match self {
            Self::Sort => Function::SortBy,
            Self::Group => Function::GroupBy,
            Self::Unique => Function::Unique,
        }
    }

    /// Arranges `items` by `compared`, a list of plain data. A group gets its key from the list
    /// `keys`. `work` is a stack, which is left as it was.
    pub fn apply(
        self,
        heap: &mut Heap<'_>,
        work: &mut Vec<Value>,
        [items, compared, keys]: [Value; 3],
    ) -> Result<Value, Trap> {
        let items = self.function().as_list(heap, 0, items)?;
        let start = work.len();
        let count = heap.items(items).unwrap_or_default().len();
        self.order(heap, compared, count, work)?;
        let mut picked = start..work.len();
        if self != Self::Sort {
            list_runs(heap, compared, start, work)?;
            picked = picked.end..work.len();
        }
        for at in picked.clone() {
            let first = if self == Self::Sort { at } else { start + work[at].index() };
            work[at] = match self {
                Self::Group => group(heap, [items, compared, keys], &work[first..picked.start])?,
                Self::Sort | Self::Unique => element(heap, items, work[first]),
            };
        }
        let list = heap.list(&work[picked])?;
        work.truncate(start);
        Ok(list)
    }

    /// Pushes the positions of the `count` keys in `compared`, in the order of those keys.
    fn order(
        self,
        heap: &Heap<'_>,
        compared: Value,
        count: usize,
        work: &mut Vec<Value>,
    ) -> Result<(), Trap> {
        let keys = heap.items(compared).unwrap_or_default();
        let is_missing = |&key: &Value| key == Value::NOTHING || key == Value::NULL;
        if keys.len() != count || (self != Self::Unique && keys.iter().any(is_missing)) {
            let trap = Trap::operand(KEY, "is missing for one of the elements");
            return Err(trap.help("check its spelling, or give a default with `??`"));
        }
        let start = work.len();
        work.try_reserve(count).map_err(|_| Full)?;
        work.extend((0..count).map(Value::count));
        // A stable sort would allocate, so ties go to the earlier position.
        work[start..].sort_unstable_by(|a, b| {
            total_order(heap, keys[a.index()], keys[b.index()]).then(a.index().cmp(&b.index()))
        });
        if self == Self::Sort {
            for pair in work[start..].windows(2) {
                check_orderable(heap, keys[pair[0].index()], keys[pair[1].index()])?;
            }
        }
        Ok(())
    }
}

fn element(heap: &Heap<'_>, list: Value, position: Value) -> Value {
    heap.items(list).and_then(|items| items.get(position.index())).copied().unwrap_or_default()
}

fn have_same_key(heap: &Heap<'_>, keys: Value, a: Value, b: Value) -> bool {
    total_order(heap, element(heap, keys, a), element(heap, keys, b)).is_eq()
}

/// After the ordered positions from `start` on, pushes where each run of equal keys begins among
/// them, in order of first appearance.
fn list_runs(
    heap: &Heap<'_>,
    keys: Value,
    start: usize,
    work: &mut Vec<Value>,
) -> Result<(), Trap> {
    let end = work.len();
    for at in start..end {
        if at == start || !have_same_key(heap, keys, work[at - 1], work[at]) {
            push_element(work, Value::count(at - start))?;
        }
    }
    let (positions, runs) = work[start..].split_at_mut(end - start);
    runs.sort_unstable_by_key(|run| positions[run.index()].index());
    Ok(())
}

/// The group of the run of equal keys that `positions` start with.
fn group(
    heap: &mut Heap<'_>,
    [items, compared, keys]: [Value; 3],
    positions: &[Value],
) -> Result<Value, Trap> {
    let is_member = |&&other: &&Value| have_same_key(heap, compared, positions[0], other);
    let members = &positions[..positions.iter().take_while(is_member).count()];
    let first = heap.reserve(members.len())?;
    for &position in members {
        heap.cells.push(element(heap, items, position));
    }
    let members = heap.list_of_cells(first..heap.cells.len())?;
    let [key_name, items_name] = Arrangement::GROUP.map(|name| heap.text(name.as_bytes()));
    Ok(heap.object(&[key_name?, element(heap, keys, positions[0]), items_name?, members])?)
}

/// Values of different ranks are never equal, and `sort_by` does not order them.
fn rank(heap: &Heap<'_>, value: Value) -> u8 {
    match heap.view(value) {
        View::Bool(_) => 1,
        View::Int(_) | View::Float(_) | View::Numeral(_) => 2,
        View::Text(_) => 3,
        View::List(_) => 4,
        View::Object(_) => 5,
        _ => 0,
    }
}

/// An order of all plain data, in which values are equal if they are by `==`.
fn total_order(heap: &Heap<'_>, left: Value, right: Value) -> Ordering {
    if let Some(order) = ordering(heap, left, right) {
        return order;
    }
    let in_turn = |pairs: &mut dyn Iterator<Item = (Value, Value)>| {
        let mut orders = pairs.map(|(a, b)| descend(|| total_order(heap, a, b)));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    };
    match (heap.view(left), heap.view(right)) {
        (View::Bool(a), View::Bool(b)) => a.cmp(&b),
        (View::List(a), View::List(b)) => {
            in_turn(&mut a.iter().copied().zip(b.iter().copied())).then(a.len().cmp(&b.len()))
        }
        (View::Object(a), View::Object(b)) => {
            let [a, b] = [a, b].map(|object| {
                let mut entries: Vec<_> = object.keys.iter().zip(object.values).collect();
                entries.sort_by_key(|&(&key, _)| heap.bytes(key));
                entries.into_iter().flat_map(|(&key, &value)| [key, value]).collect::<Vec<_>>()
            });
            a.len().cmp(&b.len()).then_with(|| in_turn(&mut a.into_iter().zip(b)))
        }
        _ => rank(heap, left).cmp(&rank(heap, right)),
    }
}

/// Fails if it is only their types that put two keys in order.
fn check_orderable(heap: &Heap<'_>, left: Value, right: Value) -> Result<(), Trap> {
    match (heap.view(left), heap.view(right)) {
        (View::List(a), View::List(b)) => {
            let first_unequal = a.iter().zip(b).find(|&(&a, &b)| total_order(heap, a, b).is_ne());
            first_unequal.map_or(Ok(()), |(&a, &b)| descend(|| check_orderable(heap, a, b)))
        }
        (a, b) if rank(heap, left) != rank(heap, right) || matches!(a, View::Object(_)) => {
            let [a, b] = [a, b].map(View::describe);
            Err(Trap::operand(KEY, format!("is {a} for one element and {b} for another"))
                .help("`sort_by` orders numbers, strings, bools, and lists of them"))
        }
        _ => Ok(()),
    }
}
