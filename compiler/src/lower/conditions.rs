//! Expressions as jumps.

use torok_vm::Dialect;
use torok_vm::bytecode::{Constant, Instr, NumberId, Orders, Test};
use torok_vm::functions::{Function, Measure, Param};
use torok_vm::units::Conversion;
use torok_vm::value::Value;

use super::scope::Scope;
use super::{Lower, Place, Val};
use crate::ir::Label;
use crate::tree::{Form, Literal, Node, Step};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
    /// Jumps to `to` if whether `condition` holds is `expect`.
    pub(super) fn branch(
        &mut self,
        condition: &'m Node,
        scope: &Scope<'m>,
        expect: bool,
        to: Label,
    ) {
        self.located(condition.span(), |lower| {
            lower.scoped(|lower| lower.branch_here(condition, scope, expect, to))
        });
    }

    fn branch_here(&mut self, condition: &'m Node, scope: &Scope<'m>, expect: bool, to: Label) {
        match condition.form() {
            Form::Call(Function::Negate | Function::Not, [operand]) => {
                self.branch(operand, scope, !expect, to)
            }
            Form::Call(
                function @ (Function::And | Function::Both | Function::Or | Function::Either),
                [others @ .., last],
            ) => {
                // The answer of an operand that settles the whole.
                let deciding = matches!(function, Function::Or | Function::Either);
                let end = self.code.label();
                others.iter().for_each(|operand| {
                    self.branch(operand, scope, deciding, if deciding == expect { to } else { end })
                });
                self.branch(last, scope, expect, to);
                self.code.place(end);
            }
            Form::Call(Function::Filled, [operand]) => {
                self.branch_if_filled(operand, scope, expect, to)
            }
            Form::Call(Function::Empty, [operand]) => {
                self.branch_if_filled(operand, scope, !expect, to)
            }
            Form::Call(function, args @ [left, right]) if function.is_comparison() => {
                let operands = [self.value(left, scope), self.value(right, scope)];
                if let Some(instr) = self.field_against_number(function, &operands, expect, to) {
                    return self.code.add_noted(instr, self.sources.quote(left.span()).to_owned());
                }
                if operands
                    .iter()
                    .map(|operand| self.types.holds(operand.ty))
                    .any(|holds| holds.quantities || holds.opaque)
                {
                    let holds = self.call_on(function, &operands, args, scope);
                    return self.branch_on(&holds, expect, to);
                }
                if self.predict(function, &operands, args).is_some() {
                    let (left, right) = (self.load(&operands[0]), self.load(&operands[1]));
                    self.code.add_with_operands(
                        Instr::JumpIfCompare { left, function, right, expect, to },
                        args.iter().map(Node::span).collect(),
                    );
                }
            }
            Form::Select(..) => {
                let end = self.code.label();
                let val = self.present_value(condition, scope, if expect { end } else { to });
                self.branch_on(&val, expect, to);
                self.code.place(end);
            }
            _ => {
                let val = self.value(condition, scope);
                self.branch_on(&val, expect, to);
            }
        }
    }

    /// The one instruction for comparing a numeric field with a constant, if that is what this is.
    fn field_against_number(
        &mut self,
        function: Function,
        [left, right]: &[Val; 2],
        expect: bool,
        to: Label,
    ) -> Option<Instr> {
        let Place::Field { node, record, field } = left.place else { return None };
        let number = self.comparable_number(left.ty, right)?;
        let number = NumberId(u16::try_from(self.code.pools.constant(number).0).ok()?);
        let orders = Orders::such_that(|order| function.holds_for(order) == expect);
        Some(Instr::JumpIfOrder { node, slot: self.slot(record, field).0, orders, number, to })
    }

    /// The constant `number` as a field of the type `field` holds it, if the two can be compared.
    fn comparable_number(&self, field: Ty, number: &Val) -> Option<Constant> {
        let float = |x: f64| Some(Constant::Float(x.to_bits()));
        match (&*self.types.get(field), &*self.types.get(number.ty), number.constant()?) {
            (&Type::Maybe(inner), ..) => self.comparable_number(inner, number),
            (Type::Int, Type::Int, &Literal::Int(n)) => {
                Value::small_int(n).map(|_| Constant::Int(n))
            }
            (Type::Float, Type::Int, &Literal::Int(n)) => {
                Value::small_int(n).and_then(|_| float(n as f64))
            }
            (Type::Int | Type::Float, Type::Float, &Literal::Float(x)) => float(x),
            (
                &Type::Quantity(Measure::In(to)),
                &Type::Quantity(Measure::In(from)),
                &Literal::Float(x),
            ) => float(Conversion::between(from, to)?.apply(x).ok()?),
            _ => None,
        }
    }

    fn jump_if_known(&mut self, answer: bool, expect: bool, to: Label) {
        if answer == expect {
            self.code.jump(to);
        }
    }

    /// Jumps to `to` if whether a value counts as true is `expect`.
    pub(super) fn branch_on(&mut self, val: &Val, expect: bool, to: Label) {
        if val.ty == Ty::NEVER {
            // Both ways stay open, so that the code on each is still checked.
            return self.jump_if(val, Test::Present, expect, to);
        }
        self.cases(val, &mut |lower, case| {
            let case = lower.unwrap_variant(case);
            match (case.constant(), &*lower.types.get(case.ty)) {
                (Some(&Literal::Bool(truth)), _) => lower.jump_if_known(truth, expect, to),
                (_, Type::Nothing) => lower.jump_if_known(false, expect, to),
                (_, Type::Bool) => lower.jump_if(&case, Test::True, expect, to),
                (_, Type::Data | Type::List { .. }) if lower.dialect == Dialect::Template => {
                    lower.jump_if(&case, Test::Set, expect, to)
                }
                _ if lower.dialect == Dialect::Template => lower.jump_if_known(true, expect, to),
                (_, Type::Data | Type::List { .. }) => {
                    let plain = lower.plain(&case, Param::Data, &Scope::at_root(Val::NEVER));
                    lower.jump_if(&plain, Test::True, expect, to);
                }
                _ => {
                    let (written, found) = (lower.quoted_source(), lower.types.name(case.ty));
                    let help = "add `?` to ask whether it is present, or compare it with something"
                        .to_owned();
                    lower.fault(
                        format!(
                            "{written} has the type `{found}`, but a condition is true or false"
                        ),
                        Some(help),
                    );
                }
            }
        });
    }

    fn jump_if_filled(&mut self, val: &Val, expect: bool, to: Label) {
        let is_plain_option = matches!(*self.types.get(val.ty), Type::Maybe(inner) if !self.types.get(inner).is_container());
        if is_plain_option || val.ty == Ty::NEVER {
            return self.jump_if(val, Test::Filled, expect, to);
        }
        self.cases(val, &mut |lower, case| match *lower.types.get(case.ty) {
            Type::Data | Type::List { filled: false, .. } => {
                lower.jump_if(&case, Test::Filled, expect, to)
            }
            _ => lower.jump_if_known(case.ty != Ty::NOTHING, expect, to),
        });
    }

    fn branch_if_filled(&mut self, operand: &'m Node, scope: &Scope<'m>, expect: bool, to: Label) {
        let (start, steps) = match self.dialect {
            Dialect::Expression => (self.possibly_missing(operand, scope), Vec::new()),
            _ => self.follow(operand, scope),
        };
        if steps.is_empty() {
            return self.jump_if_filled(&start, expect, to);
        }
        // A filter may fail on a later element, so the first match cannot end the search.
        if steps.iter().any(|step| matches!(step, Step::Bracket(_))) || start.ty == Ty::NEVER {
            let found = self.load(&Val::literal(Literal::Bool(false)));
            self.stream(&start, &steps, scope, &mut |lower, _| {
                lower.load_into(found.dst(), &Val::literal(Literal::Bool(true)))
            });
            return self.jump_if(&Val::at(found, Ty::BOOL), Test::True, expect, to);
        }
        let end = self.code.label();
        self.stream(&start, &steps, scope, &mut |lower, _| {
            lower.code.jump(if expect { to } else { end })
        });
        self.jump_if_known(false, expect, to);
        self.code.place(end);
    }
}
