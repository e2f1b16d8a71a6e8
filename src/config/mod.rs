//! Layered configs in Forgather's language: Jinja templates that render to YAML with tags for calls.
//!
//! ```
//! use torok::config::{Config, Settings};
//! use torok::expr::Functions;
//! use torok::{Error, Options, Value};
//!
//! let functions = Functions::new().with("mesh:cells", |arguments| match arguments.positional {
//!     [Value::Int(side)] => Ok(Value::Int(side * side)),
//!     _ => Err(Error::new("it takes one int")),
//! });
//! let mut options = Options::default();
//! options.config = Settings::new().with("level", 3).functions(functions);
//!
//! let config = Config::from_text("-- set side = 2 ** level\ncells: !singleton:mesh:cells [{{ side }}]", &options)?;
//! assert_eq!(config.text(), "cells: !singleton:mesh:cells [8]");
//! assert_eq!(config.build()?, Value::Object(vec![("cells".into(), 64.into())]));
//! assert!(config.to_python()?.contains("from mesh import cells"));
//! # Ok::<(), torok::Error>(())
//! ```

mod graph;
mod paths;
mod repr;
mod text;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use torok_compiler::tree::Node;
use torok_vm::diagnostic as raw;
use torok_vm::load::Document;

use crate::diagnostic::locate_with;
use crate::input::read_file;
pub use crate::options::Settings;
use crate::{Diagnostic, Error, Format, Input, Label, Options, Value};

/// The value of the variable `name`, from a YAML scalar or flow value such as `2.5` or `[a, b]`.
#[cfg(feature = "cli")]
pub(crate) fn setting(name: &str, yaml: &str) -> Result<Value, Error> {
    graph::setting(yaml).map_err(|fault| {
        Error::new(format!("the value of `{name}` is wrong: {}", fault.message))
            .help("put it in quotes if it is meant as a string")
    })
}

/// A config whose templates have been rendered. Its text is read as YAML by each method that needs that.
pub struct Config {
    rendered: text::Rendered,
    settings: Settings,
}

impl Config {
    /// Renders the config at `path`, with the settings and encoding in `options`. `-` is standard input.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Self::from_input(
            Input::new(&read_file(path.as_ref())?, Format::Config).named(&path),
            options,
        )
    }

    /// Renders a config that is not in a file. Its own folder is the current one.
    pub fn from_text(text: &str, options: &Options) -> Result<Self, Error> {
        Self::from_input(Input::new(text, Format::Config), options)
    }

    pub(crate) fn from_input(input: Input<'_>, options: &Options) -> Result<Self, Error> {
        let mut rendered = text::render(input, options)?;
        rendered.warnings.iter_mut().for_each(|warning| warning.input = Some(input.name()));
        Ok(Self { rendered, settings: options.config.clone() })
    }

    /// The rendered text.
    pub fn text(&self) -> &str {
        &self.rendered.text
    }

    /// What is probably a mistake in the templates.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.rendered.warnings
    }

    /// Builds the graph. Tuples become lists, and keys become strings.
    pub fn build(&self) -> Result<Value, Error> {
        self.with_graph(|graph| graph::build(graph, &self.settings)?.to_value())
    }

    /// Builds the graph and prints it as indented JSON. An infinity or a NaN is an error, as JSON has none.
    pub fn to_json(&self) -> Result<String, Error> {
        self.with_graph(|graph| {
            Ok(format!("{:#}\n", graph::build(graph, &self.settings)?.to_json()?))
        })
    }

    /// A Python module whose `construct(**vars)` builds the graph.
    pub fn to_python(&self) -> Result<String, Error> {
        self.with_graph(|root| Ok(graph::to_python(root, &self.settings)))
    }

    /// Builds the graph as data whose spans lie in the rendered text. `is_typed` says whether a schema will read it.
    pub(crate) fn to_document(&self, is_typed: bool) -> Result<Document, Error> {
        self.with_graph(|graph| graph::build(graph, &self.settings)?.to_document(is_typed))
    }

    /// The files that were read besides the config's own.
    pub(crate) fn included(&self) -> &[PathBuf] {
        &self.rendered.included
    }

    /// The place in the user's files that `range` of the rendered text came from.
    pub(crate) fn label(&self, range: Range<usize>, remark: String) -> Label {
        self.rendered.label(range, remark)
    }

    fn with_graph<T>(
        &self,
        read: impl FnOnce(&Node) -> Result<T, raw::Diagnostic>,
    ) -> Result<T, Error> {
        graph::lower(self.text()).and_then(|graph| read(&graph)).map_err(|fault| {
            Error::of(locate_with(vec![fault], |span, remark| {
                Some(self.label(span.range(), remark))
            }))
        })
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("text", &self.text()).finish_non_exhaustive()
    }
}
