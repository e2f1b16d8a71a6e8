//! The one table of instructions. It yields the in-memory form, the encoding (an instruction's
//! position here is its opcode), the operand walk that the verifier and disassembler use, and the
//! reference in `spec/instructions.md`.

use serde::{Deserialize, Serialize};

use super::operands::*;
use crate::diagnostic::SourceId;
use crate::functions::{Arrangement, Function};
use crate::schema::{RecordId, UnionId};
use crate::watch::Watch;

/// One row of the instruction table.
#[derive(Clone, Copy, Debug)]
pub struct OpInfo {
    /// The mnemonic.
    pub name: &'static str,
    /// Each operand's name and type.
    pub operands: &'static [(&'static str, &'static str)],
    /// What it does.
    pub doc: &'static str,
}

macro_rules! instructions {
    ($($(#[doc = $doc:literal])+ $op:ident { $($operand:ident: $ty:ty),* })*) => {
        /// One instruction, as the machine runs it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[allow(missing_docs, reason = "each instruction's line explains its operands")]
        pub enum Instr {
            $($(#[doc = $doc])+ $op { $($operand: $ty),* },)*
        }

        /// Every instruction, in opcode order.
        pub const OPS: &[OpInfo] = &[$(OpInfo {
            name: stringify!($op),
            operands: &[$((stringify!($operand), stringify!($ty))),*],
            doc: concat!($($doc),+).trim_ascii(),
        }),*];

        impl Instr {
            /// The mnemonic.
            pub(crate) fn name(&self) -> &'static str {
                match self {
                    $(Self::$op { .. } => stringify!($op),)*
                }
            }

            /// Calls `visit` on each operand, in the table's order.
            #[inline]
            pub fn visit_operands(&mut self, mut visit: impl FnMut(Operand<'_>)) {
                match self {
                    $(Self::$op { $($operand),* } => { $(visit($operand.into());)* })*
                }
            }
        }
    };
}

instructions! {
    /// Appends a short text.
    EmitSnippet { text: SnippetId }
    /// Appends a text constant of any length.
    EmitConstant { text: ConstantId }
    /// Appends a value between two texts.
    Emit { before: SnippetId, src: Reg, after: SnippetId }
    /// Appends a field of a record between two texts.
    EmitSlot { before: SnippetId, node: Reg, slot: Slot, after: SnippetId }
    /// Appends the elements of a sequence, with `separator` between them, between two texts.
    EmitJoined { before: SnippetId, src: Reg, separator: SnippetId, after: SnippetId }
    /// `EmitJoined` for a field of a record.
    EmitJoinedSlot {
        before: SnippetId, node: Reg, slot: Slot, separator: SnippetId, after: SnippetId
    }
    /// Appends a value as `format` or `fit` prints it, between two texts.
    EmitLaidOut { before: SnippetId, src: Reg, layout: LayoutId, after: SnippetId }
    /// `EmitLaidOut` for a field of a record.
    EmitLaidOutSlot { before: SnippetId, node: Reg, slot: Slot, layout: LayoutId, after: SnippetId }
    /// Appends `separator` if `started` is true, then makes it true.
    Separate { started: Dst, separator: SnippetId }
    /// Prints floats by the text `pattern` from now on; any other constant ends that.
    Floats { pattern: ConstantId }
    /// Notes where the text that `CaptureEnd` will take starts.
    CaptureStart { mark: Dst }
    /// Takes back the text appended since `mark`, as a string.
    CaptureEnd { dst: Dst, mark: Reg }
    /// Creates the output called `name`, or finds it again, and gives its handle.
    Open { dst: Dst, name: Reg, executable: bool }
    /// `Open` for a constant name that needs no checking or respelling.
    OpenKnown { dst: Dst, name: ConstantId, executable: bool }
    /// Sends text to `file` from now on, after a newline if `on_new_line` and it has been written
    /// before.
    Select { file: Reg, on_new_line: bool }
    /// Notes that a source of a template folder makes `file`; a second one is an error.
    Claim { file: Reg }
    /// Places the contents of a program's file, which the machine never reads, at this point of
    /// `file`.
    Copy { file: Reg, source: SourceId }
    /// Drops `file` from the outputs if it holds only whitespace.
    DropIfBlank { file: Reg }

    /// Loads a constant.
    Load { dst: Dst, constant: ConstantId }
    /// Copies a register.
    Move { dst: Dst, src: Reg }
    /// Loads a field of a record.
    LoadSlot { dst: Dst, node: Reg, slot: Slot }
    /// Loads a key of a schemaless object or, if `through_lists`, of every object in a list.
    LoadKey { dst: Dst, src: Reg, key: ConstantId, through_lists: bool }
    /// Loads the element or entry that the int or string `key` names, or nothing.
    LoadIndex { dst: Dst, src: Reg, key: Reg }
    /// Gives an object's values and keys as lists; for anything else, itself and nothing.
    Entries { values: Dst, keys: Dst, src: Reg }
    /// Takes the one value out of a sequence, or gives nothing; more than one is an error.
    Single { dst: Dst, src: Reg }
    /// Lists the values in a nested sequence, without nulls.
    Flatten { dst: Dst, src: Reg }
    /// Copies a block as a schemaless object.
    ReflectBlock { dst: Dst, src: Reg, record: RecordId }
    /// Copies a union's value as its tag, or as an object from its tag to its payload.
    ReflectUnion { dst: Dst, src: Reg, union: UnionId }
    /// Gives the children of a binary tree that is not nil.
    Split { head: Dst, tail: Dst, tree: Reg }
    /// Lists the left children along a binary tree's right edge.
    Spine { dst: Dst, tree: Reg }
    /// Labels a value with the `kind` that `SwitchKind` dispatches on.
    Label { dst: Dst, src: Reg, kind: u16 }
    /// Notes where the elements that `ListEnd` or `ObjectEnd` will take start.
    ListStart { mark: Dst }
    /// Adds an element to the list being built.
    Push { src: Reg }
    /// Adds a labelled element to the list being built.
    PushLabelled { src: Reg, kind: u16 }
    /// Makes a list of the elements added since `mark`.
    ListEnd { dst: Dst, mark: Reg }
    /// Makes an object of the keys and values added in turn since `mark`.
    ObjectEnd { dst: Dst, mark: Reg }
    /// Calls a function of the function table.
    Apply { dst: Dst, function: Function, args: Args }
    /// Sorts, groups or thins out a list. The operands are the list, the keys to compare, and the
    /// keys for groups.
    Arrange { dst: Dst, how: Arrangement, args: Args }
    /// Converts a number, or each number in a sequence, to another unit.
    Convert { dst: Dst, src: Reg, conversion: ConversionId }
    /// Sets or clears the mark of a filtered rule on a record.
    Mark { node: Reg, slot: Slot, bit: u8, on: bool }

    /// Jumps.
    Jump { to: Target }
    /// Jumps if the answer to `test` is `expect`.
    JumpIf { src: Reg, test: Test, expect: bool, to: Target }
    /// Jumps if whether a field has any value is `expect`.
    JumpIfSlot { node: Reg, slot: Slot, expect: bool, to: Target }
    /// Jumps if the result of the comparison `function` is `expect`.
    JumpIfCompare { left: Reg, function: Function, right: Reg, expect: bool, to: Target }
    /// Jumps if a field's order against a constant number is one of `orders`.
    JumpIfOrder { node: Reg, slot: Slot, orders: Orders, number: NumberId, to: Target }
    /// Jumps unless a union's value has the variant `tag`.
    JumpUnlessTag { src: Reg, tag: u16, to: Target }
    /// `LoadSlot`, then `JumpUnlessTag`.
    LoadSlotIfTag { dst: Dst, node: Reg, slot: Slot, tag: u8, otherwise: Target }
    /// Jumps unless a record has the mark of a filtered rule.
    JumpUnlessMark { node: Reg, slot: Slot, bit: u8, to: Target }
    /// Jumps by the tag of a union's value.
    SwitchTag { src: Reg, table: TableId }
    /// `LoadSlot`, then `SwitchTag`.
    SwitchSlot { dst: Dst, node: Reg, slot: Slot, table: TableId }
    /// Takes the label off a value and jumps by it.
    SwitchKind { dst: Dst, src: Reg, table: TableId }
    /// Starts a loop at the first element of a sequence, or jumps if it has none.
    Loop { state: Loop, src: Reg, empty: Target }
    /// If the loop has another element, takes it, appends `separator` and jumps back.
    Next { state: Loop, separator: SnippetId, body: Target }
    /// Gives a fact about the current pass of a loop.
    LoadPass { dst: Dst, state: Reg, fact: Pass }
    /// Calls a routine.
    Call { routine: RoutineId, frame: Frame }
    /// Calls a routine once for each value of its one argument; re-entering it is the failure
    /// `cycle`.
    CallOnce { routine: RoutineId, frame: Frame, cycle: FailureId }
    /// Returns a value to the caller, or ends the program.
    Return { src: Reg }
    /// Notes a warning if `watch` finds something in `src`, beside `other`.
    Watch { watch: Watch, src: Reg, other: Reg }
    /// Fails the input.
    Fail { failure: FailureId }
    /// Fails the input for a `require`. `reads` lists the data to blame: a record or an object,
    /// then the name of a member, and so on.
    Reject { message: Reg, reads: Reg }
}

impl Instr {
    /// Its dispatch table, if it has one.
    pub fn table_mut(&mut self) -> Option<&mut TableId> {
        match self {
            Self::SwitchTag { table, .. }
            | Self::SwitchSlot { table, .. }
            | Self::SwitchKind { table, .. } => Some(table),
            _ => None,
        }
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Self::Jump { .. }
                | Self::SwitchTag { .. }
                | Self::SwitchSlot { .. }
                | Self::SwitchKind { .. }
                | Self::Return { .. }
                | Self::Fail { .. }
                | Self::Reject { .. }
        )
    }
}

// Dispatch speed depends on this.
const _: () = assert!(size_of::<Instr>() == 12);
