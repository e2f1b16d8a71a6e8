//! The public API, as a host program uses it.

mod batches;
#[path = "../common/mod.rs"]
mod common;
mod expressions;
mod programs;
mod trees;

use torok::{Error, Program};

const SCHEMA: &str = "root { loaves: int; guests: int; }";
const TRANSFORMER: &str = "schema \"meal.ocs\"\nout = file(\"share\")\nout << |each gets ${loaves / guests}";

fn meal() -> Program {
    Program::from_transformer(TRANSFORMER, SCHEMA).unwrap()
}

fn message(error: &Error) -> &str {
    &error.diagnostics()[0].message
}

/// Where each diagnostic points first.
fn places(error: &Error) -> Vec<(&str, usize, usize)> {
    error.diagnostics().iter().map(|found| &found.labels[0]).map(|at| (&*at.file, at.line, at.column)).collect()
}
