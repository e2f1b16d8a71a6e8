//! An expression over a data file, as `torok eval` runs it.

use bumpalo::Bump;
use torok_vm::diagnostic::SourceId;
use torok_vm::heap::Heap;
use torok_vm::load::{Loader, Written};
use torok_vm::machine::Machine;
use torok_vm::number::{FloatStyle, NUMBER_BYTES};
use torok_vm::print::{Printer, scalar_text};
use torok_vm::{Warning, diagnostic as raw, names, value as vm};

use super::eval::unplaced;
use super::{Expr, Scope};
use crate::diagnostic::{Text, locate_all};
use crate::input::{decode, load_data, syntax_of};
use crate::origin::Origin;
use crate::{Diagnostic, Error, Input, Options, Schema, Value};

impl Expr {
    /// Evaluates the expression on a data file, and prints the result as `torok eval` does: a
    /// scalar as its text, and a list or an object as JSON. `scope` hides the data's own names.
    /// The warnings come with the text.
    pub(crate) fn query(
        &self,
        scope: &Scope,
        data: Option<Input<'_>>,
        schema: Option<&Schema>,
        options: &Options,
    ) -> Result<(String, Vec<Diagnostic>), Error> {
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
        let text = data.map_or(Ok(""), |data| {
            decode(data.bytes, options.encoding, &mut decoded, |text| data.text(text))
        })?;
        let place = |found| {
            let error = placed(&compiled.origin, found, || data.map(|data| data.text(text)));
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
                let written = Written::Text(text, syntax_of(data.format, bytecode).map_err(place)?);
                let mut machine = Machine::default();
                let mut judge = |heap: &mut Heap<'_>, constraint, value| {
                    machine.satisfies(bytecode, heap, constraint, value, |span| {
                        compiled.origin.sources.quote(span)
                    })
                };
                loader.assumes_units = options.assume_units;
                load_data(&mut loader, bytecode, &mut heap, written, &mut judge).map_err(place)?
            }
            None => scope.to_heap(&mut heap)?,
        };
        let mut warnings =
            [compiled.warnings.clone(), loader.warnings, self.unused(scope)].concat();
        let result =
            compiled.run(&mut heap, root, options.permissions(), &mut warnings).map_err(place)?;
        let warnings = placed(&compiled.origin, warnings, || data.map(|data| data.text(text)));

        let mut printed = Vec::new();
        match scalar_text(&heap, result, FloatStyle::Python, &mut [0; NUMBER_BYTES]) {
            Some(text) => printed.extend_from_slice(text),
            None if result == vm::Value::NOTHING => {}
            None => Printer { bytes: &mut printed, limit: options.max_output }
                .json(&heap, result)
                .map_err(unplaced)?,
        }
        Ok((String::from_utf8_lossy(&printed).into_owned(), warnings.diagnostics().to_vec()))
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

/// Places errors in an expression's text, its schema or its `data`.
fn placed<'t>(
    origin: &'t Origin,
    found: Vec<raw::Diagnostic>,
    data: impl Fn() -> Option<Text<'t>>,
) -> Error {
    Error::of(locate_all(found, |source| {
        if source == SourceId::DATA { data() } else { origin.text(source) }
    }))
}
