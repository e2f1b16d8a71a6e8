//! The one type of a value that several branches produce.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Ty, Type, Types};

impl Types {
    /// The one type for a value that has any of `alternatives`. If they cannot be told apart at run
    /// time, it is a [`Type::Mixed`], whose values are labelled.
    pub(crate) fn unify(&mut self, alternatives: impl IntoIterator<Item = Ty>) -> Ty {
        let distinct: IndexSet<Ty, FxBuildHasher> =
            alternatives.into_iter().filter(|&ty| ty != Ty::NEVER).collect();
        if distinct.len() < 2 {
            return distinct.first().copied().unwrap_or(Ty::NEVER);
        }
        let present = |&ty: &Ty| match *self.get(ty) {
            Type::Nothing => None,
            Type::Maybe(inner) => Some(inner),
            _ => Some(ty),
        };
        let mut cores: SmallVec<[Ty; 4]> = distinct.iter().filter_map(present).collect();
        cores.dedup();
        if let [core] = cores[..] {
            return if core == Ty::DATA { core } else { self.intern(Type::Maybe(core)) };
        }
        let elements: Option<Vec<Ty>> = distinct.iter().map(|&ty| self.element_of(ty)).collect();
        if let Some(mut elements) = elements {
            elements.retain(|&element| element != Ty::NEVER);
            elements.dedup();
            if let [element] = elements[..] {
                return self.list(element, false);
            }
        }
        if distinct.iter().all(|&ty| self.is_plain(ty) && !self.has_quantities(ty)) {
            return Ty::DATA;
        }
        self.is_overfull |= distinct.len() > usize::from(u16::MAX) + 1;
        self.intern(Type::Mixed(distinct.into_iter().collect()))
    }
}
