//! Finding what a name means.

use torok_vm::bytecode::{Instr, Pass, Test};
use torok_vm::{Dialect, names};

use super::scope::{Role, Scope};
use super::{Lower, Val};
use crate::tree::Literal;
use crate::types::{Ty, Type};

/// Whether a name means something here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Visible {
    No,
    /// Only the data can tell.
    Perhaps,
    Yes,
}

impl<'m> Lower<'m> {
    /// The names in the context that a value of type `ty` opens.
    fn context_names(&self, ty: Ty) -> Vec<&str> {
        match *self.types.get(ty) {
            Type::Variant { payload, .. }
                if matches!(*self.types.get(payload), Type::Union { .. }) =>
            {
                vec!["value"]
            }
            Type::List { .. } => Vec::new(),
            _ => self.types.member_names(ty),
        }
    }

    /// Whether the context that a value of type `ty` opens has `name`.
    pub(super) fn context_has(&self, ty: Ty, name: &str) -> Visible {
        let yes_if = |found: bool| if found { Visible::Yes } else { Visible::No };
        match &*self.types.get(ty) {
            Type::Block { record, .. } => {
                yes_if(self.types.schema.record(*record).field(name).is_some())
            }
            Type::Union { union, .. } => {
                yes_if(self.types.schema.union(*union).variant(name).is_some())
            }
            Type::Variant { payload, .. } => match *self.types.get(*payload) {
                Type::Block { .. } => self.context_has(*payload, name),
                _ => yes_if(*payload != Ty::NOTHING && name == "value"),
            },
            // Objects come only from schemaless data, and from the variables of a lone expression.
            Type::Data
                if self.types.schema.records.is_empty() || self.dialect == Dialect::Expression =>
            {
                Visible::Perhaps
            }
            split @ (Type::Maybe(_) | Type::Mixed(_))
                if split
                    .children()
                    .iter()
                    .any(|&case| self.context_has(case, name) != Visible::No) =>
            {
                Visible::Perhaps
            }
            _ => Visible::No,
        }
    }

    /// The levels in which a name is sought, from `from` outward. A transformer's context hides the outer ones.
    fn levels_from(&self, from: usize) -> impl Iterator<Item = usize> + use<> {
        (if self.dialect == Dialect::Transformer { from } else { 0 }..=from).rev()
    }

    pub(super) fn visible(&self, scope: &Scope<'m>, name: &str) -> Visible {
        let in_level = |level: usize| match scope.levels[level].role {
            Role::Loop { key_name, .. } if key_name == Some(name) => Visible::Yes,
            _ => self.context_has(scope.levels[level].element.ty, name),
        };
        let is_variable = scope.variable(name).map(|_| Visible::Yes);
        self.levels_from(scope.innermost())
            .map(in_level)
            .chain(is_variable)
            .max()
            .unwrap_or(Visible::No)
    }

    /// The value of `name`, sought from the level `from` outward; `None` if it cannot mean anything.
    pub(super) fn seek(&mut self, scope: &Scope<'m>, name: &str, from: usize) -> Option<Val> {
        self.seek_in(scope, name, Some(from))
    }

