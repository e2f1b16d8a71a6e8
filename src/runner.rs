//! Rendering inputs in memory, one at a time, on one thread.

use std::fmt;

use bumpalo::Bump;
use torok_vm::diagnostic as raw;
use torok_vm::heap::{Checkpoint, Heap};
use torok_vm::limits;
use torok_vm::load::{Loader, Syntax};
use torok_vm::machine::{Machine, Permissions};
use torok_vm::value::Value;

use crate::input::decode;
use crate::output::{Files, OwnedFile};
use crate::{Encoding, Error, Format, Input, Outputs, Program, interp};

/// What runs a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The bytecode machine.
    #[default]
    Vm,
    /// The reference interpreter, which walks the code tree. It gives the same outputs, more slowly.
    Interpreter,
}

/// How inputs are read and rendered.
///
/// ```
/// let mut options = torok::Options::default();
/// options.max_output = 1 << 20;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What runs the program.
    pub engine: Engine,
    /// The encoding of data that has no byte-order mark. The default is UTF-8.
    pub encoding: Option<Encoding>,
    /// The most bytes of text that one input may produce. The default is 1 GiB.
    pub max_output: usize,
    /// Whether an output's name may lead outside its output folder.
    pub allow_outside: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { engine: Engine::Vm, encoding: None, max_output: limits::DEFAULT_OUTPUT_BYTES, allow_outside: false }
    }
}

/// One thread's arena and buffers for a [`Program`].
///
/// Keep a runner and reuse it: once it is warm, rendering a `.blok` or JSON input allocates nothing.
///
/// ```
/// use torok::{Format, Input, Program};
///
/// let program = Program::from_template("out.txt", "{{n * n}}", None)?;
/// std::thread::scope(|threads| {
///     for n in [2, 3] {
///         let mut runner = program.runner();
///         threads.spawn(move || {
///             let data = format!("n = {n}");
///             let outputs = runner.render(Input::new(&data, Format::Toml)).unwrap();
///             assert_eq!(outputs.get("out.txt").unwrap().bytes(), (n * n).to_string().as_bytes());
///         });
///     }
/// });
/// # Ok::<(), torok::Error>(())
/// ```
pub struct Runner {
    program: Program,
    options: Options,
    arena: Bump,
    /// The input's text, if it was not UTF-8.
    decoded: String,
    loader: Loader,
    results: Results,
}

/// Where each engine leaves its outputs.
#[derive(Default)]
struct Results {
    machine: Machine,
    owned: Vec<OwnedFile>,
}

/// An input that has been read and validated, and can be rendered any number of times.
pub struct Loaded<'r> {
    program: &'r Program,
    input: Input<'r>,
    heap: Heap<'r>,
    /// The heap as loading left it.
    loaded: Checkpoint,
    data: Data<'r>,
    permissions: Permissions,
    results: &'r mut Results,
}

/// The loaded data, as each engine wants it.
enum Data<'r> {
    Arena(Value),
    Tree(interp::Value<'r>),
}

impl Runner {
    /// A runner for `program`.
    pub fn new(program: &Program, options: Options) -> Self {
        Self {
            program: program.clone(),
            options,
            arena: Bump::new(),
            decoded: String::new(),
            loader: Loader::default(),
            results: Results::default(),
        }
    }

    /// Loads and renders one input. The outputs last until the runner is used again.
    pub fn render<'r>(&'r mut self, input: Input<'r>) -> Result<Outputs<'r>, Error> {
        let mut loaded = self.load(input)?;
        loaded.run()?;
        let engine = loaded.engine();
        Ok(loaded.results.outputs(engine))
    }

    /// Reads and validates one input, without rendering it.
    pub fn load<'r>(&'r mut self, input: Input<'r>) -> Result<Loaded<'r>, Error> {
        let Self { program, options, arena, decoded, loader, results } = self;
        arena.reset();
        let text = decode(input.bytes, options.encoding, decoded, |text| input.text(text))
            .map_err(|error| error.for_input(input.name()))?;
        let bytecode = program.bytecode();
        let mut heap = Heap::new(arena, text, &bytecode.program().pool);
        let root = loader
            .load(bytecode, &mut heap, syntax(input.format))
            .map_err(|found| failure(program, input, text, found))?;
        let data = match options.engine {
            Engine::Vm => Data::Arena(root),
            Engine::Interpreter => Data::Tree(interp::Value::load(&heap, root, bytecode.program().schema())),
        };
        let permissions = Permissions {
            max_output: options.max_output,
            allow_outside: options.allow_outside,
            ..Permissions::default()
        };
        Ok(Loaded { program, input, loaded: heap.checkpoint(), heap, data, permissions, results })
    }
}

pub(crate) fn syntax(format: Format) -> Syntax {
    match format {
        Format::Blok => Syntax::Blok,
        Format::Json | Format::JsonLines => Syntax::Json,
        Format::Yaml => Syntax::Yaml,
        Format::Toml => Syntax::Toml,
    }
}

#[cold]
fn failure(program: &Program, input: Input<'_>, text: &str, found: Vec<raw::Diagnostic>) -> Error {
    Error::of(program.locate(found, || input.text(text))).for_input(input.name())
}

impl Results {
    fn outputs(&self, engine: Engine) -> Outputs<'_> {
        Outputs::new(match engine {
            Engine::Vm => Files::Machine(&self.machine),
            Engine::Interpreter => Files::Owned(&self.owned),
        })
    }
}

impl Loaded<'_> {
    /// Renders the input.
    pub fn render(&mut self) -> Result<Outputs<'_>, Error> {
        self.heap.rewind(self.loaded);
        self.run()?;
        Ok(self.results.outputs(self.engine()))
    }

    fn engine(&self) -> Engine {
        if matches!(self.data, Data::Arena(_)) { Engine::Vm } else { Engine::Interpreter }
    }

    fn run(&mut self) -> Result<(), Error> {
        let (program, bytecode) = (self.program, self.program.bytecode());
        let outcome = match &self.data {
            Data::Arena(root) => {
                let result = self.results.machine.run(bytecode, &mut self.heap, *root, self.permissions);
                result.map(drop).map_err(|fault| fault.locate(bytecode, |span| program.sources().quote(span)))
            }
            Data::Tree(root) => {
                let job = interp::Job {
                    module: program.module()?,
                    sources: program.sources(),
                    permissions: self.permissions,
                    host: None,
                };
                job.render(&mut self.heap, root.clone()).map(|files| self.results.owned = files).map_err(|fault| *fault)
            }
        };
        outcome.map_err(|fault| failure(program, self.input, self.heap.input(), vec![fault]))
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").field("program", &self.program).field("options", &self.options).finish_non_exhaustive()
    }
}

impl fmt::Debug for Loaded<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loaded").field("input", &self.input).finish_non_exhaustive()
    }
}
