//! Calls to the function table and to the host.

use torok_compiler::tree::{Node, Step};
use torok_vm::functions::{Environment, Function, Param, UnitRule, Workspace};
use torok_vm::heap::Heap;
use torok_vm::trap::Trap;
use torok_vm::watch::Watch;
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
        let mut operands = Vec::with_capacity(args.len());
        for arg in args {
            let operand = self.evaluate(arg, scope)?;
            operands.push(self.prepared(function, operand, arg, scope)?);
        }
        if self.job.module.schema.is_none() {
            for (watch, position, other) in Node::watched_operands(function, args) {
                self.watch(watch, &args[position], [&operands[position], &operands[other]]);
            }
        }
        self.call_on(function, operands, node, scope)
    }

    /// Evaluates the `arguments` of one of the program's functions, and gives the scope of its
    /// body.
    pub(super) fn enter_function(
        &mut self,
        arguments: &'p [[Node; 2]],
        scope: &Scope<'p>,
    ) -> Outcome<Scope<'p>> {
        let mut inside = scope.in_function();
        for [parameter, argument] in arguments {
            let value = self.evaluate(argument, scope)?;
            let shapes = self.possible_shapes(&value, argument, scope);
            inside.bind_shaped(parameter.as_symbol().unwrap_or_default(), value, shapes);
        }
        Ok(inside)
    }

    /// `value.name`, which calls the function `name` if the value is a scalar.
    pub(super) fn field_or_call(
        &mut self,
        node: &'p Node,
        name: &'p str,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let receiver = self.evaluate(&node.args()[0], scope)?;
        let is_scalar = receiver.is_scalar();
        match (self.job.host.filter(|host| host.has(name)), Function::named(name)) {
            (Some(host), _) if is_scalar => {
                self.call_host_on(host, name, vec![receiver], node, scope)
            }
            (_, Some(function)) if is_scalar => {
                let operand = self.prepared(function, receiver, node, scope)?;
                self.call_on(function, vec![operand], node, scope)
            }
            _ => self.select(&receiver, Step::Field(name, node.span()), scope),
        }
    }

    /// Notes a warning at `node` if `watch` finds something in the first of `values`.
    pub(super) fn watch(&mut self, watch: Watch, node: &Node, values: [&Value<'p>; 2]) {
        let before = self.heap.checkpoint();
        // A watch looks at no more than a list's first element, so only that is copied.
        let [value, other] = values.map(|value| match value {
            Value::Sequence(items) => {
                Value::sequence(items.iter().take(1).cloned().collect()).to_heap(self.heap)
            }
            Value::Object(_) => Ok(vm::Value::NULL),
            _ => value.to_heap(self.heap),
        });
        if let (Ok(value), Ok(other)) = (value, other) {
            self.findings.note(node.span(), || watch.check(self.heap, value, other));
        }
        self.heap.rewind(before);
    }

    /// The value of `arg`, as `function` takes it.
    fn prepared(
        &mut self,
        function: Function,
        operand: Value<'p>,
        arg: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        Ok(match function.info().param {
            Param::Text if self.dialect == Dialect::Transformer => {
                self.rendered(operand, arg, scope)?
            }
            Param::Opaque if !matches!(operand, Value::Text(_) | Value::Object(_)) => {
                Value::sequence(vec![Value::Null; operand.elements().len()])
            }
            _ => operand,
        })
    }

    fn call_on(
        &mut self,
        function: Function,
        operands: Vec<Value<'p>>,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let info = function.info();
        let args = node.args();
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
        let floats = self.floats;
        let max_output = self.job.permissions.max_output;
        let environment =
            &Environment { dialect: self.dialect, max_output, floats: floats.as_ref() };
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
        self.call_host_on(host, node.function(), operands, node, scope)
    }

    fn call_host_on(
        &mut self,
        host: &Functions,
        name: &str,
        operands: Vec<Value<'p>>,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let result = self.through_heap(&operands, |heap, _, operands| {
            let operands: Vec<crate::Value> =
                operands.iter().map(|&operand| crate::Value::from_heap(heap, operand)).collect();
            let result = host.call(name, &operands, &[]);
            result
                .map_err(|error| Trap::new(format!("`{name}` failed: {}", error.message())))?
                .to_heap(heap)
        });
        result.map_err(|trap| self.trap(trap, node, &[], scope))
    }
}
