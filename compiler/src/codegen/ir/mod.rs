//! Code between generation and bytecode.
//!
//! It is the machine's instructions with labels for targets, text of any length, and calls whose
//! arguments are still in their own registers. That is the form in which inlining, merging text
//! and tidying jumps are simple. As in bytecode, only `Next` jumps backward.

mod assemble;
mod depth;
mod fuse;
mod inline;
mod pools;
mod tidy;

pub(in crate::codegen) use assemble::assemble;
pub(in crate::codegen) use pools::Pools;
use torok_vm::Dialect;
use torok_vm::bytecode::{FailureId, InputShape, Instr, Operand, Reg, RoutineId, Target};
use torok_vm::diagnostic::Span;

/// A place in a routine. Until assembly, a [`Target`] holds a label's number.
pub(in crate::codegen) type Label = Target;

#[derive(Clone, Debug)]
pub(in crate::codegen) enum Op {
    Instr(Instr),
    /// `SwitchTag` or `SwitchKind`, with a label and a name for each case.
    Switch(Instr, Vec<Label>, Vec<String>),
    Text(Vec<u8>),
    Label(Label),
    /// The callee's frame starts at `frame`, where its result is left. With `once`, results are
    /// remembered and re-entering is that failure.
    Call {
        routine: RoutineId,
        args: Vec<Reg>,
        frame: Reg,
        once: Option<FailureId>,
    },
    Return(Option<Reg>),
    Nop,
}

/// Where an operation came from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::codegen) struct Origin {
    pub span: Span,
    pub operands: Vec<Span>,
    pub note: String,
}

#[derive(Clone, Debug)]
pub(in crate::codegen) struct Item {
    pub op: Op,
    /// An index into [`Pools::origins`].
    pub origin: u32,
    /// The register with the record being rendered.
    pub context: Option<Reg>,
}

#[derive(Debug, Default)]
pub(in crate::codegen) struct Routine {
    pub name: String,
    pub is_rule: bool,
    pub items: Vec<Item>,
    pub registers: usize,
    pub labels: u32,
}

/// A whole program, as generation leaves it.
#[derive(Debug)]
pub(in crate::codegen) struct Generated {
    pub dialect: Dialect,
    pub input: InputShape,
    /// The first is the main routine.
    pub routines: Vec<Routine>,
    /// The routines of the schema's constraints, which nothing calls.
    pub constraints: Vec<RoutineId>,
    pub pools: Pools,
}

impl Op {
    fn falls_through(&self) -> bool {
        match self {
            Self::Instr(instr) | Self::Switch(instr, ..) => instr.falls_through(),
            Self::Return(_) => false,
            _ => true,
        }
    }

    /// Calls `visit` on each label that this operation can jump to.
    fn visit_targets(&mut self, mut visit: impl FnMut(&mut Label)) {
        match self {
            Self::Instr(instr) => instr.visit_operands(|operand| {
                if let Operand::Target(target) = operand {
                    visit(target);
                }
            }),
            Self::Switch(_, targets, _) => targets.iter_mut().for_each(visit),
            _ => {}
        }
    }

    /// Calls `visit` on the number of each register that this operation names.
    fn visit_registers(&mut self, mut visit: impl FnMut(&mut u16)) {
        match self {
            Self::Instr(instr) | Self::Switch(instr, ..) => {
                instr.visit_operands(|operand| match operand {
                    Operand::Reg(reg) => visit(&mut reg.0),
                    Operand::Dst(dst) => visit(&mut dst.0),
                    Operand::Loop(state) => visit(&mut state.0),
                    Operand::Args(args) => visit(&mut args.first),
                    _ => {}
                })
            }
            Self::Call { args, frame, .. } => {
                args.iter_mut().chain([frame]).for_each(|reg| visit(&mut reg.0))
            }
            Self::Return(Some(result)) => visit(&mut result.0),
            _ => {}
        }
    }
}

impl Routine {
    fn callees(&self) -> impl Iterator<Item = usize> {
        self.items.iter().filter_map(|item| {
            if let Op::Call { routine, .. } = item.op { Some(routine.index()) } else { None }
        })
    }
}

/// The routines that the main one and the `constraints` can reach, each after those that it calls,
/// cycles aside.
fn callees_first(routines: &[Routine], constraints: &[RoutineId]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut seen = vec![false; routines.len()];
    for entry in [0].into_iter().chain(constraints.iter().map(|routine| routine.index())) {
        seen[entry] = true;
        let mut path = vec![(entry, routines[entry].callees())];
        while let Some((routine, callees)) = path.last_mut() {
            match callees.find(|&callee| !std::mem::replace(&mut seen[callee], true)) {
                Some(callee) => path.push((callee, routines[callee].callees())),
                None => {
                    order.push(*routine);
                    path.pop();
                }
            }
        }
    }
    order
}
