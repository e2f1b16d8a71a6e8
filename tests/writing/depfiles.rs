//! Depfiles, as real Make and Ninja read them.

use std::fs;

use pretty_assertions::assert_eq;

use crate::common::Sandbox;
use crate::{backdate, script_sandbox};

#[test]
fn make_rebuilds_when_anything_in_the_depfile_changes() {
    // Only the depfile names the prerequisites, and one of them needs every common escape.
    let data = "my #1 $.blok";
    let makefile =
        "out/run:\n\ttorok build -t t.oct -o out --depfile deps.d my*.blok\n-include deps.d\n";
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

/// Names with each punctuation mark at their start, in their middle and at their end, and others
/// that mean something to a build tool.
fn odd_names() -> Vec<String> {
    let marks = (' '..='~')
        .chain(['\t', 'é'])
        .filter(|c| !c.is_ascii_alphanumeric() && !matches!(c, '/' | '.'));
    let marked = marks.flat_map(|c| [format!("{c}a"), format!("a{c}b"), format!("a{c}")]);
    let words = [
        "Re=100", "a b=c", "a =b", "a:=b", "a+=b", "+=a", "?=a", ":=a", "!=a", "a: b", "a(b)",
        "a (b) c", "include", "export x", ".PHONY", "$(a)", "a\\ b", "5%*", "~",
    ];
    marked.chain(words.map(String::from)).collect()
}

/// Renders the input `name` with the template folder `p` to the folder `{name}.out`. The depfile is
/// `deps.d`. `false` means that the name was refused.
fn render(sandbox: &Sandbox, name: &str, tool: &str) -> bool {
    sandbox.write("p/deck.tpl", "{{1}}");
    sandbox.write(name, "{}");
    sandbox.write("name", name);
    let script = r#"n=$(cat name); torok build -t p --format json -o "./$n.out" "./$n" --depfile deps.d --depfile-format"#;
    sandbox.write("render", format!("{script} {tool}"));
    let ran = sandbox.run("sh render");
    let is_written = ran.code == Some(0);
    if !is_written {
        ran.fails_with(&["a depfile cannot hold the name"]);
    }
    is_written
}

/// Checks that a change to `name`, and then its removal, make `is_stale` true.
fn follows_changes(sandbox: &Sandbox, name: &str, is_stale: impl Fn() -> bool) {
    let depfile = sandbox.read("deps.d");
    ["p", "p/deck.tpl", name].iter().for_each(|name| backdate(sandbox, name, 0));
    assert!(!is_stale(), "nothing has changed:\n{depfile}");
    let later = std::time::SystemTime::now() + std::time::Duration::from_secs(100);
    fs::File::open(sandbox.path(name)).unwrap().set_modified(later).unwrap();
    assert!(is_stale(), "the input has changed:\n{depfile}");
    fs::remove_file(sandbox.path(name)).unwrap();
    assert!(is_stale(), "the input is gone:\n{depfile}");
}

#[test]
fn make_reads_every_name_that_is_not_refused() {
    let mut refused = Vec::new();
    for name in odd_names() {
        let sandbox = Sandbox::new();
        if !render(&sandbox, &name, "make") {
            refused.push(name);
            continue;
        }
        sandbox.write("Makefile", "include deps.d\n%/deck:\n\t@echo stale\n");
        let output = format!("{name}.out/deck");
        // Make would take the goal for a variable on its command line, so the depfile's rule names
        // it.
        let rule = sandbox.read("deps.d").lines().next().unwrap().to_owned();
        let target = rule.split_once("/deck: ").unwrap().0;
        let goal = format!("all: p {}/deck\n", target.replace("\\%", "%").replace('|', "\\|"));
        sandbox.write("Makefile", goal + &sandbox.read("Makefile"));
        backdate(&sandbox, &output, 10);
        follows_changes(&sandbox, &name, || {
            sandbox.run("MAKEFLAGS= make -s -r").succeeds().stdout.contains("stale")
        });
    }
    let expected = [
        "a ", "a&", "a)", ";a", "a;b", "a;", "a\\", "\ta", "a\tb", "a\t", "a(b)", "$(a)", "a\\ b",
        "5%*",
    ];
    assert_eq!(refused, expected);
}

fn ninja_follows(sandbox: &Sandbox, name: &str, setting: &str) {
    let output =
        format!("{name}.out/deck").replace('$', "$$").replace(' ', "$ ").replace(':', "$:");
    let rules = format!(
        "rule render\n  command = sh render\n  depfile = deps.d\n  {setting}\nbuild {output}: \
         render\n"
    );
    sandbox.write("build.ninja", rules);
    sandbox.run("ninja -d keepdepfile").succeeds();
    follows_changes(sandbox, name, || {
        !sandbox.run("ninja -n").succeeds().stdout.contains("no work to do")
    });
}

#[test]
fn ninja_reads_every_name_that_is_not_refused() {
    let mut refused = String::new();
    for name in odd_names() {
        let sandbox = Sandbox::new();
        if render(&sandbox, &name, "ninja") {
            ninja_follows(&sandbox, &name, "restat = 1");
        } else if name.len() == 3 && name.ends_with('b') {
            refused.push_str(&name[1..2]);
        }
    }
    assert_eq!(refused, "\"&'*;<>?^`|\t");
}

#[test]
fn ninja_reads_makes_spelling_of_usual_names() {
    for name in ["Re=100.json", "my #1 $.json", "u=2,nu=1e-6 (v2).json", "12:30.json"] {
        let sandbox = Sandbox::new();
        assert!(render(&sandbox, name, "make"));
        ninja_follows(&sandbox, name, "deps = gcc");
    }
}

#[test]
fn make_finds_a_goal_and_an_input_with_an_equals_sign() {
    let makefile = "GOAL = out/Re=100/run\n$(GOAL):\n\ttorok batch -t t.oct -o out Re=100.blok --depfile \
         d\n-include d\n";
    let sandbox = script_sandbox();
    sandbox.write("Makefile", makefile);
    for word in ["one", "two"] {
        sandbox.write("Re=100.blok", format!("word: \"{word}\""));
        sandbox.run("MAKEFLAGS= make").succeeds();
        assert_eq!(sandbox.read("out/Re=100/run"), format!("echo {word}"));
        ["t.oct", "s.ocs", "out/Re=100/run"].iter().for_each(|name| backdate(&sandbox, name, 0));
    }
}

#[test]
fn a_new_file_in_a_template_folder_or_among_the_inputs_rebuilds() {
    let old =
        ["case (1)/deck.tpl", "case (1)/sub/old", "case (1)/sub", "case (1)", "in/a.json", "in"];
    for (new, made) in [("case (1)/sub/new", "out/a/sub/new"), ("in/b.json", "out/b/deck")] {
        let makefile =
            "out/a/deck:\n\ttorok batch -t case* -o out in --depfile deps.d\n-include deps.d\n";
        let sandbox =
            Sandbox::with(&[(old[0], ""), (old[1], ""), (old[4], "{}"), ("Makefile", makefile)]);
        sandbox.run("MAKEFLAGS= make").succeeds();
        old.iter().for_each(|name| backdate(&sandbox, name, 0));
        backdate(&sandbox, "out/a/deck", 10);
        sandbox.run("MAKEFLAGS= make -q").succeeds();
        sandbox.write(new, "{}");
        sandbox.run("MAKEFLAGS= make").succeeds();
        assert!(sandbox.path(made).exists(), "{made}");
    }
}

#[test]
fn an_archive_is_the_target_of_every_rule() {
    let sandbox = script_sandbox();
    sandbox.run("torok batch -t t.oct one.blok two.blok --archive a.tar --depfile d --depfile-format ninja").succeeds();
    assert_eq!(sandbox.read("d"), "a.tar: one.blok t.oct s.ocs\na.tar: two.blok t.oct s.ocs\n");
}
