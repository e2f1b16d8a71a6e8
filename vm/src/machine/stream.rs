//! The inner dispatch loop: the instructions that only read data, compute with numbers, move
//! between instructions and append text, in their usual cases.
//!
//! Nothing here allocates or fails, so the loop's state stays in the processor's registers. At
//! anything else it stops without having changed a thing, and `dispatch` runs that instruction.

use std::cmp::Ordering;

use super::arithmetic::quick_apply;
use super::data::quick_test;
use super::emit::{Printing, put_joined, put_snippet, put_with, window, write_scalar};
use super::output::Output;
use super::tiers::{built, dispatched};
use crate::bytecode::{
    Instr, LayoutId, Loop, PaddedSnippet, Pass, Reg, Slot, SnippetId, TableId, Target, Verified,
};
use crate::functions::{Environment, ordering};
use crate::heap::Heap;
use crate::number::NUMBER_BYTES;
use crate::value::{Value, tag};
use crate::watch::Watch;

/// Runs from instruction number `start`, and gives the number of the first that it cannot run.
#[inline(never)]
pub(super) fn run(
    verified: &Verified,
    environment: &Environment<'_>,
    heap: &mut Heap<'_>,
    regs: &mut [Value],
    output: &mut Output,
    start: usize,
) -> usize {
    let program = verified.program();
    let mut stream = Stream {
        verified,
        snippets: &verified.snippets,
        printing: Printing { dialect: environment.dialect, floats: environment.floats },
        heap,
        regs,
        buffer: &mut output.buffer,
        end: output.end,
    };
    let code = &program.code[..];
    let mut at = start;
    while let Some(next) = stream.step(&code[at], at + 1) {
        at = next;
    }
    output.end = stream.end;
    at
}

struct Stream<'s, 'a> {
    verified: &'s Verified,
    snippets: &'s [PaddedSnippet],
    printing: Printing<'s>,
    heap: &'s mut Heap<'a>,
    regs: &'s mut [Value],
    buffer: &'s mut [u8],
    end: usize,
}

/// The order of two numbers or two strings.
#[inline(always)]
fn order(heap: &Heap<'_>, left: Value, right: Value) -> Option<Ordering> {
    match (left.as_float(), right.as_float(), left.as_small_int(), right.as_small_int()) {
        (Some(left), Some(right), ..) => left.partial_cmp(&right),
        (.., Some(left), Some(right)) => Some(left.cmp(&right)),
        _ => any_order(heap, left, right),
    }
}

#[inline(never)]
fn any_order(heap: &Heap<'_>, left: Value, right: Value) -> Option<Ordering> {
    ordering(heap, left, right)
}

