//! What `::name` can find in a type, without listing the paths to it.

use std::rc::Rc;

use torok_vm::schema::{Kind, RecordId, Schema};

use super::{Ty, Type, Types};
use torok_vm::descend;

/// What a `::name` step looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Search {
    pub kind: Kind,
    /// Whether the blocks that extend it count too.
    with_derived: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Found {
    /// The distinct types of the matches.
    pub types: Rc<[Ty]>,
    /// How many routes lead to one, up to `u32::MAX`.
    pub routes: u32,
}

/// The named types at or below a type, as bits. Types may share a bit, so only absence is certain.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct KindSet([u64; 4]);

impl KindSet {
    fn bit(kind: Kind) -> Option<usize> {
        match kind {
            Kind::Block(record) => Some(record.0 as usize % 192),
            Kind::Union(union) => Some(192 + union.0 as usize % 64),
            _ => None,
        }
    }

    fn contains(self, kind: Kind) -> bool {
        Self::bit(kind).is_none_or(|bit| self.0[bit / 64] >> (bit % 64) & 1 == 1)
    }

    /// The set for `new`, given those of the types that are interned already.
    pub(super) fn of(new: &Type, schema: &Schema, known: &[Self]) -> Self {
        let mut words = [0; 4];
        new.children().iter().for_each(|child| {
            words.iter_mut().zip(known[child.0 as usize].0).for_each(|(word, more)| *word |= more)
        });
        let mut add = |kind: Kind| {
            if let Some(bit) = Self::bit(kind) {
                words[bit / 64] |= 1 << (bit % 64);
            }
        };
        match *new {
            Type::Block { record, .. } => {
                std::iter::successors(Some(record), |&record| schema.record(record).base)
                    .map(Kind::Block)
                    .for_each(add)
            }
            Type::Union { union, .. } => add(Kind::Union(union)),
            _ => {}
        }
        Self(words)
    }
}

impl Search {
    /// The search for the type called `name`, if there is one.
    pub(crate) fn named(schema: &Schema, name: &str, with_derived: bool) -> Option<Self> {
        let mut kinds =
            schema.named.iter().copied().chain([Kind::Int, Kind::Float, Kind::Text, Kind::Bool]);
        kinds.find(|&kind| schema.type_name(kind) == name).map(|kind| Self { kind, with_derived })
    }

    /// Whether it looks for scalars, which are found only in fields and payloads.
    pub(crate) fn is_for_scalars(self) -> bool {
        self.kind.is_scalar()
    }

    /// How many `extends` lie between `candidate` and what is sought, if it is a match.
    pub(crate) fn distance(self, schema: &Schema, candidate: &Type) -> Option<u32> {
        match (self.kind, candidate) {
            (Kind::Block(sought), &Type::Block { record, .. }) => {
                let lineage = std::iter::successors(Some(record), |&record: &RecordId| {
                    schema.record(record).base.filter(|_| self.with_derived)
                });
                lineage
                    .zip(0..)
                    .find(|&(ancestor, _)| ancestor == sought)
                    .map(|(_, distance)| distance)
            }
            (Kind::Union(sought), &Type::Union { union, .. }) => (sought == union).then_some(0),
            (Kind::Int, Type::Int)
            | (Kind::Float, Type::Float | Type::Quantity(_))
            | (Kind::Text, Type::Text)
            | (Kind::Bool, Type::Bool) => Some(0),
            _ => None,
        }
    }
}

impl Types {
    /// Whether anything at or below a value of type `ty` might match. It rules most types out at no
    /// cost.
    pub(crate) fn may_find(&self, ty: Ty, search: Search) -> bool {
        self.kinds_below[ty.0 as usize].contains(search.kind)
    }

    /// The matches at or below a value of type `ty`.
    pub(crate) fn find(&mut self, ty: Ty, search: Search) -> Found {
        if !self.may_find(ty, search) {
            return Found { types: Rc::default(), routes: 0 };
        }
        if let Some(known) = self.found.get(&(ty, search)) {
            return known.clone();
        }
        let current = self.get(ty);
        let mut types: Vec<Ty> =
            search.distance(&self.schema, &current).map(|_| ty).into_iter().collect();
        let mut routes = types.len() as u32;
        for &child in current.children() {
            let below = descend(|| self.find(child, search));
            types.extend_from_slice(&below.types);
            routes = routes.saturating_add(below.routes);
        }
        types.sort_unstable();
        types.dedup();
        let found = Found { types: types.into(), routes };
        self.found.insert((ty, search), found.clone());
        found
    }
}
