//! Sweeps give what `build` gives, read real workbooks, and keep their samples and manifests.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod equivalence;
mod workbooks;

use torok::{Batch, Event, Options, Program, Sampling, Study, Table};

use common::{Sandbox, repository};

/// The manifest of `study`, followed by its errors.
fn listed(program: &Program, study: Study) -> String {
    let mut out = Vec::new();
    let mut errors = String::new();
    let result = Batch::sweep(program, &Options::default(), study).list(&mut out, |event| {
        if let Event::Failure(error) = event {
            errors += &format!("{error}\n");
        }
    });
    String::from_utf8(out).unwrap()
        + &errors
        + &result.err().map(|error| error.to_string()).unwrap_or_default()
}

fn frozen(name: &str) -> std::path::PathBuf {
    repository("tests/fixtures/manifest-1").join(name)
}

#[test]
fn a_seed_keeps_giving_the_same_samples() {
    let program = Program::from_template(
        "o",
        "",
        Some("root { a: float; b: float (m); c: float; d: int; e: string }"),
    )
    .unwrap();
    for (method, name) in [
        (Sampling::LatinHypercube, "lhs"),
        (Sampling::Sobol, "sobol"),
        (Sampling::Random, "random"),
    ] {
        let study = Study::new()
            .sample(method, 8)
            .seed(7)
            .vary("a", "uniform(-1, 3)")
            .vary("b", "loguniform(1, 1000) mm")
            .vary("c", "normal(10, 2)")
            .vary("d", "uniform(1, 4)")
            .vary("e", "choice(x, y)");
        let expected = std::fs::read_to_string(frozen(&format!("{name}.csv"))).unwrap();
        assert_eq!(listed(&program, study.clone()), expected);
        assert_ne!(listed(&program, study.seed(8)), expected);
    }
}

#[test]
fn a_frozen_manifest_makes_its_cases_again_and_guards_its_folder() {
    let program = Program::open(frozen("weir.tpl")).unwrap();
    let manifest = std::fs::read_to_string(frozen("cases.csv")).unwrap();
    let study = Study::new().table(Table::open(frozen("cases.csv"), None, None).unwrap());
    assert_eq!(listed(&program, study.clone()), manifest);

    let sandbox = Sandbox::with(&[("out/cases.csv", &manifest)]);
    let run = |study| {
        Batch::sweep(&program, &Options::default(), study).write_to(sandbox.path("out")).run(|_| {})
    };
    assert_eq!(run(study.clone()).unwrap().rendered, 2);
    assert_eq!(
        sandbox.read("out/-5deg/weir"),
        r#"{"head":0.025,"tilt":[1.0,-2.5],"bed":{"Dunes":3.0},"note":"=1+1, \"so\""}"#
    );
    assert_eq!(
        sandbox.read("out/0002/weir"),
        r#"{"head":1e-05,"tilt":[],"bed":"Flat","note":" "}"#
    );
    assert!(run(study.filter("case == 1")).unwrap_err().to_string().contains("lacks"));
}

#[test]
fn a_manifest_too_large_for_memory_is_whole_in_a_folder_and_in_an_archive() {
    let sandbox = Sandbox::with(&[("o.tpl", "{{file \"o\"}}{{n}}{{note}}{{end}}")]);
    let sweep = format!(
        "torok sweep -t o.tpl --grid n=1:5000:1 --grid note={} --shard 1/5000",
        "x".repeat(1000)
    );
    let commands = format!(
        "{sweep} --list > listed && {sweep} -o out && {sweep} -o out --check && cmp listed out/cases.csv \
         && {sweep} --archive - | tar xO cases.csv | cmp - listed && wc -l < listed"
    );
    assert_eq!(sandbox.run(&commands).succeeds().stdout, "5001\n");
}
