//! Which routines can return, if some failures are taken to end the run.
//!
//! This is how the compiler tells a fault that every input would hit from one that only some would.

use torok_vm::bytecode::{Instr, Operand};

use super::{Item, Op, Routine, callees_first};

pub(crate) struct Flow<'r> {
    routines: &'r [Routine],
    order: Vec<usize>,
}

impl<'r> Flow<'r> {
    pub(crate) fn new(routines: &'r [Routine]) -> Self {
        Self { routines, order: callees_first(routines) }
    }

    /// The routines that the main one can reach.
    pub(crate) fn reachable(&self) -> &[usize] {
        &self.order
    }

    /// For each routine, whether some path through it returns. A `Fail` ends a path only if `is_fatal` says so.
    pub(crate) fn returns(&self, is_fatal: impl Fn(&Item) -> bool) -> Vec<bool> {
        let mut returns = vec![false; self.routines.len()];
        // Recursion aside, one round settles everything.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &routine in &self.order {
                if !returns[routine] && can_return(&self.routines[routine], &returns, &is_fatal) {
                    (returns[routine], changed) = (true, true);
                }
            }
        }
        returns
    }
}

fn can_return(routine: &Routine, returns: &[bool], is_fatal: &impl Fn(&Item) -> bool) -> bool {
    let mut reached = vec![false; routine.labels as usize];
    let mut live = true;
    for item in &routine.items {
        match &item.op {
            Op::Label(label) => live |= reached[label.index()],
            _ if !live => {}
            Op::Return(_) => return true,
            Op::Call { routine, .. } => live = returns[routine.index()],
            Op::Instr(Instr::Fail { .. }) => live = !is_fatal(item),
            &Op::Instr(mut instr) => {
                instr.visit_operands(|operand| {
                    if let Operand::Target(label) = operand {
                        reached[label.index()] = true;
                    }
                });
                live = instr.falls_through();
            }
            Op::Switch(_, labels, _) => {
                labels.iter().for_each(|label| reached[label.index()] = true);
                live = false;
            }
            Op::FilledLoop(_) | Op::Text(_) | Op::Nop => {}
        }
    }
    false
}
