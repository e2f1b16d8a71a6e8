//! `::type`.
//!
//! With one route to the type, the search is that route, inline. With more, the routes could be
//! exponentially many, so each type on the way gets one routine that lists the matches below it.

use rustc_hash::FxHashMap;
use torok_vm::bytecode::{Instr, Reg, RoutineId};

use super::{Lower, Place, Then, Val};
use crate::types::{Search, Ty, Type};

/// The listing routines, by the type that they search, what for, and the list's element type.
pub(super) type Routines = FxHashMap<(Ty, Search, Ty), RoutineId>;

/// One list of matches.
#[derive(Clone, Copy)]
struct Listing<'c> {
    search: Search,
    element: Ty,
    /// The types in label order, if the matches need labels.
    cases: Option<&'c [Ty]>,
}

impl<'m> Lower<'m> {
    /// Calls `then` on each match at or below `start`, which is not a sequence.
    pub(super) fn search(&mut self, start: &Val, search: Search, then: Then<'_, 'm>) {
        if search.is_for_scalars() && !self.types.holds(start.ty).opaque {
            return;
        }
        let found = self.types.find(start.ty, search);
        if found.routes <= 1 {
            return self.follow_route(start, search, then);
        }
        let (element, cases) = self.types.unify(found.types.iter().copied());
        let list = self.code.register();
        self.code.add(Instr::ListStart { mark: list.dst() });
        self.list_matches(start, Listing { search, element, cases: cases.as_deref() });
        self.code.add(Instr::ListEnd { dst: list.dst(), mark: list });
        let matches = Val::at(list, self.types.list(element, false));
        self.each_leaf(&matches, then);
    }

    fn is_match(&self, val: &Val, search: Search) -> bool {
        search.distance(&self.types.schema, &self.types.get(val.ty)).is_some()
    }

    fn follow_route(&mut self, val: &Val, search: Search, then: Then<'_, 'm>) {
        if self.is_match(val, search) {
            return then(self, val.clone());
        }
        self.each_child(val, search, &mut |lower, child| lower.follow_route(&child, search, then));
    }

    /// Calls `then` on each value directly inside `val` that has a match at or below it. Fields are
    /// visited in the byte order of their names.
    pub(super) fn each_child(&mut self, val: &Val, search: Search, then: Then<'_, 'm>) {
        let current = self.types.get(val.ty);
        let children = current.children();
        let mut promising: Vec<usize> = (0..children.len())
            .filter(|&child| self.types.find(children[child], search).routes > 0)
            .collect();
        if promising.is_empty() {
            return;
        }
        match *current {
            Type::Block { record, .. } => {
                let node = self.load(val);
                promising
                    .sort_by_key(|&field| &self.types.schema.record(record).fields[field].name);
                for field in promising {
                    self.each_leaf(
                        &Val { ty: children[field], place: Place::Field { node, record, field } },
                        then,
                    );
                }
            }
            Type::Union { .. } => self
                .each_variant(val, &mut |lower, variant| lower.each_child(&variant, search, then)),
            Type::Variant { .. } => {
                let payload = self.unwrap_variant(val.clone());
                then(self, payload);
            }
            _ => {}
        }
    }

    /// Pushes the matches at or below `val`, parents first.
    fn list_matches(&mut self, val: &Val, listing: Listing<'_>) {
        self.scoped(|lower| {
            let src = lower.load(val);
            let is_match = lower.is_match(val, listing.search);
            if is_match {
                let kind =
                    listing.cases.and_then(|cases| cases.iter().position(|&case| case == val.ty));
                lower.code.add(kind.map_or(Instr::Push { src }, |kind| Instr::PushLabelled {
                    src,
                    kind: kind as u16,
                }));
            }
            if lower.types.find(val.ty, listing.search).routes > u32::from(is_match) {
                let routine = lower.listing_routine(val.ty, listing);
                lower.code.call(routine, vec![src], None, String::new());
            }
        });
    }

    fn listing_routine(&mut self, ty: Ty, listing: Listing<'_>) -> RoutineId {
        let key = (ty, listing.search, listing.element);
        if let Some(&known) = self.searches.get(&key) {
            return known;
        }
        let routine = self.code.declare_routine();
        self.searches.insert(key, routine);
        self.routine(routine, format!("search in {}", self.types.name(ty)), 1, |lower| {
            lower.each_child(&Val::at(Reg(0), ty), listing.search, &mut |lower, child| {
                lower.list_matches(&child, listing)
            });
            None
        });
        routine
    }
}
