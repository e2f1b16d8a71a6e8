//! Checks bytecode once, so that the machine need not check it again for every input.
//!
//! A [`Verified`] program, which only this module can construct, satisfies:
//! - V1: its schema is sound, and its constants and snippets are in range, and `OpenKnown` names
//!   stay in their folder.
//! - V2: every index in an operand is within its table, and every register within its frame.
//! - V3: control stays in its routine: jumps land there, and the last instruction does not fall
//!   through.
//! - V4: every routine ends. Only `Next` jumps backward, loops nest properly, and nothing in a
//!   loop's body writes the loop's counters, so each `Next` uses up one of finitely many cells.
//!
//! Types are not checked. Values carry their own tags and handles are checked when followed, so a
//! value of the wrong type gives wrong text or an error, never a panic. The machine limits call
//! depth.

use std::fmt;
use std::ops::Range;

use super::{Constant, Instr, Loop, Operand, Program, SnippetId};
use crate::functions::{Layout, QuickLayout};
use crate::load::Plan;
use crate::output_name::is_normal_name;
use crate::units::Prepared;
use crate::value::Value;

/// Why a program cannot be run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    instruction: Option<usize>,
    reason: &'static str,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.instruction {
            Some(at) => write!(f, "instruction {at}: {}", self.reason),
            None => f.write_str(self.reason),
        }
    }
}

/// A snippet padded so that it is copied in one move. The last byte is its length.
pub(crate) type PaddedSnippet = [u8; SnippetId::LONGEST + 1];

/// A program that is safe to run, with the tables that are derived from it.
#[derive(Debug)]
pub struct Verified {
    program: Program,
    pub(crate) snippets: Vec<PaddedSnippet>,
    /// Each constant as a value, unless it needs a heap.
    pub(crate) immediates: Vec<Option<Value>>,
    pub(crate) layouts: Vec<QuickLayout>,
    pub(crate) conversions: Vec<Prepared>,
    plan: Plan,
}

impl Verified {
    /// Checks a program.
    pub fn new(program: Program) -> Result<Self, VerifyError> {
        let invalid = |reason| VerifyError { instruction: None, reason };
        tables(&program).map_err(invalid)?;
        for routine in 0..program.routines.len() {
            RoutineCheck::new(&program, routine).run()?;
        }
        let pad = |text: &Vec<u8>| {
            let mut padded = [text.len() as u8; SnippetId::LONGEST + 1];
            padded[..text.len()].copy_from_slice(text);
            padded
        };
        Ok(Self {
            snippets: program.snippets.iter().map(pad).collect(),
            immediates: program.constants.iter().map(|constant| constant.immediate()).collect(),
            layouts: program.layouts.iter().map(Layout::prepare).collect(),
            conversions: program
                .conversions
                .iter()
                .map(|conversion| conversion.prepare())
                .collect(),
            plan: Plan::new(program.schema())
                .map_err(|_| invalid("a default does not fit its field"))?,
            program,
        })
    }

    /// The program.
    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// What the loaders need to read its data.
    #[inline]
    pub fn plan(&self) -> &Plan {
        &self.plan
    }
}

fn ensure(holds: bool, reason: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(reason) }
}

fn tables(program: &Program) -> Result<(), &'static str> {
    let in_pool = |constant: &Constant| match *constant {
        Constant::Text { start, end } => start <= end && end as usize <= program.pool.len(),
        _ => true,
    };
    let entries = || {
        program.routines.iter().map(|routine| routine.entry as usize).chain([program.code.len()])
    };
    ensure(program.schema().is_none_or(|schema| schema.is_sound()), "the schema is inconsistent")?;
    let constraints = program.schema().map_or(0, |schema| schema.constraints.len());
    let is_routine = |routine: &super::RoutineId| routine.index() < program.routines.len();
    ensure(
        program.constraints.len() == constraints && program.constraints.iter().all(is_routine),
        "a constraint has no routine",
    )?;
    ensure(program.constants.iter().all(in_pool), "a text constant is outside the pool")?;
    ensure(program.snippets.first().is_some_and(Vec::is_empty), "snippet 0 is not empty")?;
    ensure(
        program.snippets.iter().all(|text| text.len() <= SnippetId::LONGEST),
        "a snippet is too long",
    )?;
    ensure(
        program.conversions.iter().all(|conversion| conversion.is_sound()),
        "a unit's powers are too large",
    )?;
    ensure(
        program.routines.first().is_some_and(|main| main.entry == 0),
        "there is no main routine",
    )?;
    ensure(
        program.routines.iter().all(|routine| routine.registers > 0),
        "a routine has no registers",
    )?;
    ensure(entries().is_sorted_by(|a, b| a < b), "a routine is empty or out of order")
}

