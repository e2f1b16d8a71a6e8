//! One base case, and many variations of it.
//!
//! A [`Study`] says what varies. [`Cases`] is a study that has been checked against a program: it
//! has an [`Axis`](axis::Axis) for each varied path, and computes case K from K alone. A [`Cursor`]
//! is one thread's way to make one case after another in its copy of the base.

mod axis;
mod cases;
mod columns;
mod cursor;
mod grid;
mod laws;
mod list;
mod manifest;
mod names;
mod paths;
mod rows;
mod samples;
mod stop;
mod survey;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use cases::Cases;
pub(crate) use cursor::{Cursor, input_name as case_name};
pub(crate) use manifest::{MANIFEST, Manifest, check_earlier};
pub(crate) use names::folder_name;
pub use samples::Sampling;
pub(crate) use stop::Stop;
pub(crate) use survey::Survey;

use crate::Table;
use crate::data::Data;
use crate::runner::Assignment;

/// The most cases in a study.
const MOST_CASES: usize = 1_000_000_000;

/// What varies in a sweep, and how its cases are chosen and named. [`Batch::sweep`] runs it.
///
/// The cases are the product of the table's rows, each grid in turn, and the samples. They are
/// numbered from 1, with the last of those changing fastest. Paths and values are written as on the
/// command line, and are checked when the sweep runs.
///
/// ```
/// use torok::{Batch, Options, Program, Study};
///
/// let program = Program::from_template("U", "{{lid}}", Some("root { lid: float (m/s) }"))?;
/// let study = Study::new().grid("lid", "25:100:25 cm/s").filter("lid != 0.5 (m/s)");
/// let mut manifest = Vec::new();
/// Batch::sweep(&program, &Options::default(), study).list(&mut manifest, |_| {})?;
/// assert_eq!(manifest, b"case,lid (m/s)\n0001,0.25\n0003,0.75\n0004,1.0\n");
/// # Ok::<(), torok::Error>(())
/// ```
///
/// [`Batch::sweep`]: crate::Batch::sweep
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Study {
    base: Option<Start>,
    table: Option<Table>,
    ignored: Vec<String>,
    grids: Vec<Values>,
    sample: Option<(Sampling, usize)>,
    laws: Vec<Assignment>,
    seed: u64,
    filters: Vec<String>,
    name: Option<String>,
    pub(crate) only: Vec<String>,
    pub(crate) overwrites: bool,
}

/// What every case starts from.
#[derive(Clone, Debug)]
enum Start {
    File(PathBuf),
    Data(Arc<Data>),
}

/// A grid's path and values, as they were given.
#[derive(Clone, Debug)]
enum Values {
    Written(Assignment),
    Listed(String, Arc<Data>),
}

impl Study {
    /// A study in which nothing varies yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts each case from the data file at `path`, which may lack what every case supplies.
    /// `-` is standard input.
    pub fn base(self, path: impl Into<PathBuf>) -> Self {
        Self { base: Some(Start::File(path.into())), ..self }
    }

    /// Like [`Self::base`], for data that is in memory.
    pub fn base_data(self, data: Data) -> Self {
        Self { base: Some(Start::Data(data.into())), ..self }
    }

    /// Makes a case of each row. A header is a path, perhaps with a unit: `lid (cm/s)`.
    pub fn table(self, table: Table) -> Self {
        Self { table: Some(table), ..self }
    }

    /// Skips the table's column with this header.
    pub fn ignore(mut self, column: impl Into<String>) -> Self {
        self.ignored.push(column.into());
        self
    }

    /// Gives `path` each of `values`: `a, b, c`, `start:stop:step`, `linspace(a, b, n)` or
    /// `geomspace(a, b, n)`, and then perhaps a unit.
    pub fn grid(mut self, path: &str, values: &str) -> Self {
        self.grids.push(Values::Written(Assignment::new("--grid", path, values)));
        self
    }

    /// Gives `path` each item of the list `values`. A string is read as a table's cell would be.
    pub fn grid_data(mut self, path: &str, values: Data) -> Self {
        self.grids.push(Values::Listed(path.to_owned(), values.into()));
        self
    }

    /// Draws `count` points over all the paths given to [`Self::vary`].
    pub fn sample(self, method: Sampling, count: usize) -> Self {
        Self { sample: Some((method, count)), ..self }
    }

    /// Draws the values of `path` by `law`: `uniform(a, b)`, `loguniform(a, b)`, `normal(mean, sd)`
    /// or `choice(a, b, …)`, and then perhaps a unit.
    pub fn vary(mut self, path: &str, law: &str) -> Self {
        self.laws.push(Assignment::new("--vary", path, law));
        self
    }

    /// Sets the seed of the samples, which is 0 by default. A seed gives the same cases on every
    /// machine and in every release.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Drops the cases for which the expression `condition` is false. The rest keep their numbers.
    pub fn filter(mut self, condition: impl Into<String>) -> Self {
        self.filters.push(condition.into());
        self
    }

    /// Names each case's folder by a template over its data, in which `case` is its number.
    pub fn name(self, template: impl Into<String>) -> Self {
        Self { name: Some(template.into()), ..self }
    }

    /// Renders only the case with this name, and any others named so, and writes no manifest.
    pub fn only(mut self, name: impl Into<String>) -> Self {
        self.only.push(name.into());
        self
    }

    /// Writes in a folder even if its manifest is of another study.
    pub fn overwrite(self) -> Self {
        Self { overwrites: true, ..self }
    }

    /// The files that it reads.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        let base = match &self.base {
            Some(Start::File(path)) => Some(&**path),
            _ => None,
        };
        base.into_iter().chain(self.table.as_ref().and_then(Table::path))
    }
}
