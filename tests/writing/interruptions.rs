//! Runs that are killed, interrupted, or robbed of their staging folder.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use pretty_assertions::assert_eq;

use crate::common::{Sandbox, walk};
use crate::{BUILD, FILES, backdate, names_in, sandbox_for, set_files, staging_folders, tree};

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
    let template = format!(
        r#"{{{{for n: range(3)}}}}{{{{file to_s(n)}}}}{{{{word * {REPEATS}}}}}{{{{end}}}}{{{{end}}}}"#
    );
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
        wait_until(&mut child, || {
            fs::read(&watched).is_ok_and(|bytes| bytes.starts_with(word.as_bytes()))
        });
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

/// Unless it is ignored, SIGXFSZ kills in the very middle of a write, which `kill` does only by
/// luck.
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

/// A batch that has staged its first input, and waits for its second to come through a named pipe.
struct Stalled {
    sandbox: Sandbox,
    child: Child,
    pipe: File,
}

impl Stalled {
    fn start(preparation: &str, place: &str) -> Self {
        let sandbox = Sandbox::with(&[FILES]);
        set_files(&sandbox, "a.json", r#""sub/deck": "a""#);
        sandbox.run("mkfifo b.json").succeeds();
        let command =
            format!("{preparation} exec torok batch -t files.tpl a.json b.json -j 1 {place}");
        let child = sandbox.command(&command).stderr(Stdio::piped()).spawn().unwrap();
        // This returns when the batch opens the other end.
        let pipe = File::options().write(true).open(sandbox.path("b.json")).unwrap();
        Self { sandbox, child, pipe }
    }

    fn signal(&self, name: &str) {
        self.sandbox.run(&format!("kill -{name} {}", self.child.id())).succeeds();
    }

    /// Lets it go on. Gives its exit code and its messages.
    fn resume(mut self) -> (Sandbox, Option<i32>, String) {
        self.pipe.write_all(br#"{"files": {"other": "b"}}"#).unwrap();
        drop(self.pipe);
        let ended = self.child.wait_with_output().unwrap();
        (self.sandbox, ended.status.code(), String::from_utf8(ended.stderr).unwrap())
    }
}

const PLACES: [(&str, &str); 4] =
    [("", "-o out"), ("", "-o out --flat"), ("mkdir out;", "-o out"), ("", "--archive out.tar")];

#[test]
fn a_run_whose_staging_folder_is_removed_fails() {
    let all =
        PLACES.map(|(preparation, place)| (preparation, place, "rm -rf .torok-* out/.torok-*"));
    // A cleaner may have reached only a part of it.
    let parts = [("", "-o out", "rm -r .torok-*/*/a"), ("", "-o out", "rm -r .torok-*/*/")];
    for (preparation, place, removal) in all.into_iter().chain(parts) {
        let stalled = Stalled::start(preparation, place);
        stalled.sandbox.run(removal).succeeds();
        let (sandbox, code, messages) = stalled.resume();
        assert_eq!(code, Some(1), "{place}, {removal}");
        assert!(messages.contains("was removed during the run"), "{place}, {removal}: {messages}");
        let published =
            if preparation.is_empty() { tree(&[]) } else { tree(&[("a/sub/deck", "a")]) };
        assert_eq!(sandbox.tree("out"), published);
        assert!(!sandbox.path("out.tar").exists());
        assert_eq!(staging_folders(&sandbox), [""; 0]);
    }
}

#[test]
fn an_interrupt_tidies_up_and_then_kills() {
    // A test runner that was started in the background passes on an ignored SIGINT.
    let takes_sigint = Sandbox::new().run("kill -INT $$").code.is_none();
    for (name, number) in [("TERM", 15), ("INT", 2)].into_iter().take(1 + usize::from(takes_sigint))
    {
        for (preparation, place) in PLACES {
            let stalled = Stalled::start(preparation, place);
            assert_eq!(staging_folders(&stalled.sandbox).len(), 1);
            stalled.signal(name);
            let ended = stalled.child.wait_with_output().unwrap();
            assert_eq!((ended.status.signal(), &ended.stderr[..]), (Some(number), &b""[..]));
            assert_eq!(staging_folders(&stalled.sandbox), [""; 0]);
            assert!(!stalled.sandbox.path("out.tar").exists());
        }
    }
}

#[test]
fn an_interrupt_amid_writing_leaves_each_input_all_old_or_all_new() {
    let sandbox = big_sandbox();
    sandbox.run_with_input(STREAM, lines_of("old").as_bytes()).succeeds();
    let mut child = start_stream(&sandbox, "new");
    wait_until(&mut child, || sandbox.read("out/stdin/3/0").starts_with("new"));
    let _open = child.stdin.take();
    sandbox.run(&format!("kill {}", child.id())).succeeds();
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(names_in(&sandbox, "out"), ["stdin"]);
    for line in 1..=LINES {
        let files: Vec<String> = sandbox.tree(&format!("out/stdin/{line}")).into_values().collect();
        assert!(
            files.len() == 3
                && files.iter().all(|text| *text == files[0] && text.len() == 3 * REPEATS)
        );
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let stalled = Stalled::start("trap '' HUP;", "-o out");
    stalled.signal("HUP");
    let (sandbox, code, _) = stalled.resume();
    assert_eq!((code, sandbox.tree("out").len()), (Some(0), 2));
}

#[test]
fn after_kill_9_an_earlier_archive_is_intact_and_a_later_run_sweeps() {
    let Stalled { sandbox, child, pipe: _open } =
        Stalled::start("printf old > out.tar;", "--archive out.tar");
    kill(child);
    assert_eq!((sandbox.read("out.tar"), staging_folders(&sandbox).len()), ("old".into(), 1));
    sandbox.run("torok batch -t files.tpl a.json --archive out.tar").succeeds();
    assert_eq!(staging_folders(&sandbox), [""; 0]);
}

#[test]
fn a_sweep_finds_staging_folders_in_subfolders_and_those_without_a_lock() {
    // A setgid folder needs a staging folder of its own.
    let Stalled { sandbox, child, pipe: _open } =
        Stalled::start("mkdir -p out/sub; chmod g+s out/sub;", "-o out --flat");
    kill(child);
    let left = names_in(&sandbox, "out/sub");
    assert!(left.len() == 1 && left[0].starts_with(".torok-"), "{left:?}");
    let [old, young] = ["old", "young"].map(|age| format!("{}{age}", left[0]));
    sandbox.run(&format!("cd out; mkdir '{old}' '{young}'")).succeeds();
    backdate(&sandbox, &format!("out/{old}"), 0);

    sandbox.run("torok build -t files.tpl -o out a.json").succeeds();
    assert_eq!(names_in(&sandbox, "out/sub"), ["deck"]);
    assert_eq!(staging_folders(&sandbox), [young]);
}
