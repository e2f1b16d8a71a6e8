//! Outputs stay in their folder, and never replace what the run reads.

use std::os::unix::fs::symlink;

use pretty_assertions::assert_eq;

use crate::common::Sandbox;
use crate::{BUILD, FILES, names_in, sandbox_for, script_sandbox, set_files, tree};

#[test]
fn a_name_cannot_lead_outside() {
    let sandbox = sandbox_for("");
    for name in
        ["../escaped", "a/../../escaped", "./../escaped", sandbox.path("escaped").to_str().unwrap()]
    {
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
    sandbox
        .run("mkdir real && ln -s real out && printf old > out/file && ln -s file out/link")
        .succeeds();
    sandbox.run(BUILD).succeeds();
    assert_eq!(sandbox.read("real/file"), "new");
    assert!(sandbox.path("real/link").is_symlink());
}

#[test]
fn a_loop_of_symbolic_links_is_an_error() {
    sandbox_for(r#""a": "x""#)
        .run(&format!("mkdir out; ln -s a out/b; ln -s b out/a; {BUILD}"))
        .fails_with(&["loop"]);
}

/// Runs `command`, which must fail with `words` and leave every file as it was.
#[track_caller]
fn is_refused(sandbox: &Sandbox, command: &str, words: &str) {
    let before = sandbox.tree(".");
    sandbox.run(command).fails_with(&[words]);
    let after = sandbox.tree(".");
    before.iter().for_each(|(name, text)| assert_eq!(&after[name], text, "{name} after {command}"));
}

#[test]
fn no_route_to_the_input_replaces_it() {
    for (output, command) in [
        ("d.json", "ln -s d.json link.json; torok build -t files.tpl -o . link.json"),
        ("other", "ln -s d.json other; torok build -t files.tpl -o . d.json"),
        ("other", "ln d.json other; torok build -t files.tpl -o . d.json"),
        ("d.json", "torok build -t files.tpl -o . - < d.json"),
        ("d.json", "torok build -t files.tpl -o new/.. d.json"),
        ("../d.json", "torok build -t files.tpl -o new d.json --allow-outside"),
        ("list", "torok batch -t files.tpl -o . --flat --files-from list"),
    ] {
        let sandbox = sandbox_for(&format!(r#""fine": "x", "{output}": "lost""#));
        sandbox.write("list", "d.json");
        is_refused(&sandbox, command, "would replace the run's own input");
        assert!(!sandbox.path("fine").exists(), "{command}");
    }
}

#[test]
fn an_output_never_replaces_another_input() {
    for (output, flags) in
        [("b.json", "--flat"), ("b.json", "--flat --shard 1/2"), ("link", "--allow-outside")]
    {
        let sandbox = Sandbox::with(&[FILES]);
        set_files(&sandbox, "a.json", &format!(r#""{output}": "lost""#));
        set_files(&sandbox, "b.json", "");
        let command = format!(
            "mkdir a; ln -s ../b.json a/link; torok batch -t files.tpl -o . a.json b.json {flags}"
        );
        is_refused(&sandbox, &command, "would replace the run's own input `b.json`");
    }
}

#[test]
fn nothing_replaces_a_source_through_a_third_name() {
    for link in ["ln -s", "ln"] {
        for command in [
            "compile t.oct -o third.tar",
            "doc s.ocs -o third.tar",
            "template s.ocs -o third.tar",
            "build -t t.oct -o out one.blok --depfile third.tar",
            "build -t t.oct one.blok --archive third.tar",
            "build -t t.oct one.blok",
        ] {
            let command = format!("{link} s.ocs third.tar; {link} s.ocs run; torok {command}");
            is_refused(&script_sandbox(), &command, "would replace its own source `s.ocs`");
        }
    }
}

#[test]
fn a_depfile_replaces_no_input_and_no_output() {
    let sandbox = sandbox_for(r#""deck": "kept""#);
    is_refused(
        &sandbox,
        &format!("ln -s d.json deps; {BUILD} --depfile deps"),
        "own input `d.json`",
    );
    assert!(!sandbox.path("out").exists(), "it is refused before anything is written");
    sandbox
        .run(&format!("{BUILD} --depfile out/deck"))
        .fails_with(&["would replace the output `out/deck`"]);
    assert_eq!(sandbox.read("out/deck"), "kept");
    set_files(&sandbox, "d.json", r#""deck": "changed""#);
    is_refused(&sandbox, &format!("{BUILD} --depfile out/deck"), "would replace the depfile");
    sandbox
        .run("torok build -t files.tpl d.json --archive a.tar --depfile a.tar")
        .fails_with(&["the output `a.tar`"]);
}

#[test]
fn nothing_replaces_what_a_later_config_includes() {
    let sandbox = Sandbox::with(&[
        FILES,
        ("a.yaml", "files: {part: lost}"),
        ("b.yaml", "{% include 'a/part' %}"),
        ("a/part", "files: {}"),
    ]);
    let batch = "torok batch -t files.tpl --format config -j 1";
    is_refused(&sandbox, &format!("{batch} -o . a.yaml b.yaml"), "own input `a/part`");
    is_refused(&sandbox, &format!("{batch} -o out b.yaml --depfile a/part"), "own input `a/part`");
}

#[test]
fn two_outputs_that_a_link_makes_one_are_refused() {
    let sandbox = sandbox_for(r#""a": "1", "b": "2""#);
    is_refused(
        &sandbox,
        &format!("mkdir out; ln -s b out/a; {BUILD}"),
        "`a` and `b` would be one file",
    );
}
