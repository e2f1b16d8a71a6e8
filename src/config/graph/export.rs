//! A built graph as data: for a host, or as the input of a program.

use std::rc::Rc;

use serde_json::Value as Json;
use torok_vm::diagnostic::Diagnostic;
use torok_vm::load::{Content, Document};
use torok_vm::number::Number;

use super::object::{Kind, Object};
use crate::Value;

impl Object<'_> {
    fn not_data(&self) -> Diagnostic {
        Diagnostic::error("a lambda is not data")
            .at(self.span, "this one is never called")
            .help("`--emit python` can keep it")
    }

    /// The key as JSON has it.
    fn key_text(&self) -> Result<String, Diagnostic> {
        match &self.kind {
            Kind::Text(text) => Ok(text.to_string()),
            Kind::None => Ok("null".to_owned()),
            Kind::Bool(_) | Kind::Number(_) => Ok(self.repr().to_lowercase()),
            _ => Err(Diagnostic::error(format!("in data, a key cannot be {}", self.describe())).at(self.span, "here")),
        }
    }

    pub fn to_value(&self) -> Result<Value, Diagnostic> {
        Ok(match &self.kind {
            Kind::None => Value::Null,
            Kind::Bool(truth) => Value::Bool(*truth),
            Kind::Number(Number::Int(n)) => Value::Int(*n),
            Kind::Number(Number::Float(x)) => Value::Float(*x),
            Kind::Text(text) => Value::Text(text.to_string()),
            Kind::List(items) | Kind::Tuple(items) => {
                Value::List(items.iter().map(Self::to_value).collect::<Result<_, _>>()?)
            }
            Kind::Dict(entries) => Value::Object(
                entries
                    .values()
                    .map(|[key, value]| Ok((key.key_text()?, value.to_value()?)))
                    .collect::<Result<_, _>>()?,
            ),
            Kind::Lambda(_) => return Err(self.not_data()),
        })
    }

    pub fn to_json(&self) -> Result<Json, Diagnostic> {
        Ok(match &self.kind {
            Kind::None => Json::Null,
            Kind::Bool(truth) => (*truth).into(),
            Kind::Number(Number::Int(n)) => (*n).into(),
            Kind::Number(Number::Float(x)) if x.is_finite() => (*x).into(),
            Kind::Number(_) => {
                let fault = Diagnostic::error(format!("JSON cannot hold `{}`", self.repr())).at(self.span, "here");
                return Err(fault.help("`--emit python` can keep it"));
            }
            Kind::Text(text) => (&**text).into(),
            Kind::List(items) | Kind::Tuple(items) => items.iter().map(Self::to_json).collect::<Result<_, _>>()?,
            Kind::Dict(entries) => entries
                .values()
                .map(|[key, value]| Ok((key.key_text()?, value.to_json()?)))
                .collect::<Result<_, _>>()?,
            Kind::Lambda(_) => return Err(self.not_data()),
        })
    }

    /// The object as an input. Given the rendered text, an unquoted `1e-6`, which is a string in
    /// YAML 1.1 but is how Python prints that float, is left for a schema to give its type.
    pub fn to_document(&self, rendered: Option<&str>) -> Result<Document, Diagnostic> {
        let inner = |object: &Self| object.to_document(rendered).map(Rc::new);
        let is_unquoted = |text: &str| rendered.and_then(|rendered| rendered.get(self.span.range())) == Some(text);
        let content = match &self.kind {
            Kind::None => Content::Plain("".into()),
            Kind::Bool(truth) => Content::Bool(*truth),
            Kind::Number(_) => Content::Number(self.repr().into()),
            Kind::Text(text) if is_unquoted(text) && text.contains(['e', 'E']) && text.parse::<f64>().is_ok() => {
                Content::Plain((**text).into())
            }
            Kind::Text(text) => Content::Text((**text).into()),
            Kind::List(items) | Kind::Tuple(items) => Content::List(items.iter().map(inner).collect::<Result<_, _>>()?),
            Kind::Dict(entries) => {
                let entry = |[key, value]: &[Self; 2]| {
                    Ok((Rc::new(Document::new(key.span, Content::Text(key.key_text()?.into()))), inner(value)?))
                };
                Content::Map(entries.values().map(entry).collect::<Result<_, _>>()?)
            }
            Kind::Lambda(_) => return Err(self.not_data()),
        };
        Ok(Document::new(self.span, content))
    }
}
