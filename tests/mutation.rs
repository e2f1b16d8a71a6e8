//! Seeded mutants of valid sources and data: nothing panics, every error displays, and the VM and
//! the interpreter agree.
//!
//! `TOROK_MUTANTS=100000 cargo test --test mutation` tries more of each kind than usual.

mod common;

use std::fs;
use std::panic::{self, AssertUnwindSafe};

use common::{mutant_count, options, render, repository};
use fastrand::Rng;
use torok::convert::Converter;
use torok::expr::{Expr, Functions, Scope};
use torok::{Engine, Error, Format, Input, Program, Schema, Value};

const SCHEMA: &str = include_str!("fixtures/sources/ferry.ocs");
const TRANSFORMER: &str = include_str!("fixtures/sources/ferry.oct");
const BLOK: &str = include_str!("fixtures/sources/ferry.blok");

const TEMPLATE: &str = r#"{{ship.upper()}} has {{crew + 1}} aboard
{{for n: crossing}}
{{file "leg" + to_s(n)}}{{to}} {{if load.Cars > 9}}full{{else if stop}}{{join("/", stop)}}{{else}}{{.crew}}{{end}}{{end}}
{{for stop}}{{.}}{{if !loop.last}}, {{end}}{{end}}{{contains stop.Voe}}!{{end}}
{{end}}
{{raw}}{{ship}}{{endraw}} {{format("%5.1f", crew / 3)}} {{motto ?? "-"}}
"#;
const JSON: &str = r#"{"ship": "T\u00e9rn\n", "crew": 5, "motto": null, "crossing": [
  {"to": "Holm", "distance": "2.5e3 m", "load": {"Cars": 12}}, {"to": "Pier", "distance": "1 (km)", "load": "Foot"},
  {"to": "End", "distance": "14 km", "load": {"Freight": {"mass": "8 kg", "chilled": true}}, "stop": ["Ness", "Voe"]}]}"#;
