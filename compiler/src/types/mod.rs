//! Decorated types: a value's schema type together with the rules attached to it and to everything in it.
//!
//! `render` maps types to new types and emits no code, so scoping, aliasing and "the last rule
//! wins" need nothing at run time. Types are interned, and every walk over them is memoised, so a
//! schema that reuses a block at every level costs no more than one that does not.

mod attach;
mod guard;
mod search;

use std::rc::Rc;

pub(crate) use attach::{Attachment, Trail};
pub(crate) use guard::final_filters;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
pub(crate) use search::Search;
use smallvec::SmallVec;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Measure;
use torok_vm::schema::{Kind, Occurs, Payload, RecordId, Schema, UnionId};

use crate::tree::descend;

/// An interned [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Ty(u32);

/// The number of a `render` declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuleId(pub u32);

/// The bit of a record that says whether a filtered rule holds for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark {
    pub slot: u16,
    pub bit: u8,
}

/// When a rule applies to a record that it is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guard {
    Always,
    /// When the rule's filters hold. They read only the record's own fields and cannot fail, so
    /// they are tested where it is rendered, and nothing is marked.
    Filters,
    Marked(Mark),
}

/// A rule on a block or a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Attached {
    pub rule: RuleId,
    pub guard: Guard,
    /// How many `extends` lie between the block and the one that the rule names.
    pub distance: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// No value: the code that would give one has failed.
    Never,
    Nothing,
    Bool,
    Int,
    Float,
    Text,
    Quantity(Measure),
    /// Any value that has no rules and no unit, known only at run time.
    Data,
    /// The handle made by the `file(…)` at this place.
    File(Span),
    /// `rules` are in the order in which they are tried.
    Block {
        record: RecordId,
        rules: Vec<Attached>,
        fields: Vec<Ty>,
    },
    Union {
        union: UnionId,
        variants: Vec<Ty>,
    },
    /// A union's value whose tag is known. `payload` is a block, another type, or nothing.
    Variant {
        union: UnionId,
        tag: usize,
        rules: Vec<Attached>,
        payload: Ty,
    },
    /// Nothing, or a value that is never nothing.
    Maybe(Ty),
    /// A list, which has at least one element if it is `filled`.
    List {
        element: Ty,
        filled: bool,
    },
    /// One of these, labelled at run time with its position here.
    Mixed(Vec<Ty>),
}

impl Ty {
    pub const NEVER: Self = Self(0);
    pub const NOTHING: Self = Self(1);
    pub const BOOL: Self = Self(2);
    pub const INT: Self = Self(3);
    pub const FLOAT: Self = Self(4);
    pub const TEXT: Self = Self(5);
    pub const DATA: Self = Self(6);
}

impl Type {
    /// The types directly inside this one.
    pub fn children(&self) -> &[Ty] {
        match self {
            Self::Block { fields: children, .. } | Self::Union { variants: children, .. } | Self::Mixed(children) => {
                children
            }
            Self::Variant { payload: child, .. } | Self::Maybe(child) | Self::List { element: child, .. } => {
                std::slice::from_ref(child)
            }
            _ => &[],
        }
    }

    fn children_mut(&mut self) -> &mut [Ty] {
        match self {
            Self::Block { fields: children, .. } | Self::Union { variants: children, .. } | Self::Mixed(children) => {
                children
            }
            Self::Variant { payload: child, .. } | Self::Maybe(child) | Self::List { element: child, .. } => {
                std::slice::from_mut(child)
            }
            _ => &mut [],
        }
    }

    pub fn rules(&self) -> &[Attached] {
        match self {
            Self::Block { rules, .. } | Self::Variant { rules, .. } => rules,
            _ => &[],
        }
    }

