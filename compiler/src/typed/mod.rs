//! The typed program: what analysis gives, and all that code generation needs.
//!
//! Nothing is left to look up in it. Names have become locals and fields, rules have become
//! routines, and units have become conversions. Where a value may have several types, the code that
//! uses it stands once for each, behind a test. With `gap: float (mm)?`, the template
//! `{{convert[m](gap ?? 1 (mm))}}` is roughly:
//!
//! ```text
//! let a: float (mm) = choice { if root.gap is present { yield root.gap }; yield 1.0 }
//! let b: float (m) = convert a by 0.001
//! print b
//! ```
//!
//! It knows no registers, jumps or instructions. Blocks lie in one vector, so that a deep program
//! is dropped without recursion.

mod builder;
mod value;

use std::rc::Rc;

pub(crate) use builder::Builder;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use torok_vm::bytecode::{Failure, Pass, RoutineId, Test};
use torok_vm::diagnostic::{SourceId, Span};
use torok_vm::functions::{Arrangement, Function};
use torok_vm::schema::UnionId;
use torok_vm::units::Conversion;
use torok_vm::watch::Watch;
pub(crate) use value::{Local, Place, Value};

use crate::types::{Mark, Ty};

/// A position in [`Program::blocks`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BlockId(u32);

/// A position in [`Program::element_types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ListId(u32);

/// A position in [`Program::failures`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FailureId(u32);

impl FailureId {
    /// Stands for any failed `require`, whose message is not among the failures.
    pub(crate) const REJECTION: Self = Self(u32::MAX);
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    /// The first is the main routine. A pattern has none.
    pub routines: Vec<Routine>,
    blocks: Vec<Vec<Step>>,
    /// For each list that is built, the type of its elements. It is known only once all are.
    element_types: Vec<Ty>,
    failures: IndexSet<(Span, Failure), FxBuildHasher>,
    pub local_count: usize,
}

impl Program {
    pub(crate) fn block(&self, id: BlockId) -> &[Step] {
        &self.blocks[id.0 as usize]
    }

    pub(crate) fn element_type(&self, list: ListId) -> Ty {
        self.element_types[list.0 as usize]
    }

    /// A failure and its place.
    pub(crate) fn failure(&self, id: FailureId) -> &(Span, Failure) {
        &self.failures[id.0 as usize]
    }
}

#[derive(Debug, Default)]
pub(crate) struct Routine {
    /// What the disassembler calls it.
    pub name: String,
    pub purpose: Purpose,
    pub parameters: Vec<Local>,
    pub body: BlockId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Purpose {
    #[default]
    Main,
    /// The body of the rule with the selector at this span, for one type.
    Rule(Span),
    /// The matches of a `::type` below one type.
    Search,
    /// Whether its argument satisfies one of the schema's constraints.
    Constraint,
    /// The body of a rule that nothing uses, or a function's trial. It is checked, and never run.
    Unused,
}

/// A statement and its origin.
#[derive(Debug)]
pub(crate) struct Step {
    pub statement: Statement,
    pub site: Site,
}

/// Where a failure in a step is shown.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site {
    pub span: Span,
    /// The record being rendered, which gives the place in the data.
    pub record: Option<Local>,
}

