//! The OpenFOAM example's sweep, beside Python and into each kind of destination.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::bench::{Bench, TMPFS, peer, python};
use crate::timing::{beside, in_turns, table, time};

fn link_example(bench: &Bench) {
    std::os::unix::fs::symlink(peer("../../examples/channel"), bench.path("channel")).unwrap();
    fs::copy(peer("sweep.py"), bench.path("sweep.py")).unwrap();
}

/// The arguments for a study with a hundred cases for each of so many `speeds`.
fn sweep(speeds: usize) -> String {
    let fastest = 1.0 + (speeds - 1) as f64 * 0.125;
    format!(
        "sweep -t channel/case channel/cases/water.blok --grid inlet=1:{fastest}:0.125mm/s \
         --grid geometry.gap=3:7.5:0.5mm --grid fluid.viscosity=0.5,0.8,1,2,5,10,22,46,68,100mm^2/s"
    )
}

pub fn sweeps(torok: &Path) {
    let python = python();
    let native = std::env::current_exe().unwrap().with_file_name("native");
    let bench = Bench::new(TMPFS);
    link_example(&bench);
    let [to_folders, to_tar] =
        ["-o out", "--archive out/a.tar"].map(|place| format!("{} {place}", sweep(100)));
    let commands = [
        (torok, &*to_folders),
        (&python, "sweep.py channel/case out"),
        (&native, "repeat expected out"),
        (torok, &to_tar),
        (&python, "sweep.py channel/case out/a.tar"),
    ];
    bench.seconds(torok, &to_folders);
    fs::rename(bench.path("out"), bench.path("expected")).unwrap();
    for (program, args) in [1, 3, 4].map(|rival| commands[rival]) {
        bench.seconds(program, args);
        let same = "cd out && { ! [ -e a.tar ] || { tar xf a.tar && rm a.tar; }; } && diff -r . ../expected";
        assert!(
            Command::new("sh")
                .args(["-c", same])
                .current_dir(bench.path(""))
                .status()
                .unwrap()
                .success()
        );
    }
    let [folders, python_folders, floor, tar, python_tar] =
        in_turns(11, |rival| bench.seconds(commands[rival].0, commands[rival].1));
    let floor = format!("{} (torok takes {:.2}×)", time(floor), folders / floor);
    let rows = [
        vec!["folders".to_owned(), time(folders), beside(python_folders, folders), floor],
        vec!["one tar".to_owned(), time(tar), beside(python_tar, tar), String::new()],
    ];
    table(
        "Sweeps",
        &["10,000 cases into", "`torok sweep`", "Python with Jinja2", "only writing"],
        &rows,
    );

    let row = |speeds: usize| {
        let streamed = format!("{} --archive -", sweep(speeds));
        let [seconds] = in_turns(5, |_| bench.seconds(torok, &streamed));
        let cases = 100 * speeds;
        let peak = format!("{:.1} MB", bench.peak_bytes(torok, &streamed) / 1e6);
        vec![cases.to_string(), time(seconds), time(seconds / cases as f64), peak]
    };
    table(
        "Sweeps to a stream",
        &["Cases", "Time", "For each", "Peak memory"],
        &[100, 1000, 10_000].map(row),
    );
}

/// The OpenFOAM example's 10,000 cases, into folders and into archives.
pub fn archives(torok: &Path) {
    let bench = Bench::new(std::env::current_exe().unwrap().parent().unwrap());
    link_example(&bench);
    let places =
        ["-o out", "--archive out/a.tar", "--archive out/a.tar.zst", "--archive out/a.tar.gz"];
    let commands = places.map(|place| format!("{} {place}", sweep(100)));
    let times: [f64; 4] = in_turns(7, |rival| {
        // Otherwise each would pay for writing back the one before.
        let _ = fs::remove_dir_all(bench.path("out"));
        assert!(Command::new("sync").status().unwrap().success());
        bench.seconds(torok, &commands[rival])
    });
    let row = |rival: usize| {
        let peak = bench.peak_bytes(torok, &commands[rival]);
        let size = if rival == 0 {
            String::new()
        } else {
            format!("{:.1} MB", bench.size("out") as f64 / 1e6)
        };
        let share = format!("{:.2}", times[rival] / times[0]);
        vec![
            format!("`{}`", places[rival].replace("out/", "")),
            time(times[rival]),
            share,
            size,
            format!("{:.1} MB", peak / 1e6),
        ]
    };
    table(
        "Archives",
        &["Destination", "Time", "Of the folders' time", "Size", "Peak memory"],
        &[0, 1, 2, 3].map(row),
    );
}
