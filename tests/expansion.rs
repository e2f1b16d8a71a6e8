//! Chains of functions and files that double at each level are refused, or stay small.

#![cfg(unix)]

mod common;

use common::Sandbox;

const LEVELS: usize = 60;

/// The cap on processor time turns a runaway into a failure.
const CONFINED: &str = "ulimit -v 4000000; ulimit -t 120";

/// A sandbox with the files `0.SUFFIX` to `60.SUFFIX`, each of which names the next twice.
fn chain(suffix: &str, line: fn(usize) -> String, last: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("d.json", "{}")]);
    for level in 0..LEVELS {
        sandbox.write(&format!("{level}.{suffix}"), line(level + 1).repeat(2));
    }
    sandbox.write(&format!("{LEVELS}.{suffix}"), last);
    sandbox
}

#[test]
fn functions_that_double_are_refused() {
    let defs = (1..LEVELS).map(|n| format!("{{{{def f{n}(x) = f{0}(x) + f{0}(x)}}}}\n", n - 1));
    let text = format!("{{{{def f0(x) = x}}}}\n{}{{{{f59(n)}}}}", defs.collect::<String>());
    let sandbox = Sandbox::with(&[("a.tpl", &text)]);
    let ran = sandbox.run(&format!("{CONFINED}; torok check a.tpl")).fails_with(&["too large"]);
    assert!(ran.stderr.len() < 5000, "{}", ran.stderr);
}

#[test]
fn an_argument_that_is_used_twice_is_computed_once() {
    let call = format!("{}n{}", "twice(".repeat(LEVELS), ")".repeat(LEVELS));
    let text = format!("{{{{def twice(x) = x + x}}}}{{{{{call}}}}}");
    let sandbox = Sandbox::with(&[("a.tpl", &text), ("d.json", r#"{"n": 1}"#)]);
    for engine in ["vm", "interp"] {
        let command = format!("{CONFINED}; torok build -t a.tpl --stdout --engine {engine} d.json");
        assert_eq!(sandbox.run(&command).succeeds().stdout, (1u64 << LEVELS).to_string());
    }
}

#[test]
fn includes_that_double_are_refused() {
    let sandbox = chain("tpl", |next| format!("{{{{include \"{next}.tpl\"}}}}"), "{{n}}");
    let ran = sandbox.run(&format!("{CONFINED}; torok check 0.tpl")).fails_with(&["too large"]);
    assert!(ran.stderr.len() < 5000, "{}", ran.stderr);
}

#[test]
fn a_library_that_is_imported_again_is_read_once() {
    let sandbox = chain("oct", |next| format!("import \"{next}.oct\"\n"), "deepest = 7");
    sandbox.write("a.tpl", "{{import \"0.oct\"}}{{deepest}}");
    let ran = sandbox.run(&format!("{CONFINED}; torok build -t a.tpl --stdout d.json")).succeeds();
    assert_eq!(ran.stdout, "7");
}

#[test]
fn a_schema_that_is_imported_again_is_read_once() {
    let last = "block leaf { n: int = 7 }";
    let sandbox = chain("ocs", |next| format!("import \"{next}.ocs\"\n"), last);
    sandbox.write("s.ocs", "import \"0.ocs\"\nroot { leaf: leaf = {} }");
    let command = format!("{CONFINED}; torok eval leaf.n --schema s.ocs --data d.json");
    assert_eq!(sandbox.run(&command).succeeds().stdout, "7\n");
}

#[test]
fn defaults_that_double_are_refused() {
    let blocks =
        (1..LEVELS).map(|n| format!("block b{n} {{ l: b{0} = {{}}; r: b{0} = {{}} }}\n", n - 1));
    let schema = format!(
        "block b0 {{ n: int = 1 }}\n{}root {{ top: b59 = {{}} }}",
        blocks.collect::<String>()
    );
    let sandbox = Sandbox::with(&[("s.ocs", &schema)]);
    sandbox.run(&format!("{CONFINED}; torok check s.ocs")).fails_with(&["default", "s.ocs:"]);
}

#[test]
fn half_a_million_keys_can_be_sorted_and_grouped() {
    let items = "range(500000)";
    let key = "value * 7919 % 500009";
    let lengths = format!(
        "[len(sort_by({items}, {key})), len(group_by({items}, {key})), len(unique({items}))]"
    );
    let ran = Sandbox::new().run(&format!("{CONFINED}; torok eval '{lengths}'")).succeeds();
    assert_eq!(ran.stdout, "[500000,500000,500000]\n");
}
