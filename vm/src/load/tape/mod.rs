//! Data that a host program holds in memory, as one row of nodes.
//!
//! A tape has no lines, so the place of a value is its path. Messages still carry spans: that of a
//! string or a unit is its range in the tape's text, and any other node has a position of its own
//! beyond the text.

mod store;

use std::ops::Range;

pub(super) use store::load;

use crate::diagnostic::Span;
use crate::path::{DataPath, PathStep};

/// One value, or the start of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    /// No value.
    Null,
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string, or a key.
    Text {
        /// Where it starts in the tape's text.
        start: u32,
        /// How many bytes it has.
        length: u32,
    },
    /// A number with a unit.
    Quantity {
        /// The number.
        number: f64,
        /// Where the unit starts in the tape's text.
        start: u32,
        /// How many bytes the unit has.
        length: u16,
    },
    /// A list. Its items follow, up to the node with this index or the end of the tape.
    List(u32),
    /// An object. Its keys and values follow in turn, as a list's items do.
    Object(u32),
}

/// Nodes in the order of reading. The first is the root, and without one the data is null.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// The nodes.
    pub nodes: Vec<Node>,
    /// The strings, keys and units, each followed by a line end.
    pub text: String,
}

impl Node {
    /// Where its string or its unit lies in the tape's text.
    #[inline]
    fn text_range(self) -> Option<Range<usize>> {
        let (start, length) = match self {
            Self::Text { start, length } => (start, length),
            Self::Quantity { start, length, .. } => (start, length.into()),
            _ => return None,
        };
        Some(start as usize..start as usize + length as usize)
    }

    /// What it is, for a message.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Null => "empty",
            Self::Bool(_) => "a bool",
            Self::Int(_) | Self::Float(_) => "a number",
            Self::Text { .. } => "a string",
            Self::Quantity { .. } => "a quantity",
            Self::List(_) => "a list",
            Self::Object(_) => "an object",
        }
    }
}

impl Tape {
    /// The node at `index`.
    #[inline]
    pub fn node(&self, index: usize) -> Node {
        self.nodes.get(index).copied().unwrap_or(Node::Null)
    }

    /// The string, key or unit of the node at `index`.
    #[inline]
    pub fn text_at(&self, index: usize) -> &str {
        self.node(index).text_range().and_then(|range| self.text.get(range)).unwrap_or_default()
    }

    /// The index after the value at `index`, and all that is in it.
    #[inline]
    fn end_of(&self, index: usize) -> usize {
        match self.node(index) {
            Node::List(end) | Node::Object(end) => (end as usize).min(self.nodes.len()),
            _ => index + 1,
        }
    }

    /// The indexes of the items of the list at `index`.
    #[inline]
    pub fn items(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        let end = self.end_of(index);
        let within = move |item: usize| (item < end).then_some(item);
        std::iter::successors(within(index + 1), move |&item| within(self.end_of(item)))
    }

    /// The indexes of the keys of the object at `index`. Each value follows its key.
    #[inline]
    pub fn keys(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        let end = self.end_of(index);
        let within = move |key: usize| (key < end).then_some(key);
        std::iter::successors(within(index + 1), move |&key| within(self.end_of(key + 1)))
    }

    /// The span that stands for the node at `index`.
    #[inline]
    fn span(&self, index: usize) -> Span {
        let own = self.text.len() + index;
        Span::data(self.node(index).text_range().unwrap_or(own..own + 1))
    }

    /// The index of the node that `span` stands for.
    pub fn index_at(&self, span: Span) -> usize {
        let position = span.start as usize;
        let holds = |node: &Node| node.text_range().is_some_and(|range| range.end >= position);
        position
            .checked_sub(self.text.len())
            .or_else(|| self.nodes.iter().position(holds))
            .unwrap_or(0)
    }

    /// The path of the node at `index`, and the index of its value. A key stands for its value.
    pub fn path_to(&self, index: usize) -> (DataPath, usize) {
        let mut steps = Vec::new();
        let mut at = 0;
        while at < index {
            let next = match self.node(at) {
                Node::List(_) => {
                    let before = self.items(at).take_while(|&item| item <= index);
                    before.enumerate().last().map(|(number, item)| (PathStep::Index(number), item))
                }
                _ => {
                    let key = self.keys(at).take_while(|&key| key <= index).last();
                    key.map(|key| (PathStep::Name(self.text_at(key).to_owned()), key + 1))
                }
            };
            let Some((step, inner)) = next else { break };
            steps.push(step);
            at = inner;
        }
        (DataPath(steps), at)
    }

    /// The place of the value at `path`, or of the nearest one around it.
    pub(super) fn find(&self, path: &[PathStep]) -> Span {
        let mut at = 0;
        for step in path {
            let next = match (step, self.node(at)) {
                (PathStep::Name(name), Node::Object(_)) => {
                    self.keys(at).find(|&key| self.text_at(key) == name).map(|key| key + 1)
                }
                (PathStep::Index(number), Node::List(_)) => self.items(at).nth(*number),
                // One value may stand for a list of it.
                (PathStep::Index(_), _) => Some(at),
                _ => None,
            };
            let Some(next) = next else { break };
            at = next;
        }
        self.span(at)
    }
}
