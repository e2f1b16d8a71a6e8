//! Building expressions in Rust, with operators where Rust allows them to be overloaded.

use std::ops;

use torok_compiler::tree::{Head, Literal, Node, Special, descend};
use torok_vm::diagnostic::Span;

use super::Expr;
use crate::Value;

macro_rules! comparisons {
    ($($method:ident $symbol:literal),*) => {$(
        #[doc = concat!("`self ", $symbol, " other`.")]
        #[must_use]
        pub fn $method(self, other: impl Into<Self>) -> Self {
            Self::call($symbol, [self, other.into()])
        }
    )*};
}

impl Expr {
    /// The variable called `name`.
    pub fn var(name: &str) -> Self {
        Self::from_node(Node::name(name, Span::default()))
    }

    /// `function` applied to `args`. It may be an operator, a function of the table, or one that a
    /// host supplies.
    pub fn call(function: &str, args: impl IntoIterator<Item = Self>) -> Self {
        let mut args: Vec<Node> = args.into_iter().map(|arg| arg.node).collect();
        // `_` is how a leaf names itself.
        if function == "_" && matches!(&args[..], [only] if only.literal().is_some()) {
            return Self::from_node(args.remove(0));
        }
        Self::from_node(Node::new(Head::named(function), args, Span::default()))
    }

    /// The same function applied to other arguments. A leaf stays as it is.
    #[must_use]
    pub fn with_args(&self, args: impl IntoIterator<Item = Self>) -> Self {
        if self.literal().is_some() {
            return self.clone();
        }
        Self::from_node(Node::new(
            self.node.head().clone(),
            args.into_iter().map(|arg| arg.node).collect(),
            Span::default(),
        ))
    }

    /// `self.name`.
    #[must_use]
    pub fn field(self, name: &str) -> Self {
        Self::call(Special::Field.name(), [self, Literal::Symbol(name.to_owned()).into()])
    }

    /// `self[inside]`: an index, a key or a filter.
    #[must_use]
    pub fn at(self, inside: impl Into<Self>) -> Self {
        Self::call(Special::Bracket.name(), [self, inside.into()])
    }

    comparisons!(equals "==", differs "!=", lt "<", lte "<=", gt ">", gte ">=");
}

impl From<Literal> for Expr {
    fn from(literal: Literal) -> Self {
        Self::from_node(Node::leaf(literal, Span::default()))
    }
}

/// The expression whose value is `value`.
impl<T: Into<Value>> From<T> for Expr {
    fn from(value: T) -> Self {
        let part = |value: Value| descend(|| Self::from(value));
        match value.into() {
            Value::Null => Literal::Null.into(),
            Value::Bool(truth) => Literal::Bool(truth).into(),
            Value::Int(n) => Literal::Int(n).into(),
            Value::Float(x) => Literal::Float(x).into(),
            Value::Text(text) => Literal::Text(text).into(),
            Value::List(items) => Self::call(Special::List.name(), items.into_iter().map(part)),
            Value::Object(entries) => Self::call(
                Special::Object.name(),
                entries.into_iter().flat_map(|(key, value)| [Value::Text(key), value]).map(part),
            ),
        }
    }
}

macro_rules! binary_operators {
    ($($trait:ident $method:ident $symbol:literal),*) => {$(
        impl<T: Into<Expr>> ops::$trait<T> for Expr {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Self::call($symbol, [self, other.into()])
            }
        }
    )*};
}

binary_operators!(
    Add add "+", Sub sub "-", Mul mul "*", Div div "/", Rem rem "%",
    BitAnd bitand "&", BitOr bitor "|"
);

impl ops::Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        Self::call("-", [self])
    }
}

impl ops::Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        Self::call("!", [self])
    }
}
