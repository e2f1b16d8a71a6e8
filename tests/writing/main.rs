//! What the command promises about the files that it writes.

#![cfg(unix)]

mod access;
mod archives;
#[path = "../common/mod.rs"]
mod common;
mod confinement;
mod copies;
mod depfiles;
mod interruptions;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use common::Sandbox;
use pretty_assertions::assert_eq;

/// Writes one file for each key of `files`.
const FILES: (&str, &str) = ("files.tpl", "{{for name: files}}{{file name}}{{.}}{{end}}{{end}}");
const BUILD: &str = "torok build -t files.tpl -o out d.json";

fn sandbox_for(files: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[FILES]);
    set_files(&sandbox, "d.json", files);
    sandbox
}

fn set_files(sandbox: &Sandbox, input: &str, files: &str) {
    sandbox.write(input, format!(r#"{{"files": {{{files}}}}}"#));
}

fn tree(files: &[(&str, &str)]) -> BTreeMap<String, String> {
    files.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect()
}

fn names_in(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).into_iter().flatten();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The staging folders in `out` and beside it.
fn staging_folders(sandbox: &Sandbox) -> Vec<String> {
    [".", "out"]
        .iter()
        .flat_map(|folder| names_in(sandbox, folder))
        .filter(|name| name.starts_with(".torok-"))
        .collect()
}

fn mode(sandbox: &Sandbox, name: &str) -> String {
    format!("{:o}", fs::metadata(sandbox.path(name)).unwrap().mode() & 0o7777)
}

/// Dates a file back, so that nothing depends on how finely the file system tells the time.
fn backdate(sandbox: &Sandbox, name: &str, seconds: u64) {
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + seconds);
    File::open(sandbox.path(name)).unwrap().set_modified(time).unwrap();
}

const FULL_DISK: &str = "trap '' XFSZ; ulimit -f 8;";

#[test]
fn a_failed_write_leaves_all_of_the_inputs_old_outputs() {
    let sandbox = sandbox_for(r#""a": "old", "m": "old", "z": "old""#);
    sandbox.run(BUILD).succeeds();
    set_files(
        &sandbox,
        "d.json",
        &format!(r#""a": "new", "m": "{}", "z": "new", "more": "new""#, "x".repeat(100_000)),
    );
    sandbox.run(&format!("{FULL_DISK} {BUILD}")).fails_with(&["cannot write `out/m`", "too large"]);
    assert_eq!(sandbox.tree("out"), tree(&[("a", "old"), ("m", "old"), ("z", "old")]));
    assert_eq!(staging_folders(&sandbox), [""; 0]);
}

#[test]
fn a_failed_write_in_a_batch_costs_only_its_own_input() {
    for preparation in ["", "mkdir out;"] {
        let sandbox = Sandbox::with(&[FILES]);
        set_files(
            &sandbox,
            "in/large.json",
            &format!(r#""a": "fits", "b": "{}""#, "x".repeat(100_000)),
        );
        set_files(&sandbox, "in/small.json", r#""a": "fits""#);
        sandbox
            .run(&format!("{preparation} {FULL_DISK} torok batch -t files.tpl -o out in"))
            .fails_with(&["cannot write `out/large/b`", "1 of 2 inputs failed"]);
        assert_eq!(sandbox.tree("out"), tree(&[("small/a", "fits")]));
        assert_eq!(names_in(&sandbox, "out"), ["small"]);
    }
}

#[test]
fn only_a_file_whose_bytes_change_is_touched() {
    let sandbox = sandbox_for(r#""same": "1", "changed": "1""#);
    sandbox.run(BUILD).succeeds();
    sandbox.write("out/foreign", "mine");
    let names = ["out/same", "out/foreign", "out/changed"];
    names.iter().for_each(|name| backdate(&sandbox, name, 0));
    let identities = || {
        names.map(|name| fs::metadata(sandbox.path(name)).map(|m| (m.ino(), m.mtime())).unwrap())
    };
    let before = identities();

    set_files(&sandbox, "d.json", r#""same": "1", "changed": "2""#);
    sandbox.run(BUILD).succeeds();
    let after = identities();
    assert_eq!(after[..2], before[..2]);
    assert!(
        after[2].0 != before[2].0 && after[2].1 != before[2].1,
        "a changed file is replaced, not overwritten"
    );
    assert_eq!(sandbox.tree("out"), tree(&[("changed", "2"), ("foreign", "mine"), ("same", "1")]));
}

fn script_sandbox() -> Sandbox {
    Sandbox::with(&[
        ("s.ocs", "root { word: string; }"),
        (
            "t.oct",
            "schema \"s.ocs\"\na = file(\"sub/plain\")\na << word\nb = script(\"run\")\n\
             b << |echo ${word}\n",
        ),
        ("one.blok", "word: \"one\""),
        ("two.blok", "word: \"two\""),
    ])
}

#[test]
fn thousands_of_outputs_need_few_descriptors() {
    let sandbox = Sandbox::with(&[FILES]);
    // Creating and replacing take different routes.
    for text in ["first", "second"] {
        let files: Vec<_> = (0..2000).map(|n| format!(r#""{}/{n}": "{text}""#, n % 100)).collect();
        set_files(&sandbox, "d.json", &files.join(","));
        sandbox.run(&format!("ulimit -n 64; {BUILD}")).succeeds();
        assert_eq!(sandbox.tree("out").into_values().collect::<Vec<_>>(), [text; 2000]);
    }
}

fn many_inputs(count: usize) -> Sandbox {
    let sandbox = Sandbox::with(&[FILES]);
    (0..count).for_each(|n| {
        set_files(&sandbox, &format!("in/{}/{n}.json", n % 7), &format!(r#""sub/{n}": {n}"#))
    });
    sandbox
}

#[test]
fn a_thousand_inputs_need_few_descriptors() {
    let sandbox = many_inputs(1000);
    sandbox.run("ulimit -n 64; torok batch -t files.tpl -o out in -j 8").succeeds();
    assert_eq!(sandbox.tree("out").len(), 1000);
}

#[test]
fn concurrent_shards_share_a_folder_and_equal_the_unsharded_run() {
    let sandbox = many_inputs(300);
    for (layout, flag) in [("nested", ""), ("flat", "--flat")] {
        let batch = format!("torok batch -t files.tpl in {flag} -o {layout}");
        sandbox.run(&format!("{batch}-whole")).succeeds();
        let shards = [1, 2, 3, 4]
            .map(|k| sandbox.command(&format!("{batch} --shard {k}/4")).spawn().unwrap());
        assert_eq!(shards.map(|mut shard| shard.wait().unwrap().code()), [Some(0); 4]);
        assert_eq!(sandbox.tree(layout).len(), 300);
        assert_eq!(sandbox.tree(layout), sandbox.tree(&format!("{layout}-whole")));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    // Each command prints far more than a pipe holds, so it is sure to meet the closed end.
    let fields: String =
        (0..5000).map(|n| format!("[-- {} --] f{n}: int;\n", "words ".repeat(20))).collect();
    let sandbox = Sandbox::with(&[
        ("s.ocs", &format!("root {{ {fields} }}")),
        ("t.tpl", &"{{a}} and {{b}}\n".repeat(5000)),
        ("d.trees", &"[1,2,3]\n".repeat(100_000)),
    ]);
    for arguments in [
        "eval '\"x\" * 1000000'",
        "convert 'int[]' d.trees",
        "doc s.ocs",
        "template s.ocs",
        "disasm t.tpl",
    ] {
        let mut command = sandbox.command(&format!("exec torok {arguments}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!(
            (ended.status.code(), &*String::from_utf8_lossy(&ended.stderr)),
            (Some(0), ""),
            "{arguments}"
        );
    }
}

#[test]
fn check_changes_nothing_whatever_it_finds() {
    let sandbox = sandbox_for(r#""current": "1", "stale": "1", "gone": "1""#);
    let check = format!("{BUILD} --check");
    sandbox.run(&check).fails_with(&["`out/current` is missing"]);
    assert_eq!(names_in(&sandbox, "."), ["d.json", "files.tpl"]);

    sandbox.run(&format!("{BUILD} && {check} && rm out/gone && printf 2 > out/stale")).succeeds();
    let ran =
        sandbox.run(&check).fails_with(&["`out/stale` would change", "`out/gone` is missing"]);
    assert!(!ran.stderr.contains("out/current"), "{}", ran.stderr);
    assert_eq!(sandbox.tree("out"), tree(&[("current", "1"), ("stale", "2")]));
}

#[test]
fn stdout_prints_the_only_output_and_writes_nothing() {
    let sandbox = sandbox_for(r#""deck": "U = 2""#);
    assert_eq!(sandbox.run("torok build -t files.tpl d.json --stdout").succeeds().stdout, "U = 2");
    for (files, words) in [("", "made 0"), (r#""a": 1, "b": 2"#, "`a`, `b`")] {
        set_files(&sandbox, "d.json", files);
        let ran = sandbox
            .run("torok build -t files.tpl d.json --stdout")
            .fails_with(&["exactly one output", words]);
        assert_eq!(ran.stdout, "");
    }
    assert_eq!(names_in(&sandbox, "."), ["d.json", "files.tpl"]);
}

#[test]
fn names_that_differ_in_case_are_kept_apart_where_the_file_system_does() {
    let sandbox = Sandbox::with(&[FILES]);
    set_files(&sandbox, "in/Run.json", r#""K": "1", "k": "2""#);
    if sandbox.path("in/run.json").exists() {
        // This file system ignores case. The `file_systems` tests cover that.
        return;
    }
    set_files(&sandbox, "in/run.json", r#""k": "3""#);
    sandbox.run("torok batch -t files.tpl -o out in").succeeds();
    assert_eq!(sandbox.tree("out"), tree(&[("Run/K", "1"), ("Run/k", "2"), ("run/k", "3")]));
    assert_eq!(staging_folders(&sandbox), [""; 0]);
}

#[test]
fn check_warns_of_inputs_that_would_share_a_folder() {
    let sandbox = Sandbox::with(&[FILES]);
    ["a/x.json", "b/x.json", "c/X.json"].iter().for_each(|input| set_files(&sandbox, input, ""));
    let same = sandbox.run("torok check files.tpl a/x.json b/x.json").succeeds().stderr;
    assert!(
        same.starts_with("warning: `a/x.json` and `b/x.json` would both write to `x` in a batch"),
        "{same}"
    );
    let alike = sandbox.run("torok check files.tpl a/x.json c/X.json").succeeds().stderr;
    assert!(
        alike.contains("`c/X.json` would both write to `X` on a file system that ignores case"),
        "{alike}"
    );
    sandbox
        .run("torok check files.tpl a b --deny-warnings")
        .fails_with(&["error: `a/x.json` and `b/x.json`"]);
    assert_eq!(sandbox.run("torok check files.tpl .").succeeds().stderr, "");
}
