//! Each case of a random study is what `build` makes of the same data, written out as JSON.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use serde_json::{Value, json};
use torok::{Batch, Engine, Format, Input, Options, Program, Study, Table};

use crate::common::Sandbox;
use crate::listed;

const SCHEMA: &str = "union end { Open; Plug float (mm); Valve { size: int; shut: bool = false } }
block pipe { bore: float (mm) where value > 0 (mm); tag: string?; end: end = Open }
root { speed: float (m/s); steps: int = 3; pipe: pipe*; spare: pipe?; loss: map of float; note: string? }
where steps != 4 || speed > 1 (m/s)";

/// Its rules leave marks on the base's records, and which they leave depends on the case.
const TRANSFORMER: &str = r#"schema "s.ocs"
render ::pipe |p${bore}
render root[steps > 2]::pipe[bore * (1 (m/s)) > root.speed * 10 (mm)] |wide${bore}
render root[note?].pipe[bore > root.steps * 1 (mm)] |noted
file("o") << [join(" ", ::pipe), json(root)]
"#;

/// A column's header, the keys of its place in JSON, and cells with the JSON that they stand for.
type Column = (&'static str, &'static [&'static str], Vec<(&'static str, Value)>);

fn columns() -> Vec<Column> {
    let texts = || {
        let pairs = [
            ("a b", "a b"),
            ("=1", "=1"),
            ("'@x", "@x"),
            ("é,\"", "é,\""),
            ("12", "12"),
            ("\"\"", ""),
            ("x\ny", "x\ny"),
        ];
        pairs.map(|(cell, text)| (cell, json!(text))).to_vec()
    };
    let bores = || {
        vec![
            ("0.1", json!("0.1 in")),
            ("3 cm", json!("3 cm")),
            ("-1", json!("-1 in")),
            ("7 (mm)", json!("7 mm")),
        ]
    };
    let ends = vec![
        ("Open", json!("Open")),
        ("Plug 2 cm", json!({"Plug": "2 cm"})),
        ("Valve { size: 4 }", json!({"Valve": {"size": 4}})),
    ];
    vec![
        (
            "speed (km/h)",
            &["speed"],
            vec![("1.1", json!("1.1 km/h")), ("36", json!("36 km/h")), ("2 m/s", json!("2 m/s"))],
        ),
        (
            "steps",
            &["steps"],
            vec![
                ("1", json!(1)),
                ("4.0", json!(4)),
                ("9007199254740993", json!(9_007_199_254_740_993i64)),
            ],
        ),
        ("pipe[0].bore (in)", &["pipe", "0", "bore"], bores()),
        ("pipe[1].tag", &["pipe", "1", "tag"], texts()),
        ("pipe[1].end", &["pipe", "1", "end"], ends),
        ("spare.bore (in)", &["spare", "bore"], bores()),
        ("spare.end.Valve.size", &["spare", "end", "Valve", "size"], vec![("8", json!(8))]),
        ("loss.bend", &["loss", "bend"], vec![("1e-3", json!(1e-3)), ("-0.0", json!(-0.0))]),
        ("loss.inlet", &["loss", "inlet"], vec![("2", json!(2))]),
        ("note", &["note"], texts()),
    ]
}

fn base(rng: &mut Rng) -> Value {
    let mut base = json!({"pipe": [{"bore": "5 mm"}, {"bore": "2 cm", "end": {"Plug": "1 mm"}}, {"bore": "9 mm"}], "loss": {"inlet": 0.5}});
    if rng.u8(..4) > 0 {
        base["speed"] = json!("0.6 m/s");
    }
    if rng.bool() {
        base["spare"] = json!({"bore": if rng.u8(..4) == 0 { "0 mm" } else { "4 mm" }});
    }
    base
}

fn place<'v>(data: &'v mut Value, keys: &[&str]) -> &'v mut Value {
    keys.iter().fold(data, |owner, key| match key.parse::<usize>() {
        Ok(index) => &mut owner[index],
        Err(_) => &mut owner[*key],
    })
}

/// A table of `rows` rows, and the data of each.
fn table(rng: &mut Rng, base: &Value, rows: usize) -> (String, Vec<Value>) {
    let mut columns = columns();
    columns.retain(|(header, ..)| header.starts_with("speed") || rng.bool());
    rng.shuffle(&mut columns);
    let mut text =
        format!("case,{}\n", columns.iter().map(|column| column.0).collect::<Vec<_>>().join(","));
    let mut cases = Vec::new();
    for row in 0..rows {
        let mut data = base.clone();
        text += &format!("r{row}");
        for (_, keys, cells) in &columns {
            text.push(',');
            if rng.u8(..4) > 0 {
                let (cell, value) = rng.choice(cells).unwrap();
                text += &format!("\"{}\"", cell.replace('"', "\"\""));
                *place(&mut data, keys) = value.clone();
            }
        }
        text.push('\n');
        cases.push(data);
    }
    (text, cases)
}

#[test]
fn every_case_is_what_build_gives() {
    let program = Program::from_transformer(TRANSFORMER, SCHEMA).unwrap();
    let mut counts = [0, 0];
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let base = base(&mut rng);
        let (text, cases) = table(&mut rng, &base, 25);
        let sandbox = Sandbox::with(&[("base.json", &base.to_string())]);
        let study_of = |text: &str| {
            let table = Table::from_bytes("t.csv", text.as_bytes(), None, None).unwrap();
            Study::new().base(sandbox.path("base.json")).table(table)
        };
        let mut options = Options::default();
        options.engine = if seed % 4 == 0 { Engine::Interpreter } else { Engine::Vm };
        let sweep = |study, out| {
            Batch::sweep(&program, &options, study).write_to(sandbox.path(out)).run(|_| {}).unwrap()
        };
        sweep(study_of(&text), "out");
        let mut made = sandbox.tree("out");

        // The manifest, given back as the table, makes the same again.
        if let Some(manifest) = made.get("cases.csv") {
            assert_eq!(&listed(&program, study_of(manifest)), manifest, "seed {seed}");
            sweep(study_of(manifest), "again");
            assert_eq!(sandbox.tree("again"), made, "seed {seed}");
        }

        let mut runner = program.runner();
        for (row, data) in cases.iter().enumerate() {
            let json = data.to_string();
            let built = runner.render(Input::new(&json, Format::Json));
            let expected = built.ok().map(|outputs| {
                String::from_utf8_lossy(outputs.get("o").unwrap().bytes()).into_owned()
            });
            counts[usize::from(expected.is_some())] += 1;
            assert_eq!(
                made.remove(&format!("r{row}/o")),
                expected,
                "seed {seed}, row {row}:\n{text}\n{json}"
            );
        }
    }
    assert!(counts[0] > 100 && counts[1] > 400, "{counts:?} cases failed and rendered");
}
