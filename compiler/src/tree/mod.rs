//! The code tree that every front end produces: each node is a function applied to arguments.

mod check;
mod fold;
mod form;
mod module;
mod print;
mod read;
mod rewrite;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use check::check;
pub use fold::fold;
pub use form::{BracketRole, Form, Step};
pub use module::{Body, Declaration, Module};
pub use read::read;
pub use rewrite::rewrite;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

// `torok::expr` exports this, so it can only gain variants.
/// The value of a leaf.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Literal {
    /// `null`.
    Null,
    /// A truth value.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string.
    Text(String),
    /// The name of a variable, a field or a type.
    Symbol(String),
}

macro_rules! specials {
    ($($(#[$doc:meta])* $id:ident = $name:literal,)*) => {
        /// The nodes that are syntax rather than entries of the function table.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Special {
            $($(#[$doc])* $id,)*
        }

        impl Special {
            /// The function name that a node of this kind prints with.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$id => $name,)*
                }
            }

            fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$id),)*
                    _ => None,
                }
            }
        }
    };
}

specials! {
    /// `(? :name)`.
    Name = "?",
    /// `(. value, :field)`.
    Field = ".",
    /// `(:: value, :type)`, or `(:: :type)` from the context.
    Descend = "::",
    /// `([] value, index or condition)`.
    Bracket = "[]",
    /// `(if condition, result, …[, otherwise])`.
    If = "if",
    /// `(for :variable, sequence, body)`.
    For = "for",
    /// `(#list element, …)`.
    List = "#list",
    /// `(#object "key", value, …)`.
    Object = "#object",
    /// `(#text part, …)`: the parts, rendered at once.
    Text = "#text",
    /// `(#quantity number, "unit")`.
    Quantity = "#quantity",
    /// `(#convert value, "unit")`.
    Convert = "#convert",
    /// `(#loop sequence, body[, :key])`: a template's `for` section.
    Loop = "#loop",
    /// `(#outer loops, :name)`: a name, sought from that many loops out.
    Outer = "#outer",
    /// `(#element loops)`: the element of the loop that many out.
    Element = "#element",
    /// `(#pass loops, :fact)`: `loop.key`, `loop.first` or `loop.last`.
    Pass = "#pass",
    /// `(#file name, body)`: a template's `file` section.
    File = "#file",
    /// `(#pair head, tail)`: the pattern `<head.tail>`.
    Pair = "#pair",
    /// `(#list-of element)`: the pattern `element[]`.
    ListOf = "#list-of",
    /// `(#fixed element, …)`: the pattern `[a, b]`.
    Fixed = "#fixed",
    /// `(#fixed-open element, …)`: the pattern `[a, b, ...]`.
    FixedOpen = "#fixed-open",
    /// `(#choice alternative, …)`: the pattern `a|b`.
    Choice = "#choice",
    /// `(#tuple element, …)`: a config's `!tuple`.
    Tuple = "#tuple",
    /// `(#dict key, value, …)`: a config's mapping, whose keys need not be strings.
    Dict = "#dict",
    /// `(#var :name[, default])`: a config's `!var`.
    Var = "#var",
    /// `(#singleton :name, "callable", (#list argument, …), (#dict "keyword", value, …)[, search path])`.
    Singleton = "#singleton",
    /// A config's `!factory`, with the arguments of `#singleton`.
    Factory = "#factory",
    /// A config's `!lambda`, with the arguments of `#singleton`.
    Lambda = "#lambda",
    /// Stands for a tree that would have been deeper than [`Node::MAX_DEPTH`].
    TooDeep = "#too-deep",
}

/// What a node applies.
#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    /// `_`: the node is a leaf.
    Literal(Literal),
    /// A form of the language.
    Special(Special),
    /// An entry of the function table.
    Function(Function),
    /// A function that only a host can supply.
    Other(Box<str>),
}

impl Head {
    /// The head that prints as `name`.
    pub fn named(name: &str) -> Self {
        let name = match name {
            "&&" => "&",
            "||" => "|",
            _ => name,
        };
        let known = Special::named(name).map(Self::Special).or_else(|| Function::named(name).map(Self::Function));
        known.unwrap_or_else(|| Self::Other(name.into()))
    }
}

impl From<Special> for Head {
    fn from(special: Special) -> Self {
        Self::Special(special)
    }
}

impl From<Function> for Head {
    fn from(function: Function) -> Self {
        Self::Function(function)
    }
}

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
            return Self { head: Special::TooDeep.into(), args: Arc::default(), span, depth: Self::MAX_DEPTH as u16 };
        }
        Self { head: head.into(), args: if args.is_empty() { Arc::default() } else { args.into() }, span, depth }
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
    pub fn at(self, span: Span) -> Self {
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
    pub fn collect_names<'t>(&'t self, names: &mut BTreeSet<&'t str>) {
        if let Form::Name(name) = self.form() {
            names.insert(name);
        }
        self.args.iter().for_each(|arg| arg.collect_names(names));
    }
}

/// Runs `step` with room on the stack for a deep recursion's next level.
#[inline]
pub fn descend<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
