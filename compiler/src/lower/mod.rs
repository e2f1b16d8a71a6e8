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
mod rules;
mod scope;
mod search;
mod select;
mod units;
mod values;

use std::rc::Rc;

use code::Code;
use findings::Findings;
use rules::Rules;
use scope::Scope;
use torok_vm::Dialect;
use torok_vm::bytecode::{InputShape, Reg};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::schema::{Kind, RecordId};

use crate::Sources;
use crate::ir::{Op, Routine, Unit};
use crate::tree::{Body, Literal, Module};
use crate::types::{Ty, Types};

/// Where a value is, at the point where code is being added.
#[derive(Clone, Debug)]
enum Place {
    Register(Reg),
    /// Field number `field` of the `record` in the register `node`. It is read only where it is used.
    Field {
        node: Reg,
        record: RecordId,
        field: usize,
    },
    Constant(Rc<Literal>),
    Nowhere,
}

/// A value as the compiler knows it.
#[derive(Clone, Debug)]
struct Val {
    ty: Ty,
    place: Place,
}

impl Val {
    const NOTHING: Self = Self { ty: Ty::NOTHING, place: Place::Nowhere };
    /// The result of code that has failed. Using it adds no code and no further fault.
    const NEVER: Self = Self { ty: Ty::NEVER, place: Place::Nowhere };

    fn at(register: Reg, ty: Ty) -> Self {
        Self { ty, place: Place::Register(register) }
    }

    fn literal(literal: Literal) -> Self {
        let ty = match literal {
            Literal::Null => Ty::DATA,
            Literal::Bool(_) => Ty::BOOL,
            Literal::Int(_) => Ty::INT,
            Literal::Float(_) => Ty::FLOAT,
            Literal::Text(_) | Literal::Symbol(_) => Ty::TEXT,
        };
        Self { ty, place: Place::Constant(Rc::new(literal)) }
    }

    fn text(text: &str) -> Self {
        Self::literal(Literal::Text(text.to_owned()))
    }

    fn constant(&self) -> Option<&Literal> {
        if let Place::Constant(literal) = &self.place { Some(literal) } else { None }
    }

    /// The same value, known to have the type `ty`.
    fn as_type(&self, ty: Ty) -> Self {
        Self { ty, place: self.place.clone() }
    }
}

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

/// Lowers a module, and gives its faults. If any is an error, the unit must not be used.
pub(crate) fn lower(module: &Module, sources: &Sources) -> (Unit, Vec<Diagnostic>) {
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
        let root = module.schema.as_ref().map_or(Ty::DATA, |schema| lower.types.of_kind(Kind::Block(schema.root())));
        let mut scope = Scope::at_root(Val::at(Reg(0), root));
        match &module.body {
            Body::Declarations(declarations) => {
                lower.declarations(declarations, &mut scope);
                None
            }
            Body::Pattern { main, atoms } => Some(lower.pattern_program(main, atoms)),
            Body::Expression { variables, value } => Some(lower.result(variables, value, &mut scope)),
        }
    });
    lower.check_unused_rules();
    let diagnostics = lower.conclude();
    let input = match module.body {
        Body::Pattern { .. } => InputShape::Trees,
        _ if module.schema.is_some() => InputShape::Typed(lower.types.schema),
        _ => InputShape::Schemaless,
    };
    (Unit { dialect: module.dialect, input, routines: lower.code.routines, pools: lower.code.pools }, diagnostics)
}

impl Lower<'_> {
    /// Fills in the routine `id`, whose first registers are its `parameters`. `body` gives its result.
    fn routine(
        &mut self,
        id: torok_vm::bytecode::RoutineId,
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
