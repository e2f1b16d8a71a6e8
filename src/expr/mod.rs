//! Expressions as values: parse or build one, look inside it, rewrite it, and evaluate it.
//!
//! An [`Expr`] is the compiler's own code tree, in which every node is a function applied to
//! arguments. A leaf applies `_` to a [`Literal`], and a variable applies `?` to its name.
//!
//! ```
//! use torok::Value;
//! use torok::expr::{Expr, Scope};
//!
//! let built = (Expr::var("x") + 12).gt(Expr::var("y"));
//! assert_eq!(built, "x + 12 > y".parse()?);
//! assert_eq!(built.to_string(), "(> (+ (? :x), 12), (? :y))");
//! assert_eq!(built.eval(&Scope::new().with("x", 5).with("y", 2))?, Value::Bool(true));
//! # Ok::<(), torok::Error>(())
//! ```

mod build;
mod eval;
mod query;
mod rewriter;
mod scope;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub use eval::Compiled;
#[cfg(feature = "cli")]
pub(crate) use eval::unplaced;
pub use rewriter::{Rewriter, Rewriting};
pub use scope::Scope;
pub use torok_compiler::tree::Literal;
use torok_compiler::tree::{self, Node};
use torok_vm::Dialect;
use torok_vm::diagnostic::{self as raw, SourceId};

use crate::Error;
use crate::diagnostic::{Text, locate_all};
pub use crate::host::{Arguments, Functions};

/// The [`SourceId`] of an expression's text, and what diagnostics call it.
const SOURCE: SourceId = SourceId(0);
const SOURCE_NAME: &str = "<expression>";

/// An expression. It is cheap to clone.
///
/// `Display` prints the tree as `(+ (? :x), 12)`, and `Debug` as `(+ (? (_ :x)), (_ 12))`.
/// [`Expr::from_ast`] reads both, and serde stores the first as a string.
///
/// A tree may be 1,000 nodes deep. A deeper one is kept as a marker that fails when it is
/// evaluated.
#[derive(Clone)]
pub struct Expr {
    node: Node,
    /// The text that the node's spans refer to, if it was parsed as it stands.
    text: Option<Arc<str>>,
}

impl Expr {
    /// Parses the expression language, as `FromStr` does. Nothing is checked, folded or evaluated
    /// yet.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read_with(text, torok_compiler::parse_expression)
    }

    /// Reads either printed form of a tree. A bare name, as in `(gt x, 5)`, stands for `(? :x)`.
    pub fn from_ast(text: &str) -> Result<Self, Error> {
        Self::read_with(text, torok_compiler::parse_printed)
    }

    fn read_with(
        text: &str,
        read: fn(&str, SourceId) -> Result<Node, Vec<raw::Diagnostic>>,
    ) -> Result<Self, Error> {
        let node = read(text, SOURCE).map_err(|found| {
            Error::of(locate_all(found, |_| Some(Text::new(SOURCE_NAME, text))))
        })?;
        Ok(Self { node, text: Some(text.into()) })
    }

    fn from_node(node: Node) -> Self {
        Self { node, text: None }
    }

    /// The name of the function that this node applies: `_` for a leaf, and `?` for a variable.
    pub fn function(&self) -> &str {
        self.node.function()
    }

    /// The arguments. A leaf has none.
    pub fn args(&self) -> Vec<Self> {
        self.node
            .args()
            .iter()
            .map(|node| Self { node: node.clone(), text: self.text.clone() })
            .collect()
    }

    /// The value, if this is a leaf.
    pub fn literal(&self) -> Option<&Literal> {
        self.node.literal()
    }

    /// The expression with each call on literals replaced by its result.
    ///
    /// ```
    /// # use torok::expr::Expr;
    /// assert_eq!(Expr::parse("x + (12 + 17)")?.fold().to_string(), "(+ (? :x), 29)");
    /// # Ok::<(), torok::Error>(())
    /// ```
    #[must_use]
    pub fn fold(&self) -> Self {
        Self { node: tree::fold(&self.node, Dialect::Expression, false), text: self.text.clone() }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl FromStr for Expr {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.node, f)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.node, f)
    }
}

impl serde::Serialize for Expr {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Expr {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_ast(&String::deserialize(deserializer)?)
            .map_err(|error| serde::de::Error::custom(error.message()))
    }
}
