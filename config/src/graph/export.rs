//! A built graph as data: for a host, as JSON, or as the input of a program.

use std::rc::Rc;

use indexmap::IndexMap;
use serde_json::Value as Json;
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::load::{Content, Document};
use torok_vm::number::Number;

use super::object::{Kind, Object};
use crate::host::Value;

/// An object as data sees it, with its parts converted already.
enum Data<'o, T> {
    Null,
    Bool(bool),
    Number(Number),
    Text(&'o str),
    List(Vec<T>),
    Map(IndexMap<String, (Span, T)>),
}

type Exported<T> = Result<T, Diagnostic>;

impl Object<'_> {
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        super::error(message, self.span).help("`--emit python` can keep it")
    }

    fn key_text(&self) -> Exported<String> {
        match &self.kind {
            Kind::Text(text) => Ok(text.to_string()),
            Kind::None => Ok("null".to_owned()),
            Kind::Bool(_) | Kind::Number(_) => Ok(self.repr().to_lowercase()),
            _ => Err(self.error(format!("in data, a key cannot be {}", self.describe()))),
        }
    }

    fn data<T>(&self, convert: impl Fn(&Self) -> Exported<T>) -> Exported<Data<'_, T>> {
        Ok(match &self.kind {
            Kind::None => Data::Null,
            Kind::Bool(truth) => Data::Bool(*truth),
            Kind::Number(number) => Data::Number(*number),
            Kind::Text(text) => Data::Text(text),
            Kind::List(items) | Kind::Tuple(items) | Kind::Set(items) => {
                Data::List(items.iter().map(convert).collect::<Exported<_>>()?)
            }
            Kind::Dict(entries) => {
                let mut map = IndexMap::new();
                for [key, value] in entries.values() {
                    if map.insert(key.key_text()?, (key.span, convert(value)?)).is_some() {
                        return Err(key.error(format!(
                            "two keys are both `{}` as strings",
                            excerpt(&key.key_text()?)
                        )));
                    }
                }
                Data::Map(map)
            }
            Kind::Lambda(_) => return Err(self.error("a lambda is not data")),
        })
    }

    pub(super) fn to_value(&self) -> Exported<Value> {
        Ok(match self.data(Self::to_value)? {
            Data::Null => Value::Null,
            Data::Bool(truth) => Value::Bool(truth),
            Data::Number(Number::Int(n)) => Value::Int(n),
            Data::Number(Number::Float(x)) => Value::Float(x),
            Data::Text(text) => Value::Text(text.into()),
            Data::List(items) => Value::List(items),
            Data::Map(map) => {
                Value::Object(map.into_iter().map(|(key, (_, value))| (key, value)).collect())
            }
        })
    }

    pub(super) fn to_json(&self) -> Exported<Json> {
        Ok(match self.data(Self::to_json)? {
            Data::Null => Json::Null,
            Data::Bool(truth) => truth.into(),
            Data::Number(Number::Int(n)) => n.into(),
            Data::Number(Number::Float(x)) if x.is_finite() => x.into(),
            Data::Number(_) => {
                return Err(self.error(format!("JSON cannot hold `{}`", self.repr())));
            }
            Data::Text(text) => text.into(),
            Data::List(items) => items.into(),
            Data::Map(map) => map.into_iter().map(|(key, (_, value))| (key, value)).collect(),
        })
    }

    /// The object as an input. `1e-06` is a string in YAML 1.1 but is how Python prints that float,
    /// so if the input `is_typed`, the schema says which it is.
    pub(super) fn to_document(&self, is_typed: bool) -> Exported<Document> {
        let content = match self.data(|inner| inner.to_document(is_typed).map(Rc::new))? {
            Data::Null => Content::Plain("".into()),
            Data::Bool(truth) => Content::Bool(truth),
            Data::Number(_) => Content::Number(self.repr().into()),
            Data::Text(text)
                if is_typed && text.contains(['e', 'E']) && text.parse::<f64>().is_ok() =>
            {
                Content::Plain(text.into())
            }
            Data::Text(text) => Content::Text(text.into()),
            Data::List(items) => Content::List(items),
            Data::Map(map) => {
                let entry = |(key, (span, value)): (String, _)| {
                    (Rc::new(Document::new(span, Content::Text(key.into()))), value)
                };
                Content::Map(map.into_iter().map(entry).collect())
            }
        };
        Ok(Document::new(self.span, content))
    }
}
