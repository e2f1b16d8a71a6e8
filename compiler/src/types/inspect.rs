//! What the compiler asks of a type: its leaves, its members and its name.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};
use torok_vm::functions::{Arrangement, Measure};
use torok_vm::schema::RecordId;

use super::{Ty, Type, Types};
use crate::definition::Definition;

impl Types {
    /// The record behind a block or a variant.
    pub(crate) fn record_of(&self, of: &Type) -> Option<RecordId> {
        match *of {
            Type::Block { record, .. } => Some(record),
            Type::Variant { union, tag, .. } => Some(self.schema.union(union).variants[tag].record),
            _ => None,
        }
    }

    /// The types that a value of this type may hold at its top level, through any lists.
    pub(crate) fn leaves(&self, ty: Ty) -> SmallVec<[Ty; 2]> {
        let is_leaf =
            |&ty: &Ty| !self.get(ty).is_container() && ty != Ty::NEVER && ty != Ty::NOTHING;
        if is_leaf(&ty) {
            return smallvec![ty];
        }
        let mut seen: IndexSet<Ty, FxBuildHasher> = IndexSet::from_iter([ty]);
        let mut next = 0;
        while let Some(current) = seen.get_index(next).map(|&ty| self.get(ty)) {
            seen.extend(current.children().iter().filter(|_| current.is_container()));
            next += 1;
        }
        seen.into_iter().filter(is_leaf).collect()
    }

    pub(crate) fn is_block(&self, ty: Ty) -> bool {
        matches!(*self.get(ty), Type::Block { .. })
    }

    /// The type of the elements, if `ty` is a list.
    pub(crate) fn element_of(&self, ty: Ty) -> Option<Ty> {
        if let Type::List { element, .. } = *self.get(ty) { Some(element) } else { None }
    }

    /// The measure of a value that is not a sequence. A variant has its payload's.
    pub(crate) fn measure_of(&self, leaf: Ty) -> Measure {
        match *self.get(leaf) {
            Type::Quantity(measure) => measure,
            Type::Variant { payload, .. } => self.measure_of(payload),
            _ => Measure::PLAIN,
        }
    }

    /// The distinct measures of its leaves.
    pub(crate) fn measures(&self, ty: Ty) -> Vec<Measure> {
        let leaves = self.leaves(ty);
        let measures = leaves.iter().map(|&leaf| self.measure_of(leaf));
        if leaves.len() < 2 {
            return measures.collect();
        }
        measures.collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect()
    }

    /// Whether values of the two types have quantities in different units at some place inside.
    pub(crate) fn differ_in_inner_units(&self, first: Ty, second: Ty) -> bool {
        let mut pairs: IndexSet<[Ty; 2], FxBuildHasher> = IndexSet::from_iter([[first, second]]);
        let mut next = 0;
        while let Some(&[first, second]) = pairs.get_index(next) {
            next += 1;
            let [firsts, seconds] = [first, second].map(|ty| self.leaves(ty));
            for (&a, &b) in firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b))) {
                let units = self.measure_of(a).unit().zip(self.measure_of(b).unit());
                if next > 1 && units.is_some_and(|(a, b)| !a.has_scale_of(&b)) {
                    return true;
                }
                pairs.extend(self.counterparts(a, b).into_iter().filter(|[a, b]| a != b));
            }
        }
        false
    }

    /// The types of the values that have one name in a value of each type.
    fn counterparts(&self, first: Ty, second: Ty) -> Vec<[Ty; 2]> {
        let [first, second] = [first, second].map(|ty| self.get(ty));
        let names = |of: &Type| -> Vec<Option<&str>> {
            match *of {
                Type::Block { record, .. } => {
                    self.schema.record(record).field_names().map(Some).collect()
                }
                Type::Union { union, .. } => {
                    self.schema.union(union).variant_names().map(Some).collect()
                }
                // A map's values may have any name.
                Type::Map(_) | Type::Variant { .. } => vec![None],
                _ => Vec::new(),
            }
        };
        let others = names(&second);
        let mut pairs = Vec::new();
        for (name, &own) in names(&first).into_iter().zip(first.children()) {
            let alike = others.iter().zip(second.children());
            let alike =
                alike.filter(|(other, _)| name.is_none() || other.is_none() || name == **other);
            pairs.extend(alike.map(|(_, &other)| [own, other]));
        }
        pairs
    }

    /// What `.name` selects on one value of this type, if anything.
    pub(crate) fn member_definition(&self, ty: Ty, name: &str) -> Option<Definition> {
        match *self.get(ty) {
            Type::Block { record, .. } => {
                Some(Definition::Field(record, self.schema.record(record).field(name)?))
            }
            Type::Union { union, .. } => {
                Some(Definition::Variant(union, self.schema.union(union).variant(name)?))
            }
            Type::Variant { payload: Ty::NOTHING, .. } => None,
            Type::Variant { union, tag, payload, .. }
                if name == "value" && !self.is_block(payload) =>
            {
                Some(Definition::Field(self.schema.union(union).variants[tag].record, 0))
            }
            Type::Variant { payload, .. } => self.member_definition(payload, name),
            _ => None,
        }
    }

    /// The position of `name` among the members of a `ty`, if that is a group.
    pub(crate) fn group_member(&self, ty: Ty, name: &str) -> Option<usize> {
        let is_group = matches!(*self.get(ty), Type::Group(_));
        Arrangement::GROUP.iter().position(|&member| is_group && member == name)
    }

    /// The names that `.name` can select on this type.
    pub(crate) fn member_names(&self, ty: Ty) -> Vec<&str> {
        let names = |leaf: Ty| match *self.get(leaf) {
            Type::Block { record, .. } => self.schema.record(record).field_names().collect(),
            Type::Union { union, .. } => self.schema.union(union).variant_names().collect(),
            Type::Variant { payload, .. } => {
                let has_value = payload != Ty::NOTHING && !self.is_block(payload);
                has_value.then_some("value").into_iter().chain(self.member_names(payload)).collect()
            }
            Type::Group(_) => Arrangement::GROUP.to_vec(),
            _ => Vec::new(),
        };
        self.leaves(ty)
            .into_iter()
            .flat_map(names)
            .collect::<IndexSet<&str, FxBuildHasher>>()
            .into_iter()
            .collect()
    }

    /// A type's name, for messages.
    pub(crate) fn name(&self, ty: Ty) -> String {
        match *self.get(ty) {
            Type::Block { record, .. } => self.schema.record(record).name.clone(),
            Type::Union { union, .. } => self.schema.union(union).name.clone(),
            Type::Variant { union, tag, .. } => {
                format!(
                    "{}.{}",
                    self.schema.union(union).name,
                    self.schema.union(union).variants[tag].name
                )
            }
            Type::Maybe(inner) => format!("{}?", self.name(inner)),
            Type::List { element, .. } => format!("{}*", self.name(element)),
            Type::Never | Type::Nothing => "nothing".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Int => "int".to_owned(),
            Type::Float | Type::Quantity(_) => "float".to_owned(),
            Type::Text => "string".to_owned(),
            Type::Map(value) => format!("map of {}", self.name(value)),
            Type::Group(_) => "group".to_owned(),
            Type::File(_) => "file".to_owned(),
            Type::Data | Type::Mixed(_) => "value".to_owned(),
        }
    }
}
