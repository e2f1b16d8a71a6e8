//! Stage 2: finding what every name means and what type every value has.
//!
//! Analysis runs on whatever parsed, and gives a [typed program](crate::typed) and
//! [tables](tables) by span. It is more than a type check, because one expression can have
//! different types at different uses: `${size}` in a rule is in millimetres for one block and in
//! metres for another. So code is analysed anew for each type that reaches it. That is why many
//! functions here take a closure, `then`, and call it once for each type that a value may have.
//!
//! An expression is analysed for one of four uses, so that nothing is built that is not kept:
//!
//! | Use | Entry |
//! | --- | --- |
//! | a value | `values::value` |
//! | text | `text::print` |
//! | a condition | `conditions::condition` |
//! | the elements of a loop | `selectors::each` |
//!
//! `cases`, `sequences`, `members`, `maps` and `search` work on values, and never walk the
//! code tree. The other modules read it, and call on those.

mod arrange;
mod brackets;
mod calls;
mod cases;
mod conditions;
mod constraints;
mod context;
mod declarations;
mod flow;
mod functions;
mod maps;
mod members;
mod names;
mod require;
mod reshape;
mod rules;
pub(crate) mod scope;
mod search;
mod sections;
mod selectors;
mod sequences;
pub(crate) mod tables;
mod text;
mod units;
mod values;

use context::Context;
use rustc_hash::FxHashSet;
use scope::Scopes;
use tables::Tables;
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::schema::Kind;

use crate::sources::Sources;
use crate::tree::{Body, Module};
use crate::typed::{Program, Purpose, Value};
use crate::types::{Ty, Types};

/// What is known about a module.
pub(crate) struct Semantics {
    pub program: Program,
    pub types: Types,
    pub scopes: Scopes,
    pub tables: Tables,
}

impl Semantics {
    /// No knowledge, as of a pattern or of a program whose schema is beyond use.
    pub(crate) fn none(module: &Module) -> Self {
        Self {
            program: Program::default(),
            types: Types::new(Default::default()),
            scopes: Scopes::new(module.dialect),
            tables: Tables::default(),
        }
    }
}

/// The error of a program that has outgrown the compiler's limits.
pub(crate) fn too_complex() -> Diagnostic {
    Diagnostic::error("this program is too complex to compile")
        .at(Span::default(), "in this program")
        .help(
            "look for a rule that renders itself, or for deeply nested loops over values of \
             many types",
        )
}

/// Analyses `module`, and gives its errors. `sources` lets them quote what was written.
pub(crate) fn analyze(module: &Module, sources: &Sources) -> (Semantics, Vec<Diagnostic>) {
    if let Body::Pattern { .. } = module.body {
        return (Semantics::none(module), Vec::new());
    }
    // A loop's body is analysed for each type of element, and a name that only some of them have
    // is absent for the others. That shows only afterwards, so such a module is analysed again.
    let mut partly_defined = FxHashSet::default();
    loop {
        let mut context = Context::new(module, sources, partly_defined);
        main_routine(&mut context, module);
        rules::check_unused(&mut context);
        constraints::routines(&mut context);
        if context.is_exhausted() {
            return (Semantics::none(module), vec![too_complex()]);
        }
        match context.names.more_partly_defined() {
            Some(more) => partly_defined = more,
            None => return context.finish(),
        }
    }
}

fn main_routine<'m>(cx: &mut Context<'m>, module: &'m Module) {
    let root_type = match &module.schema {
        Some(schema) => cx.types.of_kind(Kind::Block(schema.root())),
        None => Ty::DATA,
    };
    let main = cx.builder.declare_routine();
    let root = cx.builder.new_local();
    cx.routine(main, "main".to_owned(), Purpose::Main, vec![root], |cx| {
        let scope = cx.scopes.at_root(Value::local(root, root_type));
        match &module.body {
            Body::Declarations(all) => declarations::declarations(cx, all, scope),
            Body::Expression { variables, value } => values::result(cx, variables, value, scope),
            Body::Pattern { .. } => {}
        }
    });
}