impl Stream<'_, '_> {
    /// Runs one instruction, and gives the number of the one to run next.
    #[inline(always)]
    fn step(&mut self, instr: &Instr, following: usize) -> Option<usize> {
        let jump_if = |jumps: bool, to: Target| Some(if jumps { to.index() } else { following });
        match *instr {
            Instr::EmitSnippet { text } => self.snippet(text)?,
            Instr::EmitConstant { text } => {
                let text = self.verified.program().text(text)?;
                self.buffer.get_mut(self.end..self.end + text.len())?.copy_from_slice(text);
                self.end += text.len();
            }
            Instr::Emit { before, src, after } => self.emit(before, self.get(src), after)?,
            Instr::EmitSlot { before, node, slot, after } => {
                self.emit(before, self.slot(node, slot), after)?
            }
            Instr::EmitJoined { before, src, separator, after } => {
                self.joined(before, self.get(src), separator, after)?
            }
            Instr::EmitJoinedSlot { before, node, slot, separator, after } => {
                self.joined(before, self.slot(node, slot), separator, after)?
            }
            Instr::EmitLaidOut { before, src, layout, after } => {
                self.emit_laid_out(before, self.get(src), layout, after)?
            }
            Instr::EmitLaidOutSlot { before, node, slot, layout, after } => {
                self.emit_laid_out(before, self.slot(node, slot), layout, after)?
            }
            Instr::Separate { started, separator } => {
                if self.regs[started.index()] == Value::TRUE {
                    self.snippet(separator)?;
                }
                self.regs[started.index()] = Value::TRUE;
            }
            Instr::Load { dst, constant } => {
                self.regs[dst.index()] = self.verified.immediates[constant.index()]?
            }
            Instr::Move { dst, src } => self.regs[dst.index()] = self.get(src),
            Instr::LoadSlot { dst, node, slot } => self.regs[dst.index()] = self.slot(node, slot),
            Instr::LoadKey { dst, src, key, .. } => {
                self.regs[dst.index()] = match self.get(src) {
                    object if object.tag() == tag::OBJECT => {
                        self.heap.lookup_handle(object, self.verified.immediates[key.index()]?)
                    }
                    list if matches!(list.tag(), tag::LIST | tag::LONG_LIST) => return None,
                    _ => Value::NOTHING,
                };
            }
            Instr::LoadIndex { dst, src, key } => {
                let position = usize::try_from(self.get(key).as_small_int()?).ok()?;
                self.regs[dst.index()] = *self.heap.items(self.get(src))?.get(position)?;
            }
            Instr::Apply { dst, function, args } => {
                let operands =
                    self.regs.get(usize::from(args.first)..)?.get(..args.count.into())?;
                self.regs[dst.index()] = quick_apply(function, operands)?;
            }
            Instr::Convert { dst, src, conversion } => {
                let converted =
                    self.verified.conversions[conversion.index()].apply(self.get(src).as_float()?);
                self.regs[dst.index()] =
                    converted.is_finite().then(|| Value::finite_float(converted))?;
            }
            Instr::LoadPass { dst, state, fact } => {
                let [_, cursor, end, first] = self.loop_state(Loop(state.0))?.map(Value::index);
                self.regs[dst.index()] = match fact {
                    Pass::Index => Value::count(cursor.wrapping_sub(first + 1)),
                    Pass::First => Value::bool(cursor == first + 1),
                    Pass::Last => Value::bool(cursor == end),
                    Pass::Number => Value::count(cursor.wrapping_sub(first)),
                    Pass::Length => Value::count(end.wrapping_sub(first)),
                };
            }
            Instr::Mark { node, slot, bit, on } => {
                let cell = self.get(node).index() + slot.index();
                self.heap.mark(cell, bit, on)?;
            }

            Instr::Jump { to } => return Some(to.index()),
            Instr::JumpIf { src, test, expect, to } => {
                return jump_if(quick_test(self.heap, self.get(src), test)? == expect, to);
            }
            Instr::Watch { src, .. } => Watch::rules_out(self.get(src)).then_some(())?,
            Instr::JumpIfSlot { node, slot, expect, to } => {
                return jump_if(self.heap.is_empty(self.slot(node, slot)) != expect, to);
            }
            Instr::JumpIfCompare { left, function, right, expect, to } => {
                return jump_if(
                    function.holds_for(Some(order(self.heap, self.get(left), self.get(right))?))
                        == expect,
                    to,
                );
            }
            Instr::JumpIfOrder { node, slot, orders, number, to } => {
                return jump_if(
                    orders.contains(order(
                        self.heap,
                        self.slot(node, slot),
                        self.verified.immediates[number.index()]?,
                    )),
                    to,
                );
            }
            Instr::JumpUnlessTag { src, tag, to } => {
                return jump_if(self.get(src).variant() != usize::from(tag), to);
            }
            Instr::LoadSlotIfTag { dst, node, slot, tag, otherwise } => {
                let value = self.slot(node, slot);
                self.regs[dst.index()] = value;
                return jump_if(value.variant() != usize::from(tag), otherwise);
            }
            Instr::JumpUnlessMark { node, slot, bit, to } => {
                return jump_if(!self.slot(node, slot).has_mark(bit), to);
            }
            Instr::SwitchTag { src, table } => return self.case(table, self.get(src)),
            Instr::SwitchSlot { dst, node, slot, table } => {
                let value = self.slot(node, slot);
                self.regs[dst.index()] = value;
                return self.case(table, value);
            }
            Instr::SwitchKind { dst, src, table } => {
                let labelled = Some(self.get(src)).filter(|value| value.tag() == tag::BOXED)?;
                self.regs[dst.index()] = self.heap.slot(labelled, 0);
                return self.case(table, labelled);
            }
            Instr::Loop { state, src, empty } => {
                let sequence = self.get(src);
                if self.heap.is_empty(sequence) {
                    return Some(empty.index());
                }
                let (element, cells) = match self.heap.list_range(sequence) {
                    Some(cells) => (*self.heap.cells.get(cells.start)?, cells),
                    None => (sequence, 0..1),
                };
                *self.loop_state(state)? = [
                    element,
                    Value::count(cells.start + 1),
                    Value::count(cells.end),
                    Value::count(cells.start),
                ];
            }
            Instr::Next { state, separator, body } => {
                let [_, cursor, end, _] = self.loop_state(state)?.map(Value::index);
                if cursor < end {
                    let element = *self.heap.cells.get(cursor)?;
                    self.snippet(separator)?;
                    self.loop_state(state)?[..2]
                        .copy_from_slice(&[element, Value::count(cursor + 1)]);
                    return Some(body.index());
                }
            }
            dispatched!() | built!() => return None,
        }
        Some(following)
    }

