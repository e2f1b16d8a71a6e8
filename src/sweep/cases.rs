//! A study that has been checked against a program and its base.

use std::fmt::Write;

use indexmap::IndexSet;
use torok_vm::load::ValueReader;
use torok_vm::path::{DataPath, PathStep};

use super::axis::{Axis, Binder, Source};
use super::grid::Item;
use super::paths::Paths;
use super::rows::{Rows, unmarked};
use super::samples::Samples;
use super::{MOST_CASES, Start, Stop, Study, Values};
use crate::runner::{Assignment, Base, Changes};
use crate::table::{Cell, Row};
use crate::{DataFile, Diagnostic, Error, Format, Input, Label, Options, Program, Runner};

/// The cases of a study, each of which is computed from its index.
pub(crate) struct Cases {
    pub(super) program: Program,
    pub(super) options: Options,
    pub base: Base,
    pub count: usize,
    /// In the order of the manifest's columns.
    pub(super) axes: Vec<Axis>,
    /// The axes' numbers, in the order in which their values are put in place.
    pub(super) order: Vec<usize>,
    /// Pairs of the table's columns that cannot both have a value in one row.
    pub(super) rivals: Vec<[usize; 2]>,
    pub(super) rows: Option<Rows>,
    samples: Option<Samples>,
    pub(super) filters: Vec<Program>,
    pub(super) namer: Option<Program>,
    /// What checking the study has warned of.
    pub warnings: Vec<Diagnostic>,
    pub stop: Stop,
}

impl Cases {
    /// Reads the base, which is in `format` if that is given, and checks all that does not depend
    /// on the case.
    pub(crate) fn new(
        study: &Study,
        program: &Program,
        options: &Options,
        format: Option<Format>,
    ) -> Result<Self, Error> {
        let samples = samples_of(study)?;
        let filters = study.filters.iter().map(|text| program.expression_aside("--where", text));
        let filters: Vec<Program> = filters.collect::<Result<_, _>>()?;
        let namer =
            study.name.as_ref().map(|text| program.template_aside("--name", text)).transpose()?;
        let base = load_base(study, program, options, format)?;

        let mut runner = Runner::new(program, options);
        let variation = runner.vary(&base)?;
        let (heap, root) = variation.data();
        let asides: Vec<&Program> = filters.iter().chain(&namer).collect();
        let of_asides = asides.iter().flat_map(|aside| aside.warnings());
        let mut binder = Binder {
            warnings: base.warnings.iter().chain(of_asides).cloned().collect(),
            paths: Paths { program, asides, heap, root, has_base: study.base.is_some() },
            reader: ValueReader::default(),
        };
        binder.reader.loader.assumes_units = options.assume_units;
        let (rows, mut axes) = match &study.table {
            Some(table) => {
                binder.table(table, &study.ignored).map(|(rows, axes)| (Some(rows), axes))?
            }
            None => (None, Vec::new()),
        };
        for values in &study.grids {
            axes.push(match values {
                Values::Written(written) => binder.grid(written)?,
                Values::Listed(path, list) => binder.listed_grid(path, list)?,
            });
        }
        for (dimension, written) in study.laws.iter().enumerate() {
            axes.push(binder.law(written, dimension)?);
        }
        let warnings = binder.warnings;
        let rivals = rivals(&axes, rows.as_ref())?;
        variation.check_coverage(axes.iter().map(|axis| &axis.target))?;
        drop(variation);

        let count = set_strides(&mut axes, rows.as_ref(), samples.as_ref())?;
        let order = order(&axes);
        let (program, options) = (program.clone(), options.clone());
        Ok(Self {
            program,
            options,
            base,
            count,
            axes,
            order,
            rivals,
            rows,
            samples,
            filters,
            namer,
            warnings,
            stop: Stop::default(),
        })
    }

    /// A runner for [`Cursor::new`](super::Cursor::new).
    pub(crate) fn runner(&self) -> Runner {
        Runner::new(&self.program, &self.options)
    }

