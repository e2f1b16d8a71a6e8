//! Copying small routines, and those with one caller, into their callers.
//!
//! Callees are finished first, so what counts is a routine's size after its own inlining. That
//! keeps the growth linear even when every rule uses the next one twice.

use torok_vm::bytecode::{Instr, Reg, RoutineId, Target};

use super::depth::must_be_counted;
use super::tidy::tidy;
use super::{Item, Op, Routine, callees_first};

/// A routine of at most this many operations is copied to every call.
const SMALL: usize = 40;
/// A routine with one caller is copied up to this size, which bounds the copying in a long chain of
/// them.
const LARGEST: usize = 2000;

pub(super) fn inline_all(routines: &mut [Routine], constraints: &[RoutineId]) {
    let order = callees_first(routines, constraints);
    order.iter().for_each(|&routine| tidy(&mut routines[routine]));
    let mut calls = vec![0usize; routines.len()];
    order
        .iter()
        .flat_map(|&routine| routines[routine].callees())
        .for_each(|callee| calls[callee] += 1);

    let stays_a_call = must_be_counted(routines, &order);
    let mut may_inline = vec![false; routines.len()];
    for number in order {
        let mut caller = std::mem::take(&mut routines[number]);
        for item in std::mem::take(&mut caller.items) {
            match &item.op {
                Op::Call { routine, args, frame, once: None } if may_inline[routine.index()] => {
                    let callee = &routines[routine.index()];
                    let limit = if calls[routine.index()] == 1 { LARGEST } else { SMALL };
                    if callee.items.len() <= limit
                        && frame.index() + callee.registers <= usize::from(u16::MAX)
                    {
                        splice(&mut caller, callee, args, *frame);
                    } else {
                        caller.items.push(item);
                    }
                }
                _ => caller.items.push(item),
            }
        }
        tidy(&mut caller);
        routines[number] = caller;
        may_inline[number] = !stays_a_call[number];
    }
}

/// Appends `callee` to `caller`. A routine never writes its parameters, so they become the
/// arguments' own registers.
fn splice(caller: &mut Routine, callee: &Routine, args: &[Reg], frame: Reg) {
    let first_label = caller.labels;
    let end = Target(first_label + callee.labels);
    caller.labels = end.0 + 1;
    caller.registers = caller.registers.max(frame.index() + callee.registers);
    let rename = |register: &mut u16| {
        *register = args.get(usize::from(*register)).map_or(frame.0 + *register, |arg| arg.0)
    };
    for mut item in callee.items.iter().cloned() {
        item.op.visit_registers(rename);
        item.op.visit_targets(|target| target.0 += first_label);
        item.context.iter_mut().for_each(|context| rename(&mut context.0));
        match &mut item.op {
            Op::Label(label) => label.0 += first_label,
            &mut Op::Return(result) => {
                caller.items.extend(result.map(|src| Item {
                    op: Op::Instr(Instr::Move { dst: frame.dst(), src }),
                    ..item
                }));
                item.op = Op::Instr(Instr::Jump { to: end });
            }
            _ => {}
        }
        caller.items.push(item);
    }
    caller.items.push(Item { op: Op::Label(end), origin: 0, context: None });
}
