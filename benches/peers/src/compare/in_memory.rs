//! One thread, no files. Every rival reuses its output buffer, and all are checked to give the same
//! bytes.

use std::hint::black_box;

use askama::Template;
use peers::{Channel, Real, Records, Table};
use torok::{Engine, Format, Input, Options, Program, Runner};

use crate::timing::{Work, beside, race, table, time};
use crate::workloads::{self, Workload};

/// tera and minijinja, with one template each.
struct Dynamic {
    tera: tera::Tera,
    jinja: minijinja::Environment<'static>,
}

impl Dynamic {
    fn new([for_tera, for_jinja]: [&'static str; 2]) -> Self {
        let mut tera = tera::Tera::new();
        let mut jinja = minijinja::Environment::new();
        tera.register_filter("real", |x: f64, _: tera::Kwargs, _: &tera::State| {
            Real(x).to_string()
        });
        tera.add_raw_template("main", for_tera).unwrap();
        jinja.add_filter("real", |x: f64| Real(x).to_string());
        let mut syntax = minijinja::syntax::SyntaxConfig::builder();
        jinja.set_syntax(syntax.keep_trailing_newline(true).build().unwrap());
        jinja.add_template("main", for_jinja).unwrap();
        Self { tera, jinja }
    }

    fn tera_data(json: &str) -> tera::Context {
        tera::Context::from_serialize(&serde_json::from_str::<serde_json::Value>(json).unwrap())
            .unwrap()
    }

    fn tera(&self, data: &tera::Context, out: &mut Vec<u8>) {
        out.clear();
        self.tera.render_to("main", data, out).unwrap();
    }

    fn jinja(&self, data: &minijinja::Value, out: &mut Vec<u8>) {
        out.clear();
        self.jinja.get_template("main").unwrap().render_captured_to(data, out).unwrap();
    }
}

const RECORDS: [&str; 2] =
    [include_str!("../../templates/records.tera"), include_str!("../../templates/records.jinja")];
const CHANNEL: [&str; 2] = [include_str!("../../templates/channel.jinja"); 2];
const TABLE: [&str; 2] =
    [include_str!("../../templates/table.tera"), include_str!("../../templates/table.jinja")];

fn runner(program: &Program, engine: Engine) -> Runner {
    let mut options = Options::default();
    options.engine = engine;
    Runner::new(program, &options)
}

fn text(runner: &mut Runner, input: Input<'_>) -> String {
    runner
        .render(input)
        .unwrap()
        .iter()
        .map(|output| str::from_utf8(output.bytes()).unwrap())
        .collect()
}

fn text_to_text<'w>(program: &Program, input: Input<'w>) -> Work<'w> {
    let mut runner = program.runner();
    Box::new(move || _ = black_box(runner.render(black_box(input)).unwrap()))
}

fn render_only<'w>(runner: &'w mut Runner, input: Input<'w>) -> Work<'w> {
    let mut loaded = runner.load(input).unwrap();
    Box::new(move || _ = black_box(loaded.render().unwrap()))
}

/// Runs `render` once to check its bytes, and gives it back for timing.
fn checked<'w, B: Default + AsRef<[u8]> + 'w>(
    expected: &str,
    mut render: impl FnMut(&mut B) + 'w,
) -> Work<'w> {
    let mut out = B::default();
    render(&mut out);
    assert_eq!(String::from_utf8_lossy(out.as_ref()), expected);
    Box::new(move || render(black_box(&mut out)))
}

fn askama(template: &impl Template, out: &mut String) {
    out.clear();
    template.render_into(out).unwrap();
}

