//! The command line's grammar and help.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use torok::{Encoding, Engine, Error, Format, Options, Shard};

const PROGRAM_HELP: &str =
    "A transformer (.oct), a template (.tpl), a folder of templates, a pattern (.conv) or an artifact (.tfc)";

/// Turns data files into text files: solver decks, configs, source code.
#[derive(Parser)]
#[command(
    name = "torok",
    version,
    after_help = "Exit status: 0 on success, 1 for a fault in a program or an input, 2 for wrong usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub messages: Messages,
}

#[derive(Subcommand)]
pub enum Command {
    /// Render one data file, with its outputs directly in a folder
    Build(BuildArgs),
    /// Render many data files on all cores, each into a folder of its own
    Batch(BatchArgs),
    /// Compile a program, and validate and render any inputs, without writing anything
    Check(CheckArgs),
    /// Compile a program to a .tfc artifact, which runs without its sources
    Compile {
        #[command(flatten)]
        program: ProgramArg,
        /// The artifact to write [default: the program's name with .tfc, in the current folder]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// List a program's bytecode
    Disasm(ProgramArg),
    /// Document a schema in Markdown
    Doc {
        /// The schema (.ocs)
        schema: PathBuf,
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Print a commented data file for a schema, ready to fill in
    Template {
        /// The schema (.ocs)
        schema: PathBuf,
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Evaluate an expression, or print its code tree
    Eval(EvalArgs),
    /// Read binary trees such as <nil.nil> as numbers and lists, by a pattern
    #[command(
        after_help = "Example: echo '<<nil.nil>.nil>' | torok convert 'int[]'\nTo convert units: torok eval 'convert[Pa](2 (bar))'"
    )]
    Convert(ConvertArgs),
    /// Render a layered config, and print it as text, JSON or Python
    #[cfg(feature = "config")]
    Config(crate::config::ConfigArgs),
    /// Time the VM against the interpreter on your own files, in memory
    Bench(BenchArgs),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Messages")]
pub struct Messages {
    /// Hide warnings, the progress bar and the summary
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
    /// Treat warnings as errors
    #[arg(long, global = true, display_order = 100)]
    pub deny_warnings: bool,
    /// How to print diagnostics on standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", display_order = 100)]
    pub message_format: MessageFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineName {
    Vm,
    Interp,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Self {
        match name {
            EngineName::Vm => Self::Vm,
            EngineName::Interp => Self::Interpreter,
        }
    }
}

#[derive(Args)]
pub struct ProgramArg {
    #[arg(value_name = "PROGRAM", help = PROGRAM_HELP)]
    pub path: PathBuf,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
}

#[derive(Args)]
pub struct ProgramFlag {
    #[arg(short = 't', long = "transformer", value_name = "PROGRAM", help = PROGRAM_HELP)]
    pub path: PathBuf,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
}

#[derive(Args)]
pub struct Reading {
    /// The format of the data [default: by each file's suffix]
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(Format::all().map(Format::name)).try_map(|name| parsed::<Format>(&name)))]
    pub format: Option<Format>,
    /// The encoding of data that is not UTF-8 and has no byte-order mark, such as windows-1252
    #[arg(long, value_name = "LABEL", value_parser = parsed::<Encoding>)]
    encoding: Option<Encoding>,
    /// The most text that one input may produce, in bytes or with K, M or G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_output: Option<usize>,
}

#[derive(Args)]
pub struct Loading {
    #[command(flatten)]
    pub reading: Reading,
    #[cfg(feature = "config")]
    #[command(flatten)]
    layering: crate::config::Layering,
}

#[derive(Args)]
pub struct Running {
    #[command(flatten)]
    pub loading: Loading,
    /// Run on the bytecode VM or the reference interpreter
    #[arg(long, default_value = "vm")]
    engine: EngineName,
    /// Allow output names that lead outside the output folder
    #[arg(long)]
    allow_outside: bool,
}

#[derive(Args)]
pub struct Writing {
    /// Write nothing; exit with 1, naming each output that is missing or would change
    #[arg(long)]
    pub check: bool,
    /// Write the outputs' dependencies to this file, in Make's format
    #[arg(long, value_name = "FILE", conflicts_with = "check")]
    pub depfile: Option<PathBuf>,
}

#[derive(Args)]
pub struct Selection {
    /// Read more inputs from this file, one a line (- is standard input)
    #[arg(long, value_name = "FILE")]
    pub files_from: Option<PathBuf>,
    /// Take only inputs K, K+N, … of the sorted list, counting from 1
    #[arg(long, value_name = "K/N", value_parser = parsed::<Shard>)]
    pub shard: Option<Shard>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = threads)]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct BuildArgs {
    #[command(flatten)]
    pub program: ProgramFlag,
    /// The folder to write in
    #[arg(short, long, value_name = "DIR", default_value = ".", value_parser = PathBufValueParser::new().try_map(folder))]
    pub output: PathBuf,
    /// The data file (- is standard input); `torok batch` takes many
    pub data: PathBuf,
    #[command(flatten)]
    pub running: Running,
    #[command(flatten)]
    pub writing: Writing,
}

