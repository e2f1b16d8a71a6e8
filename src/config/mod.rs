//! Layered configs in Forgather's language: Jinja templates that render to YAML with tags for
//! calls.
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
//! let text = "-- set side = 2 ** level\ncells: !singleton:mesh:cells [{{ side }}]";
//! let config = Config::from_text(text, &options)?;
//! assert_eq!(config.text(), "cells: !singleton:mesh:cells [8]");
//! assert_eq!(config.build()?, Value::Object(vec![("cells".into(), 64.into())]));
//! assert!(config.to_python()?.contains("from mesh import cells"));
//! # Ok::<(), torok::Error>(())
//! ```

mod values;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use torok_config::{File, Graph, Host, RenderError, Rendered, Renderer};
use torok_vm::diagnostic::{self as raw, SourceId};
use torok_vm::limits::DOCUMENT_BYTES;
use torok_vm::load::Document;
use values::{export, import};

use crate::diagnostic::{Text, locate_all, locate_with};
use crate::host::Functions;
use crate::input::{decode, display_name, note_read, read_file};
pub use crate::options::Settings;
use crate::{Diagnostic, Encoding, Error, Format, Input, Label, Options, Value};

/// The value of the variable `name`, from a YAML scalar or flow value such as `2.5` or `[a, b]`.
#[cfg(feature = "cli")]
pub(crate) fn setting(name: &str, yaml: &str) -> Result<Value, Error> {
    torok_config::parse_setting(yaml).map(import).map_err(|error| {
        Error::new(format!("the value of `{name}` is wrong: {}", error.message))
            .help("put it in quotes if it is meant as a string")
    })
}

fn decode_file(path: &Path, bytes: &[u8], encoding: Option<Encoding>) -> Result<File, Error> {
    let name = display_name(path);
    if bytes.len() > DOCUMENT_BYTES {
        let limit = DOCUMENT_BYTES >> 20;
        return Err(Error::new(format!("`{name}` is larger than the limit of {limit} MiB")));
    }
    let mut buffer = String::new();
    let text = decode(bytes, encoding, &mut buffer, |text| Text::new(&name, text))?.to_owned();
    Ok(File { name, text })
}

fn text_of(files: &[Arc<File>], source: SourceId) -> Text<'_> {
    let file = &files[source.0 as usize];
    Text::new(&file.name, &file.text)
}

fn explain(failure: RenderError) -> Error {
    match failure {
        RenderError::Unreadable(cause) => {
            cause.downcast().map_or_else(|other| Error::new(other.to_string()), |own| *own)
        }
        RenderError::Invalid(error, files) => {
            Error::of(locate_all(vec![*error], |source| Some(text_of(&files, source))))
        }
    }
}

/// The compiled templates that configs with the same settings share.
#[derive(Default)]
pub(crate) struct Templates(Option<Box<Renderer>>);

/// A config whose templates have been rendered. Its text is read as YAML by each method that needs
/// that.
pub struct Config {
    rendered: Rendered,
    warnings: Vec<Diagnostic>,
    variables: IndexMap<String, torok_config::Value>,
    functions: Functions,
}

impl Config {
    /// Renders the config at `path`, with the settings and encoding in `options`. `-` is standard
    /// input.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Self::from_input(
            Input::new(&read_file(path.as_ref())?, Format::Config).named(&path),
            options,
            &mut Templates::default(),
        )
    }

    /// Renders a config that is not in a file. Its own folder is the current one.
    pub fn from_text(text: &str, options: &Options) -> Result<Self, Error> {
        Self::from_input(Input::new(text, Format::Config), options, &mut Templates::default())
    }

    pub(crate) fn from_input(
        input: Input<'_>,
        options: &Options,
        templates: &mut Templates,
    ) -> Result<Self, Error> {
        let encoding = options.encoding;
        let settings = &options.config;
        let renderer = templates.0.get_or_insert_with(|| {
            let variables = settings.variables.iter();
            Renderer::new(variables.map(|(name, value)| (name.clone(), export(value))).collect())
                .into()
        });
        let variables = renderer.variables().clone();
        let file = decode_file(input.path, input.bytes, encoding)?;
        let read = move |path: &Path| {
            // A file that comes to be there would be included.
            note_read(path);
            Ok(path
                .is_file()
                .then(|| decode_file(path, &read_file(path)?, encoding))
                .transpose()?)
        };
        let rendered = renderer.render(file, input.path, &settings.folders, Box::new(read));
        let mut rendered = rendered.map_err(explain)?;
        let found = std::mem::take(&mut rendered.warnings);
        let mut warnings = locate_all(found, |source| Some(text_of(&rendered.files, source)));
        // A warning with no place is about a setting, which all inputs share.
        let placed = warnings.iter_mut().filter(|warning| !warning.labels.is_empty());
        placed.for_each(|warning| warning.input = Some(input.name()));
        Ok(Self { rendered, warnings, variables, functions: settings.functions.clone() })
    }

    /// The rendered text.
    pub fn text(&self) -> &str {
        &self.rendered.text
    }

    /// What is probably a mistake in the templates.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Builds the graph. Tuples become lists, and keys become strings.
    pub fn build(&self) -> Result<Value, Error> {
        self.with_graph(Graph::to_value).map(import)
    }

    /// Builds the graph and prints it as indented JSON. An infinity or a NaN is an error, as JSON
    /// has none.
    pub fn to_json(&self) -> Result<String, Error> {
        self.with_graph(Graph::to_json)
    }

    /// A Python module whose `construct(**vars)` builds the graph.
    pub fn to_python(&self) -> Result<String, Error> {
        self.with_graph(|graph, host| Ok(graph.to_python(host)))
    }

    /// Builds the graph as data whose spans lie in the rendered text. `is_typed` says whether a
    /// schema will read it.
    pub(crate) fn to_document(&self, is_typed: bool) -> Result<Document, Error> {
        self.with_graph(|graph, host| graph.to_document(host, is_typed))
    }

    /// The files that were read besides the config's own.
    pub(crate) fn included(&self) -> &[PathBuf] {
        &self.rendered.included
    }

    /// The place in the user's files that `range` of the rendered text came from.
    pub(crate) fn label(&self, range: Range<usize>, remark: String) -> Label {
        let (span, remark) = self.rendered.place(range, remark);
        text_of(&self.rendered.files, span.source).label(span.range(), remark)
    }

    fn with_graph<T>(
        &self,
        read: impl FnOnce(&Graph, Host<'_>) -> Result<T, raw::Diagnostic>,
    ) -> Result<T, Error> {
        let host = Host { variables: &self.variables, callables: &self.functions };
        let label = |span: raw::Span, remark| Some(self.label(span.range(), remark));
        let result = Graph::parse(self.text()).and_then(|graph| read(&graph, host));
        result.map_err(|error| Error::of(locate_with(vec![error], label)))
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("text", &self.text()).finish_non_exhaustive()
    }
}