    #[inline(always)]
    fn get(&self, reg: Reg) -> Value {
        self.regs[reg.index()]
    }

    #[inline(always)]
    fn slot(&self, node: Reg, slot: Slot) -> Value {
        self.heap.slot(self.get(node), slot.index())
    }

    #[inline(always)]
    fn loop_state(&mut self, state: Loop) -> Option<&mut [Value; Loop::REGISTERS]> {
        self.regs.get_mut(state.index()..)?.first_chunk_mut()
    }

    /// Where a dispatch table sends a value's tag or kind.
    #[inline(always)]
    fn case(&self, table: TableId, value: Value) -> Option<usize> {
        Some(self.verified.program().tables[table.index()].targets.get(value.variant())?.index())
    }

    #[inline(always)]
    fn snippet(&mut self, text: SnippetId) -> Option<()> {
        self.end += put_snippet(window(self.buffer, self.end)?, 0, &self.snippets[text.index()]);
        Some(())
    }

    #[inline(always)]
    fn emit(&mut self, before: SnippetId, value: Value, after: SnippetId) -> Option<()> {
        let printing = self.printing;
        self.between(
            before,
            after,
            #[inline(always)]
            |heap, out| write_scalar(value, heap, printing, out),
        )
    }

    #[inline(always)]
    fn emit_laid_out(
        &mut self,
        before: SnippetId,
        value: Value,
        layout: LayoutId,
        after: SnippetId,
    ) -> Option<()> {
        let layout = &self.verified.layouts[layout.index()];
        self.between(
            before,
            after,
            #[inline(always)]
            |heap, out| layout.write(value, heap, out),
        )
    }

    /// Appends the scalar that `write` prints, between two texts.
    #[inline(always)]
    fn between(
        &mut self,
        before: SnippetId,
        after: SnippetId,
        write: impl FnOnce(&Heap<'_>, &mut [u8; NUMBER_BYTES]) -> Option<usize>,
    ) -> Option<()> {
        let window = window(self.buffer, self.end)?;
        let at = put_snippet(window, 0, &self.snippets[before.index()]);
        let at = put_with(
            window,
            at,
            #[inline(always)]
            |out| write(self.heap, out),
        )?;
        self.end += put_snippet(window, at, &self.snippets[after.index()]);
        Some(())
    }

    #[inline(always)]
    fn joined(
        &mut self,
        before: SnippetId,
        sequence: Value,
        separator: SnippetId,
        after: SnippetId,
    ) -> Option<()> {
        let [before, separator, after] =
            [before, separator, after].map(|text| &self.snippets[text.index()]);
        self.end = put_joined(
            self.buffer,
            self.end,
            [before, separator, after],
            self.heap.items(sequence)?,
            self.heap,
            self.printing,
        )?;
        Some(())
    }
}
