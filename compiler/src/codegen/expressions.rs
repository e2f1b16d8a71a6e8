//! Expressions as instructions that leave a value in a register.

use torok_vm::bytecode::{Args, Dst, Instr, Reg, Slot};
use torok_vm::machine::FILE_NAME;
use torok_vm::output_name::is_normal_name;

use super::Generator;
use crate::tree::Literal;
use crate::typed::{Condition, Expression, Local, Value};
use crate::types::{Ty, Type};

impl Generator<'_> {
    pub(super) fn define_as(&mut self, local: Local, ty: Ty, expression: &Expression) {
        let result = self.define(local);
        if let Expression::Entries { keys, .. } = expression {
            self.define(*keys);
        }
        if let Expression::Choice(body) = expression {
            let end = self.code.label();
            self.choices.insert(local, (ty, end));
            self.block(*body);
            self.choices.remove(&local);
            return self.code.place(end);
        }
        self.scoped(|generator| generator.compute(result, expression));
    }

    fn compute(&mut self, result: Reg, expression: &Expression) {
        let dst = result.dst();
        let instr = match expression {
            Expression::Copy(value) => return self.load_into(dst, value),
            Expression::Choice(_) => return,
            Expression::Truth(condition) => return self.truth(dst, condition),
            Expression::List(body) | Expression::Object(body) => {
                self.code.add(Instr::ListStart { mark: dst });
                self.block(*body);
                match expression {
                    Expression::List(_) => Instr::ListEnd { dst, mark: result },
                    _ => Instr::ObjectEnd { dst, mark: result },
                }
            }
            Expression::Text(body) => {
                self.code.add(Instr::CaptureStart { mark: dst });
                self.block(*body);
                Instr::CaptureEnd { dst, mark: result }
            }
            Expression::Call { function, operands, spans } => {
                let instr =
                    Instr::Apply { dst, function: *function, args: self.load_all(operands) };
                return self.code.add_with_operands(instr, spans);
            }
            Expression::Arrange { how, operands, spans } => {
                let instr = Instr::Arrange { dst, how: *how, args: self.load_all(operands) };
                return self.code.add_with_operands(instr, spans);
            }
            Expression::Unlabel(value) => {
                Instr::LoadSlot { dst, node: self.load(value), slot: Slot(0) }
            }
            Expression::Convert { value, conversion, span } => {
                let conversion = self.code.pools.conversion(*conversion);
                let src = self.load(value);
                return self
                    .code
                    .add_with_operands(Instr::Convert { dst, src, conversion }, &[*span]);
            }
            Expression::Index { sequence, key, spans } => {
                let instr = Instr::LoadIndex { dst, src: self.load(sequence), key: self.load(key) };
                return self.code.add_with_operands(instr, spans);
            }
            Expression::Key { object, key, through_lists } => {
                let key = self.code.pools.text_constant(key.as_bytes());
                Instr::LoadKey { dst, src: self.load(object), key, through_lists: *through_lists }
            }
            Expression::Entries { of, keys } => Instr::Entries {
                values: dst,
                keys: self.register_of(*keys).dst(),
                src: self.load(of),
            },
            Expression::Single(value) => Instr::Single { dst, src: self.load(value) },
            Expression::Flatten(value) => Instr::Flatten { dst, src: self.load(value) },
            Expression::Reflect(value) => match *self.types.get(value.ty) {
                Type::Union { union, .. } => {
                    Instr::ReflectUnion { dst, src: self.load(value), union }
                }
                Type::Block { record, .. } => {
                    Instr::ReflectBlock { dst, src: self.load(value), record }
                }
                _ => return self.load_into(dst, value),
            },
            &Expression::Pass { element, fact } => {
                Instr::LoadPass { dst, state: self.register_of(element), fact }
            }
            &Expression::Open { ref name, executable } => match name.constant_text() {
                Some(name) if is_normal_name(name.as_bytes()) => Instr::OpenKnown {
                    dst,
                    name: self.code.pools.text_constant(name.as_bytes()),
                    executable,
                },
                _ => Instr::Open { dst, name: self.load(name), executable },
            },
            Expression::FileName(file) => {
                Instr::LoadSlot { dst, node: self.load(file), slot: Slot(FILE_NAME) }
            }
        };
        self.code.add(instr);
    }

    /// Puts `operands` in consecutive registers.
    pub(super) fn load_all(&mut self, operands: &[Value]) -> Args {
        let first = self.code.registers(operands.len()).0;
        for (operand, register) in operands.iter().zip(first..) {
            self.load_into(Dst(register), operand);
        }
        Args { first, count: operands.len() as u16 }
    }

    fn truth(&mut self, dst: Dst, condition: &Condition) {
        let otherwise = self.code.label();
        let end = self.code.label();
        self.branch(condition, false, otherwise);
        self.code.load_literal(dst, &Literal::Bool(true));
        self.code.jump(end);
        self.code.place(otherwise);
        self.code.load_literal(dst, &Literal::Bool(false));
        self.code.place(end);
    }
}
