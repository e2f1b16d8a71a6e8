//! The front end for schemas (`.ocs`).

mod parse;
mod resolve;

use torok_vm::diagnostic::{Diagnostic, SourceId};
use torok_vm::schema::Schema;

/// Parses a schema and resolves its names.
pub fn compile(text: &str, source: SourceId) -> Result<Schema, Vec<Diagnostic>> {
    let definitions = crate::syntax::run(&parse::definitions(), text, 0..text.len(), source)?;
    resolve::resolve(&definitions, source)
}
