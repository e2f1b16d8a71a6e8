//! `eval`.

use std::path::PathBuf;

use clap::Args;
use torok_vm::heap::Heap;
use torok_vm::number::{FloatStyle, NUMBER_BYTES};
use torok_vm::print::{Printer, scalar_text};
use torok_vm::value as vm;

use super::console::{Console, Failed, print};
use super::flags::Reading;
use super::values::{assignment, format};
use crate::expr::{Expr, Scope, unplaced};
use crate::input::STDIN;
use crate::{DataFile, Error, Format, Schema, Value};

#[derive(Args)]
#[command(mut_arg("format", |flag| flag.requires("data").value_parser(format(is_data))))]
pub(super) struct EvalArgs {
    /// The expression
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: String,
    /// Set a variable. VALUE is JSON, or else a string
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    /// Look names up in this data file (- is standard input)
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Check the data against this schema
    #[arg(long, value_name = "FILE", requires = "data")]
    schema: Option<PathBuf>,
    /// Print the code tree instead of the value
    #[arg(long, conflicts_with = "ast_full")]
    ast: bool,
    /// Print the code tree with its leaves spelt out
    #[arg(long)]
    ast_full: bool,
    /// Read EXPR as a printed code tree
    #[arg(long)]
    from_ast: bool,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn eval(args: EvalArgs, console: &Console) -> Result<(), Failed> {
    let expression = if args.from_ast {
        Expr::from_ast(&args.expression)
    } else {
        Expr::parse(&args.expression)
    }?;
    if args.ast || args.ast_full {
        return print(if args.ast {
            format!("{expression}\n")
        } else {
            format!("{expression:?}\n")
        });
    }
    let mut scope = Scope::new();
    for (name, text) in &args.settings {
        scope = scope.with(name, setting(name, text)?);
    }
    let schema = args.schema.map(Schema::open).transpose()?;
    let open = |path: PathBuf| {
        let of_stdin = if schema.is_some() { Format::Blok } else { Format::Json };
        let of_stdin = (path.as_os_str() == STDIN).then_some(of_stdin);
        DataFile::open(path, args.reading.format.or(of_stdin))
    };
    let file = args.data.map(open).transpose()?;
    let data = file.as_ref().map(DataFile::input);
    let options = args.reading.options();
    let as_text = |heap: &Heap<'_>, value| printed(heap, value, options.max_output);
    let (text, warnings) = expression.query(&scope, data, schema.as_ref(), &options, as_text)?;
    console.warn(&warnings)?;
    print(text + "\n")
}

/// A scalar as its text, and a list or an object as JSON.
fn printed(heap: &Heap<'_>, value: vm::Value, limit: usize) -> Result<String, Error> {
    let mut bytes = Vec::new();
    match scalar_text(heap, value, FloatStyle::Python, &mut [0; NUMBER_BYTES]) {
        Some(text) => bytes.extend_from_slice(text),
        None if value == vm::Value::NOTHING => {}
        None => Printer { bytes: &mut bytes, limit }.json(heap, value).map_err(unplaced)?,
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The value that `--set` gives: JSON, or else the text itself.
fn setting(name: &str, text: &str) -> Result<Value, Error> {
    let is_whole = text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    match serde_json::from_str(text).map(from_json) {
        Ok(Value::Float(x)) if is_whole && x != 0.0 => {
            let error =
                Error::new(format!("the value of `{name}` is out of range for a 64-bit int"));
            Err(error
                .help(format!("write `{text}.0` for a float, or put it in quotes as a string")))
        }
        value => Ok(value.unwrap_or_else(|_| Value::Text(text.to_owned()))),
    }
}

fn from_json(json: serde_json::Value) -> Value {
    use serde_json::Value as Json;
    match json {
        Json::Null => Value::Null,
        Json::Bool(truth) => Value::Bool(truth),
        Json::Number(number) => number
            .as_i64()
            .map_or_else(|| Value::Float(number.as_f64().unwrap_or_default()), Value::Int),
        Json::String(text) => Value::Text(text),
        Json::Array(items) => Value::List(items.into_iter().map(from_json).collect()),
        Json::Object(entries) => {
            Value::Object(entries.into_iter().map(|(key, value)| (key, from_json(value))).collect())
        }
    }
}

pub(super) fn is_data(format: Format) -> bool {
    !matches!(format, Format::Trees | Format::Config)
}
