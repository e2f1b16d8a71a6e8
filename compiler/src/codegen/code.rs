//! Adding operations to the routine being built, and handing out its registers and labels.

use torok_vm::bytecode::{Constant, Dst, FailureId, Instr, Reg, RoutineId, Target};
use torok_vm::diagnostic::Span;

use super::ir::{Item, Label, Op, Origin, Pools, Routine};
use crate::tree::Literal;

/// Beyond this many operations, generation gives up.
const BUDGET: usize = 8_000_000;

#[derive(Default)]
pub(super) struct Code {
    pub routines: Vec<Routine>,
    pub pools: Pools,
    current: Routine,
    /// The current routine's code that is rarely run, which goes after the rest.
    rare: Vec<Item>,
    /// The first free register. Registers are handed out and given back like a stack.
    pub top: usize,
    /// What the next operations come from.
    pub span: Span,
    /// The register with the record being rendered.
    pub record: Option<Reg>,
    size: usize,
    is_out_of_registers: bool,
}

impl Code {
    /// Whether the program has outgrown what can be compiled.
    pub(super) fn is_overfull(&self) -> bool {
        self.is_out_of_registers || self.size > BUDGET
    }

    pub(super) fn declare_routine(&mut self) -> RoutineId {
        self.routines.push(Routine::default());
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Starts a routine. The registers that it takes first are its parameters.
    pub(super) fn begin(&mut self, name: String, is_rule: bool) {
        self.current = Routine { name, is_rule, ..Routine::default() };
        self.top = 0;
    }

    pub(super) fn end(&mut self, id: RoutineId) {
        self.current.items.append(&mut self.rare);
        self.routines[id.index()] = std::mem::take(&mut self.current);
    }

    fn push_with(&mut self, op: Op, operands: Vec<Span>, note: String) {
        self.size += 1;
        let (origin, _) =
            self.pools.origins.insert_full(Origin { span: self.span, operands, note });
        self.current.items.push(Item { op, origin: origin as u32, context: self.record });
    }

    pub(super) fn push(&mut self, op: Op) {
        self.push_with(op, Vec::new(), String::new());
    }

    pub(super) fn add(&mut self, instr: Instr) {
        self.push(Op::Instr(instr));
    }

    /// Adds an instruction with a remark for the disassembler.
    pub(super) fn add_noted(&mut self, instr: Instr, note: String) {
        self.push_with(Op::Instr(instr), Vec::new(), note);
    }

    /// Adds an instruction whose failures can name one of `operands`.
    pub(super) fn add_with_operands(&mut self, instr: Instr, operands: &[Span]) {
        self.push_with(Op::Instr(instr), operands.to_vec(), String::new());
    }

    pub(super) fn text(&mut self, text: String) {
        if !text.is_empty() {
            self.push(Op::Text(text.into_bytes()));
        }
    }

    pub(super) fn load_literal(&mut self, dst: Dst, literal: &Literal) {
        let constant = match literal {
            Literal::Null => self.pools.constant(Constant::Null),
            Literal::Bool(truth) => self.pools.constant(Constant::Bool(*truth)),
            Literal::Int(n) => self.pools.constant(Constant::Int(*n)),
            Literal::Float(x) => self.pools.constant(Constant::Float(x.to_bits())),
            Literal::Text(text) | Literal::Symbol(text) => {
                self.pools.text_constant(text.as_bytes())
            }
        };
        self.add(Instr::Load { dst, constant });
    }

    /// The position of the next operation.
    pub(super) fn position(&self) -> usize {
        self.current.items.len()
    }

    /// Moves the operations from `position` on to the end of the routine.
    pub(super) fn move_to_end(&mut self, position: usize) {
        self.rare.extend(self.current.items.drain(position..));
    }

    pub(super) fn label(&mut self) -> Label {
        self.current.labels += 1;
        Target(self.current.labels - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        // A label becomes no instruction, so it needs no origin of its own.
        self.current.items.push(Item { op: Op::Label(label), origin: 0, context: None });
    }

    pub(super) fn jump(&mut self, to: Label) {
        self.add(Instr::Jump { to });
    }

    /// Takes `count` consecutive registers, and gives the first.
    pub(super) fn registers(&mut self, count: usize) -> Reg {
        let first = self.top;
        if first + count > usize::from(u16::MAX) {
            self.is_out_of_registers = true;
            return Reg(0);
        }
        self.top += count;
        self.current.registers = self.current.registers.max(self.top);
        Reg(first as u16)
    }

    pub(super) fn register(&mut self) -> Reg {
        self.registers(1)
    }

    /// Calls a routine, and gives the register with its result.
    pub(super) fn call(
        &mut self,
        routine: RoutineId,
        args: Vec<Reg>,
        once: Option<FailureId>,
        note: String,
    ) -> Reg {
        let frame = self.registers(args.len().max(1));
        self.push_with(Op::Call { routine, args, frame, once }, Vec::new(), note);
        frame
    }
}