    /// How many cases each row of the table makes.
    pub(super) fn per_row(&self) -> usize {
        self.count / self.rows.as_ref().map_or(1, |rows| rows.all().len())
    }

    /// Whether the table names the cases.
    pub(super) fn is_named_by_rows(&self) -> bool {
        self.namer.is_none() && self.rows.as_ref().is_some_and(|rows| rows.names.is_some())
    }

    /// The case that is number `index + 1`.
    pub(super) fn get(&self, index: usize) -> Case<'_> {
        let row = self.rows.as_ref().map(|rows| (rows, &rows.all()[index / self.per_row()]));
        Case { cases: self, index, row }
    }
}

fn samples_of(study: &Study) -> Result<Option<Samples>, Error> {
    match (study.sample, study.laws.len()) {
        (None, 0) if study.table.is_none() && study.grids.is_empty() => {
            Err(Error::new("nothing varies in this study")
                .help("give it a table, a grid or samples"))
        }
        (None, 0) => Ok(None),
        (None, _) => Err(Error::new("a distribution needs samples")
            .help("say how many, as in `--sample lhs:100`")),
        (Some(_), 0) => {
            Err(Error::new("the samples vary nothing")
                .help("name a path and its law with `--vary`"))
        }
        (Some((_, 0)), _) => Err(Error::new("there must be at least one sample")),
        (Some((method, count)), dimensions) => {
            Samples::new(method, count, dimensions, study.seed).map(Some)
        }
    }
}

fn load_base(
    study: &Study,
    program: &Program,
    options: &Options,
    format: Option<Format>,
) -> Result<Base, Error> {
    if program.reads_trees() {
        return Err(Error::new("a pattern's trees have no fields to vary"));
    }
    let path = match &study.base {
        Some(Start::File(path)) => path,
        Some(Start::Data(data)) => {
            return Base::load(program, options, Some(Input::from_data(data)));
        }
        None => return Base::load(program, options, None),
    };
    let usual = (path.as_os_str() == crate::input::STDIN).then(|| program.usual_format());
    Base::load(program, options, Some(DataFile::open(path, format.or(usual))?.input()))
}

/// The pairs of columns that exclude each other. A row may fill either, but no other axes may
/// overlap at all.
fn rivals(axes: &[Axis], rows: Option<&Rows>) -> Result<Vec<[usize; 2]>, Error> {
    let place = |axis: &Axis, remark: &str| match &axis.source {
        Source::Column(column) => {
            rows.map(|rows| rows.at_header(column.position, remark.to_owned()))
        }
        Source::Grid { written, .. } | Source::Sample { written, .. } => {
            Some(written.at_path(remark.to_owned()))
        }
    };
    let mut rivals = Vec::new();
    for (second, axis) in axes.iter().enumerate() {
        for (first, other) in axes[..second]
            .iter()
            .enumerate()
            .filter(|(_, other)| other.target.excludes(&axis.target))
        {
            let (path, other_path) = (&axis.target.path, &other.target.path);
            if matches!(axis.source, Source::Column(_)) && path != other_path {
                rivals.push([first, second]);
                continue;
            }
            let mut error = Diagnostic::error(match path == other_path {
                true => format!("`{path}` is varied twice"),
                false => format!("`{other_path}` and `{path}` cannot both be varied"),
            });
            error.labels.extend(place(axis, "here").into_iter().chain(place(other, "and here")));
            return Err(Error::of(vec![
                error.with_help("one would undo the other; leave one out"),
            ]));
        }
    }
    Ok(rivals)
}

/// Gives each grid its stride, and returns the number of cases.
fn set_strides(
    axes: &mut [Axis],
    rows: Option<&Rows>,
    samples: Option<&Samples>,
) -> Result<usize, Error> {
    let mut count = samples.map_or(1, |samples| samples.count);
    for axis in axes.iter_mut().rev() {
        if let Source::Grid { grid, stride, .. } = &mut axis.source {
            *stride = count;
            count = count.saturating_mul(grid.count());
        }
    }
    count = count.saturating_mul(rows.map_or(1, |rows| rows.all().len()));
    if count > MOST_CASES {
        let error = Error::new(format!("this study has more than the limit of {MOST_CASES} cases"));
        return Err(error.help(
            "rows, grids and samples multiply; `--sample` covers many paths with few cases",
        ));
    }
    Ok(count)
}

