//! Checking binary trees against a pattern, and converting them to numbers, lists and names.
//!
//! ```
//! use torok::convert::{Converter, Shape};
//!
//! let mut converter = Converter::new("point[]", &[("point", "<int.int>")])?;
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
use std::path::Path;

use bumpalo::Bump;
pub(crate) use lines::{Job, Trees};
use torok_vm::heap::Heap;
pub use tree::{Converted, Node, Shape};

use crate::input::{LineReader, decode};
use crate::{Diagnostic, Error, Format, Input, Options, Program};

/// How a converted tree is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// `<1.[nil,"name"]>`
    Text,
    /// The nodes as JSON objects, with their errors.
    Json,
}

/// A compiled pattern, and the buffers of the thread that uses it.
pub struct Converter {
    program: Program,
    options: Options,
    arena: Bump,
    trees: Trees,
}

impl Converter {
    /// Compiles `pattern` with its `atoms`, each a name and a pattern. The last definition of a name wins.
    pub fn new(pattern: &str, atoms: &[(&str, &str)]) -> Result<Self, Error> {
        Self::from_program(&Program::from_pattern(pattern, atoms)?)
    }

    /// A converter for a program that was compiled from a `.conv` file.
    pub fn from_program(program: &Program) -> Result<Self, Error> {
        if !program.reads_trees() {
            return Err(Error::new("this program is not a tree pattern"));
        }
        Ok(Self { program: program.clone(), options: Options::default(), arena: Bump::new(), trees: Trees::default() })
    }

    /// Sets the engine, the encoding, and the limit on the text of one tree.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Converts one tree. A tree that does not match is no error: its faults are in the result's nodes.
    pub fn convert(&mut self, tree: &str) -> Result<Converted, Error> {
        let input = Input::new(tree, Format::Trees).named("<tree>");
        self.arena.reset();
        let mut heap = Heap::new(&self.arena, tree, &self.program.bytecode().program().pool);
        let mut builder = tree::Builder::default();
        let converted =
            self.trees.convert(&self.program, &self.options, &mut heap, 0..tree.len(), |step| builder.add(step));
        converted
            .map(|()| builder.finish())
            .map_err(|found| self.program.locate(found, |at, remark| input.text(tree).label(at, remark)))
    }

    /// Converts each line of the file at `path` that is not blank; `-` is standard input.
    ///
    /// The file streams. `on_text` gets the results, one a line, some lines at a time, and
    /// `on_mismatch` a warning for each error in them. A line that is not a tree stops the run,
    /// after the lines before it have been delivered.
    pub fn convert_file<E: From<Error>>(
        &mut self,
        path: impl AsRef<Path>,
        style: Style,
        mut on_text: impl FnMut(&[u8]) -> Result<(), E>,
        mut on_mismatch: impl FnMut(Diagnostic),
    ) -> Result<(), E> {
        let path = path.as_ref();
        let mut reader = LineReader::open(path, self.options.encoding)?;
        let (mut block, mut decoded, mut printed) = (Vec::new(), String::new(), Vec::new());
        while let Some(first_line) = reader.read_block(&mut block).map_err(|cause| Error::io("read", path, &cause))? {
            let input = Input { bytes: &block, format: Format::Trees, path, line: Some(first_line) };
            // Bytes that are not text are a fault of their own line, like any other stray token.
            let text = decode(&block, reader.encoding, &mut decoded, |text| input.text(text))
                .map_or_else(|_| String::from_utf8_lossy(&block), Into::into);
            self.arena.reset();
            let mut heap = Heap::new(&self.arena, &text, &self.program.bytecode().program().pool);
            let mut job = Job { program: &self.program, options: &self.options, input, style, printed: &mut printed };
            let outcome = self.trees.convert_lines(&mut job, &mut heap, &mut on_mismatch, &mut |printed| {
                on_text(printed).map(|()| printed.clear())
            });
            on_text(&printed)?;
            printed.clear();
            outcome?;
        }
        Ok(())
    }
}

impl fmt::Debug for Converter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Converter").field("program", &self.program).finish_non_exhaustive()
    }
}
