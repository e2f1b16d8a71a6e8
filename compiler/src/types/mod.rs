//! Decorated types: a value's schema type together with the rules attached to it and to everything
//! in it.
//!
//! Rules are attached to values and follow them through variables, so the same block can print
//! differently in two places. Doing that at run time would mean copying data. Here `render` maps
//! types to new types instead: after `render inlet |…`, the root's type says that its `inlet` has
//! that rule, and its `outlet` has not. Scoping and "the last rule wins" then cost nothing.
//!
//! Types are interned, and every walk over them is memoised, so a schema that reuses a block at
//! every level costs no more than one that does not.

mod attach;
mod guard;
mod inspect;
mod search;
mod ty;
mod unify;

use std::rc::Rc;

pub(crate) use attach::{Attachment, FilterPath};
pub(crate) use guard::final_filters;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
pub(crate) use search::Search;
use torok_vm::functions::Measure;
use torok_vm::schema::{Kind, Occurs, Payload, RecordId, Schema, UnionId};
pub(crate) use ty::{Attached, Guard, Mark, RuleId, Ty, Type};

use torok_vm::descend;

/// What a value's top level, through any lists, may hold.
#[derive(Clone, Copy, Debug, Default)]
struct Contents {
    /// Blocks, variants, files or labelled values: anything that functions cannot take as it is.
    opaque: bool,
    quantities: bool,
    /// Whether it may have no element, at any depth of lists.
    may_be_empty: bool,
    /// How many containers lie within each other in it.
    depth: usize,
}

/// Several questions about a type follow it down by recursion. A schema's types stay far shallower.
const DEEPEST: usize = 2000;

pub(crate) struct Types {
    /// The schema. Its records gain cells as filtered rules need marks.
    pub schema: Schema,
    table: IndexSet<Rc<Type>, FxBuildHasher>,
    contents: Vec<Contents>,
    kinds_below: Vec<search::KindSet>,
    of_kind: FxHashMap<Kind, Ty>,
    mark_counts: FxHashMap<RecordId, usize>,
    found: FxHashMap<(Ty, Search), search::Found>,
    /// Whether a record needs more marks, or a mixed value more labels, than instructions can name,
    /// or a type is too deep.
    pub is_overfull: bool,
}

impl Types {
    pub(crate) fn new(schema: Schema) -> Self {
        let mut types = Self {
            schema,
            table: IndexSet::default(),
            contents: Vec::new(),
            kinds_below: Vec::new(),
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

    /// Whether a value of this type is data that functions and printing can take as it is.
    pub(crate) fn is_plain(&self, ty: Ty) -> bool {
        !self.contents[ty.0 as usize].opaque
    }

    /// Whether a value of this type may be a quantity, or a list with one.
    pub(crate) fn has_quantities(&self, ty: Ty) -> bool {
        self.contents[ty.0 as usize].quantities
    }

    /// Whether a value of this type may have no element, at any depth of lists.
    pub(crate) fn may_be_empty(&self, ty: Ty) -> bool {
        self.contents[ty.0 as usize].may_be_empty
    }

    /// Whether the program has no schema. Any schema has a record, its root.
    pub(crate) fn is_schemaless(&self) -> bool {
        self.schema.records.is_empty()
    }

    pub(crate) fn intern(&mut self, new: Type) -> Ty {
        if let Some(index) = self.table.get_index_of(&new) {
            return Ty(index as u32);
        }
        let mut contents = Contents {
            opaque: matches!(
                new,
                Type::Block { .. }
                    | Type::Union { .. }
                    | Type::Variant { .. }
                    | Type::File(_)
                    | Type::Map(_)
                    | Type::Group(_)
                    | Type::Mixed(_)
            ),
            quantities: matches!(new, Type::Quantity(_)),
            may_be_empty: matches!(
                new,
                Type::Nothing | Type::Data | Type::Maybe(_) | Type::List { filled: false, .. }
            ),
            depth: 0,
        };
        for &child in new.children().iter().filter(|_| new.is_container()) {
            contents.opaque |= !self.is_plain(child);
            contents.quantities |= self.has_quantities(child);
            contents.may_be_empty |= self.may_be_empty(child);
            contents.depth = contents.depth.max(self.contents[child.0 as usize].depth + 1);
        }
        self.is_overfull |= contents.depth > DEEPEST;
        self.contents.push(contents);
        self.kinds_below.push(search::KindSet::of(&new, &self.schema, &self.kinds_below));
        Ty(self.table.insert_full(Rc::new(new)).0 as u32)
    }

    pub(crate) fn list(&mut self, element: Ty, filled: bool) -> Ty {
        self.intern(Type::List { element, filled, is_tuple: false })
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
        let occurs = field.occurs;
        let element = self.of_kind(field.kind);
        match occurs {
            Occurs::Once => element,
            Occurs::Optional => self.intern(Type::Maybe(element)),
            Occurs::Keyed => self.intern(Type::Map(element)),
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
