//! `--archive`.

use std::fs;

use pretty_assertions::assert_eq;

use crate::common::Sandbox;
use crate::copies::{inodes, study};
use crate::{FILES, FULL_DISK, backdate, many_inputs, mode, names_in, set_files, tree};

#[test]
fn an_archive_unpacks_to_what_a_folder_gets() {
    let sandbox = study();
    sandbox.write(&format!("p/{}/é {{{{n}}}}", "long".repeat(40)), "");
    sandbox.write("in/deep/lines.jsonl", "{\"n\": 7}\n\n{\"n\": 8}\n");
    sandbox.run("chmod +x p/deck.tpl; torok batch -t p in -o plain").succeeds();
    for name in ["a.tar", "a.tar.gz"] {
        sandbox
            .run(&format!(
                "rm -rf out; mkdir out; torok batch -t p in --archive {name} && tar -C out -xf \
                 {name}"
            ))
            .succeeds();
        assert!(sandbox.tree("out") == sandbox.tree("plain"));
        assert_eq!(
            ["out/1/deck", "out/1/mesh/note"].map(|name| mode(&sandbox, name).starts_with('7')),
            [true, false]
        );
    }
    sandbox.run("torok batch -t p in --archive - | cmp - a.tar && torok batch -t p in --archive a.tar.zst").succeeds();
    let unpacked = zstd::decode_all(&fs::read(sandbox.path("a.tar.zst")).unwrap()[..]).unwrap();
    assert!(unpacked == fs::read(sandbox.path("a.tar")).unwrap());
}

#[test]
fn an_archive_has_the_same_bytes_for_any_number_of_threads() {
    let sandbox = many_inputs(600);
    // Some inputs are large enough that threads have to wait for their turn.
    sandbox.write(
        "files.tpl",
        r#"{{for name: files}}{{file name}}{{to_s(.) * if . % 50 == 0 { 2000000 } else { 1 }}}{{end}}{{end}}"#,
    );
    for flags in ["tar", "tar.zst", "tar.gz --shard 1/7", "tar --flat"] {
        let archives = [1, 5].map(|threads| {
            sandbox
                .run(&format!("torok batch -t files.tpl in -j {threads} --archive 1.{flags}"))
                .succeeds();
            let path = sandbox.path(&format!("1.{}", flags.split(' ').next().unwrap()));
            fs::read(&path).inspect(|_| fs::remove_file(&path).unwrap()).unwrap()
        });
        assert!(archives[0] == archives[1], "{flags}");
    }
}

#[test]
fn a_slow_input_does_not_let_the_others_fill_memory() {
    let sandbox = Sandbox::with(&[("t.tpl", "{{file name}}{{\"x\" * 1000000}}{{end}}")]);
    (1..300).for_each(|n| sandbox.write(&format!("in/{n}.json"), format!("{{\"name\": \"{n}\"}}")));
    sandbox.run("mkfifo 0.json").succeeds();
    for flags in ["", "--flat"] {
        let late = r#"(sleep 0.5; echo '{"name": "0"}' > 0.json) &"#;
        let command = format!(
            "{late} ulimit -d 150000; torok batch -t t.tpl 0.json in -j 3 --archive - {flags} | \
             tar -t | wc -l"
        );
        assert_eq!(sandbox.run(&command).succeeds().stdout.trim(), "300");
    }
}

#[test]
fn linked_files_are_hard_links_in_an_archive() {
    let sandbox = study();
    sandbox
        .run("mkdir out; torok batch -t p in --link points --archive - | tar -C out -x")
        .succeeds();
    assert_eq!(
        ["mesh/points", "mesh/note"].map(|name| inodes(&sandbox, "out", name).len()),
        [1, 3]
    );
}

#[test]
fn a_linked_file_is_stored_again_before_it_has_too_many_names() {
    let sandbox =
        Sandbox::with(&[("p/{{n}}", "mesh"), ("in.jsonl", &"{\"n\": 1}\n".repeat(32_001))]);
    let stored = sandbox
        .run("torok batch -t p in.jsonl --link '*' --archive - | tar -tv | grep -c '^-'")
        .succeeds();
    assert_eq!(stored.stdout, "2\n");
}

#[test]
fn failed_inputs_are_left_out_and_an_earlier_archive_is_kept() {
    let sandbox = Sandbox::with(&[FILES, ("in/bad.json", "{")]);
    [("a", "x"), ("b", "x"), ("c", "y")].iter().for_each(|(input, name)| {
        set_files(&sandbox, &format!("in/{input}.json"), &format!(r#""{name}": "{input}""#))
    });
    sandbox
        .run("torok batch -t files.tpl in --flat --archive a.tar")
        .fails_with(&["both write `x`", "3 of 4 inputs failed"]);
    sandbox
        .run("torok batch -t files.tpl in --archive a.tar")
        .fails_with(&["`a.tar` is left as it was"]);
    sandbox.run("mkdir out; tar -C out -xf a.tar").succeeds();
    assert_eq!(sandbox.tree("out"), tree(&[("y", "c")]));
    sandbox
        .run("torok build -t files.tpl in/bad.json --archive none.tar")
        .fails_with(&["bad.json"]);
    assert!(!sandbox.path("none.tar").exists());
}

#[test]
fn an_archive_is_replaced_whole_and_only_if_it_changes() {
    let sandbox = study();
    let batch = "torok batch -t p in --archive a.tar";
    sandbox.run(&format!("{batch}; chmod 440 a.tar")).succeeds();
    backdate(&sandbox, "a.tar", 0);
    let state = || {
        (fs::metadata(sandbox.path("a.tar")).unwrap().modified().unwrap(), sandbox.read("a.tar"))
    };
    let before = state();
    sandbox.run(batch).succeeds();
    sandbox
        .run(&format!("rm in/1.json; {FULL_DISK} {batch}"))
        .fails_with(&["cannot write `a.tar`"]);
    assert!(state() == before);
    assert_eq!(names_in(&sandbox, "."), ["a.tar", "in", "p"]);
    sandbox.run(batch).succeeds();
    assert!(state().1 != before.1 && mode(&sandbox, "a.tar") == "440");
}

#[test]
fn a_stream_ends_quietly_when_its_reader_does() {
    let sandbox = study();
    let ran = sandbox.run("{ torok batch -t p in --archive -; echo $? >&2; } | head -c 1");
    assert_eq!(ran.stderr, "0\n");
}

#[test]
fn mistakes_with_archives_are_named() {
    let sandbox = study();
    for (flags, code, words) in [
        ("--archive a.zip", 2, ".tar.zst"),
        ("--archive a.tar -o out", 2, "cannot be used with"),
        ("--archive - --sync", 2, "is a stream"),
        ("--archive p/a.tar", 1, "lies in the template folder"),
        ("--archive a.tar --shard 123456/999999", 0, "will hold only shard 123456"),
    ] {
        let ran = sandbox.run(&format!("torok batch -t p in {flags}"));
        assert!(ran.code == Some(code) && ran.stderr.contains(words), "{flags}: {ran:?}");
    }
}
