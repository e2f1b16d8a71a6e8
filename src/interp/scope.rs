//! Contexts, variables, and looking names up in them.

use std::rc::Rc;

use torok_compiler::tree::is_alias;
use torok_vm::Dialect;
use torok_vm::diagnostic::Span;

use super::Value;
use super::declared::Shape;
use super::value::ObjectKind;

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
    /// The element whose key is being read.
    Key,
    /// The body of a function. Its element is the root, whose fields are no names there.
    Function,
    /// Pass number `index` of `length` over `sequence`.
    Loop {
        sequence: Value<'p>,
        key: Value<'p>,
        key_name: Option<&'p str>,
        element_name: Option<&'p str>,
        index: usize,
        length: usize,
    },
}

impl<'p> Level<'p> {
    fn names_element(&self) -> bool {
        matches!(self.role, Role::Loop { element_name: Some(_), .. })
    }

    /// Whether its element's fields are names.
    pub(super) fn is_open(&self) -> bool {
        !matches!(self.role, Role::Function) && !self.names_element()
    }

    /// The value of the field `name` here, if there is such a field.
    pub(super) fn field(&self, name: &str) -> Option<Value<'p>> {
        self.is_open().then(|| in_context(&self.element, name)).flatten()
    }

    /// Its loop's key or element, if that is called `name`.
    pub(super) fn named(&self, name: &str) -> Option<&Value<'p>> {
        match &self.role {
            Role::Loop { key, key_name: Some(own), .. } if *own == name => Some(key),
            Role::Loop { element_name: Some(own), .. } if *own == name => Some(&self.element),
            _ => None,
        }
    }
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
    /// How many of the variables are those of a function's caller, and are hidden.
    pub hidden: usize,
}

/// The value of `name` in the context that `element` opens, if that has such a name.
pub(super) fn in_context<'p>(element: &Value<'p>, name: &str) -> Option<Value<'p>> {
    match element {
        Value::Block(block) => block.fields.get(name).cloned(),
        Value::Object(object) if element.as_map().is_none() => object.entries.get(name).cloned(),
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
        Self {
            levels: vec![Level { element: root, role: Role::Record }],
            variables: Rc::default(),
            hidden: 0,
        }
    }

    pub(super) fn innermost(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn context(&self) -> &Value<'p> {
        &self.levels.iter().rfind(|level| !level.names_element()).unwrap_or(&self.levels[0]).element
    }

    pub(super) fn entering(&self, element: Value<'p>, role: Role<'p>) -> Self {
        let mut levels = Vec::with_capacity(self.levels.len() + 1);
        levels.extend_from_slice(&self.levels);
        levels.push(Level { element, role });
        Self { levels, variables: self.variables.clone(), hidden: self.hidden }
    }

    /// The scope of the body of a function that is called here, before its parameters.
    pub(super) fn in_function(&self) -> Self {
        let inside = self.entering(self.levels[0].element.clone(), Role::Function);
        Self { hidden: self.variables.len(), ..inside }
    }

    /// The levels in which a name is sought, from `from` outward.
    pub(super) fn searched(&self, from: usize, dialect: Dialect) -> impl Iterator<Item = usize> {
        // In a transformer the context hides outer fields. Elsewhere even an absent field does not.
        let outermost =
            if dialect == Dialect::Transformer { from } else { self.start_of_function() };
        (outermost..=from).rev()
    }

    /// The level of the function that this is in, or else the root's.
    fn start_of_function(&self) -> usize {
        self.levels.iter().rposition(|level| matches!(level.role, Role::Function)).unwrap_or(0)
    }

    pub(super) fn bind(&mut self, name: &'p str, value: Value<'p>) {
        self.bind_shaped(name, value, Vec::new());
    }

    pub(super) fn bind_shaped(&mut self, name: &'p str, value: Value<'p>, shapes: Vec<Shape<'p>>) {
        let level = self.innermost();
        Rc::make_mut(&mut self.variables).push(Variable { name, value, level, shapes });
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable<'p>> {
        let first = if is_alias(name) { 0 } else { self.hidden };
        self.variables[first..].iter().rev().find(|variable| variable.name == name)
    }

    /// Whether a transformer's `name` is a variable or a field of the context.
    pub(super) fn is_visible(&self, name: &str) -> bool {
        self.variable(name).is_some() || self.levels[self.innermost()].field(name).is_some()
    }

    /// The value of `name`, sought from the level `from` outward.
    pub(super) fn seek(&self, name: &str, from: usize, dialect: Dialect) -> Option<Value<'p>> {
        let variable = self.variable(name);
        let mut absent = None;
        for level in self.searched(from, dialect).filter(|_| !is_alias(name)) {
            if variable.is_some_and(|variable| variable.level >= level) {
                break;
            }
            if let Some(element) = self.bare_element(name, level) {
                return Some(element.clone());
            }
            let level = &self.levels[level];
            if let Some(value) = level.named(name) {
                return Some(value.clone());
            }
            match level.field(name) {
                Some(Value::Nothing) if dialect != Dialect::Transformer => {
                    absent = Some(Value::Nothing)
                }
                Some(value) => return Some(value),
                None => {}
            }
        }
        variable.map(|variable| variable.value.clone()).or_else(|| self.built_in(name)).or(absent)
    }

    /// The element of a filter or a key at `level`, if `name` is `value` and that has no fields.
    pub(super) fn bare_element(&self, name: &str, level: usize) -> Option<&Value<'p>> {
        let Level { element, role } = &self.levels[level];
        let is_bare = element.is_scalar() || matches!(element, Value::Sequence(_));
        let is_tested = level == self.innermost() && matches!(role, Role::Filter | Role::Key);
        (name == "value" && is_tested && is_bare).then_some(element)
    }

    pub(super) fn built_in(&self, name: &str) -> Option<Value<'p>> {
        let is_plain = match self.context() {
            Value::Block(_) | Value::Union(_) | Value::Variant(_) | Value::File(..) => false,
            Value::Object(object) => object.kind == ObjectKind::Schemaless,
            _ => true,
        };
        match name {
            "root" => Some(self.levels[0].element.clone()),
            "true" | "false" => Some(Value::Bool(name == "true")),
            "value" if is_plain && matches!(self.levels[self.innermost()].role, Role::Filter) => {
                Some(self.context().clone())
            }
            "value" if matches!(self.levels[self.innermost()].role, Role::Key) => {
                Some(self.context().clone())
            }
            _ => None,
        }
    }

    /// The level that is `loops` template loops out from here. The root lies outside the outermost.
    pub(super) fn loops_out(&self, loops: usize) -> Option<usize> {
        (self.start_of_function()..self.levels.len())
            .rev()
            .filter(|&level| level == 0 || matches!(self.levels[level].role, Role::Loop { .. }))
            .nth(loops)
    }

    /// Where in the data the record being rendered starts.
    pub(super) fn position(&self) -> Option<Span> {
        let entered = self.levels[1..].iter().filter(|level| !matches!(level.role, Role::Function));
        entered.rev().find_map(|level| level.element.position())
    }
}
