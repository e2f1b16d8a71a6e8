//! Local clean-ups: dead code, jumps to jumps, and adjacent text.

use torok_vm::bytecode::{Instr, Target};

use super::{Item, Label, Op, Routine};

pub(super) fn tidy(routine: &mut Routine) {
    // Each round can uncover more, but a few get nearly all.
    for _ in 0..4 {
        let before = routine.items.len();
        thread_jumps(routine);
        drop_dead_code(routine);
        shorten_jumps(routine);
        if routine.items.len() == before {
            break;
        }
    }
    drop_dead_code(routine);
}

/// Points each jump at a `Jump` to that one's target.
fn thread_jumps(routine: &mut Routine) {
    let mut forwarded: Vec<Label> = (0..routine.labels).map(Target).collect();
    let mut jump_ahead = None;
    for item in routine.items.iter().rev() {
        match item.op {
            Op::Instr(Instr::Jump { to }) => jump_ahead = Some(forwarded[to.index()]),
            Op::Label(label) => forwarded[label.index()] = jump_ahead.unwrap_or(label),
            Op::Nop => {}
            _ => jump_ahead = None,
        }
    }
    for item in
        routine.items.iter_mut().filter(|item| !matches!(item.op, Op::Instr(Instr::Next { .. })))
    {
        item.op.visit_targets(|target| *target = forwarded[target.index()]);
    }
}

/// Removes what cannot run and the labels that nothing jumps to, and merges the text that then
/// touches.
fn drop_dead_code(routine: &mut Routine) {
    let mut is_target = vec![false; routine.labels as usize];
    let mut live = true;
    routine.items.retain_mut(|item| match item.op {
        Op::Label(label) => {
            live |= is_target[label.index()];
            live
        }
        _ if !live => false,
        Op::Nop => false,
        _ => {
            item.op.visit_targets(|target| is_target[target.index()] = true);
            live = item.op.falls_through();
            true
        }
    });
    routine.items.retain(|item| !matches!(item.op, Op::Label(label) if !is_target[label.index()]));
    routine.items.dedup_by(|later, earlier| match (&mut earlier.op, &mut later.op) {
        (Op::Text(first), Op::Text(second)) => {
            first.append(second);
            true
        }
        _ => false,
    });
}

/// Whether `label` is among the labels that `items` start with.
fn comes_next(items: &[Item], label: Label) -> bool {
    let mut labels = items.iter().take_while(|item| matches!(item.op, Op::Label(_) | Op::Nop));
    labels.any(|item| matches!(item.op, Op::Label(found) if found == label))
}

/// Removes jumps to the next instruction, and turns a branch over a jump into the opposite branch.
fn shorten_jumps(routine: &mut Routine) {
    for at in 0..routine.items.len() {
        let [item, rest @ ..] = &mut routine.items[at..] else { break };
        match &mut item.op {
            Op::Instr(
                Instr::Jump { to } | Instr::JumpIfSlot { to, .. } | Instr::JumpUnlessTag { to, .. },
            ) if comes_next(rest, *to) => item.op = Op::Nop,
            Op::Instr(
                Instr::JumpIf { expect, to, .. }
                | Instr::JumpIfSlot { expect, to, .. }
                | Instr::JumpIfCompare { expect, to, .. },
            ) => {
                if let [following, after @ ..] = rest
                    && let Op::Instr(Instr::Jump { to: further }) = following.op
                    && comes_next(after, *to)
                {
                    *expect = !*expect;
                    *to = further;
                    following.op = Op::Nop;
                }
            }
            _ => {}
        }
    }
}
