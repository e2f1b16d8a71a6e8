//! The `torok` command. Each subcommand's flags stand beside its code.

mod bench;
#[cfg(feature = "config")]
mod config;
mod console;
mod convert;
mod describe;
mod eval;
mod flags;
mod fmt;
mod help;
mod infer;
mod lsp;
mod progress;
mod render;
mod repeats;
mod signals;
mod sweep;
mod usage;
mod values;
mod watch;
mod writing;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use console::{Console, Failed, Messages};

use crate::Schema;

/// The names that `--allow` takes.
pub const WARNINGS: &[&str] = torok_vm::Warning::NAMES;

/// Turns data files into text files: solver decks, configs, source code.
#[derive(Parser)]
#[command(
    name = "torok",
    version,
    after_help = "Example: torok sweep -t my-case -o runs base.yaml --table cases.xlsx\n\
                  `torok COMMAND --help` has a command's flags.\n\n\
                  Exit status: 0 on success, 1 for an error in a program or an input, \
                  2 for wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    messages: Messages,
}

#[derive(Subcommand)]
enum Command {
    /// Render one data file, with its outputs directly in a folder
    Build(render::BuildArgs),
    /// Render variations of one base case, from a table, a grid or samples
    #[command(after_help = sweep::EXAMPLES)]
    Sweep(sweep::SweepArgs),
    /// Render many data files, each into a folder of its own
    Batch(render::BatchArgs),
    /// Find the errors in a program and its data, and write nothing
    Check(render::CheckArgs),
    /// Draft a schema from data files or a table
    Infer(infer::InferArgs),
    /// Print a commented data file for a schema, ready to fill in
    Template(describe::SchemaArgs),
    /// Document a schema in Markdown, or as a JSON Schema
    Doc(describe::DocArgs),
    /// Evaluate an expression, or print its code tree
    Eval(eval::EvalArgs),
    /// Lay out schemas, transformers and .blok files in the usual way
    Fmt(fmt::FmtArgs),
    /// Run the language server, for an editor
    Lsp {
        /// Talk on standard input and output, which is the only way
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Compile a program to a .tfc file, which runs without its sources
    Compile(describe::CompileArgs),
    /// List a program's bytecode
    Disasm(describe::ProgramArg),
    /// Time the VM against the interpreter on your own files
    Bench(bench::BenchArgs),
    /// Render a layered config, and print it as text, JSON or Python
    #[cfg(feature = "config")]
    Config(config::ConfigArgs),
    /// Read binary trees such as <nil.nil> as numbers and lists
    #[command(
        after_help = "Example: echo '<<nil.nil>.nil>' | torok convert 'int[]'\nTo convert units: \
             torok eval 'convert[Pa](2 (bar))'"
    )]
    Convert(convert::ConvertArgs),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    run_with(&std::env::args_os().collect::<Vec<_>>()).into()
}

/// Runs the command that `arguments` name, and gives its exit status. The first is the program's
/// own name. It may end the process, and handles its signals.
pub fn run_with(arguments: &[OsString]) -> u8 {
    let matches = help::grouped(Cli::command()).try_get_matches_from(arguments);
    let parsed = matches.and_then(|matches| Cli::from_arg_matches(&matches));
    let Cli { command, messages } = parsed.unwrap_or_else(|error| {
        let words = arguments.iter().skip(1).map(|word| word.to_string_lossy().into_owned());
        usage::with_tip(error, &words.collect::<Vec<_>>()).exit()
    });
    let console = Console::new(&messages);
    match run(command, &console) {
        Ok(()) | Err(Failed::ClosedPipe) => 0,
        Err(Failed::Usage(mistake)) => {
            clap::Error::raw(ErrorKind::ArgumentConflict, format!("{mistake}\n")).exit()
        }
        Err(Failed::Reported) => 1,
        Err(Failed::With(error)) => {
            console.error(&error);
            1
        }
    }
}

fn run(command: Command, console: &Console) -> Result<(), Failed> {
    match command {
        Command::Build(args) => render::build(args, console),
        Command::Batch(args) => render::batch(args, console),
        Command::Sweep(args) => sweep::sweep(args, console),
        Command::Check(args) => render::check(args, console),
        Command::Compile(args) => describe::compile(args, console),
        Command::Disasm(args) => describe::disasm(args, console),
        Command::Infer(args) => infer::infer(args, console),
        Command::Fmt(args) => fmt::fmt(args, console),
        Command::Lsp { .. } => lsp::lsp(),
        Command::Doc(args) => describe::doc(args),
        Command::Template(args) => describe::schema(args, Schema::to_blank_data),
        Command::Eval(args) => eval::eval(args, console),
        Command::Convert(args) => convert::convert(args, console),
        #[cfg(feature = "config")]
        Command::Config(args) => config::config(args, console),
        Command::Bench(args) => bench::bench(args, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "torok", &mut script);
            console::print(script)
        }
    }
}
