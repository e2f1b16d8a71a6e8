//! Putting values into [`Data`], from the outside in.

use torok_vm::limits::{HOST_VALUES, INPUT_BYTES, NESTING};
use torok_vm::load::Node;

use super::Data;
use crate::{Error, Label};

/// The place for one value. If it is dropped, that value is null.
#[derive(Debug)]
pub struct Slot<'d> {
    /// Its last node is the one to fill.
    pub(super) data: &'d mut Data,
    pub(super) depth: usize,
}

/// A list that is being filled. It ends when it is dropped.
#[derive(Debug)]
pub struct List<'d>(Open<'d>);

/// An object that is being filled. It ends when it is dropped.
#[derive(Debug)]
pub struct Object<'d>(Open<'d>);

#[derive(Debug)]
struct Open<'d> {
    data: &'d mut Data,
    index: usize,
    depth: usize,
}

#[cold]
fn too_large(limit: String) -> Error {
    Error::new(format!("the data has more than the limit of {limit}"))
}

impl Data {
    #[inline]
    fn push(&mut self, node: Node) -> Result<(), Error> {
        let nodes = &mut self.tape.nodes;
        if nodes.len() >= HOST_VALUES || nodes.try_reserve(1).is_err() {
            return Err(too_large(format!("{HOST_VALUES} values, or than there is memory for")));
        }
        nodes.push(node);
        Ok(())
    }

    /// Adds `text` to the tape's, and gives where it starts.
    #[inline]
    fn push_text(&mut self, text: &str) -> Result<u32, Error> {
        let all = &mut self.tape.text;
        let start = all.len();
        if start + text.len() >= INPUT_BYTES || all.try_reserve(text.len() + 1).is_err() {
            let limit = INPUT_BYTES >> 20;
            return Err(too_large(format!("{limit} MiB of text, or than there is memory for")));
        }
        all.push_str(text);
        all.push('\n');
        Ok(start as u32)
    }

    #[inline]
    fn text_node(&mut self, text: &str) -> Result<Node, Error> {
        Ok(Node::Text { start: self.push_text(text)?, length: text.len() as u32 })
    }

    #[inline]
    fn set_last(&mut self, node: Node) {
        if let Some(last) = self.tape.nodes.last_mut() {
            *last = node;
        }
    }
}

impl<'d> Slot<'d> {
    /// Puts a truth value here.
    #[inline]
    pub fn bool(self, truth: bool) {
        self.data.set_last(Node::Bool(truth));
    }

    /// Puts an integer here.
    #[inline]
    pub fn int(self, n: i64) {
        self.data.set_last(Node::Int(n));
    }

    /// Puts a float here. One that is not finite is refused when the data is rendered.
    #[inline]
    pub fn float(self, x: f64) {
        self.data.set_last(Node::Float(x));
    }

    /// Puts a string here. It may also be a variant's tag, or a quantity such as `2 mm`.
    #[inline]
    pub fn text(self, text: &str) -> Result<(), Error> {
        let node = self.data.text_node(text)?;
        self.data.set_last(node);
        Ok(())
    }

    /// Puts a `number` here that is in `unit`, which is spelt as in a schema.
    #[inline]
    pub fn quantity(self, number: f64, unit: &str) -> Result<(), Error> {
        let Ok(length) = u16::try_from(unit.len()) else {
            return Err(self.refuse("this unit is too long"));
        };
        let start = self.data.push_text(unit)?;
        self.data.set_last(Node::Quantity { number, start, length });
        Ok(())
    }

    /// Starts a list here.
    #[inline]
    pub fn list(self) -> Result<List<'d>, Error> {
        self.open(Node::List(u32::MAX)).map(List)
    }

    /// Starts an object here: a block, a map, or a variant's tag with its payload.
    #[inline]
    pub fn object(self) -> Result<Object<'d>, Error> {
        self.open(Node::Object(u32::MAX)).map(Object)
    }

    /// An error at this place, for a value that the host cannot put here.
    #[cold]
    pub fn refuse(self, message: impl Into<String>) -> Error {
        let (path, _) = self.data.tape.path_to(self.data.tape.nodes.len() - 1);
        Error::at(
            Label::at_path(self.data.name(), path.to_string(), "…", "here".to_owned()),
            message,
        )
    }

    #[inline]
    fn open(self, node: Node) -> Result<Open<'d>, Error> {
        if self.depth == NESTING {
            return Err(self.refuse(format!("the data is nested more than {NESTING} deep")));
        }
        self.data.set_last(node);
        let index = self.data.tape.nodes.len() - 1;
        Ok(Open { data: self.data, index, depth: self.depth + 1 })
    }
}

impl List<'_> {
    /// Adds an item, and gives its place.
    #[inline]
    pub fn item(&mut self) -> Result<Slot<'_>, Error> {
        self.0.slot()
    }
}

impl Object<'_> {
    /// Adds a `key`, and gives the place for its value.
    #[inline]
    pub fn entry(&mut self, key: &str) -> Result<Slot<'_>, Error> {
        let key = self.0.data.text_node(key)?;
        self.0.data.push(key)?;
        self.0.slot()
    }
}

impl Open<'_> {
    #[inline]
    fn slot(&mut self) -> Result<Slot<'_>, Error> {
        self.data.push(Node::Null)?;
        Ok(Slot { data: self.data, depth: self.depth })
    }
}

impl Drop for Open<'_> {
    #[inline]
    fn drop(&mut self) {
        let nodes = &mut self.data.tape.nodes;
        let length = nodes.len() as u32;
        if let Some(Node::List(end) | Node::Object(end)) = nodes.get_mut(self.index) {
            *end = length;
        }
    }
}
