//! Binary trees.
//!
//! The number *n* is a list of *n* nils, and is always stored as the integer *n*; nil is 0. So a
//! number takes no cells, and asking whether a tree is a number takes no walk.

use super::{Full, Heap};
use crate::value::{Value, tag};

impl Value {
    /// The empty tree.
    pub(crate) const NIL: Self = Self::count(0);
}

impl Heap<'_> {
    /// The tree `<head.tail>`.
    #[inline]
    pub(crate) fn pair(&mut self, head: Value, tail: Value) -> Result<Value, Full> {
        if head == Value::NIL && tail.tag() == tag::INT {
            return Ok(Value::count(tail.index() + 1));
        }
        Ok(Value::pack(tag::PAIR, 0, self.add_cells(&[head, tail])? as u32))
    }

    /// A tree's children, or `None` for nil.
    #[inline]
    pub fn split(&self, tree: Value) -> Option<(Value, Value)> {
        match tree.tag() {
            tag::PAIR => Some((self.slot(tree, 0), self.slot(tree, 1))),
            tag::INT => Some((Value::NIL, Value::count(tree.index().checked_sub(1)?))),
            _ => None,
        }
    }
}
