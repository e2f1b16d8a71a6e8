//! A warm `Runner` loads and renders `.blok` and JSON without allocating.

mod common;
#[path = "../benches/workloads/mod.rs"]
mod workloads;

use std::fs;

use common::{files_in, repository};
use torok::{Format, Input, Program, Runner};
use workloads::{LARGE, RECORDS_SCHEMA, RECORDS_TEMPLATE, RECORDS_TRANSFORMER, SMALL, records};

/// An arena keeps only its largest chunk when it is reset, so it takes a few passes to settle.
const WARMING_PASSES: usize = 3;

/// The allocations that this thread makes in one pass over `inputs`.
fn allocations(runner: &mut Runner, inputs: &[Input<'_>]) -> u64 {
    let pass = || {
        for &input in inputs {
            let outputs = runner.render(input).unwrap();
            assert!(outputs.iter().any(|output| !output.bytes().is_empty()));
        }
    };
    allocation_counter::measure(pass).count_total
}

fn warm_runner(program: &Program, inputs: &[Input<'_>]) -> Runner {
    let mut runner = program.runner();
    for _ in 0..WARMING_PASSES {
        allocations(&mut runner, inputs);
    }
    runner
}

fn warm_allocations(program: &Program, inputs: &[Input<'_>]) -> u64 {
    allocations(&mut warm_runner(program, inputs), inputs)
}

#[test]
fn the_counter_sees_a_cold_runner_allocate() {
    let program = Program::from_transformer(RECORDS_TRANSFORMER, RECORDS_SCHEMA).unwrap();
    let (blok, _) = records(SMALL, 0);
    assert!(allocations(&mut program.runner(), &[Input::new(&blok, Format::Blok)]) > 0);
}

#[test]
fn the_channel_example_with_its_unit_conversions() {
    let program = Program::open(repository("examples/channel/channel.oct")).unwrap();
    let cases: Vec<_> = files_in("examples/channel/cases", ".blok")
        .iter()
        .map(|path| fs::read(path).unwrap())
        .collect();
    let inputs: Vec<_> = cases.iter().map(|case| Input::new(case, Format::Blok)).collect();
    assert_eq!(warm_allocations(&program, &inputs), 0);
}

#[test]
fn json_with_quantities_in_other_units() {
    let program = Program::open(repository("examples/pumps/pump.oct")).unwrap();
    let json = fs::read(repository("examples/pumps/cases/drain.json")).unwrap();
    assert_eq!(warm_allocations(&program, &[Input::new(&json, Format::Json)]), 0);
}

#[test]
fn every_benchmark_workload() {
    for workload in workloads::all() {
        // That workload's JSON has no units: it is only for the benchmark's peers.
        let json = (workload.name != "OpenFOAM case").then_some((&workload.json, Format::Json));
        for (data, format) in [(&workload.blok, Format::Blok)].into_iter().chain(json) {
            let count = warm_allocations(&workload.program, &[Input::new(data, format)]);
            assert_eq!(count, 0, "{} as {format:?}", workload.name);
        }
    }
}

#[test]
fn a_template_with_a_schema() {
    let program =
        Program::from_template("parts.txt", RECORDS_TEMPLATE, Some(RECORDS_SCHEMA)).unwrap();
    let (blok, json) = records(SMALL, 1);
    assert_eq!(
        warm_allocations(
            &program,
            &[Input::new(&blok, Format::Blok), Input::new(&json, Format::Json)]
        ),
        0
    );
}

#[test]
fn a_template_without_a_schema() {
    let program = Program::from_template("parts.txt", RECORDS_TEMPLATE, None).unwrap();
    let (_, json) = records(SMALL, 2);
    assert_eq!(warm_allocations(&program, &[Input::new(&json, Format::Json)]), 0);
}

#[test]
fn a_template_folder_with_computed_file_names() {
    let program = Program::open(repository("tests/fixtures/sources/site")).unwrap();
    let json = fs::read(repository("tests/fixtures/sources/site.json")).unwrap();
    assert_eq!(warm_allocations(&program, &[Input::new(&json, Format::Json)]), 0);
}

#[test]
fn inputs_that_the_runner_has_never_seen() {
    let program = Program::from_transformer(RECORDS_TRANSFORMER, RECORDS_SCHEMA).unwrap();
    let (blok, json) = records(LARGE, 0);
    let mut runner =
        warm_runner(&program, &[Input::new(&blok, Format::Blok), Input::new(&json, Format::Json)]);
    for seed in 1..50 {
        let (blok, json) = records(SMALL + seed as usize, seed);
        let count = allocations(
            &mut runner,
            &[Input::new(&blok, Format::Blok), Input::new(&json, Format::Json)],
        );
        assert_eq!(count, 0, "seed {seed}");
    }
}
