//! A compiled program: its instructions and the tables that they index.

mod disasm;
mod operands;
mod ops;
mod verify;

pub use disasm::disassemble;
pub use operands::*;
pub use ops::{Instr, OPS, OpInfo};
use serde::{Deserialize, Serialize};
pub(crate) use verify::PaddedSnippet;
pub use verify::{Verified, VerifyError};

use crate::Dialect;
use crate::diagnostic::{Diagnostic, Span};
use crate::expansion::Expansions;
use crate::functions::Layout;
use crate::schema::{RecordId, Schema};
use crate::units::Conversion;
use crate::value::{Value, tag};
use crate::watch::WatchedName;

/// Rises whenever the encoding or the meaning of anything in a [`Program`] changes, and whenever
/// the compiler stops making wrong code. Artifacts of another version are compiled again from their
/// sources.
pub const VERSION: u32 = 3;

/// A literal value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    /// Absence.
    Nothing,
    /// Schemaless `null`.
    Null,
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float, as its bits.
    Float(u64),
    /// Bytes of [`Program::pool`].
    Text {
        /// The first byte.
        start: u32,
        /// One past the last.
        end: u32,
    },
}

impl Constant {
    /// The value, if it fits in a word.
    fn immediate(self) -> Option<Value> {
        match self {
            Self::Nothing => Some(Value::NOTHING),
            Self::Null => Some(Value::NULL),
            Self::Bool(truth) => Some(Value::bool(truth)),
            Self::Int(n) => Value::small_int(n),
            Self::Float(bits) => Some(Value::float(f64::from_bits(bits))),
            Self::Text { start, end } => {
                Some(Value::pack(tag::POOL_TEXT, u16::try_from(end - start).ok()?, start))
            }
        }
    }
}

/// The main program, a rule's body, a search or a constraint.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Routine {
    /// What it is, for the disassembler.
    pub name: String,
    /// Whether it is a rule's body, and so counts toward the limit on their depth.
    pub is_rule: bool,
    /// Its first instruction. It ends where the next routine starts.
    pub entry: u32,
    /// How many registers its frame has.
    pub registers: u16,
}

/// A dispatch table: where to go for each tag or kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    /// One target per case.
    pub targets: Vec<Target>,
    /// Each case's name, for the disassembler.
    pub names: Vec<String>,
}

/// An error that the program raises itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Failure {
    /// What is wrong.
    pub message: String,
    /// The next step.
    pub help: Option<String>,
}

impl Failure {
    /// The diagnostic for this error at `span`, met while rendering the record at `data`.
    pub fn locate(&self, span: Span, data: Option<Span>) -> Diagnostic {
        let error = Diagnostic::error(&self.message).maybe_help(self.help.clone());
        error.at(span, "here").while_rendering(data)
    }
}

/// Where some instructions came from. Read only on failure and by the disassembler.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Site {
    /// The expression or declaration.
    pub span: Span,
    /// Its operands, if an error can name them.
    pub operands: Vec<Span>,
    /// The register with the record being rendered, which places an error in the data.
    pub context: Option<Reg>,
    /// The field, tag or rule involved.
    pub note: String,
}

/// The data that a program runs on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum InputShape {
    /// Data that a schema checks.
    Typed(Schema),
    /// Any tree of objects, lists and scalars.
    Schemaless,
    /// Binary trees, one a line.
    Trees,
}

/// Everything that the machine needs. It runs only a [`Verified`] one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    /// The source language.
    pub dialect: Dialect,
    /// The data that it runs on.
    pub input: InputShape,
    /// The instructions of every routine.
    pub code: Vec<Instr>,
    /// The routines in the order of their code. The first is the main program.
    pub routines: Vec<Routine>,
    /// The bytes of every text constant.
    pub pool: Vec<u8>,
    /// The constants.
    pub constants: Vec<Constant>,
    /// The short texts that instructions emit beside their main work.
    pub snippets: Vec<Vec<u8>>,
    /// The dispatch tables.
    pub tables: Vec<Table>,
    /// The unit conversions.
    pub conversions: Vec<Conversion>,
    /// The ways in which values are formatted.
    pub layouts: Vec<Layout>,
    /// The errors that the program can raise.
    pub failures: Vec<Failure>,
    /// The names to check in a schemaless input.
    pub watched_names: Vec<WatchedName>,
    /// For each of the schema's constraints, the routine that says whether a value satisfies it.
    pub constraints: Vec<RoutineId>,
    /// The uses of functions, imports and includes that spans refer to.
    pub expansions: Expansions,
    /// The source map: one entry, by instruction number, wherever the site changes.
    pub sites: Vec<(u32, Site)>,
}

impl Program {
    /// The schema, if the program has one.
    pub fn schema(&self) -> Option<&Schema> {
        match &self.input {
            InputShape::Typed(schema) => Some(schema),
            _ => None,
        }
    }

    /// The bytes of a constant, if it is text.
    #[inline]
    pub(crate) fn text(&self, id: ConstantId) -> Option<&[u8]> {
        let &Constant::Text { start, end } = self.constants.get(id.index())? else { return None };
        self.pool.get(start as usize..end as usize)
    }

    /// Where instruction number `at` came from.
    pub(crate) fn site(&self, at: usize) -> Option<&Site> {
        let after = self.sites.partition_point(|&(first, _)| first as usize <= at);
        self.sites.get(after.checked_sub(1)?).map(|(_, site)| site)
    }

    /// The numbers of the instructions of routine number `routine`.
    pub(crate) fn routine_range(&self, routine: usize) -> std::ops::Range<usize> {
        let end =
            self.routines.get(routine + 1).map_or(self.code.len(), |next| next.entry as usize);
        self.routines[routine].entry as usize..end
    }

    fn has_record(&self, record: RecordId) -> bool {
        self.schema().is_some_and(|schema| (record.0 as usize) < schema.records.len())
    }
}
