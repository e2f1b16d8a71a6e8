//! What a config gets from the program that reads it.

use std::error::Error;
use std::path::Path;

use indexmap::IndexMap;

/// Plain data, as a host passes it in and gets it back.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    List(Vec<Value>),
    Object(Vec<(String, Value)>),
}

/// One of a config's files, decoded.
#[derive(Debug)]
pub struct File {
    /// What diagnostics call it.
    pub name: String,
    /// Its text.
    pub text: String,
}

/// Reads an included file, if there is one at the path. Its error comes back unchanged.
pub type Reader =
    Box<dyn Fn(&Path) -> Result<Option<File>, Box<dyn Error + Send + Sync>> + Send + Sync>;

/// The variables and the callables that a graph is built with.
#[derive(Clone, Copy)]
pub struct Host<'h> {
    /// The values of `!var`.
    pub variables: &'h IndexMap<String, Value>,
    /// The callables besides the built-in ones.
    pub callables: &'h dyn Callables,
}

/// The callables that a host adds, each named as its tag has it.
pub trait Callables {
    /// Whether there is one called `name`.
    fn has(&self, name: &str) -> bool;

    /// Calls it. The error is a message.
    fn call(
        &self,
        name: &str,
        positional: Vec<Value>,
        keywords: Vec<(String, Value)>,
    ) -> Result<Value, String>;
}

/// Adds no callable.
pub(crate) struct NoCallables;

impl Callables for NoCallables {
    fn has(&self, _name: &str) -> bool {
        false
    }

    fn call(&self, name: &str, _: Vec<Value>, _: Vec<(String, Value)>) -> Result<Value, String> {
        Err(format!("there is no callable `{name}`"))
    }
}
