//! What the tests of the command share.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use tempfile::TempDir;
use torok::{Engine, Error, Input, Options, Output, Program, Runner};

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_torok");

/// A file or folder of the repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files directly in the repository's `folder` that end in `suffix`, in order.
pub(crate) fn files_in(folder: &str, suffix: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = paths.filter(|path| path.to_string_lossy().ends_with(suffix)).collect();
    paths.sort();
    assert!(!paths.is_empty(), "no {suffix} files in {folder}");
    paths
}

/// How a command ended.
#[derive(Debug)]
pub(crate) struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// Asserts exit code 1, and that standard error has each of `words`.
    #[track_caller]
    pub(crate) fn fails_with(self, words: &[&str]) -> Self {
        assert_eq!(self.code, Some(1), "{}", self.stderr);
        words.iter().for_each(|words| assert!(self.stderr.contains(words), "no {words:?} in:\n{}", self.stderr));
        self
    }
}

/// A scratch folder to run commands in.
pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    /// A sandbox with a copy of `examples/`.
    pub(crate) fn with_examples() -> Self {
        let sandbox = Self::new();
        for (name, path) in walk(&repository("examples")) {
            sandbox.write(&format!("examples/{name}"), fs::read(path).unwrap());
        }
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Every file below `folder`, hidden ones included, with its text.
    pub(crate) fn tree(&self, folder: &str) -> BTreeMap<String, String> {
        walk(&self.path(folder))
            .map(|(name, path)| (name, String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned()))
            .collect()
    }

    /// A shell command, in which `torok` is the binary under test.
    pub(crate) fn command(&self, script: &str) -> Command {
        let folders = [Path::new(BINARY).parent().unwrap().to_owned()]
            .into_iter()
            .chain(env::split_paths(&env::var_os("PATH").unwrap()).collect::<Vec<_>>());
        let mut command = Command::new("sh");
        command
            .args(["-c", script])
            .current_dir(self.0.path())
            .env("PATH", env::join_paths(folders).unwrap())
            .env("LC_ALL", "C");
        command
    }

    pub(crate) fn run(&self, script: &str) -> Ran {
        self.run_with_input(script, b"")
    }

    pub(crate) fn run_with_input(&self, script: &str, input: &[u8]) -> Ran {
        let mut child =
            self.command(script).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|threads| {
            // A command need not read all of its input.
            threads.spawn(move || _ = stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// The files below `folder`, each with its name relative to it.
pub(crate) fn walk(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let files = walkdir::WalkDir::new(folder).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    files.map(move |entry| {
        (entry.path().strip_prefix(folder).unwrap().to_string_lossy().into_owned(), entry.into_path())
    })
}

/// One input's files by name, each with its text and whether it is executable.
pub(crate) type Rendered = BTreeMap<String, (String, bool)>;

/// Options with a limit on the output low enough to end a runaway program at once.
pub(crate) fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.max_output) = (engine, 1 << 16);
    options
}

pub(crate) fn render(program: &Program, engine: Engine, input: Input<'_>) -> Result<Rendered, Error> {
    let mut runner = Runner::new(program, &options(engine));
    let file = |output: Output<'_>| {
        (output.name().to_owned(), (String::from_utf8_lossy(output.bytes()).into_owned(), output.is_executable()))
    };
    Ok(runner.render(input)?.iter().map(file).collect())
}

/// How many mutants a test makes: `usual`, unless `TOROK_MUTANTS` gives another number.
pub(crate) fn mutant_count(usual: u64) -> u64 {
    env::var("TOROK_MUTANTS").map_or(usual, |count| count.parse().unwrap())
}
