//! The arguments of `build`, `batch` and `sweep`, made into a [`Batch`].

use std::num::NonZeroUsize;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyString;
use torok::{Batch, Error, Options, Program, Shard, Study, Table};

use crate::data;
use crate::errors::Outcome;
use crate::source::as_path;

/// What a run renders: a dict with one key.
#[derive(FromPyObject)]
pub(crate) enum Inputs<'py> {
    One {
        #[pyo3(item)]
        one: Bound<'py, PyAny>,
    },
    Many {
        /// It yields paths, and data with its name.
        #[pyo3(item)]
        many: Bound<'py, PyAny>,
    },
    Study {
        #[pyo3(item)]
        study: Bound<'py, PyAny>,
    },
}

/// The arguments of `Program.sweep`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Varying<'py> {
    base: Option<Bound<'py, PyAny>>,
    table: Option<Bound<'py, PyAny>>,
    sheet: Option<String>,
    ignore: Vec<String>,
    grid: Vec<(String, Bound<'py, PyAny>)>,
    sample: Option<(String, usize)>,
    vary: Vec<(String, String)>,
    seed: u64,
    filters: Vec<String>,
    name: Option<String>,
    only: Vec<String>,
    overwrite: bool,
}

/// How a run goes, and where it writes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Running {
    folder: Option<PathBuf>,
    archive: Option<PathBuf>,
    format: Option<String>,
    pub overrides: Vec<(String, String)>,
    link: Vec<String>,
    sync: bool,
    flat: bool,
    shard: Option<(usize, usize)>,
    threads: Option<NonZeroUsize>,
}

impl Inputs<'_> {
    pub(crate) fn batch(self, program: &Program, options: &Options) -> Outcome<Batch> {
        match self {
            Self::Study { study } => {
                let study = study.extract::<Varying<'_>>()?.study(options)?;
                Ok(Batch::sweep(program, options, study))
            }
            Self::One { one } => Ok(match as_path(&one)? {
                Some(path) => Batch::single(program, options, path),
                None => Batch::single_data(program, options, data::copy(&one)?),
            }),
            Self::Many { many } => {
                let mut batch = Batch::new(program, options);
                for named in many.try_iter()? {
                    let (name, input): (Option<String>, Bound<'_, PyAny>) = named?.extract()?;
                    batch = match name {
                        Some(name) => batch.data(data::copy_named(&input, &name)?),
                        None => batch.inputs([input.extract::<PathBuf>()?]),
                    };
                }
                Ok(batch)
            }
        }
    }
}

impl Varying<'_> {
    fn study(self, options: &Options) -> Outcome<Study> {
        let mut study = Study::new().seed(self.seed);
        if let Some(base) = &self.base {
            study = match as_path(base)? {
                Some(path) => study.base(path),
                None => study.base_data(data::copy_named(base, "<base>")?),
            };
        }
        if let Some(table) = &self.table {
            let sheet = self.sheet.as_deref();
            study = study.table(match as_path(table)? {
                Some(path) => table.py().detach(|| Table::open(path, sheet, options.encoding))?,
                None => Table::from_data(data::copy_named(table, "<table>")?),
            });
        }
        for (path, values) in &self.grid {
            study = match values.cast::<PyString>() {
                Ok(text) => study.grid(path, text.to_str()?),
                Err(_) => {
                    study.grid_data(path, data::copy_named(values, &format!("<grid {path}>"))?)
                }
            };
        }
        if let Some((method, count)) = &self.sample {
            study = study.sample(method.parse()?, *count);
        }
        if self.overwrite {
            study = study.overwrite();
        }
        study = self.ignore.into_iter().fold(study, Study::ignore);
        study = self.vary.iter().fold(study, |study, (path, law)| study.vary(path, law));
        study = self.filters.into_iter().fold(study, Study::filter);
        study = self.name.into_iter().fold(study, Study::name);
        Ok(self.only.into_iter().fold(study, Study::only))
    }
}

impl Running {
    pub(crate) fn apply(self, mut batch: Batch) -> Result<Batch, Error> {
        batch = self.folder.into_iter().fold(batch, Batch::write_to);
        batch = self.archive.into_iter().fold(batch, Batch::archive_to);
        batch = self.link.into_iter().fold(batch, Batch::link);
        batch = self.threads.into_iter().fold(batch, Batch::threads);
        if let Some(format) = self.format {
            batch = batch.format(format.parse()?);
        }
        if let Some((number, count)) = self.shard {
            batch = batch.shard(Shard::new(number, count)?);
        }
        if self.sync {
            batch = batch.sync();
        }
        Ok(if self.flat { batch.flat() } else { batch })
    }
}
