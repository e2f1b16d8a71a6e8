//! `sweep`.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::console::{Console, Failed};
use super::flags::{ProgramFlag, Running, Sharing};
use super::progress::{Noun, run_many, with_messages};
use super::render::with_format;
use super::values::{assignment, folder, parsed};
use super::watch::Watching;
use super::writing::Writing;
use crate::input::STDIN;
use crate::{Batch, Options, Sampling, Study, Table};

pub(super) const EXAMPLES: &str = "\
Examples:
  torok sweep -t cavity -o runs base.yaml --table cases.xlsx
  torok sweep -t cavity -o runs base.yaml --grid 'lid=0.5,1,2 m/s' --grid 'mesh.cells=20:80:20'
  torok sweep -t cavity -o runs base.yaml --sample lhs:200 --vary 'nu=uniform(1, 9) cSt'";

#[derive(Args, Clone)]
pub(super) struct SweepArgs {
    #[command(flatten)]
    program: ProgramFlag,
    /// The folder to write in: each case writes to DIR/NAME/, and DIR/cases.csv lists them
    #[arg(short, long, value_name = "DIR", value_parser = folder())]
    #[arg(required_unless_present_any = ["archive", "list"])]
    output: Option<PathBuf>,
    /// The data file that every case starts from (- is standard input)
    base: Option<PathBuf>,
    /// Write every case's files directly in DIR
    #[arg(long)]
    flat: bool,
    /// Write in DIR even if its cases.csv is of another study
    #[arg(long)]
    overwrite: bool,
    /// Print the manifest, and write nothing
    #[arg(long, conflicts_with_all = ["only", "check"])]
    list: bool,
    #[command(flatten)]
    sharing: Sharing,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    watching: Watching,
    #[command(flatten)]
    varying: Varying,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Cases")]
#[command(group = ArgGroup::new("source")
    .args(["table", "grid", "sample"])
    .multiple(true)
    .required(true))]
struct Varying {
    /// Make a case of each row of a CSV, TSV, .xlsx or .ods file (- is standard input)
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// The workbook's sheet to read
    #[arg(long, value_name = "NAME", requires = "table")]
    sheet: Option<String>,
    /// Skip this column of the table
    #[arg(long, value_name = "COLUMN", requires = "table")]
    ignore: Vec<String>,
    /// Give PATH each of a,b,c or start:stop:step or linspace(a,b,n) or geomspace(a,b,n); a unit
    /// may follow
    #[arg(long, value_name = "PATH=VALUES", value_parser = assignment)]
    grid: Vec<(String, String)>,
    /// Draw N points over every --vary, by lhs, sobol or random
    #[arg(long, value_name = "METHOD:N", value_parser = sample, requires = "vary")]
    sample: Option<(Sampling, usize)>,
    /// Draw PATH by uniform(a,b) or loguniform(a,b) or normal(mean,sd) or choice(a,b,…); a unit may
    /// follow
    #[arg(long, value_name = "PATH=DISTRIBUTION", value_parser = assignment, requires = "sample")]
    vary: Vec<(String, String)>,
    /// The seed of the samples [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Drop the cases for which EXPR is false
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    filters: Vec<String>,
    /// Name each case's folder by a template, such as 'u{{lid}}-{{case}}' [default: 0001, 0002, …]
    #[arg(long, value_name = "TEMPLATE")]
    name: Option<String>,
    /// Render only the case with this name, and write no manifest
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
}

fn sample(text: &str) -> Result<(Sampling, usize), String> {
    let (method, count) =
        text.split_once(':').ok_or("expected a method and a count, such as lhs:100")?;
    let count = count.trim().parse().ok().filter(|&count| count > 0);
    Ok((parsed(method)?, count.ok_or("expected a whole number from 1 after the `:`")?))
}

impl Varying {
    fn study(self, options: &Options) -> Result<Study, Failed> {
        let mut study = Study::new().seed(self.seed.unwrap_or(0));
        if let Some(path) = self.table {
            study = study.table(Table::open(path, self.sheet.as_deref(), options.encoding)?);
        }
        if let Some((method, count)) = self.sample {
            study = study.sample(method, count);
        }
        study = self.ignore.into_iter().fold(study, Study::ignore);
        study = self.grid.iter().fold(study, |study, (path, values)| study.grid(path, values));
        study = self.vary.iter().fold(study, |study, (path, law)| study.vary(path, law));
        study = self.filters.into_iter().fold(study, Study::filter);
        study = self.name.into_iter().fold(study, Study::name);
        Ok(self.only.into_iter().fold(study, Study::only))
    }
}

pub(super) fn sweep(args: SweepArgs, console: &Console) -> Result<(), Failed> {
    let named = [args.base.as_deref(), args.varying.table.as_deref(), args.writing.stream()];
    // The folder is this study's once a run has written it, however the table changes.
    let mut overwrite = args.overwrite;
    args.watching.run(named.into_iter().flatten(), console, || {
        sweep_once(SweepArgs { overwrite, ..args.clone() }, console)?;
        overwrite = true;
        Ok(())
    })
}

fn sweep_once(args: SweepArgs, console: &Console) -> Result<(), Failed> {
    let options = args.running.options()?;
    if !args.list {
        args.writing.check_usage()?;
    }
    if [&args.base, &args.varying.table]
        .iter()
        .all(|path| path.as_ref().is_some_and(|path| path.as_os_str() == STDIN))
    {
        return Err(Failed::STDIN_TWICE);
    }
    let program = args.program.open(console)?;
    let mut study = args.base.into_iter().fold(args.varying.study(&options)?, Study::base);
    if args.overwrite {
        study = study.overwrite();
    }
    let batch = with_format(Batch::sweep(&program, &options, study), args.running.format());
    if args.list {
        return list(batch, console);
    }
    let batch = args.sharing.apply(if args.flat { batch.flat() } else { batch });
    let verb = if args.writing.check { "checked" } else { "rendered" };
    run_many(args.writing.apply(batch, args.output), console, verb, Noun::Case)
}

fn list(batch: Batch, console: &Console) -> Result<(), Failed> {
    let mut out = Stdout { is_closed: false };
    let summary = with_messages(batch, console, None, Noun::Case, |batch, on_event| {
        batch.list(&mut out, on_event)
    });
    if out.is_closed {
        return Err(Failed::ClosedPipe);
    }
    Noun::Case.check(summary?)
}

/// Standard output, and whether its reader has had enough.
struct Stdout {
    is_closed: bool,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(bytes).and_then(|()| stdout.flush());
        self.is_closed |=
            written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
        written.map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
