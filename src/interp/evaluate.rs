//! Expressions.

use std::rc::Rc;

use torok_compiler::tree::{Form, Head, Literal, Node, descend};
use torok_vm::bytecode::{Pass, Test};
use torok_vm::functions::{Function, Measure, Returns};
use torok_vm::heap::push_element;
use torok_vm::watch::Watch;
use torok_vm::{Dialect, machine, value as vm};

use super::render::Sink;
use super::scope::{Role, Scope};
use super::select::field;
use super::{Interpreter, Outcome, Value};

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn evaluate(&mut self, node: &'p Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        descend(|| self.evaluate_here(node, scope))
    }

    fn evaluate_here(&mut self, node: &'p Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        if let Some(host) = self.job.host
            && matches!(node.head(), Head::Function(_) | Head::Other(_))
            && host.has(node.function())
        {
            return self.call_host(host, node, scope);
        }
        Ok(match node.form() {
            Form::Literal(Literal::Bool(truth)) => Value::Bool(*truth),
            Form::Literal(Literal::Int(n)) => Value::Int(*n),
            Form::Literal(Literal::Float(x)) => Value::Float(*x),
            Form::Literal(Literal::Text(text) | Literal::Symbol(text)) => Value::text(text),
            Form::Literal(_) => Value::Null,
            Form::Name(name) => self.name(name, scope.innermost(), node, scope)?,
            Form::Select(Some(from), step) => {
                let from = self.evaluate(from, scope)?;
                self.select(&from, step, scope)?
            }
            Form::Select(None, step) => self.select(scope.context(), step, scope)?,
            Form::If { arms, otherwise } => match self.choose(arms, otherwise, scope)? {
                Some(result) => self.evaluate(result, scope)?,
                None => Value::Nothing,
            },
            Form::For { variable, sequence, body } => {
                let mut results = Vec::new();
                let whole = self.evaluate(sequence, scope)?;
                let elements: Vec<&Value<'p>> = match whole.as_map() {
                    Some(map) => map.entries.values().collect(),
                    None => whole.elements().iter().collect(),
                };
                let shared = self.shapes_of_built_list(&whole, sequence, scope);
                for element in elements {
                    let mut inner = scope.clone();
                    match &shared {
                        Some(shapes) => {
                            inner.bind_shaped(variable, element.clone(), shapes.clone())
                        }
                        None => self.bind(variable, element.clone(), sequence, &mut inner),
                    }
                    let result = self.evaluate(body, &inner)?;
                    push_element(&mut results, result)
                        .map_err(|trap| self.trap(trap, node, &[], scope))?;
                }
                Value::sequence(results)
            }
            Form::List(items) => Value::sequence(self.evaluate_all(items, scope)?),
            Form::Object(entries) => {
                let parts = self.evaluate_all(entries.as_flattened(), scope)?;
                self.through_heap(&parts, |heap, _, parts| Ok(heap.object(parts)?))
                    .map_err(|trap| self.trap(trap, node, &[], scope))?
            }
            Form::Quantity { number, unit } => {
                Value::Quantity(Rc::new((Value::Float(number), Measure::In(self.unit(unit)))))
            }
            Form::Convert { value, unit } => self.convert(node, value, unit, scope)?,
            Form::Outer { loops, name } => {
                self.name(name, self.loop_level(loops, node, scope)?, node, scope)?
            }
            Form::Element { loops } => {
                scope.levels[self.loop_level(loops, node, scope)?].element.clone()
            }
            Form::Pass { loops, fact } => self.pass(loops, fact, node, scope)?,
            Form::Expanded { body, arguments } => {
                let inside = self.enter_function(arguments, scope)?;
                self.evaluate(body, &inside)?
            }
            Form::Text(_)
            | Form::Loop { .. }
            | Form::File { .. }
            | Form::Call(Function::Join | Function::Vjoin, _) => {
                let mut text = String::new();
                self.write(node, scope, &mut Sink::Text(&mut text))?;
                Value::text(&text)
            }
            Form::Call(function @ (Function::File | Function::Script), [name]) => {
                self.open(name, function == Function::Script, node, scope)?
            }
            Form::Call(Function::Default, [first, second]) => {
                match self.possibly_missing(first, scope)? {
                    value if !value.is_filled() => self.default(first, second, scope)?,
                    value => value,
                }
            }
            Form::Call(Function::Filled, [operand]) => {
                Value::Bool(self.possibly_missing(operand, scope)?.is_filled())
            }
            Form::Call(Function::Empty, [operand]) => {
                Value::Bool(!self.possibly_missing(operand, scope)?.is_filled())
            }
            Form::Call(Function::Negate | Function::Not, [operand]) => {
                Value::Bool(!self.holds(operand, scope)?)
            }
            Form::Call(Function::And | Function::Both, operands) => {
                Value::Bool(!self.any_is(false, operands, scope)?)
            }
            Form::Call(Function::Or | Function::Either, operands) => {
                Value::Bool(self.any_is(true, operands, scope)?)
            }
            Form::FieldOrCall { name, .. } => self.field_or_call(node, name, scope)?,
            Form::Call(function, _) if function.info().returns == Returns::Elements => {
                self.call_on_elements(function, node, scope)?
            }
            Form::Call(function, args) => self.call(function, node, args, scope)?,
            Form::HostCall(..) | Form::Malformed | Form::Missing | Form::Declare(_) => {
                return Err(self.error(
                    format!("`{}` cannot be evaluated", node.function()),
                    node,
                    scope,
                ));
            }
        })
    }

    pub(super) fn evaluate_all(
        &mut self,
        nodes: &'p [Node],
        scope: &Scope<'p>,
    ) -> Outcome<Vec<Value<'p>>> {
        nodes.iter().map(|node| self.evaluate(node, scope)).collect()
    }

    fn name(&self, name: &str, from: usize, node: &Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        let may_be_missing =
            self.dialect == Dialect::Template || (self.dialect == Dialect::Expression && from > 0);
        let found =
            scope.seek(name, from, self.dialect).or(may_be_missing.then_some(Value::Nothing));
        found.ok_or_else(|| self.error(format!("`{name}` is not defined here"), node, scope))
    }

    /// The operand of `?`, `!?` or `??`. In a lone expression these may ask about an undefined
    /// name.
    fn possibly_missing(&mut self, node: &'p Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        if self.dialect == Dialect::Expression {
            self.lenient(node, scope)
        } else {
            self.evaluate(node, scope)
        }
    }

    /// `loop.fact`. Data with a field called `loop` keeps its own `index` and `length`.
    fn pass(&self, loops: usize, fact: Pass, node: &Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        let level = self.loop_level(loops, node, scope)?;
        let Role::Loop { ref key, index, length, .. } = scope.levels[level].role else {
            return Err(self.error("this is not inside a `for` section".to_owned(), node, scope));
        };
        let (name, count) = match fact {
            Pass::Index => return Ok(key.clone()),
            Pass::First => return Ok(Value::Bool(index == 0)),
            Pass::Last => return Ok(Value::Bool(index + 1 == length)),
            Pass::Number => ("index", index + 1),
            Pass::Length => ("length", length),
        };
        let of_data = scope.seek("loop", level, self.dialect).map(|found| field(&found, name));
        Ok(match of_data {
            Some(Value::Nothing) if self.declares_field("loop", level, name, scope) => {
                Value::Nothing
            }
            None | Some(Value::Nothing) => Value::Int(count as i64),
            Some(value) => value,
        })
    }

    fn loop_level(&self, loops: usize, node: &Node, scope: &Scope<'p>) -> Outcome<usize> {
        scope.loops_out(loops).ok_or_else(|| {
            self.error(
                "this needs more enclosing `for` sections than there are here".to_owned(),
                node,
                scope,
            )
        })
    }

    /// The result that an `if` picks.
    pub(super) fn choose(
        &mut self,
        arms: &'p [[Node; 2]],
        otherwise: Option<&'p Node>,
        scope: &Scope<'p>,
    ) -> Outcome<Option<&'p Node>> {
        for [condition, result] in arms {
            if self.holds(condition, scope)? {
                return Ok(Some(result));
            }
        }
        Ok(otherwise)
    }

    /// Whether any of `conditions` has the answer `sought`. The ones after it are not evaluated.
    fn any_is(&mut self, sought: bool, conditions: &'p [Node], scope: &Scope<'p>) -> Outcome<bool> {
        for condition in conditions {
            if self.holds(condition, scope)? == sought {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn holds(&mut self, condition: &'p Node, scope: &Scope<'p>) -> Outcome<bool> {
        let value = self.evaluate(condition, scope)?;
        self.truth(&value, condition, scope)
    }

    /// Whether a value counts as true: in a template, whether it is set.
    pub(super) fn truth(
        &mut self,
        value: &Value<'p>,
        condition: &Node,
        scope: &Scope<'p>,
    ) -> Outcome<bool> {
        match value.unwrap_variant() {
            Value::Bool(truth) => Ok(truth),
            Value::Object(object) if self.dialect == Dialect::Template => {
                Ok(!object.entries.is_empty())
            }
            value if self.dialect == Dialect::Template => {
                if self.job.module.schema.is_none() && condition.literal().is_none() {
                    self.watch(Watch::Condition, condition, [&value, &Value::Nothing]);
                }
                Ok(!value.is_empty())
            }
            value => {
                let truth = self.through_heap(&[value], |heap, _, value| {
                    machine::test(heap, value[0], Test::True).map(vm::Value::bool)
                });
                Ok(matches!(
                    truth.map_err(|trap| self.trap(trap, condition, &[], scope))?,
                    Value::Bool(true)
                ))
            }
        }
    }
}
