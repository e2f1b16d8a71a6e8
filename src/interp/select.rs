//! Selectors.

use torok_compiler::tree::{BracketRole, Form, Node, Step, descend};
use torok_vm::Dialect;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Measure, single};
use torok_vm::trap::Trap;
use torok_vm::watch::Watch;

use super::scope::{Role, Scope, in_context};
use super::value::ObjectKind;
use super::{Interpreter, Outcome, Value};

/// `.name`
pub(super) fn field<'p>(from: &Value<'p>, name: &str) -> Value<'p> {
    match from {
        Value::Sequence(_) => {
            let mut found = Vec::new();
            from.leaves().iter().for_each(|leaf| field(leaf, name).add_leaves_to(&mut found));
            Value::sequence(found)
        }
        Value::Variant(variant) => {
            in_context(from, name).unwrap_or_else(|| field(&variant.payload, name))
        }
        Value::Object(object) => object.entries.get(name).cloned().unwrap_or_default(),
        _ => in_context(from, name).unwrap_or_default(),
    }
}

/// The name that `::name` selects a value by.
pub(super) fn type_name<'v>(value: &'v Value<'_>) -> Option<&'v str> {
    Some(match value {
        Value::Block(block) => &block.record.name,
        Value::Union(variant) => &variant.union.name,
        Value::Int(_) => "int",
        Value::Float(_) | Value::Quantity(_) => "float",
        Value::Text(_) => "string",
        Value::Bool(_) => "bool",
        _ => return None,
    })
}

/// `::name`: parents first, and fields in the byte order of their names. Scalars count only inside
/// a record.
fn search<'p>(from: &Value<'p>, name: &str, is_inside: bool, found: &mut Vec<Value<'p>>) {
    if type_name(from) == Some(name) && (is_inside || from.position().is_some()) {
        found.push(from.clone());
    }
    descend(|| match from {
        Value::Sequence(items) => {
            items.iter().for_each(|item| search(item, name, is_inside, found))
        }
        Value::Block(block) => {
            block.fields.values().for_each(|value| search(value, name, true, found))
        }
        Value::Object(object) if object.kind != ObjectKind::Schemaless => {
            object.entries.values().for_each(|value| search(value, name, true, found))
        }
        Value::Union(variant) | Value::Variant(variant) => {
            search(&variant.payload, name, true, found)
        }
        _ => {}
    });
}

/// `[position]`, from the end if it is negative.
pub(super) fn index<'p>(from: &Value<'p>, position: i64) -> Value<'p> {
    if let Value::Object(_) = from {
        return field(from, &position.to_string());
    }
    let items = from.elements();
    let from_start = if position < 0 { position + items.len() as i64 } else { position };
    usize::try_from(from_start).ok().and_then(|at| items.get(at)).cloned().unwrap_or_default()
}

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn select(
        &mut self,
        from: &Value<'p>,
        step: Step<'p>,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        match step {
            Step::Field(name, span) => Ok(self.watched_field(from, name, span)),
            Step::Descend(name, _) => {
                let mut found = Vec::new();
                search(from, name, false, &mut found);
                Ok(Value::sequence(found))
            }
            Step::Bracket(inside) => self.bracket(from, inside, scope),
        }
    }

    /// `.name`, with a warning for the step at `span` if a map lacks that key.
    fn watched_field(&mut self, from: &Value<'p>, name: &str, span: Span) -> Value<'p> {
        let lacks_key =
            |leaf: &Value<'p>| leaf.as_map().is_some_and(|map| !map.entries.contains_key(name));
        if !self.job.module.is_tested(span) && from.leaves().iter().any(lacks_key) {
            let key = Value::text(name);
            self.watch(Watch::MissingKey, &Node::name(name, span), [&key, &key]);
        }
        field(from, name)
    }

    fn bracket(
        &mut self,
        from: &Value<'p>,
        inside: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let key = match inside.bracket_role() {
            BracketRole::Either(name)
                if self.dialect != Dialect::Transformer
                    || scope.is_visible(name)
                    || name == "root" =>
            {
                match self.lenient(inside, scope)? {
                    key @ (Value::Int(_) | Value::Text(_)) => key,
                    // The sum of no values is the int 0, though it suits any unit.
                    Value::Quantity(sum) if matches!(*sum, (Value::Int(_), Measure::Any)) => {
                        sum.0.clone()
                    }
                    _ => {
                        return self.filter(from, scope, |this, inner| {
                            this.lenient(inside, inner)
                                .and_then(|value| this.truth(&value, inside, inner))
                        });
                    }
                }
            }
            BracketRole::Filter | BracketRole::Either(_) => {
                return self.filter(from, scope, |this, inner| this.holds(inside, inner));
            }
            BracketRole::Index => {
                let key = self.evaluate(inside, scope)?;
                self.through_heap(&[key], |heap, _, key| single(heap, key[0], 0))
                    .map_err(|trap| self.trap(trap, inside, &[], scope))?
            }
        };
        match key {
            Value::Nothing => Ok(Value::Nothing),
            Value::Int(position) => Ok(index(from, position)),
            Value::Text(name) => Ok(self.watched_field(from, &name, inside.span())),
            _ => Err(self.trap(Trap::new("an index is an int or a string"), inside, &[], scope)),
        }
    }

    fn filter(
        &mut self,
        from: &Value<'p>,
        scope: &Scope<'p>,
        keeps: impl Fn(&mut Self, &Scope<'p>) -> Outcome<bool>,
    ) -> Outcome<Value<'p>> {
        let mut kept = Vec::new();
        for leaf in from.leaves() {
            if keeps(self, &scope.entering(leaf.clone(), Role::Filter))? {
                kept.push(leaf);
            }
        }
        Ok(Value::sequence(kept))
    }

    /// The value of an expression. If it is a path of fields, its first name need not be defined.
    pub(super) fn lenient(&mut self, node: &'p Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        let (start, steps) = node.selector(|_| false);
        match start.map(Node::form) {
            Some(Form::Name(name)) if steps.iter().all(|step| matches!(step, Step::Field(..))) => {
                let start = scope.seek(name, scope.innermost(), self.dialect).unwrap_or_default();
                steps.into_iter().try_fold(start, |value, step| self.select(&value, step, scope))
            }
            _ => self.evaluate(node, scope),
        }
    }
}
