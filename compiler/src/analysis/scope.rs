//! What names can mean at a point in the program.
//!
//! A scope is two chains: the contexts that have been entered, whose fields are names, and the
//! variables that have been bound. The links of all scopes lie in one arena and never change, so a
//! scope is a pair of numbers, and the tables can keep one for every name at no cost.

use std::rc::Rc;

use torok_vm::diagnostic::Span;
use torok_vm::{Dialect, names};

use crate::definition::Definition;
use crate::tree::is_alias;
use crate::typed::{Local, Value};
use crate::types::{Ty, Type, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LevelId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct VariableId(u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    /// The innermost context.
    pub level: LevelId,
    /// The variable that was bound last.
    variable: Option<VariableId>,
    /// Whether it is a guess at where an unused rule might have been rendered. What that rule would
    /// render in turn is unknown.
    pub is_guess: bool,
    /// Within a function, the variables before this one are the caller's, and are hidden.
    first_own: Option<VariableId>,
}

impl Scope {
    pub(super) fn is_in_function(self) -> bool {
        self.first_own.is_some()
    }

    /// The same scope as a rule sees it, with the variables of any callers.
    pub(super) fn for_rule(self) -> Self {
        Self { first_own: None, ..self }
    }
}

/// A context: the root, or a value that a rule, `in`, a filter or a template's loop has entered.
#[derive(Clone, Debug)]
pub(super) struct Level {
    pub element: Value,
    pub role: Role,
    outer: Option<LevelId>,
    /// How many levels lie outside it.
    pub depth: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Role {
    /// The root, a rule's value, or what `in` entered.
    Record,
    /// The element that a filter is testing.
    Filter,
    /// The element whose key is being read.
    Key,
    /// The body of a function. Its element is the root, whose fields are no names there.
    Function,
    /// A template's loop. `keys` is nothing unless it visits an object.
    Loop { element: Local, keys: Value, name: Option<LoopName> },
}

/// The name in a `for` section's tag.
#[derive(Clone, Debug)]
pub(super) struct LoopName {
    pub name: Rc<str>,
    pub span: Span,
    /// Whether it names the element, and not the key.
    pub is_element: bool,
}

impl Level {
    /// The name of its loop's key or element, if that is `name`.
    pub(super) fn loop_name(&self, name: &str) -> Option<&LoopName> {
        match &self.role {
            Role::Loop { name: Some(own), .. } if *own.name == *name => Some(own),
            _ => None,
        }
    }

    fn names_element(&self) -> bool {
        matches!(self.role, Role::Loop { name: Some(LoopName { is_element: true, .. }), .. })
    }

    /// Whether its element's fields are names.
    fn is_open(&self) -> bool {
        !matches!(self.role, Role::Function) && !self.names_element()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: Rc<str>,
    pub span: Span,
    pub value: Value,
    /// The depth of the level that it was bound in. It hides that level's fields, and later levels'
    /// fields hide it.
    pub depth: usize,
    previous: Option<VariableId>,
}

/// Whether a name means something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Visible {
    No,
    /// Only the data can tell.
    Perhaps,
    Yes,
}

/// The links of every scope.
pub(crate) struct Scopes {
    pub(super) dialect: Dialect,
    levels: Vec<Level>,
    variables: Vec<Variable>,
}

impl Scopes {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, levels: Vec::new(), variables: Vec::new() }
    }

    fn add_level(&mut self, level: Level) -> LevelId {
        self.levels.push(level);
        LevelId(self.levels.len() as u32 - 1)
    }

    fn add_variable(&mut self, variable: Variable) -> Option<VariableId> {
        self.variables.push(variable);
        Some(VariableId(self.variables.len() as u32 - 1))
    }

    pub(super) fn at_root(&mut self, root: Value) -> Scope {
        let level =
            self.add_level(Level { element: root, role: Role::Record, outer: None, depth: 0 });
        Scope { level, variable: None, is_guess: false, first_own: None }
    }

    pub(super) fn enter(&mut self, scope: Scope, element: Value, role: Role) -> Scope {
        let depth = self.depth(scope) + 1;
        Scope {
            level: self.add_level(Level { element, role, outer: Some(scope.level), depth }),
            ..scope
        }
    }

    /// The scope of the body of a function that is called in `scope`, before its parameters.
    pub(super) fn enter_function(&mut self, scope: Scope) -> Scope {
        // A library's function may be meant for other data, so a trial knows nothing of the root.
        let root = if scope.is_guess { Value::NEVER } else { self.root(scope) };
        let level = Level {
            element: root,
            role: Role::Function,
            outer: None,
            depth: self.depth(scope) + 1,
        };
        let first_own = Some(VariableId(self.variables.len() as u32));
        Scope { level: self.add_level(level), first_own, ..scope }
    }

    /// `scope` with one more variable, whose name stands at `span`.
    pub(super) fn bind(&mut self, scope: Scope, name: &str, span: Span, value: Value) -> Scope {
        let variable = Variable {
            name: name.into(),
            span,
            value,
            depth: self.depth(scope),
            previous: scope.variable,
        };
        Scope { variable: self.add_variable(variable), ..scope }
    }

    pub(super) fn level(&self, id: LevelId) -> &Level {
        &self.levels[id.0 as usize]
    }

    pub(super) fn depth(&self, scope: Scope) -> usize {
        self.level(scope.level).depth
    }

    /// The levels from `from` out to the root.
    fn outward(&self, from: LevelId) -> impl Iterator<Item = LevelId> {
        std::iter::successors(Some(from), |&level| self.level(level).outer)
    }

    /// The levels in which a name is sought. A transformer's context hides the outer ones.
    pub(super) fn searched(&self, from: LevelId) -> impl Iterator<Item = LevelId> {
        self.outward(from).take(if self.dialect == Dialect::Transformer { 1 } else { usize::MAX })
    }

    /// The value whose fields are names. In a function, it is the root.
    pub(super) fn context(&self, scope: Scope) -> Value {
        let mut levels = self.outward(scope.level).map(|level| self.level(level));
        levels
            .find(|level| !level.names_element())
            .map_or(Value::NEVER, |level| level.element.clone())
    }

    pub(super) fn root_level(&self, scope: Scope) -> LevelId {
        self.outward(scope.level).last().unwrap_or(scope.level)
    }

    pub(super) fn root(&self, scope: Scope) -> Value {
        self.level(self.root_level(scope)).element.clone()
    }

    /// The level that is `loops` template loops out from here. The root lies outside the outermost.
    pub(super) fn loops_out(&self, scope: Scope, loops: usize) -> Option<LevelId> {
        let counts = |level: &Level| level.depth == 0 || matches!(level.role, Role::Loop { .. });
        self.outward(scope.level).filter(|&level| counts(self.level(level))).nth(loops)
    }

    /// The variables, from the latest to the first.
    pub(super) fn variables(&self, scope: Scope) -> impl Iterator<Item = (VariableId, &Variable)> {
        let get = |id: VariableId| (id, &self.variables[id.0 as usize]);
        std::iter::successors(scope.variable.map(get), move |(_, variable)| {
            variable.previous.map(get)
        })
    }

    pub(super) fn variable(&self, scope: Scope, name: &str) -> Option<&Variable> {
        let (id, variable) = self.variables(scope).find(|(_, variable)| *variable.name == *name)?;
        (scope.first_own.is_none_or(|first| id.0 >= first.0) || is_alias(name)).then_some(variable)
    }

    /// The element of the loop, or else the variable, that is called `name`.
    pub(super) fn named_value(&self, scope: Scope, name: &str) -> Option<Value> {
        let mut levels = self.outward(scope.level).map(|level| self.level(level));
        let of_loop = levels.find(|level| level.loop_name(name).is_some_and(|own| own.is_element));
        let variable = self.variable(scope, name).map(|variable| &variable.value);
        of_loop.map(|level| &level.element).or(variable).cloned()
    }

    /// `scope` with a new type for the element of the level at `depth`.
    pub(super) fn retype_level(&mut self, scope: Scope, depth: usize, ty: Ty) -> Scope {
        let inside = self.outward(scope.level).map(|level| self.level(level).clone());
        let mut copies: Vec<Level> = inside.take_while(|level| level.depth >= depth).collect();
        let Some(changed) = copies.last_mut().filter(|level| level.element.ty != ty) else {
            return scope;
        };
        changed.element.ty = ty;
        let mut outer = changed.outer;
        for level in copies.into_iter().rev() {
            outer = Some(self.add_level(Level { outer, ..level }));
        }
        Scope { level: outer.unwrap_or(scope.level), ..scope }
    }

    /// `scope` with new types for some variables, which are listed from the first to the latest.
    pub(super) fn retype_variables(&mut self, scope: Scope, changes: &[(VariableId, Ty)]) -> Scope {
        let Some(&(first, _)) = changes.first() else { return scope };
        let later = self.variables(scope).take_while(|(id, _)| id.0 >= first.0);
        let copies: Vec<(VariableId, Variable)> =
            later.map(|(id, variable)| (id, variable.clone())).collect();
        let mut previous = self.variables[first.0 as usize].previous;
        let mut changes = changes.iter().peekable();
        for (id, mut variable) in copies.into_iter().rev() {
            if let Some(&(_, ty)) = changes.next_if(|(changed, _)| *changed == id) {
                variable.value.ty = ty;
            }
            previous = self.add_variable(Variable { previous, ..variable });
        }
        Scope { variable: previous, ..scope }
    }

    /// Whether `name` is a field at `level`.
    pub(super) fn level_has(&self, types: &Types, level: LevelId, name: &str) -> Visible {
        let level = self.level(level);
        if level.is_open() { self.context_has(types, level.element.ty, name) } else { Visible::No }
    }

    /// Whether the context that a value of type `ty` opens has `name`.
    pub(super) fn context_has(&self, types: &Types, ty: Ty, name: &str) -> Visible {
        let yes_if = |found: bool| if found { Visible::Yes } else { Visible::No };
        match &*types.get(ty) {
            Type::Block { record, .. } => {
                yes_if(types.schema.record(*record).field(name).is_some())
            }
            Type::Union { union, .. } => yes_if(types.schema.union(*union).variant(name).is_some()),
            Type::Variant { payload, .. } if types.is_block(*payload) => {
                self.context_has(types, *payload, name)
            }
            Type::Variant { payload, .. } => yes_if(*payload != Ty::NOTHING && name == "value"),
            Type::Group(_) => yes_if(types.group_member(ty, name).is_some()),
            // Objects come only from schemaless data, and from the variables of a lone expression.
            Type::Data if types.is_schemaless() || self.dialect == Dialect::Expression => {
                Visible::Perhaps
            }
            split @ (Type::Maybe(_) | Type::Mixed(_)) => {
                let in_cases =
                    split.children().iter().map(|&case| self.context_has(types, case, name));
                in_cases.max().unwrap_or(Visible::No).min(Visible::Perhaps)
            }
            _ => Visible::No,
        }
    }

    /// Whether `name` is a variable, a loop's key or a field in `scope`.
    pub(crate) fn visible(&self, types: &Types, scope: Scope, name: &str) -> Visible {
        let in_level = |level: LevelId| match self.level(level).loop_name(name) {
            Some(_) => Visible::Yes,
            None => self.level_has(types, level, name),
        };
        let in_levels = self.searched(scope.level).map(in_level);
        let as_variable = self.variable(scope, name).map(|_| Visible::Yes);
        in_levels.chain(as_variable).max().unwrap_or(Visible::No)
    }

    /// The fields and the variables in `scope`.
    pub(crate) fn names<'a>(&'a self, types: &'a Types, scope: Scope) -> Vec<&'a str> {
        let in_context = |ty: Ty| match *types.get(ty) {
            Type::Variant { payload, .. } if matches!(*types.get(payload), Type::Union { .. }) => {
                vec!["value"]
            }
            Type::List { .. } => Vec::new(),
            _ => types.member_names(ty),
        };
        let in_level = |level: &'a Level| {
            let mut names = if level.is_open() { in_context(level.element.ty) } else { Vec::new() };
            if let Role::Loop { name: Some(own), .. } = &level.role {
                names.push(&own.name);
            }
            names
        };
        let fields = self.searched(scope.level).flat_map(|level| in_level(self.level(level)));
        let own = self
            .variables(scope)
            .take_while(|(id, _)| scope.first_own.is_none_or(|first| id.0 >= first.0));
        let mut variables: Vec<&str> = own.map(|(_, variable)| &*variable.name).collect();
        variables.retain(|name| !is_alias(name));
        variables.reverse();
        fields.chain(variables).collect()
    }

    /// What `name` would most likely mean in `scope`.
    pub(crate) fn definition_of(
        &self,
        types: &Types,
        scope: Scope,
        name: &str,
    ) -> Option<Definition> {
        let in_level = |level: &Level| match level.loop_name(name) {
            Some(own) => Some(Definition::Variable(own.span)),
            None => {
                let mut leaves =
                    types.leaves(level.element.ty).into_iter().filter(|_| level.is_open());
                leaves.find_map(|leaf| types.member_definition(leaf, name))
            }
        };
        let variable =
            self.variable(scope, name).map(|variable| Definition::Variable(variable.span));
        variable
            .or_else(|| self.searched(scope.level).find_map(|level| in_level(self.level(level))))
    }

    /// Help for a `name` that means nothing in `scope`.
    pub(crate) fn help_for(&self, types: &Types, scope: Scope, name: &str) -> Option<String> {
        if types.schema.unions.iter().any(|union| union.variant(name).is_some()) {
            return Some(format!("`{name}` is a variant; test for it with `….{name}?`"));
        }
        let candidates = self.names(types, scope);
        let is_a_field = types.schema.records.iter().any(|record| record.field(name).is_some());
        if is_a_field && scope.is_in_function() {
            return Some(format!(
                "a function sees no fields: pass `{name}` as an argument, or start from `root`"
            ));
        }
        let mut levels = self.searched(scope.level).map(|level| self.level(level));
        if let Some(Level { role: Role::Loop { name: Some(own), .. }, .. }) = levels.find(|level| {
            level.names_element() && self.context_has(types, level.element.ty, name) == Visible::Yes
        }) {
            return Some(format!("write `{}.{name}`", own.name));
        }
        let hides_outer_fields = self.dialect == Dialect::Transformer && self.depth(scope) > 0;
        if is_a_field
            && hides_outer_fields
            && names::nearest(name, candidates.iter().copied()).is_none()
        {
            let context = types.name(self.context(scope).ty);
            return Some(format!(
                "only the fields of `{context}` are in scope here; `root.…` reaches the others"
            ));
        }
        let from_root = || format!("a function sees no fields: pass it, or write `root.{name}`");
        let typo = names::did_you_mean(name, candidates.iter().copied());
        let in_function = (scope.is_in_function() && types.is_schemaless()).then(from_root);
        typo.or(in_function).or_else(|| names::listing("names here", candidates))
    }
}
