//! Data files to values in a heap, validated as they are read.
//!
//! `.blok` and JSON are read byte by byte, led by the schema, and allocate nothing once warm.
//! So is the usual kind of YAML. The rest of YAML, and TOML, are parsed to a [`Document`] first.
//! A host's own data comes on a [`Tape`]. All store their values through one `Builder`, so they
//! accept and refuse the same data with the same words.

mod blok;
mod builder;
mod change;
mod constraints;
mod datum;
mod decimal;
mod defaults;
mod document;
mod gaps;
mod json;
mod maps;
mod meaning;
mod places;
mod plan;
mod quick;
mod scalars;
mod scan;
mod seen_units;
mod tape;
mod tree;
mod violations;
mod walk;
mod yaml_subset;

use builder::{Builder, Run};
pub use change::{NewKey, Target, ValueReader, Wants};
pub use constraints::{Judge, check_constraints};
pub use datum::Datum;
pub use document::{Content, Document, yaml};
pub use gaps::check_gaps;
pub use places::Written;
pub use plan::Plan;
pub use tape::{Node, Tape};
pub use tree::Tree;
pub use walk::{Review, Settled};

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
// As wide as a value, so that either comes back in the same register.
#[derive(Debug)]
#[repr(u64)]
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

/// An input that does not fit its format or its schema.
#[derive(Debug)]
pub struct Refused {
    /// Every error found.
    pub errors: Vec<Diagnostic>,
    /// The data, with stand-ins for its bad values, if it could be read to its end.
    pub root: Option<Value>,
}

impl From<Diagnostic> for Refused {
    fn from(error: Diagnostic) -> Self {
        Self { errors: vec![error], root: None }
    }
}

/// The buffers that loading reuses from one input to the next.
#[derive(Debug, Default)]
pub struct Loader {
    /// The values of the lists and objects that are still open.
    values: Vec<Value>,
    runs: Vec<Run>,
    /// The places of the keys of the maps that are still open.
    keys: Vec<Span>,
    /// A string whose escapes are being decoded.
    text: Vec<u8>,
    /// They stay from one input to the next, so a loader must keep to one schema.
    seen_units: Vec<seen_units::SeenUnit>,
    open_trees: Vec<tree::Open>,
    /// The warnings of the latest input, at most one for each field of the schema.
    pub warnings: Vec<Diagnostic>,
    /// Whether a number with no unit is taken to be in the unit of its field.
    pub assumes_units: bool,
    /// Whether a required field may be absent, since it may yet be given. [`check_gaps`] must then
    /// pass before the data is used.
    pub allows_gaps: bool,
}

impl Loader {
    /// Loads the heap's input as `plan` says.
    fn load(&mut self, plan: &Plan, heap: &mut Heap<'_>, syntax: Syntax) -> Result<Value, Refused> {
        let text = heap.input();
        let is_document = matches!(syntax, Syntax::Yaml | Syntax::Toml);
        let limit = if is_document { limits::DOCUMENT_BYTES } else { limits::INPUT_BYTES };
        if text.len() > limit {
            let help = is_document.then(|| "JSON and `.blok` inputs may be far larger".to_owned());
            return Err(too_large(limit).maybe_help(help).into());
        }
        let typed = plan.root().is_some();
        match syntax {
            Syntax::Blok if !typed => {
                let error = Diagnostic::error("`.blok` data needs a schema");
                Err(error.help("pass `--schema FILE`, or use JSON, YAML or TOML").into())
            }
            Syntax::Blok => self.build(plan, heap, blok::load),
            Syntax::Json => self.build(plan, heap, json::load),
            Syntax::Yaml => {
                let empty = heap.checkpoint();
                self.build(plan, heap, yaml_subset::load).or_else(|_| {
                    heap.rewind(empty);
                    self.load_document(plan, heap, &*yaml::parse(text)?)
                })
            }
            Syntax::Toml => self.load_document(plan, heap, &document::toml::parse(text)?),
        }
    }

    /// Loads the heap's input, which is `written`, and leaves its constraints for later.
    #[inline]
    pub fn load_written(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        written: Written<'_>,
    ) -> Result<Value, Refused> {
        match written {
            Written::Text(_, syntax) => self.load(plan, heap, syntax),
            Written::Tape(tape) => self.load_tape(plan, heap, tape),
            Written::Document(document) => self.load_document(plan, heap, document),
        }
    }

    /// Loads the heap's input, which is `written`, and has `judge` run its constraints.
    #[inline]
    pub fn load_checked(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        written: Written<'_>,
        judge: Judge<'_>,
    ) -> Result<Value, Vec<Diagnostic>> {
        let (root, mut errors) = match self.load_written(plan, heap, written) {
            Ok(root) => (root, Vec::new()),
            Err(Refused { errors, root: Some(root) }) if errors.len() <= limits::SHOWN_ERRORS => {
                (root, errors)
            }
            Err(Refused { errors, .. }) => return Err(errors),
        };
        let mut review = Review::default();
        check_constraints(plan, heap, root, errors.is_empty(), judge, &mut review);
        let Review { failures, hidden, .. } = review;
        if failures.is_empty() {
            return if errors.is_empty() { Ok(root) } else { Err(errors) };
        }
        errors.extend(written.place(plan, failures));
        errors.sort_by_key(Diagnostic::span);
        let mut shown = Errors::from_iter(errors);
        shown.count_hidden(hidden);
        Err(shown.into_diagnostics())
    }

    /// Loads a document whose spans lie in the heap's input.
    fn load_document(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        document: &Document,
    ) -> Result<Value, Refused> {
        self.build(plan, heap, |builder| document::load(builder, document))
    }

    /// Loads a tape whose text is the heap's input.
    fn load_tape(
        &mut self,
        plan: &Plan,
        heap: &mut Heap<'_>,
        tape: &Tape,
    ) -> Result<Value, Refused> {
        self.build(plan, heap, |builder| tape::load(builder, tape))
    }

    fn build<'p, 'a>(
        &'p mut self,
        plan: &'p Plan,
        heap: &'p mut Heap<'a>,
        read: impl FnOnce(&mut Builder<'p, 'a>) -> Loaded,
    ) -> Result<Value, Refused> {
        self.values.clear();
        self.runs.clear();
        self.keys.clear();
        self.warnings.clear();
        let mut builder = Builder { heap, plan, work: self, errors: Errors::default() };
        let root = read(&mut builder);
        builder.heap.finish_loading();
        match root {
            Ok(root) if builder.errors.is_empty() => return Ok(root),
            Err(Abort::Full) => builder.errors.add(|| Trap::from(Full).at(Span::data(0..0))),
            _ => {}
        }
        Err(Refused { errors: builder.errors.into_diagnostics(), root: root.ok() })
    }
}

/// The error of an input with more than `limit` bytes.
pub fn too_large(limit: usize) -> Diagnostic {
    Diagnostic::error(format!("this input is larger than the limit of {} MiB", limit >> 20))
}
