//! Whole processes, from start to exit.

use std::path::Path;
use std::process::Stdio;
use std::time::Instant;

use crate::bench::{Bench, TMPFS, peer, python};
use crate::timing::{beside, in_turns, median, table, time};
use crate::workloads::{self, LARGE, SMALL};

const BATCH: &str = "batch -t records.oct -o out json";

pub fn batches(torok: &Path) {
    let native = std::env::current_exe().unwrap().with_file_name("native");
    let python = python();
    let script = format!("{} json out", peer("batch.py").display());
    let mut rows = Vec::new();
    for (place, parent, rounds) in
        [("tmpfs", Path::new(TMPFS), 21), ("disk", native.parent().unwrap(), 7)]
    {
        for (what, count, records) in [("10,000 small", 10_000, SMALL), ("200 large", 200, LARGE)] {
            let bench = Bench::new(parent);
            bench.generate(count, records);
            bench.seconds(&native, "render json out");
            let expected = bench.outputs(count);
            bench.seconds(torok, BATCH);
            assert!(bench.outputs(count) == expected);
            let jinja = median((0..3).map(|_| bench.seconds(&python, &script)).collect());
            assert!(bench.outputs(count) == expected);
            let input_bytes = bench.size("json") as f64;
            let copy = format!(
                "copy json out {}",
                expected.iter().map(Vec::len).sum::<usize>() as f64 / input_bytes
            );
            let commands = [(torok, BATCH), (&native, "render json out"), (&native, &copy)];
            let [ours, theirs, floor] =
                in_turns(rounds, |rival| bench.seconds(commands[rival].0, commands[rival].1));
            let speed =
                format!("{:.0} files/s, {:.0} MB/s", count as f64 / ours, input_bytes / ours / 1e6);
            rows.push(vec![
                format!("{what}, {place}"),
                time(ours),
                speed,
                beside(jinja, ours),
                beside(theirs, ours),
                format!("{} (torok takes {:.2}×)", time(floor), ours / floor),
            ]);
        }
    }
    table(
        "Whole batches",
        &[
            "Files",
            "`torok batch`",
            "that is",
            "Python with Jinja2",
            "serde_json + askama + rayon",
            "only reading and writing",
        ],
        &rows,
    );
}

pub fn threads(torok: &Path) {
    let bench = Bench::new(TMPFS);
    bench.generate(200, LARGE);
    // Two processes share nothing, so they show what the machine's second core is worth.
    let two_shards = || {
        let mut shards =
            [1, 2].map(|shard| bench.command(torok, &format!("{BATCH} -j 1 --shard {shard}/2")));
        let start = Instant::now();
        for mut child in shards.each_mut().map(|shard| shard.spawn().unwrap()) {
            assert!(child.wait().unwrap().success());
        }
        start.elapsed().as_secs_f64()
    };
    let [one, two, apart] = in_turns(41, |rival| {
        if rival == 2 {
            two_shards()
        } else {
            bench.seconds(torok, &format!("{BATCH} -j {}", rival + 1))
        }
    });
    let gain = |seconds| format!("{} ({:.2}× as fast)", time(seconds), one / seconds);
    table(
        "Threads",
        &["Files", "`-j 1`", "`-j 2`", "two processes, half each"],
        &[vec!["200 large, tmpfs".to_owned(), time(one), gain(two), gain(apart)]],
    );
}

pub fn scaling(torok: &Path) {
    let mut rows = Vec::new();
    for records in [25 * LARGE, 250 * LARGE] {
        let bench = Bench::new(TMPFS);
        bench.generate(1, records);
        let size = bench.size("json") as f64;
        let peak = bench.peak_bytes(torok, BATCH);
        let [seconds] = in_turns(7, |_| bench.seconds(torok, BATCH));
        rows.push(vec![
            format!("one of {:.0} MB", size / 1e6),
            time(seconds),
            format!("{:.1} MB ({:.2}× the input)", peak / 1e6, peak / size),
        ]);
    }
    for count in [10_000, 100_000] {
        let bench = Bench::new(TMPFS);
        bench.generate(count, SMALL);
        let [seconds] = in_turns(3, |_| bench.seconds(torok, BATCH));
        rows.push(vec![
            format!("{count} of 2 kB"),
            time(seconds),
            format!("{:.1} MB", bench.peak_bytes(torok, BATCH) / 1e6),
        ]);
    }
    table("Size", &["Inputs", "Time", "Peak memory"], &rows);
}

pub fn compiling(torok: &Path) {
    let bench = Bench::new(TMPFS);
    let programs =
        [("long", workloads::long_transformer()), ("deep", workloads::deep_transformer())];
    for (name, (transformer, schema)) in &programs {
        bench.write(&format!("{name}.oct"), transformer);
        bench.write(&format!("{name}.ocs"), schema);
    }
    let [start, long, deep] = in_turns(201, |rival| {
        bench.seconds(torok, ["--version", "check long.oct", "check deep.oct"][rival])
    });
    let row =
        |what: String, seconds: f64| vec![what, time(seconds), format!("{:.1}", seconds / start)];
    let rows = [
        row("`torok --version`".to_owned(), start),
        row(
            format!("`torok check`, a transformer of {:.0} kB", programs[0].1.0.len() as f64 / 1e3),
            long,
        ),
        row("`torok check`, 40 levels that use each block twice".to_owned(), deep),
    ];
    table("Compiling", &["Process", "Time", "In process starts"], &rows);
}

/// Lists of ten ints below 20, one a line: as pairs, and as `int[]` prints them.
fn int_lists(count: usize) -> (String, String) {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |_| {
        let numbers: [usize; 10] = std::array::from_fn(|_| rng.usize(..20));
        let heads =
            numbers.map(|n| format!("<{}nil{}.", "<nil.".repeat(n), ">".repeat(n))).concat();
        (
            format!("{heads}nil{}\n", ">".repeat(10)),
            format!("[{}]\n", numbers.map(|n| n.to_string()).join(",")),
        )
    };
    (0..count).map(line).unzip()
}

pub fn converting(torok: &Path) {
    let bench = Bench::new(TMPFS);
    let (trees, lists) = int_lists(100_000);
    bench.write("lists.trees", &trees);
    let convert = "convert int[] lists.trees";
    assert!(
        bench.command(torok, convert).stdout(Stdio::piped()).output().unwrap().stdout
            == lists.as_bytes()
    );
    let commands = [(torok, convert), (Path::new("cat"), "lists.trees")];
    let [ours, floor] = in_turns(21, |rival| bench.seconds(commands[rival].0, commands[rival].1));
    let megabytes = trees.len() as f64 / 1e6;
    let row = vec![
        format!("100,000 lists of ten ints, {megabytes:.0} MB"),
        time(ours),
        format!("{:.0} MB/s", megabytes / ours),
        format!("{:.1} MB", bench.peak_bytes(torok, convert) / 1e6),
        format!("{} (torok takes {:.1}×)", time(floor), ours / floor),
    ];
    table(
        "Trees",
        &["Input", "`torok convert 'int[]'`", "that is", "Peak memory", "`cat` to `/dev/null`"],
        &[row],
    );
}
