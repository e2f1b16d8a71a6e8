//! Getting values into registers, and printing them from wherever they are.

use torok_vm::bytecode::{Constant, Dst, Instr, Reg, Slot, SnippetId};
use torok_vm::schema::{Record, RecordId};

use super::Generator;
use crate::typed::{Place, Value};
use crate::types::{Ty, Type};

const EMPTY: SnippetId = SnippetId::EMPTY;

/// A field that an instruction reads straight from its record.
pub(super) struct FieldOperand {
    pub node: Reg,
    pub slot: Slot,
    /// Its name, for the disassembler.
    pub note: String,
}

impl Generator<'_> {
    pub(super) fn as_field(&self, value: &Value) -> Option<FieldOperand> {
        let Place::Field { owner, record, field } = value.place else { return None };
        Some(FieldOperand {
            node: self.register_of(owner),
            slot: Slot(Record::slot_of(field) as u16),
            note: self.field_name(record, field),
        })
    }

    fn field_name(&self, record: RecordId, field: usize) -> String {
        let record = self.types.schema.record(record);
        format!("{}.{}", record.name, record.fields[field].name)
    }

    /// Puts a value in `dst`.
    pub(super) fn load_into(&mut self, dst: Dst, value: &Value) {
        if let Some(FieldOperand { node, slot, note }) = self.as_field(value) {
            return self.code.add_noted(Instr::LoadSlot { dst, node, slot }, note);
        }
        match &value.place {
            &Place::Local(local) => {
                self.code.add(Instr::Move { dst, src: self.register_of(local) })
            }
            Place::Constant(literal) => self.code.load_literal(dst, literal),
            Place::Nowhere | Place::Field { .. } => {
                let constant = self.code.pools.constant(Constant::Nothing);
                self.code.add(Instr::Load { dst, constant });
            }
        }
    }

    /// The register that holds a value, which is loaded if it is in none.
    pub(super) fn load(&mut self, value: &Value) -> Reg {
        if let Place::Local(local) = value.place {
            return self.register_of(local);
        }
        let register = self.code.register();
        self.load_into(register.dst(), value);
        register
    }

    /// [`Self::load`], for the one instruction that follows.
    pub(super) fn load_briefly(&mut self, value: &Value) -> Reg {
        self.scoped(|generator| generator.load(value))
    }

    /// The label that a value of type `ty` needs to be one of the type `whole`, if it needs any.
    pub(super) fn label_within(&self, whole: Ty, ty: Ty) -> Option<u16> {
        let Type::Mixed(cases) = &*self.types.get(whole) else { return None };
        cases.iter().position(|&case| case == ty).map(|position| position as u16)
    }

    /// The snippet for `text`, if it is a short constant.
    pub(super) fn snippet(&mut self, text: &Value) -> Option<SnippetId> {
        self.code.pools.snippet(text.constant_text()?.as_bytes())
    }

    pub(super) fn print(&mut self, value: &Value) {
        if let Some(text) = value.printed(self.float_style) {
            self.code.text(text);
        } else if let Some(FieldOperand { node, slot, note }) = self.as_field(value) {
            self.code.add_noted(Instr::EmitSlot { before: EMPTY, node, slot, after: EMPTY }, note);
        } else {
            let src = self.load_briefly(value);
            self.code.add(Instr::Emit { before: EMPTY, src, after: EMPTY });
        }
    }

    pub(super) fn print_joined(&mut self, sequence: &Value, separator: &Value) {
        let Some(separator) = self.snippet(separator) else {
            return self.repeat(sequence, Some(separator), |generator, src| {
                generator.code.add(Instr::Emit { before: EMPTY, src, after: EMPTY });
            });
        };
        if let Some(FieldOperand { node, slot, note }) = self.as_field(sequence) {
            let instr =
                Instr::EmitJoinedSlot { before: EMPTY, node, slot, separator, after: EMPTY };
            return self.code.add_noted(instr, note);
        }
        let src = self.load_briefly(sequence);
        self.code.add(Instr::EmitJoined { before: EMPTY, src, separator, after: EMPTY });
    }
}
