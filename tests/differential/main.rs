//! The interpreter, the VM and a reloaded artifact must agree, on outputs and on failure, for
//! seeded random schemas, programs and data.
//!
//! `TOROK_CASES=100000 cargo test --release --test differential` runs more than the usual few hundred.

mod expressions;
mod patterns;
mod programs;
mod schema;

use std::collections::BTreeMap;

use expressions::Generator;
use fastrand::Rng;
use schema::Schema;
use torok::{Engine, Error, Format, Input, Options, Program, Runner};

const INPUTS_PER_PROGRAM: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Language {
    Transformer,
    TypedTemplate,
    SchemalessTemplate,
}

fn render(
    program: &Program,
    engine: Engine,
    input: Input<'_>,
) -> Result<BTreeMap<String, String>, Error> {
    let mut options = Options::default();
    (options.engine, options.max_output) = (engine, 1 << 20);
    let mut runner = Runner::new(program, &options);
    let outputs = runner.render(input)?;
    Ok(outputs
        .iter()
        .map(|output| {
            (output.name().to_owned(), String::from_utf8_lossy(output.bytes()).into_owned())
        })
        .collect())
}

/// Checks one random program, and gives how many of its inputs rendered and how many failed.
fn check(language: Language, seed: u64) -> [usize; 2] {
    let mut rng = Rng::with_seed(seed);
    let schema = Schema::random(&mut rng);
    let is_typed = language != Language::SchemalessTemplate;
    let mut generator = Generator {
        rng: &mut rng,
        schema: &schema,
        is_template: language != Language::Transformer,
        is_typed,
    };
    let source = if generator.is_template { generator.template() } else { generator.transformer() };
    let compiled = match language {
        Language::Transformer => Program::from_transformer(&source, &schema.text),
        _ => Program::from_template("out", &source, is_typed.then_some(&schema.text)),
    };
    let program = match compiled {
        Ok(program) => program,
        Err(error) => {
            let is_our_fault = ["expected ", "did not expect", "invalid bytecode"]
                .iter()
                .any(|words| error.to_string().contains(words));
            assert!(!is_our_fault, "seed {seed}\n{}\n{source}\n{error}", schema.text);
            return [0, 0];
        }
    };
    let reloaded = Program::from_bytes(&program.to_bytes()).unwrap();
    let mut counts = [0, 0];
    for _ in 0..INPUTS_PER_PROGRAM {
        let (blok, json) = schema.data(&mut rng);
        let (as_json, as_blok) = (Input::new(&json, Format::Json), Input::new(&blok, Format::Blok));
        let input = if is_typed { as_blok } else { as_json };
        let expected = render(&program, Engine::Interpreter, input);
        for (route, program, input) in [
            ("the VM", &program, input),
            ("the artifact, on JSON", &reloaded, as_json),
            ("the VM, on JSON read as YAML", &program, Input::new(&json, Format::Yaml)),
        ] {
            let actual = render(program, Engine::Vm, input);
            // The engines count intermediate strings differently, so they may part at the output limit.
            let is_at_limit = [&expected, &actual].iter().any(|result| {
                result.as_ref().is_err_and(|error| error.to_string().contains("--max-output"))
            });
            assert!(
                is_at_limit || actual.as_ref().ok() == expected.as_ref().ok(),
                "seed {seed}\n{}\n{source}\n{blok}\n\nthe interpreter: {expected:#?}\n{route}: {actual:#?}",
                schema.text
            );
        }
        counts[usize::from(expected.is_err())] += 1;
    }
    counts
}

fn case_count() -> usize {
    std::env::var("TOROK_CASES").map_or(400, |cases| cases.parse().unwrap())
}

fn check_many(language: Language) {
    let cases = case_count();
    let [rendered, failed] = (0..cases as u64)
        .map(|seed| check(language, seed))
        .fold([0, 0], |sum, counts| [sum[0] + counts[0], sum[1] + counts[1]]);
    let total = cases * INPUTS_PER_PROGRAM;
    println!(
        "{cases} programs: {rendered} inputs rendered, {failed} failed alike, {} belong to refused programs",
        total - rendered - failed
    );
    assert!(
        rendered > total / 3 && failed > total / 100,
        "the generator no longer tests both outcomes"
    );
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
