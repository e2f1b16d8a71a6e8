//! The types of operands. An operand's type tells the verifier, the disassembler and the inliner
//! what to do with it, so none of them needs a list of instructions.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::diagnostic::SourceId;
use crate::functions::{Arrangement, Function};
use crate::schema::{RecordId, UnionId};
use crate::watch::Watch;

macro_rules! numbers {
    ($($(#[$doc:meta])* $name:ident($width:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(Serialize, Deserialize)]
        pub struct $name(pub $width);

        impl $name {
            /// The number, as an index.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

numbers! {
    /// A register of the current frame that the instruction reads.
    Reg(u16);
    /// A register of the current frame that the instruction writes.
    Dst(u16);
    /// The first of the four registers of a loop: its element, then its next, end and first cells.
    Loop(u16);
    /// A cell of a record.
    Slot(u16);
    /// An instruction of the current routine.
    Target(u32);
    /// An index into the snippets. Snippet 0 is empty.
    SnippetId(u16);
    /// An index into the constants.
    ConstantId(u32);
    /// An index into the constants, narrow enough for an instruction that has much else.
    NumberId(u16);
    /// An index into the dispatch tables.
    TableId(u32);
    /// An index into the routines.
    RoutineId(u32);
    /// An index into the unit conversions.
    ConversionId(u32);
    /// An index into the layouts.
    LayoutId(u16);
    /// An index into the failures.
    FailureId(u32);
}

impl Reg {
    /// The same register, to be written.
    pub fn dst(self) -> Dst {
        Dst(self.0)
    }
}

impl Loop {
    /// How many registers a loop takes.
    pub const REGISTERS: usize = 4;

    /// The register with the current element.
    pub fn element(self) -> Reg {
        Reg(self.0)
    }
}

impl SnippetId {
    /// No text.
    pub const EMPTY: Self = Self(0);
    /// The most bytes in a snippet.
    pub const LONGEST: usize = 31;
}

/// Consecutive registers that the instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Args {
    /// The first.
    pub first: u16,
    /// How many.
    pub count: u16,
}

/// The register where a callee's frame starts. It holds the first argument, then the result;
/// the call may overwrite it and every register above.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame(pub u16);

/// A question about one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    /// It is `true`. Nothing counts as false; any other type is an error.
    True,
    /// It is present, and not null, `false`, or an empty list or object.
    Set,
    /// It has at least one element.
    Filled,
    /// It is not nothing. Null and an empty list pass.
    Present,
    /// It is a list.
    List,
    /// It is a string.
    Text,
    /// It is an integer. As a tree, it is a number.
    Int,
    /// As a tree, it is nil.
    Nil,
    /// It is a number, a string or a bool.
    Scalar,
}

/// A set of the ways in which one value can stand to another: less, equal, greater, or in no order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Orders(u8);

impl Orders {
    /// The four ways.
    pub(crate) const ALL: [Option<Ordering>; 4] =
        [Some(Ordering::Less), Some(Ordering::Equal), Some(Ordering::Greater), None];

    /// The ways for which `holds` is true.
    pub fn such_that(holds: impl Fn(Option<Ordering>) -> bool) -> Self {
        Self((0..4).filter(|&bit| holds(Self::ALL[bit])).map(|bit| 1 << bit).sum())
    }

    /// Whether `order` is in the set.
    #[inline(always)]
    pub(crate) fn contains(self, order: Option<Ordering>) -> bool {
        self.0 >> order.map_or(3, |order| order as i8 + 1) & 1 == 1
    }
}

/// A fact about the current pass of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pass {
    /// Its number, from 0.
    Index,
    /// Whether it is the first.
    First,
    /// Whether it is the last.
    Last,
    /// Its number, from 1.
    Number,
    /// How many passes there are.
    Length,
}

macro_rules! operand_kinds {
    ($($variant:ident($ty:ty),)*) => {
        /// One operand of an instruction, open to change.
        #[derive(Debug)]
        pub enum Operand<'i> {
            $(#[doc = concat!("A `", stringify!($ty), "`.")] $variant(&'i mut $ty),)*
        }

        $(impl<'i> From<&'i mut $ty> for Operand<'i> {
            fn from(operand: &'i mut $ty) -> Self {
                Self::$variant(operand)
            }
        })*
    };
}

operand_kinds! {
    Reg(Reg),
    Dst(Dst),
    Loop(Loop),
    Args(Args),
    Frame(Frame),
    Slot(Slot),
    Target(Target),
    Snippet(SnippetId),
    Constant(ConstantId),
    NumberConstant(NumberId),
    Orders(Orders),
    Table(TableId),
    Routine(RoutineId),
    Conversion(ConversionId),
    Layout(LayoutId),
    Failure(FailureId),
    Record(RecordId),
    Union(UnionId),
    Source(SourceId),
    Function(Function),
    Arrangement(Arrangement),
    Test(Test),
    Pass(Pass),
    Watch(Watch),
    Flag(bool),
    Byte(u8),
    Number(u16),
}
