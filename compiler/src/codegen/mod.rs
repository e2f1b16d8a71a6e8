//! Stage 3: from the typed program to verified bytecode.
//!
//! Every question about the program has been answered, so this stage only chooses instructions. It
//! gives locals their registers, turns blocks and conditions into jumps, and picks the combined
//! instruction where there is one, such as printing a field without loading it first. `ir` then
//! inlines, tidies and assembles the result.

mod code;
mod conditions;
mod expressions;
mod ir;
mod layouts;
mod operands;
mod patterns;
mod statements;

use code::Code;
use ir::{Generated, Label, Op};
use rustc_hash::FxHashMap;
use torok_vm::Dialect;
use torok_vm::bytecode::{self, InputShape, Reg, RoutineId, Verified};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::number::FloatStyle;
use torok_vm::watch::WatchedName;

use crate::analysis::{Semantics, too_complex};
use crate::tree::{Body, Module};
use crate::typed::{Local, Program, Purpose};
use crate::types::{Ty, Types};

/// The bytecode of a module that has no errors.
pub(crate) fn generate(
    module: &Module,
    semantics: &Semantics,
    watched_names: Vec<WatchedName>,
) -> Result<Verified, Diagnostic> {
    let (code, input) = match (&module.body, &module.schema) {
        (Body::Pattern { main, atoms }, _) => (patterns::generate(main, atoms), InputShape::Trees),
        // Analysis has added the cells that marks need.
        (_, Some(_)) => {
            (Generator::run(module, semantics), InputShape::Typed(semantics.types.schema.clone()))
        }
        (_, None) => (Generator::run(module, semantics), InputShape::Schemaless),
    };
    if code.is_overfull() {
        return Err(too_complex());
    }
    let routines = (0..).map(RoutineId).zip(&semantics.program.routines);
    let constraints = routines.filter(|(_, routine)| routine.purpose == Purpose::Constraint);
    let generated = Generated {
        dialect: module.dialect,
        input,
        routines: code.routines,
        constraints: constraints.map(|(id, _)| id).collect(),
        pools: code.pools,
    };
    let expansions = module.expansions.clone();
    let program = bytecode::Program { watched_names, expansions, ..ir::assemble(generated)? };
    Verified::new(program).map_err(|invalid| {
        Diagnostic::error(format!("torok made invalid bytecode ({invalid})"))
            .help("this is a bug in torok; please report it")
    })
}

/// Where an `Answer` goes.
#[derive(Clone, Copy)]
struct Exits {
    /// It jumps to `to` if it is `expect`, and otherwise to `end`.
    expect: bool,
    to: Label,
    end: Label,
}

struct Generator<'p> {
    /// How the floats of the current routine print, if that is known.
    float_style: Option<FloatStyle>,
    program: &'p Program,
    types: &'p Types,
    code: Code,
    /// The register of each local that has been defined.
    registers: Vec<Reg>,
    /// The type and the end of each choice being generated.
    choices: FxHashMap<Local, (Ty, Label)>,
    /// Those of the conditions being generated, the innermost last.
    exits: Vec<Exits>,
    /// The files that text is redirected to, the innermost last.
    files: Vec<Reg>,
}

impl<'p> Generator<'p> {
    fn run(module: &Module, semantics: &'p Semantics) -> Code {
        let program = &semantics.program;
        let mut generator = Self {
            float_style: None,
            program,
            types: &semantics.types,
            code: Code::default(),
            registers: vec![Reg(0); program.local_count],
            choices: FxHashMap::default(),
            exits: Vec::new(),
            files: Vec::new(),
        };
        program.routines.iter().for_each(|_| _ = generator.code.declare_routine());
        for (number, routine) in program.routines.iter().enumerate() {
            if routine.purpose == Purpose::Unused {
                continue;
            }
            let is_constraint = routine.purpose == Purpose::Constraint;
            generator.float_style = module.float_style(if is_constraint {
                Dialect::Expression
            } else {
                module.dialect
            });
            generator.code.begin(routine.name.clone(), matches!(routine.purpose, Purpose::Rule(_)));
            routine.parameters.iter().for_each(|&parameter| _ = generator.define(parameter));
            generator.block(routine.body);
            generator.code.push(Op::Return(None));
            generator.code.end(RoutineId(number as u32));
        }
        generator.code
    }

    /// Gives `local` a register, until the end of the current block.
    fn define(&mut self, local: Local) -> Reg {
        let register = self.code.register();
        self.registers[local.0 as usize] = register;
        register
    }

    fn register_of(&self, local: Local) -> Reg {
        self.registers[local.0 as usize]
    }

    /// Runs `body`, then takes back the registers that it used.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.code.top;
        let result = torok_vm::descend(|| body(self));
        self.code.top = top;
        result
    }
}
