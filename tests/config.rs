//! The modules that `torok config --emit python` writes, run by Python; and configs through the
//! library.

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
    sandbox
        .run(&format!("torok config c.yaml {flags} --emit python > built.py && python3 use.py"))
        .succeeds()
        .stdout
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
    let config = "make: !lambda:tuple [[&s !singleton:object , *s, !var arg0, !var {name: unit, default: \
         m}]]";
    let script = "
make = construct(unit='km')['make']
a, b = make(1), make(2, unit='mm')
print(a[0] is a[1], a[0] is b[0], a[2:], b[2:])";
    assert_eq!(
        run_python(&Sandbox::with(&[("c.yaml", config)]), "", script),
        "True False (1, 'km') (2, 'mm')\n"
    );
}

#[test]
fn a_variable_comes_from_the_call_then_the_setting_then_the_default() {
    let config = "[!var a, !var {name: b, default: 2}, !var {name: c, default: \
         !singleton:operator:truediv [1, 0]}]";
    let script = "print(construct(c=None), construct(a=5, b=6, c=7))";
    assert_eq!(
        run_python(&Sandbox::with(&[("c.yaml", config)]), "--set a=[1]", script),
        "[[1], 2, None] [5, 6, 7]\n"
    );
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
        .with("site:label", |arguments| {
            Ok(format!("{:?} {:?}", arguments.positional, arguments.keywords).into())
        })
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
    assert_eq!(
        (first.message.as_str(), first.labels[0].line),
        ("`site:broken` failed: no licence", 2)
    );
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

#[test]
fn a_runner_never_uses_another_configs_template_of_the_same_name() {
    let sandbox = Sandbox::with(&[("a/base.yaml", "n: 1"), ("b/base.yaml", "n: 2")]);
    let program = torok::Program::from_template("out", "{{n}}", None).unwrap();
    let mut runner = program.runner();
    let mut render = |folder: &str| {
        let path = sandbox.path(&format!("{folder}/case.yaml"));
        let input = torok::Input::new("-- extends 'base.yaml'", torok::Format::Config);
        let outputs = runner.render(input.named(&path)).ok()?;
        outputs.iter().next().map(|output| output.bytes()[0])
    };
    let expected = [Some(b'1'), Some(b'1'), Some(b'2'), None, Some(b'1')];
    assert_eq!(["a", "a", "b", "c", "a"].map(&mut render), expected);
    sandbox.write("a/base.yaml", "n: 3");
    assert_eq!(render("a"), Some(b'3'));
}

#[test]
fn a_relative_module_is_imported_only_where_it_is_used() {
    let config = "
.spare: !factory:..nowhere:Thing []
plain: 1
make: !lambda:tuple [[!factory:.layers:Dense.of [3], !factory:.:top []]]";
    let sandbox = Sandbox::with(&[
        ("c.yaml", config),
        ("net/__init__.py", "def top(): return 'top'"),
        ("net/layers.py", "class Dense:\n    of = staticmethod(lambda n: n * 2)"),
    ]);
    assert_eq!(run_python(&sandbox, "", "print(construct()['plain'])"), "1\n");
    let in_package =
        "cp built.py net && python3 -c 'from net.built import *; print(construct()[\"make\"]())'";
    assert_eq!(sandbox.run(in_package).succeeds().stdout, "(6, 'top')\n");
}

#[test]
fn meta_gets_functions_that_build_its_arguments() {
    let config = "
.parts: [&one !singleton:object , &lazy !meta:dict
  {n: 1, one: *one, each: !factory:object , deep: [{v: !var v}], bad: !singleton:int [x]}]
all: [*lazy, *lazy, *one]";
    let script = "
a, b, one = construct(v=5)['all']
print(a is b, a['n'], a['one']() is a['one']() is one, a['each']() is a['each'](), a['deep'][0]['v']())
print(callable(a['bad']))";
    let sandbox = Sandbox::with(&[("c.yaml", config), ("unused.yaml", ".a: !meta:dict {}\nb: 1")]);
    assert_eq!(run_python(&sandbox, "", script), "True 1 True False 5\nTrue\n");
    sandbox.run("torok config c.yaml").fails_with(&["only Python can give `dict`", "c.yaml:2:"]);
    sandbox.run("torok config unused.yaml").succeeds();
}

/// Asserts that `config` builds to `expected`, both as JSON and through Python.
#[track_caller]
fn builds_both_ways(config: &str, expected: &str) {
    let sandbox = Sandbox::with(&[("c.yaml", config)]);
    let script = "import json; print(json.dumps(construct(), default=sorted))";
    let parse = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!(parse(&run_python(&sandbox, "", script)), parse(expected));
    assert_eq!(parse(&sandbox.run("torok config c.yaml").succeeds().stdout), parse(expected));
}

#[test]
fn keys_values_and_items_take_one_mapping() {
    builds_both_ways(
        "[!singleton:keys [&m {b: 1, a: [2]}], !factory:values [*m], !singleton:items [*m],
          !singleton:dict [!singleton:items [*m]], !singleton:len [!singleton:keys {mapping: *m}]]",
        r#"[["b", "a"], [1, [2]], [["b", 1], ["a", [2]]], {"b": 1, "a": [2]}, 2]"#,
    );
    let sandbox = Sandbox::with(&[("c.yaml", "!singleton:keys [[1]]")]);
    sandbox.run("torok config c.yaml").fails_with(&["it needs a mapping, not a list"]);
}

#[test]
fn singletons_of_one_identity_are_one_object() {
    builds_both_ways(
        "[!singleton:dict {identity: p, n: 1}, !singleton:dict {identity: p, n: 2},
          !singleton:list {args: [[3]], kwargs: {identity: 7}}, !factory:dict {identity: p, n: 4},
          !singleton:dict {identity: null, n: 5}, !singleton:dict {identity: null, n: 6}]",
        r#"[{"n": 1}, {"n": 1}, [3], {"n": 4}, {"n": 5}, {"n": 6}]"#,
    );
    let config = "[!singleton:object {identity: a}, !singleton:object {identity: a}, !singleton:object {identity: b}]";
    let script = "a, b, c = construct(); print(a is b, a is c)";
    assert_eq!(run_python(&Sandbox::with(&[("c.yaml", config)]), "", script), "True False\n");
}

#[test]
fn a_set_has_each_member_once() {
    let config =
        "- &s !!set {1, 2, 1.0, 2}\n- !!set\n  ? a\n  ? b\n- !!set {}\n- !singleton:len [*s]";
    builds_both_ways(config, r#"[[1, 2], ["a", "b"], [], 2]"#);
    let sandbox = Sandbox::with(&[
        ("c.yaml", config),
        ("list.yaml", "!!set [1]"),
        ("map.yaml", "!!set {a: 1}"),
    ]);
    assert_eq!(run_python(&sandbox, "", "print(construct()[::2])"), "[{1, 2}, set()]\n");
    sandbox.run("torok config list.yaml").fails_with(&["in braces"]);
    sandbox.run("torok config map.yaml").fails_with(&["has no value"]);
}
