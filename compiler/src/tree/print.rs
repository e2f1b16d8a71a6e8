//! The two printed forms of a tree. `Display` gives `(+ (? :x), 12)`, and `Debug` spells out the
//! leaves too: `(+ (? (_ :x)), (_ 12))`.

use std::fmt;

use torok_vm::names;
use torok_vm::number::{FloatStyle, float_to_string};
use torok_vm::print::Printer;

use super::{Literal, Node, descend};

fn quoted(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    let mut bytes = Vec::new();
    Printer { bytes: &mut bytes, limit: usize::MAX }
        .json_string(text.as_bytes())
        .map_err(|_| fmt::Error)?;
    f.write_str(&String::from_utf8_lossy(&bytes))
}

/// Whether a function's name can stand without quotes.
pub(crate) fn is_bare(c: char) -> bool {
    !c.is_whitespace() && !"(),\"".contains(c)
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("nil"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(n) => write!(f, "{n}"),
            Self::Float(x) => f.write_str(&float_to_string(*x, FloatStyle::Python)),
            Self::Text(text) => quoted(f, text),
            Self::Symbol(name) if names::is_name(name) => {
                write!(f, ":{name}")
            }
            Self::Symbol(name) => f.write_str(":").and_then(|()| quoted(f, name)),
        }
    }
}

fn print(node: &Node, f: &mut fmt::Formatter<'_>, spell_leaves: bool) -> fmt::Result {
    if let Some(literal) = node.literal() {
        return if spell_leaves { write!(f, "(_ {literal})") } else { write!(f, "{literal}") };
    }
    f.write_str("(")?;
    match node.function() {
        name if !matches!(name, "" | "_") && name.chars().all(is_bare) => f.write_str(name)?,
        name => quoted(f, name)?,
    }
    for (index, arg) in node.args().iter().enumerate() {
        f.write_str(if index == 0 { " " } else { ", " })?;
        descend(|| print(arg, f, spell_leaves))?;
    }
    f.write_str(")")
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print(self, f, false)
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print(self, f, true)
    }
}
