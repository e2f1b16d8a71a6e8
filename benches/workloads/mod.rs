//! The benchmarks' programs, and seeded data for them. Each input comes as `.blok` and as JSON.

#![allow(dead_code, reason = "each benchmark uses a part of this")]

use fastrand::Rng;
use torok::Program;

pub(crate) const RECORDS_SCHEMA: &str = include_str!("records.ocs");
pub(crate) const RECORDS_TRANSFORMER: &str = include_str!("records.oct");
/// The same output as [`RECORDS_TRANSFORMER`].
pub(crate) const RECORDS_TEMPLATE: &str = include_str!("parts.txt.tpl");
/// The numbers of records in files of about 2 kB and 400 kB.
pub(crate) const SMALL: usize = 20;
pub(crate) const LARGE: usize = 4000;

pub(crate) struct Workload {
    pub name: &'static str,
    pub program: Program,
    pub blok: String,
    pub json: String,
}

/// The four workloads: small and large records, the OpenFOAM example, and a table of ints.
pub(crate) fn all() -> [Workload; 4] {
    let workload = |name, transformer, schema, (blok, json)| Workload {
        name,
        program: Program::from_transformer(transformer, schema).unwrap(),
        blok,
        json,
    };
    let channel_transformer = include_str!("../../examples/channel/channel.oct");
    let channel_schema = include_str!("../../examples/channel/channel.ocs");
    [
        workload("records, 2 kB", RECORDS_TRANSFORMER, RECORDS_SCHEMA, records(SMALL, 0)),
        workload("records, 400 kB", RECORDS_TRANSFORMER, RECORDS_SCHEMA, records(LARGE, 0)),
        workload("OpenFOAM case", channel_transformer, channel_schema, channel()),
        workload("100×100 ints", include_str!("table.oct"), include_str!("table.ocs"), table()),
    ]
}

pub(crate) fn records(count: usize, seed: u64) -> (String, String) {
    let mut rng = Rng::with_seed(seed);
    let mut blok = format!("title: \"assembly {seed}\"\n");
    let mut json = format!("{{\"title\":\"assembly {seed}\",\"parts\":[");
    for number in 0..count {
        let id = rng.u32(..100_000);
        let name = format!(
            "{}-{number}",
            ["bracket", "flange", "rib", "spacer", "gusset plate"][rng.usize(..5)]
        );
        let mut real = || format!("{:?}", f64::from(rng.u32(500..100_000)) / 1000.0);
        let mass = real();
        let first = real();
        let second = real();
        let (shape, json_shape) = match rng.u8(..3) {
            0 => ("Point".to_owned(), "\"Point\"".to_owned()),
            1 => (format!("Disc {first}"), format!("{{\"Disc\":{first}}}")),
            _ => (
                format!("Plate {{ width: {first} height: {second} }}"),
                format!("{{\"Plate\":{{\"width\":{first},\"height\":{second}}}}}"),
            ),
        };
        let holes: Vec<String> = (0..rng.usize(..6)).map(|_| rng.u32(2..400).to_string()).collect();
        let note =
            (rng.u8(..3) == 0).then(|| ["deburr all edges", "anodise", "spare"][rng.usize(..3)]);
        let (blok_note, json_note) = note
            .map(|note| (format!(" note: \"{note}\""), format!(",\"note\":\"{note}\"")))
            .unwrap_or_default();
        blok += &format!(
            "parts: {{ id: {id} name: \"{name}\" mass: {mass} shape: {shape} holes: \
             [{}]{blok_note} }}\n",
            holes.join(", ")
        );
        let comma = if number == 0 { "" } else { "," };
        json += &format!(
            "{comma}{{\"id\":{id},\"name\":\"{name}\",\"mass\":{mass},\"shape\":{json_shape},\"holes\":[{}]{json_note}}}",
            holes.join(",")
        );
    }
    (blok, json + "]}")
}

/// The peers know no units, so their JSON has bare numbers, and the `.blok` has the same numbers in
/// SI units.
fn channel() -> (String, String) {
    let blok =
        "geometry: { length: 0.1016 (m)  gap: 0.00635 (m)  cells_along: 80  cells_across: 20 }
fluid: { name: \"light gear oil\"  viscosity: 6.8e-5 (m^2/s) }
inlet: 0.03 (m/s)
floor: Fixed
ceiling: Moving 0.06 (m/s)
schedule: { duration: 2.0 (s)  step: 0.005 (s)  save_every: 1.0 (s) }
probe: [{ x: 0.0762 (m)  y: 0.0015 (m) }, { x: 0.0762 (m)  y: 0.0045 (m) }]
";
    let json = r#"{"geometry":{"length":0.1016,"gap":0.00635,"cells_along":80,"cells_across":20},
"fluid":{"name":"light gear oil","viscosity":6.8e-5},"inlet":0.03,"floor":"Fixed","ceiling":{"Moving":0.06},
"schedule":{"duration":2.0,"step":0.005,"save_every":1.0},"probe":[{"x":0.0762,"y":0.0015},{"x":0.0762,"y":0.0045}]}"#;
    (blok.to_owned(), json.to_owned())
}

