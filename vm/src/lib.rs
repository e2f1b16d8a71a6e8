//! The run-time half of torok: bytecode, its verifier and container, the data loaders, units,
//! the function table and the machine.
//!
//! This crate knows no program syntax, prints nothing and opens no file. It is internal to
//! `torok` and makes no promise of stability.

pub mod bytecode;
pub mod container;
pub mod converted;
pub mod diagnostic;
pub mod functions;
pub mod heap;
pub mod limits;
pub mod load;
pub mod machine;
pub mod names;
pub mod number;
pub mod print;
pub mod schema;
pub mod trap;
pub mod units;
pub mod value;

use serde::{Deserialize, Serialize};

/// The language that a program was written in, where the languages behave differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dialect {
    /// `.oct` files: floats print as Blocktorok prints them, and `==` needs operands of one type.
    Transformer,
    /// `{{…}}` templates: only a single value can be printed.
    Template,
    /// A lone expression.
    Expression,
    /// A pattern over binary trees.
    Pattern,
}
