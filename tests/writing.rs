//! What the command promises about the files that it writes.

#![cfg(unix)]

mod common;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, SystemTime};

use common::{Sandbox, walk};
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
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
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
    format!("{:o}", fs::metadata(sandbox.path(name)).unwrap().mode() & 0o777)
}

/// Dates a file back, so that nothing depends on how finely the file system tells the time.
fn backdate(sandbox: &Sandbox, name: &str, seconds: u64) {
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + seconds);
    File::open(sandbox.path(name)).unwrap().set_modified(time).unwrap();
}

/// Waits until `holds`, which must happen while `child` runs.
fn wait_until(child: &mut Child, holds: impl Fn() -> bool) {
    while !holds() {
        assert_eq!(child.try_wait().unwrap(), None, "the command ended first");
        std::thread::sleep(Duration::from_micros(200));
    }
}

const LINES: usize = 40;
const REPEATS: usize = 100_000;
const STREAM: &str = "exec torok batch -t big.tpl -o out --format jsonl -j 2 -";

fn big_sandbox() -> Sandbox {
    let template =
        format!(r#"{{{{for n: range(3)}}}}{{{{file to_s(n)}}}}{{{{word * {REPEATS}}}}}{{{{end}}}}{{{{end}}}}"#);
    Sandbox::with(&[("big.tpl", &template)])
}

fn lines_of(word: &str) -> String {
    format!("{{\"word\": \"{word}\"}}\n").repeat(LINES)
}

/// Starts a batch that cannot finish, because its standard input stays open.
fn start_stream(sandbox: &Sandbox, word: &str) -> Child {
    let mut child = sandbox.command(STREAM).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(lines_of(word).as_bytes()).unwrap();
    child
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(9));
}

#[test]
fn after_kill_9_each_output_is_whole_or_absent_and_a_later_run_sweeps() {
    let sandbox = big_sandbox();
    // The first round creates files and the others replace them, each killed further on.
    let words = ["one", "two", "six", "ten"];
    let wholes = words.map(|word| word.repeat(REPEATS));
    for (round, word) in words.into_iter().enumerate() {
        let mut child = start_stream(&sandbox, word);
        let watched = sandbox.path(&format!("out/stdin/{}/0", 1 + 5 * round));
        wait_until(&mut child, || fs::read(&watched).is_ok_and(|bytes| bytes.starts_with(word.as_bytes())));
        kill(child);
        for (name, text) in sandbox.tree("out/stdin") {
            assert!(wholes.contains(&text), "{name} is torn, at {} bytes", text.len());
        }
        assert_eq!(staging_folders(&sandbox).len(), 1, "only the last killed run has leftovers");
    }
    sandbox.run_with_input(STREAM, lines_of("end").as_bytes()).succeeds();
    assert_eq!(names_in(&sandbox, "out"), ["stdin"]);
    assert_eq!(walk(&sandbox.path("out")).count(), 3 * LINES);
}

