//! The modules that `torok config --emit python` writes, run by Python; and configs through the library.

#![cfg(all(unix, feature = "config"))]

mod common;

use common::Sandbox;
use pretty_assertions::assert_eq;
use torok::config::{Config, Settings};
use torok::expr::Functions;
use torok::{Error, Options, Value};

/// Emits `c.yaml` as the module `built`, and runs `script` after importing its `construct`.
fn run_python(sandbox: &Sandbox, flags: &str, script: &str) -> String {
    sandbox.write("use.py", format!("from built import construct\n{script}"));
    sandbox.run(&format!("torok config c.yaml {flags} --emit python > built.py && python3 use.py")).succeeds().stdout
}

#[test]
fn singletons_are_shared_and_factories_are_fresh() {
    let config = "
.parts: [&one !singleton:object , &each !factory:object , &box [*each], &holder !factory:list [[*one, !singleton:object ]]]
.unused: !singleton:no.such:Thing
all: [*one, *one, *each, *each, *box, *box, *holder, *holder]";
    let script = "
a, b, c, d, e, f, g, h = construct()['all']
print(a is b, c is d, e[0] is f[0], g is h, g[0] is a, g[1] is h[1], construct()['all'][0] is a)";
    assert_eq!(
        run_python(&Sandbox::with(&[("c.yaml", config)]), "", script),
        "True False False False True True False\n"
    );
}

#[test]
fn a_lambda_builds_its_body_afresh_from_arguments_and_variables() {
    let config = "make: !lambda:tuple [[&s !singleton:object , *s, !var arg0, !var {name: unit, default: m}]]";
    let script = "
make = construct(unit='km')['make']
a, b = make(1), make(2, unit='mm')
print(a[0] is a[1], a[0] is b[0], a[2:], b[2:])";
    assert_eq!(run_python(&Sandbox::with(&[("c.yaml", config)]), "", script), "True False (1, 'km') (2, 'mm')\n");
}

#[test]
fn a_variable_comes_from_the_call_then_the_setting_then_the_default() {
    let config = "[!var a, !var {name: b, default: 2}, !var {name: c, default: !singleton:operator:truediv [1, 0]}]";
    let script = "print(construct(c=None), construct(a=5, b=6, c=7))";
    assert_eq!(run_python(&Sandbox::with(&[("c.yaml", config)]), "--set a=[1]", script), "[[1], 2, None] [5, 6, 7]\n");
}

#[test]
fn files_are_imported_once_with_their_search_path() {
    let config = "
- !factory:models/rotor.py:Rotor {blades: 3, submodule_searchpath: [models, common]}
- !factory:models/rotor.py:Rotor.small {submodule_searchpath: [models, common]}";
    let rotor = "
from .hub import HUB
from .alloy import ALLOY
class Rotor:
    def __init__(self, blades): self.text = f'{blades} {HUB} {ALLOY}'
    @classmethod
    def small(cls): return cls(2)";
    let files = [
        ("c.yaml", config),
        ("models/rotor.py", rotor),
        ("models/hub.py", "HUB = 'rigid'"),
        ("common/alloy.py", "ALLOY = 7075"),
    ];
    let script = "a, b = construct()\nprint(a.text, b.text, type(a) is type(b))";
    assert_eq!(run_python(&Sandbox::with(&files), "", script), "3 rigid 7075 2 rigid 7075 True\n");
}

/// Python is the oracle for the callables, and JSON for the generated literals.
#[test]
fn python_builds_what_torok_builds() {
    let config = r#"
strings: ["'); raise SystemExit #", "\"\"\" ' \\ \n \0 \u00a0 é \U0001F680", "{{ '{{x}}' }}", "1 + 1", None]
names: !singleton:dict {class: 1, "a b": 2, vars: &construct !singleton:abs [-1], again: *construct}
keys: {1: a, 2.5: b, no: c, ~: d}
calls:
"#
    .to_owned();
    let calls = [
        "round [0.5]",
        "round [2.675, 2]",
        "round [1250, -2]",
        "round {number: 7.5}",
        "pow [3, 200, -7]",
        "pow [2.0, 3]",
        "int ['-0x1f', 0]",
        "int [' 1_0 ']",
        "int ['zz', 36]",
        "int [true]",
        "float [' 2e3']",
        "abs [true]",
        "bool [{}]",
        "str [[1.0e+16, \"it's\", !tuple [~], {a: no}, \"\\x7f\\u200b\"]]",
        "len [{a: 1}]",
        "sum [[[1], [2]], []]",
        "sum {args: [[1, true]], kwargs: {start: 0.5}}",
        "max [[1, b], [1, c]]",
        "max {args: [[]], kwargs: {default: 4}}",
        "sorted [cab]",
        "list [!singleton:range [-3]]",
        "sorted {args: [[bb, a, cc, d]], kwargs: {key: !lambda:len [!var arg0], reverse: 1}}",
        "list [!singleton:range [9, -2, -5]]",
        "list [!singleton:zip [ab, {x: 1, y: 2, z: 3}]]",
        "dict [[ab, [1, 2], [1.0, 3]]]",
        "operator:floordiv [7.5, -2]",
        "operator:floordiv [1, 0.1]",
        "operator:mod [-7.5, 2]",
        "operator:mul [2, !tuple [1]]",
        "operator:mul [ab, -1]",
        "operator:getitem [größe, -2]",
        "operator:neg [true]",
        "math:log [8, 2]",
        "math:ceil [-0.5]",
        "os.path:join [a/, '', b]",
        "os.path:normpath [/../a//b/..]",
        "os.path:dirname [//a]",
        "os.path:basename [a/]",
    ];
    let config = calls.iter().fold(config, |config, call| format!("{config}- !singleton:{call}\n"));
    let sandbox = Sandbox::with(&[("c.yaml", &config)]);
    let parse = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    assert_eq!(
        parse(sandbox.run("torok config c.yaml").succeeds().stdout),
        parse(run_python(&sandbox, "", "import json\nprint(json.dumps(construct()))"))
    );
}

#[test]
fn a_host_adds_and_replaces_callables() {
    let functions = Functions::new()
        .with("abs", |_| Ok("replaced".into()))
        .with("site:label", |arguments| Ok(format!("{:?} {:?}", arguments.positional, arguments.keywords).into()))
        .with("site:broken", |_| Err(Error::new("no licence")));
    let mut options = Options::default();
    options.config = Settings::new().functions(functions);
    let build = |text| Config::from_text(text, &options).unwrap().build();
    assert_eq!(
        build("[!singleton:abs [1], !singleton:site:label {args: [1], kwargs: {k: no}}]").unwrap(),
        Value::from(vec!["replaced", r#"[Int(1)] [("k", Bool(false))]"#])
    );
    let error = build("\n- !singleton:site:broken").unwrap_err();
    let first = &error.diagnostics()[0];
    assert_eq!((first.message.as_str(), first.labels[0].line), ("`site:broken` failed: no licence", 2));
}

#[test]
fn the_layered_example_equals_the_plain_one() {
    let sandbox = Sandbox::with_examples();
    let both = "cd examples/channel && torok batch -t channel.oct -o ../../plain cases \
        && torok batch -t channel.oct -o ../../layered --format config -I layered/base layered/cases";
    sandbox.run(both).succeeds();
    assert_eq!(sandbox.tree("layered/water"), sandbox.tree("plain/water"));
    assert!(sandbox.read("layered/glycol/constant/transportProperties").contains("1.78e-5"));
}
