//! Conditions as jumps. None is ever made into a bool only to be tested.

use torok_vm::bytecode::{Constant, Instr, NumberId, Orders, Slot, Test};
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::ir::Label;
use super::operands::FieldOperand;
use super::{Exits, Generator};
use crate::tree::Literal;
use crate::typed::{Condition, Value};
use crate::types::{Ty, Type};

impl Generator<'_> {
    /// Jumps to `to` if whether `condition` holds is `expect`.
    pub(super) fn branch(&mut self, condition: &Condition, expect: bool, to: Label) {
        match condition {
            Condition::Known(truth) if *truth == expect => self.code.jump(to),
            Condition::Known(_) => {}
            Condition::Not(inner) => self.branch(inner, !expect, to),
            Condition::All(operands) => self.short_circuit(operands, false, expect, to),
            Condition::Any(operands) => self.short_circuit(operands, true, expect, to),
            Condition::Test(value, test) => self.test(value, *test, expect, to),
            Condition::Compare { function, operands, spans } => {
                self.compare(*function, operands, spans, expect, to)
            }
            &Condition::HasTag { value, union, tag } => {
                let name = self.types.schema.union(union).variants[tag].name.clone();
                let src = self.register_of(value);
                self.unless(expect, to, name, |to| Instr::JumpUnlessTag {
                    src,
                    tag: tag as u16,
                    to,
                });
            }
            Condition::HasMark { record, mark, rule } => {
                let node = self.register_of(*record);
                let slot = Slot(mark.slot);
                self.unless(expect, to, rule.clone(), |to| Instr::JumpUnlessMark {
                    node,
                    slot,
                    bit: mark.bit,
                    to,
                });
            }
            Condition::Block(block) => {
                let end = self.code.label();
                self.exits.push(Exits { expect, to, end });
                self.block(*block);
                self.exits.pop();
                self.code.place(end);
            }
        }
    }

    /// Leaves the innermost condition's block, as `condition` decides.
    pub(super) fn answer(&mut self, condition: &Condition) {
        let Some(&Exits { expect, to, end }) = self.exits.last() else { return };
        self.branch(condition, expect, to);
        self.code.jump(end);
    }

    /// `&&` or `||`. An operand that gives the `deciding` answer settles the whole.
    fn short_circuit(&mut self, operands: &[Condition], deciding: bool, expect: bool, to: Label) {
        let Some((last, others)) = operands.split_last() else {
            return self.branch(&Condition::Known(!deciding), expect, to);
        };
        let end = self.code.label();
        let settled = if deciding == expect { to } else { end };
        others.iter().for_each(|operand| self.branch(operand, deciding, settled));
        self.branch(last, expect, to);
        self.code.place(end);
    }

    /// Branches by an instruction that can only jump when its test fails.
    fn unless(
        &mut self,
        expect: bool,
        to: Label,
        note: String,
        instr: impl FnOnce(Label) -> Instr,
    ) {
        if !expect {
            return self.code.add_noted(instr(to), note);
        }
        let failed = self.code.label();
        self.code.add_noted(instr(failed), note);
        self.code.jump(to);
        self.code.place(failed);
    }

    fn test(&mut self, value: &Value, test: Test, expect: bool, to: Label) {
        // For an optional field, having a value is the same as being present.
        let is_optional = matches!(*self.types.get(value.ty), Type::Maybe(_));
        let asks_for_a_value = test == Test::Filled || (test == Test::Present && is_optional);
        if let Some(FieldOperand { node, slot, note }) =
            self.as_field(value).filter(|_| asks_for_a_value)
        {
            return self.code.add_noted(Instr::JumpIfSlot { node, slot, expect, to }, note);
        }
        let src = self.load_briefly(value);
        self.code.add(Instr::JumpIf { src, test, expect, to });
    }

    fn compare(
        &mut self,
        function: Function,
        [left, right]: &[Value; 2],
        spans: &[Span],
        expect: bool,
        to: Label,
    ) {
        if let Some(FieldOperand { node, slot, note }) = self.as_field(left)
            && let Some(number) = self.number_like(left.ty, right)
        {
            let orders = Orders::such_that(|order| function.holds_for(order) == expect);
            return self
                .code
                .add_noted(Instr::JumpIfOrder { node, slot, orders, number, to }, note);
        }
        self.scoped(|generator| {
            let left = generator.load(left);
            let right = generator.load(right);
            generator.code.add_with_operands(
                Instr::JumpIfCompare { left, function, right, expect, to },
                spans,
            );
        });
    }

    /// The constant `number` as a field of the type `field` holds it, if both are numbers.
    fn number_like(&mut self, field: Ty, number: &Value) -> Option<NumberId> {
        let is_small = |n: i64| torok_vm::value::Value::small_int(n).is_some();
        let constant = match (&*self.types.get(field), number.constant()?) {
            (&Type::Maybe(inner), _) => return self.number_like(inner, number),
            (Type::Int, &Literal::Int(n)) if is_small(n) => Constant::Int(n),
            (Type::Float, &Literal::Int(n)) if is_small(n) => Constant::Float((n as f64).to_bits()),
            (Type::Int | Type::Float | Type::Quantity(_), &Literal::Float(x)) => {
                Constant::Float(x.to_bits())
            }
            _ => return None,
        };
        u16::try_from(self.code.pools.constant(constant).0).ok().map(NumberId)
    }
}
