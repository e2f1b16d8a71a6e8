//! Running a program on a loaded input, with either engine.

use std::fmt;
use std::path::Path;

use torok_vm::heap::{Checkpoint, Heap};
use torok_vm::load::{Loader, Review, check_constraints};
use torok_vm::machine::{Machine, Stopped};
use torok_vm::schema::ConstraintId;
use torok_vm::value::Value;
use torok_vm::{diagnostic as raw, limits};

use super::source::{Changes, Source, Unchanged};
use crate::config::Config;
use crate::convert::{Job, Style, Trees};
use crate::output::{Contents, Files, OwnedFile};
use crate::{Diagnostic, Engine, Error, Options, Outputs, Program, interp};

/// Where each engine leaves its outputs.
#[derive(Default)]
pub(super) struct Results {
    pub machine: Machine,
    owned: Vec<OwnedFile>,
    /// Whether the latest outputs are in `machine`, and not in `owned`.
    is_in_machine: bool,
    trees: Trees,
    warnings: Vec<Diagnostic>,
    /// Whether the caller copies large files from disk itself, so that they need not be read.
    pub leaves_copies_on_disk: bool,
}

/// An input that has been read and validated, and can be rendered any number of times.
pub struct Loaded<'r> {
    pub(super) source: Source<'r>,
    pub(super) heap: Heap<'r>,
    /// The heap as loading left it.
    pub(super) loaded: Checkpoint,
    pub(super) data: Data<'r>,
    /// It has what loading has warned of.
    pub(super) loader: &'r mut Loader,
    /// What the config has warned of, unless that has been told.
    pub(super) config_warnings: &'r [Diagnostic],
    pub(super) options: &'r Options,
    pub(super) results: &'r mut Results,
}

/// The loaded data, as each engine wants it.
pub(super) enum Data<'r> {
    Arena(Value),
    /// The interpreter's copy of the value in the arena.
    Tree(Value, interp::Value<'r>),
    /// A pattern's trees are loaded one by one, as they are converted.
    Lines,
}

/// What runs the constraints of `program`.
#[inline]
pub(super) fn judge<'j>(
    program: &'j Program,
    options: &'j Options,
    machine: &'j mut Machine,
) -> Result<
    impl FnMut(&mut Heap<'_>, ConstraintId, Value) -> Result<bool, raw::Diagnostic> + 'j,
    Error,
> {
    let module = (options.engine == Engine::Interpreter).then(|| program.module()).transpose()?;
    let quote = |span| program.sources().quote(span);
    Ok(move |heap: &mut Heap<'_>, constraint, value| match module {
        Some(module) => {
            interp::Job::new(module, program.sources(), options).satisfies(heap, constraint, value)
        }
        None => machine.satisfies(program.bytecode(), heap, constraint, value, quote),
    })
}

impl Results {
    fn files(&self) -> Files<'_> {
        if self.is_in_machine { Files::Machine(&self.machine) } else { Files::Owned(&self.owned) }
    }

    pub(super) fn outputs<'r>(&'r self, source: Source<'r>) -> Outputs<'r> {
        let included = source.config.map_or(&[][..], Config::included);
        Outputs::new(self.files(), source.program.copies(), &self.warnings, included)
    }

    /// Readies the outputs that copy a file. If a template added text to one, the two are joined.
    fn settle_copies(&mut self, program: &Program) -> Result<(), Error> {
        let read = |source| match program.copies().get(source) {
            Some(Contents::Memory(bytes)) => Ok(bytes),
            Some(Contents::Disk(file)) => file.load(),
            None => Err(Error::new("this program is damaged: it copies a file that it lacks")),
        };
        let mut has_additions = false;
        for file in self.files().iter() {
            let Some(copy) = file.copy else { continue };
            has_additions |= !file.bytes.is_empty();
            let stays_on_disk =
                self.leaves_copies_on_disk && program.copies().on_disk.contains_key(&copy.source);
            if !stays_on_disk {
                read(copy.source)?;
            }
        }
        if !has_additions {
            return Ok(());
        }
        let mut joined = Vec::new();
        for file in self.files().iter() {
            let (bytes, copy) = match file.copy {
                Some(copy) if !file.bytes.is_empty() => {
                    let (before, after) = file.bytes.split_at(copy.offset);
                    ([before, read(copy.source)?, after].concat(), None)
                }
                copy => (file.bytes.to_vec(), copy),
            };
            joined.push(OwnedFile {
                name: file.name.to_owned(),
                bytes,
                copy,
                executable: file.executable,
            });
        }
        self.owned = joined;
        self.is_in_machine = false;
        Ok(())
    }
}

