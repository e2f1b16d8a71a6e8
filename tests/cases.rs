//! Runs the cases in `tests/cases/` through the command. `tests/cases/README.md` has their format.

#![cfg(unix)]

mod common;

use std::collections::BTreeMap;
use std::fs;

use common::{Sandbox, files_in};
use pretty_assertions::Comparison;

#[derive(Clone, Debug, Default)]
struct Case {
    name: String,
    files: BTreeMap<String, Vec<u8>>,
    script: String,
    stdin: Vec<u8>,
    exit: i32,
    outputs: BTreeMap<String, String>,
    stdout: String,
    /// What standard error must hold, in this order. With none, it must be empty.
    stderr: Vec<String>,
    /// The warnings that every command in the script is to allow.
    allowed: String,
}

/// Decodes the `\n`, `\r`, `\t`, `\\` and `\xNN` of a one-line value.
fn unescape(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    while !rest.is_empty() {
        let (byte, length) = match rest {
            [b'\\', b'x', high, low, ..] => {
                (u8::from_str_radix(str::from_utf8(&[*high, *low]).unwrap(), 16).unwrap(), 4)
            }
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            _ => (rest[0], 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}

impl Case {
    fn add_section(&mut self, section: &str) {
        let (heading, block) = section.split_once('\n').unwrap_or((section, ""));
        let (heading, body) = match heading.split_once(':') {
            Some(("run", script)) => ("run", script.as_bytes().to_vec()),
            Some((heading, inline)) => {
                (heading, unescape(inline.strip_prefix(' ').unwrap_or(inline)))
            }
            None => (heading, block.trim_end_matches('\n').as_bytes().to_vec()),
        };
        let text = String::from_utf8_lossy(&body).into_owned();
        match heading.split_once(' ').unwrap_or((heading, "")) {
            ("file", name) => _ = self.files.insert(name.to_owned(), body),
            ("more", name) => self.files.get_mut(name).unwrap().extend([b"\n", &body[..]].concat()),
            ("run", "") => self.script = text,
            ("stdin", "") => self.stdin = body,
            ("out", name) => _ = self.outputs.insert(name.to_owned(), text),
            ("stdout", "") => self.stdout = text + "\n",
            ("stderr", "") => self.stderr.extend(text.lines().map(str::to_owned)),
            ("error", "") => {
                (self.exit, self.stderr) = (1, text.lines().map(str::to_owned).collect())
            }
            ("allow", "") => self.allowed = format!("--allow {text} "),
            ("exit", "") => self.exit = text.parse().unwrap(),
            _ => panic!("{}: unknown section `{heading}`", self.name),
        }
    }

    /// The script as each engine runs it. A lone `build`, `batch` or `sweep` also runs in the
    /// interpreter and from an artifact.
    fn scripts(&self) -> Vec<String> {
        let words: Vec<&str> = self.script.split_whitespace().collect();
        let ["torok", command @ ("build" | "batch" | "sweep"), "-t", program, rest @ ..] =
            &words[..]
        else {
            return vec![self.script.clone()];
        };
        if self.script.contains([';', '&', '|', '\n']) {
            return vec![self.script.clone()];
        }
        let (schema, rest) = rest.split_at(if rest.first() == Some(&"--schema") { 2 } else { 0 });
        let compile = format!(
            "torok compile {program} {} -o p.tfc && rm -rf {program} *.ocs",
            schema.join(" ")
        );
        let strict = if rest.contains(&"--deny-warnings") {
            "--deny-warnings"
        } else if rest.contains(&"-q") {
            "-q"
        } else {
            ""
        };
        let from_artifact = format!(
            "{} && torok {command} -t p.tfc {}",
            compile.replacen(" -o", &format!(" {strict} -o"), 1),
            rest.join(" ")
        );
        vec![self.script.clone(), format!("{} --engine interp", self.script), from_artifact]
    }

    fn check(&self, script: &str) -> Result<(), String> {
        let sandbox = Sandbox::new();
        self.files.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
        let ran = sandbox.run_with_input(
            &script.replace("torok ", &format!("torok {}", self.allowed)),
            &self.stdin,
        );
        let outputs = sandbox.tree("out");
        let mut unread = Some(ran.stderr.as_str());
        let lacking = self.stderr.iter().find(|words| {
            unread =
                unread.and_then(|unread| unread.split_once(words.as_str())).map(|(_, after)| after);
            unread.is_none()
        });
        match lacking {
            _ if ran.code != Some(self.exit) => Err(format!("exit {:?}\n{}", ran.code, ran.stderr)),
            Some(words) => Err(format!("standard error lacks {words:?}:\n{}", ran.stderr)),
            _ if self.stderr.is_empty() && !ran.stderr.is_empty() => {
                Err(format!("unexpected on standard error:\n{}", ran.stderr))
            }
            _ if ran.stdout != self.stdout => {
                Err(Comparison::new(&self.stdout, &ran.stdout).to_string())
            }
            _ if outputs != self.outputs => {
                Err(Comparison::new(&self.outputs, &outputs).to_string())
            }
            _ => Ok(()),
        }
    }
}

fn parse(name: &str, text: &str) -> Vec<Case> {
    let build = |mut case: Case, chunk: &str| {
        let mut sections = chunk.split("\n@ ");
        case.name =
            format!("{name}: {}", sections.next().unwrap().lines().next().unwrap_or_default());
        sections.for_each(|section| case.add_section(section));
        case
    };
    let mut chunks = text.split("\n=== ");
    let shared = build(Case::default(), chunks.next().unwrap());
    chunks.map(|chunk| build(shared.clone(), chunk)).collect()
}

#[test]
fn every_case_gives_what_it_expects() {
    let only = std::env::var("TOROK_ONLY").unwrap_or_default();
    let files = files_in("tests/cases", ".cases");
    let cases = files.iter().flat_map(|path| {
        parse(&path.file_name().unwrap().to_string_lossy(), &fs::read_to_string(path).unwrap())
    });
    let cases: Vec<Case> = cases.filter(|case| case.name.contains(&only)).collect();
    let error = |case: &Case| {
        case.scripts().iter().find_map(|script| {
            Some(format!("{}\n$ {script}\n{}", case.name, case.check(script).err()?))
        })
    };
    let errors: Vec<String> = cases.iter().filter_map(error).collect();
    assert!(
        !cases.is_empty() && errors.is_empty(),
        "{}\n{} of {} cases failed",
        errors.join("\n"),
        errors.len(),
        cases.len()
    );
}
