//! The run-time half of torok: bytecode, its verifier and container, the data loaders, units,
//! the function table and the machine.
//!
//! This crate knows no program syntax, prints nothing and opens no file. It is internal to
//! `torok` and makes no promise of stability.

pub mod bytecode;
pub mod container;
pub mod converted;
pub mod diagnostic;
mod dialect;
pub mod expansion;
pub mod functions;
pub mod heap;
pub mod limits;
pub mod load;
pub mod machine;
pub mod names;
pub mod number;
pub mod output_name;
pub mod path;
pub mod print;
pub mod printf;
pub mod schema;
mod stack;
pub mod text;
pub mod trap;
pub mod units;
pub mod value;
mod warning;
pub mod watch;

pub use dialect::Dialect;
pub use stack::descend;
pub use warning::Warning;
