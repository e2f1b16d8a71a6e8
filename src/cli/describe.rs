//! `compile`, `disasm`, `doc` and `template`: the commands that make one text or file from sources.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{Console, Failed, print};
use super::flags::PROGRAM_HELP;
use super::signals::tidy_on_interrupt;
use crate::schema::json_schema;
use crate::write::write_file;
use crate::{Program, Schema};

#[derive(Args)]
pub(super) struct ProgramArg {
    #[arg(value_name = "PROGRAM", help = PROGRAM_HELP, required_unless_present = "transformer")]
    program: Option<PathBuf>,
    /// Name the program as `build` does
    #[arg(short, long, value_name = "PROGRAM", conflicts_with = "program")]
    transformer: Option<PathBuf>,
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

#[derive(Args)]
pub(super) struct DocArgs {
    #[command(flatten)]
    files: SchemaArgs,
    /// Print a JSON Schema, with which editors complete and check YAML and JSON data
    #[arg(long)]
    json_schema: bool,
    /// Let the JSON Schema take a number with no unit for a quantity
    #[arg(long, requires = "json_schema")]
    assume_units: bool,
}

impl ProgramArg {
    fn path(&self) -> &Path {
        self.program.as_deref().or(self.transformer.as_deref()).unwrap_or(Path::new(""))
    }

    fn open(&self, console: &Console) -> Result<Program, Failed> {
        console.open(self.path(), self.schema.as_deref())
    }
}

pub(super) fn compile(args: CompileArgs, console: &Console) -> Result<(), Failed> {
    let program = args.program.open(console)?.freshly_compiled()?;
    let default = || {
        Path::new(args.program.path().file_name().unwrap_or("program".as_ref()))
            .with_extension("tfc")
    };
    deliver(program.try_to_bytes()?, program.paths(), Some(args.output.unwrap_or_else(default)))
}

pub(super) fn disasm(args: ProgramArg, console: &Console) -> Result<(), Failed> {
    print(args.open(console)?.disassemble())
}

pub(super) fn doc(args: DocArgs) -> Result<(), Failed> {
    match args.json_schema {
        true => schema(args.files, |schema| json_schema(&schema.layout, args.assume_units)),
        false => schema(args.files, Schema::to_markdown),
    }
}

/// Delivers the text that `describe` makes of the schema.
pub(super) fn schema(args: SchemaArgs, describe: impl Fn(&Schema) -> String) -> Result<(), Failed> {
    let schema = Schema::open(&args.schema)?;
    deliver(describe(&schema).into_bytes(), &schema.origin.paths, args.output)
}

/// Writes what was made from `sources` to the file `output`, or else prints it.
pub(super) fn deliver(
    bytes: Vec<u8>,
    sources: &[PathBuf],
    output: Option<PathBuf>,
) -> Result<(), Failed> {
    match output.filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            tidy_on_interrupt();
            Ok(write_file(&path, &bytes, sources)?)
        }
        None => print(bytes),
    }
}
