//! Rendering inputs in memory, one at a time, on one thread.

use std::fmt;
use std::path::Path;

use bumpalo::Bump;
use torok_vm::bytecode::{InputShape, Verified};
use torok_vm::heap::{Checkpoint, Heap};
use torok_vm::load::{Loader, Syntax};
use torok_vm::machine::{Machine, Permissions};
use torok_vm::value::Value;
use torok_vm::{diagnostic as raw, limits};

use crate::config::Config;
use crate::convert::{Job, Style, Trees};
use crate::input::decode;
use crate::output::{Files, OwnedFile};
use crate::{Diagnostic, Encoding, Error, Format, Input, Outputs, Program, interp};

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
    /// The search path, variables and callables of inputs in [`Format::Config`].
    #[cfg(feature = "config")]
    pub config: crate::config::Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Vm,
            encoding: None,
            max_output: limits::DEFAULT_OUTPUT_BYTES,
            allow_outside: false,
            #[cfg(feature = "config")]
            config: crate::config::Settings::new(),
        }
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
    /// The input, if it is a config.
    config: Option<Config>,
    loader: Loader,
    results: Results,
}

/// Where each engine leaves its outputs.
#[derive(Default)]
struct Results {
    machine: Machine,
    owned: Vec<OwnedFile>,
    trees: Trees,
    warnings: Vec<Diagnostic>,
}

/// An input that has been read and validated, and can be rendered any number of times.
pub struct Loaded<'r> {
    program: &'r Program,
    input: Input<'r>,
    config: Option<&'r Config>,
    heap: Heap<'r>,
    /// The heap as loading left it.
    loaded: Checkpoint,
    data: Data<'r>,
    options: &'r Options,
    results: &'r mut Results,
}

/// The loaded data, as each engine wants it.
enum Data<'r> {
    Arena(Value),
    Tree(interp::Value<'r>),
    /// A pattern's trees are loaded one by one, as they are converted.
    Lines,
}

impl Runner {
    /// A runner for `program`.
    pub fn new(program: &Program, options: Options) -> Self {
        Self {
            program: program.clone(),
            options,
            arena: Bump::new(),
            decoded: String::new(),
            config: None,
            loader: Loader::default(),
            results: Results::default(),
        }
    }

    /// Loads and renders one input. The outputs last until the runner is used again.
    pub fn render<'r>(&'r mut self, input: Input<'r>) -> Result<Outputs<'r>, Error> {
        let mut loaded = self.load(input)?;
        loaded.run()?;
        let is_in_machine = loaded.is_in_machine();
        Ok(loaded.results.outputs(is_in_machine, loaded.config))
    }

    /// Reads and validates one input, without rendering it.
    pub fn load<'r>(&'r mut self, input: Input<'r>) -> Result<Loaded<'r>, Error> {
        let Self { program, options, arena, decoded, config, loader, results } = self;
        let named = |error: Error| error.for_input(input.name());
        arena.reset();
        let config = match input.format {
            Format::Config if !program.reads_trees() => {
                Some(&*config.insert(Config::from_input(input, options).map_err(named)?))
            }
            _ => None,
        };
        let text = match config {
            Some(config) => config.text(),
            None => decode(input.bytes, options.encoding, decoded, |text| input.text(text)).map_err(named)?,
        };
        let bytecode = program.bytecode();
        let mut heap = Heap::new(arena, text, &bytecode.program().pool);
        let data = if program.reads_trees() && input.format == Format::Trees {
            Data::Lines
        } else {
            let root = match config.map(|config| config.to_document(bytecode.program().schema().is_some())) {
                Some(document) => loader.load_document(bytecode.plan(), &mut heap, &document.map_err(named)?),
                None => load_data(loader, bytecode, &mut heap, input.format),
            };
            let root = root.map_err(|found| failure(program, input, config, text, found))?;
            match options.engine {
                Engine::Vm => Data::Arena(root),
                Engine::Interpreter => Data::Tree(interp::Value::load(&heap, root, bytecode.program().schema())),
            }
        };
        Ok(Loaded { program, input, config, loaded: heap.checkpoint(), heap, data, options, results })
    }

    pub(crate) fn set_encoding(&mut self, encoding: Option<Encoding>) {
        self.options.encoding = encoding;
    }
}

