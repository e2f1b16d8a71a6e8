//! `infer`.

use std::path::PathBuf;

use clap::Args;

use super::console::{Console, Failed};
use super::describe::deliver;
use super::flags::Reading;
use super::progress::{Noun, with_messages};
use super::render::with_format;
use crate::expr::Expr;
use crate::infer::{Seen, Shape, add_table, draft, sample_of_blok};
use crate::input::{STDIN, display_name, has_suffix};
use crate::{Batch, DataFile, Error, Format, Input, Options, Program, Schema, Study, Table};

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
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn infer(args: InferArgs, console: &Console) -> Result<(), Failed> {
    if args.inputs.iter().any(|path| path.as_os_str() == STDIN) {
        return Err(Failed::Usage("`infer` reads its inputs twice, so it cannot use `-`"));
    }
    let options = args.reading.options();
    let is_table = |path: &&PathBuf| has_suffix(path, &["csv", "tsv", "xlsx", "xlsm", "ods"]);
    let (table_paths, data_paths): (Vec<&PathBuf>, Vec<&PathBuf>) =
        args.inputs.iter().partition(is_table);
    let data = |program: &Program| {
        with_format(Batch::new(program, &options).inputs(&data_paths), args.reading.format)
    };
    let files =
        if data_paths.is_empty() { Vec::new() } else { data(&validator("root {}")?).files()? };

    let mut shape = Shape::default();
    for (path, format) in &files {
        let file = DataFile::open(path, Some(*format))?;
        file.inputs().into_iter().try_for_each(|input| add(&mut shape, input, &options))?;
    }
    let mut tables = Vec::new();
    for path in &table_paths {
        let table = Table::open(path, args.sheet.as_deref(), options.encoding)?;
        let seen = Seen {
            name: display_name(path).into(),
            is_lenient: true,
            is_partial: !files.is_empty(),
        };
        add_table(&mut shape, &table, &args.ignore, &seen)?;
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
        let base = files.iter().find(|(_, format)| *format != Format::JsonLines);
        let study = base.iter().fold(study, |study, (path, _)| study.base(path));
        try_draft(
            with_format(Batch::sweep(&program, &options, study), args.reading.format),
            Noun::Case,
            console,
        )?;
    }
    Ok(())
}

fn validator(schema: &str) -> Result<Program, Error> {
    Program::from_schema(&Schema::parse(schema)?)
}

fn add(shape: &mut Shape, input: Input<'_>, options: &Options) -> Result<(), Error> {
    let sample = match input.format {
        Format::Blok => sample_of_blok(input, options.encoding)?,
        _ => Expr::parse("root")?.eval_on(input, None, options)?.0.into(),
    };
    let is_lenient = input.format == Format::Yaml;
    shape.add(
        sample,
        &Seen { name: input.name().to_string().into(), is_lenient, is_partial: false },
    );
    Ok(())
}

fn try_draft(batch: Batch, noun: Noun, console: &Console) -> Result<(), Failed> {
    noun.check(with_messages(batch, console, None, noun, |batch, on_event| batch.run(on_event))?)
}
