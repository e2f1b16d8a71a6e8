//! Rendering inputs in memory, one at a time, on one thread.

mod loaded;

use std::fmt;
use std::path::PathBuf;

use bumpalo::Bump;
pub use loaded::Loaded;
use loaded::{Data, Results, failure, written};
use torok_vm::heap::Heap;
use torok_vm::load::Loader;
use torok_vm::watch::check_names;

use crate::config::Config;
use crate::input::{decode, load_data};
use crate::{Encoding, Engine, Error, Format, Input, Options, Outputs, Program, interp};

/// One thread's arena and buffers for a [`Program`].
///
/// Keep a runner and reuse it: once it is warm, rendering a `.blok` or JSON input allocates
/// nothing.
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

impl Runner {
    /// A runner for `program`.
    pub fn new(program: &Program, options: &Options) -> Self {
        Self {
            program: program.clone(),
            options: options.clone(),
            arena: Bump::new(),
            decoded: String::new(),
            config: None,
            loader: Loader::default(),
            results: Results::default(),
        }
    }

    /// Loads and renders one input. The outputs last until the runner is used again.
    pub fn render<'r>(&'r mut self, input: Input<'r>) -> Result<Outputs<'r>, Error> {
        self.load(input)?.into_outputs()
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
            None => decode(input.bytes, options.encoding, decoded, |text| input.text(text))
                .map_err(named)?,
        };
        let bytecode = program.bytecode();
        let mut heap = Heap::new(arena, text, &bytecode.program().pool);
        let document =
            config.map(|config| config.to_document(bytecode.program().schema().is_some()));
        let document = document.transpose().map_err(named)?;
        let data = if program.reads_trees() && input.format == Format::Trees {
            Data::Lines
        } else {
            let refuse = |found| failure(program, input, config, text, found);
            let written = written(program, input, text, document.as_ref()).map_err(refuse)?;
            let module =
                (options.engine == Engine::Interpreter).then(|| program.module()).transpose()?;
            let mut judge = |heap: &mut Heap<'_>, constraint, value| match module {
                Some(module) => interp::Job::new(module, program.sources(), options)
                    .satisfies(heap, constraint, value),
                None => results.machine.satisfies(bytecode, heap, constraint, value, |span| {
                    program.sources().quote(span)
                }),
            };
            loader.assumes_units = options.assume_units;
            let root =
                load_data(loader, bytecode, &mut heap, written, &mut judge).map_err(refuse)?;
            check_names(&bytecode.program().watched_names, &heap, root, &mut loader.warnings);
            match module {
                None => Data::Arena(root),
                Some(module) => {
                    Data::Tree(root, interp::Value::load(&heap, root, module.schema.as_ref()))
                }
            }
        };
        Ok(Loaded {
            program,
            input,
            config,
            document,
            loaded: heap.checkpoint(),
            heap,
            data,
            data_warnings: &loader.warnings,
            options,
            results,
        })
    }

    /// Spares reading the large files that the program copies. Their `Output::bytes` are then
    /// empty.
    pub(crate) fn leave_copies_on_disk(&mut self) {
        self.results.leaves_copies_on_disk = true;
    }

    /// The files that the latest config included, even if it then failed to render.
    pub(crate) fn included(&self) -> &[PathBuf] {
        self.config.as_ref().map_or(&[], Config::included)
    }

    pub(crate) fn set_encoding(&mut self, encoding: Option<Encoding>) {
        self.options.encoding = encoding;
    }
}

impl Program {
    /// A runner with the default [`Options`].
    pub fn runner(&self) -> Runner {
        Runner::new(self, &Options::default())
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("program", &self.program)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
