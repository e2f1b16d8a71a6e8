//! `compile`, `disasm`, `doc` and `template`: the commands that make one text or file from sources.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{Console, Failed, print};
use super::flags::PROGRAM_HELP;
use crate::Schema;
use crate::write::write_file;

#[derive(Args)]
pub(super) struct ProgramArg {
    #[arg(value_name = "PROGRAM", help = PROGRAM_HELP)]
    path: PathBuf,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct CompileArgs {
    #[command(flatten)]
    program: ProgramArg,
    /// The artifact to write [default: the program's name with .tfc, in the current folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct SchemaArgs {
    /// The schema (.ocs)
    schema: PathBuf,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn compile(
    CompileArgs { program: ProgramArg { path, schema }, output }: CompileArgs,
    console: &Console,
) -> Result<(), Failed> {
    let program = console.open(&path, schema.as_deref())?;
    let default = || Path::new(path.file_name().unwrap_or("program".as_ref())).with_extension("tfc");
    deliver(program.to_bytes(), program.paths(), Some(output.unwrap_or_else(default)))
}

pub(super) fn disasm(args: ProgramArg, console: &Console) -> Result<(), Failed> {
    print(console.open(&args.path, args.schema.as_deref())?.disassemble())
}

/// Delivers the text that `describe` makes of the schema.
pub(super) fn schema(args: SchemaArgs, describe: fn(&Schema) -> String) -> Result<(), Failed> {
    deliver(describe(&Schema::open(&args.schema)?).into_bytes(), &[args.schema], args.output)
}

/// Writes what was made from `sources` to the file `output`, or else prints it.
fn deliver(bytes: Vec<u8>, sources: &[PathBuf], output: Option<PathBuf>) -> Result<(), Failed> {
    match output.filter(|path| path.as_os_str() != "-") {
        Some(path) => Ok(write_file(&path, bytes, sources)?),
        None => print(bytes),
    }
}
