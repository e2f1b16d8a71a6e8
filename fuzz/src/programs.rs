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

/// Runs the text before a form feed as a template that can name the text after it, as a library, a
/// template and a schema.
fn run_with_named_files(text: &str) {
    // Without a slash, a path cannot leave the folder.
    let text = text.replace('/', "*");
    let Some((template, named)) = text.split_once('\x0c') else { return };
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("t.tpl", template), ("l.oct", named), ("i.tpl", named), ("s.ocs", named)]
    {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let program = Program::open(folder.path().join("t.tpl"));
    run(program.and_then(|program| Program::from_bytes(&program.to_bytes())), JSON, Format::Json);
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    run_with_named_files(text);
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