/// Unless it is ignored, SIGXFSZ kills in the very middle of a write, which `kill` does only by luck.
#[test]
fn death_in_the_middle_of_a_write_leaves_no_part_of_a_file() {
    let long = "x".repeat(100_000);
    for old in [&[][..], &[("a", "old"), ("b", "old")]] {
        let sandbox = sandbox_for(&format!(r#""a": "new", "b": "{long}""#));
        old.iter().for_each(|(name, text)| sandbox.write(&format!("out/{name}"), text));
        assert_eq!(sandbox.run(&format!("ulimit -c 0; ulimit -f 8; exec {BUILD}")).code, None);
        let mut visible = sandbox.tree("out");
        visible.retain(|name, _| !name.starts_with(".torok-"));
        assert_eq!(visible, tree(old));
        assert_eq!(staging_folders(&sandbox).len(), 1);

        sandbox.run(BUILD).succeeds();
        assert!(sandbox.tree("out") == tree(&[("a", "new"), ("b", &long)]));
        assert_eq!(staging_folders(&sandbox), [""; 0]);
    }
}

#[test]
fn a_sweep_spares_a_run_that_is_still_going() {
    let sandbox = big_sandbox();
    sandbox.write("other.json", r#"{"word": "two"}"#);
    let mut child = start_stream(&sandbox, "one");
    wait_until(&mut child, || sandbox.path("out/stdin/1").exists());
    let staging = staging_folders(&sandbox);
    assert_eq!(staging.len(), 1);

    sandbox.run("torok batch -t big.tpl -o out other.json").succeeds();
    assert_eq!(staging_folders(&sandbox), staging);
    assert!(child.wait().unwrap().success());
    assert_eq!(names_in(&sandbox, "out"), ["other", "stdin"]);
}

const FULL_DISK: &str = "trap '' XFSZ; ulimit -f 8;";

#[test]
fn a_failed_write_leaves_all_of_the_inputs_old_outputs() {
    let sandbox = sandbox_for(r#""a": "old", "m": "old", "z": "old""#);
    sandbox.run(BUILD).succeeds();
    set_files(&sandbox, "d.json", &format!(r#""a": "new", "m": "{}", "z": "new", "more": "new""#, "x".repeat(100_000)));
    sandbox.run(&format!("{FULL_DISK} {BUILD}")).fails_with(&["cannot write `out/m`", "too large"]);
    assert_eq!(sandbox.tree("out"), tree(&[("a", "old"), ("m", "old"), ("z", "old")]));
    assert_eq!(staging_folders(&sandbox), [""; 0]);
}

#[test]
fn a_failed_write_in_a_batch_costs_only_its_own_input() {
    for preparation in ["", "mkdir out;"] {
        let sandbox = Sandbox::with(&[FILES]);
        set_files(&sandbox, "in/large.json", &format!(r#""a": "fits", "b": "{}""#, "x".repeat(100_000)));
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
    let identities = || names.map(|name| fs::metadata(sandbox.path(name)).map(|m| (m.ino(), m.mtime())).unwrap());
    let before = identities();

    set_files(&sandbox, "d.json", r#""same": "1", "changed": "2""#);
    sandbox.run(BUILD).succeeds();
    let after = identities();
    assert_eq!(after[..2], before[..2]);
    assert!(after[2].0 != before[2].0 && after[2].1 != before[2].1, "a changed file is replaced, not overwritten");
    assert_eq!(sandbox.tree("out"), tree(&[("changed", "2"), ("foreign", "mine"), ("same", "1")]));
}

fn script_sandbox() -> Sandbox {
    Sandbox::with(&[
        ("s.ocs", "root { word: string; }"),
        ("t.oct", "schema \"s.ocs\"\na = file(\"sub/plain\")\na << word\nb = script(\"run\")\nb << |echo ${word}\n"),
        ("one.blok", "word: \"one\""),
        ("two.blok", "word: \"two\""),
    ])
}

#[test]
fn new_files_scripts_and_folders_follow_the_umask() {
    for (umask, plain, executable) in [("022", "644", "755"), ("077", "600", "700"), ("002", "664", "775")] {
        let sandbox = script_sandbox();
        let ran = sandbox.run(&format!("umask {umask}; torok build -t t.oct -o out one.blok && out/run")).succeeds();
        assert_eq!(ran.stdout, "one\n");
        let modes = ["out/sub/plain", "out/run", "out/sub", "out"].map(|name| mode(&sandbox, name));
        assert_eq!(modes, [plain, executable, executable, executable]);
    }
}

#[test]
fn replaced_files_keep_their_mode() {
    let sandbox = script_sandbox();
    sandbox.run("torok build -t t.oct -o out one.blok && chmod 440 out/sub/plain && chmod 710 out/run").succeeds();
    sandbox.run("umask 077; torok build -t t.oct -o out two.blok").succeeds();
    assert_eq!(sandbox.read("out/sub/plain"), "two");
    assert_eq!([mode(&sandbox, "out/sub/plain"), mode(&sandbox, "out/run")], ["440", "710"]);
}

#[test]
fn a_script_gets_back_its_execute_permission() {
    let sandbox = script_sandbox();
    sandbox.run("torok build -t t.oct -o out one.blok && chmod 640 out/run").succeeds();
    sandbox.run("torok build -t t.oct -o out one.blok --check").fails_with(&["lacks execute permission"]);
    assert_eq!(mode(&sandbox, "out/run"), "640");
    sandbox.run("torok build -t t.oct -o out one.blok").succeeds();
    assert_eq!(mode(&sandbox, "out/run"), "750");
}

#[test]
fn a_name_cannot_lead_outside() {
    let sandbox = sandbox_for("");
    for name in ["../escaped", "a/../../escaped", "./../escaped", sandbox.path("escaped").to_str().unwrap()] {
        set_files(&sandbox, "d.json", &format!(r#""fine": "x", "{name}": "x""#));
        for engine in ["vm", "interp"] {
            sandbox.run(&format!("{BUILD} --engine {engine}")).fails_with(&["outside"]);
            assert_eq!(names_in(&sandbox, "."), ["d.json", "files.tpl"], "{name}");
        }
    }
}

#[test]
fn a_symbolic_link_cannot_lead_outside_unless_that_is_allowed() {
    for (target, name, reached) in [
        ("../away", "link/new", "away/new"),
        ("../away/kept", "link", "away/kept"),
        ("../away/dangling", "link", "away/dangling"),
        ("../out-not", "link/new", "out-not/new"),
    ] {
        let sandbox = sandbox_for(&format!(r#""fine": "new", "{name}": "new""#));
        sandbox.run("mkdir out out-not away && printf old > away/kept").succeeds();
        symlink(target, sandbox.path("out/link")).unwrap();
        let before = sandbox.tree(".");
        sandbox.run(BUILD).fails_with(&["leads outside", "--allow-outside"]);
        assert_eq!(sandbox.tree("."), before);

        sandbox.run(&format!("{BUILD} --allow-outside")).succeeds();
        assert_eq!(sandbox.read(reached), "new");
    }
}

#[test]
fn a_symbolic_link_cannot_lead_into_another_inputs_folder() {
    let sandbox = sandbox_for(r#""link/x": "new""#);
    sandbox.run("mkdir -p out/d out/other && ln -s ../other out/d/link").succeeds();
    sandbox.run("torok batch -t files.tpl -o out d.json").fails_with(&["leads outside"]);
    assert_eq!(sandbox.tree("out"), tree(&[]));
}

#[test]
fn a_symbolic_link_that_stays_inside_is_followed_and_kept() {
    let sandbox = sandbox_for(r#""link": "new""#);
    sandbox.run("mkdir real && ln -s real out && printf old > out/file && ln -s file out/link").succeeds();
    sandbox.run(BUILD).succeeds();
    assert_eq!(sandbox.read("real/file"), "new");
    assert!(sandbox.path("real/link").is_symlink());
}

#[test]
fn a_loop_of_symbolic_links_is_an_error() {
    sandbox_for(r#""a": "x""#).run(&format!("mkdir out; ln -s a out/b; ln -s b out/a; {BUILD}")).fails_with(&["loop"]);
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
    (0..count).for_each(|n| set_files(&sandbox, &format!("in/{}/{n}.json", n % 7), &format!(r#""sub/{n}": {n}"#)));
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
        let shards = [1, 2, 3, 4].map(|k| sandbox.command(&format!("{batch} --shard {k}/4")).spawn().unwrap());
        assert_eq!(shards.map(|mut shard| shard.wait().unwrap().code()), [Some(0); 4]);
        assert_eq!(sandbox.tree(layout).len(), 300);
        assert_eq!(sandbox.tree(layout), sandbox.tree(&format!("{layout}-whole")));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    // Each command prints far more than a pipe holds, so it is sure to meet the closed end.
    let fields: String = (0..5000).map(|n| format!("[-- {} --] f{n}: int;\n", "words ".repeat(20))).collect();
    let sandbox = Sandbox::with(&[
        ("s.ocs", &format!("root {{ {fields} }}")),
        ("t.tpl", &"{{a}} and {{b}}\n".repeat(5000)),
        ("d.trees", &"[1,2,3]\n".repeat(100_000)),
    ]);
    for arguments in
        ["eval '\"x\" * 1000000'", "convert 'int[]' d.trees", "doc s.ocs", "template s.ocs", "disasm t.tpl"]
    {
        let mut command = sandbox.command(&format!("exec torok {arguments}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), &*String::from_utf8_lossy(&ended.stderr)), (Some(0), ""), "{arguments}");
    }
}

#[test]
fn make_rebuilds_when_anything_in_the_depfile_changes() {
    // Only the depfile names the prerequisites, and one of them needs every common escape.
    let data = "my #1 $.blok";
    let makefile = "out/run:\n\ttorok build -t t.oct -o out --depfile deps.d my*.blok\n-include deps.d\n";
    let sandbox = script_sandbox();
    sandbox.write("Makefile", makefile);
    sandbox.write(data, "word: \"one\"");
    let make = |flag: &str| sandbox.run(&format!("MAKEFLAGS= make {flag} out/run"));
    make("").succeeds();
    for prerequisite in ["t.oct", "s.ocs", data] {
        ["t.oct", "s.ocs", data].iter().for_each(|name| backdate(&sandbox, name, 0));
        backdate(&sandbox, "out/run", 10);
        assert_eq!(make("-q").code, Some(0), "nothing is newer than the output");
        backdate(&sandbox, prerequisite, 20);
        assert_eq!(make("-q").code, Some(1), "{prerequisite} is newer than the output");
    }
    sandbox.write(data, "word: \"two\"");
    make("").succeeds();
    assert_eq!(sandbox.read("out/run"), "echo two");
}

#[test]
fn check_changes_nothing_whatever_it_finds() {
    let sandbox = sandbox_for(r#""current": "1", "stale": "1", "gone": "1""#);
    let check = format!("{BUILD} --check");
    sandbox.run(&check).fails_with(&["`out/current` is missing"]);
    assert_eq!(names_in(&sandbox, "."), ["d.json", "files.tpl"]);

    sandbox.run(&format!("{BUILD} && {check} && rm out/gone && printf 2 > out/stale")).succeeds();
    let ran = sandbox.run(&check).fails_with(&["`out/stale` would change", "`out/gone` is missing"]);
    assert!(!ran.stderr.contains("out/current"), "{}", ran.stderr);
    assert_eq!(sandbox.tree("out"), tree(&[("current", "1"), ("stale", "2")]));
}
