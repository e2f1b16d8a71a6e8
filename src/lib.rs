//! Compiles a transformer or a template once, and renders many data files with it.
//!
//! ```
//! use torok::{Format, Input, Program};
//!
//! let program = Program::from_transformer(
//!     r#"schema "pipe.ocs"
//!        out = file("pipe.cfg")
//!        out << |LENGTH = ${length}"#,
//!     "root { length: float (m); }",
//! )?;
//! let mut runner = program.runner();
//! let outputs = runner.render(Input::new("length: 250 (cm)", Format::Blok))?;
//! assert_eq!(outputs.get("pipe.cfg").unwrap().bytes(), b"LENGTH = 2.5");
//! # Ok::<(), torok::Error>(())
//! ```
//!
//! - A [`Program`] is compiled from a path or from strings, saved and loaded, and shared between threads.
//! - A [`Runner`] belongs to one thread and renders inputs in memory.
//! - A [`Batch`] renders files to files on every core.
//! - [`expr`] builds, rewrites and evaluates expressions.
//! - [`convert`] checks and converts binary trees.
//! - `config`, a default feature, reads layered configs.
//! - An [`Error`] holds [`Diagnostic`]s with files, lines and columns.

mod batch;
#[cfg(feature = "config")]
pub mod config;
#[cfg(not(feature = "config"))]
#[path = "config/absent.rs"]
mod config;
pub mod convert;
mod diagnostic;
pub mod expr;
mod input;
mod interp;
mod output;
mod program;
mod runner;
mod schema;
mod value;

pub use batch::{Batch, Event, Shard, Summary};
pub use diagnostic::{Diagnostic, Error, Label, Severity};
pub use input::{Encoding, Format, Input, read_file};
pub use output::{Output, Outputs, write_file};
pub use program::Program;
pub use runner::{Engine, Loaded, Options, Runner};
pub use schema::Schema;
pub use value::Value;
