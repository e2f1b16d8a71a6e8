//! `--watch`. Each step waits for the command's own word, and not for a time.

use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr, Stdio};

use pretty_assertions::assert_eq;

use crate::common::Sandbox;

struct Watcher {
    child: Child,
    lines: Lines<BufReader<ChildStderr>>,
}

impl Watcher {
    /// If a change is missed, `timeout` ends the wait.
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        let mut command = sandbox.command(&format!("exec timeout 120 torok {arguments} --watch"));
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        Self { lines: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    /// Whether the next run succeeds.
    fn next_run(&mut self) -> bool {
        let last = self
            .lines
            .by_ref()
            .map(Result::unwrap)
            .find(|line| line.ends_with("watching for changes"));
        last.expect("another run").starts_with("done")
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        Sandbox::new().run(&format!("kill {}", self.child.id()));
        let _ = self.child.wait();
    }
}

/// Saves as Vim does.
fn save(sandbox: &Sandbox, name: &str, text: &str) {
    sandbox.write(".new", text);
    std::fs::rename(sandbox.path(".new"), sandbox.path(name)).unwrap();
}

#[test]
fn build_follows_every_file_that_it_read() {
    let sandbox = Sandbox::with(&[
        ("a.tpl", "{{schema \"s.ocs\"}}{{include \"b.tpl\"}}"),
        ("s.ocs", "root { x: float (m) }"),
        ("d.yaml", "x: 1 m"),
    ]);
    let mut watcher = Watcher::start(&sandbox, "build -t a.tpl -o out d.yaml");
    assert!(!watcher.next_run());
    for (name, text, expected) in [
        ("b.tpl", "{{x}}", "1.0"),
        ("d.yaml", "x: 2 m", "2.0"),
        ("d.yaml", "x: 3 m", "3.0"),
        ("s.ocs", "root { x: float (cm) }", "300.0"),
    ] {
        save(&sandbox, name, text);
        assert!(watcher.next_run());
        assert_eq!(sandbox.read("out/a"), expected);
    }
}

#[test]
fn batch_and_check_see_new_files_in_folders() {
    let sandbox = Sandbox::with(&[("case/a.tpl", "{{x}}"), ("in/1.json", "{\"x\": 1}")]);
    let mut batch = Watcher::start(&sandbox, "batch -t case -o out in");
    let mut check = Watcher::start(&sandbox, "check case in");
    assert!(batch.next_run() && check.next_run());
    save(&sandbox, "in/2.json", "{\"x\": 2}");
    assert!(batch.next_run() && check.next_run());
    assert_eq!(sandbox.read("out/2/a"), "2");
    save(&sandbox, "case/b.tpl", "{{y}}");
    assert!(!batch.next_run() && !check.next_run());
}

#[test]
fn a_sweep_replaces_its_own_cases_but_no_other_studys() {
    let sandbox = Sandbox::with(&[("a.tpl", "{{x}}"), ("t.csv", "x\n1\n")]);
    sandbox.run("torok sweep -t a.tpl -o other --grid x=7").succeeds();
    let mut own = Watcher::start(&sandbox, "sweep -t a.tpl -o out --table t.csv");
    let mut foreign = Watcher::start(&sandbox, "sweep -t a.tpl -o other --table t.csv");
    assert!(own.next_run() && !foreign.next_run());
    save(&sandbox, "t.csv", "x\n2\n");
    assert!(own.next_run() && !foreign.next_run());
    assert_eq!([sandbox.read("out/0001/a"), sandbox.read("other/0001/a")], ["2", "7"]);
}

#[test]
fn a_config_finds_an_include_that_appears() {
    let sandbox = Sandbox::with(&[("case/a.tpl", "{{x}}"), ("c.yaml", "-- include 'p.yaml'")]);
    let mut watcher = Watcher::start(&sandbox, "build -t case -o out --format config c.yaml");
    assert!(!watcher.next_run());
    save(&sandbox, "p.yaml", "x: 1");
    assert!(watcher.next_run());
    save(&sandbox, "case/.env", "kept");
    assert!(watcher.next_run());
    assert_eq!([sandbox.read("out/a"), sandbox.read("out/.env")], ["1", "kept"]);
}

#[test]
fn standard_input_cannot_be_watched() {
    let ran = Sandbox::with(&[("a.tpl", "")]).run("torok build -t a.tpl --watch -");
    assert!(ran.code == Some(2) && ran.stderr.contains("cannot use `-`"), "{ran:?}");
}
