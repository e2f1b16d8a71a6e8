//! The compile-time half of torok: sources in, verified bytecode out.
//!
//! ```text
//! schema, transformer, template, pattern ─▶ tree ─▶ lower (with types) ─▶ ir ─▶ bytecode
//! ```
//!
//! Each front end parses with the grammars of `syntax` and produces the one code tree. This crate
//! touches no data, prints nothing and opens no file. It is internal to `torok` and makes no
//! promise of stability.

mod ir;
mod lower;
mod pattern;
pub mod schema;
mod sources;
mod syntax;
mod template;
pub mod transformer;
pub mod tree;
mod types;

pub use sources::{Language, Sources, TEMPLATE_SUFFIX, is_template};
pub use syntax::printed::parse_printed;
use torok_vm::Dialect;
use torok_vm::bytecode::Verified;
use torok_vm::diagnostic::{Diagnostic, SourceId, has_errors};
use tree::{Body, Module, Node};

/// Something made from sources, with the warnings met on the way.
pub type Checked<T> = Result<(T, Vec<Diagnostic>), Vec<Diagnostic>>;

/// Parses a program into its code tree.
pub fn parse(sources: &Sources) -> Checked<Module> {
    let schema =
        sources.schema.map(|source| schema::compile(sources.text(source), source)).transpose();
    let main = SourceId(0);
    let (dialect, body) = match sources.language {
        Language::Transformer => (
            Dialect::Transformer,
            transformer::parse(sources.text(main), main).map(Body::Declarations),
        ),
        Language::PatternFile => (Dialect::Pattern, pattern::from_file(sources.text(main), main)),
        Language::PatternArguments => (Dialect::Pattern, pattern::from_arguments(sources)),
        Language::Templates => (
            Dialect::Template,
            template::parse(sources, sources.program_files()).map(Body::Declarations),
        ),
    };
    match (schema, body) {
        (Ok(schema), Ok(body)) => prepare(Module::new(dialect, schema, body)),
        (schema, body) => Err(schema.err().into_iter().chain(body.err()).flatten().collect()),
    }
}

/// Parses a lone expression.
pub fn parse_expression(text: &str, source: SourceId) -> Result<Node, Vec<Diagnostic>> {
    syntax::run(&syntax::expression::expression(Dialect::Expression), text, 0..text.len(), source)
}

/// Checks what needs no types and folds constants, which readies a module for either engine.
pub fn prepare(mut module: Module) -> Checked<Module> {
    let mut found = Vec::new();
    module.visit_nodes(|node| tree::check(node, module.dialect, &|_| false, &mut found));
    if has_errors(&found) {
        return Err(found);
    }
    module.fold_constants();
    Ok((module, found))
}

/// Compiles a prepared module. `sources` lets messages quote what was written.
pub fn compile(module: &Module, sources: &Sources) -> Checked<Verified> {
    let (lowered, found) = lower::lower(module, sources);
    if has_errors(&found) {
        return Err(found);
    }
    let program = ir::assemble(lowered).map_err(|fault| vec![fault])?;
    let verified = Verified::new(program).map_err(|invalid| {
        vec![
            Diagnostic::error(format!("torok made invalid bytecode ({invalid})"))
                .help("this is a bug in torok; please report it"),
        ]
    })?;
    Ok((verified, found))
}
