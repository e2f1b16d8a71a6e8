//! A scratch folder in which whole processes are timed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;
use wait4::Wait4;

use crate::workloads;

/// The first argument of the small process that measures another's peak memory.
pub const MEASURE: &str = "--measure";
pub const TMPFS: &str = "/dev/shm";

/// A path from the peers' own folder.
pub fn peer(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The interpreter that `PYTHON` names, which must have Jinja2.
pub fn python() -> PathBuf {
    std::env::var_os("PYTHON").unwrap_or("python3".into()).into()
}

/// A scratch folder with the records' program in it.
pub struct Bench {
    folder: TempDir,
}

impl Bench {
    pub fn new(parent: impl AsRef<Path>) -> Self {
        let bench = Self { folder: TempDir::new_in(parent).unwrap() };
        bench.write("records.ocs", workloads::RECORDS_SCHEMA);
        bench.write("records.oct", workloads::RECORDS_TRANSFORMER);
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Fills `json/` with `count` files of `records` records.
    pub fn generate(&self, count: usize, records: usize) {
        for number in 0..count {
            let (_, json) = workloads::records(records, number as u64);
            self.write(&format!("json/case{number:06}.json"), &json);
        }
    }

    /// A command that writes to a new `out/`.
    pub fn command(&self, program: &Path, args: &str) -> Command {
        let _ = fs::remove_dir_all(self.path("out"));
        let mut command = Command::new(program);
        command.args(args.split(' ')).current_dir(self.folder.path()).stdout(Stdio::null());
        command
    }

    pub fn seconds(&self, program: &Path, args: &str) -> f64 {
        let mut command = self.command(program, args);
        let start = Instant::now();
        assert!(command.status().unwrap().success());
        start.elapsed().as_secs_f64()
    }

    /// A child's peak counts what its parent held when it started, so a fresh process starts it.
    pub fn peak_bytes(&self, program: &Path, args: &str) -> f64 {
        let args = format!("{MEASURE} {} {args}", program.display());
        let output = self
            .command(&std::env::current_exe().unwrap(), &args)
            .stdout(Stdio::piped())
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
    }

    pub fn outputs(&self, count: usize) -> Vec<Vec<u8>> {
        (0..count)
            .map(|number| fs::read(self.path(&format!("out/case{number:06}/parts.txt"))).unwrap())
            .collect()
    }

    pub fn size(&self, folder: &str) -> u64 {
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
