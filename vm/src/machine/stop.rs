//! The ways in which a run can fail, and their messages.

use crate::bytecode::{FailureId, Verified};
use crate::diagnostic::{Diagnostic, SourceId, Span};
use crate::heap::{Heap, View};
use crate::limits;
use crate::path::{Blame, DataPath, PathStep};
use crate::trap::Trap;
use crate::value::Value;

/// Why a run stopped early.
#[derive(Debug)]
pub(super) enum Stop {
    Trap(Trap),
    Failure(FailureId),
    Rejected(Box<Rejection>),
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
    pub(super) stop: Stop,
    pub(super) instruction: usize,
    /// Where the record being rendered starts in the input.
    pub(super) data: Option<usize>,
}

impl RunError {
    /// Places the error in the program and the data. `quote` gives the source text of a span.
    pub fn locate<'s>(self, program: &Verified, quote: impl Fn(Span) -> &'s str) -> Stopped {
        let program = program.program();
        let site = program.site(self.instruction).cloned().unwrap_or_default();
        let data = self.data.map(|at| Span::data(at..at + 1));
        Stopped::from(match self.stop {
            Stop::Rejected(rejection) => return rejection.locate(site.span, data),
            Stop::Failure(id) => program.failures[id.index()].locate(site.span, data),
            // The end of the program has no source, and an error found there is no one line's.
            Stop::Trap(trap) if site.span == Span::default() => {
                Diagnostic { labels: Vec::new(), ..trap.at(site.span) }
            }
            Stop::Trap(trap) => trap.locate(site.span, &site.operands, quote).while_rendering(data),
        })
    }
}

/// The error of rules that nest without end.
#[cold]
pub fn endless_rule() -> Trap {
    Trap::new(format!("a rule renders itself without end (more than {} deep)", limits::RULE_DEPTH))
}

/// A `require` that does not hold.
#[derive(Debug)]
pub struct Rejection {
    /// What it says.
    pub message: String,
    /// What it read: a record or an object, and one of its members.
    pub reads: Vec<(Value, PathStep)>,
}

impl Rejection {
    /// From the operands of `Reject`.
    pub(super) fn new(heap: &Heap<'_>, message: Value, reads: Value) -> Self {
        let message = String::from_utf8_lossy(heap.bytes(message).unwrap_or_default()).into_owned();
        let (pairs, _) = heap.items(reads).unwrap_or_default().as_chunks();
        let reads = pairs.iter().map(|&[owner, name]| (owner, PathStep::of_key(heap, name)));
        Self { message, reads: reads.collect() }
    }

    /// The error for the condition at `span`, met while rendering the record at `data`.
    pub fn locate(self, span: Span, data: Option<Span>) -> Stopped {
        let in_data = data.map(|data| (data, IN_DATA.to_owned()));
        let error = Diagnostic::error(self.message.trim());
        let error = Diagnostic { labels: Vec::from_iter(in_data), ..error };
        Stopped { error: error.at(span, "required here"), reads: self.reads }
    }
}

const IN_DATA: &str = "in this data";

/// The error of a run, whose places in the data may not have been found yet.
#[derive(Debug)]
pub struct Stopped {
    /// The error, with its places in the program.
    pub error: Diagnostic,
    reads: Vec<(Value, PathStep)>,
}

impl From<Diagnostic> for Stopped {
    fn from(error: Diagnostic) -> Self {
        Self { error, reads: Vec::new() }
    }
}

impl Stopped {
    /// The error with the paths of the values to blame, in the data at `root`.
    pub fn blame(self, program: &Verified, heap: &Heap<'_>, root: Value) -> Blame {
        let Self { mut error, reads } = self;
        let schema = program.program().schema();
        let mut values = Vec::new();
        for (owner, member) in reads {
            // Only these are told apart by their handles.
            let is_owner = matches!(heap.view(owner), View::Node | View::Object(_));
            let path = is_owner.then(|| DataPath::of(heap, schema, root, owner)).flatten();
            let Some(DataPath(steps)) = path else { continue };
            let value = (DataPath([steps, vec![member]].concat()), IN_DATA.to_owned());
            if !values.contains(&value) {
                values.push(value);
            }
        }
        if !values.is_empty() {
            error.labels.retain(|(span, _)| span.source != SourceId::DATA);
        }
        Blame { error, values }
    }
}