const YAML: &str = "ship: &name Tern\ncrew: 5 # all told\nmotto: |\n  Slow\n  and sure\ncrossing:
  - &first {to: *name, distance: 2500 m, load: {Cars: 12}}
  - <<: *first
    to: 'End'
    stop: [Ness, \"Voe\"]\n";
const TOML: &str = "ship = 'Tern'\ncrew = 0x5 # all told\nmotto = \"\"\"\nSlow\"\"\"\n
[[crossing]]\nto = \"Holm\"\ndistance = \"2500 m\"\nload.Cars = 1_2\n
[[crossing]]\nto = \"End\"\ndistance = \"14 km\"\nstop = [\"Ness\", \"Voe\"]
load = { Freight = { mass = \"8 kg\", chilled = true } }\n";

const EXPRESSIONS: [&str; 5] = [
    "if n > 2 && !(x <= 0.5) { n * 3 % 4 - abs(-x) } else { pow(x, 2) / 7 }",
    r#"join("-", for e in xs[value > 1] { format("%03d", e + n) })"#,
    r#"(missing ?? word).replace("a", "bb").split("b")[-1] + word * 2"#,
    "sum(range(n)) + max(sorted(xs)) + len(word) + round(2 (km) / 50 (m))",
    r#"[json(xs), indent(2, word), xs[0] == 1, contains(word, "l"), xs?]"#,
];
const PATTERNS: [&str; 3] =
    ["(<int.bool>|[1,any,...]|nil)[]", "<chain.[int[],true|07]>", "[chain,...]|int"];
const ATOM: (&str, &str) = ("chain", "nil|<int.chain>");
const TREES: [&str; 4] = [
    "[<3.true>, nil, [1, @while, 2]]",
    "<<2.<0.nil>>.[[1,2],7]>",
    r#"{"left": null, "right": {"left": {"left": null, "right": null}, "right": null}}"#,
    "12",
];

/// What a mutation may insert, between blanks: every language's punctuation, and awkward values.
const PIECES: &str = "( ) [ ] { } {{ }} ${ < > << | || & * + - / % ? ?? ! . .. ... : :: ; , = == \" ' \\ # -- [-- --] @ \
    \n \r \t \0 é \u{2212} \u{201c} \u{feff} \u{1f6a2} 0 1 -1 0.5 1e308 1e-400 9223372036854775807 -9223372036854775808 \
    true null nil if else for in end root value render int (m) \\u \\ud800";

/// Cuts text into words and single other characters.
fn tokens(text: &str) -> Vec<&[u8]> {
    text.as_bytes()
        .chunk_by(|&a, &b| {
            a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric() || b & 0xC0 == 0x80
        })
        .collect()
}

fn mutate(original: &str, rng: &mut Rng) -> Vec<u8> {
    let (pieces, mut parts): (Vec<_>, _) =
        (PIECES.split(' ').map(str::as_bytes).collect(), tokens(original));
    for _ in 0..[1, 1, 2, 4][rng.usize(..4)] {
        let at = rng.usize(..parts.len());
        let other = rng.usize(..parts.len());
        let is_word = |part: &&[u8]| part.first().is_some_and(u8::is_ascii_alphanumeric);
        match rng.u8(..16) {
            0 => parts.truncate(at + 1),
            1 => parts.swap(at, other),
            2 => _ = parts.splice(at..at, parts[other..parts.len().min(other + 12)].to_vec()),
            3 | 4 => parts[at] = b"",
            5 | 6 => parts[at] = pieces[rng.usize(..pieces.len())],
            7..=9 => parts.insert(at, pieces[rng.usize(..pieces.len())]),
            // A word for a word often still parses, and so reaches the later stages.
            _ => {
                let words: Vec<usize> =
                    (0..parts.len()).filter(|&index| is_word(&parts[index])).collect();
                if let (Some(&to), Some(&from)) = (rng.choice(&words), rng.choice(&words)) {
                    parts[to] = parts[from];
                }
            }
        }
    }
    let mut bytes = parts.concat();
    if let Some(at) = rng.choice(0..bytes.len()).filter(|_| rng.u8(..20) == 0) {
        bytes[at] = rng.u8(..);
    }
    bytes
}

fn assert_displays(error: &Error) {
    assert!(!error.diagnostics().is_empty());
    for diagnostic in error.diagnostics() {
        assert!(
            !diagnostic.message.is_empty() && !diagnostic.message.contains("invalid bytecode"),
            "{error}"
        );
        assert!(
            diagnostic.labels.iter().all(|label| label.line > 0 && label.column > 0),
            "{error}"
        );
        assert!(
            diagnostic
                .to_string()
                .contains(diagnostic.message.split(char::is_control).next().unwrap()),
            "{error}"
        );
        assert!(!diagnostic.to_colored_string().is_empty());
    }
}

/// Gives `check` the originals, which it must accept, and then their mutants, of which it must
/// accept only some.
fn for_mutants(originals: &[&str], usual: u64, check: impl Fn(&[u8]) -> Result<(), Error>) {
    originals.iter().for_each(|original| check(original.as_bytes()).unwrap());
    let count = mutant_count(usual);
    let mut accepted = 0;
    let mut broken = Vec::new();
    for seed in 0..count {
        let mutant = mutate(originals[seed as usize % originals.len()], &mut Rng::with_seed(seed));
        match panic::catch_unwind(AssertUnwindSafe(|| {
            check(&mutant).inspect_err(assert_displays).is_ok()
        })) {
            Ok(is_accepted) => accepted += u64::from(is_accepted),
            Err(_) => {
                println!("seed {seed}: {:?}", String::from_utf8_lossy(&mutant));
                broken.push(seed);
            }
        }
    }
    assert!(broken.is_empty(), "these seeds fail: {broken:?}");
    assert!(
        accepted > count / 50 && accepted < count - count / 50,
        "{accepted} of {count} mutants are accepted"
    );
}

fn for_text_mutants(originals: &[&str], usual: u64, check: impl Fn(&str) -> Result<(), Error>) {
    for_mutants(originals, usual, |mutant| check(&String::from_utf8_lossy(mutant)));
}

/// Asserts that both engines give the same result or both fail.
fn agree<T: PartialEq + std::fmt::Debug>(
    run: impl Fn(Engine) -> Result<T, Error>,
) -> Result<(), Error> {
    let [vm, interpreter] =
        [Engine::Vm, Engine::Interpreter].map(|engine| run(engine).inspect_err(assert_displays));
    // The engines count intermediate strings differently, so they may part at the output limit.
    let is_at_limit = |result: &Result<T, Error>| {
        result.as_ref().is_err_and(|e| e.to_string().contains("--max-output"))
    };
    assert!(
        vm.as_ref().ok() == interpreter.as_ref().ok()
            || is_at_limit(&vm)
            || is_at_limit(&interpreter),
        "the VM: {vm:?}\nthe interpreter: {interpreter:?}"
    );
    vm.map(drop)
}

fn run(program: &Program, data: impl AsRef<[u8]>, format: Format) -> Result<(), Error> {
    agree(|engine| render(program, engine, Input::new(&data, format)))
}

#[test]
fn schemas() {
    for_text_mutants(&[SCHEMA], 3000, |text| {
        let schema = Schema::parse(text)?;
        assert!(schema.to_markdown().contains("## root"));
        let blank = schema.to_blank_data();
        run(&Program::from_template("out", "", Some(text)).unwrap(), blank, Format::Blok)
            .expect("a blank is valid");
        // A valid schema need not suit the transformer or the data.
        let used = Program::from_transformer(TRANSFORMER, text)
            .and_then(|program| run(&program, BLOK, Format::Blok));
        used.err().iter().for_each(assert_displays);
        Ok(())
    });
}

#[test]
fn transformers() {
    for_text_mutants(&[TRANSFORMER], 3000, |text| {
        run(&Program::from_transformer(text, SCHEMA)?, BLOK, Format::Blok)
    });
}

#[test]
fn a_transformer_with_units_and_many_files() {
    let [transformer, schema, data] = ["channel.oct", "channel.ocs", "cases/oil.blok"]
        .map(|name| fs::read_to_string(repository("examples/channel").join(name)).unwrap());
    for_text_mutants(&[&transformer], 500, |text| {
        run(&Program::from_transformer(text, &schema)?, &data, Format::Blok)
    });
}

#[test]
fn templates_with_a_schema() {
    for_text_mutants(&[TEMPLATE], 3000, |text| {
        run(&Program::from_template("t", text, Some(SCHEMA))?, BLOK, Format::Blok)
    });
}

#[test]
fn templates_without_a_schema() {
    for_text_mutants(&[TEMPLATE], 3000, |text| {
        run(&Program::from_template("t", text, None)?, JSON, Format::Json)
    });
}

#[test]
fn expressions() {
    let scope =
        Scope::new().with("n", 3).with("x", 1.5).with("word", "salt").with("xs", vec![1, 5, 2]);
    let scope = scope.with("missing", Value::Null);
    for_text_mutants(&EXPRESSIONS, 5000, |text| {
        let expr = Expr::parse(text)?;
        assert_eq!(Expr::from_ast(&expr.to_string()).unwrap(), expr);
        let compiled = expr.compile()?;
        agree(|engine| {
            if engine == Engine::Vm {
                compiled.eval(&scope)
            } else {
                expr.apply(&Functions::new(), &scope)
            }
        })
    });
}

fn convert(pattern: &str, trees: &[&str]) -> Result<(), Error> {
    agree(|engine| {
        let mut converter =
            Converter::new(&Program::from_pattern(pattern, &[ATOM])?, &options(engine))?;
        trees
            .iter()
            .map(|tree| Ok(converter.convert(tree)?.to_json()))
            .collect::<Result<Vec<_>, _>>()
    })
}

#[test]
fn patterns() {
    for_text_mutants(&PATTERNS, 3000, |pattern| convert(pattern, &TREES));
}

#[test]
fn trees() {
    for_text_mutants(&TREES, 2000, |tree| {
        PATTERNS.iter().try_for_each(|pattern| convert(pattern, &[tree]))
    });
}

/// Loads each mutant under the schema and, where the format allows, without one.
fn data(original: &str, format: Format) {
    let typed = Program::from_transformer(TRANSFORMER, SCHEMA).unwrap();
    for_mutants(&[original], 4000, |mutant| run(&typed, mutant, format));
    if format != Format::Blok {
        let schemaless = Program::from_template("t", "{{json(root)}}", None).unwrap();
        for_mutants(&[original], 4000, |mutant| run(&schemaless, mutant, format));
    }
}

#[test]
fn blok() {
    data(BLOK, Format::Blok);
}

#[test]
fn json() {
    data(JSON, Format::Json);
}

#[test]
fn yaml() {
    data(YAML, Format::Yaml);
}

#[test]
fn toml() {
    data(TOML, Format::Toml);
}
