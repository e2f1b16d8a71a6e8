//! Completion, in text that is not finished.

use pretty_assertions::assert_eq;

use crate::{SCHEMA, canal, transformer};

fn offered(name: &str, text: &str) -> Vec<String> {
    let items = canal(&[]).type_in(name, text).ask("completion");
    items
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["label"].as_str().unwrap().to_owned())
        .collect()
}

#[track_caller]
fn starts(name: &str, text: &str, expected: &[&str]) {
    let labels = offered(name, text);
    assert_eq!(labels.iter().take(expected.len()).collect::<Vec<_>>(), expected, "{text}");
}

const REACH: [&str; 3] = ["length", "gate", "lined"];
const GATE: [&str; 3] = ["Open", "Sluice", "Weir"];

#[test]
fn fields_and_variants_in_a_transformer() {
    for (text, expected) in [
        ("out << reach.▮\nx = 1", REACH),
        ("out << reach[0].le▮ngth", REACH),
        ("out << |a ${reach.▮", REACH),
        ("out << |a ${reach.▮ b ${name}", REACH),
        ("out << join(\",\", for r in reach { r.▮", REACH),
        ("render ::reach.▮", REACH),
        ("render reach.gate.▮ |x", GATE),
        ("out << reach.gate.▮", GATE),
        ("in reach { require gate == \"▮\" \"no\" }", GATE),
        ("def f(r) = r.▮\nout << f(reach[0])", REACH),
    ] {
        assert_eq!(offered("a.oct", &transformer(text)), expected, "{text}");
    }
    starts("a.oct", &transformer("render ::reach |${▮"), &REACH);
    starts("a.oct", &transformer("in reach {\n  out << ▮"), &REACH);
    starts("a.oct", &transformer("out << reach[▮"), &REACH);
    starts("a.oct", &transformer("x = 1 + abs(reach[lined && ▮\ny = 2"), &REACH);
    starts("a.oct", &transformer("out << ::▮"), &["gate", "reach"]);
    starts(
        "a.oct",
        &transformer("def own(x) = x\nout << 1 + ▮"),
        &["name", "flow", "slope", "reach", "out", "own"],
    );
}

#[test]
fn functions_and_keywords() {
    let has = |name, text: &str, word: &str| offered(name, text).iter().any(|label| label == word);
    assert!(has("a.oct", &transformer("out << sq▮"), "sqrt"));
    assert!(has("a.oct", &transformer("out << name.▮"), "upper"));
    assert!(has("a.oct", &transformer("ren▮"), "render"));
    assert!(!has("a.oct", &transformer("out << ren▮"), "render"));
    assert!(has("a.tpl", "{{inc▮", "include"));
    assert_eq!(offered("a.oct", &transformer("-- a note.▮")), [""; 0]);
    assert_eq!(offered("a.tpl", "plain text.▮"), [""; 0]);
}

#[test]
fn names_in_a_template_that_names_no_schema() {
    starts("a.tpl", "{{for reach}}{{▮", &["length", "gate", "lined", "name"]);
    starts("a.tpl", "{{for r in reach}}\n{{r.▮\n{{end}}", &REACH);
    starts("a.tpl", "{{for reach}}{{.▮}}{{end}}", &["length"]);
    starts("a.tpl", "{{for reach}}{{loop.▮}}{{end}}", &["index", "length"]);
    starts("a.tpl", "{{if reach.gate.▮", &GATE);
}

#[test]
fn fields_and_variants_in_data() {
    for (text, expected) in [
        ("▮", &["name", "flow", "slope", "reach"][..]),
        ("name: \"a\"\nfl▮", &["flow", "slope", "reach"]),
        ("reach: { ▮", &REACH),
        ("reach: [{ gate: Open\n  ▮ }]", &["length", "lined"]),
        ("reach: { gate: ▮ }", &GATE),
        ("reach: { gate: Sluice { ▮", &["gap"]),
        ("reach: { lined: ▮", &["true", "false"]),
    ] {
        assert_eq!(offered("a.blok", text), expected, "{text}");
    }
}

#[test]
fn types_and_names_in_a_schema() {
    let types = ["float", "int", "string", "bool", "map of", "a", "b"];
    assert_eq!(offered("b.ocs", "block a {}\nunion b { X }\nblock c { d: ▮"), types);
    assert_eq!(offered("b.ocs", "block a {}\nunion b { X }\nblock c extends ▮"), ["a"]);
    starts("b.ocs", "block a {}\n▮", &["block", "union", "root"]);
    starts("b.ocs", "root { low: int; high: int } where low < ▮", &["low", "high"]);
    assert_eq!(offered("b.ocs", &SCHEMA.replace("gate: gate;", "gate: gate = ▮;")), GATE);
}

#[test]
fn units_have_the_dimension_that_is_due() {
    for (name, text, first, also) in [
        ("a.blok", "flow: 3 (▮".to_owned(), "L/s", "m^3/h"),
        ("a.blok", "reach: { gate: Weir 2 (f▮) }".to_owned(), "m", "furlong"),
        ("a.blok", "slope: 2 (▮)".to_owned(), "deg", "rad"),
        ("a.oct", transformer("out << flow + 2 (m^▮"), "L/s", "m^3/s"),
        ("a.oct", transformer("out << max(flow, 2 (▮))"), "L/s", "gal/min"),
        ("a.tpl", "{{convert[▮](flow)}}".to_owned(), "L/s", "L/min"),
    ] {
        let units = offered(name, &text);
        let has = |unit: &str| units.iter().any(|label| label == unit);
        assert!(
            units[0] == first && has(also) && !has("kg") && !has("percent"),
            "{text}: {units:?}"
        );
    }
    for (name, text) in
        [("b.ocs", "root { a: float (▮".to_owned()), ("a.oct", transformer("out << flow * 2 (▮"))]
    {
        assert!(
            ["kg", "m/s"].iter().all(|unit| offered(name, &text).contains(&unit.to_string())),
            "{text}"
        );
    }
}
