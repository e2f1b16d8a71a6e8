//! Each warning is given for its mistake, by both engines, and not for the rewrite that it names.
//! Each habit of another language gets help with torok's spelling.

use torok::{Diagnostic, Engine, Error, Format, Input, Options, Program, Runner};

const SCHEMA: &str = "block stage { n: int }
union feed { Off; Rate float (kg/s); Named string }
root {
  tilt: float (deg); phase: float (rad); loss: float (%); span: float (m); gap: float (mm)
  slack: float (mm)?; flow: float (m/s); time: float (s); tone: float (Hz); spin: float (rad/s)
  shaft: float (rpm); rate: float (1/min); hot: float (K); cold: float (K); rise: float (delta_K)
  load: float (N); rho: float (kg/m3); tank: float (L); count: int; steps: int*; mu: float?
  label: string; feed: feed; stage: stage; fine: bool; ports: map of int
}";
const TYPED_DATA: &str = r#"tilt: 3 (deg) phase: 1 (rad) loss: 5 (%) span: 2 (m) gap: 5 (mm)
flow: 2 (m/s) time: 3 (s) tone: 50 (Hz) spin: 9 (rad/s) shaft: 90 (rpm) rate: 7 (1/min)
hot: 300 (K) cold: 290 (K) rise: 4 (K) load: 1 (kN) rho: 1 (g/cm3) tank: 2 (L) count: 0
steps: [1, 2] label: "no" feed: Named "a" stage: { n: 1 } fine: false"#;
const SCHEMALESS_DATA: &str = r#"{"zero": 0.0, "restart": "Off", "width": "5 mm", "dt": "1.0d-3",
"tol": "1e-5", "low": "9", "high": "10", "speeds": [0.2, 0.4], "probes": [{"x": 1}], "name": "a",
"limits": {"a": 1}, "ymin": 1, "n": 2}"#;

#[derive(Clone, Copy)]
enum Kind {
    /// What follows `out <<` in a transformer.
    Value,
    Template,
    Schemaless,
}
use Kind::{Schemaless, Template, Value};

