//! Decorated types: a value's schema type together with the rules attached to it and to everything in it.
//!
//! `render` maps types to new types and emits no code, so scoping, aliasing and "the last rule
//! wins" need nothing at run time. Types are interned, and every walk over them is memoised, so a
//! schema that reuses a block at every level costs no more than one that does not.

mod attach;
mod guard;
mod inspect;
mod search;
mod ty;
mod unify;

use std::rc::Rc;

pub(crate) use attach::{Attachment, Trail};
pub(crate) use guard::final_filters;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
pub(crate) use search::Search;
use torok_vm::functions::Measure;
use torok_vm::schema::{Kind, Occurs, Payload, RecordId, Schema, UnionId};
pub(crate) use ty::{Attached, Guard, Mark, RuleId, Ty, Type};

use crate::tree::descend;

/// What a value's top level, through any lists, may hold.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Holds {
    /// Blocks, variants, files or labelled values: anything that functions cannot take as it is.
    pub opaque: bool,
    pub quantities: bool,
}

pub(crate) struct Types {
    /// The schema. Its records gain cells as filtered rules need marks.
    pub schema: Schema,
    table: IndexSet<Rc<Type>, FxBuildHasher>,
    holds: Vec<Holds>,
    signatures: Vec<search::Signature>,
    of_kind: FxHashMap<Kind, Ty>,
    mark_counts: FxHashMap<RecordId, usize>,
    found: FxHashMap<(Ty, Search), search::Found>,
    /// Whether a record needs more marks, or a mixed value more labels, than instructions can name.
    pub is_overfull: bool,
}

impl Types {
    pub(crate) fn new(schema: Schema) -> Self {
        let mut types = Self {
            schema,
            table: IndexSet::default(),
            holds: Vec::new(),
            signatures: Vec::new(),
            of_kind: FxHashMap::default(),
            mark_counts: FxHashMap::default(),
            found: FxHashMap::default(),
            is_overfull: false,
        };
        for fixed in
            [Type::Never, Type::Nothing, Type::Bool, Type::Int, Type::Float, Type::Text, Type::Data]
        {
            types.intern(fixed);
        }
        types
    }

    pub(crate) fn count(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn get(&self, ty: Ty) -> Rc<Type> {
        self.table[ty.0 as usize].clone()
    }

    pub(crate) fn holds(&self, ty: Ty) -> Holds {
        self.holds[ty.0 as usize]
    }

    pub(crate) fn intern(&mut self, new: Type) -> Ty {
        if let Some(index) = self.table.get_index_of(&new) {
            return Ty(index as u32);
        }
        let inner =
            new.children().iter().filter(|_| new.is_container()).map(|&child| self.holds(child));
        let own = Holds {
            opaque: matches!(
                new,
                Type::Block { .. }
                    | Type::Union { .. }
                    | Type::Variant { .. }
                    | Type::File(_)
                    | Type::Mixed(_)
            ),
            quantities: matches!(new, Type::Quantity(_)),
        };
        let holds = inner.fold(own, |a, b| Holds {
            opaque: a.opaque || b.opaque,
            quantities: a.quantities || b.quantities,
        });
        self.holds.push(holds);
        self.signatures.push(search::Signature::of(&new, &self.schema, &self.signatures));
        Ty(self.table.insert_full(Rc::new(new)).0 as u32)
    }

    pub(crate) fn list(&mut self, element: Ty, filled: bool) -> Ty {
        self.intern(Type::List { element, filled })
    }

    /// The type of the schema's values of `kind`, with no rules.
    pub(crate) fn of_kind(&mut self, kind: Kind) -> Ty {
        if let Some(&known) = self.of_kind.get(&kind) {
            return known;
        }
        let made = descend(|| match kind {
            Kind::Int => Type::Int,
            Kind::Float => Type::Float,
            Kind::Text => Type::Text,
            Kind::Bool => Type::Bool,
            Kind::Quantity(unit) => Type::Quantity(Measure::In(self.schema.unit(unit).1)),
            Kind::Block(record) => {
                let fields = (0..self.schema.record(record).fields.len())
                    .map(|field| self.of_field(record, field))
                    .collect();
                Type::Block { record, rules: Vec::new(), fields }
            }
            Kind::Union(union) => {
                let variants = (0..self.schema.union(union).variants.len())
                    .map(|tag| self.of_variant(union, tag))
                    .collect();
                Type::Union { union, variants }
            }
        });
        let ty = self.intern(made);
        self.of_kind.insert(kind, ty);
        ty
    }

    fn of_field(&mut self, record: RecordId, field: usize) -> Ty {
        let field = &self.schema.record(record).fields[field];
        let (occurs, element) = (field.occurs, self.of_kind(field.kind));
        match occurs {
            Occurs::Once => element,
            Occurs::Optional => self.intern(Type::Maybe(element)),
            Occurs::Any | Occurs::AtLeastOnce => self.list(element, occurs.is_required()),
        }
    }

    fn of_variant(&mut self, union: UnionId, tag: usize) -> Ty {
        let variant = &self.schema.union(union).variants[tag];
        let payload = match variant.payload {
            Payload::Bare => Ty::NOTHING,
            Payload::Block => self.of_kind(Kind::Block(variant.record)),
            Payload::Value => self.of_field(variant.record, 0),
        };
        self.intern(Type::Variant { union, tag, rules: Vec::new(), payload })
    }
}
