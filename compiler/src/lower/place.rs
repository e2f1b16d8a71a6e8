//! Where a value is, and getting it into a register.

use std::rc::Rc;

use torok_vm::bytecode::{Constant, Dst, Instr, Reg, Slot};
use torok_vm::schema::{Record, RecordId};

use super::Lower;
use crate::tree::Literal;
use crate::types::Ty;

/// Where a value is, at the point where code is being added.
#[derive(Clone, Debug)]
pub(super) enum Place {
    Register(Reg),
    /// Field number `field` of the `record` in the register `node`. It is read only where it is used.
    Field {
        node: Reg,
        record: RecordId,
        field: usize,
    },
    Constant(Rc<Literal>),
    Nowhere,
}

/// A value as the compiler knows it.
#[derive(Clone, Debug)]
pub(super) struct Val {
    pub ty: Ty,
    pub place: Place,
}

impl Val {
    pub(super) const NOTHING: Self = Self { ty: Ty::NOTHING, place: Place::Nowhere };
    /// The result of code that has failed. Using it adds no code and no further fault.
    pub(crate) const NEVER: Self = Self { ty: Ty::NEVER, place: Place::Nowhere };

    pub(super) fn at(register: Reg, ty: Ty) -> Self {
        Self { ty, place: Place::Register(register) }
    }

    pub(super) fn literal(literal: Literal) -> Self {
        let ty = match literal {
            Literal::Null => Ty::DATA,
            Literal::Bool(_) => Ty::BOOL,
            Literal::Int(_) => Ty::INT,
            Literal::Float(_) => Ty::FLOAT,
            Literal::Text(_) | Literal::Symbol(_) => Ty::TEXT,
        };
        Self { ty, place: Place::Constant(Rc::new(literal)) }
    }

    pub(super) fn text(text: &str) -> Self {
        Self::literal(Literal::Text(text.to_owned()))
    }

    pub(crate) fn constant(&self) -> Option<&Literal> {
        if let Place::Constant(literal) = &self.place { Some(literal) } else { None }
    }

    /// The same value, known to have the type `ty`.
    pub(crate) fn as_type(&self, ty: Ty) -> Self {
        Self { ty, place: self.place.clone() }
    }
}

impl Lower<'_> {
    /// The slot of a field, and its name for the disassembler.
    pub(super) fn slot(&self, record: RecordId, field: usize) -> (Slot, String) {
        let record = self.types.schema.record(record);
        (
            Slot(Record::slot_of(field) as u16),
            format!("{}.{}", record.name, record.fields[field].name),
        )
    }

    /// Puts a value in `dst`.
    pub(super) fn load_into(&mut self, dst: Dst, val: &Val) {
        let pools = &mut self.code.pools;
        let constant = match &val.place {
            &Place::Register(src) if src.dst() == dst => return,
            &Place::Register(src) => return self.code.add(Instr::Move { dst, src }),
            &Place::Field { node, record, field } => {
                let (slot, note) = self.slot(record, field);
                return self.code.add_noted(Instr::LoadSlot { dst, node, slot }, note);
            }
            Place::Nowhere => pools.constant(Constant::Nothing),
            Place::Constant(literal) => match &**literal {
                Literal::Null => pools.constant(Constant::Null),
                Literal::Bool(truth) => pools.constant(Constant::Bool(*truth)),
                Literal::Int(n) => pools.constant(Constant::Int(*n)),
                Literal::Float(x) => pools.constant(Constant::Float(x.to_bits())),
                Literal::Text(text) | Literal::Symbol(text) => pools.text_constant(text.as_bytes()),
            },
        };
        self.code.add(Instr::Load { dst, constant });
    }

    /// The register that holds a value, which is loaded if it is in none.
    pub(super) fn load(&mut self, val: &Val) -> Reg {
        if let Place::Register(register) = val.place {
            return register;
        }
        let register = self.code.register();
        self.load_into(register.dst(), val);
        register
    }

    /// The result of the instruction that `make` builds from a new register.
    pub(super) fn compute(&mut self, ty: Ty, make: impl FnOnce(Dst) -> Instr) -> Val {
        let register = self.code.register();
        self.code.add(make(register.dst()));
        Val::at(register, ty)
    }
}
