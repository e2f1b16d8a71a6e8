//! Passing values and callables between the library's callers and the config crate.

use torok_config::{Callables, Value as Inner};
use torok_vm::descend;

use crate::Value;
use crate::host::Functions;

/// A caller's value, as a config takes it.
pub(super) fn export(value: &Value) -> Inner {
    descend(|| match value {
        Value::Null => Inner::Null,
        Value::Bool(truth) => Inner::Bool(*truth),
        Value::Int(n) => Inner::Int(*n),
        Value::Float(x) => Inner::Float(*x),
        Value::Text(text) => Inner::Text(text.clone()),
        Value::List(items) => Inner::List(items.iter().map(export).collect()),
        Value::Object(entries) => {
            Inner::Object(entries.iter().map(|(key, value)| (key.clone(), export(value))).collect())
        }
    })
}

/// A config's value, as a caller takes it.
pub(super) fn import(value: Inner) -> Value {
    descend(|| match value {
        Inner::Null => Value::Null,
        Inner::Bool(truth) => Value::Bool(truth),
        Inner::Int(n) => Value::Int(n),
        Inner::Float(x) => Value::Float(x),
        Inner::Text(text) => Value::Text(text),
        Inner::List(items) => Value::List(items.into_iter().map(import).collect()),
        Inner::Object(entries) => Value::Object(import_entries(entries)),
    })
}

fn import_entries(entries: Vec<(String, Inner)>) -> Vec<(String, Value)> {
    entries.into_iter().map(|(key, value)| (key, import(value))).collect()
}

impl Callables for Functions {
    fn has(&self, name: &str) -> bool {
        self.has(name)
    }

    fn call(
        &self,
        name: &str,
        positional: Vec<Inner>,
        keywords: Vec<(String, Inner)>,
    ) -> Result<Inner, String> {
        let positional: Vec<Value> = positional.into_iter().map(import).collect();
        let result = self.call(name, &positional, &import_entries(keywords));
        result.map(|value| export(&value)).map_err(|error| error.message().to_owned())
    }
}
