//! One path that varies, and where its values come from.

use torok_vm::diagnostic::excerpt;
use torok_vm::load::{Node, Target, ValueReader, Wants};
use torok_vm::path::PathStep;

use super::grid::{Grid, Item};
use super::laws::Law;
use super::list::{Mistake, push_number};
use super::paths::Paths;
use crate::data::{Data, Spelt};
use crate::runner::Assignment;
use crate::table::Heading;
use crate::{Diagnostic, Error, Label, Program};

pub(super) struct Axis {
    pub target: Target,
    /// The unit of the numbers that have none. Without a schema it is only a label.
    pub unit: Option<String>,
    pub source: Source,
}

pub(super) enum Source {
    Column(Column),
    Grid {
        written: Assignment,
        grid: Grid,
        /// How many cases in a row have one value.
        stride: usize,
    },
    Sample {
        written: Assignment,
        law: Law,
        dimension: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Column {
    /// Its position in the table, from 0.
    pub position: usize,
    /// Whether its cells are meant as numbers, and so may have decimal commas.
    pub has_numbers: bool,
}

/// What axes are made with.
pub(super) struct Binder<'b> {
    pub paths: Paths<'b>,
    pub reader: ValueReader,
    pub warnings: Vec<Diagnostic>,
}

impl<'b> Binder<'b> {
    /// The axis of a `--grid`. Its stride is left to be set.
    pub(super) fn grid(&mut self, written: &Assignment) -> Result<Axis, Error> {
        let target = self.target(written.path(), false, |remark| written.at_path(remark))?;
        let parsed = Grid::parse(written.value(), self.wants(&target));
        let (grid, unit) = parsed.map_err(|mistake| refusal(written, mistake))?;
        self.grid_axis(written.clone(), target, grid, unit)
    }

    /// The axis of a grid whose values a host has put in a `list`.
    pub(super) fn listed_grid(&mut self, path: &str, list: &Data) -> Result<Axis, Error> {
        list.check_for_cells(self.has_schema())?;
        if !matches!(list.tape.node(0), Node::List(_)) || list.tape.items(0).next().is_none() {
            return Err(Error::new(format!("the grid for `{path}` needs a list of values")));
        }
        let mut values = String::new();
        let mut items = Vec::new();
        for Spelt { text, is_json } in list.tape.items(0).map(|item| list.spell(item)) {
            values.push_str(if items.is_empty() { "" } else { ", " });
            let range = values.len()..values.len() + text.len();
            values.push_str(&text);
            items.push(if is_json { Item::Json(range) } else { Item::Written(range) });
        }
        let written = Assignment::new("--grid", path, &values);
        let target = self.target(path, false, |remark| written.at_path(remark))?;
        self.grid_axis(written, target, Grid::Listed(items), None)
    }

    fn grid_axis(
        &mut self,
        written: Assignment,
        target: Target,
        grid: Grid,
        unit: Option<String>,
    ) -> Result<Axis, Error> {
        self.probe(&written, &target, unit.as_deref(), grid.probes())?;
        Ok(Axis { target, unit, source: Source::Grid { written, grid, stride: 1 } })
    }

    pub(super) fn has_schema(&self) -> bool {
        self.paths.program.bytecode().program().schema().is_some()
    }

    /// The axis of a `--vary`, which takes this `dimension` of the samples.
    pub(super) fn law(&mut self, written: &Assignment, dimension: usize) -> Result<Axis, Error> {
        let target = self.target(written.path(), false, |remark| written.at_path(remark))?;
        let parsed = Law::parse(written.value(), self.wants(&target));
        let (law, unit) = parsed.map_err(|mistake| refusal(written, mistake))?;
        self.probe(written, &target, unit.as_deref(), law.probes())?;
        Ok(Axis {
            target,
            unit,
            source: Source::Sample { written: written.clone(), law, dimension },
        })
    }

