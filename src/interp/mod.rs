//! The reference interpreter: the readable definition of the languages.
//!
//! It walks the code tree, looks names up, and attaches rules to the values themselves. With the
//! machine it shares only the parsers, the loaders and the function table, so the two can be tested
//! against each other. It is also the baseline of the benchmarks: plain, and never slowed on
//! purpose.

mod calls;
mod collections;
mod declarations;
mod declared;
mod evaluate;
mod pattern;
mod render;
mod require;
mod rules;
mod scope;
mod select;
mod transfer;
mod units;
mod value;

use std::sync::LazyLock;

use indexmap::IndexMap;
pub(crate) use pattern::convert;
use rustc_hash::FxHashMap;
use scope::Scope;
use torok_compiler::Sources;
use torok_compiler::tree::{Body, Constraint, Module, Node};
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::functions::Workspace;
use torok_vm::heap::Heap;
use torok_vm::machine::{Permissions, Splice, Stopped};
use torok_vm::printf::FloatFormat;
use torok_vm::schema::{ConstraintId, Schema};
use torok_vm::trap::Trap;
use torok_vm::units::Unit;
use torok_vm::watch::Findings;
use torok_vm::{Dialect, value as vm};
pub(crate) use value::Value;

use crate::Options;
use crate::host::Functions;
use crate::output::OwnedFile;

static NO_SCHEMA: LazyLock<Schema> = LazyLock::new(Schema::default);

type Outcome<T> = Result<T, Box<Stopped>>;

/// A program to interpret, and how.
#[derive(Clone, Copy)]
pub(crate) struct Job<'p> {
    pub module: &'p Module,
    pub sources: &'p Sources,
    pub permissions: Permissions,
    pub host: Option<&'p Functions>,
}

/// An output file being written.
#[derive(Default)]
struct OpenFile {
    bytes: Vec<u8>,
    copy: Option<Splice>,
    written: bool,
    claimed: bool,
    executable: bool,
    optional: bool,
}

struct Interpreter<'p, 'h, 'a> {
    job: Job<'p>,
    dialect: Dialect,
    /// It is empty if the program has none.
    schema: &'p Schema,
    /// Where functions find their arguments and leave their results.
    heap: &'h mut Heap<'a>,
    workspace: Workspace,
    units: FxHashMap<&'p str, Unit>,
    files: IndexMap<String, OpenFile>,
    /// The file that a template's text is going to.
    current_file: usize,
    /// The bytes in all files.
    produced: usize,
    /// How many rules are being rendered inside one another.
    depth: usize,
    /// The format that `floats` has set.
    floats: Option<FloatFormat<'p>>,
    findings: Findings<Span>,
}

impl<'p> Job<'p> {
    /// A job with no host.
    pub(crate) fn new(module: &'p Module, sources: &'p Sources, options: &Options) -> Self {
        Self { module, sources, permissions: options.permissions(), host: None }
    }

    fn start<'h, 'a>(self, heap: &'h mut Heap<'a>) -> Interpreter<'p, 'h, 'a> {
        Interpreter {
            job: self,
            dialect: self.module.dialect,
            schema: self.module.schema.as_ref().unwrap_or(&NO_SCHEMA),
            heap,
            workspace: Workspace::default(),
            units: FxHashMap::default(),
            files: IndexMap::new(),
            current_file: 0,
            produced: 0,
            depth: 0,
            floats: None,
            findings: Findings::default(),
        }
    }

    /// Runs a program that writes files, and adds what it warns of to `warnings`.
    pub(crate) fn render(
        self,
        heap: &mut Heap<'_>,
        root: Value<'p>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Outcome<Vec<OwnedFile>> {
        let mut interpreter = self.start(heap);
        if let Body::Declarations(declarations) = &self.module.body {
            interpreter.declarations(declarations, &mut Scope::at_root(root))?;
        }
        for (span, finding) in interpreter.findings.drain() {
            // Each use of a function has a place of its own.
            if warnings
                .iter()
                .all(|known| known.span().map(Span::as_written) != Some(span.as_written()))
            {
                warnings.push(finding.locate(span, self.sources.quote(span)));
            }
        }
        let is_blank = |file: &OpenFile| file.copy.is_none() && file.bytes.trim_ascii().is_empty();
        let kept =
            interpreter.files.into_iter().filter(|(_, file)| !(file.optional && is_blank(file)));
        let owned = |(name, OpenFile { bytes, copy, executable, .. })| OwnedFile {
            name,
            bytes,
            copy,
            executable,
        };
        Ok(kept.map(owned).collect())
    }

    /// Whether `value`, which lies in the heap, satisfies one of the schema's constraints.
    pub(crate) fn satisfies(
        self,
        heap: &mut Heap<'_>,
        constraint: ConstraintId,
        value: vm::Value,
    ) -> Result<bool, Diagnostic> {
        let Constraint { subject, is_of_field, condition } =
            &self.module.constraints[constraint.0 as usize];
        let mut interpreter = Self { permissions: Permissions::default(), ..self }.start(heap);
        interpreter.dialect = Dialect::Expression;
        let subject = Value::load_one(interpreter.heap, value, interpreter.schema, *subject);
        let mut scope = Scope::at_root(if *is_of_field { Value::Nothing } else { subject.clone() });
        if *is_of_field {
            scope.bind("value", subject);
        }
        interpreter.holds(condition, &scope).map_err(|stopped| stopped.error)
    }

    /// Evaluates a lone expression, and leaves its value in the heap.
    pub(crate) fn evaluate(self, heap: &mut Heap<'_>, root: Value<'p>) -> Outcome<vm::Value> {
        let Body::Expression { variables, value } = &self.module.body else {
            return Ok(vm::Value::NOTHING);
        };
        let mut interpreter = self.start(heap);
        let mut scope = Scope::at_root(root);
        for (name, node) in variables {
            let value = interpreter.evaluate(node, &scope)?;
            scope.bind(name, value);
        }
        let result = interpreter.evaluate(value, &scope)?;
        result.to_heap(interpreter.heap).map_err(|trap| interpreter.trap(trap, value, &[], &scope))
    }
}

impl<'p> Interpreter<'p, '_, '_> {
    /// Places an error of the operation `node`, whose operands are `operands`.
    fn trap(&self, trap: Trap, node: &Node, operands: &[Node], scope: &Scope<'p>) -> Box<Stopped> {
        let operands: Vec<Span> = operands.iter().map(Node::span).collect();
        let error = trap.locate(node.span(), &operands, |span| self.job.sources.quote(span));
        Box::new(error.while_rendering(scope.position()).into())
    }

    fn error(&self, message: String, node: &Node, scope: &Scope<'p>) -> Box<Stopped> {
        self.trap(Trap::new(message), node, &[], scope)
    }

    fn unit(&mut self, text: &'p str) -> Unit {
        *self
            .units
            .entry(text)
            .or_insert_with(|| self.schema.defined_units.parse(text).unwrap_or(Unit::ONE))
    }
}