#[derive(Args)]
pub struct BatchArgs {
    #[command(flatten)]
    pub program: ProgramFlag,
    /// The folder to write in: x.blok writes to DIR/x/, and line N of x.jsonl to DIR/x/N/
    #[arg(short, long, value_name = "DIR", value_parser = PathBufValueParser::new().try_map(folder))]
    pub output: PathBuf,
    /// Data files, and folders to search for them
    #[arg(value_name = "INPUT", required_unless_present = "files_from")]
    pub inputs: Vec<PathBuf>,
    /// Write every input's files directly in DIR
    #[arg(long)]
    pub flat: bool,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub running: Running,
    #[command(flatten)]
    pub writing: Writing,
}

#[derive(Args)]
pub struct CheckArgs {
    /// A program, or a schema (.ocs) to check the inputs against
    #[arg(value_name = "PROGRAM")]
    pub program: PathBuf,
    /// Check a template's data against this schema
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
    /// Ignored, so that the program can be named as `build` names it
    #[arg(short = 't', long = "transformer", hide = true)]
    _transformer: bool,
    /// Data files, and folders to search for them
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub running: Running,
}

#[derive(Args)]
pub struct BenchArgs {
    #[command(flatten)]
    pub program: ProgramFlag,
    /// Data files, and folders to search for them
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub struct EvalArgs {
    /// The expression
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    /// Set a variable. VALUE is JSON, or else a string
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub settings: Vec<(String, String)>,
    /// Look names up in this data file (- is standard input)
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// Check the data against this schema
    #[arg(long, value_name = "FILE", requires = "data")]
    pub schema: Option<PathBuf>,
    /// Print the code tree instead of the value
    #[arg(long, conflicts_with = "ast_full")]
    pub ast: bool,
    /// Print the code tree with its leaves spelt out
    #[arg(long)]
    pub ast_full: bool,
    /// Read EXPR as a printed code tree
    #[arg(long)]
    pub from_ast: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct ConvertArgs {
    /// The pattern, such as 'int[]', or a .conv or .tfc file that holds one
    pub pattern: String,
    /// Files with one tree a line [default: standard input]
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Define a name that patterns can use
    #[arg(long = "atom", value_name = "NAME=PATTERN", value_parser = assignment)]
    pub atoms: Vec<(String, String)>,
    /// Print each result as JSON, with its errors
    #[arg(long)]
    pub json: bool,
    /// Exit with 1 if any tree does not match
    #[arg(long)]
    pub strict: bool,
    /// The encoding of files that are not UTF-8 and have no byte-order mark, such as utf-16le
    #[arg(long, value_name = "LABEL", value_parser = parsed::<Encoding>)]
    pub encoding: Option<Encoding>,
    /// Run on the bytecode VM or the reference interpreter
    #[arg(long, default_value = "vm")]
    pub engine: EngineName,
}

impl Reading {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.encoding = self.encoding;
        options.max_output = self.max_output.unwrap_or(options.max_output);
        options
    }
}

impl Loading {
    pub fn options(&self) -> Result<Options, Error> {
        #[cfg(feature = "config")]
        return self.layering.apply(self.reading.format, self.reading.options());
        #[cfg(not(feature = "config"))]
        Ok(self.reading.options())
    }
}

impl Running {
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = self.loading.options()?;
        options.allow_outside = self.allow_outside;
        options.engine = self.engine.into();
        Ok(options)
    }
}

pub fn parsed<T: FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: Error| error.diagnostics()[0].message.clone())
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn folder(path: PathBuf) -> Result<PathBuf, &'static str> {
    if path.as_os_str() == "-" { Err("outputs are files, so this must be a folder") } else { Ok(path) }
}

fn threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1")
}

/// Bytes, or binary kilo-, mega- or gigabytes: `4096`, `64K`, `2GiB`.
fn size(text: &str) -> Result<usize, String> {
    let (digits, suffix) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let suffix = suffix.trim().to_uppercase();
    let unit = suffix.strip_suffix("IB").or(suffix.strip_suffix('B')).unwrap_or(&suffix);
    let power = ["", "K", "M", "G", "T"].iter().position(|prefix| unit == *prefix);
    let bytes = digits
        .parse::<usize>()
        .ok()
        .zip(power)
        .and_then(|(count, power)| count.checked_mul(1024usize.checked_pow(power as u32)?));
    bytes.ok_or_else(|| "expected a size such as 4096, 500M or 2G".to_owned())
}
