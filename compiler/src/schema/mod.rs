//! Schemas (`.ocs`): from the syntax tree to the layout of the data.

mod resolve;
mod written;

pub(crate) use resolve::{Resolved, resolve};
use torok_vm::diagnostic::{Diagnostic, SourceId};
use torok_vm::schema::Schema;

use crate::syntax;

/// Parses a schema and resolves its names.
pub fn compile(text: &str, source: SourceId) -> Result<Schema, Vec<Diagnostic>> {
    let Resolved { layout, errors, .. } = resolve(&syntax::schema(text, source));
    layout.filter(|_| errors.is_empty()).ok_or(errors)
}
