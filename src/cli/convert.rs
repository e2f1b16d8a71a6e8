//! `convert`.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use clap::Args;
use torok_vm::heap::Heap;

use super::console::{Console, Failed, print};
use super::flags::EngineName;
use super::values::{assignment, parsed};
use crate::convert::{Job, Style, Trees, check_is_pattern};
use crate::input::{LineReader, STDIN, has_suffix};
use crate::{Diagnostic, Encoding, Error, Format, Input, Options, Program};

#[derive(Args)]
pub(super) struct ConvertArgs {
    /// The pattern, such as 'int[]', or a .conv or .tfc file that holds one
    pattern: String,
    /// Files with one tree a line [default: standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Define a name that patterns can use
    #[arg(long = "atom", value_name = "NAME=PATTERN", value_parser = assignment)]
    atoms: Vec<(String, String)>,
    /// Print each result as JSON, with its errors
    #[arg(long)]
    json: bool,
    /// Exit with 1 if any tree does not match
    #[arg(long)]
    strict: bool,
    /// The encoding of files that are not UTF-8 and have no byte-order mark, such as utf-16le
    #[arg(long, value_name = "LABEL", value_parser = parsed::<Encoding>)]
    encoding: Option<Encoding>,
    /// Run on the bytecode VM or the reference interpreter
    #[arg(long, default_value = "vm")]
    engine: EngineName,
}

pub(super) fn convert(args: ConvertArgs, console: &Console) -> Result<(), Failed> {
    let program = pattern(&args, console)?;
    let options =
        Options { engine: args.engine.into(), encoding: args.encoding, ..Options::default() };
    let style = if args.json { Style::Json } else { Style::Text };
    let mut has_mismatch = false;
    let paths = if args.files.is_empty() { vec![PathBuf::from(STDIN)] } else { args.files };
    for path in paths {
        let outcome = convert_file(&program, &options, &path, style, &mut |mismatch| {
            has_mismatch |= args.strict || !console.allows(&mismatch);
            console.diagnostic(&mismatch);
        });
        // A reader that has had enough does not excuse the mismatches found so far.
        if let Err(Failed::ClosedPipe) = outcome {
            break;
        }
        outcome?;
    }
    if has_mismatch && (args.strict || console.denies_warnings) {
        Err(Failed::Reported)
    } else {
        Ok(())
    }
}

fn pattern(args: &ConvertArgs, console: &Console) -> Result<Program, Failed> {
    let path = Path::new(&args.pattern);
    // No pattern ends like this, so it can only be a file's name.
    if !has_suffix(path, &["conv", "tfc"]) {
        let atoms: Vec<_> =
            args.atoms.iter().map(|(name, pattern)| (name.as_str(), pattern.as_str())).collect();
        return Ok(Program::from_pattern(&args.pattern, &atoms)?);
    }
    if !args.atoms.is_empty() {
        return Err(Failed::Usage(
            "`--atom` cannot add to a pattern file; define the atom in the file",
        ));
    }
    let program = console.open(path, None)?;
    check_is_pattern(&program)?;
    Ok(program)
}

/// Streams a file of trees to standard output. A line that is not a tree stops it, after the lines
/// before.
fn convert_file(
    program: &Program,
    options: &Options,
    path: &Path,
    style: Style,
    on_mismatch: &mut dyn FnMut(Diagnostic),
) -> Result<(), Failed> {
    let mut reader = LineReader::open(path, options.encoding)?;
    let mut arena = Bump::new();
    let mut trees = Trees::default();
    let mut block = Vec::new();
    let mut decoded = String::new();
    let mut printed = Vec::new();
    let mut flush = |printed: &mut Vec<u8>| print(&printed).map(|()| printed.clear());
    while let Some(first_line) =
        reader.read_block(&mut block).map_err(|cause| Error::io("read", path, &cause))?
    {
        let whole = Input::new(&block, Format::Trees).named(path);
        let input = Input { line: Some(first_line), is_decoded: reader.is_decoded, ..whole };
        // Bytes that are not text are an error of their own line, like any other stray token.
        let text = input
            .decode(options.encoding, &mut decoded)
            .map_or_else(|_| String::from_utf8_lossy(&block), Into::into);
        arena.reset();
        let mut heap = Heap::new(&arena, &text, &program.bytecode().program().pool);
        let mut job = Job { program, options, input, style, printed: &mut printed };
        let outcome = trees.convert_lines(&mut job, &mut heap, on_mismatch, &mut flush);
        flush(&mut printed)?;
        outcome?;
    }
    Ok(())
}
