//! The functions that move elements about.
//!
//! The function table sees plain data only, and these elements must keep their units and rules. So
//! it is given their numbers in place of them, and the numbers in its result are put back.

use std::rc::Rc;

use indexmap::IndexSet;
use torok_compiler::tree::Node;
use torok_vm::functions::{Arrangement, Function, Measure};
use torok_vm::trap::Trap;
use torok_vm::units::Unit;
use torok_vm::value as vm;

use super::scope::{Role, Scope};
use super::units::measure_of;
use super::value::{Object, ObjectKind};
use super::{Interpreter, Outcome, Value};

/// The values that numbers stand in for.
#[derive(Default)]
struct StandIns<'p>(Vec<Value<'p>>);

impl<'p> StandIns<'p> {
    /// A list of numbers for the elements of `operand`. An object is left for the function to
    /// refuse.
    fn for_elements(&mut self, operand: &Value<'p>) -> Value<'p> {
        if let Value::Object(_) = operand {
            return operand.clone();
        }
        let first = self.0.len() as i64;
        self.0.extend_from_slice(operand.elements());
        Value::sequence((first..self.0.len() as i64).map(Value::Int).collect())
    }

    fn put_back(&self, result: &Value<'p>) -> Value<'p> {
        match result {
            &Value::Int(number) => self.0[number as usize].clone(),
            Value::Sequence(items) => {
                Value::sequence(items.iter().map(|item| self.put_back(item)).collect())
            }
            Value::Object(group) => {
                let entries =
                    group.entries.iter().map(|(name, value)| (name.clone(), self.put_back(value)));
                let kind = ObjectKind::Group;
                Value::Object(Rc::new(Object {
                    entries: entries.collect(),
                    kind,
                    handle: vm::Value::NOTHING,
                }))
            }
            _ => result.clone(),
        }
    }
}

impl<'p> Interpreter<'p, '_, '_> {
    /// Calls a function that gives the elements of its operands.
    pub(super) fn call_on_elements(
        &mut self,
        function: Function,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let args = node.args();
        if let Some(how) = Arrangement::of(function) {
            return self.arrange(how, node, scope);
        }
        let mut operands = self.evaluate_all(args, scope)?;
        if function != Function::Zip {
            operands.iter_mut().for_each(|operand| *operand = operand.unwrap_variant());
        }
        let result = match (function, &operands[0], operands[0].entries()) {
            (Function::Keys, _, Some(entries)) => {
                Ok(Value::sequence(entries.into_iter().map(|(key, _)| Value::text(key)).collect()))
            }
            (Function::Values, _, Some(entries)) => {
                Ok(Value::sequence(entries.into_iter().map(|(_, value)| value.clone()).collect()))
            }
            (Function::Keys | Function::Values, ..)
            | (Function::Reversed | Function::Slice | Function::Chunks, Value::Text(_), _) => {
                self.apply(function, &operands)
            }
            _ => {
                let mut stand_ins = StandIns::default();
                let sequences = if function == Function::Zip { operands.len() } else { 1 };
                operands[..sequences]
                    .iter_mut()
                    .for_each(|operand| *operand = stand_ins.for_elements(operand));
                self.apply(function, &operands).map(|result| stand_ins.put_back(&result))
            }
        };
        result.map_err(|trap| self.trap(trap, node, args, scope))
    }

    fn arrange(
        &mut self,
        how: Arrangement,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let args = node.args();
        let items = self.evaluate(&args[0], scope)?;
        let mut keys = Vec::new();
        for element in items.elements() {
            keys.push(match args.get(1) {
                Some(key) => self.evaluate(key, &scope.entering(element.clone(), Role::Key))?,
                None => element.clone(),
            });
        }
        let keys = Value::sequence(keys);
        let units = keys.leaves().iter().map(measure_of).filter_map(Measure::unit).collect();
        let mut stand_ins = StandIns::default();
        let result = self.in_common_units(&keys, &units).and_then(|compared| {
            let operands =
                [stand_ins.for_elements(&items), compared, stand_ins.for_elements(&keys)];
            self.through_heap(&operands, |heap, _, operands| {
                how.apply(heap, &mut Vec::new(), [operands[0], operands[1], operands[2]])
            })
        });
        let operands = [args[0].clone(), args[args.len() - 1].clone()];
        result
            .map(|result| stand_ins.put_back(&result))
            .map_err(|trap| self.trap(trap, node, &operands, scope))
    }

    /// `value`, with each quantity in the first of `units` that measures the same.
    fn in_common_units(
        &mut self,
        value: &Value<'p>,
        units: &IndexSet<Unit>,
    ) -> Result<Value<'p>, Trap> {
        if let Value::Sequence(items) = value {
            let items = items.iter().map(|item| self.in_common_units(item, units));
            return Ok(Value::sequence(items.collect::<Result<_, _>>()?));
        }
        if !matches!(value.unwrap_variant(), Value::Quantity(_)) {
            return Ok(value.clone());
        }
        let conversion =
            units.iter().find_map(|&unit| measure_of(value).conversion_to(unit, 0).ok());
        self.converted(value.clone(), conversion.flatten())
    }
}
