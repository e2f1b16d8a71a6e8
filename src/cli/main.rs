//! The `torok` command. It uses only the library's public API.

mod args;
mod bench;
#[cfg(feature = "config")]
mod config;
mod console;
mod convert;
mod eval;
mod render;

use std::path::Path;
use std::process::ExitCode;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use console::{Console, Failed};
use torok::{Error, Schema};

fn main() -> ExitCode {
    let Cli { command, messages } = Cli::parse();
    let console = Console::new(&messages);
    match run(command, &console) {
        Ok(()) | Err(Failed::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failed::Reported) => ExitCode::FAILURE,
        Err(Failed::With(error)) => {
            console.error(&error);
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command, console: &Console) -> Result<(), Failed> {
    match command {
        Command::Build(args) => render::build(args, console),
        Command::Batch(args) => render::batch(args, console),
        Command::Check(args) => render::check(args, console),
        Command::Compile { program, output } => {
            let default = || Path::new(program.path.file_name().unwrap_or("program".as_ref())).with_extension("tfc");
            let artifact = console.open(&program.path, program.schema.as_deref())?.to_bytes();
            deliver(&artifact, &program.path, Some(&output.unwrap_or_else(default)))
        }
        Command::Disasm(program) => {
            console::print(&console.open(&program.path, program.schema.as_deref())?.disassemble())
        }
        Command::Doc { schema, output } => {
            deliver(Schema::open(&schema)?.to_markdown().as_bytes(), &schema, output.as_deref())
        }
        Command::Template { schema, output } => {
            deliver(Schema::open(&schema)?.to_blank_data().as_bytes(), &schema, output.as_deref())
        }
        Command::Eval(args) => eval::eval(args),
        Command::Convert(args) => convert::convert(args, console),
        #[cfg(feature = "config")]
        Command::Config(args) => config::config(args, console),
        Command::Bench(args) => bench::bench(args, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "torok", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// Writes what was made from `source` to the file `output`, or else prints it.
fn deliver(bytes: &[u8], source: &Path, output: Option<&Path>) -> Result<(), Failed> {
    let Some(path) = output.filter(|path| path.as_os_str() != "-") else { return console::print_bytes(bytes) };
    if path.canonicalize().is_ok_and(|path| source.canonicalize().is_ok_and(|source| source == path)) {
        return Err(Error::new(format!(
            "`{}` would replace its own source; name another file with `-o`",
            path.display()
        ))
        .into());
    }
    Ok(torok::write_file(path, bytes)?)
}
