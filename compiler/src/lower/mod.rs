//! From the code tree to operations: names become registers and slots, and rules become calls.
//!
//! An expression is lowered for one of four uses, so that nothing is built that is not kept:
//! as text ([`Lower::emit`]), as a value ([`Lower::value`]), as a condition ([`Lower::branch`]),
//! or as the elements of a loop ([`Lower::each`]). Where a value may have several types, the code
//! that uses it is lowered once for each, behind a dispatch; so most steps take a closure.

mod brackets;
mod calls;
mod cases;
mod code;
mod conditions;
mod declarations;
mod emit;
mod findings;
mod loops;
mod names;
mod patterns;
mod place;
mod rules;
mod scope;
mod search;
mod sections;
mod select;
mod selector_notes;
mod slips;
mod units;
mod values;

use code::Code;
use findings::Findings;
use place::{Place, Val};
use rules::Rules;
use scope::Scope;
use torok_vm::Dialect;
use torok_vm::bytecode::{InputShape, Reg, RoutineId};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::schema::Kind;

use crate::Sources;
use crate::ir::{Lowered, Op, Routine};
use crate::tree::{Body, Module};
use crate::types::{Ty, Types};

/// What to do with each of some values. It may be called several times, once for each type.
type Then<'k, 'm> = &'k mut dyn FnMut(&mut Lower<'m>, Val);

struct Lower<'m> {
    dialect: Dialect,
    sources: &'m Sources,
    types: Types,
    code: Code,
    rules: Rules<'m>,
    searches: search::Routines,
    findings: Findings,
    /// The file that a template's text is going to.
    current_file: Option<Reg>,
}

/// Lowers a module, and gives its faults. If any is an error, the code must not be used.
pub(crate) fn lower(module: &Module, sources: &Sources) -> (Lowered, Vec<Diagnostic>) {
    let mut lower = Lower {
        dialect: module.dialect,
        sources,
        types: Types::new(module.schema.clone().unwrap_or_default()),
        code: Code::default(),
        rules: Rules::new(module),
        searches: search::Routines::default(),
        findings: Findings::default(),
        current_file: None,
    };
    let main = lower.code.declare_routine();
    lower.routine(main, "main".to_owned(), 1, |lower| {
        let root = module
            .schema
            .as_ref()
            .map_or(Ty::DATA, |schema| lower.types.of_kind(Kind::Block(schema.root())));
        let mut scope = Scope::at_root(Val::at(Reg(0), root));
        match &module.body {
            Body::Declarations(declarations) => {
                lower.declarations(declarations, &mut scope);
                None
            }
            Body::Pattern { main, atoms } => Some(lower.pattern_program(main, atoms)),
            Body::Expression { variables, value } => {
                Some(lower.result(variables, value, &mut scope))
            }
        }
    });
    lower.check_unused_rules();
    let diagnostics = lower.conclude();
    let input = match module.body {
        Body::Pattern { .. } => InputShape::Trees,
        _ if module.schema.is_some() => InputShape::Typed(lower.types.schema),
        _ => InputShape::Schemaless,
    };
    (
        Lowered {
            dialect: module.dialect,
            input,
            routines: lower.code.routines,
            pools: lower.code.pools,
        },
        diagnostics,
    )
}

impl Lower<'_> {
    /// Fills in the routine `id`, whose first registers are its `parameters`. `body` gives its result.
    fn routine(
        &mut self,
        id: RoutineId,
        name: String,
        parameters: usize,
        body: impl FnOnce(&mut Self) -> Option<Reg>,
    ) {
        let outer = self.code.begin(Routine { name, registers: parameters, ..Routine::default() });
        let result = body(self);
        self.code.push(Op::Return(result));
        self.code.end(id, outer);
    }
}
