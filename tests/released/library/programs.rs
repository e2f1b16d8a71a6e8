//! Compiling programs and running them in memory.

use std::sync::Arc;

use pretty_assertions::assert_eq;
use torok::{Engine, Error, Format, Input, Program, Runner, Schema, Severity};

use crate::common::{Sandbox, options};
use crate::{SCHEMA, TRANSFORMER, meal, message, places};

fn share(runner: &mut Runner, data: &str) -> Result<String, Error> {
    let outputs = runner.render(Input::new(data, Format::Blok).named("supper.blok"))?;
    assert_eq!(outputs.iter().count(), 1);
    Ok(String::from_utf8(outputs.get("share").unwrap().bytes().to_vec()).unwrap())
}

#[test]
fn one_program_serves_many_threads() {
    fn shared<T: Send + Sync + 'static>(value: T) -> Arc<T> {
        Arc::new(value)
    }
    // An artifact parses its sources when the interpreter first asks, which the threads race to do.
    let program = shared(Program::from_bytes(&meal().to_bytes()).unwrap());
    let threads = [(2, Engine::Vm), (4, Engine::Interpreter), (6, Engine::Interpreter)].map(|(loaves, engine)| {
        let (program, options) = (program.clone(), options(engine));
        std::thread::spawn(move || share(&mut Runner::new(&program, &options), &format!("loaves: {loaves} guests: 4")))
    });
    let shares = threads.map(|thread| thread.join().unwrap().unwrap());
    assert_eq!(shares, ["each gets 0.5", "each gets 1.0", "each gets 1.5"]);
}

#[test]
fn a_saved_program_opens_and_renders() {
    let sandbox = Sandbox::new();
    meal().save(sandbox.path("new/meal.tfc")).unwrap();
    let loaded = Program::open(sandbox.path("new/meal.tfc")).unwrap();
    assert_eq!(loaded.to_bytes(), meal().to_bytes());
    assert_eq!(share(&mut loaded.runner(), "loaves: 5 guests: 2").unwrap(), "each gets 2.5");
}

#[test]
fn a_runner_is_as_good_as_new_after_an_error() {
    for engine in [Engine::Vm, Engine::Interpreter] {
        let mut runner = Runner::new(&meal(), &options(engine));
        // They fail in decoding, parsing, validating, and half-way through the output.
        for faulty in [&b"\xFF"[..], b"loaves: [1, {", b"loaves: 1 loaves: 2", b"loaves: 1 guests: 0"] {
            assert!(runner.render(Input::new(faulty, Format::Blok)).is_err());
            assert_eq!(share(&mut runner, "loaves: 3 guests: 2").unwrap(), "each gets 1.5");
        }
    }
}

#[test]
fn a_runner_forgets_the_last_inputs_files() {
    let mut runner = Program::from_template("t", "{{for names}}{{file .}}x{{end}}{{end}}", None).unwrap().runner();
    assert_eq!(runner.render(Input::new("names: [a, b, c]", Format::Yaml)).unwrap().iter().count(), 3);
    let outputs = runner.render(Input::new("names: [b]", Format::Yaml)).unwrap();
    assert_eq!(outputs.iter().map(|file| (file.name(), file.bytes())).collect::<Vec<_>>(), [("b", &b"x"[..])]);
}

#[test]
fn a_loaded_input_renders_any_number_of_times() {
    let mut runner = meal().runner();
    let mut loaded = runner.load(Input::new("loaves = 1\nguests = 4", Format::Toml)).unwrap();
    for _ in 0..3 {
        assert_eq!(loaded.render().unwrap().get("share").unwrap().bytes(), b"each gets 0.25");
    }
}

#[test]
fn a_compile_error_has_its_place_and_help() {
    let error = Program::from_transformer(&TRANSFORMER.replace("guests", "gusets"), SCHEMA).unwrap_err();
    assert_eq!(places(&error), [("transformer.oct", 3, 30)]);
    let found = &error.diagnostics()[0];
    assert_eq!((found.severity, &found.input), (Severity::Error, &None));
    assert_eq!(found.help.as_deref(), Some("did you mean `guests`?"));
}

#[test]
fn each_fault_in_the_data_is_a_diagnostic_of_its_own() {
    let error = share(&mut meal().runner(), "loaves: \"é\" guests: true").unwrap_err();
    assert_eq!(places(&error), [("supper.blok", 1, 9), ("supper.blok", 1, 21)]);
    for found in error.diagnostics() {
        assert_eq!((&*found.input.as_ref().unwrap().file, &*found.labels[1].file), ("supper.blok", "meal.ocs"));
    }
}

#[test]
fn a_run_time_error_names_the_source_and_the_input() {
    let error = share(&mut meal().runner(), "loaves: 1 guests: 0").unwrap_err();
    let found = &error.diagnostics()[0];
    assert_eq!((&*found.labels[0].file, found.labels[0].line), ("transformer.oct", 3));
    assert_eq!(found.input.as_ref().unwrap().to_string(), "supper.blok");
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.to_string().contains("${loaves / guests}"), "{boxed}");
}

#[test]
fn warnings_come_with_the_program() {
    assert_eq!(meal().warnings(), []);
    let program = Program::from_transformer(&format!("{TRANSFORMER}\nout << root.fish"), SCHEMA).unwrap();
    let warnings: Vec<_> = program.warnings().iter().map(|found| (found.severity, found.labels[0].line)).collect();
    assert_eq!(warnings, [(Severity::Warning, 4)]);
}

#[test]
fn a_schema_alone_checks_inputs_and_makes_no_outputs() {
    let mut runner = Program::from_schema(&Schema::parse(SCHEMA).unwrap()).unwrap().runner();
    assert_eq!(runner.render(Input::new("loaves: 1 guests: 0", Format::Blok)).unwrap().iter().count(), 0);
    assert_eq!(message(&share(&mut runner, "loaves: 1").unwrap_err()), "`root` needs the field `guests`");
}

#[test]
fn a_template_needs_a_name() {
    assert!(message(&Program::from_template("", "{{n}}", None).unwrap_err()).contains("needs the name"));
}