#[derive(Debug)]
pub(crate) enum Statement {
    /// Defines a local, which lasts to the end of the block.
    Let {
        local: Local,
        ty: Ty,
        value: Expression,
    },
    Assign {
        local: Local,
        value: Value,
    },
    /// A block of its own, so that its locals end with it.
    Scope(BlockId),
    /// Runs the first arm whose condition holds.
    If {
        arms: Vec<(Condition, BlockId)>,
        otherwise: BlockId,
    },
    /// Runs the arm for the variant of a union's value.
    MatchTag {
        value: Local,
        union: UnionId,
        arms: Vec<BlockId>,
    },
    /// Runs the arm for the type that a mixed value has, with that value in `inner`.
    MatchType {
        value: Value,
        inner: Local,
        arms: Vec<BlockId>,
    },
    /// Runs `body` for each element, printing `separator` between the passes. Anything but a list
    /// is a sequence of one, or of none. `is_filled` says that there is a first pass.
    Loop {
        sequence: Value,
        element: Local,
        is_filled: bool,
        separator: Option<Value>,
        body: BlockId,
    },
    /// Ends the [`Expression::Choice`] that defines `choice`.
    Yield {
        choice: Local,
        value: Value,
    },
    /// Ends the innermost [`Condition::Block`].
    Answer(Condition),
    /// Adds to the list or the object being built.
    Push {
        list: ListId,
        value: Value,
    },
    Call {
        routine: RoutineId,
        arguments: Vec<Value>,
    },
    Return(Value),
    Fail(FailureId),
    /// Fails a `require`. `reads` lists the owner and the name of each value to blame.
    Reject {
        message: Value,
        reads: Value,
    },
    /// Prints floats by this pattern from now on, or else in the usual way.
    Floats(Option<Rc<str>>),
    /// Notes a warning if `watch` finds something in `value`, beside `other`.
    Watch {
        watch: Watch,
        value: Value,
        other: Value,
    },
    /// Sets or clears a filtered rule's mark.
    Mark {
        record: Local,
        mark: Mark,
        on: bool,
    },

    /// Prints a value that has no rules.
    Print(Value),
    PrintJoined {
        sequence: Value,
        separator: Value,
    },
    /// Prints the string that a function gives.
    PrintCall {
        function: Function,
        operands: Vec<Value>,
        spans: Vec<Span>,
    },
    /// Prints `separator` unless `started` is false, and makes it true.
    Separate {
        started: Local,
        separator: Value,
    },
    /// `file <<`: text goes to the file from now on, on a new line.
    Append {
        file: Value,
    },
    /// Text goes to `file` while `body` runs.
    Redirect {
        file: Local,
        body: BlockId,
    },
    /// A source of a template folder makes `file`, and no other may.
    Claim {
        file: Local,
    },
    Copy {
        file: Local,
        source: SourceId,
    },
    DropIfBlank {
        file: Local,
    },
}

#[derive(Debug)]
pub(crate) enum Expression {
    Copy(Value),
    /// The value that a `Yield` in the block gives.
    Choice(BlockId),
    /// The values that the block pushes.
    List(BlockId),
    /// The keys and values that the block pushes in turn.
    Object(BlockId),
    /// The text that the block prints.
    Text(BlockId),
    Truth(Condition),
    /// `spans` are the operands', for failures to point at.
    Call {
        function: Function,
        operands: Vec<Value>,
        spans: Vec<Span>,
    },
    Convert {
        value: Value,
        conversion: Conversion,
        span: Span,
    },
    /// The operands are a list, the keys to compare, and the keys for groups.
    Arrange {
        how: Arrangement,
        operands: [Value; 3],
        spans: Vec<Span>,
    },
    /// A mixed value whose type is known, without its label.
    Unlabel(Value),
    /// An entry of an object, or of each one in a list.
    Key {
        object: Value,
        key: Rc<str>,
        through_lists: bool,
    },
    Index {
        sequence: Value,
        key: Value,
        spans: [Span; 2],
    },
    /// An object's values, with its keys defined as `keys`.
    Entries {
        of: Value,
        keys: Local,
    },
    /// The one value in a sequence.
    Single(Value),
    Flatten(Value),
    /// A block or a union's value as schemaless data.
    Reflect(Value),
    /// A fact about the current pass of the loop whose element this is.
    Pass {
        element: Local,
        fact: Pass,
    },
    /// The handle of the output with this name.
    Open {
        name: Value,
        executable: bool,
    },
    FileName(Value),
}

#[derive(Debug)]
pub(crate) enum Condition {
    Known(bool),
    Test(Value, Test),
    HasTag {
        value: Local,
        union: UnionId,
        tag: usize,
    },
    HasMark {
        record: Local,
        mark: Mark,
        rule: String,
    },
    Compare {
        function: Function,
        operands: [Value; 2],
        spans: [Span; 2],
    },
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// What an `Answer` in the block gives. Only after a failure does the block end without one.
    Block(BlockId),
}

impl Condition {
    /// That `value` is nothing.
    pub(crate) fn absent(value: &Value) -> Self {
        Self::Not(Box::new(Self::Test(value.clone(), Test::Present)))
    }
}
