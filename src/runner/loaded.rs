//! Running a program on a loaded input, with either engine.

use std::fmt;
use std::path::Path;

use torok_vm::heap::{Checkpoint, Heap};
use torok_vm::load::{Document, Written};
use torok_vm::machine::{Machine, Stopped};
use torok_vm::value::Value;
use torok_vm::{diagnostic as raw, limits};

use crate::config::Config;
use crate::convert::{Job, Style, Trees};
use crate::input::syntax_of;
use crate::output::{Contents, Files, OwnedFile};
use crate::{Diagnostic, Error, Input, Options, Outputs, Program, interp};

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
    pub(super) program: &'r Program,
    pub(super) input: Input<'r>,
    pub(super) config: Option<&'r Config>,
    /// The config's data.
    pub(super) document: Option<Document>,
    pub(super) heap: Heap<'r>,
    /// The heap as loading left it.
    pub(super) loaded: Checkpoint,
    pub(super) data: Data<'r>,
    /// What loading has warned of.
    pub(super) data_warnings: &'r [raw::Diagnostic],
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

#[cold]
pub(super) fn failure(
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

/// What `input` is loaded from: a config's `document`, or else its own `text`.
#[inline]
pub(super) fn written<'w>(
    program: &Program,
    input: Input<'_>,
    text: &'w str,
    document: Option<&'w Document>,
) -> Result<Written<'w>, Vec<raw::Diagnostic>> {
    match document {
        Some(document) => Ok(Written::Document(document)),
        None => Ok(Written::Text(text, syntax_of(input.format, program.bytecode())?)),
    }
}

impl Results {
    fn files(&self) -> Files<'_> {
        if self.is_in_machine { Files::Machine(&self.machine) } else { Files::Owned(&self.owned) }
    }

    fn outputs<'r>(&'r self, program: &'r Program, config: Option<&'r Config>) -> Outputs<'r> {
        Outputs::new(
            self.files(),
            program.copies(),
            &self.warnings,
            config.map_or(&[], Config::included),
        )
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
        self.heap.rewind(self.loaded);
        self.run()?;
        Ok(self.results.outputs(self.program, self.config))
    }

    /// Renders the input once, to outputs that outlast it.
    pub(super) fn into_outputs(mut self) -> Result<Outputs<'r>, Error> {
        self.run()?;
        Ok(self.results.outputs(self.program, self.config))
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
                input: Some(self.input.name()),
                ..last.clone()
            });
        }
        let stem = Path::new(&self.program.sources().files[0].name)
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

    /// Places the warnings of the config, of loading, and those `of_run`.
    #[cold]
    fn gather_warnings(&mut self, of_run: Vec<raw::Diagnostic>) {
        let found = self.data_warnings.iter().cloned().chain(of_run).collect();
        let placed = failure(self.program, self.input, self.config, self.heap.input(), found);
        let of_config = self.config.map_or(&[][..], Config::warnings);
        self.results.warnings = [of_config, placed.diagnostics()].concat();
    }

    /// The error of a run over the data at `root`.
    #[cold]
    fn failure(&self, stopped: Stopped, root: Value) -> Error {
        let Self { program, input, config, heap, .. } = self;
        let blame = stopped.blame(program.bytecode(), heap, root);
        let mut found = match written(program, *input, heap.input(), self.document.as_ref()) {
            Ok(written) => written.place(program.bytecode().plan(), vec![blame]),
            Err(_) => vec![blame.error],
        };
        // A warning about the data may well be the cause.
        found.extend_from_slice(self.data_warnings);
        failure(program, *input, *config, heap.input(), found)
    }

    fn run(&mut self) -> Result<(), Error> {
        let program = self.program;
        let bytecode = self.program.bytecode();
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
        outcome.map_err(|stopped| self.failure(stopped, root))?;
        self.results.warnings.clear();
        if self.config.is_some() || !warnings.is_empty() || !self.data_warnings.is_empty() {
            self.gather_warnings(warnings);
        }
        if program.is_template() {
            self.results
                .settle_copies(program)
                .map_err(|error| error.for_input(self.input.name()))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Loaded<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loaded").field("input", &self.input).finish_non_exhaustive()
    }
}