    /// Whether this is only a way of holding other values.
    pub fn is_container(&self) -> bool {
        matches!(self, Self::Maybe(_) | Self::List { .. } | Self::Mixed(_))
    }
}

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
    pub fn new(schema: Schema) -> Self {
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
        for fixed in [Type::Never, Type::Nothing, Type::Bool, Type::Int, Type::Float, Type::Text, Type::Data] {
            types.intern(fixed);
        }
        types
    }

    pub fn count(&self) -> usize {
        self.table.len()
    }

    pub fn get(&self, ty: Ty) -> Rc<Type> {
        self.table[ty.0 as usize].clone()
    }

    pub fn holds(&self, ty: Ty) -> Holds {
        self.holds[ty.0 as usize]
    }

    pub fn intern(&mut self, new: Type) -> Ty {
        if let Some(index) = self.table.get_index_of(&new) {
            return Ty(index as u32);
        }
        let inner = new.children().iter().filter(|_| new.is_container()).map(|&child| self.holds(child));
        let own = Holds {
            opaque: matches!(
                new,
                Type::Block { .. } | Type::Union { .. } | Type::Variant { .. } | Type::File(_) | Type::Mixed(_)
            ),
            quantities: matches!(new, Type::Quantity(_)),
        };
        let holds =
            inner.fold(own, |a, b| Holds { opaque: a.opaque || b.opaque, quantities: a.quantities || b.quantities });
        self.holds.push(holds);
        self.signatures.push(search::Signature::of(&new, &self.schema, &self.signatures));
        Ty(self.table.insert_full(Rc::new(new)).0 as u32)
    }

    pub fn list(&mut self, element: Ty, filled: bool) -> Ty {
        self.intern(Type::List { element, filled })
    }

    /// The type of the schema's values of `kind`, with no rules.
    pub fn of_kind(&mut self, kind: Kind) -> Ty {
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
                let fields =
                    (0..self.schema.record(record).fields.len()).map(|field| self.of_field(record, field)).collect();
                Type::Block { record, rules: Vec::new(), fields }
            }
            Kind::Union(union) => {
                let variants =
                    (0..self.schema.union(union).variants.len()).map(|tag| self.of_variant(union, tag)).collect();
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

    /// The record behind a block or a variant.
    pub fn record_of(&self, of: &Type) -> Option<RecordId> {
        match *of {
            Type::Block { record, .. } => Some(record),
            Type::Variant { union, tag, .. } => Some(self.schema.union(union).variants[tag].record),
            _ => None,
        }
    }

    /// The one type for a value that has any of `alternatives`. If that is a [`Type::Mixed`] of
    /// its own making, the second result lists its cases, and each value must be labelled.
    pub fn unify(&mut self, alternatives: impl IntoIterator<Item = Ty>) -> (Ty, Option<Vec<Ty>>) {
        let distinct: IndexSet<Ty, FxBuildHasher> = alternatives.into_iter().filter(|&ty| ty != Ty::NEVER).collect();
        if distinct.len() < 2 {
            return (distinct.first().copied().unwrap_or(Ty::NEVER), None);
        }
        let present = |&ty: &Ty| match *self.get(ty) {
            Type::Nothing => None,
            Type::Maybe(inner) => Some(inner),
            _ => Some(ty),
        };
        let mut cores: SmallVec<[Ty; 4]> = distinct.iter().filter_map(present).collect();
        cores.dedup();
        if let [core] = cores[..] {
            return (if core == Ty::DATA { core } else { self.intern(Type::Maybe(core)) }, None);
        }
        let element = |&ty: &Ty| if let Type::List { element, .. } = *self.get(ty) { Some(element) } else { None };
        if let Some(mut elements) = distinct.iter().map(element).collect::<Option<Vec<Ty>>>() {
            elements.retain(|&element| element != Ty::NEVER);
            elements.dedup();
            if let [element] = elements[..] {
                return (self.list(element, false), None);
            }
        }
        if distinct.iter().map(|&ty| self.holds(ty)).all(|holds| !holds.opaque && !holds.quantities) {
            return (Ty::DATA, None);
        }
        let cases: Vec<Ty> = distinct.into_iter().collect();
        (self.intern(Type::Mixed(cases.clone())), Some(cases))
    }

    /// Whether a value of this type may have no element, at any depth of lists.
    pub fn may_be_empty(&self, ty: Ty) -> bool {
        match &*self.get(ty) {
            Type::Nothing | Type::Data | Type::Maybe(_) | Type::List { filled: false, .. } => true,
            container if container.is_container() => container.children().iter().any(|&child| self.may_be_empty(child)),
            _ => false,
        }
    }

    /// The types that a value of this type may hold at its top level, through any lists.
    pub fn leaves(&self, ty: Ty) -> Vec<Ty> {
        let mut seen: IndexSet<Ty, FxBuildHasher> = IndexSet::from_iter([ty]);
        let mut next = 0;
        while let Some(current) = seen.get_index(next).map(|&ty| self.get(ty)) {
            seen.extend(current.children().iter().filter(|_| current.is_container()));
            next += 1;
        }
        seen.into_iter().filter(|&ty| !self.get(ty).is_container() && ty != Ty::NEVER && ty != Ty::NOTHING).collect()
    }

    /// Whether `.name` can select anything on one value of this type.
    pub fn has_member(&self, ty: Ty, name: &str) -> bool {
        match *self.get(ty) {
            Type::Block { record, .. } => self.schema.record(record).field(name).is_some(),
            _ => self.member_names(ty).contains(&name),
        }
    }

    /// The names that `.name` can select on this type.
    pub fn member_names(&self, ty: Ty) -> Vec<&str> {
        let names = |leaf: Ty| match *self.get(leaf) {
            Type::Block { record, .. } => self.schema.record(record).field_names().collect(),
            Type::Union { union, .. } => self.schema.union(union).variant_names().collect(),
            Type::Variant { payload, .. } => {
                let has_value = payload != Ty::NOTHING && !matches!(*self.get(payload), Type::Block { .. });
                has_value.then_some("value").into_iter().chain(self.member_names(payload)).collect()
            }
            _ => Vec::new(),
        };
        self.leaves(ty).into_iter().flat_map(names).collect::<IndexSet<&str, FxBuildHasher>>().into_iter().collect()
    }

    /// A type's name, for messages.
    pub fn name(&self, ty: Ty) -> String {
        match *self.get(ty) {
            Type::Block { record, .. } => self.schema.record(record).name.clone(),
            Type::Union { union, .. } => self.schema.union(union).name.clone(),
            Type::Variant { union, tag, .. } => {
                format!("{}.{}", self.schema.union(union).name, self.schema.union(union).variants[tag].name)
            }
            Type::Maybe(inner) => format!("{}?", self.name(inner)),
            Type::List { element, .. } => format!("{}*", self.name(element)),
            Type::Never | Type::Nothing => "nothing".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Int => "int".to_owned(),
            Type::Float | Type::Quantity(_) => "float".to_owned(),
            Type::Text => "string".to_owned(),
            Type::File(_) => "file".to_owned(),
            Type::Data | Type::Mixed(_) => "value".to_owned(),
        }
    }
}
