//! The projects in `examples/` do what they are there to show.

#![cfg(unix)]

mod common;

use common::{Sandbox, walk};
use pretty_assertions::assert_eq;

#[test]
fn pumps_render_from_three_formats() {
    let sandbox = Sandbox::with_examples();
    let ran = sandbox
        .run("torok batch -t examples/pumps/pump.oct -o out examples/pumps/cases")
        .succeeds();
    assert_eq!(ran.stderr, "");
    let expected = [
        (
            "dosing/pump.ini",
            "[P-310]\nflow_l_per_s = 0.25\ndrive = inverter 5.0..35.0\ntrips = leak, \
             blocked line\n",
        ),
        ("drain/pump.ini", "[P-205]\nflow_l_per_s = 1.5\ndrive = direct\ntrips = low level\n"),
        (
            "feed/pump.ini",
            "[P-101]\nflow_l_per_s = 10.0\ndrive = inverter 20.0..50.0\ntrips = dry run, \
             overheat\n",
        ),
    ];
    assert_eq!(
        sandbox.tree("out"),
        expected.map(|(name, text)| (name.to_owned(), text.to_owned())).into()
    );
}

#[test]
fn the_cantilever_deck_keeps_every_number_within_twenty_columns() {
    let sandbox = Sandbox::with_examples();
    sandbox.run(
        "sed 's/grade: steel/grade: al 6061/; s/5 N/2 N/' examples/cantilever/beam.yaml > al.yaml",
    );
    let ran = sandbox.run("torok build -t examples/cantilever/case -o out al.yaml").succeeds();
    assert_eq!(ran.stderr, "");
    assert_eq!(sandbox.tree("out").into_keys().collect::<Vec<_>>(), ["beam.inp", "mesh.inp"]);

    // In full, this density takes 21 columns.
    let deck = sandbox.read("out/beam.inp");
    assert!(deck.contains("*DENSITY\n2.698790709244804e-9\n"), "{deck}");
    let mesh = sandbox.read("out/mesh.inp");
    let top = mesh.split_once("NSET=TOP\n").unwrap().1;
    let members: Vec<usize> = top.lines().map(|line| line.split(',').count()).collect();
    assert_eq!(members, [8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 2]);

    sandbox.run("sed 's/5 N/50 N/' examples/cantilever/beam.yaml > heavy.yaml");
    sandbox
        .run("torok check examples/cantilever/case heavy.yaml")
        .fails_with(&["the tip would move by 128.6 mm", "heavy.yaml:5:"]);
}

#[test]
fn the_firmware_builds_and_prints_its_readings() {
    let sandbox = Sandbox::with_examples();
    sandbox
        .run("torok build -t examples/firmware/project -o out examples/firmware/board.yaml")
        .succeeds();
    assert_eq!(
        sandbox.tree("out").into_keys().collect::<Vec<_>>(),
        [
            "Makefile",
            "include/kiln.h",
            "src/chamber.c",
            "src/draught.c",
            "src/exhaust.c",
            "src/main.c",
            "src/report.c"
        ]
    );
    sandbox.run("make -C out").succeeds();
    let readings = |raw: u32| sandbox.run(&format!("cd out && ./kiln {raw}")).succeeds().stdout;
    assert_eq!(
        readings(4000),
        "chamber    960.0 degC  ALARM\nexhaust    500.0 degC\ndraught    100.0 Pa  ALARM\n"
    );
    assert_eq!(
        readings(400),
        "chamber     60.0 degC\nexhaust     50.0 degC\ndraught    -80.0 Pa\n"
    );
}

#[test]
fn the_channel_sweep_gives_10000_cases_that_do_not_depend_on_the_threads() {
    let sandbox = Sandbox::with_examples();
    let sweep = "torok sweep -t examples/channel/case -o out examples/channel/cases/water.blok \
        --grid 'inlet=1:13.375:0.125 mm/s' --grid 'geometry.gap=3:7.5:0.5 mm' \
        --grid 'fluid.viscosity=0.5,0.8,1,2,5,10,22,46,68,100 mm^2/s'";
    assert_eq!(sandbox.run(&format!("{sweep} -j 2")).succeeds().stderr, "");
    // `--check` compares every byte, and spares the disk a second 70,000 files.
    sandbox.run(&format!("{sweep} -j 1 --check")).succeeds();
    assert_eq!(walk(&sandbox.path("out")).count(), 70_001);
    for (file, line) in [
        ("10000/0/U", "internalField uniform (0.013375 0 0);"),
        ("10000/system/blockMeshDict", "(0.06 0.0075 0.001)"),
        ("10000/constant/transportProperties", "nu [0 2 -1 0 0 0 0] 0.0001;"),
        ("cases.csv", "\n10000,0.013375,0.0075,0.0001\n"),
    ] {
        let text = sandbox.read(&format!("out/{file}")).replace("  ", " ");
        assert!(text.contains(line), "no {line:?} in {file}");
    }
}

#[test]
fn the_first_command_of_the_readme_sweeps_the_channel() {
    let readme = std::fs::read_to_string(common::repository("README.md")).unwrap();
    let arguments = readme.lines().find_map(|line| line.strip_prefix("cargo run -- ")).unwrap();
    let sandbox = Sandbox::with_examples();
    assert_eq!(sandbox.run(&format!("torok {arguments}")).succeeds().stderr, "");
    assert!(sandbox.read("out/creeping/0/U").contains("internalField uniform (0.001 0 0);"));
}
