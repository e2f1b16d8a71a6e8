//! Quantities, which here carry their units with them.

use std::rc::Rc;

use torok_compiler::tree::Node;
use torok_vm::functions::{Function, Measure, UnitPlan};
use torok_vm::machine;
use torok_vm::trap::Trap;
use torok_vm::units::{Conversion, Unit};

use super::scope::Scope;
use super::{Interpreter, Outcome, Value};

/// The measure of a value that is not a sequence. A variant has its payload's.
pub(super) fn measure_of(leaf: &Value<'_>) -> Measure {
    match leaf {
        Value::Quantity(quantity) => quantity.1,
        Value::Variant(variant) => measure_of(&variant.payload),
        _ => Measure::PLAIN,
    }
}

pub(super) fn has_units(value: &Value<'_>) -> bool {
    match value {
        Value::Sequence(items) => items.iter().any(has_units),
        leaf => measure_of(leaf) != Measure::PLAIN,
    }
}

/// A number, or each number in a sequence, with a measure.
fn measured<'p>(value: Value<'p>, measure: Measure) -> Value<'p> {
    match value {
        Value::Sequence(items) => {
            Value::sequence(items.iter().map(|item| measured(item.clone(), measure)).collect())
        }
        Value::Nothing => value,
        _ => Value::Quantity(Rc::new((value, measure))),
    }
}

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn converted(
        &mut self,
        value: Value<'p>,
        conversion: Option<Conversion>,
    ) -> Result<Value<'p>, Trap> {
        let Some(conversion) = conversion else { return Ok(value) };
        self.through_heap(&[value], |heap, _, value| {
            machine::convert(heap, &mut Vec::new(), value[0], |x| conversion.apply(x))
        })
    }

    /// An operand in one unit, and its measure: that of its first element that has one. If it has
    /// several, and there is a `goal`, it is that.
    fn in_one_unit(
        &mut self,
        operand: Value<'p>,
        goal: Option<Unit>,
        index: usize,
    ) -> Result<(Value<'p>, Measure), Trap> {
        let leaves = operand.leaves();
        let measure = leaves
            .iter()
            .map(measure_of)
            .find(|&measure| measure != Measure::Any)
            .unwrap_or(Measure::Any);
        match measure {
            Measure::In(unit)
                if leaves
                    .iter()
                    .map(measure_of)
                    .any(|other| other != measure && other != Measure::Any) =>
            {
                let unit = goal.unwrap_or(unit);
                let convert = |leaf: Value<'p>| {
                    measure_of(&leaf)
                        .conversion_to(unit, index)
                        .and_then(|conversion| self.converted(leaf, conversion))
                };
                Ok((
                    Value::sequence(leaves.into_iter().map(convert).collect::<Result<_, _>>()?),
                    Measure::In(unit),
                ))
            }
            _ => Ok((operand, measure)),
        }
    }

    pub(super) fn call_with_units(
        &mut self,
        function: Function,
        operands: Vec<Value<'p>>,
        args: &[Node],
    ) -> Result<Value<'p>, Trap> {
        let in_one_unit = operands
            .into_iter()
            .enumerate()
            .map(|(index, operand)| self.in_one_unit(operand, None, index));
        let (operands, measures): (Vec<_>, Vec<_>) = in_one_unit.collect::<Result<_, _>>()?;
        let plan = UnitPlan::new(function, &measures, args.get(1).and_then(Node::as_number))?;
        let mut call_after = |conversions: Vec<Option<Conversion>>| {
            let converted = |(operand, conversion)| self.converted(operand, conversion);
            let operands = operands.iter().cloned().zip(conversions).map(converted);
            let operands = operands.collect::<Result<Vec<_>, _>>()?;
            self.apply(function, &operands)
        };
        let mut result = call_after(plan.operands)?;
        if let (Some(mirror), &Value::Bool(holds)) = (plan.mirror, &result)
            && holds != function.accepts_equal()
        {
            result = call_after(mirror)?;
        }
        let result = self.converted(result, plan.after)?;
        Ok(if plan.result == Measure::PLAIN { result } else { measured(result, plan.result) })
    }

    /// The right side of `left ?? default`, in the left side's unit.
    pub(super) fn default(
        &mut self,
        left: &'p Node,
        default: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let value = self.evaluate(default, scope)?;
        match has_units(&value).then(|| self.declared_unit(left, scope)).flatten() {
            Some(unit) => {
                self.quantities_in(value, unit).map_err(|trap| self.trap(trap, default, &[], scope))
            }
            None => Ok(value),
        }
    }

    fn quantities_in(&mut self, value: Value<'p>, unit: Unit) -> Result<Value<'p>, Trap> {
        match &value {
            Value::Quantity(quantity) if quantity.1 != Measure::Any => {
                let number =
                    self.converted(quantity.0.clone(), quantity.1.conversion_to(unit, 0)?)?;
                Ok(measured(number, Measure::In(unit)))
            }
            Value::Sequence(items) => {
                let converted = items.iter().map(|item| self.quantities_in(item.clone(), unit));
                Ok(Value::sequence(converted.collect::<Result<_, _>>()?))
            }
            _ => Ok(value),
        }
    }

    /// `convert[unit](value)`.
    pub(super) fn convert(
        &mut self,
        node: &'p Node,
        value: &'p Node,
        unit: &'p str,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        let operand = self.evaluate(value, scope)?;
        let unit = self.unit(unit);
        let result = self.in_one_unit(operand, Some(unit), 0).and_then(|(operand, measure)| {
            let conversion = measure.conversion_to(unit, 0)?.or(Conversion::between(unit, unit));
            self.converted(operand, conversion)
        });
        result
            .map(|result| measured(result, Measure::In(unit)))
            .map_err(|trap| self.trap(trap, node, node.args(), scope))
    }
}
