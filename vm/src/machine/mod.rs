//! The register machine.
//!
//! It runs a [`Verified`] program over a loaded [`Heap`]. It looks up no names, and calls use its
//! own stack of frames rather than the native one. A `Machine` keeps its buffers from one input
//! to the next, so a warm one allocates nothing.
//!
//! Dispatch is in two tiers. `stream` runs the instructions that only read data and append text,
//! in their usual cases, and hands anything else to `dispatch`, which can allocate and fail.

mod data;
mod dispatch;
mod files;
mod output;
mod stream;
mod tiers;

pub use data::{convert, test};
use files::Files;
pub use files::{OutputFile, Splice};
use output::Output;
use rustc_hash::FxHashMap;

use crate::bytecode::{FailureId, RoutineId, Verified};
use crate::diagnostic::{Diagnostic, Span};
use crate::functions::Workspace;
use crate::heap::Heap;
use crate::limits;
use crate::trap::Trap;
use crate::value::Value;
use crate::watch::Findings;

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

/// Why a run stopped early.
#[derive(Debug)]
enum Stop {
    Trap(Trap),
    Failure(FailureId),
}

impl<T: Into<Trap>> From<T> for Stop {
    #[cold]
    fn from(trap: T) -> Self {
        Self::Trap(trap.into())
    }
}

/// A run that failed.
#[derive(Debug)]
pub struct RunError {
    stop: Stop,
    instruction: usize,
    /// Where the record being rendered starts in the input.
    data: Option<usize>,
}

impl RunError {
    /// Places the error in the program and the data. `quote` gives the source text of a span.
    pub fn locate<'s>(self, program: &Verified, quote: impl Fn(Span) -> &'s str) -> Diagnostic {
        let program = program.program();
        let site = program.site(self.instruction).cloned().unwrap_or_default();
        let data = self.data.map(|at| Span::data(at..at + 1));
        match self.stop {
            Stop::Failure(id) => program.failures[id.index()].locate(site.span, data),
            // The end of the program has no source, and an error found there is no one line's.
            Stop::Trap(trap) if site.span == Span::default() => {
                Diagnostic { labels: Vec::new(), ..trap.at(site.span) }
            }
            Stop::Trap(trap) => trap.locate(site.span, &site.operands, quote).while_rendering(data),
        }
    }
}

/// The error of rules that nest without end.
#[cold]
pub fn endless_rule() -> Trap {
    Trap::new(format!("a rule renders itself without end (more than {} deep)", limits::RULE_DEPTH))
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
#[derive(Debug, Default)]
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
        self.registers.clear();
        self.registers.resize(program.program().routines[0].registers.into(), Value::NOTHING);
        self.registers[0] = root;
        self.callers.clear();
        self.elements.clear();
        self.pending.clear();
        self.findings = Findings::default();
        self.forget_results();
        self.output.reset(permissions.max_output);
        self.files.reset();

        let mut position = dispatch::Position::default();
        let result = self.dispatch(program, heap, permissions, &mut position).and_then(|value| {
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
            if found.iter().all(|known| known.span() != Some(span)) {
                found.push(finding.locate(span, quote(span)));
            }
        }
    }

    /// File number `index` of the last run, in the order of their creation.
    pub fn output(&self, index: usize) -> Option<OutputFile<'_>> {
        self.files.get(index, self.output.written())
    }
}
