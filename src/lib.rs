//! Compiles a template or a transformer once, and renders many data files with it.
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
//! - A [`Program`] is compiled from a path or from strings, saved and loaded, and shared between
//!   threads.
//! - A [`Runner`] belongs to one thread and renders inputs in memory.
//! - A [`Batch`] renders files to files on every core.
//! - A [`Study`] gives a batch its inputs from one base case and a [`Table`], grids or samples.
//! - [`data`] holds inputs that a program makes itself.
//! - [`expr`] builds, rewrites and evaluates expressions.
//! - [`convert`] checks and converts binary trees.
//! - `config`, a default feature, reads layered configs.
//! - An [`Error`] holds [`Diagnostic`]s with files, lines and columns.

mod batch;
// Public only so that the binary can call it. It is the command, and no part of the library.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "config")]
pub mod config;
#[cfg(not(feature = "config"))]
#[path = "config/absent.rs"]
mod config;
pub mod convert;
pub mod data;
mod diagnostic;
pub mod expr;
mod host;
#[cfg(feature = "cli")]
mod infer;
mod input;
mod interp;
mod locks;
mod options;
mod origin;
mod output;
mod program;
mod runner;
mod schema;
mod sweep;
mod table;
mod write;

pub use batch::{Batch, DepfileFormat, Event, Shard, Summary};
pub use diagnostic::{Diagnostic, Error, InputName, Label, Severity};
pub use host::Value;
pub use input::{DataFile, Encoding, Format, Input};
pub use options::{Engine, Options};
pub use output::{Output, Outputs};
pub use program::Program;
pub use runner::{Loaded, Runner};
pub use schema::Schema;
pub use sweep::{Sampling, Study};
pub use table::Table;
