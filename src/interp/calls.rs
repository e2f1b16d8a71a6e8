//! Calls to the function table and to the host, and units.

use std::rc::Rc;

use torok_compiler::tree::Node;
use torok_vm::functions::{Environment, Function, Measure, Param, UnitPlan, UnitRule, Workspace};
use torok_vm::heap::Heap;
use torok_vm::trap::Trap;
use torok_vm::units::Conversion;
use torok_vm::{Dialect, machine, value as vm};

use super::render::Sink;
use super::scope::Scope;
use super::{Interpreter, Outcome, Value};
use crate::expr::Functions;

/// The measure of a value that is not a sequence. A variant has its payload's.
fn measure_of(leaf: &Value<'_>) -> Measure {
    match leaf {
        Value::Quantity(quantity) => quantity.1,
        Value::Variant(variant) => measure_of(&variant.payload),
        _ => Measure::PLAIN,
    }
}

fn has_units(value: &Value<'_>) -> bool {
    match value {
        Value::Sequence(items) => items.iter().any(has_units),
        leaf => measure_of(leaf) != Measure::PLAIN,
    }
}

/// A number, or each number in a sequence, with a measure.
fn measured<'p>(value: Value<'p>, measure: Measure) -> Value<'p> {
    match value {
        Value::Sequence(items) => Value::sequence(items.iter().map(|item| measured(item.clone(), measure)).collect()),
        Value::Nothing => value,
        _ => Value::Quantity(Rc::new((value, measure))),
    }
}

impl<'p> Interpreter<'p, '_, '_> {
    /// Copies `values` into the heap, runs `operation` on them, and copies its result out.
    pub(super) fn through_heap(
        &mut self,
        values: &[Value<'p>],
        operation: impl FnOnce(&mut Heap<'_>, &mut Workspace, &[vm::Value]) -> Result<vm::Value, Trap>,
    ) -> Result<Value<'p>, Trap> {
        let before = self.heap.checkpoint();
        let values = values.iter().map(|value| value.to_heap(self.heap)).collect::<Result<Vec<_>, _>>()?;
        let result =
            operation(self.heap, &mut self.workspace, &values).map(|result| Value::from_heap(self.heap, result));
        self.heap.rewind(before);
        result
    }

    pub(super) fn call(
        &mut self,
        function: Function,
        node: &'p Node,
        args: &'p [Node],
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let info = function.info();
        let mut operands = Vec::with_capacity(args.len());
        for arg in args {
            let operand = self.evaluate(arg, scope)?;
            operands.push(match info.param {
                Param::Text if self.dialect == Dialect::Transformer => self.rendered(operand, arg, scope)?,
                Param::Opaque if !matches!(operand, Value::Text(_) | Value::Object(_)) => {
                    Value::sequence(vec![Value::Null; operand.elements().len()])
                }
                _ => operand,
            });
        }
        // An empty sum suits any unit, so even a plain one has a unit to settle.
        let needs_units =
            info.units != UnitRule::Ignore && (function == Function::Sum || operands.iter().any(has_units));
        let result =
            if needs_units { self.call_with_units(function, operands, args) } else { self.apply(function, &operands) };
        result.map_err(|trap| self.trap(trap, node, args, scope))
    }

    fn apply(&mut self, function: Function, operands: &[Value<'p>]) -> Result<Value<'p>, Trap> {
        let environment = Environment { dialect: self.dialect, max_output: self.job.permissions.max_output };
        self.through_heap(operands, |heap, workspace, operands| function.call(heap, workspace, environment, operands))
    }

    /// A value with each block and variant in it rendered to a string.
    fn rendered(&mut self, value: Value<'p>, node: &'p Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        Ok(match &value {
            Value::Sequence(items) => Value::sequence(
                items.iter().map(|item| self.rendered(item.clone(), node, scope)).collect::<Outcome<_>>()?,
            ),
            Value::Block(_) | Value::Union(_) | Value::Variant(_) => {
                let mut text = String::new();
                self.render(&value, node, scope, &mut Sink::Text(&mut text))?;
                Value::text(&text)
            }
            _ => value,
        })
    }

    fn converted(&mut self, value: Value<'p>, conversion: Option<Conversion>) -> Result<Value<'p>, Trap> {
        let Some(conversion) = conversion else { return Ok(value) };
        self.through_heap(&[value], |heap, _, value| machine::convert(heap, &mut Vec::new(), value[0], &conversion))
    }

    /// An operand in one unit, and its measure: that of its first element that has one.
    fn in_one_unit(&mut self, operand: Value<'p>, index: usize) -> Result<(Value<'p>, Measure), Trap> {
        let leaves = operand.leaves();
        let measure = leaves.iter().map(measure_of).find(|&measure| measure != Measure::Any).unwrap_or(Measure::Any);
        match measure {
            Measure::In(unit)
                if leaves.iter().map(measure_of).any(|other| other != measure && other != Measure::Any) =>
            {
                let convert = |leaf: Value<'p>| {
                    measure_of(&leaf).conversion_to(unit, index).and_then(|conversion| self.converted(leaf, conversion))
                };
                Ok((Value::sequence(leaves.into_iter().map(convert).collect::<Result<_, _>>()?), measure))
            }
            _ => Ok((operand, measure)),
        }
    }

    fn call_with_units(
        &mut self,
        function: Function,
        operands: Vec<Value<'p>>,
        args: &[Node],
    ) -> Result<Value<'p>, Trap> {
        let in_one_unit = operands.into_iter().enumerate().map(|(index, operand)| self.in_one_unit(operand, index));
        let (operands, measures): (Vec<_>, Vec<_>) = in_one_unit.collect::<Result<_, _>>()?;
        let plan = UnitPlan::new(function, &measures, args.get(1).and_then(Node::as_int))?;
        let operands =
            operands.into_iter().zip(plan.operands).map(|(operand, conversion)| self.converted(operand, conversion));
        let operands = operands.collect::<Result<Vec<_>, _>>()?;
        let result = self.apply(function, &operands).and_then(|result| self.converted(result, plan.after))?;
        Ok(if plan.result == Measure::PLAIN { result } else { measured(result, plan.result) })
    }

    /// `convert[unit](value)`.
    pub(super) fn convert(
        &mut self,
        node: &'p Node,
        value: &'p Node,
        unit: &'p str,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let (operand, unit) = (self.evaluate(value, scope)?, self.unit(unit));
        let result = self.in_one_unit(operand, 0).and_then(|(operand, measure)| {
            let conversion = measure.conversion_to(unit, 0)?.or(Conversion::between(unit, unit));
            self.converted(operand, conversion)
        });
        result
            .map(|result| measured(result, Measure::In(unit)))
            .map_err(|trap| self.trap(trap, node, node.args(), scope))
    }

    pub(super) fn call_host(&mut self, host: &Functions, node: &'p Node, scope: &Scope<'p>) -> Outcome<Value<'p>> {
        let operands = self.evaluate_all(node.args(), scope)?;
        let result = self.through_heap(&operands, |heap, _, operands| {
            let operands: Vec<crate::Value> =
                operands.iter().map(|&operand| crate::Value::from_heap(heap, operand)).collect();
            let result = host.call(node.function(), &operands, &[]);
            result
                .map_err(|error| Trap::new(format!("`{}` failed: {}", node.function(), error.message())))?
                .to_heap(heap)
        });
        result.map_err(|trap| self.trap(trap, node, &[], scope))
    }
}
