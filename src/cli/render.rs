//! `build`, `batch` and `check`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use torok_vm::names::listing;

use super::console::{Console, Failed};
use super::flags::{ProgramFlag, Running, Sharing};
use super::progress::{Noun, run_many, run_one};
use super::values::folder;
use super::watch::Watching;
use super::writing::Writing;
use crate::input::{STDIN, has_suffix, read_file};
use crate::write::Memory;
use crate::{Batch, Error, Format, Program, Schema};

#[derive(Args, Clone)]
pub(super) struct BuildArgs {
    #[command(flatten)]
    program: ProgramFlag,
    /// The folder to write in [default: .]
    #[arg(short, long, value_name = "DIR", value_parser = folder())]
    output: Option<PathBuf>,
    /// Print the program's only output instead of writing it
    #[arg(long, conflicts_with_all = ["output", "archive", "link", "sync", "check", "depfile"])]
    stdout: bool,
    /// The data file (- is standard input); `torok batch` takes many
    data: PathBuf,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    watching: Watching,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Args, Clone)]
pub(super) struct BatchArgs {
    #[command(flatten)]
    program: ProgramFlag,
    /// The folder to write in: x.blok writes to DIR/x/, and line N of x.jsonl to DIR/x/N/
    #[arg(short, long, value_name = "DIR", value_parser = folder())]
    #[arg(required_unless_present = "archive")]
    output: Option<PathBuf>,
    /// Data files, and folders to search for them
    #[arg(value_name = "INPUT", required_unless_present = "files_from")]
    inputs: Vec<PathBuf>,
    /// Write every input's files directly in DIR
    #[arg(long)]
    flat: bool,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    watching: Watching,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Args, Clone)]
pub(super) struct CheckArgs {
    /// A program, or a schema (.ocs) to check the inputs against
    #[arg(value_name = "PROGRAM", required_unless_present = "transformer")]
    program: Option<PathBuf>,
    /// Name the program as `build` does; every argument is then an input
    #[arg(short, long, value_name = "PROGRAM")]
    transformer: Option<PathBuf>,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// Data files, and folders to search for them
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    watching: Watching,
}

#[derive(Args, Clone)]
struct Selection {
    /// Read more inputs from this file, one a line (- is standard input)
    #[arg(long, value_name = "FILE")]
    files_from: Option<PathBuf>,
    #[command(flatten)]
    sharing: Sharing,
}

pub(super) fn build(args: BuildArgs, console: &Console) -> Result<(), Failed> {
    let named = [&*args.data].into_iter().chain(args.writing.stream());
    args.watching.run(named, console, || build_once(args.clone(), console))
}

fn build_once(args: BuildArgs, console: &Console) -> Result<(), Failed> {
    let options = args.running.options()?;
    args.writing.check_usage()?;
    let batch = Batch::single(&args.program.open(console)?, &options, args.data);
    let batch = with_format(batch, args.running.format());
    if args.stdout {
        print_only_output(batch, console)
    } else {
        run_one(args.writing.apply(batch, args.output), None, console)
    }
}

fn print_only_output(batch: Batch, console: &Console) -> Result<(), Failed> {
    let mut memory = Memory::default();
    run_one(batch, Some(&memory), console)?;
    let names = memory.names();
    if names.len() != 1 {
        let error = Error::new(format!(
            "`--stdout` needs exactly one output, but the program made {}",
            names.len()
        ));
        let help = listing("outputs", names)
            .map(|names| format!("{names}; write them with `-o DIR` or `--archive -`"));
        return Err(help.into_iter().fold(error, Error::help).into());
    }
    let mut stdout = io::stdout().lock();
    Ok(memory.write_to(&mut stdout).and_then(|()| stdout.flush())?)
}

pub(super) fn batch(args: BatchArgs, console: &Console) -> Result<(), Failed> {
    let named = args.selection.with(&args.inputs).chain(args.writing.stream());
    args.watching.run(named, console, || batch_once(args.clone(), console))
}

fn batch_once(args: BatchArgs, console: &Console) -> Result<(), Failed> {
    let options = args.running.options()?;
    args.writing.check_usage()?;
    args.selection.check_stdin(&args.inputs)?;
    let batch = Batch::new(&args.program.open(console)?, &options).inputs(args.inputs);
    let batch = args.selection.apply(with_format(batch, args.running.format()))?;
    let verb = if args.writing.check { "checked" } else { "rendered" };
    run_many(
        args.writing.apply(if args.flat { batch.flat() } else { batch }, args.output),
        console,
        verb,
        Noun::Input,
    )
}

pub(super) fn check(args: CheckArgs, console: &Console) -> Result<(), Failed> {
    let named = args.selection.with(&args.inputs).chain(args.program.as_deref());
    args.watching.run(named, console, || check_once(args.clone(), console))
}

fn check_once(args: CheckArgs, console: &Console) -> Result<(), Failed> {
    let options = args.running.options()?;
    let mut inputs: Vec<PathBuf> =
        args.transformer.into_iter().chain(args.program).chain(args.inputs).collect();
    let path = inputs.remove(0);
    args.selection.check_stdin(&inputs)?;
    let program = if has_suffix(&path, &["ocs"]) && args.schema.is_none() {
        Program::from_schema(&Schema::open(&path)?)?
    } else {
        console.open(&path, args.schema.as_deref())?
    };
    if inputs.is_empty() && args.selection.files_from.is_none() {
        return Ok(());
    }
    let batch = with_format(Batch::new(&program, &options).inputs(inputs), args.running.format());
    run_many(args.selection.apply(batch)?, console, "checked", Noun::Input)
}

pub(super) fn with_format(batch: Batch, format: Option<Format>) -> Batch {
    match format {
        Some(format) => batch.format(format),
        None => batch,
    }
}

impl Selection {
    /// `inputs`, and the file that lists more.
    fn with<'s>(&'s self, inputs: &'s [PathBuf]) -> impl Iterator<Item = &'s Path> {
        inputs.iter().chain(&self.files_from).map(PathBuf::as_path)
    }

    fn check_stdin(&self, inputs: &[PathBuf]) -> Result<(), Failed> {
        let readers = self.with(inputs).filter(|path| path.as_os_str() == STDIN);
        if readers.count() > 1 { Err(Failed::STDIN_TWICE) } else { Ok(()) }
    }

    fn apply(self, mut batch: Batch) -> Result<Batch, Error> {
        if let Some(list) = &self.files_from {
            batch = batch.inputs(listed_paths(list)?).listed_in(list);
        }
        Ok(self.sharing.apply(batch))
    }
}

/// The paths in the file `list`, one a line.
fn listed_paths(list: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut bytes = read_file(list)?;
    if let Some((encoding, mark)) = encoding_rs::Encoding::for_bom(&bytes) {
        bytes = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes();
    }
    #[cfg(unix)]
    let to_path = |line: &[u8]| {
        PathBuf::from(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(line))
    };
    #[cfg(not(unix))]
    let to_path = |line: &[u8]| PathBuf::from(&*String::from_utf8_lossy(line));
    Ok(bytes
        .split(|byte| b"\r\n".contains(byte))
        .filter(|line| !line.trim_ascii().is_empty())
        .map(to_path)
        .collect())
}