/// The order of the axes, except that the elements of a list go by their positions, so that it can
/// grow without holes.
fn order(axes: &[Axis]) -> Vec<usize> {
    let mut seen: IndexSet<&[PathStep]> = IndexSet::new();
    let mut ranks: Vec<(Vec<usize>, usize)> = Vec::new();
    for (number, axis) in axes.iter().enumerate() {
        let steps = &axis.target.path.0;
        let rank = |depth: usize| match steps[depth] {
            PathStep::Index(index) => index,
            PathStep::Name(_) => seen.insert_full(&steps[..=depth]).0,
        };
        ranks.push(((0..steps.len()).map(rank).collect(), number));
    }
    ranks.sort();
    ranks.into_iter().map(|(_, number)| number).collect()
}

/// One case: what each axis gives it.
#[derive(Clone, Copy)]
pub(super) struct Case<'c> {
    cases: &'c Cases,
    index: usize,
    pub row: Option<(&'c Rows, &'c Row)>,
}

/// Where an axis has a case's value.
pub(super) enum Given<'c> {
    Cell(&'c Rows, super::axis::Column, Cell<'c>),
    Flag(&'c Assignment, Item),
}

impl<'c> Case<'c> {
    /// `None` if it keeps the base's value.
    pub(super) fn given(&self, axis: &'c Axis) -> Option<Given<'c>> {
        Some(match &axis.source {
            &Source::Column(column) => {
                let (rows, row) = self.row?;
                Given::Cell(rows, column, rows.sheet.cell(row, column.position)?)
            }
            Source::Grid { written, grid, stride } => {
                Given::Flag(written, grid.get(self.index / stride % grid.count()))
            }
            Source::Sample { written, law, dimension } => {
                let samples = self.cases.samples.as_ref()?;
                Given::Flag(
                    written,
                    law.quantile(samples.coordinate(self.index % samples.count, *dimension)),
                )
            }
        })
    }

    /// Appends what the table calls its row, or else the row's number.
    pub(super) fn write_row_name(&self, out: &mut String) {
        let cell = self.row.and_then(|(rows, row)| rows.sheet.cell(row, rows.names?));
        match cell {
            Some(cell) => out.push_str(unmarked(cell.text)),
            None => write_number(self.index / self.cases.per_row(), out),
        }
    }

    /// Appends the name that it has unless a template gives it one.
    pub(super) fn write_usual_name(&self, out: &mut String) {
        if !self.cases.is_named_by_rows() {
            return write_number(self.index, out);
        }
        self.write_row_name(out);
        if self.cases.per_row() > 1 {
            out.push('-');
            write_number(self.index % self.cases.per_row(), out);
        }
    }

    /// The place of its name in the table.
    pub(super) fn at_name(&self, remark: String) -> Option<Label> {
        let (rows, row) = self.row.filter(|_| self.cases.is_named_by_rows())?;
        Some(rows.sheet.label(row, rows.names?, remark).in_data())
    }
}

/// The width does not depend on the count, so that a study can grow and keep its names.
fn write_number(index: usize, out: &mut String) {
    let _ = write!(out, "{:04}", index + 1);
}

impl Changes for Case<'_> {
    fn giver(&self, path: &DataPath) -> Option<usize> {
        self.cases
            .axes
            .iter()
            .position(|axis| axis.target.path.overlaps(path) && self.given(axis).is_some())
    }

    fn label(&self, number: usize, remark: String) -> Option<Label> {
        match self.given(self.cases.axes.get(number)?)? {
            Given::Cell(rows, column, _) => {
                Some(rows.sheet.label(self.row?.1, column.position, remark))
            }
            Given::Flag(written, item) => Some(item.label(written, remark)),
        }
    }
}
