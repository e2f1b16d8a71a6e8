//! The uses of functions, imports and includes.
//!
//! The compiler puts a copy of the used code at each use, and the spans in a copy carry its number.
//! So every copy has types and warnings of its own, and an error in one can show how it was
//! reached.

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Span};
use crate::limits;

/// How many of the innermost uses a message shows, besides the outermost.
const SHOWN_USES: usize = 2;

/// A way to use code that is written elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Use {
    /// A call of a function.
    Call,
    /// An `import`.
    Import,
    /// An `include`.
    Include,
}

impl Use {
    /// The remark at the place of the use.
    pub fn remark(self) -> &'static str {
        match self {
            Self::Call => "called here",
            Self::Import => "imported here",
            Self::Include => "included here",
        }
    }
}

/// Every use in a program, numbered from 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Expansions(Vec<(Use, Span)>);

impl Expansions {
    /// Notes a use at `span`, and gives the number for the spans of its copy.
    pub fn add(&mut self, kind: Use, span: Span) -> u32 {
        self.0.push((kind, span));
        self.0.len() as u32
    }

    /// The uses that lead to `span`, from the inside out.
    fn leading_to(&self, span: Span) -> impl Iterator<Item = &(Use, Span)> {
        let around = |span: Span| self.0.get((span.expansion as usize).checked_sub(1)?);
        // Only a damaged artifact has a longer chain.
        std::iter::successors(around(span), move |(_, span)| around(*span))
            .take(2 * limits::NESTING)
    }

    /// Adds the uses that lead to the first place of `diagnostic` that has any.
    pub fn show_in(&self, diagnostic: &mut Diagnostic) {
        let mut spans = diagnostic.labels.iter().map(|&(span, _)| span);
        let Some(span) = spans.find(|span| span.expansion != 0) else { return };
        let mut uses = self.leading_to(span);
        let inner: Vec<_> = uses.by_ref().take(SHOWN_USES).collect();
        for (kind, span) in inner.into_iter().chain(uses.last()) {
            diagnostic.labels.push((*span, kind.remark().to_owned()));
        }
    }
}
