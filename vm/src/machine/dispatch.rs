//! The outer dispatch loop: the instructions and cases that `stream` leaves, because they allocate,
//! call or fail.
//!
//! Indexing with an operand cannot panic: the verifier's V2 and V3 put every operand in range,
//! and a call makes room for the whole of the callee's frame.

use super::tiers::{built, streamed};
use super::{Caller, Machine, Permissions, Rejection, Splice, Stop, data, endless_rule, stream};
use crate::bytecode::{Frame, Instr, Program, RoutineId, SnippetId, Test, Verified};
use crate::functions::Environment;
use crate::heap::{Full, Heap, push_element};
use crate::printf::FloatFormat;
use crate::trap::Trap;
use crate::units::Conversion;
use crate::value::Value;
use crate::watch::Watch;
use crate::{Dialect, limits, print};

/// Where the machine was when it stopped.
#[derive(Debug, Default)]
pub(super) struct Position {
    pub instruction: usize,
    /// Where the current frame's registers start.
    pub base: usize,
}

/// The cell of a file handle that holds the file's number. [`super::FILE_NAME`] follows it.
const FILE_NUMBER: usize = 0;

impl Machine {
    pub(super) fn dispatch(
        &mut self,
        verified: &Verified,
        heap: &mut Heap<'_>,
        permissions: Permissions,
        dialect: Dialect,
        position: &mut Position,
    ) -> Result<Value, Stop> {
        let program = verified.program();
        let mut floats: Option<FloatFormat<'_>> = None;
        let snippet = |id: SnippetId| &program.snippets[id.index()][..];
        let mut regs = &mut self.registers[..];
        let output = &mut self.output;
        let mut next = position.instruction;
        loop {
            position.instruction = next;
            output.make_room()?;
            let max_output = permissions.max_output;
            let environment = &Environment { dialect, max_output, floats: floats.as_ref() };
            next = stream::run(verified, environment, heap, regs, output, next);
            if !output.has_room() {
                continue;
            }
            position.instruction = next;
            next += 1;
            match program.code[position.instruction] {
                Instr::EmitConstant { text } => {
                    output.bytes(program.text(text).unwrap_or_default())?
                }
                Instr::Emit { before, src, after } => {
                    output.between(snippet(before), snippet(after), |output| {
                        output.value(regs[src.index()], heap, environment)
                    })?
                }
                Instr::EmitSlot { before, node, slot, after } => {
                    output.between(snippet(before), snippet(after), |output| {
                        output.value(heap.slot(regs[node.index()], slot.index()), heap, environment)
                    })?;
                }
                Instr::EmitJoined { before, src, separator, after } => {
                    output.between(snippet(before), snippet(after), |output| {
                        output.joined(regs[src.index()], snippet(separator), heap, environment)
                    })?;
                }
                Instr::EmitJoinedSlot { before, node, slot, separator, after } => {
                    let sequence = heap.slot(regs[node.index()], slot.index());
                    output.between(snippet(before), snippet(after), |output| {
                        output.joined(sequence, snippet(separator), heap, environment)
                    })?;
                }
                Instr::EmitLaidOut { before, src: node, layout, after }
                | Instr::EmitLaidOutSlot { before, node, layout, after, .. } => {
                    let value = match program.code[position.instruction] {
                        Instr::EmitLaidOutSlot { slot, .. } => {
                            heap.slot(regs[node.index()], slot.index())
                        }
                        _ => regs[node.index()],
                    };
                    let unchanged = heap.checkpoint();
                    let (function, operands) = program.layouts[layout.index()].call(value, heap)?;
                    let text = function.call(heap, &mut self.workspace, environment, &operands)?;
                    let text = heap.bytes(text).unwrap_or_default();
                    output.between(snippet(before), snippet(after), |output| output.bytes(text))?;
                    heap.rewind(unchanged);
                }
                Instr::Convert { dst, src, conversion } => {
                    let prepared = &verified.conversions[conversion.index()];
                    let convert = |x| Conversion::check_size(prepared.apply(x));
                    regs[dst.index()] =
                        data::convert(heap, &mut self.elements, regs[src.index()], convert)?;
                }
                Instr::LoadIndex { dst, src, key } => {
                    regs[dst.index()] = data::index(
                        heap,
                        &mut self.elements,
                        regs[src.index()],
                        regs[key.index()],
                    )?;
                }
                Instr::Load { dst, constant } => {
                    regs[dst.index()] =
                        data::wide_constant(heap, program.constants[constant.index()])?
                }
                Instr::LoadKey { dst, src, key, through_lists } => {
                    let key = verified.immediates[key.index()].map_or_else(
                        || data::wide_constant(heap, program.constants[key.index()]),
                        Ok,
                    )?;
                    regs[dst.index()] =
                        data::key(heap, &mut self.elements, regs[src.index()], key, through_lists)?;
                }
                Instr::Push { src } => push_element(&mut self.elements, regs[src.index()])?,
                Instr::JumpIf { src, test, expect, to } => {
                    let value = regs[src.index()];
                    if test == Test::Set {
                        let check = || Watch::Condition.check(heap, value, Value::NOTHING);
                        self.findings.note(position.instruction, check);
                    }
                    if data::test(heap, value, test)? == expect {
                        next = to.index();
                    }
                }
                Instr::Watch { watch, src, other } => {
                    let check = || watch.check(heap, regs[src.index()], regs[other.index()]);
                    self.findings.note(position.instruction, check);
                }
                Instr::JumpIfCompare { left, function, right, expect, to } => {
                    let operands = [regs[left.index()], regs[right.index()]];
                    if function.call(heap, &mut self.workspace, environment, &operands)?
                        == Value::bool(expect)
                    {
                        next = to.index();
                    }
                }
                instr @ (Instr::Call { routine, frame }
                | Instr::CallOnce { routine, frame, .. }) => {
                    if let Instr::CallOnce { cycle, .. } = instr {
                        let key = (routine, regs[usize::from(frame.0)]);
                        self.results.try_reserve(1).map_err(|_| Full)?;
                        match *self.results.entry(key).or_insert(Value::NULL) {
                            Value::NULL => self.results.insert(key, Value::NOTHING),
                            Value::NOTHING => return Err(Stop::Failure(cycle)),
                            known => {
                                regs[usize::from(frame.0)] = known;
                                continue;
                            }
                        };
                        push_element(&mut self.pending, key)?;
                    }
                    if let Some(beyond) = self.callers.len().checked_sub(permissions.max_depth)
                        && (program.routines[routine.index()].is_rule
                            || beyond >= limits::SEARCH_DEPTH)
                    {
                        return Err(endless_rule().into());
                    }
                    let remembers = matches!(instr, Instr::CallOnce { .. });
                    push_element(
                        &mut self.callers,
                        Caller { resume_at: next as u32, base: position.base as u32, remembers },
                    )?;
                    (position.base, next) =
                        enter(program, &mut self.registers, routine, position.base, frame)?;
                    regs = &mut self.registers[position.base..];
                }
                Instr::Return { src } => {
                    let result = regs[src.index()];
                    let Some(caller) = self.callers.pop() else { return Ok(result) };
                    regs[0] = result;
                    if caller.remembers {
                        self.results.extend(self.pending.pop().map(|key| (key, result)));
                    }
                    position.base = caller.base as usize;
                    next = caller.resume_at as usize;
                    regs = &mut self.registers[position.base..];
                }
                Instr::Fail { failure } => return Err(Stop::Failure(failure)),

                Instr::Reject { message, reads } => {
                    let rejection =
                        Rejection::new(heap, regs[message.index()], regs[reads.index()]);
                    return Err(Stop::Rejected(Box::new(rejection)));
                }
                Instr::Floats { pattern } => {
                    floats = program.text(pattern).map(FloatFormat::parse).transpose()?
                }
                Instr::CaptureStart { mark } => regs[mark.index()] = heap.int(output.end as i64)?,
                Instr::CaptureEnd { dst, mark } => {
                    let start = regs[mark.index()].as_small_int().map(|start| start as usize);
                    let start = start.filter(|&start| start >= self.files.stretch_start());
                    let text = start
                        .and_then(|start| output.take_from(start))
                        .ok_or_else(Trap::damaged)?;
                    if heap.made_text() + text.len() > permissions.max_output {
                        return Err(print::too_much_text(permissions.max_output).into());
                    }
                    regs[dst.index()] = heap.text(text)?;
                }
                Instr::Open { dst, name, executable } => {
                    let name = regs[name.index()];
                    let spelling = heap.bytes(name).ok_or_else(Trap::damaged)?;
                    let number =
                        self.files.open(spelling, executable, permissions.allow_outside)?;
                    regs[dst.index()] = heap.node(&[Value::count(number), name])?;
                }
                Instr::OpenKnown { dst, name, executable } => {
                    let number = self
                        .files
                        .open_normal(program.text(name).unwrap_or_default(), executable)?;
                    regs[dst.index()] = heap.node(&[
                        Value::count(number),
                        verified.immediates[name.index()].unwrap_or_default(),
                    ])?;
                }
                Instr::Select { file, on_new_line } => {
                    let number = heap.slot(regs[file.index()], FILE_NUMBER).index();
                    if self.files.select(number, output.end)? && on_new_line {
                        output.bytes(b"\n")?;
                    }
                }
                Instr::Claim { file } => {
                    self.files.claim(heap.slot(regs[file.index()], FILE_NUMBER).index())?
                }
                Instr::Copy { file, source } => {
                    let number = heap.slot(regs[file.index()], FILE_NUMBER).index();
                    self.files.copy(number, Splice { source, offset: output.end })?;
                }
                Instr::DropIfBlank { file } => {
                    self.files.drop_if_blank(heap.slot(regs[file.index()], FILE_NUMBER).index())?
                }
                Instr::Apply { dst, function, args } => {
                    let operands = &regs[usize::from(args.first)..][..usize::from(args.count)];
                    regs[dst.index()] =
                        function.call(heap, &mut self.workspace, environment, operands)?;
                }
                instr @ built!() => data::build(instr, program, heap, regs, &mut self.elements)?,
                streamed!() => return Err(Trap::damaged().into()),
            }
        }
    }
}

/// Makes room for a callee's frame. Returns where it starts, and the callee's first instruction.
#[inline]
fn enter(
    program: &Program,
    registers: &mut Vec<Value>,
    routine: RoutineId,
    base: usize,
    frame: Frame,
) -> Result<(usize, usize), Full> {
    let callee = &program.routines[routine.index()];
    let base = base + usize::from(frame.0);
    let end = base + usize::from(callee.registers);
    if end > registers.len() {
        if end > limits::HEAP_CELLS {
            return Err(Full);
        }
        registers.try_reserve(end - registers.len()).map_err(|_| Full)?;
        registers.resize(end, Value::NOTHING);
    }
    Ok((base, callee.entry as usize))
}