    fn seek_in(&mut self, scope: &Scope<'m>, name: &str, level: Option<usize>) -> Option<Val> {
        let variable = scope.variable(name);
        let Some(level) = level else {
            return variable
                .map(|variable| variable.val.clone())
                .or_else(|| self.built_in(scope, name));
        };
        if let Some(variable) = variable.filter(|variable| variable.level >= level) {
            return Some(variable.val.clone());
        }
        if matches!(scope.levels[level].role, Role::Loop { key_name, .. } if key_name == Some(name))
        {
            return self.pass(scope, level, Pass::Index);
        }
        let (element, outer) = (&scope.levels[level].element, self.levels_from(level).nth(1));
        if self.context_has(element.ty, name) == Visible::No {
            return self.seek_in(scope, name, outer);
        }
        let found =
            self.map_cases(element, &mut |lower, case| match lower.context_has(case.ty, name) {
                Visible::No => Val::NOTHING,
                Visible::Perhaps => {
                    let (src, key) =
                        (lower.load(&case), lower.code.pools.text_constant(name.as_bytes()));
                    lower.compute(Ty::DATA, |dst| Instr::LoadKey {
                        dst,
                        src,
                        key,
                        through_lists: false,
                    })
                }
                Visible::Yes => lower.member(case, name),
            });
        // Outside transformers, an absent field lets the search go on.
        let may_be_absent = matches!(
            *self.types.get(found.ty),
            Type::Data | Type::Maybe(_) | Type::Mixed(_) | Type::Nothing
        );
        if self.dialect == Dialect::Transformer
            || !may_be_absent
            || !self.has_more(scope, name, outer)
        {
            return Some(found);
        }
        Some(self.or_else(&found, Test::Present, |lower| {
            lower.seek_in(scope, name, outer).unwrap_or(Val::NOTHING)
        }))
    }

    /// Whether `name` could be found from the level `outer` outward.
    fn has_more(&self, scope: &Scope<'m>, name: &str, outer: Option<usize>) -> bool {
        let outside = outer.map(|outer| Scope {
            levels: scope.levels[..=outer].to_vec(),
            variables: scope.variables.clone(),
        });
        outside.is_some_and(|outside| self.visible(&outside, name) != Visible::No)
            || matches!(name, "root" | "value")
    }

    /// The names that mean something unless the program or the data gives them another meaning.
    fn built_in(&self, scope: &Scope<'m>, name: &str) -> Option<Val> {
        let innermost = &scope.levels[scope.innermost()];
        let is_scalar = !self.types.holds(innermost.element.ty).opaque;
        match name {
            "root" => Some(scope.root().clone()),
            "true" | "false" => Some(Val::literal(Literal::Bool(name == "true"))),
            "value" if is_scalar && matches!(innermost.role, Role::Filter) => {
                Some(innermost.element.clone())
            }
            _ => None,
        }
    }

    /// The value of a name that must mean something.
    pub(super) fn name(&mut self, scope: &Scope<'m>, name: &str, from: usize) -> Val {
        let Some(found) = self.seek(scope, name, from) else {
            let help = self.name_help(scope, name);
            let message = format!("`{name}` is not defined here");
            // Only transformers have a legacy of broken rules to put up with.
            return if self.dialect == Dialect::Transformer {
                self.fault(message, help)
            } else {
                self.error(message, help)
            };
        };
        // A lone expression's scope is its data, so only then can an undefined name be told.
        if self.dialect == Dialect::Expression
            && from == 0
            && self.visible(scope, name) == Visible::Perhaps
        {
            let defined = self.code.label();
            self.jump_if(&found, Test::Present, true, defined);
            self.fail(format!("`{name}` is not defined"), None, false);
            self.code.place(defined);
        }
        found
    }

    pub(super) fn name_help(&self, scope: &Scope<'m>, name: &str) -> Option<String> {
        let fields = self
            .levels_from(scope.innermost())
            .flat_map(|level| self.context_names(scope.levels[level].element.ty));
        let candidates: Vec<&str> =
            fields.chain(scope.variables.iter().map(|variable| variable.name)).collect();
        if self.types.schema.unions.iter().any(|union| union.variant(name).is_some()) {
            return Some(format!("`{name}` is a variant; test for it with `….{name}?`"));
        }
        let is_outer_field =
            self.types.schema.records.iter().any(|record| record.field(name).is_some());
        if is_outer_field
            && self.dialect == Dialect::Transformer
            && scope.innermost() > 0
            && names::nearest(name, candidates.iter().copied()).is_none()
        {
            let context = self.types.name(scope.context().ty);
            return Some(format!(
                "only the fields of `{context}` are in scope here; `root.…` reaches the others"
            ));
        }
        names::suggest(name, "names here", candidates)
    }
}
