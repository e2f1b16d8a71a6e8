//! Data that is loaded once, and rendered many times with some of its values replaced.

use std::path::{Path, PathBuf};

use torok_vm::diagnostic as raw;
use torok_vm::heap::{Heap, Snapshot, View};
use torok_vm::load::{Datum, Review, Settled, Target, check_gaps};
use torok_vm::path::Blame;
use torok_vm::trap::Trap;
use torok_vm::value::Value;
use torok_vm::watch::{WatchedName, check_names};

use super::source::{Changes, Source, Unchanged, in_change};
use super::{Loaded, Runner};
use crate::config::Config;
use crate::data::Data;
use crate::{Diagnostic, Error, Format, Input, Options, Outputs, Program};

/// The base of a sweep, which its threads share. It may have gaps, and break constraints.
pub(crate) struct Base {
    /// Its file, if there is one.
    path: Option<PathBuf>,
    format: Format,
    config: Option<Config>,
    text: String,
    /// What it was made from, if that is no file.
    data: Option<Data>,
    snapshot: Snapshot,
    root: Value,
    settled: Settled,
    /// The first of the fields that it lacks.
    gaps: Vec<Blame>,
    /// What loading it has warned of.
    pub warnings: Vec<Diagnostic>,
}

impl Base {
    /// Loads `input`, or else data with no fields, and applies the options' overrides.
    pub(crate) fn load(
        program: &Program,
        options: &Options,
        input: Option<Input<'_>>,
    ) -> Result<Self, Error> {
        let mut runner = Runner::new(program, options);
        let path = input.map(|input| input.path.to_owned());
        let input = input.unwrap_or(Input::new("", Format::Json).with_text("{}").named("the base"));
        let mut loaded = runner.open(input)?;
        loaded.source.is_absent = path.is_none();
        let root = loaded.load_draft()?;

        let mut review = Review::default();
        check_gaps(program.bytecode().plan(), &mut loaded.heap, root, &mut review);
        let gaps = review.failures.clone();
        loaded.check_constraints(root, gaps.is_empty(), &mut review)?;
        let of_data = loaded.source.error(loaded.loader.warnings.clone(), &Unchanged);
        let warnings = [loaded.config_warnings, of_data.diagnostics()].concat();
        let text = loaded.source.text.to_owned();
        let snapshot = loaded.heap.snapshot();
        let settled = review.settle(&loaded.heap);
        drop(loaded);
        let config = runner.config;
        Ok(Self {
            path,
            format: input.format,
            config,
            text,
            data: input.data.cloned(),
            snapshot,
            root,
            settled,
            gaps,
            warnings,
        })
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The files that it included, if it is a config.
    pub(crate) fn included(&self) -> &[PathBuf] {
        self.config.as_ref().map_or(&[], Config::included)
    }
}

/// One thread's copy of a [`Base`], in which one case after another is made.
pub(crate) struct Variation<'r> {
    loaded: Loaded<'r>,
    base: &'r Base,
    root: Value,
}

impl Runner {
    /// A copy of `base`, which was loaded with this runner's program and options.
    pub(crate) fn vary<'r>(&'r mut self, base: &'r Base) -> Result<Variation<'r>, Error> {
        let Self { program, options, overrides, arena, loader, results, .. } = self;
        arena.reset();
        let input = Input::new("", base.format).named(base.path().unwrap_or("the base".as_ref()));
        let source = Source {
            program,
            input: Input { data: base.data.as_ref(), ..input },
            config: base.config.as_ref(),
            text: &base.text,
            overrides: overrides.as_ref().map_err(Error::clone)?,
            is_absent: base.path.is_none(),
        };
        let mut loaded = Loaded::empty(source, arena, options, loader, results);
        loaded.heap.restore(&base.snapshot).map_err(out_of_memory)?;
        loaded.loaded = loaded.heap.checkpoint();
        loaded.config_warnings = &[];
        Ok(Variation { loaded, base, root: base.root })
    }
}

fn out_of_memory(cause: impl Into<Trap>) -> Error {
    Error::new(cause.into().into_message())
}

impl<'r> Variation<'r> {
    /// The data as it stands: its heap, and its root there.
    pub(crate) fn data(&self) -> (&Heap<'r>, Value) {
        (&self.loaded.heap, self.root)
    }

    /// Goes back to the base.
    pub(crate) fn reset(&mut self) {
        self.loaded.heap.undo_run(self.loaded.loaded);
        self.loaded.loader.warnings.clear();
        self.root = self.base.root;
    }