    /// Finds the path `written`, whose place `label` gives.
    pub(super) fn target(
        &mut self,
        written: &str,
        is_loose: bool,
        label: impl Fn(String) -> Label,
    ) -> Result<Target, Error> {
        let program = self.paths.program;
        let place = |found| program.locate(vec![found], |_, remark| Some(label(remark)));
        let found = self.paths.find(written, is_loose).map_err(place)?;
        let warning = found.warning.or_else(|| self.paths.unread(&found.target));
        self.warnings
            .extend(warning.into_iter().flat_map(|warning| place(warning).diagnostics().to_vec()));
        Ok(found.target)
    }

    pub(super) fn wants(&self, target: &Target) -> Wants<'b> {
        target.wants(self.paths.program.bytecode().plan())
    }

    /// Fails unless the numbers for `target` can be in `unit`. `label` gives its place.
    pub(super) fn check_unit(
        &mut self,
        target: &Target,
        unit: &str,
        label: impl Fn(String) -> Label,
    ) -> Result<(), Error> {
        let program = self.paths.program;
        let checked = self.reader.check_unit(program.bytecode().plan(), target, unit);
        checked.map_err(|found| program.locate(found, |_, remark| Some(label(remark))))?;
        // With no schema any word will do, but further values must not pass for a label.
        let is_word = !unit.contains(|c: char| c.is_control() || c == '"')
            && unit.starts_with(|c: char| !",;".contains(c))
            && Heading::parse(&format!("x ({unit})")).unit == Some(unit);
        if !is_word {
            let message = format!("`{}` is no unit", excerpt(unit));
            return Err(Error::at(label("in this".to_owned()), message));
        }
        Ok(())
    }

    /// Fails unless each of a flag's `items` is a value for `target`.
    fn probe(
        &mut self,
        written: &Assignment,
        target: &Target,
        unit: Option<&str>,
        items: Vec<Item>,
    ) -> Result<(), Error> {
        if let Some(unit) = unit {
            self.check_unit(target, unit, |remark| written.at_value(remark))?;
        }
        let program = self.paths.program;
        let mut text = String::new();
        for item in items {
            text.clear();
            item.write(written, &mut text);
            let plan = program.bytecode().plan();
            let read = match item {
                Item::Json(_) => self.reader.read_json(plan, target, &text),
                _ => self.reader.read(plan, target, &text, unit),
            };
            read.map_err(|found| {
                program.locate(found, |_, remark| Some(item.label(written, remark)))
            })?;
        }
        Ok(())
    }
}

fn refusal(written: &Assignment, Mistake { range, message, help }: Mistake) -> Error {
    Error::at(written.at(range, "here".to_owned()), message).help(help)
}

impl Item {
    /// Appends its text. It is one of the values of the flag `written`.
    pub(super) fn write(&self, written: &Assignment, out: &mut String) {
        match self {
            Self::Written(range) | Self::Json(range) => {
                out.push_str(&written.value()[range.clone()])
            }
            &Self::Computed(number) => push_number(number, out),
        }
    }

    pub(super) fn label(&self, written: &Assignment, mut remark: String) -> Label {
        let (Self::Written(range) | Self::Json(range)) = self else {
            remark.push_str(": ");
            self.write(written, &mut remark);
            return written.at_value(remark);
        };
        written.at(range.clone(), remark)
    }
}

impl Axis {
    /// Its header in the manifest.
    pub(super) fn heading(&self, program: &Program) -> String {
        let path = match &self.target.path.0[..] {
            [PathStep::Name(name)] if name.eq_ignore_ascii_case(Program::CASE) => {
                format!("[\"{name}\"]")
            }
            _ => self.target.path.to_string(),
        };
        match (self.target.wants(program.bytecode().plan()), self.unit.as_deref()) {
            (Wants::Quantity(unit), _) | (Wants::Anything, Some(unit)) => {
                format!("{path} ({unit})")
            }
            _ => path,
        }
    }
}