/// A loop whose body is being checked.
struct OpenLoop {
    body: usize,
    counters: Range<usize>,
}

struct RoutineCheck<'p> {
    program: &'p Program,
    code: Range<usize>,
    registers: usize,
    loops: Vec<OpenLoop>,
}

impl<'p> RoutineCheck<'p> {
    fn new(program: &'p Program, routine: usize) -> Self {
        let registers = usize::from(program.routines[routine].registers);
        Self { program, code: program.routine_range(routine), registers, loops: Vec::new() }
    }

    /// Walks backward, so that a loop's `Next` is met before its body.
    fn run(mut self) -> Result<(), VerifyError> {
        for at in self.code.clone().rev() {
            while self.loops.last().is_some_and(|open| open.body > at) {
                self.loops.pop();
            }
            self.instruction(at).map_err(|reason| VerifyError { instruction: Some(at), reason })?;
        }
        Ok(())
    }

    fn instruction(&mut self, at: usize) -> Result<(), &'static str> {
        let mut instr = self.program.code[at];
        ensure(
            at + 1 < self.code.end || !instr.falls_through(),
            "control runs off the end of the routine",
        )?;
        let targets = match instr {
            Instr::Next { .. } => {
                self.loops.last().map_or(self.code.start, |outer| outer.body)..at + 1
            }
            _ => at + 1..self.code.end,
        };
        let mut verdict = Ok(());
        instr.visit_operands(|operand| {
            verdict = verdict.and_then(|()| self.operand(operand, &targets))
        });
        verdict?;
        match instr {
            Instr::Next { state, body, .. } => {
                self.loops.push(OpenLoop {
                    body: body.index(),
                    counters: state.index() + 1..state.index() + Loop::REGISTERS,
                });
                Ok(())
            }
            Instr::LoadPass { state, .. } => {
                self.reads(state.index()..state.index() + Loop::REGISTERS)
            }
            Instr::Apply { function, args, .. } => {
                ensure(function.runs_with(args.count.into()), "wrong number of arguments")
            }
            Instr::Arrange { args, .. } => ensure(args.count == 3, "wrong number of arguments"),
            Instr::OpenKnown { name, .. } => ensure(
                self.program.text(name).is_some_and(is_normal_name),
                "an output's name is not plain",
            ),
            Instr::JumpIfCompare { function, .. } => {
                ensure(function.is_comparison(), "not a comparison")
            }
            _ => Ok(()),
        }
    }

    fn reads(&self, registers: Range<usize>) -> Result<(), &'static str> {
        ensure(registers.end <= self.registers, "a register is outside the frame")
    }

    fn writes(&self, registers: Range<usize>) -> Result<(), &'static str> {
        let spared = |open: &OpenLoop| {
            registers.end <= open.counters.start || open.counters.end <= registers.start
        };
        ensure(self.loops.iter().all(spared), "a loop's counter is overwritten in its body")?;
        self.reads(registers)
    }

    fn operand(&self, operand: Operand<'_>, targets: &Range<usize>) -> Result<(), &'static str> {
        let program = self.program;
        let within =
            |index: usize, length: usize| ensure(index < length, "an index is outside its table");
        let lands =
            |target: usize| ensure(targets.contains(&target), "a jump goes where it may not");
        match operand {
            Operand::Reg(reg) => self.reads(reg.index()..reg.index() + 1),
            Operand::Args(args) => {
                self.reads(args.first.into()..usize::from(args.first) + usize::from(args.count))
            }
            Operand::Dst(dst) => self.writes(dst.index()..dst.index() + 1),
            Operand::Loop(state) => self.writes(state.index()..state.index() + Loop::REGISTERS),
            Operand::Frame(frame) => {
                self.writes(frame.0.into()..self.registers.max(usize::from(frame.0) + 1))
            }
            Operand::Target(target) => lands(target.index()),
            Operand::Table(table) => {
                within(table.index(), program.tables.len())?;
                program.tables[table.index()]
                    .targets
                    .iter()
                    .try_for_each(|target| lands(target.index()))
            }
            Operand::Snippet(id) => within(id.index(), program.snippets.len()),
            Operand::Constant(id) => within(id.index(), program.constants.len()),
            Operand::NumberConstant(id) => within(id.index(), program.constants.len()),
            Operand::Routine(id) => within(id.index(), program.routines.len()),
            Operand::Conversion(id) => within(id.index(), program.conversions.len()),
            Operand::Layout(id) => within(id.index(), program.layouts.len()),
            Operand::Failure(id) => within(id.index(), program.failures.len()),
            Operand::Record(id) => ensure(program.has_record(*id), "no such record"),
            Operand::Union(id) => {
                within(id.0 as usize, program.schema().map_or(0, |schema| schema.unions.len()))
            }
            // The caller owns the sources, and checks the number when it makes the copy.
            Operand::Source(_) => Ok(()),
            Operand::Slot(_)
            | Operand::Function(_)
            | Operand::Arrangement(_)
            | Operand::Orders(_)
            | Operand::Test(_)
            | Operand::Pass(_)
            | Operand::Watch(_)
            | Operand::Flag(_)
            | Operand::Byte(_)
            | Operand::Number(_) => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::*;

    fn verdict(code: Vec<Instr>) -> Result<(), String> {
        let program = Program {
            layouts: Vec::new(),
            dialect: Dialect::Template,
            input: InputShape::Schemaless,
            code,
            routines: vec![Routine {
                name: String::new(),
                entry: 0,
                registers: 12,
                is_rule: false,
            }],
            pool: Vec::new(),
            constants: Vec::new(),
            snippets: vec![Vec::new()],
            tables: Vec::new(),
            conversions: Vec::new(),
            failures: Vec::new(),
            watched_names: Vec::new(),
            constraints: Vec::new(),
            expansions: Default::default(),
            sites: Vec::new(),
        };
        Verified::new(program).map(drop).map_err(|invalid| invalid.to_string())
    }

    fn next(state: u16, body: u32) -> Instr {
        Instr::Next { state: Loop(state), separator: SnippetId::EMPTY, body: Target(body) }
    }

    const RETURN: Instr = Instr::Return { src: Reg(0) };
    const IDLE: Instr = Instr::Move { dst: Dst(0), src: Reg(0) };

    #[test]
    fn accepts_nested_loops() {
        assert_eq!(verdict(vec![IDLE, IDLE, next(5, 1), next(1, 0), RETURN]), Ok(()));
    }

    #[test]
    fn refuses_each_way_to_run_forever_or_out_of_bounds() {
        let call = Instr::Call { routine: RoutineId(0), frame: Frame(1) };
        for (code, expected) in [
            (vec![IDLE], "runs off the end"),
            (vec![Instr::Jump { to: Target(0) }], "may not"),
            (vec![Instr::Jump { to: Target(2) }, RETURN], "may not"),
            (
                vec![Instr::Move { dst: Dst(2), src: Reg(0) }, next(1, 0), RETURN],
                "counter is overwritten",
            ),
            (vec![call, next(1, 0), RETURN], "counter is overwritten"),
            (vec![IDLE, IDLE, next(5, 0), next(1, 1), RETURN], "may not"),
            (vec![Instr::Return { src: Reg(12) }], "outside the frame"),
            (
                vec![Instr::Load { dst: Dst(0), constant: ConstantId(0) }, RETURN],
                "outside its table",
            ),
        ] {
            let reason = verdict(code).unwrap_err();
            assert!(reason.contains(expected), "{reason}");
        }
    }
}
