//! Any text as a schema, a transformer, a template, an expression, a printed tree and a pattern.

#![no_main]

mod engines;

use torok::expr::Expr;
use torok::{Error, Format, Input, Program, Schema};

const SCHEMA: &str = include_str!("../../tests/fixtures/sources/ferry.ocs");
const BLOK: &str = include_str!("../../tests/fixtures/sources/ferry.blok");
const JSON: &str =
    r#"{"ship": "Tern", "crew": 5, "crossing": [{"to": "Holm", "stop": ["Ness", 2.5, null]}, {}]}"#;

fn run(program: Result<Program, Error>, data: &str, format: Format) {
    match program {
        Ok(program) => engines::compare(&program, Input::new(data, format)),
        Err(error) => assert!(!error.to_string().contains("invalid bytecode"), "{error}"),
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(schema) = Schema::parse(text) {
        assert!(!schema.to_markdown().is_empty());
        run(
            Program::from_template("out", "{{json(root)}}", Some(text)),
            &schema.to_blank_data(),
            Format::Blok,
        );
    }
    run(Program::from_transformer(text, SCHEMA), BLOK, Format::Blok);
    run(Program::from_template("out", text, Some(SCHEMA)), BLOK, Format::Blok);
    run(Program::from_template("out", text, None), JSON, Format::Json);
    run(Program::from_pattern(text, &[("a", text)]), "[1, <2.[nil, 3]>]\n4", Format::Trees);
    for expression in [Expr::parse(text), Expr::from_ast(text)].into_iter().flatten() {
        let printed = expression.to_string();
        assert!(
            Expr::from_ast(&printed).is_ok_and(|read| read.to_string() == printed),
            "{printed}"
        );
        drop(expression.compile().map_err(|error| error.to_string()));
    }
});