/// The name of a warning, a program that gets it, and one that does not.
#[rustfmt::skip]
const WARNINGS: &[(&str, Kind, &str, &str)] = &[
    ("number-as-angle", Value, "tilt + 2", "[tilt + 2 (deg), \"\", phase + 2, \"\", tilt > 0]"),
    ("number-as-angle", Value, "90 - tilt", "tilt < pi() / 2"),
    ("number-as-angle", Value, "tilt % 360", "tilt + atan(gap / span)"),
    ("number-as-angle", Value, "max(0, tilt)", "max(tilt, 0)"),
    ("number-as-angle", Value, "tilt <= count", "tilt <= (count) * 1 (deg)"),
    ("number-as-angle", Value, "loss > 3", "span * (1 - loss)"),
    ("angle-times-pi", Value, "sin(tilt * pi() / 180)", "sin(float(tilt) * pi() / 180)"),
    ("angle-times-pi", Value, "convert[rad/s](2 * pi() * shaft)", "convert[rad/s](shaft)"),
    ("unclear-unit", Value, "gap / flow", "convert[s](gap / flow)"),
    ("unclear-unit", Value, "format(\"%g\", 2 * (span * gap))", "[gap * gap, \"\", gap / time]"),
    ("unclear-unit", Value, "rho * tank", "load / (gap * gap)"),
    ("unclear-unit", Value, "10 (deg/s) * time", "convert[deg](10 (deg/s) * time)"),
    ("unclear-unit", Value, "span * tilt", "tilt / time"),
    ("unclear-unit", Value, "count * loss", "2 * loss"),
    ("unclear-unit", Value, "if fine { span } else { gap }", "if fine { span } else { 1 (m) }"),
    ("unclear-unit", Value, "max(2 (mm), span)", "max(span, 2 (mm))"),
    ("unclear-unit", Value, "min(slack, span)", "min(span, slack)"),
    ("unclear-unit", Value, "convert[s](round(gap / flow))", "gap / flow > 1 (s)"),
    ("unclear-unit", Value, "for x in [gap / flow] |${x};", "for x in [span / flow] |${x};"),
    ("turns-as-radians", Value, "convert[rad/s](tone)", "convert[rad/s](2 * pi() * tone)"),
    ("turns-as-radians", Value, "convert[rad/s](3 * tone)", "convert[rad/s]((3 * tone) * 1 (rev))"),
    ("turns-as-radians", Value, "convert[Hz](spin)", "convert[Hz](spin / (2 * pi()))"),
    ("turns-as-radians", Value, "spin > tone", "spin > tone * 1 (rev)"),
    ("turns-as-radians", Value, "convert[rad/s](rate)", "convert[rad/s](flow / span)"),
    ("temperature-difference", Value, "convert[degF](hot - cold)", "convert[degF](hot - rise)"),
    ("temperature-difference", Value, "hot - cold > 5 (degC)", "hot - cold > 5 (delta_degC)"),
    ("temperature-difference", Value, "convert[degC](abs(hot - cold) / 2)", "convert[degC](hot - 5 (K))"),
    ("temperature-difference", Value, "convert[degC](rise + cold)", "convert[degC](cold + rise)"),
    ("value-as-condition", Template, "{{if count}}a{{end}}", "{{if count != 0}}a{{end}}"),
    ("value-as-condition", Template, "{{if fine || !mu}}a{{end}}", "{{if fine || mu!?}}a{{end}}"),
    ("value-as-condition", Template, "{{if label}}a{{end}}", "{{if feed.Rate}}a{{end}}"),
    ("value-as-condition", Schemaless, "{{if len(speeds)}}a{{end}}", "{{if speeds}}a{{end}}"),
    ("value-as-condition", Schemaless, "{{if zero}}a{{end}}", "{{if zero? && n}}a{{end}}"),
    ("value-as-condition", Schemaless, "{{!restart}}", "{{!name}}"),
    ("number-as-text", Schemaless, "{{2 * width}}", "{{2 * to_s(width)}}{{\"0\" * n}}"),
    ("number-as-text", Schemaless, "{{dt * 2}}", "{{name * 2}}"),
    ("number-as-text", Schemaless, "{{low + high}}", "{{\"case\" + high}}"),
    ("number-as-text", Schemaless, "{{low < high}}", "{{float(low) < float(high)}}"),
    ("number-as-text", Schemaless, "{{tol == 1e-5}}", "{{tol == \"1e-5\"}}"),
    ("number-as-text", Schemaless, "{{max(low, name)}}", "{{max(speeds)}}"),
    ("foreign-syntax", Schemaless, "{%- for x in speeds %}", "{{raw}}{% if n %}{{endraw}}{%d%}"),
    ("foreign-syntax", Schemaless, "{# note #}", "${#list} #}"),
    ("foreign-syntax", Schemaless, "{{- n}}", "{{-n}}{{ - n}}"),
    ("foreign-syntax", Schemaless, "{{! note}}", "{{!note}}"),
    ("foreign-syntax", Schemaless, "{{name == None}}", "{{name!?}}"),
    ("foreign-syntax", Schemaless, "{{name == True}}", "{{name == true}}"),
    ("foreign-syntax", Schemaless, "{{speeds.length > 1}}", "{{limits.length > 1}}"),
    ("foreign-syntax", Schemaless, "{{name.upper ?? 1}}", "{{probes.max ?? 1}}"),
    ("foreign-syntax", Schemaless, "{{for speeds}}{{loop.index0 == 1}}{{end}}", "{{for speeds}}{{loop.index}}{{end}}"),
    ("value-after-comment", Schemaless, "{{-- note\nn}}", "{{-- a note\nover two lines}}{{n}}"),
    ("missing-key", Template, "{{join(\" \", ports[label])}}", "{{ports[label] ?? 0}}"),
    ("foreign-syntax", Value, "5--3", "5 - -3 -- 3 more"),
    ("unfilled-hole", Value, "|n={{ count }}", "|{{other}} {\\{count}}"),
    ("not-an-escape", Value, "|a\\tb", "|a\\\\tb"),
    ("not-an-escape", Value, "join(\"\\n\", steps)", "[\"C:\\new\", \"\\theta\"]"),
    ("key-as-element", Template, "{{for s: steps}}{{label}}{{s}}{{end}}", "{{for i: steps}}{{steps[i]}}{{end}}"),
    ("key-as-element", Schemaless, "{{for u: speeds}}{{u}}{{end}}", "{{for k: limits}}{{k}}{{end}}"),
    ("key-as-element", Schemaless, "{{for p: probes}}{{p}}{{end}}", "{{for i: probes}}{{i}}{{x}}{{end}}"),
    ("key-as-element", Schemaless, "{{for i: range(1, 3)}}{{i}}{{end}}", "{{for i: range(3)}}{{i}}{{end}}"),
    ("untested-optional", Value, "|mu=${mu};", "|mu=${mu ?? 1};"),
    ("never-equal", Value, "feed == \"Rate\"", "feed == \"Off\""),
    ("len-of-one", Value, "len(stage)", "len(steps)"),
    ("len-of-one", Value, "len(feed.Named)", "len(feed.Named.value)"),
    ("unseparated-numbers", Value, "|(${steps})", "|(${steps[0]} ${join(\"\", steps)})"),
    ("unseparated-numbers", Value, "for s in steps s * 2", "for s in steps |${s},"),
    ("misspelt-name", Schemaless, "{{for spedes}}a{{end}}", "{{for sides}}a{{end}}"),
    ("misspelt-name", Schemaless, "{{Width ?? 1}}", "{{xmin ?? 1}}"),
    ("precedence", Schemaless, "{{n == n == 2}}", "{{(n == n) == 2}}"),
];

