//! The functions and operators of the expression language.
//!
//! One table serves the machine, the interpreter, the compiler's checks and the reference in
//! `spec/`. Functions see plain data only: the caller has already rendered or reflected blocks
//! and converted units, as each function's [`Param`]s and [`UnitRule`] say.

mod arithmetic;
mod arrange;
mod call;
mod compare;
mod escape;
mod fit;
mod format;
mod layout;
mod measure;
mod reshape;
mod sequence;
mod signature;
mod table;
mod text;

pub use arrange::Arrangement;
use call::Call;
pub use call::{Environment, Workspace, single};
pub(crate) use compare::ordering;
pub use escape::is_formula;
pub(crate) use layout::QuickLayout;
pub use layout::{Layout, Piece};
pub use measure::{Measure, UnitPlan, UnitRule};
pub use signature::{OperandType, Scalar};
pub use table::Function;

use crate::heap::Heap;
use crate::trap::Trap;
use crate::value::Value;

type Outcome = Result<Value, Trap>;

/// What becomes of a block or a variant that is passed to a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Param {
    /// It is copied as schemaless data.
    Data,
    /// In a transformer it is rendered by its rule; elsewhere it is copied as data.
    Text,
    /// It is only counted.
    Opaque,
}

/// The type of a function's result, as far as the compiler can know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    /// The operands' types decide it.
    ByTypes,
    /// A bool.
    Bool,
    /// An int.
    Int,
    /// A float.
    Float,
    /// A string.
    Text,
    /// A list of ints.
    Ints,
    /// A list of floats.
    Floats,
    /// A list of strings.
    Texts,
    /// The elements of its operands, which keep their types, units and rules.
    Elements,
    /// The operands' values decide it.
    ByValues,
}

/// One row of the function table.
#[derive(Debug)]
pub struct FunctionInfo {
    /// Its name or symbol.
    pub name: &'static str,
    /// How it is written, for the reference and for messages.
    pub signature: &'static str,
    /// What it does.
    pub doc: &'static str,
    /// The fewest and the most arguments.
    pub arity: (usize, usize),
    /// The types of its operands.
    takes: signature::Signature,
    /// How its arguments are prepared.
    pub param: Param,
    /// The type of its result.
    pub returns: Returns,
    /// How it treats units.
    pub units: UnitRule,
    /// Its implementation, unless it needs rules, files or laziness and each engine has its own.
    run: Option<fn(&mut Call<'_, '_>) -> Outcome>,
}

impl Function {
    /// The function with this name or symbol.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|function| function.name() == name)
    }

    /// Its name or symbol.
    pub fn name(self) -> &'static str {
        self.info().name
    }

    /// Whether it takes `count` arguments.
    pub fn takes(self, count: usize) -> bool {
        let (fewest, most) = self.info().arity;
        (fewest..=most).contains(&count)
    }

    /// Whether [`Self::call`] can run it on `count` arguments.
    pub fn runs_with(self, count: usize) -> bool {
        self.info().run.is_some() && self.takes(count)
    }

    /// Whether a lone expression may call it as `x.name`. That is closed to later functions, whose
    /// names already mean fields there.
    pub fn may_omit_parentheses(self) -> bool {
        self as usize <= Self::Atan as usize && self.runs_with(1)
    }

    /// Runs it.
    pub fn call(
        self,
        heap: &mut Heap<'_>,
        workspace: &mut Workspace,
        environment: &Environment<'_>,
        args: &[Value],
    ) -> Result<Value, Trap> {
        let run = self.info().run.filter(|_| self.takes(args.len())).ok_or_else(Trap::damaged)?;
        run(&mut Call::new(self, heap, workspace, environment, args))
    }
}