    /// Gives `target` a value, which is the change with this `number`.
    pub(crate) fn change(
        &mut self,
        number: usize,
        target: &Target,
        value: &Datum,
        changes: &dyn Changes,
    ) -> Result<(), Error> {
        let Loaded { source, loader, heap, .. } = &mut self.loaded;
        let changed =
            loader.change(source.program.bytecode().plan(), heap, self.root, target, value);
        self.root = changed.map_err(|error| self.error_in(number, vec![error], changes))?;
        Ok(())
    }

    /// Places errors in the text of the change with this `number`.
    pub(crate) fn error_in(
        &self,
        number: usize,
        found: Vec<raw::Diagnostic>,
        changes: &dyn Changes,
    ) -> Error {
        let source = &self.loaded.source;
        let found = found.into_iter().map(|found| in_change(source.after_overrides(number), found));
        source.error(found.collect(), changes)
    }

    /// Keeps a warning about the change with this `number`, to come with the outputs.
    pub(crate) fn warn(&mut self, number: usize, warning: raw::Diagnostic) {
        let number = self.loaded.source.after_overrides(number);
        self.loaded.loader.warnings.push(in_change(number, warning));
    }

    /// Fails if the base lacks a field that none of `targets` can give it.
    pub(crate) fn check_coverage<'t>(
        &self,
        targets: impl Iterator<Item = &'t Target> + Clone,
    ) -> Result<(), Error> {
        let is_covered = |gap: &Blame| {
            gap.values
                .iter()
                .any(|(path, _)| targets.clone().any(|target| target.path.overlaps(path)))
        };
        let mut review = Review::default();
        review.failures.extend(self.base.gaps.iter().filter(|gap| !is_covered(gap)).cloned());
        self.loaded.source.verdict(review, &Unchanged)
    }

    /// Fails if the data lacks a field.
    pub(crate) fn check_gaps(&mut self, changes: &dyn Changes) -> Result<(), Error> {
        let Loaded { source, heap, .. } = &mut self.loaded;
        let mut review = Review::beyond(&self.base.settled);
        check_gaps(source.program.bytecode().plan(), heap, self.root, &mut review);
        source.verdict(review, changes)
    }

    /// Fails if the data, which has no gaps, breaks a constraint.
    pub(crate) fn check_constraints(&mut self, changes: &dyn Changes) -> Result<(), Error> {
        let mut review = Review::beyond(&self.base.settled);
        self.loaded.check_constraints(self.root, true, &mut review)?;
        self.loaded.source.verdict(review, changes)
    }

    /// The warnings about names that a schemaless program looks for in vain.
    pub(crate) fn name_warnings(&self, watched: &[WatchedName]) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        check_names(watched, &self.loaded.heap, self.root, &mut found);
        self.loaded.source.error(found, &Unchanged).diagnostics().to_vec()
    }

    /// Runs a program that was compiled aside, on the case with this `number`. Gives its result,
    /// and the text of its output.
    pub(crate) fn run_aside(
        &mut self,
        aside: &'r Program,
        number: usize,
        changes: &dyn Changes,
    ) -> Result<(View<'_>, &[u8]), Error> {
        let root = self.numbered_root(number).map_err(out_of_memory)?;
        let Loaded { source, heap, results, options, .. } = &mut self.loaded;
        let bytecode = aside.bytecode();
        heap.set_pool(&bytecode.program().pool);
        let result = results.machine.run(bytecode, heap, root, options.permissions());
        let result = result.map_err(|error| {
            let stopped = error.locate(bytecode, |span| aside.sources().quote(span));
            let source = Source { program: aside, ..*source };
            source.error(source.place(vec![stopped.blame(bytecode, heap, root)], changes), changes)
        });
        heap.set_pool(&source.program.bytecode().program().pool);
        Ok((heap.view(result?), results.machine.output(0).map_or(&[], |output| output.bytes)))
    }

    /// The root with one more field, the case's `number`, unless it has a field of that name.
    fn numbered_root(&mut self, number: usize) -> Result<Value, torok_vm::heap::Full> {
        let Loaded { source, heap, .. } = &mut self.loaded;
        let number = heap.int(number as i64)?;
        match (source.program.bytecode().program().schema(), heap.view(self.root)) {
            (Some(schema), _) => {
                heap.with_last_field(self.root, schema.record(schema.root()).fields.len(), number)
            }
            (None, View::Object(object))
                if heap.lookup(object, Program::CASE.as_bytes()) == Value::NOTHING =>
            {
                heap.with_entry(self.root, Program::CASE, number)
            }
            (None, _) => Ok(self.root),
        }
    }

    /// Renders the data, which has passed every check.
    pub(crate) fn render(&mut self, changes: &dyn Changes) -> Result<Outputs<'_>, Error> {
        self.loaded.accept(self.root)?;
        self.loaded.run(changes)?;
        Ok(self.loaded.results.outputs(self.loaded.source))
    }
}
