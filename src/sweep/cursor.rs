//! Making one case after another in one thread's copy of the base.

use torok_vm::diagnostic as raw;
use torok_vm::heap::View;
use torok_vm::load::{Datum, ValueReader};
use torok_vm::path::PathStep;
use torok_vm::watch::{Concern, WatchedName};

use super::cases::{Case, Cases, Given};
use super::grid::Item;
use super::names::folder_name;
use crate::runner::{Changes, Variation};
use crate::table::{Cell, CellKind};
use crate::{Diagnostic, Error, InputName, Outputs, Program, Runner};

/// The case that a thread is at.
pub(crate) struct Cursor<'c> {
    pub(super) cases: &'c Cases,
    case: Case<'c>,
    variation: Variation<'c>,
    reader: ValueReader,
    text: String,
    /// What each axis gives it.
    pub(super) values: Vec<Option<Datum>>,
    name: String,
    /// Whether `name` is its folder's, and not a stand-in for one that could not be made.
    pub(super) is_named: bool,
}

impl<'c> Cursor<'c> {
    /// `runner` is from [`Cases::runner`].
    pub(crate) fn new(cases: &'c Cases, runner: &'c mut Runner) -> Result<Self, Error> {
        let mut reader = ValueReader::default();
        reader.loader.assumes_units = cases.options.assume_units;
        Ok(Self {
            cases,
            case: cases.get(0),
            variation: runner.vary(&cases.base)?,
            reader,
            text: String::new(),
            values: Vec::new(),
            name: String::new(),
            is_named: false,
        })
    }

