//! Layered configs in Forgather's language: Jinja templates that render to YAML with tags for
//! calls.
//!
//! ```text
//! files ── text ──▶ rendered YAML ── graph ──▶ data, JSON or a Python module
//! ```
//!
//! A config is built once and holds tuples, lambdas and keys that are not strings, so its graph is
//! walked and never compiled. The caller reads the files. This crate is internal to `torok` and
//! makes no promise of stability.

mod graph;
mod host;
mod paths;
mod repr;
mod text;

pub use graph::{Graph, parse_setting};
pub use host::{Callables, File, Host, Reader, Value};
pub use text::{RenderError, Rendered, Renderer};
