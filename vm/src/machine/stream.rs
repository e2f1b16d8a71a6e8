//! The inner dispatch loop: the instructions that only read data, move between instructions and
//! append text, in their usual cases.
//!
//! Nothing here allocates or fails, so the loop's state stays in the processor's registers. At
//! anything else it stops without having changed a thing, and `dispatch` runs that instruction.

use std::cmp::Ordering;

use super::data::quick_test;
use super::output::{Output, ROOM};
use super::tiers::{built, dispatched};
use crate::Dialect;
use crate::bytecode::{
    Instr, Loop, PaddedSnippet, Pass, Reg, Slot, SnippetId, TableId, Target, Verified,
};
use crate::functions::{Environment, ordering};
use crate::heap::Heap;
use crate::number::{self, NUMBER_BYTES};
use crate::print::scalar_text;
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
        printing: Printing {
            dialect: environment.dialect,
            has_floats: environment.floats.is_some(),
        },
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

/// What decides how a scalar prints.
#[derive(Clone, Copy)]
struct Printing {
    dialect: Dialect,
    /// Whether `floats` has set a format, which `dispatch` applies.
    has_floats: bool,
}

struct Stream<'s, 'a> {
    verified: &'s Verified,
    snippets: &'s [PaddedSnippet],
    printing: Printing,
    heap: &'s mut Heap<'a>,
    regs: &'s mut [Value],
    buffer: &'s mut [u8],
    end: usize,
}

/// Copies a snippet to `at`, which is at most two thirds into the window, and gives its end.
#[inline(always)]
fn put_snippet(window: &mut [u8; ROOM], at: usize, snippet: &PaddedSnippet) -> usize {
    window[at..at + snippet.len()].copy_from_slice(snippet);
    at + usize::from(snippet[SnippetId::LONGEST]) % snippet.len()
}

/// Prints a number or a short string at `at`, which is at most a third into the window, and gives
/// its end.
#[inline(always)]
fn put_scalar(
    window: &mut [u8; ROOM],
    at: usize,
    value: Value,
    heap: &Heap<'_>,
    printing: Printing,
) -> Option<usize> {
    let out: &mut [u8; NUMBER_BYTES] = window[at..].first_chunk_mut()?;
    let length = if let Some(n) = value.as_small_int() {
        number::write_int(n, out)
    } else if printing.has_floats && !value.is_text() {
        return None;
    } else if let Some(x) = value.as_float() {
        number::write_float(x, printing.dialect.float_style(), out)
    } else if matches!(value.tag(), tag::INPUT_TEXT | tag::NUMERAL)
        && usize::from(value.aux()) < NUMBER_BYTES
        && let Some(chunk) = heap.input.as_bytes().get(value.index()..value.index() + NUMBER_BYTES)
    {
        out.copy_from_slice(chunk);
        value.aux().into()
    } else {
        put_other_scalar(out, value, heap, printing.dialect)?
    };
    Some(at + length % NUMBER_BYTES)
}

#[inline(never)]
fn put_other_scalar(
    out: &mut [u8; NUMBER_BYTES],
    value: Value,
    heap: &Heap<'_>,
    dialect: Dialect,
) -> Option<usize> {
    let mut digits = [0; NUMBER_BYTES];
    let text = match scalar_text(heap, value, dialect.float_style(), &mut digits) {
        None if value == Value::NOTHING && dialect != Dialect::Template => b"",
        text => text.filter(|text| text.len() < NUMBER_BYTES)?,
    };
    out[..text.len()].copy_from_slice(text);
    Some(text.len())
}

#[inline(always)]
fn window(buffer: &mut [u8], end: usize) -> Option<&mut [u8; ROOM]> {
    buffer.get_mut(end..)?.first_chunk_mut()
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
        let window = window(self.buffer, self.end)?;
        let at = put_snippet(window, 0, &self.snippets[before.index()]);
        let at = put_scalar(window, at, value, self.heap, self.printing)?;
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

/// Prints a list of scalars from `end`, and gives the new end.
#[inline(never)]
fn put_joined(
    buffer: &mut [u8],
    mut end: usize,
    [before, separator, after]: [&PaddedSnippet; 3],
    items: &[Value],
    heap: &Heap<'_>,
    printing: Printing,
) -> Option<usize> {
    let mut lead = before;
    for &item in items {
        let window = window(buffer, end)?;
        let at = put_snippet(window, 0, std::mem::replace(&mut lead, separator));
        end += put_scalar(window, at, item, heap, printing)?;
    }
    let window = window(buffer, end)?;
    let at = if items.is_empty() { put_snippet(window, 0, before) } else { 0 };
    Some(end + put_snippet(window, at, after))
}