    /// Makes and checks the case that is number `index + 1`. `false` means that a filter drops it.
    pub(crate) fn go_to(&mut self, index: usize) -> Result<bool, Error> {
        self.case = self.cases.get(index);
        self.variation.reset();
        self.name.clear();
        self.case.write_usual_name(&mut self.name);
        self.is_named = self.cases.namer.is_none();
        self.make(index + 1).map_err(|error| error.for_input(self.input_name()))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// What messages call it.
    pub(crate) fn input_name(&self) -> InputName {
        input_name(&self.name)
    }

    /// Renders the case, which must have been made. Gives its name too.
    pub(crate) fn render(&mut self) -> Result<(&str, Outputs<'_>), Error> {
        match self.variation.render(&self.case) {
            Ok(outputs) => Ok((&self.name, outputs)),
            Err(error) => Err(error.for_input(input_name(&self.name))),
        }
    }

    /// The warnings about names that a schemaless program looks for in this case in vain.
    pub(crate) fn name_warnings(&self) -> Vec<Diagnostic> {
        let is_varied = |name: &str| {
            let mut steps = self.cases.axes.iter().flat_map(|axis| &axis.target.path.0);
            steps.any(|step| matches!(step, PathStep::Name(varied) if varied == name))
        };
        // The check takes a name that the base's text lacks for one that the data lacks.
        let excused = |watched: &WatchedName| match watched.concern != Concern::InCopiedFile
            && is_varied(&watched.name)
        {
            true => WatchedName { concern: Concern::None, ..watched.clone() },
            false => watched.clone(),
        };
        let watched = &self.cases.program.bytecode().program().watched_names;
        self.variation.name_warnings(&watched.iter().map(excused).collect::<Vec<_>>())
    }

    fn make(&mut self, number: usize) -> Result<bool, Error> {
        let cases = self.cases;
        if cases.is_named_by_rows() {
            self.settle_name()?;
        }
        self.read_values()?;
        for &axis in &cases.order {
            if let Some(value) = &self.values[axis] {
                self.variation.change(axis, &cases.axes[axis].target, value, &self.case)?;
            }
        }
        self.variation.check_gaps(&self.case)?;
        // A filter comes before the constraints, since it may be there to drop what breaks them.
        for filter in &cases.filters {
            if !self.passes(filter, number)? {
                return Ok(false);
            }
        }
        if let Some(namer) = &cases.namer {
            let (_, text) = self.variation.run_aside(namer, number, &self.case)?;
            self.name = folder_name(&String::from_utf8_lossy(text))?;
            self.is_named = true;
        }
        self.variation.check_constraints(&self.case).map(|()| true)
    }

    /// Checks the name that the table gives.
    fn settle_name(&mut self) -> Result<(), Error> {
        self.name = folder_name(&self.name).map_err(|error| {
            self.is_named = false;
            match self.case.at_name("named here".to_owned()) {
                Some(label) => Error::at(label, error.message()),
                None => error,
            }
        })?;
        Ok(())
    }

    fn passes(&mut self, filter: &'c Program, number: usize) -> Result<bool, Error> {
        match self.variation.run_aside(filter, number, &self.case)?.0 {
            View::Bool(holds) => Ok(holds),
            View::Nothing | View::Null => Ok(false),
            _ => Err(Error::new("`--where` needs a condition, which is true or false")
                .help("compare the value, as in `n > 0`")),
        }
    }

    /// Reads what each axis gives, and reports every bad cell of the row.
    fn read_values(&mut self) -> Result<(), Error> {
        if let Some((rows, row)) = self.case.row {
            rows.check_width(row)?;
        }
        self.values.clear();
        let mut errors = Vec::new();
        for axis in 0..self.cases.axes.len() {
            let value = self.read_value(axis).unwrap_or_else(|found| {
                errors.extend_from_slice(
                    self.variation.error_in(axis, found, &self.case).diagnostics(),
                );
                None
            });
            self.values.push(value);
        }
        if !errors.is_empty() {
            return Err(Error::of(errors));
        }
        let is_given = |&axis: &usize| self.values[axis].is_some();
        let Some(&[first, second]) =
            self.cases.rivals.iter().find(|pair| pair.iter().all(is_given))
        else {
            return Ok(());
        };
        let [path, other] = [first, second].map(|axis| &self.cases.axes[axis].target.path);
        let mut error = Diagnostic::error(format!("this row gives both `{path}` and `{other}`"));
        let place = |axis, remark: &str| Some(self.case.label(axis, remark.to_owned())?.in_data());
        error.labels.extend(place(first, "here").into_iter().chain(place(second, "and here")));
        Err(Error::of(vec![error.with_help("one would undo the other; leave one cell empty")]))
    }

    fn read_value(&mut self, number: usize) -> Result<Option<Datum>, Vec<raw::Diagnostic>> {
        let axis = &self.cases.axes[number];
        let plan = self.cases.program.bytecode().plan();
        let mut unit = axis.unit.as_deref();
        self.text.clear();
        let given = self.case.given(axis);
        let is_json = matches!(
            given,
            Some(
                Given::Flag(_, Item::Json(_)) | Given::Cell(.., Cell { kind: CellKind::Json, .. })
            )
        );
        match given {
            None => return Ok(None),
            Some(Given::Flag(written, item)) => item.write(written, &mut self.text),
            Some(Given::Cell(_, _, cell)) if self.is_implied(number, cell.text) => return Ok(None),
            Some(Given::Cell(rows, column, cell)) => {
                let meaning = (axis.target.wants(plan), unit);
                unit = rows
                    .write(cell, column, meaning, &mut self.text)
                    .map_err(|error| vec![error])?;
            }
        }
        let value = match is_json {
            true => self.reader.read_json(plan, &axis.target, &self.text)?,
            false => self.reader.read(plan, &axis.target, &self.text, unit)?,
        };
        for warning in self.reader.loader.warnings.drain(..) {
            self.variation.warn(number, warning);
        }
        Ok(Some(value))
    }

    /// Whether `text` in this axis only names the variant whose payload another column gives, as
    /// `floor` does with `Moving` beside `floor.Moving`.
    fn is_implied(&self, number: usize, text: &str) -> bool {
        let axes = &self.cases.axes;
        let path = &axes[number].target.path.0;
        let is_typed = self.cases.program.bytecode().program().schema().is_some();
        let others =
            self.cases.rivals.iter().filter(|pair| is_typed && pair.contains(&number)).flatten();
        others.map(|&other| &axes[other]).any(|other| {
            let rest = other.target.path.0.strip_prefix(&path[..]);
            matches!(rest, Some([PathStep::Name(tag), ..]) if tag == text)
                && self.case.given(other).is_some()
        })
    }
}

pub(crate) fn input_name(name: &str) -> InputName {
    InputName { file: format!("case {name}"), line: None }
}
