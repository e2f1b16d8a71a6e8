//! What names can mean at a point in the program.

use std::rc::Rc;

use torok_vm::bytecode::Loop;

use super::Val;

/// A context: the root, or a value that a rule, `in`, a filter or a template's loop has entered.
#[derive(Clone, Debug)]
pub(super) struct Level<'m> {
    pub element: Val,
    pub role: Role<'m>,
}

#[derive(Clone, Debug)]
pub(super) enum Role<'m> {
    /// The root, a rule's value, or what `in` entered.
    Record,
    /// The element that a filter is testing.
    Filter,
    /// A template's loop. `keys` is nothing unless it visits an object.
    Loop { state: Loop, keys: Val, key_name: Option<&'m str> },
}

#[derive(Clone, Debug)]
pub(super) struct Variable<'m> {
    pub name: &'m str,
    pub val: Val,
    /// The level that it was bound in. It hides that level's fields, and later levels' fields hide it.
    pub level: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Scope<'m> {
    /// The first is the root.
    pub levels: Vec<Level<'m>>,
    /// Later ones hide earlier ones.
    pub variables: Rc<Vec<Variable<'m>>>,
}

impl<'m> Scope<'m> {
    pub(super) fn at_root(root: Val) -> Self {
        Self { levels: vec![Level { element: root, role: Role::Record }], variables: Rc::default() }
    }

    pub(super) fn innermost(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn context(&self) -> &Val {
        &self.levels[self.innermost()].element
    }

    pub(super) fn root(&self) -> &Val {
        &self.levels[0].element
    }

    pub(super) fn entering(&self, element: Val, role: Role<'m>) -> Self {
        let mut inner = self.clone();
        inner.levels.push(Level { element, role });
        inner
    }

    pub(super) fn bind(&mut self, name: &'m str, val: Val) {
        let level = self.innermost();
        Rc::make_mut(&mut self.variables).push(Variable { name, val, level });
    }

    pub(crate) fn binding(&self, name: &'m str, val: Val) -> Self {
        let mut inner = self.clone();
        inner.bind(name, val);
        inner
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable<'m>> {
        self.variables.iter().rev().find(|variable| variable.name == name)
    }

    /// The level that is `loops` template loops out from here. The root lies outside the outermost.
    pub(super) fn loops_out(&self, loops: usize) -> Option<usize> {
        (0..self.levels.len())
            .rev()
            .filter(|&level| level == 0 || matches!(self.levels[level].role, Role::Loop { .. }))
            .nth(loops)
    }
}
