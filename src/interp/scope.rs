//! Contexts, variables, and looking names up in them.

use std::rc::Rc;

use torok_vm::Dialect;
use torok_vm::diagnostic::Span;

use super::Value;
use super::declared::Shape;

/// The root, or a value that a rule, `in`, a filter or a template's loop has entered.
#[derive(Clone)]
pub(super) struct Level<'p> {
    pub element: Value<'p>,
    pub role: Role<'p>,
}

#[derive(Clone)]
pub(super) enum Role<'p> {
    Record,
    Filter,
    /// One pass over `sequence`.
    Loop {
        sequence: Value<'p>,
        key: Value<'p>,
        key_name: Option<&'p str>,
        first: bool,
        last: bool,
    },
}

#[derive(Clone)]
pub(super) struct Variable<'p> {
    pub name: &'p str,
    pub value: Value<'p>,
    /// The level that it was bound in. It hides that level's fields, and later levels' fields hide
    /// it.
    pub level: usize,
    /// If the value is nothing or a sequence, all that it could have been.
    pub shapes: Vec<Shape<'p>>,
}

#[derive(Clone)]
pub(super) struct Scope<'p> {
    /// The first is the root.
    pub levels: Vec<Level<'p>>,
    /// Later ones hide earlier ones.
    pub variables: Rc<Vec<Variable<'p>>>,
}

/// The value of `name` in the context that `element` opens, if that has such a name.
pub(super) fn in_context<'p>(element: &Value<'p>, name: &str) -> Option<Value<'p>> {
    match element {
        Value::Block(block) => block.fields.get(name).cloned(),
        Value::Object(object) => object.get(name).cloned(),
        Value::Union(variant) if variant.tag == name => Some(Value::Variant(variant.clone())),
        Value::Union(variant) => variant.union.variant(name).map(|_| Value::Nothing),
        Value::Variant(variant) => match &variant.payload {
            Value::Nothing => None,
            block @ Value::Block(_) => in_context(block, name),
            payload => (name == "value").then(|| payload.clone()),
        },
        _ => None,
    }
}

impl<'p> Scope<'p> {
    pub(super) fn at_root(root: Value<'p>) -> Self {
        Self { levels: vec![Level { element: root, role: Role::Record }], variables: Rc::default() }
    }

    pub(super) fn innermost(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn context(&self) -> &Value<'p> {
        &self.levels[self.innermost()].element
    }

    pub(super) fn entering(&self, element: Value<'p>, role: Role<'p>) -> Self {
        let mut levels = Vec::with_capacity(self.levels.len() + 1);
        levels.extend_from_slice(&self.levels);
        levels.push(Level { element, role });
        Self { levels, variables: self.variables.clone() }
    }

    pub(super) fn bind(&mut self, name: &'p str, value: Value<'p>) {
        self.bind_shaped(name, value, Vec::new());
    }

    pub(super) fn bind_shaped(&mut self, name: &'p str, value: Value<'p>, shapes: Vec<Shape<'p>>) {
        let level = self.innermost();
        Rc::make_mut(&mut self.variables).push(Variable { name, value, level, shapes });
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable<'p>> {
        self.variables.iter().rev().find(|variable| variable.name == name)
    }

    /// Whether a transformer's `name` is a variable or a field of the context.
    pub(super) fn is_visible(&self, name: &str) -> bool {
        self.variable(name).is_some() || in_context(self.context(), name).is_some()
    }

    /// The value of `name`, sought from the level `from` outward.
    pub(super) fn seek(&self, name: &str, from: usize, dialect: Dialect) -> Option<Value<'p>> {
        let variable = self.variable(name);
        let mut absent = None;
        // In a transformer the context hides outer fields. Elsewhere even an absent field does not.
        let outermost = if dialect == Dialect::Transformer { from } else { 0 };
        for level in (outermost..=from).rev() {
            if variable.is_some_and(|variable| variable.level >= level) {
                break;
            }
            match (&self.levels[level].role, in_context(&self.levels[level].element, name)) {
                (Role::Loop { key, key_name, .. }, _) if *key_name == Some(name) => {
                    return Some(key.clone());
                }
                (_, Some(Value::Nothing)) if dialect != Dialect::Transformer => {
                    absent = Some(Value::Nothing)
                }
                (_, Some(value)) => return Some(value),
                (_, None) => {}
            }
        }
        variable.map(|variable| variable.value.clone()).or_else(|| self.built_in(name)).or(absent)
    }

    pub(super) fn built_in(&self, name: &str) -> Option<Value<'p>> {
        let is_plain = !matches!(
            self.context(),
            Value::Block(_) | Value::Union(_) | Value::Variant(_) | Value::File(..)
        );
        match name {
            "root" => Some(self.levels[0].element.clone()),
            "true" | "false" => Some(Value::Bool(name == "true")),
            "value" if is_plain && matches!(self.levels[self.innermost()].role, Role::Filter) => {
                Some(self.context().clone())
            }
            _ => None,
        }
    }

    /// The level that is `loops` template loops out from here. The root lies outside the outermost.
    pub(super) fn loops_out(&self, loops: usize) -> Option<usize> {
        (0..self.levels.len())
            .rev()
            .filter(|&level| level == 0 || matches!(self.levels[level].role, Role::Loop { .. }))
            .nth(loops)
    }

    /// Where in the data the record being rendered starts.
    pub(super) fn position(&self) -> Option<Span> {
        self.levels[1..].iter().rev().find_map(|level| level.element.position())
    }
}
