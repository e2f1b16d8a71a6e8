//! The files that a template folder only copies: large ones, and `--link`.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;

use pretty_assertions::assert_eq;
use torok::{Format, Input, Program};

use crate::common::Sandbox;
use crate::mode;

/// Too large to be held in memory.
pub(crate) fn mesh(word: &str) -> String {
    word.repeat(50_000)
}

/// A template folder `p` with a mesh, and three inputs in `in`.
pub(crate) fn study() -> Sandbox {
    let sandbox = Sandbox::with(&[
        ("p/deck.tpl", "n={{n}}"),
        ("p/mesh/points", &mesh("one")),
        ("p/mesh/note", "small"),
    ]);
    (1..=3).for_each(|n| sandbox.write(&format!("in/{n}.json"), format!("{{\"n\": {n}}}")));
    sandbox
}

/// The distinct files behind `name` in the cases below `folder`.
pub(crate) fn inodes(sandbox: &Sandbox, folder: &str, name: &str) -> BTreeSet<u64> {
    let cases = fs::read_dir(sandbox.path(folder)).unwrap();
    cases.map(|case| fs::metadata(case.unwrap().path().join(name)).unwrap().ino()).collect()
}

#[test]
fn a_copied_file_may_exceed_memory_but_not_an_artifact() {
    let sandbox = study();
    File::create(sandbox.path("p/huge")).unwrap().set_len(300 << 20).unwrap();
    sandbox
        .run("ulimit -d 100000; torok batch -t p -o out in --link huge --max-output 1K -j 2")
        .succeeds();
    assert_eq!(fs::metadata(sandbox.path("out/3/huge")).unwrap().len(), 300 << 20);
    let counted =
        sandbox.run("ulimit -d 100000; torok build -t p in/1.json --archive - | wc -c").succeeds();
    assert!(counted.stdout.trim().parse::<u64>().unwrap() > 300 << 20);
    sandbox.run("torok compile p").fails_with(&["256 MiB for an artifact"]);
    assert!(Program::open(sandbox.path("p")).unwrap().save(sandbox.path("p.tfc")).is_err());
}

#[test]
fn a_large_copy_is_written_compared_and_embedded_like_a_small_one() {
    let sandbox = study();
    sandbox.run("chmod +x p/mesh/points; torok batch -t p -o out in; torok compile p").succeeds();
    assert!(
        sandbox.read("out/2/mesh/points") == mesh("one")
            && mode(&sandbox, "out/2/mesh/points").starts_with('7')
    );
    sandbox
        .run(
            "torok batch -t p.tfc -o out in --check && torok batch -t p -o out in --check \
             --engine interp",
        )
        .succeeds();
    sandbox.write("p/mesh/points", mesh("one")[3..].to_owned() + "two");
    sandbox
        .run("torok batch -t p -o out in --check")
        .fails_with(&["`out/1/mesh/points` would change"]);
    sandbox.run("torok batch -t p -o out in").succeeds();
    assert!(sandbox.read("out/2/mesh/points").ends_with("onetwo"));
}

#[test]
fn templates_may_add_text_around_a_copy() {
    let add = |text: &str| {
        format!(r#"{{{{file "mesh/points"}}}}{text}{{{{end}}}}{{{{file "x"}}}}x{{{{end}}}}"#)
    };
    for engine in ["vm", "interp"] {
        let sandbox = study();
        sandbox.write("p/a.tpl", add("<") + &add("["));
        sandbox.write("p/z.tpl", add("]") + &add(">"));
        sandbox
            .run(&format!("torok build -t p -o out in/1.json --link points --engine {engine}"))
            .succeeds();
        assert!(sandbox.read("out/mesh/points") == format!("<[{}]>", mesh("one")));
        assert_eq!(sandbox.read("out/mesh/note"), "small");
    }
}

#[test]
fn an_opened_program_outlasts_its_folder() {
    let sandbox = study();
    let mut runner = Program::open(sandbox.path("p")).unwrap().runner();
    sandbox.write("p/mesh/points", mesh("two"));
    let outputs = runner.render(Input::new("n = 1", Format::Toml)).unwrap();
    assert!(outputs.get("mesh/points").unwrap().bytes() == mesh("one").as_bytes());
}

#[test]
fn two_large_copies_that_a_link_leads_to_one_file_are_refused() {
    let sandbox = study();
    sandbox.write("p/mesh/faces", mesh("two"));
    let command =
        "mkdir -p out/mesh; ln -s points out/mesh/faces; torok build -t p -o out in/1.json";
    sandbox.run(command).fails_with(&["would be one file"]);
}

#[test]
fn linked_files_are_stored_once_and_apart_from_the_template() {
    for (preparation, program) in [
        ("", "p"),
        ("mkdir out;", "p"),
        ("torok batch -t p -o out in;", "p"),
        ("torok compile p;", "p.tfc"),
    ] {
        let sandbox = study();
        sandbox
            .run(&format!(
                "{preparation} torok batch -t {program} -o out in --link 'mesh/p*' --link note"
            ))
            .succeeds();
        for name in ["mesh/points", "mesh/note"] {
            assert_eq!(inodes(&sandbox, "out", name).len(), 1, "{preparation}");
            let names = [format!("p/{name}"), format!("out/1/{name}")]
                .map(|name| fs::metadata(sandbox.path(&name)).unwrap().nlink());
            assert_eq!(names, [1, 3]);
        }
        assert_eq!(inodes(&sandbox, "out", "deck").len(), 3);
        assert!(sandbox.read("out/3/mesh/points") == mesh("one"));
    }
}

#[test]
fn later_runs_keep_linked_files_stored_once() {
    let sandbox = study();
    let batch = "torok batch -t p -o out in --link mesh -j 1";
    sandbox.run(batch).succeeds();
    let first = inodes(&sandbox, "out", "mesh/points");
    sandbox.run(&format!("cp in/1.json in/4.json; {batch}")).succeeds();
    assert_eq!(inodes(&sandbox, "out", "mesh/points"), first, "a new case links to the old copy");
    sandbox.run(&format!("cp in/1.json in/0.json; {batch}")).succeeds();
    assert_eq!(inodes(&sandbox, "out", "mesh/points").len(), 1);

    sandbox.write("p/mesh/points", mesh("two"));
    sandbox.run("torok batch -t p -o out in/2.json in/3.json --link mesh").succeeds();
    assert!(
        sandbox.read("out/1/mesh/points") == mesh("one"),
        "a case outside the run keeps its mesh"
    );
    assert!(sandbox.read("out/3/mesh/points") == mesh("two"));
    assert_eq!(inodes(&sandbox, "out", "mesh/points").len(), 2);
}

#[test]
fn a_users_own_link_to_the_template_is_not_spread() {
    let sandbox = study();
    sandbox
        .run(
            "mkdir -p out/1/mesh; ln p/mesh/points out/1/mesh; \
             torok batch -t p -o out in --link mesh -j 1",
        )
        .succeeds();
    assert_eq!(fs::metadata(sandbox.path("p/mesh/points")).unwrap().nlink(), 2);
}

#[test]
fn a_glob_must_match_a_copied_file() {
    for (glob, words) in
        [("msh", "within the template folder"), ("deck", "matches a template"), ("[", "not a glob")]
    {
        study().run(&format!("torok batch -t p -o out in --link '{glob}'")).fails_with(&[words]);
    }
}
