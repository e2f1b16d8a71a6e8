//! The state of deriving one program, and the bounds on how much may be copied.

use rustc_hash::FxHashSet;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::expansion::{Expansions, Use};
use torok_vm::{Dialect, descend, limits};

use super::names::{NameId, Names};
use crate::files::Files;
use crate::syntax::SyntaxNode;
use crate::tree::Declaration;

/// The most nodes and tokens that may be copied. Functions and files that use the next one twice
/// would otherwise grow without bound.
const MOST_COPIED: usize = 1_000_000;
/// So many bytes of text count as one node.
const BYTES_PER_NODE: usize = 64;

/// What is known about the place that is being derived.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The name that was defined last.
    pub names: Option<NameId>,
    /// How many expressions it lies in.
    pub depth: usize,
    /// How many `in` blocks, calls and files it lies in.
    pub nesting: usize,
    /// How many `for` sections it lies in, within its function.
    pub loops: usize,
    /// How many contexts have been entered.
    pub contexts: usize,
    pub is_in_function: bool,
    /// Whether it is part of a `def`'s trial call, in which no further call is expanded.
    pub is_trial: bool,
}

pub(crate) struct Deriver<'f> {
    pub(super) files: &'f Files,
    /// The language of the whole program.
    pub(super) dialect: Dialect,
    pub(super) place: Place,
    pub(super) names: Names<'f>,
    /// The declarations in templates.
    pub tags: Vec<Declaration>,
    pub expansions: Expansions,
    /// The name in each `def` and in each call of one, with the name in that `def`.
    pub calls: Vec<(Span, Span)>,
    pub errors: Vec<Diagnostic>,
    copied: usize,
    /// The files that have been used. Only further copies count.
    used: FxHashSet<SourceId>,
    /// The use that is being expanded, or the outermost of several.
    outermost_use: Option<Span>,
}

impl<'f> Deriver<'f> {
    pub(crate) fn new(files: &'f Files, dialect: Dialect) -> Self {
        let place = Place {
            names: None,
            depth: 0,
            nesting: 0,
            loops: 0,
            contexts: 0,
            is_in_function: false,
            is_trial: false,
        };
        Self {
            files,
            dialect,
            place,
            names: Names::default(),
            tags: Vec::new(),
            expansions: Expansions::default(),
            calls: Vec::new(),
            errors: Vec::new(),
            copied: 0,
            used: FxHashSet::default(),
            outermost_use: None,
        }
    }

    /// Whether expanding has been given up, which leaves nothing worth analysing.
    pub(crate) fn is_too_large(&self) -> bool {
        self.copied > MOST_COPIED
    }

    /// Runs `derive` at another place. The names that it defines end with it.
    pub(super) fn at<T>(&mut self, place: Place, derive: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = descend(|| derive(self));
        self.place = outer;
        result
    }

    /// Runs `derive` on a copy of `used`, at `place`, for the use at `span`.
    pub(super) fn expand<T>(
        &mut self,
        (how, span): (Use, Span),
        used: SyntaxNode<'f>,
        place: Place,
        derive: impl FnOnce(&mut Self, SyntaxNode<'f>) -> T,
    ) -> Option<T> {
        if self.is_too_large() {
            return None;
        }
        let outer = self.outermost_use;
        let outermost = outer.unwrap_or(span);
        if how == Use::Call || !self.used.insert(used.span().source) {
            self.copied += used.size() + used.range().len() / BYTES_PER_NODE;
        }
        let nesting = self.place.nesting + 1;
        if nesting > limits::NESTING {
            let message = format!(
                "calls, imports and includes are nested more than {} deep",
                limits::NESTING
            );
            self.errors.push(Diagnostic::error(message).at(outermost, "from here"));
            self.copied = usize::MAX;
        } else if self.is_too_large() {
            self.errors.push(
                Diagnostic::error(
                    "this program is too large once its calls and includes are written out",
                )
                .at(outermost, "the limit is passed here")
                .help("look for functions or files that each use the next one several times"),
            );
        }
        if self.is_too_large() {
            return None;
        }
        let copy = used.in_expansion(self.expansions.add(how, span));
        self.outermost_use = Some(outermost);
        let result = self.at(Place { nesting, ..place }, |deriver| derive(deriver, copy));
        self.outermost_use = outer;
        Some(result)
    }
}
