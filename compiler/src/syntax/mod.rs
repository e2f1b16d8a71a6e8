//! Stage 1: from text to a syntax tree. Parsing never fails, and it loses nothing.
//!
//! An editor sees broken text most of the time, a formatter must keep every comment, and one typo
//! should not hide a file's other mistakes. So every byte of the text is in exactly one token of
//! the tree, and what does not parse is kept in an `Error` node, with as much structure as can be
//! made out. `x = a.  -- why` becomes:
//!
//! ```text
//! Error
//!   Bind
//!     Word "x", Whitespace " ", Symbol "=", Whitespace " "
//!     Field
//!       Name: Word "a"
//!       Symbol ".", Whitespace "  ", Comment "-- why"
//!       Missing
//! ```
//!
//! | Module | Job |
//! | --- | --- |
//! | `grammar` | one chumsky grammar for each language, which records what it reads as events |
//! | `parser` | the tokens and the combinators that the grammars are written in |
//! | `recovery` | going on after an error |
//! | `build` | from the events to the tree |
//! | `error`, `hints` | the messages |

mod broken;
mod build;
mod error;
mod grammar;
mod hints;
mod kind;
pub(crate) mod parser;
mod recovery;
mod tree;

pub(crate) use broken::BrokenParts;
pub(crate) use error::NOTHING_MORE;
pub(crate) use grammar::expression::{LoopReference, binary_function};
pub(crate) use grammar::header;
pub(crate) use grammar::template::TemplateParser;
pub use grammar::{data, expression, library, schema, template, transformer};
pub(crate) use hints::{jinja_statement, python_call, python_format};
pub use kind::Kind;
use torok_vm::diagnostic::{Diagnostic, SourceId};
pub use tree::{SyntaxNode, SyntaxTree};

/// The result of parsing one text.
#[derive(Debug)]
pub struct Parse {
    /// All of the text.
    pub tree: SyntaxTree,
    /// Its syntax errors, in order.
    pub errors: Vec<Diagnostic>,
}

impl Parse {
    /// What parsing the same text gives if it is the file `source`.
    pub fn as_source(&self, source: SourceId) -> Self {
        let mut errors = self.errors.clone();
        for (span, _) in errors.iter_mut().flat_map(|error| &mut error.labels) {
            span.source = source;
        }
        Self { tree: SyntaxTree { source, ..self.tree.clone() }, errors }
    }
}
