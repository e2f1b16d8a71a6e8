//! Evaluating expressions: as bytecode, or with a host's functions in the interpreter.

use bumpalo::Bump;
use torok_compiler::Parsed;
use torok_compiler::tree::{self, Body, Module, Node};
use torok_vm::bytecode::Verified;
use torok_vm::diagnostic as raw;
use torok_vm::heap::Heap;
use torok_vm::machine::{Machine, Permissions};
use torok_vm::trap::Trap;
use torok_vm::units::DefinedUnits;
use torok_vm::{Dialect, limits, value as vm};

use super::{Expr, Functions, SOURCE, SOURCE_NAME, Scope};
use crate::origin::Origin;
use crate::{Error, Schema, Value, interp};

pub(crate) fn unplaced(trap: Trap) -> Error {
    Error::new(trap.into_message())
}

impl Scope {
    /// The variables as one object, which stands in for the data.
    pub(super) fn to_heap(&self, heap: &mut Heap<'_>) -> Result<vm::Value, Error> {
        Value::entries_to_heap(&self.variables, heap, limits::NESTING).map_err(unplaced)
    }
}

/// An expression compiled to bytecode, to be evaluated many times.
#[derive(Debug)]
pub struct Compiled {
    pub(super) bytecode: Verified,
    pub(super) origin: Origin,
    pub(super) warnings: Vec<raw::Diagnostic>,
}

impl Compiled {
    /// The expression's value in `scope`. Nothing, as from an `if` with no `else`, is
    /// [`Value::Null`].
    pub fn eval(&self, scope: &Scope) -> Result<Value, Error> {
        let arena = Bump::new();
        let mut heap = Heap::new(&arena, "", &self.bytecode.program().pool);
        let root = scope.to_heap(&mut heap)?;
        let result = self
            .run(&mut heap, root, Permissions::default(), &mut Vec::new())
            .map_err(|found| self.origin.error(found))?;
        Ok(Value::from_heap(&heap, result))
    }

    pub(super) fn run(
        &self,
        heap: &mut Heap<'_>,
        root: vm::Value,
        permissions: Permissions,
        warnings: &mut Vec<raw::Diagnostic>,
    ) -> Result<vm::Value, Vec<raw::Diagnostic>> {
        let quote = |span| self.origin.sources.quote(span);
        let mut machine = Machine::default();
        let result = machine.run(&self.bytecode, heap, root, permissions);
        machine.take_warnings(&self.bytecode, quote, warnings);
        result.map_err(|error| vec![error.locate(&self.bytecode, quote).error])
    }
}

impl Expr {
    /// The tree with the text that its spans refer to. A built tree is placed in its printed form.
    fn placed(&self, schema: Option<&Schema>) -> (Node, Origin) {
        let (node, text) = match &self.text {
            Some(text) => (self.node.clone(), text.to_string()),
            None => {
                let printed = self.to_string();
                (
                    torok_compiler::parse_printed(&printed, SOURCE)
                        .ok()
                        .filter(|read| *read == self.node)
                        .unwrap_or_else(|| self.node.clone()),
                    printed,
                )
            }
        };
        // The expression takes the place of the transformer that a schema comes with.
        let mut origin =
            schema.map_or_else(Origin::validator, |schema| Origin::clone(&schema.origin));
        origin.sources.files[SOURCE.index()].bytes = text.into_bytes();
        origin.names[SOURCE.index()] = SOURCE_NAME.to_owned();
        (node, origin)
    }

    pub(super) fn compile_with(
        &self,
        variables: Vec<(String, Node)>,
        schema: Option<&Schema>,
    ) -> Result<Compiled, Error> {
        let (value, mut origin) = self.placed(schema);
        let module = Module::new(Dialect::Expression, Body::Expression { variables, value });
        let mut parsed = Parsed::of_module(module, &mut origin.sources);
        if let Some(text) = &self.text {
            parsed = parsed.written_as(text, SOURCE);
        }
        let analysis = parsed.analyze(&origin.sources);
        let bytecode = analysis.generate().map_err(|found| origin.error(found))?;
        Ok(Compiled { bytecode, origin, warnings: analysis.diagnostics().to_vec() })
    }

    /// Checks the expression and compiles it to bytecode.
    pub fn compile(&self) -> Result<Compiled, Error> {
        self.compile_with(Vec::new(), None)
    }

    /// Compiles the expression and evaluates it once.
    pub fn eval(&self, scope: &Scope) -> Result<Value, Error> {
        self.compile()?.eval(scope)
    }

    /// Evaluates the expression with `functions` added to the function table.
    ///
    /// ```
    /// use torok::Value;
    /// use torok::expr::{Expr, Functions, Scope};
    ///
    /// let functions = Functions::new().with("initials", |arguments| match arguments.positional {
    ///     [Value::Text(name)] => {
    ///         let initials = name.split(' ').filter_map(|word| word.get(..1));
    ///         Ok(initials.collect::<String>().into())
    ///     }
    ///     _ => Err(torok::Error::new("it takes one string")),
    /// });
    /// let scope = Scope::new().with("method", "large eddy simulation");
    /// let expression = Expr::parse("initials(method).upper()")?;
    /// assert_eq!(expression.apply(&functions, &scope)?, "LES".into());
    /// # Ok::<(), torok::Error>(())
    /// ```
    pub fn apply(&self, functions: &Functions, scope: &Scope) -> Result<Value, Error> {
        let (value, origin) = self.placed(None);
        let mut found = Vec::new();
        tree::check(
            &value,
            Dialect::Expression,
            DefinedUnits::NONE,
            &|name| functions.has(name),
            &mut found,
        );
        if !found.is_empty() {
            return Err(origin.error(found));
        }
        let value = tree::mark_bare_calls(&value, &|name| functions.has(name));
        let module =
            Module::new(Dialect::Expression, Body::Expression { variables: Vec::new(), value });
        let arena = Bump::new();
        let mut heap = Heap::new(&arena, "", &[]);
        let root = scope.to_heap(&mut heap)?;
        let root = interp::Value::from_heap(&heap, root);
        let job = interp::Job {
            module: &module,
            sources: &origin.sources,
            permissions: Permissions::default(),
            host: Some(functions),
        };
        let result =
            job.evaluate(&mut heap, root).map_err(|error| origin.error(vec![error.error]))?;
        Ok(Value::from_heap(&heap, result))
    }
}
