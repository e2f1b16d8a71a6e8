//! An expression over an input, as `torok eval` runs it.

use bumpalo::Bump;
use torok_vm::diagnostic::SourceId;
use torok_vm::heap::Heap;
use torok_vm::load::Loader;
use torok_vm::machine::Machine;
use torok_vm::{Warning, diagnostic as raw, names, value as vm};

use super::{Expr, Scope};
use crate::diagnostic::locate_with;
use crate::{Diagnostic, Error, Input, Options, Schema, Value};

impl Expr {
    /// Evaluates the expression with the names in `input`, which must follow `schema` if that is
    /// given. The warnings come with the value.
    ///
    /// It always runs on the VM. It fails if `options` has overrides, or if `input` is a config.
    ///
    /// ```
    /// use torok::expr::Expr;
    /// use torok::{Format, Input, Options, Schema, Value};
    ///
    /// let schema = Schema::parse("root { gap: float (m) }")?;
    /// let input = Input::new("gap: 2 cm", Format::Yaml);
    /// let expression = Expr::parse("convert[mm](gap)")?;
    /// let (value, _) = expression.eval_on(input, Some(&schema), &Options::default())?;
    /// assert_eq!(value, Value::Float(20.0));
    /// # Ok::<(), torok::Error>(())
    /// ```
    pub fn eval_on(
        &self,
        input: Input<'_>,
        schema: Option<&Schema>,
        options: &Options,
    ) -> Result<(Value, Vec<Diagnostic>), Error> {
        if !options.overrides.is_empty() {
            return Err(Error::new("an expression cannot be evaluated with overrides"));
        }
        let copy = |heap: &Heap<'_>, value| Ok(Value::from_heap(heap, value));
        self.query(&Scope::new(), Some(input), schema, options, copy)
    }

    /// Evaluates the expression, perhaps on `data`, and has `finish` take the result from the heap.
    /// `scope` hides the data's own names.
    pub(crate) fn query<T>(
        &self,
        scope: &Scope,
        data: Option<Input<'_>>,
        schema: Option<&Schema>,
        options: &Options,
        finish: impl FnOnce(&Heap<'_>, vm::Value) -> Result<T, Error>,
    ) -> Result<(T, Vec<Diagnostic>), Error> {
        let as_constant =
            |(name, value): &(String, Value)| (name.clone(), Self::from(value.clone()).node);
        let constants = if data.is_some() {
            scope.variables.iter().map(as_constant).collect()
        } else {
            Vec::new()
        };
        let compiled = self.compile_with(constants, schema.filter(|_| data.is_some()))?;

        let arena = Bump::new();
        let mut decoded = String::new();
        let text = data.map_or(Ok(""), |data| data.decode(options.encoding, &mut decoded))?;
        let locate = |found| {
            locate_with(found, |span, remark| match span.source {
                SourceId::DATA => Some(data?.label(text, span, remark)),
                source => Some(compiled.origin.text(source)?.label(span.range(), remark)),
            })
        };
        let place = |found| {
            let error = Error::of(locate(found));
            match data {
                Some(data) => error.for_input(data.name()),
                None => error,
            }
        };
        let mut heap = Heap::new(&arena, text, &compiled.bytecode.program().pool);
        let mut loader = Loader::default();
        let root = match data {
            Some(data) => {
                let bytecode = &compiled.bytecode;
                let written = data.written(text, bytecode).map_err(place)?;
                let mut machine = Machine::default();
                let mut judge = |heap: &mut Heap<'_>, constraint, value| {
                    machine.satisfies(bytecode, heap, constraint, value, |span| {
                        compiled.origin.sources.quote(span)
                    })
                };
                loader.assumes_units = options.assume_units;
                loader
                    .load_checked(bytecode.plan(), &mut heap, written, &mut judge)
                    .map_err(place)?
            }
            None => scope.to_heap(&mut heap)?,
        };
        let mut warnings =
            [compiled.warnings.clone(), loader.warnings, self.unused(scope)].concat();
        let result =
            compiled.run(&mut heap, root, options.permissions(), &mut warnings).map_err(place)?;
        Ok((finish(&heap, result)?, locate(warnings)))
    }

    /// A warning for each of the variables in `scope` that the expression does not name.
    fn unused(&self, scope: &Scope) -> Vec<raw::Diagnostic> {
        let used: Vec<&str> = self.node.names().collect();
        let is_used = |name: &str| used.contains(&name) || used.contains(&"root");
        let warn = |(name, _): &(String, Value)| {
            let message = format!("the expression never reads the variable `{name}`");
            raw::Diagnostic::warning(Warning::UnusedSetting, message)
                .help("leave it out")
                .maybe_help(names::did_you_mean(name, used.iter().copied()))
        };
        scope.variables.iter().filter(|(name, _)| !is_used(name)).map(warn).collect()
    }
}
