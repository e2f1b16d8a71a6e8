//! Checking binary trees against a pattern, and converting them to numbers, lists and names.
//!
//! ```
//! use torok::convert::{Converter, Shape};
//! use torok::{Options, Program};
//!
//! let pattern = Program::from_pattern("point[]", &[("point", "<int.int>")])?;
//! let mut converter = Converter::new(&pattern, &Options::default())?;
//! let converted = converter.convert("[<1.2>, nil]")?;
//! assert_eq!(converted.to_string(), "[<1.2>,nil]");
//!
//! let points: Vec<_> = converted.root().children().collect();
//! assert_eq!((points[0].shape(), points[0].atom()), (Shape::Pair, Some("point")));
//! assert_eq!(points[1].error(), Some("Expected a tree, got nil"));
//! # Ok::<(), torok::Error>(())
//! ```

mod lines;
mod tree;

use std::fmt;

use bumpalo::Bump;
pub(crate) use lines::{Job, Style, Trees};
pub use torok_vm::converted::Shape;
use torok_vm::heap::Heap;
pub use tree::{Converted, Node};

use crate::{Error, Format, Input, Options, Program};

/// A compiled pattern, and the buffers of the thread that uses it.
pub struct Converter {
    program: Program,
    options: Options,
    arena: Bump,
    trees: Trees,
}

pub(crate) fn check_is_pattern(program: &Program) -> Result<(), Error> {
    if program.reads_trees() {
        Ok(())
    } else {
        Err(Error::new("this program is not a tree pattern"))
    }
}

impl Converter {
    /// A converter for a pattern, which comes from [`Program::from_pattern`] or from a `.conv`
    /// file.
    pub fn new(program: &Program, options: &Options) -> Result<Self, Error> {
        check_is_pattern(program)?;
        Ok(Self {
            program: program.clone(),
            options: options.clone(),
            arena: Bump::new(),
            trees: Trees::default(),
        })
    }

    /// Converts one tree. A tree that does not match is no error: its errors are in the result's
    /// nodes.
    pub fn convert(&mut self, tree: &str) -> Result<Converted, Error> {
        let input = Input::new(tree, Format::Trees).named("<tree>");
        self.arena.reset();
        let mut heap = Heap::new(&self.arena, tree, &self.program.bytecode().program().pool);
        let mut builder = tree::Builder::default();
        let converted =
            self.trees.convert(&self.program, &self.options, &mut heap, 0..tree.len(), |step| {
                builder.add(step)
            });
        converted.map(|()| builder.finish()).map_err(|found| {
            self.program
                .locate(found, |at, remark| Some(input.text(tree).label(at.range(), remark)))
        })
    }
}

impl fmt::Debug for Converter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Converter").field("program", &self.program).finish_non_exhaustive()
    }
}
