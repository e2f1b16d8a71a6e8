//! Whole batches of JSON, beside a program that was written for the one job.

use crate::bench::{Bench, TMPFS, peer};
use crate::timing::{in_turns, table, time};
use crate::workloads::{self, LARGE};
use std::path::Path;

const ROUNDS: usize = 41;
const MESHES: usize = 100;
const MESH_BATCH: &str = "batch -t parts.txt.tpl --schema mesh.ocs -o out json";

/// A folder of meshes whose coordinates are printed as `printed`, which has an `@` for each.
fn meshes(printed: &str, is_indented: bool) -> Bench {
    let bench = Bench::new(TMPFS);
    let [template, schema] = workloads::mesh_program(printed, "");
    bench.write("parts.txt.tpl", &template);
    bench.write("mesh.ocs", &schema);
    for number in 0..MESHES {
        let mesh = workloads::mesh(number as u64, is_indented, None);
        bench.write(&format!("json/case{number:06}.json"), &mesh);
    }
    bench
}

pub fn batches(torok: &Path) {
    let expert = peer("../expert/target/release/expert");
    let row = |what: &str, bench: Bench, count: usize, batch: &str, job: &str| {
        let commands = [(torok, batch), (&*expert, &*format!("{job} json out"))];
        let [ours, theirs] = commands.map(|(program, args)| {
            bench.seconds(program, args);
            bench.outputs(count)
        });
        assert!(ours == theirs);
        let [ours, theirs] =
            in_turns(ROUNDS, |rival| bench.seconds(commands[rival].0, commands[rival].1));
        let size = bench.size("json") as f64 / count as f64 / 1e6;
        let speed = format!("{} ({:.2}× as fast)", time(ours), theirs / ours);
        vec![format!("{count} {what}, {size:.1} MB"), time(theirs), speed]
    };
    let records = Bench::new(TMPFS);
    records.generate(200, LARGE);
    let formatted = r#"format("%16.8e", @)"#;
    let rows = [
        row("of records", records, 200, "batch -t records.oct -o out json", "records"),
        row("meshes", meshes("@", false), MESHES, MESH_BATCH, "mesh"),
        row("meshes, indented", meshes("@", true), MESHES, MESH_BATCH, "mesh"),
        row("meshes, as `%16.8e`", meshes(formatted, false), MESHES, MESH_BATCH, "formatted"),
    ];
    table("Beside a program for one job", &["Files", "that program", "`torok batch`"], &rows);
    units(torok);
}

/// What arithmetic and units add to the plain mesh.
fn units(torok: &Path) {
    let bench = meshes("@", false);
    for number in 0..MESHES {
        let mesh = workloads::mesh(number as u64, false, Some("mm"));
        bench.write(&format!("with_units/case{number:06}.json"), &mesh);
    }
    let scaled = "convert[m](@ * 1.25)";
    for (name, printed, unit) in [("mm", scaled, "(mm)"), ("m", "@ * 1.25", "(m)")] {
        let [template, schema] = workloads::mesh_program(printed, unit);
        bench.write(&format!("{name}.tpl"), &template);
        bench.write(&format!("{name}.ocs"), &schema);
    }
    let rivals = [
        ("bare numbers, printed as they are", MESH_BATCH),
        (
            "bare numbers in mm, scaled and printed in m",
            "batch -t mm.tpl --schema mm.ocs --assume-units -o out json",
        ),
        (
            "strings in mm, scaled and printed in m",
            "batch -t mm.tpl --schema mm.ocs -o out with_units",
        ),
        (
            "strings in mm, loaded as m and scaled",
            "batch -t m.tpl --schema m.ocs -o out with_units",
        ),
    ];
    let times: [f64; 4] = in_turns(ROUNDS, |rival| bench.seconds(torok, rivals[rival].1));
    let row = |rival: usize| {
        let share = format!("{:.2}", times[rival] / times[0]);
        vec![rivals[rival].0.to_owned(), time(times[rival]), share]
    };
    table("Units", &["100 meshes of", "Time", "Of the first's time"], &[0, 1, 2, 3].map(row));
}
