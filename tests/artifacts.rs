//! `.tfc` artifacts: old ones keep running, and bad ones are refused.
//!
//! `TOROK_MUTANTS=100000 cargo test --test artifacts` tries more mutants than usual.

mod common;

use std::ops::Range;
use std::path::PathBuf;
use std::{fs, panic};

use common::{Rendered, Sandbox, mutant_count, render, repository, walk};
use fastrand::Rng;
use pretty_assertions::assert_eq;
use torok::{Engine, Error, Format, Input, Program};
use torok_vm::bytecode::VERSION;

// The header is spelt out here, not imported, so that a change to it fails these tests.
const CONTAINER_VERSION: Range<usize> = 8..12;
const BYTECODE_VERSION: Range<usize> = 12..16;
const CHECKSUM: Range<usize> = 16..20;

struct Fixture {
    artifact: &'static str,
    source: &'static str,
    data: &'static str,
    /// The first bytecode version that could compile it.
    since: u32,
    /// Each output's name, text and execute permission.
    outputs: &'static [(&'static str, &'static str, bool)],
}

const FERRY: Fixture = Fixture {
    artifact: "ferry.tfc",
    source: "ferry.oct",
    data: "ferry.blok",
    since: 1,
    outputs: &[
        ("bin/horn", r#"echo 'Outer Holm'; echo 'Sker'"'"'s End'; echo 'North Pier'"#, true),
        (
            "plan.txt",
            "TERN (no motto)\nOuter Holm: 2.5 km, 12 cars\nSker's End by Ness and Voe: 14.0 km, 800.0 kg chilled\n\
             North Pier: 0.5 km, on foot\nwatch: 4.8 h",
            false,
        ),
    ],
};
const SITE: Fixture = Fixture {
    artifact: "site.tfc",
    source: "site",
    data: "site.json",
    since: 1,
    outputs: &[
        ("bin/show", "#!/bin/sh\necho 'wick end' 2\n", true),
        ("gauges/bar", "3.0", false),
        ("gauges/pier", "8", false),
        ("static/note.txt", "Copied {{as it is}}.\n", false),
        ("wick end.txt", "Tides at Wick end\n0 high 3.50\n1 low 0.4.\n", false),
    ],
};
const LEDGER: Fixture = Fixture {
    artifact: "ledger.tfc",
    source: "ledger.conv",
    data: "ledger.trees",
    since: 1,
    outputs: &[("ledger.txt", "[<3.true>,\"entry\"]\n[[4,5,nil]]\n[]\n", false)],
};
const WEIR: Fixture = Fixture {
    artifact: "weir.tfc",
    source: "weir",
    data: "weir.blok",
    since: 3,
    outputs: &[("flow.txt", "# 2 gates\neast  6.21792\nwest     13.6\n", false)],
};
const FIXTURES: [Fixture; 4] = [FERRY, SITE, LEDGER, WEIR];

impl Fixture {
    /// The artifact as the torok with this bytecode version wrote it.
    fn frozen_at(&self, version: u32) -> Vec<u8> {
        let folder = repository(&format!("tests/fixtures/container-1/bytecode-{version}"));
        fs::read(folder.join(self.artifact)).expect("each bytecode version needs frozen artifacts")
    }

    fn frozen(&self) -> Vec<u8> {
        self.frozen_at(VERSION)
    }

    /// The artifact as the compiler makes it now.
    fn fresh(&self) -> Vec<u8> {
        Program::open(repository("tests/fixtures/sources").join(self.source)).unwrap().to_bytes()
    }

    fn data(&self) -> Vec<u8> {
        fs::read(repository("tests/fixtures/sources").join(self.data)).unwrap()
    }

    fn format(&self) -> Format {
        Format::of_path(self.data).unwrap_or(Format::Trees)
    }

    fn run(&self, artifact: &[u8], engine: Engine) -> Result<Rendered, Error> {
        render(&Program::from_bytes(artifact)?, engine, Input::new(&self.data(), self.format()))
    }

    fn expected(&self) -> Rendered {
        self.outputs
            .iter()
            .map(|&(name, text, executable)| (name.to_owned(), (text.to_owned(), executable)))
            .collect()
    }
}

fn repair_checksum(artifact: &mut [u8]) {
    let sum = crc32fast::hash(&[&artifact[..CHECKSUM.start], &artifact[CHECKSUM.end..]].concat());
    artifact[CHECKSUM].copy_from_slice(&sum.to_le_bytes());
}

/// Where the body of the `CODE` section lies.
fn code_section(artifact: &[u8]) -> Range<usize> {
    let mut at = CHECKSUM.end;
    loop {
        let length = u32::from_le_bytes(artifact[at + 4..at + 8].try_into().unwrap()) as usize;
        if &artifact[at..at + 4] == b"CODE" {
            return at + 8..at + 8 + length;
        }
        at += 8 + length;
    }
}

fn with_garbage_code(mut artifact: Vec<u8>) -> Vec<u8> {
    let code = code_section(&artifact);
    artifact[code].fill(0xFF);
    repair_checksum(&mut artifact);
    artifact
}

fn copy_sources(sandbox: &Sandbox, folder: &str, order: fn(&mut [(String, PathBuf)])) {
    let mut files: Vec<_> = walk(&repository("tests/fixtures/sources")).collect();
    order(&mut files);
    for (name, path) in files {
        sandbox.write(&format!("{folder}/{name}"), fs::read(path).unwrap());
    }
}

/// A sandbox with `ferry.tfc` and its data, but no source.
fn sandbox_with(artifact: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ferry.tfc", artifact);
    sandbox.write("ferry.blok", FERRY.data());
    sandbox
}

#[test]
fn frozen_artifacts_keep_giving_the_same_outputs() {
    for fixture in FIXTURES {
        for version in fixture.since..=VERSION {
            let artifact = fixture.frozen_at(version);
            assert_eq!(artifact[CONTAINER_VERSION], 1u32.to_le_bytes());
            assert_eq!(artifact[BYTECODE_VERSION], version.to_le_bytes());
            for engine in [Engine::Vm, Engine::Interpreter] {
                assert_eq!(
                    fixture.run(&artifact, engine).unwrap(),
                    fixture.expected(),
                    "{engine:?}"
                );
            }
        }
    }
}

/// `artifact` with its first `old` changed to `new`, which is as long, and a checksum to match.
fn edited(mut artifact: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = memchr::memmem::find(&artifact, old).unwrap();
    artifact[at..at + old.len()].copy_from_slice(new);
    repair_checksum(&mut artifact);
    artifact
}

#[test]
fn compiling_an_artifact_makes_its_bytecode_anew() {
    let sandbox = sandbox_with(&edited(FERRY.frozen(), b"|watch", b"|shift"));
    sandbox
        .run("torok compile ferry.tfc -o new.tfc && torok build -t new.tfc ferry.blok")
        .succeeds();
    assert!(sandbox.read("plan.txt").ends_with("shift: 4.8 h"));
}

#[test]
fn a_source_that_is_not_text_is_damage() {
    sandbox_with(&edited(FERRY.frozen(), b"watch", b"w\xE4tch"))
        .run("torok check ferry.tfc")
        .fails_with(&["is damaged: a source is not UTF-8"]);
}

#[test]
fn an_unknown_language_asks_for_a_newer_torok() {
    sandbox_with(&edited(FERRY.frozen(), b"transformer", b"translators"))
        .run("torok check ferry.tfc")
        .fails_with(&["needs a newer torok", "`language=translators`"]);
}

#[test]
fn another_bytecode_version_runs_through_the_embedded_sources() {
    for fixture in FIXTURES {
        for version in [0, u32::MAX] {
            let mut artifact = fixture.frozen();
            artifact[BYTECODE_VERSION].copy_from_slice(&version.to_le_bytes());
            assert_eq!(
                fixture.run(&with_garbage_code(artifact), Engine::Vm).unwrap(),
                fixture.expected()
            );
        }
    }
}

#[test]
fn garbage_code_of_the_current_version_is_refused() {
    sandbox_with(&with_garbage_code(FERRY.fresh()))
        .run("torok check ferry.tfc")
        .fails_with(&["`ferry.tfc` is damaged: its bytecode"]);
}

#[test]
fn a_section_with_an_unknown_tag_is_skipped() {
    let mut artifact = [&FERRY.fresh()[..], b"XTRA\x03\0\0\0abc"].concat();
    repair_checksum(&mut artifact);
    assert_eq!(FERRY.run(&artifact, Engine::Vm).unwrap(), FERRY.expected());
}

#[test]
fn a_newer_container_asks_for_a_newer_torok() {
    let mut artifact = FERRY.frozen();
    artifact[CONTAINER_VERSION].copy_from_slice(&900u32.to_le_bytes());
    sandbox_with(&artifact).run("torok check ferry.tfc").fails_with(&[
        "needs a newer torok",
        "is 900",
        "upgrade",
    ]);
}

#[test]
fn a_changed_byte_is_called_damage() {
    let mut artifact = FERRY.frozen();
    artifact[100] ^= 1;
    sandbox_with(&artifact)
        .run("torok check ferry.tfc")
        .fails_with(&["is damaged: its checksum does not match"]);
}

#[test]
fn a_file_cut_in_its_header_ends_too_soon() {
    sandbox_with(&FERRY.frozen()[..14])
        .run("torok check ferry.tfc")
        .fails_with(&["is damaged: it ends too soon"]);
}

#[test]
fn a_file_of_another_kind_is_not_called_damaged() {
    for bytes in [&b""[..], b"ship: \"Tern\"", b"\x89PNG\r\n\x1a\n and so on"] {
        sandbox_with(bytes)
            .run("torok check ferry.tfc")
            .fails_with(&["`ferry.tfc` is not a compiled torok program"]);
    }
}

#[test]
fn no_cut_and_no_flipped_bit_goes_unnoticed() {
    let artifact = FERRY.frozen();
    for at in CONTAINER_VERSION.start..artifact.len() {
        let error = Program::from_bytes(&artifact[..at]).unwrap_err();
        assert!(error.to_string().contains("is damaged"), "cut at {at}: {error}");
        let mut flipped = artifact.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(Program::from_bytes(&flipped).is_err(), "flipped at {at}");
    }
}

#[test]
fn equal_sources_give_equal_bytes_from_any_folder() {
    let sandbox = Sandbox::new();
    // Some file systems list a folder in the order that it was filled.
    copy_sources(&sandbox, "a", |files| files.sort());
    copy_sources(&sandbox, "far/away", |files| files.sort_by(|a, b| b.cmp(a)));
    for Fixture { source, .. } in FIXTURES {
        sandbox.run(&format!("cd a && torok compile {source} -o ../1.tfc")).succeeds();
        sandbox.run(&format!("torok compile \"$PWD/far/away/{source}\" -o 2.tfc")).succeeds();
        sandbox.run(&format!("cd far && torok compile ../a/./{source} -o ../3.tfc")).succeeds();
        let [first, second, third] =
            ["1.tfc", "2.tfc", "3.tfc"].map(|name| fs::read(sandbox.path(name)).unwrap());
        assert!(first == second && first == third, "{source}");
    }
}

#[test]
fn build_batch_check_and_disasm_need_no_source() {
    for fixture in FIXTURES {
        let sandbox = Sandbox::new();
        let data = fixture.data;
        sandbox.write("p.tfc", fixture.frozen());
        sandbox.write(data, fixture.data());
        let expected =
            fixture.expected().into_iter().map(|(name, (text, _))| (name, text)).collect();

        sandbox.run(&format!("torok build -t p.tfc -o one {data}")).succeeds();
        assert_eq!(sandbox.tree("one"), expected);
        sandbox.run(&format!("torok batch -t p.tfc -o many {data}")).succeeds();
        assert_eq!(sandbox.tree(&format!("many/{}", data.split_once('.').unwrap().0)), expected);
        sandbox.run(&format!("torok check p.tfc {data}")).succeeds();
        assert!(sandbox.run("torok disasm p.tfc").succeeds().stdout.contains("routine 0"));
    }
}

#[test]
fn a_run_time_error_shows_the_transformers_line() {
    let sandbox = sandbox_with(&FERRY.frozen());
    sandbox.write("ferry.blok", sandbox.read("ferry.blok").replace("crew: 5", "crew: 0"));
    for engine in ["vm", "interp"] {
        sandbox
            .run(&format!("torok build -t ferry.tfc ferry.blok --engine {engine}"))
            .fails_with(&["by zero", "ferry.oct:13:", r#"|watch: ${format("%.1f", 24 / crew)} h"#]);
    }
}

/// Changes a few bytes, mostly in the bytecode and mostly by a little, so that many mutants still
/// decode.
fn mutate(artifact: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut mutant = artifact.to_vec();
    let region = if rng.u8(..5) == 0 {
        CONTAINER_VERSION.start..artifact.len()
    } else {
        code_section(artifact)
    };
    for _ in 0..rng.usize(1..=3) {
        let at = rng.usize(region.clone());
        mutant[at] = match rng.u8(..6) {
            0 => mutant[at].wrapping_add(1),
            1 => mutant[at].wrapping_sub(1),
            2 => mutant[at] ^ 1 << rng.u8(..8),
            3 => rng.u8(..16),
            4 => mutant[rng.usize(region.clone())],
            _ => rng.u8(..),
        };
    }
    repair_checksum(&mut mutant);
    mutant
}

#[test]
fn a_mutant_with_a_valid_checksum_is_refused_or_runs_to_an_end() {
    let count = mutant_count(6000);
    let originals = FIXTURES.map(|fixture| (fixture.fresh(), fixture.data(), fixture.format()));
    let mut refused = 0;
    let mut failed = 0;
    let mut rendered = 0;
    let mut panicked = Vec::new();
    for seed in 0..count {
        let (artifact, data, format) = &originals[seed as usize % originals.len()];
        let mutant = mutate(artifact, &mut Rng::with_seed(seed));
        let outcome = panic::catch_unwind(|| {
            let program = Program::from_bytes(&mutant).ok()?;
            assert!(!program.disassemble().is_empty());
            let result = render(&program, Engine::Vm, Input::new(data, *format));
            Some(result.inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok())
        });
        match outcome {
            Ok(None) => refused += 1,
            Ok(Some(false)) => failed += 1,
            Ok(Some(true)) => rendered += 1,
            Err(_) => panicked.push(seed),
        }
    }
    println!("{refused} refused, {failed} failed while running, {rendered} rendered");
    assert!(panicked.is_empty(), "these seeds panic: {panicked:?}");
    assert!(
        [refused, failed, rendered].iter().all(|&some| some > count / 100),
        "an outcome has become too rare"
    );
}