/// Loads the heap's input, which is in `format`.
#[inline]
pub(crate) fn load_data(
    loader: &mut Loader,
    bytecode: &Verified,
    heap: &mut Heap<'_>,
    format: Format,
) -> Result<Value, Vec<raw::Diagnostic>> {
    let syntax = match format {
        _ if matches!(bytecode.program().input, InputShape::Trees) => {
            Err(format!("a pattern reads trees, not {}", format.name()))
        }
        Format::Blok => Ok(Syntax::Blok),
        Format::Json | Format::JsonLines => Ok(Syntax::Json),
        Format::Yaml => Ok(Syntax::Yaml),
        Format::Toml => Ok(Syntax::Toml),
        Format::Trees => Err("only a pattern reads trees".to_owned()),
        Format::Config => Err("a config cannot be read here; `torok config` turns one into JSON".to_owned()),
    };
    loader.load(bytecode.plan(), heap, syntax.map_err(|message| vec![raw::Diagnostic::error(message)])?)
}

#[cold]
fn failure(
    program: &Program,
    input: Input<'_>,
    config: Option<&Config>,
    text: &str,
    found: Vec<raw::Diagnostic>,
) -> Error {
    let in_data = |range, remark| match config {
        Some(config) => config.label(range, remark),
        None => input.text(text).label(range, remark),
    };
    program.locate(found, in_data).for_input(input.name())
}

impl Results {
    fn outputs<'r>(&'r self, is_in_machine: bool, config: Option<&'r Config>) -> Outputs<'r> {
        Outputs::new(
            if is_in_machine { Files::Machine(&self.machine) } else { Files::Owned(&self.owned) },
            config.map_or(&self.warnings, Config::warnings),
            config.map_or(&[], Config::included),
        )
    }
}

impl Loaded<'_> {
    /// Renders the input.
    pub fn render(&mut self) -> Result<Outputs<'_>, Error> {
        self.heap.rewind(self.loaded);
        self.run()?;
        Ok(self.results.outputs(self.is_in_machine(), self.config))
    }

    fn is_in_machine(&self) -> bool {
        matches!(self.data, Data::Arena(_))
    }

    /// Converts a pattern's trees into one file, which is named after the pattern's.
    fn convert(&mut self) -> Result<(), Error> {
        let Results { trees, owned, warnings, .. } = &mut *self.results;
        let mut printed = owned.pop().map(|file| file.bytes).unwrap_or_default();
        printed.clear();
        warnings.clear();
        let mut job = Job {
            program: self.program,
            options: self.options,
            input: self.input,
            style: Style::Text,
            printed: &mut printed,
        };
        let mut count = 0;
        let mut on_mismatch = |mismatch| {
            count += 1;
            warnings.extend((count <= limits::SHOWN_FAULTS).then_some(mismatch));
        };
        trees.convert_lines::<Error>(&mut job, &mut self.heap, &mut on_mismatch, &mut |_| Ok(()))?;
        if let Some(last) = warnings.last().filter(|_| count > warnings.len()) {
            warnings.push(Diagnostic {
                message: format!("and {} more mismatches", count - warnings.len()),
                input: Some(self.input.name()),
                ..last.clone()
            });
        }
        let stem = Path::new(&self.program.sources().files[0].name).file_stem().unwrap_or("trees".as_ref());
        *owned = vec![OwnedFile { name: format!("{}.txt", stem.display()), bytes: printed, executable: false }];
        Ok(())
    }

    fn run(&mut self) -> Result<(), Error> {
        let (program, bytecode) = (self.program, self.program.bytecode());
        let permissions = Permissions {
            max_output: self.options.max_output,
            allow_outside: self.options.allow_outside,
            ..Permissions::default()
        };
        let outcome = match &self.data {
            Data::Lines => return self.convert(),
            Data::Arena(root) => {
                let result = self.results.machine.run(bytecode, &mut self.heap, *root, permissions);
                result.map(drop).map_err(|fault| fault.locate(bytecode, |span| program.sources().quote(span)))
            }
            Data::Tree(root) => {
                let job =
                    interp::Job { module: program.module()?, sources: program.sources(), permissions, host: None };
                job.render(&mut self.heap, root.clone()).map(|files| self.results.owned = files).map_err(|fault| *fault)
            }
        };
        outcome.map_err(|fault| failure(program, self.input, self.config, self.heap.input(), vec![fault]))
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
