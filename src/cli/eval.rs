//! `eval`.

use std::path::Path;

use torok::expr::{Expr, Scope};
use torok::{Error, Format, Input, Schema, Value};

use crate::args::EvalArgs;
use crate::console::{Failed, print};

pub fn eval(args: EvalArgs) -> Result<(), Failed> {
    let expression = if args.from_ast { Expr::from_ast(&args.expression) } else { Expr::parse(&args.expression) }?;
    if args.ast || args.ast_full {
        return print(&if args.ast { format!("{expression}\n") } else { format!("{expression:?}\n") });
    }
    let setting = |text: &String| serde_json::from_str(text).map_or_else(|_| Value::Text(text.clone()), from_json);
    let scope = args.settings.iter().fold(Scope::new(), |scope, (name, text)| scope.with(name, setting(text)));
    let schema = args.schema.map(Schema::open).transpose()?;
    let bytes = args.data.as_deref().map(torok::read_file).transpose()?;
    let data = match args.data.as_deref().zip(bytes.as_deref()) {
        Some((path, bytes)) => Some(
            Input::new(bytes, args.reading.format.map_or_else(|| format_of(path, schema.is_some()), Ok)?).named(path),
        ),
        None => None,
    };
    print(&(expression.query(&scope, data, schema.as_ref(), &args.reading.options())? + "\n"))
}

fn format_of(path: &Path, has_schema: bool) -> Result<Format, Error> {
    let of_stdin = (path.as_os_str() == "-").then_some(if has_schema { Format::Blok } else { Format::Json });
    let unknown = || {
        Error::new(format!("cannot tell the format of `{}` from its suffix; name it with `--format`", path.display()))
    };
    of_stdin.or_else(|| Format::of_path(path)).ok_or_else(unknown)
}

fn from_json(json: serde_json::Value) -> Value {
    use serde_json::Value as Json;
    match json {
        Json::Null => Value::Null,
        Json::Bool(truth) => Value::Bool(truth),
        Json::Number(number) => {
            number.as_i64().map_or_else(|| Value::Float(number.as_f64().unwrap_or_default()), Value::Int)
        }
        Json::String(text) => Value::Text(text),
        Json::Array(items) => Value::List(items.into_iter().map(from_json).collect()),
        Json::Object(entries) => {
            Value::Object(entries.into_iter().map(|(key, value)| (key, from_json(value))).collect())
        }
    }
}
