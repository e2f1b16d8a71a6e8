//! The code tree that every front end produces: each node is a function applied to arguments.

mod calls;
mod check;
mod fold;
mod form;
mod head;
mod loops;
mod module;
pub mod pattern;
mod print;
mod rewrite;
mod tested;

use std::sync::Arc;

pub use calls::mark_bare_calls;
pub use check::check;
pub use fold::fold;
pub use form::{BracketRole, Form, Step};
pub use head::{Head, Literal, Special};
pub use module::{Body, Constraint, Declaration, Module, Read, ReadStart, is_alias};
pub(crate) use print::is_bare;
pub use rewrite::rewrite;
pub use torok_vm::descend;
use torok_vm::diagnostic::Span;

/// A function applied to arguments. Nodes are equal whatever their spans, and cheap to clone.
#[derive(Clone)]
pub struct Node {
    head: Head,
    args: Arc<[Node]>,
    span: Span,
    depth: u16,
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head && self.args == other.args
    }
}

impl Node {
    /// No tree is deeper than this, so walking one cannot overflow the stack.
    pub const MAX_DEPTH: usize = 1000;

    /// A branch. If it would be too deep, it and every node later built on it is
    /// [`Special::TooDeep`].
    pub fn new(head: impl Into<Head>, args: Vec<Self>, span: Span) -> Self {
        let depth = args.iter().map(|arg| arg.depth).max().unwrap_or(0) + 1;
        if usize::from(depth) > Self::MAX_DEPTH {
            return Self::too_deep(span);
        }
        Self {
            head: head.into(),
            args: if args.is_empty() { Arc::default() } else { args.into() },
            span,
            depth,
        }
    }

    /// The stand-in for a tree that would be too deep.
    pub(crate) fn too_deep(span: Span) -> Self {
        let depth = Self::MAX_DEPTH as u16;
        Self { head: Special::TooDeep.into(), args: Arc::default(), span, depth }
    }

    /// The stand-in for a value that a syntax error left out.
    pub(crate) fn missing(span: Span) -> Self {
        Self::new(Head::Missing, Vec::new(), span)
    }

    /// A leaf.
    pub fn leaf(literal: Literal, span: Span) -> Self {
        Self::new(Head::Literal(literal), Vec::new(), span)
    }

    /// A leaf that holds a name.
    pub fn symbol(name: &str, span: Span) -> Self {
        Self::leaf(Literal::Symbol(name.to_owned()), span)
    }

    /// A leaf that holds a string.
    pub fn text(text: impl Into<String>, span: Span) -> Self {
        Self::leaf(Literal::Text(text.into()), span)
    }

    /// A reference to a variable or a field of the context.
    pub fn name(name: &str, span: Span) -> Self {
        Self::new(Special::Name, vec![Self::symbol(name, span)], span)
    }

    /// The same node at another place.
    pub(crate) fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    /// What the node applies.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The name of what it applies; `_` for a leaf.
    pub fn function(&self) -> &str {
        match &self.head {
            Head::Literal(_) => "_",
            Head::Special(special) => special.name(),
            Head::Function(function) => function.name(),
            Head::Other(name) => name,
            Head::Missing => "#missing",
        }
    }

    /// Its arguments.
    pub fn args(&self) -> &[Self] {
        &self.args
    }

    /// Its value, if it is a leaf.
    pub fn literal(&self) -> Option<&Literal> {
        match &self.head {
            Head::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    /// Where it is written.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Itself and every node in it, parents first.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.args.iter().rev());
            Some(node)
        })
    }

    /// The names that the tree looks up.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.descendants().filter_map(|node| match node.form() {
            Form::Name(name) => Some(name),
            _ => None,
        })
    }
}
