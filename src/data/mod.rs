//! Data that a program holds in memory, to be rendered with no text in between.
//!
//! ```
//! use torok::data::Data;
//! use torok::{Input, Program};
//!
//! let mut data = Data::new();
//! let mut root = data.root().object()?;
//! root.entry("lid")?.quantity(36.0, "km/h")?;
//! let mut cells = root.entry("cells")?.list()?;
//! for count in [20, 40] {
//!     cells.item()?.int(count);
//! }
//! drop(cells);
//! drop(root);
//!
//! let schema = "root { lid: float (m/s); cells: int* }";
//! let program = Program::from_template("U", "{{lid}} {{cells[1]}}", Some(schema))?;
//! let mut runner = program.runner();
//! let outputs = runner.render(Input::from_data(&data))?;
//! assert_eq!(outputs.get("U").unwrap().bytes(), b"10.0 40");
//! # Ok::<(), torok::Error>(())
//! ```

mod fill;
mod spell;

use std::fmt;

pub use fill::{List, Object, Slot};
pub(crate) use spell::Spelt;
use torok_vm::load::{Node, Tape};

use crate::Label;

/// One input's values, in the shapes of JSON and with quantities besides. `Display` prints it as
/// JSON, with each quantity as a string.
///
/// It is checked when it is rendered, as a file would be. Errors name a value by its
/// [path](Label::path). Keep one and fill it again to spare allocations.
#[derive(Clone, Default)]
pub struct Data {
    pub(crate) tape: Tape,
    name: Option<String>,
}

impl Data {
    /// Data that is null.
    pub fn new() -> Self {
        Self::default()
    }

    /// Data that is null, and that diagnostics and [`Batch::data`](crate::Batch::data) call `name`.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }

    pub(crate) fn name(&self) -> &str {
        self.name.as_deref().unwrap_or("<data>")
    }

    /// Empties it, and gives the place for its one outermost value.
    pub fn root(&mut self) -> Slot<'_> {
        self.tape.text.clear();
        self.tape.nodes.clear();
        self.tape.nodes.push(Node::Null);
        Slot { data: self, depth: 0 }
    }

    /// The place of the value at `index` of its tape.
    pub(crate) fn label(&self, index: usize, remark: String) -> Label {
        let (path, value) = self.tape.path_to(index);
        Label::at_path(self.name(), path.to_string(), &self.preview(value), remark)
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Data({})", self.preview(0))
    }
}
