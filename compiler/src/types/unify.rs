//! The one type of a value that several branches produce.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Ty, Type, Types};

impl Types {
    /// The one type for a value that has any of `alternatives`. If that is a [`Type::Mixed`] of
    /// its own making, the second result lists its cases, and each value must be labelled.
    pub(crate) fn unify(
        &mut self,
        alternatives: impl IntoIterator<Item = Ty>,
    ) -> (Ty, Option<Vec<Ty>>) {
        let distinct: IndexSet<Ty, FxBuildHasher> =
            alternatives.into_iter().filter(|&ty| ty != Ty::NEVER).collect();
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
        let element = |&ty: &Ty| {
            if let Type::List { element, .. } = *self.get(ty) { Some(element) } else { None }
        };
        if let Some(mut elements) = distinct.iter().map(element).collect::<Option<Vec<Ty>>>() {
            elements.retain(|&element| element != Ty::NEVER);
            elements.dedup();
            if let [element] = elements[..] {
                return (self.list(element, false), None);
            }
        }
        if distinct.iter().map(|&ty| self.holds(ty)).all(|holds| !holds.opaque && !holds.quantities)
        {
            return (Ty::DATA, None);
        }
        let cases: Vec<Ty> = distinct.into_iter().collect();
        (self.intern(Type::Mixed(cases.clone())), Some(cases))
    }
}
