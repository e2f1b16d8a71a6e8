//! Whole processes, from start to exit.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;
use wait4::Wait4;

use crate::timing::{beside, in_turns, table, time};
use crate::workloads::{self, LARGE, SMALL};

/// The first argument of the small process that measures another's peak memory.
pub const MEASURE: &str = "--measure";
const TMPFS: &str = "/dev/shm";

/// A scratch folder with the records' program in it.
struct Bench {
    folder: TempDir,
}

impl Bench {
    fn new(parent: impl AsRef<Path>) -> Self {
        let bench = Self { folder: TempDir::new_in(parent).unwrap() };
        bench.write("records.ocs", workloads::RECORDS_SCHEMA);
        bench.write("records.oct", workloads::RECORDS_TRANSFORMER);
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Fills `blok/` and `json/` with `count` files of `records` records.
    fn generate(&self, count: usize, records: usize) {
        for number in 0..count {
            let (blok, json) = workloads::records(records, number as u64);
            self.write(&format!("blok/case{number:06}.blok"), &blok);
            self.write(&format!("json/case{number:06}.json"), &json);
        }
    }

    /// A command that writes to a new `out/`.
    fn command(&self, program: &Path, args: &str) -> Command {
        let _ = fs::remove_dir_all(self.path("out"));
        let mut command = Command::new(program);
        command.args(args.split(' ')).current_dir(self.folder.path()).stdout(Stdio::null());
        command
    }

    fn seconds(&self, program: &Path, args: &str) -> f64 {
        let mut command = self.command(program, args);
        let start = Instant::now();
        assert!(command.status().unwrap().success());
        start.elapsed().as_secs_f64()
    }

    /// A child's peak counts what its parent held when it started, so a fresh process starts it.
    fn peak_bytes(&self, program: &Path, args: &str) -> f64 {
        let args = format!("{MEASURE} {} {args}", program.display());
        let output = self
            .command(&std::env::current_exe().unwrap(), &args)
            .stdout(Stdio::piped())
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
    }

    fn outputs(&self, count: usize) -> Vec<Vec<u8>> {
        (0..count)
            .map(|number| fs::read(self.path(&format!("out/case{number:06}/parts.txt"))).unwrap())
            .collect()
    }

    fn size(&self, folder: &str) -> u64 {
        fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().metadata().unwrap().len())
            .sum()
    }
}

pub fn measure_child(command: &[String]) {
    let usage = Command::new(&command[0])
        .args(&command[1..])
        .stdout(Stdio::null())
        .spawn()
        .unwrap()
        .wait4()
        .unwrap();
    assert!(usage.status.success());
    println!("{}", usage.rusage.maxrss);
}

const BATCH: &str = "batch -t records.oct -o out blok";

pub fn batches(torok: &Path) {
    let native = std::env::current_exe().unwrap().with_file_name("native");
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
            let input_bytes = bench.size("blok") as f64;
            let copy = format!(
                "copy blok out {}",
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
            "serde_json + askama + rayon",
            "only reading and writing",
        ],
        &rows,
    );
}

/// The OpenFOAM example's 10,000 cases, into folders and into archives.
pub fn archives(torok: &Path) {
    let bench = Bench::new(std::env::current_exe().unwrap().parent().unwrap());
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/channel");
    for name in ["channel.oct", "channel.ocs", "sweep.tpl", "sweep.toml"] {
        fs::copy(example.join(name), bench.path(name)).unwrap();
    }
    bench.seconds(torok, "build -t sweep.tpl -o cases sweep.toml");
    let places =
        ["-o out", "--archive out/a.tar", "--archive out/a.tar.zst", "--archive out/a.tar.gz"];
    let commands = places.map(|place| format!("batch -t channel.oct cases {place}"));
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
        let size = bench.size("blok") as f64;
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
