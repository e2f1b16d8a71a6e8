//! `eval`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{Console, Failed, print};
use super::flags::Reading;
use super::values::{assignment, format};
use crate::expr::{Expr, Scope};
use crate::input::{STDIN, read_file, unknown_format};
use crate::{Error, Format, Input, Schema, Value};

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
    let bytes = args.data.as_deref().map(read_file).transpose()?;
    let data = match args.data.as_deref().zip(bytes.as_deref()) {
        Some((path, bytes)) => Some(
            Input::new(
                bytes,
                args.reading.format.map_or_else(|| format_of(path, schema.is_some()), Ok)?,
            )
            .named(path),
        ),
        None => None,
    };
    let (text, warnings) =
        expression.query(&scope, data, schema.as_ref(), &args.reading.options())?;
    console.warn(&warnings)?;
    print(text + "\n")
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

fn format_of(path: &Path, has_schema: bool) -> Result<Format, Error> {
    let of_stdin =
        (path.as_os_str() == STDIN).then_some(if has_schema { Format::Blok } else { Format::Json });
    of_stdin.or_else(|| Format::of_path(path)).ok_or_else(|| unknown_format(path))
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

fn is_data(format: Format) -> bool {
    !matches!(format, Format::Trees | Format::Config)
}
