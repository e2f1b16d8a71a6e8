//! `infer`.

use std::path::PathBuf;

use clap::Args;
use torok_vm::heap::Heap;

use super::console::{Console, Failed};
use super::describe::deliver;
use super::eval::is_data;
use super::progress::{Noun, with_messages};
use super::render::with_format;
use super::values::{format, parsed};
use crate::expr::{Expr, Scope};
use crate::infer::{Sample, Shape, Source, add_table, draft, sample_of_blok};
use crate::input::{STDIN, display_name, is_table};
use crate::{
    Batch, DataFile, Encoding, Error, Format, Input, Options, Program, Schema, Study, Table,
};

#[derive(Args)]
pub(super) struct InferArgs {
    /// Data files, folders to search for them, and tables (.csv, .tsv, .xlsx, .ods)
    #[arg(value_name = "DATA", required = true)]
    inputs: Vec<PathBuf>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The workbook's sheet to read
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Skip this column of a table
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// The format of the data [default: by each file's suffix]
    #[arg(long, ignore_case = true, value_parser = format(is_data))]
    format: Option<Format>,
    /// The encoding of data that is not UTF-8 and has no byte-order mark, such as windows-1252
    #[arg(long, value_name = "LABEL", value_parser = parsed::<Encoding>)]
    encoding: Option<Encoding>,
    /// Let a number with no unit stand among quantities
    #[arg(long)]
    assume_units: bool,
}

pub(super) fn infer(args: InferArgs, console: &Console) -> Result<(), Failed> {
    let is_stream = |path: &PathBuf| {
        path.as_os_str() == STDIN || (path.exists() && !path.is_file() && !path.is_dir())
    };
    if args.inputs.iter().any(is_stream) {
        return Err(Failed::Usage(
            "`infer` reads its inputs twice, so it cannot use `-` or a pipe",
        ));
    }
    let options =
        Options { encoding: args.encoding, assume_units: args.assume_units, ..Options::default() };
    let (table_paths, data_paths): (Vec<&PathBuf>, Vec<&PathBuf>) =
        args.inputs.iter().partition(|path| is_table(path));
    let data = |program: &Program| {
        with_format(Batch::new(program, &options).inputs(&data_paths), args.format)
    };
    let files =
        if data_paths.is_empty() { Vec::new() } else { data(&validator("root {}")?).files()? };

    let root = Expr::parse("root")?;
    let mut shape = Shape::default();
    // A table changes one case, which must be a whole file.
    let mut base = None;
    for (path, format) in &files {
        let file = DataFile::open(path, Some(*format))?;
        let mut buffer = String::new();
        for input in file.inputs(options.encoding, &mut buffer)? {
            add(&mut shape, &root, input, &options)?;
            base = base.or(input.line.is_none().then_some(path));
        }
    }
    let mut tables = Vec::new();
    for path in &table_paths {
        let table = Table::open(path, args.sheet.as_deref(), options.encoding)?;
        let source = Source {
            name: display_name(path).into(),
            is_lenient: true,
            is_partial: base.is_some(),
        };
        add_table(&mut shape, &table, &args.ignore, &source)?;
        tables.push(table);
    }
    let text = draft(&shape, options.assume_units)?;
    let sources: Vec<PathBuf> =
        files.iter().map(|(path, _)| path).chain(table_paths).cloned().collect();
    deliver(text.clone().into_bytes(), &sources, args.output.clone())?;

    // The draft is of use even if it needs mending, so it is delivered before it is tried.
    let program = validator(&text)?;
    if !files.is_empty() {
        try_draft(data(&program), Noun::Input, console)?;
    }
    for table in tables {
        let study = args.ignore.iter().fold(Study::new().table(table), Study::ignore);
        let study = base.into_iter().fold(study, Study::base);
        try_draft(
            with_format(Batch::sweep(&program, &options, study), args.format),
            Noun::Case,
            console,
        )?;
    }
    Ok(())
}

fn validator(schema: &str) -> Result<Program, Error> {
    Program::from_schema(&Schema::parse(schema)?)
}

/// Adds `input` to `shape`. The expression `root` gives its data.
fn add(shape: &mut Shape, root: &Expr, input: Input<'_>, options: &Options) -> Result<(), Error> {
    let sample = match input.format {
        Format::Blok => sample_of_blok(input, options.encoding)?,
        _ => {
            let sample = |heap: &Heap<'_>, value| Ok(Sample::of(heap, value));
            root.query(&Scope::new(), Some(input), None, options, sample)?.0
        }
    };
    let is_lenient = input.format == Format::Yaml;
    shape.add(
        sample,
        &Source { name: input.name().to_string().into(), is_lenient, is_partial: false },
    );
    Ok(())
}

fn try_draft(batch: Batch, noun: Noun, console: &Console) -> Result<(), Failed> {
    noun.check(with_messages(batch, console, None, noun, |batch, on_event| batch.run(on_event))?)
}
