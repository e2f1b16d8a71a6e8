//! From a config's rendered text to a graph, and from there to data or to Python.

mod build;
mod call;
mod callables;
mod collections;
mod export;
mod lower;
mod node;
mod numbers;
mod object;
mod python;
mod scalar;
mod target;

use crate::host::Value;
use indexmap::IndexMap;
use node::{Form, Node};
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::load::Document;

use crate::host::{Host, NoCallables};

/// A config's rendered text, read as YAML. The spans of its diagnostics lie in that text.
pub struct Graph(Node);

impl Graph {
    /// Reads the graph of a whole config.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        lower::config(text).map(Self)
    }

    /// Builds it. Tuples become lists, and keys become strings.
    pub fn to_value(&self, host: Host<'_>) -> Result<Value, Diagnostic> {
        build::build(&self.0, host)?.to_value()
    }

    /// Builds it, and prints it as indented JSON.
    pub fn to_json(&self, host: Host<'_>) -> Result<String, Diagnostic> {
        Ok(format!("{:#}\n", build::build(&self.0, host)?.to_json()?))
    }

    /// Builds it as data for the loaders. `is_typed` says whether a schema will read it.
    pub fn to_document(&self, host: Host<'_>, is_typed: bool) -> Result<Document, Diagnostic> {
        build::build(&self.0, host)?.to_document(is_typed)
    }

    /// A Python module whose `construct(**vars)` builds it.
    pub fn to_python(&self, host: Host<'_>) -> String {
        python::to_python(&self.0, host)
    }
}

/// The value of a variable, from a YAML scalar or flow value such as `2.5` or `[a, b]`.
pub fn parse_setting(yaml: &str) -> Result<Value, Diagnostic> {
    // Anything else is one scalar, even with a `#`, a `: ` or a leading dash in it.
    let is_flow = yaml.trim_start().starts_with(['[', '{', '"', '\'', '!']);
    let node = match (!is_flow).then(|| scalar::resolve(yaml.trim())).flatten() {
        Some(literal) => Node::new(Form::Literal(literal), Span::default()),
        None => lower::value(yaml)?,
    };
    Graph(node).to_value(Host { variables: &IndexMap::new(), callables: &NoCallables })
}

fn error(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(message).at(span, "here")
}