/// A program that fails, and a part of the help that it gets.
#[rustfmt::skip]
const HINTS: &[(Kind, &str, &str)] = &[
    (Schemaless, "{{not n}}", "`!n`"),
    (Schemaless, "{{(n + 1) ** 2 / 3}}", "`pow(n + 1, 2) / 3`"),
    (Schemaless, "{{n // 2}}", "`floor(n / 2)`"),
    (Schemaless, "{{name ~ '_' ~ n}}", "`concat(name, \"_\", n)`"),
    (Schemaless, "{{x | default(1) | round}}", "`round(x ?? 1)`"),
    (Schemaless, "{{speeds | join(', ')}}", "`join(\", \", speeds)`"),
    (Schemaless, "{{1 not in speeds}}", "`!contains(speeds, 1)`"),
    (Schemaless, "{{if x is not defined or n > 1}}a{{end}}", "`x!? || n > 1`"),
    (Schemaless, "{{1 if n else 2}}", "`if n { 1 } else { 2 }`"),
    (Schemaless, "{{for k, v in limits.items()}}{{end}}", "`{{for k: limits}}`"),
    (Schemaless, "{{for i, u in enumerate(speeds)}}{{end}}", "`{{for i: speeds}}`"),
    (Schemaless, "{{speeds.0}}", "`speeds[0]`"),
    (Schemaless, "{{if n}}{{elif not x}}{{end}}", "`{{else if !x}}`"),
    (Schemaless, "{{set x = n ** 2}}", "`{{x = pow(n, 2)}}`"),
    (Schemaless, "{{length(speeds)}}", "`len(speeds)`"),
    (Schemaless, "{{log2(n)}}", "`log(n, 2)`"),
    (Schemaless, "{{erfc(n)}}", "lists the functions"),
    (Schemaless, "{{math.sqrt(n)}}", "`sqrt(n)`"),
    (Schemaless, "{{n:8.3f}}", "`format(\"%8.3f\", n)`"),
    (Schemaless, "{{if n > 1:}}a{{end}}", "write `n > 1`"),
    (Schemaless, "{{n -}}", "`{{n}}`"),
    (Schemaless, "{{speeds.length}}", "`len(speeds)`"),
    (Template, "{{format(\"{:.2e} {}\", span, count)}}", "`format(\"%.2e %s\", span, count)`"),
    (Template, "{{\"%d\" % count}}", "`format(\"%d\", count)`"),
    (Template, "{{fine == True}}", "`true`"),
    (Template, "{{2 * pi}}", "`pi()`"),
    (Value, "0 < count <= 1", "`0 < count && count <= 1`"),
    (Value, "\"T=\" + 5", "`concat(\"T=\", 5)`"),
    (Value, "not fine\nout << 1", "`!fine`"),
    (Value, "1\n// note", "`-- note`"),
    (Value, "1\nout += count", "`out << count`"),
    (Value, "if fine { |a } else { |b }", "takes the rest of its line"),
    (Value, r#""say \"hi\"""#, "`|say \"hi\"`"),
];

/// A schema, data for it, and a part of the only error.
#[rustfmt::skip]
const DATA_HINTS: &[(&str, &str, &str)] = &[
    ("block step {} root { all: [step] }", "", "`step*`"),
    ("root { t: float degC }", "", "`float (degC)`"),
    ("struct step { n: int }\nroot {}", "", "`block step { … }`"),
    ("union mode { On\nOff }\nroot {}", "", "end each variant with `;`"),
    ("block ramp {} union step { Ramp(ramp); }\nroot {}", "", "`Ramp ramp;`"),
    ("root { t: double }", "", "write `float`"),
    ("root { t: float (C) }", "t: 20 (degC)", "write `float (degC)`"),
    ("root { note: string? }", "note: null", "leave `note` out"),
    ("root { dt: float }", "dt: 1.0D-3", "`1.0e-3`"),
    ("union step { Hold float (h) } root { step: step }", "step: Hold: 2 (h)", "`Hold 2 (h)`"),
    ("root { name: string }", "\"name\": \"a\"", "write `name:`"),
    ("block a { n: int } root { a: a; k: int }", "a: { n: 1\nk: 2", "the closing `}` is missing"),
    ("root { v: float (m/s) }", "v: 3 (mpa)", "did you mean `mph`?"),
    ("root { k: float (W/(m*K)) }", "k: 3 (W/m.K)", "`W/(m*K)`"),
];

fn diagnostics(kind: Kind, text: &str, engine: Engine) -> Result<Vec<Diagnostic>, Error> {
    let typed = Input::new(TYPED_DATA, Format::Blok);
    let (program, input) = match kind {
        Value => {
            let transformer = format!("schema \"s\"\nout = file(\"o\")\nout << {text}\n");
            (Program::from_transformer(&transformer, SCHEMA)?, typed)
        }
        Template => (Program::from_template("o", text, Some(SCHEMA))?, typed),
        Schemaless => {
            (Program::from_template("o", text, None)?, Input::new(SCHEMALESS_DATA, Format::Json))
        }
    };
    let mut options = Options::default();
    options.engine = engine;
    let mut runner = Runner::new(&program, &options);
    Ok([program.warnings(), runner.render(input)?.warnings()].concat())
}

#[test]
fn a_mistake_gets_its_warning_and_its_rewrite_gets_none() {
    let mut wrong = Vec::new();
    for engine in [Engine::Vm, Engine::Interpreter] {
        for &(name, kind, mistaken, sound) in WARNINGS {
            for (text, expected) in [(mistaken, &[Some(name)][..]), (sound, &[])] {
                let found = diagnostics(kind, text, engine)
                    .unwrap_or_else(|error| error.diagnostics().to_vec());
                let names: Vec<_> = found.iter().map(|found| found.name).collect();
                if names != expected || found.iter().any(|found| found.help.is_none()) {
                    let shown: Vec<_> = found.iter().map(|found| &found.message).collect();
                    wrong.push(format!("{engine:?}: {text} gave {names:?}: {shown:?}"));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_habit_gets_its_own_text_rewritten() {
    let mut wrong = Vec::new();
    for &(kind, text, help) in HINTS {
        let error = diagnostics(kind, text, Engine::Vm).expect_err(text).to_string();
        if !error.contains(help) || error.contains("{{raw}}") {
            wrong.push(error);
        }
    }
    for &(schema, data, help) in DATA_HINTS {
        let program = Program::from_template("o", "", Some(schema));
        let input = Input::new(data, Format::Blok);
        let error =
            program.and_then(|program| program.runner().render(input).map(drop)).unwrap_err();
        if !error.to_string().contains(help) || error.diagnostics().len() > 1 {
            wrong.push(error.to_string());
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_manual_lists_every_warning() {
    let page = include_str!("../docs/warnings.md");
    let mut listed: Vec<&str> =
        page.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    let mut names = torok_vm::Warning::NAMES.to_vec();
    listed.sort_unstable();
    names.sort_unstable();
    assert_eq!(listed, names);
}
