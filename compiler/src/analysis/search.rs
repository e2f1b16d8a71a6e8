//! `::type`: every value of a type, at any depth.
//!
//! With one route to the type, the search is that route, in place. With more, the routes could be
//! exponentially many: 40 levels that use the next twice have 2⁴⁰. So each type on the way gets one
//! routine that lists the matches below it.

use rustc_hash::FxHashMap;
use torok_vm::bytecode::RoutineId;
use torok_vm::functions::Arrangement;

use super::cases::each_variant;
use super::context::{Context, Then};
use super::maps;
use super::members::{member, payload_of};
use super::sequences::each_leaf;
use crate::typed::{Expression, ListId, Place, Purpose, Statement, Value};
use crate::types::{Search, Ty, Type};

/// The listing routines, by the type that they search, what for, and the list's element type.
pub(super) type Routines = FxHashMap<(Ty, Search, Ty), RoutineId>;

/// One list of matches.
#[derive(Clone, Copy)]
struct Listing {
    search: Search,
    list: ListId,
    element: Ty,
}

/// Calls `then` on each match at or below `start`, which is not a sequence.
pub(super) fn each_match<'m>(
    cx: &mut Context<'m>,
    start: &Value,
    search: Search,
    then: Then<'_, 'm>,
) {
    if search.is_for_scalars() && cx.types.is_plain(start.ty) {
        return;
    }
    let found = cx.types.find(start.ty, search);
    if found.routes <= 1 {
        return follow_route(cx, start, search, then);
    }
    let element = cx.types.unify(found.types.iter().copied());
    let list = cx.builder.new_list();
    cx.builder.set_element_type(list, element);
    let block = cx.block(|cx| list_matches(cx, start, Listing { search, list, element }));
    let matches = cx.builder.compute(cx.types.list(element, false), Expression::List(block));
    each_leaf(cx, &matches, then);
}

fn is_match(cx: &Context<'_>, value: &Value, search: Search) -> bool {
    search.distance(&cx.types.schema, &cx.types.get(value.ty)).is_some()
}

fn follow_route<'m>(cx: &mut Context<'m>, value: &Value, search: Search, then: Then<'_, 'm>) {
    if is_match(cx, value, search) {
        return then(cx, value.clone());
    }
    each_child(cx, value, search, &mut |cx, child| follow_route(cx, &child, search, then));
}

/// Calls `then` on each value directly inside `value` that has a match at or below it. Fields are
/// visited in the byte order of their names.
pub(super) fn each_child<'m>(
    cx: &mut Context<'m>,
    value: &Value,
    search: Search,
    then: Then<'_, 'm>,
) {
    let current = cx.types.get(value.ty);
    let children = current.children();
    let leads_to_match = |&child: &usize| cx.types.find(children[child], search).routes > 0;
    let mut promising: Vec<usize> = (0..children.len()).filter(leads_to_match).collect();
    if promising.is_empty() {
        return;
    }
    match *current {
        Type::Block { record, .. } => {
            let owner = cx.builder.local_of(value);
            promising.sort_by_key(|&field| &cx.types.schema.record(record).fields[field].name);
            for field in promising {
                let place = Place::Field { owner, record, field };
                each_leaf(cx, &Value { ty: children[field], place }, then);
            }
        }
        Type::Union { .. } => {
            each_variant(cx, value, &mut |cx, variant| each_child(cx, &variant, search, then))
        }
        Type::Variant { .. } => {
            let payload = payload_of(cx, value.clone());
            then(cx, payload);
        }
        Type::Map(ty) => {
            let (values, _) = maps::columns(cx, value.clone(), ty);
            each_leaf(cx, &values, then);
        }
        Type::Group(_) => {
            for position in promising {
                let member = member(cx, value.clone(), Arrangement::GROUP[position]);
                each_leaf(cx, &member, then);
            }
        }
        _ => {}
    }
}

/// Pushes the matches at or below `value`, parents first.
fn list_matches(cx: &mut Context<'_>, value: &Value, listing: Listing) {
    cx.scoped(|cx| {
        let value = Value::local(cx.builder.local_of(value), value.ty);
        let is_match = is_match(cx, &value, listing.search);
        if is_match {
            cx.builder.add(Statement::Push { list: listing.list, value: value.clone() });
        }
        if cx.types.find(value.ty, listing.search).routes > u32::from(is_match) {
            let routine = listing_routine(cx, value.ty, listing);
            cx.builder.add(Statement::Call { routine, arguments: vec![value] });
        }
    });
}

fn listing_routine(cx: &mut Context<'_>, ty: Ty, listing: Listing) -> RoutineId {
    let key = (ty, listing.search, listing.element);
    if let Some(&known) = cx.searches.get(&key) {
        return known;
    }
    let routine = cx.builder.declare_routine();
    cx.searches.insert(key, routine);
    let name = format!("search in {}", cx.types.name(ty));
    let parameter = cx.builder.new_local();
    cx.routine(routine, name, Purpose::Search, vec![parameter], |cx| {
        let searched = Value::local(parameter, ty);
        each_child(cx, &searched, listing.search, &mut |cx, child| {
            list_matches(cx, &child, listing)
        });
    });
    routine
}
