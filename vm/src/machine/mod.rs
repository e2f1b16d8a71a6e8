//! The register machine.
//!
//! It runs a [`Verified`] program over a loaded [`Heap`]. It looks up no names, and calls use its
//! own stack of frames rather than the native one. A `Machine` keeps its buffers from one input
//! to the next, so a warm one allocates nothing.
//!
//! Dispatch is in two tiers. `stream` runs the instructions that only read data and append text,
//! in their usual cases, and hands anything else to `dispatch`, which can allocate and fail.

mod arithmetic;
mod data;
mod dispatch;
mod emit;
mod files;
mod output;
mod stop;
mod stream;
mod tiers;

pub use data::{convert, test};
use files::Files;
pub use files::{OutputFile, Splice};
use output::Output;
use rustc_hash::FxHashMap;
use stop::Stop;
pub use stop::{Rejection, RunError, Stopped, endless_rule};

use crate::bytecode::{RoutineId, Verified};
use crate::diagnostic::{Diagnostic, Span};
use crate::functions::Workspace;
use crate::heap::Heap;
use crate::schema::ConstraintId;
use crate::value::Value;
use crate::watch::Findings;
use crate::{Dialect, limits};

/// The slot of a file handle that holds its name, as the program spelt it.
pub const FILE_NAME: u16 = 1;

/// What a run may do.
#[derive(Clone, Copy, Debug)]
pub struct Permissions {
    /// The most bytes of text that it may produce.
    pub max_output: usize,
    /// Whether an output's name may lead outside the output folder.
    pub allow_outside: bool,
    /// The most rules that may be open at once.
    pub max_depth: usize,
}

impl Default for Permissions {
    fn default() -> Self {
        Self {
            max_output: limits::DEFAULT_OUTPUT_BYTES,
            allow_outside: false,
            max_depth: limits::RULE_DEPTH,
        }
    }
}

/// A call in progress.
#[derive(Clone, Copy, Debug)]
struct Caller {
    resume_at: u32,
    /// Where the caller's registers start.
    base: u32,
    /// Whether the result is to be remembered for the newest of `Machine::pending`.
    remembers: bool,
}

/// One thread's registers, stacks and output buffers.
#[derive(Default)]
pub struct Machine {
    registers: Vec<Value>,
    callers: Vec<Caller>,
    /// The elements of the lists being built.
    elements: Vec<Value>,
    /// The results of `CallOnce`. A call that has not returned has nothing.
    results: FxHashMap<(RoutineId, Value), Value>,
    pending: Vec<(RoutineId, Value)>,
    workspace: Workspace,
    output: Output,
    files: Files,
    /// By instruction.
    findings: Findings<usize>,
}

impl Machine {
    /// Runs `program` on the loaded value `root` and returns the main routine's result.
    /// [`Self::output`] then has the files.
    pub fn run(
        &mut self,
        program: &Verified,
        heap: &mut Heap<'_>,
        root: Value,
        permissions: Permissions,
    ) -> Result<Value, RunError> {
        self.findings = Findings::default();
        self.forget_results();
        self.files.reset();
        let dialect = program.program().dialect;
        let mut position = self.start(program, RoutineId(0), root, permissions);
        let result = self.dispatch(program, heap, permissions, dialect, &mut position);
        let result = result.and_then(|value| {
            self.files.finish(self.output.text()?)?;
            Ok(value)
        });
        result.map_err(|stop| {
            self.files.reset();
            let context =
                program.program().site(position.instruction).and_then(|site| site.context);
            let record = context.and_then(|reg| self.registers.get(position.base + reg.index()));
            RunError {
                stop,
                instruction: position.instruction,
                data: record.and_then(|&record| heap.position(record)),
            }
        })
    }

    /// Whether `value` satisfies one of the constraints of the program's schema. It leaves the heap
    /// as it was. `quote` gives the source text of a span.
    pub fn satisfies<'s>(
        &mut self,
        program: &Verified,
        heap: &mut Heap<'_>,
        constraint: ConstraintId,
        value: Value,
        quote: impl Fn(Span) -> &'s str,
    ) -> Result<bool, Diagnostic> {
        let routine = program.program().constraints[constraint.0 as usize];
        let permissions = Permissions::default();
        let before = heap.checkpoint();
        self.files.reset();
        let mut position = self.start(program, routine, value, permissions);
        let result = self.dispatch(program, heap, permissions, Dialect::Expression, &mut position);
        heap.rewind(before);
        let failed = |stop| RunError { stop, instruction: position.instruction, data: None };
        result
            .map(|answer| answer == Value::TRUE)
            .map_err(|stop| failed(stop).locate(program, quote).error)
    }

    /// Readies the machine to run `routine` on `argument`.
    #[inline]
    fn start(
        &mut self,
        program: &Verified,
        routine: RoutineId,
        argument: Value,
        permissions: Permissions,
    ) -> dispatch::Position {
        let routine = &program.program().routines[routine.index()];
        self.registers.clear();
        self.registers.resize(routine.registers.into(), Value::NOTHING);
        self.registers[0] = argument;
        self.callers.clear();
        self.elements.clear();
        self.pending.clear();
        self.output.reset(permissions.max_output);
        dispatch::Position { instruction: routine.entry as usize, base: 0 }
    }

    /// Clearing takes time in the table's capacity, so one huge input must not slow all later ones.
    fn forget_results(&mut self) {
        if self.results.capacity() > 64 * self.results.len().max(64) {
            self.results = FxHashMap::default();
        }
        self.results.clear();
    }

    /// Moves the warnings of the last run to `found`. `quote` gives the source text of a span.
    pub fn take_warnings<'s>(
        &mut self,
        program: &Verified,
        quote: impl Fn(Span) -> &'s str,
        found: &mut Vec<Diagnostic>,
    ) {
        for (instruction, finding) in self.findings.drain() {
            let span =
                program.program().site(instruction).map(|site| site.span).unwrap_or_default();
            // One place may have become several instructions.
            if found
                .iter()
                .all(|known| known.span().map(Span::as_written) != Some(span.as_written()))
            {
                found.push(finding.locate(span, quote(span)));
            }
        }
    }

    /// File number `index` of the last run, in the order of their creation.
    pub fn output(&self, index: usize) -> Option<OutputFile<'_>> {
        self.files.get(index, self.output.written())
    }
}
