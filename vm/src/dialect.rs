//! The ways in which the source languages differ at run time.

use serde::{Deserialize, Serialize};

use crate::number::FloatStyle;

/// The language that a program was written in, where the languages behave differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dialect {
    /// `.oct` files: floats print as Blocktorok prints them, and `==` needs operands of one type.
    Transformer,
    /// `{{…}}` templates: only a single value can be printed.
    Template,
    /// A lone expression.
    Expression,
    /// A pattern over binary trees.
    Pattern,
}

impl Dialect {
    /// How floats print.
    #[inline]
    pub fn float_style(self) -> FloatStyle {
        if self == Self::Transformer { FloatStyle::Blocktorok } else { FloatStyle::Python }
    }
}