fn table() -> (String, String) {
    let mut rng = Rng::with_seed(0);
    let rows: Vec<Vec<String>> =
        (0..100).map(|_| (0..100).map(|_| rng.u32(..10_000).to_string()).collect()).collect();
    let json: Vec<String> =
        rows.iter().map(|row| format!("{{\"cells\":[{}]}}", row.join(","))).collect();
    (
        rows.iter().map(|row| format!("rows: {{ cells: [{}] }}\n", row.join(", "))).collect(),
        format!("{{\"rows\":[{}]}}", json.join(",")),
    )
}

/// A transformer of about 15 kB with 172 rules, and its schema.
pub(crate) fn long_transformer() -> (String, String) {
    let (mut schema, mut root, mut transformer) =
        (String::new(), String::new(), "schema \"long.ocs\"\nout = file(\"deck\")\n".to_owned());
    for n in 0..43 {
        schema += &format!(
            "union mode{n} {{ Off; Level float; }}\nblock unit{n} {{ name: string; limit: int?; \
             mode: mode{n}; port: int*; }}\n"
        );
        root += &format!(" unit{n}: unit{n}*;");
        transformer += &format!(
            "-- Unit {n}.\nrender ::mode{n}.Off   |OFF\nrender ::mode{n}.Level |LEVEL ${{value}}\n\
             render ::unit{n}\n  |UNIT_{n}_NAME = ${{name}}\n  |UNIT_{n}_MODE = ${{mode}}\n  |UNIT_{n}_PORTS = ( ${{join(\", \", port)}} )\n\
             render ::unit{n}[limit?]\n  |UNIT_{n}_NAME = ${{name}}\n  |UNIT_{n}_LIMIT = ${{limit}}\n\
             out << if unit{n}? {{ vjoin(unit{n}) }} else {{ \"% no unit {n} in this case\" }}\n\n"
        );
    }
    (transformer, format!("{schema}root {{{root} }}\n"))
}

/// A transformer with `::type` selectors, and a schema 40 levels deep that uses each block twice.
pub(crate) fn deep_transformer() -> (String, String) {
    let levels = (1..=40)
        .map(|n| format!("block level{n} {{ left: level{0}?; right: level{0}?; }}\n", n - 1));
    let rules = (1..=40).map(|n| format!("render ::level{n} |(${{left}} ${{right}})\n"));
    (
        format!(
            "schema \"deep.ocs\"\nrender ::level0 |${{n}}\n{}render ::level0[n > 1] |big\n\
             out = file(\"tree\")\nout << top\nout << join(\",\", ::level0.n)\n",
            rules.collect::<String>()
        ),
        format!(
            "block level0 {{ n: int; }}\n{}root {{ top: level40; }}\n",
            levels.collect::<String>()
        ),
    )
}

const MESH_SCHEMA: &str = include_str!("mesh.ocs");
const MESH_TEMPLATE: &str = include_str!("mesh.inp.tpl");

/// The mesh's template and schema, with each coordinate in place of the `@` in `printed`, and held
/// in `unit`.
pub(crate) fn mesh_program(printed: &str, unit: &str) -> [String; 2] {
    let print = |text: String, axis: &str| {
        text.replace(&format!("{{{{{axis}}}}}"), &format!("{{{{{}}}}}", printed.replace('@', axis)))
    };
    [
        ["x", "y", "z"].into_iter().fold(MESH_TEMPLATE.to_owned(), print),
        MESH_SCHEMA.replace("float", &format!("float {unit}")),
    ]
}

/// A mesh of about 1 MB as Python's `json` saves it, perhaps with `indent=2`: 8,000 nodes of three
/// full-precision floats, each followed by `unit` if that is given, and 4,000 cells of eight ints.
pub(crate) fn mesh(seed: u64, is_indented: bool, unit: Option<&str>) -> String {
    let mut rng = Rng::with_seed(seed);
    let group = |depth: usize, [open, close]: [char; 2], members: Vec<String>| {
        let line = |depth: usize| {
            if is_indented { format!("\n{}", "  ".repeat(depth)) } else { String::new() }
        };
        let separator = if is_indented { format!(",{}", line(depth + 1)) } else { ", ".to_owned() };
        format!("{open}{}{}{}{close}", line(depth + 1), members.join(&separator), line(depth))
    };
    let node = |id: usize| {
        let coordinates = ["x", "y", "z"].map(|axis| {
            // Sizes vary, and one in fifty is so small that Python writes an exponent.
            let value =
                (rng.f64() - 0.5) * 10f64.powi(if rng.u8(..50) == 0 { -5 } else { rng.i32(0..4) });
            let text = python_float(value);
            unit.map_or(format!("\"{axis}\": {text}"), |unit| {
                format!("\"{axis}\": \"{text} {unit}\"")
            })
        });
        group(2, ['{', '}'], [format!("\"id\": {id}")].into_iter().chain(coordinates).collect())
    };
    let nodes = group(1, ['[', ']'], (1..=8000).map(node).collect());
    let cell = |id: usize| {
        let corners = group(3, ['[', ']'], (0..8).map(|_| rng.u32(1..=8000).to_string()).collect());
        group(2, ['{', '}'], vec![format!("\"id\": {id}"), format!("\"nodes\": {corners}")])
    };
    let cells = group(1, ['[', ']'], (1..=4000).map(cell).collect());
    group(0, ['{', '}'], vec![format!("\"nodes\": {nodes}"), format!("\"cells\": {cells}")])
}

fn python_float(value: f64) -> String {
    match format!("{value:?}").split_once("e-") {
        Some((digits, power)) => format!("{digits}e-{power:0>2}"),
        None => format!("{value:?}"),
    }
}