/// One workload's rows of the two tables.
fn rows<'j, T: Template + serde::Deserialize<'j>>(
    workload: &'j Workload,
    templates: [&'static str; 2],
    has_units: bool,
) -> [Vec<String>; 2] {
    let Workload { name, program, blok, json } = workload;
    let input = Input::new(blok, Format::Blok);
    let dynamic = Dynamic::new(templates);
    let mut vm = runner(program, Engine::Vm);
    let mut interpreter = runner(program, Engine::Interpreter);
    let expected = text(&mut vm, input);
    assert_eq!(text(&mut interpreter, input), expected);

    let typed = serde_json::from_str::<T>(json).unwrap();
    let for_tera = Dynamic::tera_data(json);
    let for_jinja = serde_json::from_str(json).unwrap();
    let [ours, others @ ..] = race([
        render_only(&mut vm, input),
        render_only(&mut interpreter, input),
        checked(&expected, |out| askama(black_box(&typed), out)),
        checked(&expected, |out| dynamic.tera(&for_tera, out)),
        checked(&expected, |out| dynamic.jinja(&for_jinja, out)),
    ]);
    let rendering = [(*name).to_owned(), time(ours)]
        .into_iter()
        .chain(others.map(|other| beside(other, ours)))
        .collect();

    // torok's JSON needs the units that the peer's lacks.
    let with_units = has_units.then(|| add_units(json));
    let as_json = Input::new(with_units.as_ref().unwrap_or(json), Format::Json);
    assert_eq!(text(&mut vm, as_json), expected);
    let [from_blok, from_json, native] = race([
        text_to_text(program, input),
        text_to_text(program, as_json),
        checked(&expected, |out| askama(&serde_json::from_str::<T>(black_box(json)).unwrap(), out)),
    ]);
    let ours = |seconds: f64| format!("{} ({:.2}× as fast)", time(seconds), native / seconds);
    [
        rendering,
        vec![
            (*name).to_owned(),
            time(native),
            ours(from_json),
            format!("{:.0}", json.len() as f64 / from_json / 1e6),
            time(from_blok),
        ],
    ]
}

fn add_units(json: &str) -> String {
    fn visit(key: &str, value: &mut serde_json::Value) {
        let unit = match key {
            "viscosity" => "m^2/s",
            "inlet" | "Moving" => "m/s",
            "duration" | "step" | "save_every" => "s",
            _ => "m",
        };
        match value {
            serde_json::Value::Object(entries) => {
                entries.iter_mut().for_each(|(key, value)| visit(key, value))
            }
            serde_json::Value::Array(items) => items.iter_mut().for_each(|item| visit(key, item)),
            _ if value.is_f64() => *value = format!("{value} {unit}").into(),
            _ => {}
        }
    }
    let mut tree = serde_json::from_str(json).unwrap();
    visit("", &mut tree);
    tree.to_string()
}

pub fn engines() {
    let [small, large, channel, ints] = &workloads::all();
    let all = [
        rows::<Records<'_>>(small, RECORDS, false),
        rows::<Records<'_>>(large, RECORDS, false),
        rows::<Channel<'_>>(channel, CHANNEL, true),
        rows::<Table>(ints, TABLE, false),
    ];
    let (rendering, both): (Vec<_>, Vec<_>) =
        all.into_iter().map(|[rendering, both]| (rendering, both)).unzip();
    table(
        "Render only",
        &["Workload", "VM", "interpreter", "askama", "tera", "minijinja"],
        &rendering,
    );
    table(
        "JSON to text",
        &["Workload", "serde_json + askama", "torok", "its MB/s", "torok, from `.blok`"],
        &both,
    );
}

pub fn templates() {
    let template =
        |schema| Program::from_template("parts.txt", workloads::RECORDS_TEMPLATE, schema).unwrap();
    let typed = template(Some(workloads::RECORDS_SCHEMA));
    let schemaless = template(None);
    let dynamic = Dynamic::new(RECORDS);
    let row = |Workload { name, program, json, .. }: &Workload| {
        let input = Input::new(json, Format::Json);
        let expected = text(&mut program.runner(), input);
        assert_eq!(
            [text(&mut typed.runner(), input), text(&mut schemaless.runner(), input)],
            [expected.as_str(); 2]
        );
        let [transformer, with_schema, without, tera, jinja] = race([
            text_to_text(program, input),
            text_to_text(&typed, input),
            text_to_text(&schemaless, input),
            checked(&expected, |out| dynamic.tera(&Dynamic::tera_data(json), out)),
            checked(&expected, |out| dynamic.jinja(&serde_json::from_str(json).unwrap(), out)),
        ]);
        vec![
            (*name).to_owned(),
            time(transformer),
            beside(with_schema, transformer),
            time(without),
            beside(tera, without),
            beside(jinja, without),
        ]
    };
    let headings = [
        "Workload",
        "transformer",
        "template with a schema",
        "template without",
        "tera",
        "minijinja",
    ];
    table(
        "Templates, JSON to text",
        &headings,
        &workloads::all()[..2].iter().map(row).collect::<Vec<_>>(),
    );
}

/// The records as PyYAML saves them.
pub fn yaml() {
    let row = |Workload { name, program, json, .. }: &Workload| {
        let tree: serde_json::Value = serde_json::from_str(json).unwrap();
        let yaml = serde_norway::to_string(&tree).unwrap();
        let input = Input::new(&yaml, Format::Yaml);
        let expected = text(&mut program.runner(), Input::new(json, Format::Json));
        assert_eq!(text(&mut program.runner(), input), expected);
        // An anchor is beyond the subset that torok reads without a tree.
        let anchored = yaml.replacen("title: ", "title: &title ", 1);
        let [ours, through_tree, saphyr, norway] = race([
            text_to_text(program, input),
            text_to_text(program, Input::new(&anchored, Format::Yaml)),
            checked(&expected, |out| {
                askama(&serde_saphyr::from_str::<Records<'_>>(&yaml).unwrap(), out)
            }),
            checked(&expected, |out| {
                let reader = serde_norway::Deserializer::from_str(&yaml);
                let records: Records<'_> =
                    serde_norway::with::singleton_map_recursive::deserialize(reader).unwrap();
                askama(&records, out)
            }),
        ]);
        let speed = format!("{:.0}", yaml.len() as f64 / ours / 1e6);
        let others = [through_tree, saphyr, norway].map(|other| beside(other, ours));
        [(*name).to_owned(), time(ours), speed].into_iter().chain(others).collect()
    };
    let headings = [
        "Workload",
        "torok",
        "its MB/s",
        "torok, with an anchor",
        "serde-saphyr + askama",
        "serde_norway + askama",
    ];
    let rows: Vec<_> = workloads::all()[..2].iter().map(row).collect();
    table("YAML to text", &headings, &rows);
}
