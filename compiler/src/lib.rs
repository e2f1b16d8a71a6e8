//! The compile-time half of torok: sources in, verified bytecode out, in three stages.
//!
//! ```text
//!        parse                        analyze                  generate
//! text ─────────▶ syntax trees ───────────────▶ typed program ──────────▶ bytecode
//!                 and code tree                 and tables
//! ```
//!
//! 1. [`parse`] reads the sources into lossless [`syntax`] trees, and derives the code [`tree`].
//! 2. [`Parsed::analyze`] resolves names, types and units, and runs the lints.
//! 3. [`Analysis::generate`] chooses instructions.
//!
//! The first two never fail: they work on whatever can be read, and collect diagnostics. This crate
//! touches no data, prints nothing and opens no file. It is internal to `torok` and makes no
//! promise of stability.
//!
//! ```
//! use torok_compiler::{Language, Sources};
//!
//! let mut sources = Sources::new(Language::Templates);
//! sources.add("greeting.tpl", "Hello, {{upper(name)}}!");
//! let analysis = torok_compiler::parse(&mut sources).analyze(&sources);
//! assert!(analysis.diagnostics().is_empty());
//! assert!(analysis.generate().is_ok());
//! ```

mod advice;
mod analysis;
mod analyzed;
mod codegen;
mod definition;
mod derive;
mod files;
mod lints;
mod parsed;
mod queries;
mod schema;
mod sources;
pub mod syntax;
pub mod tree;
mod typed;
mod types;

pub use analyzed::Analysis;
pub use definition::Definition;
pub use derive::printed::parse_printed;
pub use parsed::{Parsed, parse, parse_expression, schema_path};
pub use queries::Candidate;
pub use sources::{FileKind, Language, SourceProvider, Sources, TEMPLATE_SUFFIX, is_template};
