//! The public API, as a host program uses it.

mod common;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use common::Sandbox;
use pretty_assertions::assert_eq;
use torok::convert::{Converter, Shape, Style};
use torok::expr::{Expr, Functions, Literal, Rewriter, Rewriting, Scope};
use torok::{Batch, Engine, Error, Event, Format, Input, Options, Program, Runner, Severity, Shard, Summary, Value};

const SCHEMA: &str = "root { loaves: int; guests: int; }";
const TRANSFORMER: &str = "schema \"meal.ocs\"\nout = file(\"share\")\nout << |each gets ${loaves / guests}";

fn meal() -> Program {
    Program::from_transformer(TRANSFORMER, SCHEMA).unwrap()
}

fn share(runner: &mut Runner, data: &str) -> Result<String, Error> {
    let outputs = runner.render(Input::new(data, Format::Blok).named("supper.blok"))?;
    assert_eq!(outputs.iter().count(), 1);
    Ok(String::from_utf8(outputs.get("share").unwrap().bytes().to_vec()).unwrap())
}

fn message(error: &Error) -> &str {
    &error.diagnostics()[0].message
}

/// Where each diagnostic points first.
fn places(error: &Error) -> Vec<(&str, usize, usize)> {
    error.diagnostics().iter().map(|found| &found.labels[0]).map(|at| (&*at.file, at.line, at.column)).collect()
}

#[test]
fn one_program_serves_many_threads() {
    fn shared<T: Send + Sync + 'static>(value: T) -> Arc<T> {
        Arc::new(value)
    }
    // An artifact parses its sources when the interpreter first asks, which the threads race to do.
    let program = shared(Program::from_bytes(&meal().to_bytes()).unwrap());
    let threads = [(2, Engine::Vm), (4, Engine::Interpreter), (6, Engine::Interpreter)].map(|(loaves, engine)| {
        let (program, mut options) = (program.clone(), Options::default());
        options.engine = engine;
        std::thread::spawn(move || share(&mut Runner::new(&program, options), &format!("loaves: {loaves} guests: 4")))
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
        let mut options = Options::default();
        options.engine = engine;
        let mut runner = Runner::new(&meal(), options);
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
        assert_eq!((found.input.as_deref(), &*found.labels[1].file), (Some("supper.blok"), "meal.ocs"));
    }
}

