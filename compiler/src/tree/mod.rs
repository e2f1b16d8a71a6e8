//! The code tree that every front end produces: each node is a function applied to arguments.

mod check;
mod fold;
mod form;
mod head;
mod module;
pub mod pattern;
mod print;
mod rewrite;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use check::check;
pub use fold::fold;
pub use form::{BracketRole, Form, Step};
pub use head::{Head, Literal, Special};
pub use module::{Body, Declaration, Module};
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

    /// A branch. If it would be too deep, it and every node later built on it is [`Special::TooDeep`].
    pub fn new(head: impl Into<Head>, args: Vec<Self>, span: Span) -> Self {
        let depth = args.iter().map(|arg| arg.depth).max().unwrap_or(0) + 1;
        if usize::from(depth) > Self::MAX_DEPTH {
            return Self {
                head: Special::TooDeep.into(),
                args: Arc::default(),
                span,
                depth: Self::MAX_DEPTH as u16,
            };
        }
        Self {
            head: head.into(),
            args: if args.is_empty() { Arc::default() } else { args.into() },
            span,
            depth,
        }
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

    /// Adds every name that the tree looks up to `names`.
    pub(crate) fn collect_names<'t>(&'t self, names: &mut BTreeSet<&'t str>) {
        if let Form::Name(name) = self.form() {
            names.insert(name);
        }
        self.args.iter().for_each(|arg| arg.collect_names(names));
    }
}
