//! What the compiler asks of a type: its leaves, its members and its name.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use torok_vm::schema::RecordId;

use super::{Ty, Type, Types};

impl Types {
    /// The record behind a block or a variant.
    pub(crate) fn record_of(&self, of: &Type) -> Option<RecordId> {
        match *of {
            Type::Block { record, .. } => Some(record),
            Type::Variant { union, tag, .. } => Some(self.schema.union(union).variants[tag].record),
            _ => None,
        }
    }

    /// Whether a value of this type may have no element, at any depth of lists.
    pub(crate) fn may_be_empty(&self, ty: Ty) -> bool {
        match &*self.get(ty) {
            Type::Nothing | Type::Data | Type::Maybe(_) | Type::List { filled: false, .. } => true,
            container if container.is_container() => {
                container.children().iter().any(|&child| self.may_be_empty(child))
            }
            _ => false,
        }
    }

    /// The types that a value of this type may hold at its top level, through any lists.
    pub(crate) fn leaves(&self, ty: Ty) -> Vec<Ty> {
        let mut seen: IndexSet<Ty, FxBuildHasher> = IndexSet::from_iter([ty]);
        let mut next = 0;
        while let Some(current) = seen.get_index(next).map(|&ty| self.get(ty)) {
            seen.extend(current.children().iter().filter(|_| current.is_container()));
            next += 1;
        }
        seen.into_iter()
            .filter(|&ty| !self.get(ty).is_container() && ty != Ty::NEVER && ty != Ty::NOTHING)
            .collect()
    }

    /// Whether `.name` can select anything on one value of this type.
    pub(crate) fn has_member(&self, ty: Ty, name: &str) -> bool {
        match *self.get(ty) {
            Type::Block { record, .. } => self.schema.record(record).field(name).is_some(),
            _ => self.member_names(ty).contains(&name),
        }
    }

    /// The names that `.name` can select on this type.
    pub(crate) fn member_names(&self, ty: Ty) -> Vec<&str> {
        let names = |leaf: Ty| match *self.get(leaf) {
            Type::Block { record, .. } => self.schema.record(record).field_names().collect(),
            Type::Union { union, .. } => self.schema.union(union).variant_names().collect(),
            Type::Variant { payload, .. } => {
                let has_value =
                    payload != Ty::NOTHING && !matches!(*self.get(payload), Type::Block { .. });
                has_value.then_some("value").into_iter().chain(self.member_names(payload)).collect()
            }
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
            Type::File(_) => "file".to_owned(),
            Type::Data | Type::Mixed(_) => "value".to_owned(),
        }
    }
}
