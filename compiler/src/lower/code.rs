//! Adding operations to the routine being built, and handing out its registers and labels.

use torok_vm::bytecode::{FailureId, Instr, Reg, RoutineId, Target};
use torok_vm::diagnostic::Span;

use super::{Lower, Place, Val};
use crate::ir::{Item, Label, Op, Origin, Pools, Routine};
use crate::tree::descend;

/// Beyond this many operations or types, the compiler gives up.
const BUDGET: usize = 2_000_000;

/// A routine under construction.
#[derive(Default)]
pub(super) struct Building {
    routine: Routine,
    /// The first free register. Registers are handed out and given back like a stack.
    top: usize,
    /// The register with the record being rendered.
    context: Option<Reg>,
    /// Code that is rarely run, which goes after the rest.
    rare: Vec<Item>,
}

#[derive(Default)]
pub(super) struct Code {
    pub routines: Vec<Routine>,
    pub pools: Pools,
    current: Building,
    /// What the next operations come from.
    pub span: Span,
    /// How much work has been done, in operations and steps.
    spent: usize,
    out_of_registers: bool,
}

impl Code {
    pub(crate) fn declare_routine(&mut self) -> RoutineId {
        self.routines.push(Routine::default());
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Starts on `routine`, and returns the one that is set aside.
    pub(crate) fn begin(&mut self, routine: Routine) -> Building {
        std::mem::replace(
            &mut self.current,
            Building { top: routine.registers, routine, ..Building::default() },
        )
    }

    pub(super) fn end(&mut self, id: RoutineId, outer: Building) {
        self.current.routine.items.append(&mut self.current.rare);
        self.routines[id.index()] = std::mem::replace(&mut self.current, outer).routine;
    }

    /// Adds an operation that came from `origin`, and returns its position.
    pub(crate) fn push_from(&mut self, op: Op, origin: Origin) -> usize {
        self.spent += 1;
        let origin = self.pools.origins.insert_full(origin).0 as u32;
        self.current.routine.items.push(Item { op, origin, context: self.current.context });
        self.position() - 1
    }

    pub(super) fn push(&mut self, op: Op) -> usize {
        self.push_from(op, Origin { span: self.span, ..Origin::default() })
    }

    pub(super) fn add(&mut self, instr: Instr) {
        self.push(Op::Instr(instr));
    }

    /// Adds an instruction with a remark for the disassembler.
    pub(crate) fn add_noted(&mut self, instr: Instr, note: String) {
        self.push_from(Op::Instr(instr), Origin { span: self.span, operands: Vec::new(), note });
    }

    /// Adds an instruction whose faults can name one of `operands`.
    pub(crate) fn add_with_operands(&mut self, instr: Instr, operands: Vec<Span>) {
        self.push_from(Op::Instr(instr), Origin { span: self.span, operands, note: String::new() });
    }

    pub(super) fn text(&mut self, text: &[u8]) {
        if !text.is_empty() {
            self.spent += text.len() / 512;
            self.push(Op::Text(text.to_vec()));
        }
    }

    /// The position of the next operation.
    pub(super) fn position(&self) -> usize {
        self.current.routine.items.len()
    }

    /// Moves the operations from `position` on to the end of the routine.
    pub(crate) fn move_to_end(&mut self, position: usize) {
        self.current.rare.extend(self.current.routine.items.drain(position..));
    }

    pub(super) fn replace(&mut self, position: usize, instr: Instr) {
        self.current.routine.items[position].op = Op::Instr(instr);
    }

    /// If the operations after `position` only emit text, removes them and the one there, and gives the text.
    pub(crate) fn take_constant_text(&mut self, position: usize) -> Option<String> {
        let items = &mut self.current.routine.items;
        let parts = items[position + 1..].iter().map(|item| {
            if let Op::Text(text) = &item.op { str::from_utf8(text).ok() } else { None }
        });
        let text = parts.collect::<Option<String>>()?;
        items.truncate(position);
        Some(text)
    }

    pub(super) fn label(&mut self) -> Label {
        self.current.routine.labels += 1;
        Target(self.current.routine.labels - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.push(Op::Label(label));
    }

    pub(crate) fn jump(&mut self, to: Label) {
        self.add(Instr::Jump { to });
    }

    /// Takes `count` consecutive registers, and gives the first.
    pub(crate) fn registers(&mut self, count: usize) -> Reg {
        let first = self.current.top;
        if first + count > usize::from(u16::MAX) {
            self.out_of_registers = true;
            return Reg(0);
        }
        self.current.top += count;
        self.current.routine.registers = self.current.routine.registers.max(self.current.top);
        Reg(first as u16)
    }

    pub(crate) fn register(&mut self) -> Reg {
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
        self.push_from(
            Op::Call { routine, args, frame, once },
            Origin { span: self.span, operands: Vec::new(), note },
        );
        frame
    }
}

impl Lower<'_> {
    /// Counts a step of work, and says whether the program has outgrown what can be compiled.
    /// From then on nothing more is lowered.
    pub(super) fn is_exhausted(&mut self) -> bool {
        self.code.spent += 1;
        self.code.spent > BUDGET
            || self.types.count() > BUDGET
            || self.code.out_of_registers
            || self.types.is_overfull
    }

    /// Runs `body`, then takes back the registers that it used.
    pub(super) fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.code.current.top;
        let result = body(self);
        self.code.current.top = top;
        result
    }

    /// Runs `body`, then takes back the registers that its value does not need.
    pub(super) fn keeping(&mut self, body: impl FnOnce(&mut Self) -> Val) -> Val {
        let top = self.code.current.top;
        let val = body(self);
        self.code.current.top = match val.place {
            Place::Register(register) | Place::Field { node: register, .. } => {
                top.max(register.index() + 1)
            }
            Place::Constant(_) | Place::Nowhere => top,
        };
        val
    }

    /// Runs `body` with `span` as the source of its code.
    pub(super) fn located<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.code.span, span);
        let result = descend(|| body(self));
        self.code.span = outer;
        result
    }

    /// Runs `body` with faults placed at the record in `register`.
    pub(super) fn rendering<T>(&mut self, register: Reg, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.code.current.context.replace(register);
        let result = body(self);
        self.code.current.context = outer;
        result
    }
}
