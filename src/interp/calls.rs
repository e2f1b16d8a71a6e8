//! Calls to the function table and to the host.

use torok_compiler::tree::Node;
use torok_vm::functions::{Environment, Function, Param, UnitRule, Workspace};
use torok_vm::heap::Heap;
use torok_vm::trap::Trap;
use torok_vm::{Dialect, value as vm};

use super::render::Sink;
use super::scope::Scope;
use super::units::has_units;
use super::{Interpreter, Outcome, Value};
use crate::host::Functions;

type Computed = Result<vm::Value, Trap>;

impl<'p> Interpreter<'p, '_, '_> {
    /// Copies `values` into the heap, runs `operation` on them, and copies its result out.
    pub(super) fn through_heap(
        &mut self,
        values: &[Value<'p>],
        operation: impl FnOnce(&mut Heap<'_>, &mut Workspace, &[vm::Value]) -> Computed,
    ) -> Result<Value<'p>, Trap> {
        let before = self.heap.checkpoint();
        let values =
            values.iter().map(|value| value.to_heap(self.heap)).collect::<Result<Vec<_>, _>>()?;
        let result = operation(self.heap, &mut self.workspace, &values)
            .map(|result| Value::from_heap(self.heap, result));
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
                Param::Text if self.dialect == Dialect::Transformer => {
                    self.rendered(operand, arg, scope)?
                }
                Param::Opaque if !matches!(operand, Value::Text(_) | Value::Object(_)) => {
                    Value::sequence(vec![Value::Null; operand.elements().len()])
                }
                _ => operand,
            });
        }
        // An empty sum suits any unit, so even a plain one has a unit to settle.
        let needs_units = info.units != UnitRule::Ignore
            && (function == Function::Sum || operands.iter().any(has_units));
        let result = if needs_units {
            self.call_with_units(function, operands, args)
        } else {
            self.apply(function, &operands)
        };
        result.map_err(|trap| self.trap(trap, node, args, scope))
    }

    pub(super) fn apply(
        &mut self,
        function: Function,
        operands: &[Value<'p>],
    ) -> Result<Value<'p>, Trap> {
        let environment =
            Environment { dialect: self.dialect, max_output: self.job.permissions.max_output };
        self.through_heap(operands, |heap, workspace, operands| {
            function.call(heap, workspace, environment, operands)
        })
    }

    /// A value with each block and variant in it rendered to a string.
    fn rendered(
        &mut self,
        value: Value<'p>,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        Ok(match &value {
            Value::Sequence(items) => Value::sequence(
                items
                    .iter()
                    .map(|item| self.rendered(item.clone(), node, scope))
                    .collect::<Outcome<_>>()?,
            ),
            Value::Block(_) | Value::Union(_) | Value::Variant(_) => {
                let mut text = String::new();
                self.render(&value, node, scope, &mut Sink::Text(&mut text))?;
                Value::text(&text)
            }
            _ => value,
        })
    }

    pub(super) fn call_host(
        &mut self,
        host: &Functions,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let operands = self.evaluate_all(node.args(), scope)?;
        let result = self.through_heap(&operands, |heap, _, operands| {
            let operands: Vec<crate::Value> =
                operands.iter().map(|&operand| crate::Value::from_heap(heap, operand)).collect();
            let result = host.call(node.function(), &operands, &[]);
            result
                .map_err(|error| {
                    Trap::new(format!("`{}` failed: {}", node.function(), error.message()))
                })?
                .to_heap(heap)
        });
        result.map_err(|trap| self.trap(trap, node, &[], scope))
    }
}