#[test]
fn a_run_time_error_names_the_source_and_the_input() {
    let error = share(&mut meal().runner(), "loaves: 1 guests: 0").unwrap_err();
    let found = &error.diagnostics()[0];
    assert_eq!((&*found.labels[0].file, found.labels[0].line), ("transformer.oct", 3));
    assert_eq!(found.input.as_deref(), Some("supper.blok"));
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

/// A hundred inputs, of which every tenth has no guests.
fn suppers() -> Sandbox {
    let sandbox = Sandbox::new();
    (0..100).for_each(|n| sandbox.write(&format!("in/{n:02}.blok"), format!("loaves: 6 guests: {}", n % 10)));
    sandbox
}

fn run(batch: Batch) -> (Summary, Vec<Event>) {
    let mut events = Vec::new();
    (batch.run(|event| events.push(event)).unwrap(), events)
}

#[test]
fn a_batch_reports_progress_and_failures_in_order() {
    let sandbox = suppers();
    let batch = Batch::new(&meal()).inputs([sandbox.path("in")]).write_to(sandbox.path("out"));
    let (summary, events) = run(batch.threads(NonZeroUsize::new(4).unwrap()));
    let (mut progress, mut failed) = (Vec::new(), Vec::new());
    for event in events {
        match event {
            Event::Progress { done, total, .. } => progress.push((done, total)),
            Event::Failure(error) => failed.push(error.diagnostics()[0].input.clone().unwrap()),
            other => panic!("{other:?}"),
        }
    }
    assert_eq!((summary.rendered, summary.failed), (90, 10));
    assert!(progress.is_sorted() && progress.last() == Some(&(100, Some(100))), "{progress:?}");
    let expected: Vec<_> = (0..10).map(|n| sandbox.path(&format!("in/{n}0.blok")).display().to_string()).collect();
    assert_eq!(failed, expected);
    assert_eq!((sandbox.tree("out").len(), &*sandbox.read("out/04/share")), (90, "each gets 1.5"));
}

#[test]
fn a_batch_with_no_folder_renders_its_shard_in_memory() {
    let sandbox = suppers();
    let (summary, _) = run(Batch::new(&meal()).inputs([sandbox.path("in")]).shard(Shard::new(1, 2).unwrap()));
    assert_eq!((summary.rendered, summary.failed, sandbox.tree(".").len()), (40, 10, 100));
}

#[test]
fn a_mismatch_in_a_batch_is_a_warning_event() {
    let sandbox = Sandbox::with(&[("p.conv", "nil"), ("d.trees", "nil\n3\n")]);
    let (summary, events) =
        run(Batch::single(&Program::open(sandbox.path("p.conv")).unwrap(), sandbox.path("d.trees")));
    let warnings: Vec<_> =
        events.iter().filter_map(|event| if let Event::Warning(found) = event { Some(found) } else { None }).collect();
    assert_eq!((summary.rendered, summary.failed, warnings.len()), (1, 0, 1));
    assert!(warnings[0].message.contains("Expected nil"), "{}", warnings[0]);
}

#[test]
fn a_batch_without_inputs_is_an_error_rather_than_an_event() {
    let sandbox = Sandbox::new();
    let error = Batch::new(&meal()).inputs([sandbox.path(".")]).run(|event| panic!("{event:?}")).unwrap_err();
    assert!(message(&error).contains("no input"), "{error}");
}

fn parse(text: &str) -> Expr {
    text.parse().unwrap()
}

#[test]
fn a_built_expression_equals_the_parsed_one() {
    let [a, b] = ["a", "b"].map(|name| move || Expr::var(name));
    for (built, text) in [
        ((a() + 1) * b() - 2.5, "(a + 1) * b - 2.5"),
        (-a() / (b() % 3), "-a / (b % 3)"),
        (a().lt(1) & !b() | a().gte(b()), "a < 1 && !b || a >= b"),
        (a().equals("yes").differs(b().lte(0)), "(a == \"yes\") != (b <= 0)"),
        (a().field("rows").at(0), "a.rows[0]"),
        (Expr::call("pow", [a(), 2.into()]), "a.pow(2)"),
    ] {
        assert_eq!(built, parse(text));
    }
    assert_ne!(a() - b(), parse("b - a"));
}

#[test]
fn an_expression_can_be_inspected_and_printed() {
    let expr = parse("depth * 2");
    let [variable, leaf] = &expr.args()[..] else { panic!("{expr}") };
    assert_eq!([expr.function(), variable.function(), leaf.function()], ["*", "?", "_"]);
    assert_eq!([expr.literal(), leaf.literal()], [None, Some(&Literal::Int(2))]);
    assert_eq!([format!("{expr}"), format!("{expr:?}")], ["(* (? :depth), 2)", "(* (? (_ :depth)), (_ 2))"]);
}

#[test]
fn printed_and_serialized_expressions_read_back() {
    let awkward = Expr::from(vec![Value::Null, "a \"b\",\n\\ (é)".into(), i64::MIN.into(), 1e-7.into(), 2.0.into()]);
    for expr in [parse("if a? { 5 (m/s) } else { for x in xs[n > 1] { x.y } }"), Expr::var("two words"), awkward] {
        assert_eq!(Expr::from_ast(&format!("{expr}")).unwrap(), expr);
        assert_eq!(Expr::from_ast(&format!("{expr:?}")).unwrap(), expr);
        assert_eq!(serde_json::from_str::<Expr>(&serde_json::to_string(&expr).unwrap()).unwrap(), expr);
    }
    assert!(serde_json::from_str::<Expr>("\"(+ 1,\"").is_err());
}

#[test]
fn a_compiled_expression_serves_many_scopes() {
    let compiled = parse("item * 2").compile().unwrap();
    let twice = |item: Value| compiled.eval(&Scope::new().with("item", item));
    assert_eq!(twice(21.into()).unwrap(), 42.into());
    assert_eq!(places(&twice(i64::MAX.into()).unwrap_err())[0].0, "<expression>");
    assert_eq!(twice("ha".into()).unwrap(), "haha".into());
}

#[test]
fn host_functions_add_to_the_table_and_replace_its_entries() {
    let functions = Functions::new()
        .with("backwards", |call| Ok(Value::List(call.positional.iter().rev().cloned().collect())))
        .with("+", |_| Ok("plus".into()));
    let (expr, scope) = (parse("backwards(n, 1 + 2, abs(-4))"), Scope::new().with("n", 7));
    assert_eq!(expr.apply(&functions, &scope).unwrap(), Value::List(vec![4.into(), "plus".into(), 7.into()]));
    assert!(message(&expr.eval(&scope).unwrap_err()).contains("backwards"));
}

#[test]
fn a_host_function_runs_only_when_reached_and_its_error_gets_a_place() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let functions = Functions::new().with("sensor", move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        Err(Error::new("the sensor is unplugged"))
    });
    let read = |live: bool| parse("live && sensor()").apply(&functions, &Scope::new().with("live", live));
    assert_eq!((read(false).unwrap(), calls.load(Ordering::Relaxed)), (false.into(), 0));
    let error = read(true).unwrap_err();
    assert!(message(&error).contains("the sensor is unplugged"), "{error}");
    assert_eq!((places(&error), calls.load(Ordering::Relaxed)), (vec![("<expression>", 1, 9)], 1));
}

fn name_of(variable: &Expr) -> String {
    match variable.args()[0].literal() {
        Some(Literal::Symbol(name)) => name.clone(),
        other => panic!("{other:?} is no name"),
    }
}

