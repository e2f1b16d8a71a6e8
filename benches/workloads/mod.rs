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
