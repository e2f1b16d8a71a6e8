//! Rendering inputs in memory, one at a time, on one thread.

mod base;
mod loaded;
mod overrides;
mod source;

use std::fmt;
use std::path::PathBuf;

pub(crate) use base::{Base, Variation};
use bumpalo::Bump;
pub use loaded::Loaded;
use loaded::{Data, Results, judge};
pub(crate) use overrides::{Assignment, Overrides, find_target, stray_key};
pub(crate) use source::Changes;
use source::{Source, Unchanged};
use torok_vm::heap::Heap;
use torok_vm::load::{Loader, Review, check_gaps};
use torok_vm::value::Value;
use torok_vm::watch::check_names;

use crate::config::{Config, Templates};
use crate::{Error, Format, Input, Options, Outputs, Program};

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
    overrides: Result<Overrides, Error>,
    arena: Bump,
    /// The input's text, if it was not UTF-8.
    decoded: String,
    /// The input, if it is a config.
    config: Option<Config>,
    templates: Templates,
    loader: Loader,
    results: Results,
}

impl Runner {
    /// A runner for `program`.
    pub fn new(program: &Program, options: &Options) -> Self {
        Self {
            program: program.clone(),
            options: options.clone(),
            overrides: Overrides::new(program, options),
            arena: Bump::new(),
            decoded: String::new(),
            config: None,
            templates: Templates::default(),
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
        let mut loaded = self.open(input)?;
        let source = loaded.source;
        if source.program.reads_trees() && input.format == Format::Trees {
            return Ok(loaded);
        }
        let root = if source.overrides.count() == 0 {
            loaded.load_as_it_is()?
        } else {
            loaded.load_changed()?
        };
        let watched = &source.program.bytecode().program().watched_names;
        check_names(watched, &loaded.heap, root, &mut loaded.loader.warnings);
        loaded.accept(root)?;
        loaded.loaded = loaded.heap.checkpoint();
        Ok(loaded)
    }

    /// Decodes `input`, and gives it a heap with nothing in it yet.
    #[inline(always)]
    fn open<'r>(&'r mut self, input: Input<'r>) -> Result<Loaded<'r>, Error> {
        let Self {
            program,
            options,
            overrides,
            arena,
            decoded,
            config,
            templates,
            loader,
            results,
        } = self;
        let overrides = overrides.as_ref().map_err(Error::clone)?;
        let named = |error: Error| error.for_input(input.name());
        arena.reset();
        let config = match input.format {
            Format::Config if !program.reads_trees() => {
                Some(&*config.insert(Config::from_input(input, options, templates).map_err(named)?))
            }
            _ => None,
        };
        let text = match config {
            Some(config) => config.text(),
            None => input.decode(options.encoding, decoded).map_err(named)?,
        };
        let source = Source { program, input, config, text, overrides, is_absent: false };
        Ok(Loaded::empty(source, arena, options, loader, results))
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
}

impl<'r> Loaded<'r> {
    #[inline(always)]
    fn empty(
        source: Source<'r>,
        arena: &'r Bump,
        options: &'r Options,
        loader: &'r mut Loader,
        results: &'r mut Results,
    ) -> Self {
        let heap = Heap::new(arena, source.text, &source.program.bytecode().program().pool);
        loader.assumes_units = options.assume_units;
        Self {
            source,
            loaded: heap.checkpoint(),
            heap,
            data: Data::Lines,
            loader,
            config_warnings: source.config.map_or(&[], Config::warnings),
            options,
            results,
        }
    }

    #[inline(always)]
    fn load_as_it_is(&mut self) -> Result<Value, Error> {
        let source = &self.source;
        let document = source.document()?;
        let written = source.written(document.as_ref())?;
        let mut judge = judge(source.program, self.options, &mut self.results.machine)?;
        self.loader
            .load_checked(source.program.bytecode().plan(), &mut self.heap, written, &mut judge)
            .map_err(|found| source.error(found, &Unchanged))
    }

    fn load_changed(&mut self) -> Result<Value, Error> {
        let root = self.load_draft()?;
        let mut review = Review::default();
        check_gaps(self.source.program.bytecode().plan(), &mut self.heap, root, &mut review);
        self.check_constraints(root, review.failures.is_empty(), &mut review)?;
        self.source.verdict(review, &Unchanged).map(|()| root)
    }

    /// Loads the input and applies the overrides. The result may have gaps, and break constraints.
    fn load_draft(&mut self) -> Result<Value, Error> {
        let source = &self.source;
        let document = source.document()?;
        let written = source.written(document.as_ref())?;
        self.loader.allows_gaps = true;
        let root =
            self.loader.load_written(source.program.bytecode().plan(), &mut self.heap, written);
        self.loader.allows_gaps = false;
        let root = root.map_err(|refused| source.error(refused.errors, &Unchanged))?;
        let changed = source.overrides.apply(source.program, self.loader, &mut self.heap, root);
        changed.map_err(|error| source.error(vec![error], &Unchanged))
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
