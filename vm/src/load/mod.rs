//! Data files to values in a heap, validated as they are read.
//!
//! `.blok` and JSON are read byte by byte, led by the schema, and allocate nothing once warm.
//! YAML and TOML are parsed to a [`Document`] first. All four store their values through one
//! `Builder`, so they accept and refuse the same data with the same words.

mod blok;
mod builder;
mod document;
mod json;
mod meaning;
mod plan;
mod quick;
mod scalars;
mod scan;
mod tree;
mod violations;

use builder::{Builder, Run};
pub use document::{Content, Document, yaml};
pub use plan::Plan;
pub use tree::Tree;

use crate::diagnostic::{Diagnostic, Errors, Span};
use crate::heap::{Full, Heap};
use crate::limits;
use crate::trap::Trap;
use crate::value::Value;

/// The syntax of one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// Blocktorok's data language, which needs a schema.
    Blok,
    /// JSON.
    Json,
    /// YAML.
    Yaml,
    /// TOML.
    Toml,
}

/// Why loading cannot go on.
#[derive(Debug)]
enum Abort {
    /// The syntax is broken; the error has been recorded.
    Syntax,
    Full,
}

impl From<Full> for Abort {
    fn from(_: Full) -> Self {
        Self::Full
    }
}

type Loaded<T = Value> = Result<T, Abort>;

/// The buffers that loading reuses from one input to the next.
#[derive(Debug, Default)]
pub struct Loader {
    /// The values of the lists and objects that are still open.
    values: Vec<Value>,
    runs: Vec<Run>,
    /// A string whose escapes are being decoded.
    text: Vec<u8>,
    open_trees: Vec<tree::Open>,
    /// The warnings of the latest input, at most one for each field of the schema.
    pub warnings: Vec<Diagnostic>,
}

impl Loader {
    /// Loads the heap's input as `plan` says. The error has every error found.
    pub fn load(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        syntax: Syntax,
    ) -> Result<Value, Vec<Diagnostic>> {
        let text = heap.input();
        let is_document = matches!(syntax, Syntax::Yaml | Syntax::Toml);
        let limit = if is_document { limits::DOCUMENT_BYTES } else { limits::INPUT_BYTES };
        if text.len() > limit {
            let help = is_document.then(|| "JSON and `.blok` inputs may be far larger".to_owned());
            return Err(vec![too_large(limit).maybe_help(help)]);
        }
        let typed = plan.root().is_some();
        match syntax {
            Syntax::Blok if !typed => Err(vec![
                Diagnostic::error("`.blok` data needs a schema")
                    .help("pass `--schema FILE`, or use JSON, YAML or TOML"),
            ]),
            Syntax::Blok => self.build(plan, heap, blok::load),
            Syntax::Json => self.build(plan, heap, json::load),
            Syntax::Yaml => {
                self.load_document(plan, heap, &*yaml::parse(text).map_err(|error| vec![error])?)
            }
            Syntax::Toml => self.load_document(
                plan,
                heap,
                &document::toml::parse(text).map_err(|error| vec![error])?,
            ),
        }
    }

    /// Loads a document whose spans lie in the heap's input.
    pub fn load_document(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        document: &Document,
    ) -> Result<Value, Vec<Diagnostic>> {
        self.build(plan, heap, |builder| document::load(builder, document))
    }

    fn build(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        read: impl FnOnce(&mut Builder<'_, '_>) -> Loaded,
    ) -> Result<Value, Vec<Diagnostic>> {
        self.values.clear();
        self.runs.clear();
        self.warnings.clear();
        let mut builder = Builder { heap, plan, work: self, errors: Errors::default() };
        match read(&mut builder) {
            Ok(root) if builder.errors.is_empty() => {
                builder.heap.finish_loading();
                return Ok(root);
            }
            Err(Abort::Full) => builder.errors.add(|| Trap::from(Full).at(Span::data(0..0))),
            _ => {}
        }
        Err(builder.errors.into_diagnostics())
    }
}

/// The error of an input with more than `limit` bytes.
pub fn too_large(limit: usize) -> Diagnostic {
    Diagnostic::error(format!("this input is larger than the limit of {} MiB", limit >> 20))
}
