//! The two printed forms of a result, a step at a time.

use super::{Node, Shape, Step};
use crate::number::{NUMBER_BYTES, write_int};
use crate::print::Printer;
use crate::trap::Trap;

impl Printer<'_> {
    #[inline(always)]
    fn leaf(&mut self, node: Node<'_>, nil: &[u8]) -> Result<(), Trap> {
        match (node.name, node.shape) {
            (Some(name), _) => self.json_string(name),
            (None, Shape::Number(n)) => {
                let mut digits = [0; NUMBER_BYTES];
                let length = write_int(n, &mut digits);
                self.put(&digits[..length])
            }
            (None, Shape::Bool(truth)) => self.put(if truth { b"true" } else { b"false" }),
            (None, _) => self.put(nil),
        }
    }

    /// Appends a step in the stringify form: `<1.[nil,"name"]>`.
    #[inline(always)]
    pub fn step_as_text(&mut self, step: Step<'_>) -> Result<(), Trap> {
        match step {
            Step::Node(Node { shape: Shape::Pair, .. }) => self.put(b"<"),
            Step::Node(Node { shape: Shape::List, .. }) => self.put(b"["),
            Step::Node(leaf) => self.leaf(leaf, b"nil"),
            Step::Between(shape) => self.put(if shape == Shape::Pair { b"." } else { b"," }),
            Step::End(shape) => self.put(if shape == Shape::Pair { b">" } else { b"]" }),
        }
    }

    /// Appends a step in the JSON form.
    pub fn step_as_json(&mut self, step: Step<'_>) -> Result<(), Trap> {
        let node = match step {
            Step::Node(node) => node,
            Step::Between(_) => return self.put(b","),
            Step::End(_) => return self.put(b"]}"),
        };
        self.put(b"{")?;
        let has_children = node.has_children();
        let value =
            node.name.filter(|_| has_children).or((node.shape == Shape::List).then_some(b"[]"));
        for (key, text) in [(&b"\"error\":"[..], node.error), (b"\"value\":", value)] {
            if let Some(text) = text {
                self.put(key)?;
                self.json_string(text)?;
                self.put(b",")?;
            }
        }
        if has_children {
            return self.put(if node.shape == Shape::List {
                b"\"list\":true,\"children\":["
            } else {
                b"\"children\":["
            });
        }
        self.put(b"\"value\":")?;
        let as_string = if let Shape::Bool(truth) = node.shape {
            Some(if truth { &b"true"[..] } else { b"false" })
        } else {
            None
        };
        self.leaf(Node { name: node.name.or(as_string), ..node }, b"null")?;
        self.put(b"}")
    }
}
