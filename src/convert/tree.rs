//! A converted tree that the caller owns. Its nodes lie in one vector, so its depth is no danger to
//! drop or clone.

use std::fmt;

use torok_vm::converted::{self as raw, Shape, Step};
use torok_vm::heap::push_element;
use torok_vm::print::Printer;
use torok_vm::trap::Trap;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Entry {
    shape: Shape,
    atom: Option<Box<str>>,
    error: Option<Box<str>>,
    /// How many entries it and its descendants take.
    size: usize,
}

/// The result of converting one tree. `Display` prints it as `torok convert` does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Converted {
    /// Each node, followed by its descendants.
    entries: Vec<Entry>,
}

/// One node of a [`Converted`] tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node<'c> {
    /// Its entry, then its descendants'.
    entries: &'c [Entry],
}

impl Converted {
    /// The top node.
    pub fn root(&self) -> Node<'_> {
        Node { entries: &self.entries }
    }

    /// Every node's error, in the order of the printed text. With none, the tree matches its
    /// pattern.
    pub fn errors(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter_map(|entry| entry.error.as_deref())
    }

    /// The tree as `torok convert --json` prints it.
    pub fn to_json(&self) -> String {
        self.print(|printer, step| printer.step_as_json(step))
    }

    fn print(&self, put: impl Fn(&mut Printer<'_>, Step<'_>) -> Result<(), Trap>) -> String {
        let mut bytes = Vec::new();
        let mut printer = Printer { bytes: &mut bytes, limit: usize::MAX };
        // With no limit, printing cannot fail short of memory.
        let mut put = |step| _ = put(&mut printer, step);
        // Each open node's shape, and the positions of its first child and of its end.
        let mut open: Vec<(Shape, usize, usize)> = Vec::new();
        for (at, Entry { shape, atom, error, size }) in self.entries.iter().enumerate() {
            if let Some(&(parent, ..)) = open.last().filter(|&&(_, first, _)| at > first) {
                put(Step::Between(parent));
            }
            let node = raw::Node {
                shape: *shape,
                name: atom.as_deref().map(str::as_bytes),
                error: error.as_deref().map(str::as_bytes),
            };
            put(Step::Node(node));
            open.extend(node.has_children().then_some((*shape, at + 1, at + size)));
            while let Some((shape, ..)) = open.pop_if(|&mut (.., end)| end == at + 1) {
                put(Step::End(shape));
            }
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl fmt::Display for Converted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.print(|printer, step| printer.step_as_text(step)))
    }
}

impl<'c> Node<'c> {
    /// What it is.
    pub fn shape(&self) -> Shape {
        self.entries[0].shape
    }

    /// The name of the outermost atom that it was converted by. A leaf that failed has none.
    pub fn atom(&self) -> Option<&'c str> {
        self.entries[0].atom.as_deref()
    }

    /// Why it does not match. An error is only on the node that fails, never on its ancestors.
    pub fn error(&self) -> Option<&'c str> {
        self.entries[0].error.as_deref()
    }

    /// Its children, in order.
    pub fn children(&self) -> impl Iterator<Item = Node<'c>> + use<'c> {
        let mut rest = &self.entries[1..];
        std::iter::from_fn(move || {
            rest.split_off(..rest.first()?.size).map(|entries| Node { entries })
        })
    }
}

#[derive(Default)]
pub(super) struct Builder {
    entries: Vec<Entry>,
    /// The pairs and lists that have not ended.
    open: Vec<usize>,
}

impl Builder {
    pub(super) fn add(&mut self, step: Step<'_>) -> Result<(), Trap> {
        match step {
            Step::Node(node @ raw::Node { shape, name, error }) => {
                let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into();
                self.open.extend(node.has_children().then_some(self.entries.len()));
                push_element(
                    &mut self.entries,
                    Entry { shape, atom: name.map(text), error: error.map(text), size: 1 },
                )?;
            }
            Step::Between(_) => {}
            Step::End(_) => {
                if let Some(start) = self.open.pop() {
                    self.entries[start].size = self.entries.len() - start;
                }
            }
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Converted {
        Converted { entries: self.entries }
    }
}
