//! The interpreter, the VM and a reloaded artifact must agree for seeded random schemas, programs
//! and data: they write the same files, or give the same error at the same place. A program that
//! the compiler refuses must fail in the interpreter on every input.
//!
//! `TOROK_CASES=100000 cargo test --release --test differential` runs more than the usual 400.

mod engines;
mod expressions;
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
    let mut generator = Generator { rng: &mut rng, schema: &schema, is_template, is_typed };
    let text = if is_template { generator.template() } else { generator.transformer() };
    let source = Source { is_template, text, schema: is_typed.then(|| schema.text.clone()) };
    let inputs: Vec<_> = (0..INPUTS_PER_PROGRAM).map(|_| schema.data(&mut rng)).collect();
    compare(&source, &inputs, seed)
}

fn case_count() -> usize {
    std::env::var("TOROK_CASES").map_or(400, |cases| cases.parse().unwrap())
}

fn check_many(language: Language) {
    let cases = case_count();
    let tally: Tally = (0..cases as u64).map(|seed| check(language, seed)).sum();
    println!("{cases} programs: {tally:?}");
    let total = cases * INPUTS_PER_PROGRAM;
    assert!(tally.rendered > total / 3, "too few inputs render: {tally:?}");
    assert!(tally.failed > total / 100, "too few inputs fail: {tally:?}");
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