impl<'r> Loaded<'r> {
    /// Renders the input.
    pub fn render(&mut self) -> Result<Outputs<'_>, Error> {
        self.heap.undo_run(self.loaded);
        self.run(&Unchanged)?;
        Ok(self.results.outputs(self.source))
    }

    /// Renders the input once, to outputs that outlast it.
    pub(super) fn into_outputs(mut self) -> Result<Outputs<'r>, Error> {
        self.run(&Unchanged)?;
        Ok(self.results.outputs(self.source))
    }

    /// Converts a pattern's trees into one file, which is named after the pattern's.
    fn convert(&mut self) -> Result<(), Error> {
        let Results { trees, owned, warnings, .. } = &mut *self.results;
        let mut printed = owned.pop().map(|file| file.bytes).unwrap_or_default();
        printed.clear();
        warnings.clear();
        let mut job = Job {
            program: self.source.program,
            options: self.options,
            input: self.source.input,
            style: Style::Text,
            printed: &mut printed,
        };
        let mut count = 0;
        let mut on_mismatch = |mismatch| {
            count += 1;
            warnings.extend((count <= limits::SHOWN_ERRORS).then_some(mismatch));
        };
        trees.convert_lines::<Error>(
            &mut job,
            &mut self.heap,
            &mut on_mismatch,
            &mut |_| Ok(()),
        )?;
        if let Some(last) = warnings.last().filter(|_| count > warnings.len()) {
            warnings.push(Diagnostic {
                message: format!("and {} more mismatches", count - warnings.len()),
                input: Some(self.source.input.name()),
                ..last.clone()
            });
        }
        let stem = Path::new(&self.source.program.sources().files[0].name)
            .file_stem()
            .unwrap_or("trees".as_ref());
        *owned = vec![OwnedFile {
            name: format!("{}.txt", stem.display()),
            bytes: printed,
            copy: None,
            executable: false,
        }];
        Ok(())
    }

    /// Tests the constraints of the data at `root`. It may have gaps, unless it `is_whole`.
    pub(super) fn check_constraints(
        &mut self,
        root: Value,
        is_whole: bool,
        review: &mut Review<'_>,
    ) -> Result<(), Error> {
        let program = self.source.program;
        let mut judge = judge(program, self.options, &mut self.results.machine)?;
        check_constraints(
            program.bytecode().plan(),
            &mut self.heap,
            root,
            is_whole,
            &mut judge,
            review,
        );
        Ok(())
    }

    /// Makes the data at `root`, which has passed every check, the data to render.
    #[inline]
    pub(super) fn accept(&mut self, root: Value) -> Result<(), Error> {
        self.data = match self.options.engine {
            Engine::Vm => Data::Arena(root),
            Engine::Interpreter => {
                let schema = self.source.program.module()?.schema.as_ref();
                Data::Tree(root, interp::Value::load(&self.heap, root, schema))
            }
        };
        Ok(())
    }

    /// Places the warnings of the config, of loading, and those `of_run`.
    #[cold]
    fn gather_warnings(&mut self, of_run: Vec<raw::Diagnostic>, changes: &dyn Changes) {
        let found = self.loader.warnings.iter().cloned().chain(of_run).collect();
        let placed = self.source.error(found, changes);
        self.results.warnings = [self.config_warnings, placed.diagnostics()].concat();
    }

    /// The error of a run over the data at `root`.
    #[cold]
    fn failure(&self, stopped: Stopped, root: Value, changes: &dyn Changes) -> Error {
        let blame = stopped.blame(self.source.program.bytecode(), &self.heap, root);
        let mut found = self.source.place(vec![blame], changes);
        // A warning about the data may well be the cause.
        found.extend_from_slice(&self.loader.warnings);
        self.source.error(found, changes)
    }

    pub(super) fn run(&mut self, changes: &dyn Changes) -> Result<(), Error> {
        let program = self.source.program;
        let bytecode = program.bytecode();
        let permissions = self.options.permissions();
        self.results.is_in_machine = matches!(self.data, Data::Arena(_));
        let mut warnings = Vec::new();
        let quote = |span| program.sources().quote(span);
        let (root, outcome) = match &self.data {
            Data::Lines => return self.convert(),
            &Data::Arena(root) => {
                let result = self.results.machine.run(bytecode, &mut self.heap, root, permissions);
                self.results.machine.take_warnings(bytecode, quote, &mut warnings);
                (root, result.map(drop).map_err(|error| error.locate(bytecode, quote)))
            }
            Data::Tree(root, copy) => {
                let job = interp::Job::new(program.module()?, program.sources(), self.options);
                let files = job.render(&mut self.heap, copy.clone(), &mut warnings);
                (*root, files.map(|files| self.results.owned = files).map_err(|error| *error))
            }
        };
        outcome.map_err(|stopped| self.failure(stopped, root, changes))?;
        self.results.warnings.clear();
        if !(warnings.is_empty()
            && self.config_warnings.is_empty()
            && self.loader.warnings.is_empty())
        {
            self.gather_warnings(warnings, changes);
        }
        if program.is_template() {
            self.results
                .settle_copies(program)
                .map_err(|error| error.for_input(self.source.input.name()))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Loaded<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loaded").field("input", &self.source.input).finish_non_exhaustive()
    }
}