#[test]
fn a_rewriter_produces_a_value() {
    let number = |value: Option<&Value>| match value {
        Some(&Value::Int(n)) => Ok(n),
        _ => Err(Error::new("not an int")),
    };
    let calculator = Rewriter::new()
        .rule("_", |_, leaf| number(Some(&leaf.eval(&Scope::new())?)))
        .rule("?", |rewriting, variable| number(rewriting.scope().get(&name_of(variable))))
        .rule("+", |rewriting, sum| Ok(rewriting.apply_to_args(sum)?.iter().sum()))
        .rule("*", |rewriting, product| Ok(rewriting.apply_to_args(product)?.iter().product()));
    let calculate = |text: &str| calculator.rewrite(&parse(text), &Scope::new().with("n", 4));
    assert_eq!(calculate("(n + 1) * n").unwrap(), 20);
    assert_eq!(message(&calculate("1 + m").unwrap_err()), "not an int");
    assert_eq!(message(&calculate("n % 2").unwrap_err()), "there is no rule for `%`");
}

#[test]
fn a_rewriter_produces_source_text() {
    let to_postfix = Rewriter::new()
        .rule("_", |_, leaf| Ok(leaf.to_string()))
        .rule("?", |_, variable| Ok(format!("{} @", name_of(variable))))
        .otherwise(|rewriting, call| Ok(format!("{} {}", rewriting.apply_to_args(call)?.join(" "), call.function())));
    assert_eq!(to_postfix.rewrite(&parse("sqrt(w * 3) - h"), &Scope::new()).unwrap(), "w @ 3 * sqrt h @ -");
}

#[test]
fn a_rewriter_produces_another_tree() {
    let expand = Rewriter::new()
        .rule("square", |rewriting, call| rewriting.apply(&(call.args()[0].clone() * call.args()[0].clone())))
        .otherwise(|rewriting, node| Ok(node.with_args(rewriting.apply_to_args(node)?)));
    let expanded = expand.rewrite(&parse("square(square(2) + n)"), &Scope::new()).unwrap();
    assert_eq!(expanded, parse("(2 * 2 + n) * (2 * 2 + n)"));
    assert_eq!(expanded.fold(), parse("(4 + n) * (4 + n)"));
    assert_eq!(expanded.eval(&Scope::new().with("n", 1)).unwrap(), 25.into());
}

#[test]
fn rules_that_never_end_are_an_error() {
    let endless = Rewriter::new().otherwise(|rewriting: &Rewriting<'_, ()>, node| rewriting.apply(node));
    assert!(message(&endless.rewrite(&parse("1"), &Scope::new()).unwrap_err()).contains("without end"));
}

#[test]
fn a_converted_tree_has_shapes_atoms_and_errors() {
    let mut converter = Converter::new("[count, bool, nil, 3]", &[("count", "int")]).unwrap();
    let converted = converter.convert("[2, 1, 0, 4]").unwrap();
    assert_eq!((converted.root().shape(), converted.root().error()), (Shape::List, None));
    assert_eq!(
        converted.root().children().map(|node| (node.shape(), node.atom(), node.error())).collect::<Vec<_>>(),
        [
            (Shape::Number(2), Some("count"), None),
            (Shape::Bool(true), None, None),
            (Shape::Nil, None, None),
            (Shape::Number(4), None, Some("Expected 3")),
        ]
    );
    assert_eq!(converted.errors().collect::<Vec<_>>(), ["Expected 3"]);
    assert_eq!(converted.to_string(), r#"["count",true,nil,4]"#);
    let json: serde_json::Value = serde_json::from_str(&converted.to_json()).unwrap();
    assert_eq!(json["children"][3], serde_json::json!({"value": 4, "error": "Expected 3"}));
}

#[test]
fn a_converter_goes_on_after_a_syntax_error() {
    let mut converter = Converter::new("int[]", &[]).unwrap();
    assert!(message(&converter.convert("[1, <2").unwrap_err()).contains("Unexpected end of input"));
    assert_eq!(converter.convert("<5.nil>").unwrap().to_string(), "[5]");
}

#[test]
fn a_converter_needs_a_valid_pattern() {
    assert_eq!(places(&Converter::new("int", &[("unused", "<nil,")]).unwrap_err()), [("<atom unused>", 1, 5)]);
    assert_eq!(message(&Converter::from_program(&meal()).unwrap_err()), "this program is not a tree pattern");
}

#[test]
fn a_converter_streams_a_file_up_to_its_first_bad_line() {
    let sandbox = Sandbox::with(&[("d.trees", "2\n\n<1.nil>\n>\n3\n")]);
    let (mut text, mut mismatches) = (Vec::new(), Vec::new());
    let on_text = |more: &[u8]| {
        text.extend_from_slice(more);
        Ok::<(), Error>(())
    };
    let error = Converter::new("int", &[])
        .unwrap()
        .convert_file(sandbox.path("d.trees"), Style::Text, on_text, |found| mismatches.push(found))
        .unwrap_err();
    assert_eq!(String::from_utf8(text).unwrap(), "2\n<<nil.nil>.nil>\n");
    let [mismatch] = &mismatches[..] else { panic!("{mismatches:?}") };
    assert_eq!(mismatch.message, "Not a valid number");
    assert_eq!(mismatch.input, Some(format!("{}:3", sandbox.path("d.trees").display())));
    assert_eq!(places(&error)[0].1, 4);
}
