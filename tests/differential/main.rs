//! The interpreter, the VM and a reloaded artifact must agree for seeded random schemas, programs
//! and data: they write the same files, or give the same error at the same place. A program that
//! the compiler refuses must fail in the interpreter on every input.
//!
//! `TOROK_CASES=100000 cargo test --release --test differential` runs more than the usual 400.

mod collections;
mod engines;
mod expressions;
mod formatting;
mod functions;
mod patterns;
mod programs;
mod recursion;
mod schema;
mod verdicts;

use engines::{Source, Tally, compare};
use expressions::Generator;
use fastrand::Rng;
use schema::Schema;

const INPUTS_PER_PROGRAM: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Language {
    Transformer,
    TypedTemplate,
    SchemalessTemplate,
}

fn check(language: Language, seed: u64) -> Tally {
    let mut rng = Rng::with_seed(seed);
    let schema = Schema::random(&mut rng);
    let is_typed = language != Language::SchemalessTemplate;
    let is_template = language != Language::Transformer;
    let mut generator =
        Generator { rng: &mut rng, schema: &schema, is_template, is_typed, files: Vec::new() };
    let text = if is_template { generator.template() } else { generator.transformer() };
    let files = generator.files;
    let source = Source { is_template, text, schema: is_typed.then(|| schema.text.clone()), files };
    let inputs: Vec<_> = (0..INPUTS_PER_PROGRAM).map(|_| schema.data(&mut rng)).collect();
    compare(&source, &inputs, seed)
}

fn case_count() -> usize {
    std::env::var("TOROK_CASES").map_or(400, |cases| cases.parse().unwrap())
}

fn check_many(language: Language) {
    let cases = case_count();
    let Tally { rendered, failed, refused, other_errors } =
        (0..cases as u64).map(|seed| check(language, seed)).sum();
    println!(
        "{cases} programs: {rendered} inputs rendered, {refused} belong to refused programs, and \
         {failed} failed, {} of them with different errors",
        other_errors.len()
    );
    let total = cases * INPUTS_PER_PROGRAM;
    assert!(rendered > total / 3 && failed > total / 100, "both outcomes must be tested");
    // The VM prints a list's elements as it finds them, and knows some types before it counts
    // values. So where an input has two errors, each engine may meet another first. That is rare,
    // and the usual number of cases allows for none.
    assert!(other_errors.len() <= failed / 1000, "{}", other_errors[0]);
}

#[test]
fn transformers() {
    check_many(Language::Transformer);
}

#[test]
fn templates_with_a_schema() {
    check_many(Language::TypedTemplate);
}

#[test]
fn templates_without_a_schema() {
    check_many(Language::SchemalessTemplate);
}
