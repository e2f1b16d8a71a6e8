//! Any bytes as data in every format, with and without a schema, and as trees.

#![no_main]

mod engines;

use std::sync::LazyLock;

use torok::{Format, Input, Program};

const SCHEMA: &str = include_str!("../../tests/fixtures/sources/ferry.ocs");

const CHECKED_SCHEMA: &str = "unit span = 9 (in);
block gate { width: float (m) = 2 (span) where value > 0 (m); lift: int[2]? }
root { head: float (m)[2] = [1, 2] (m); gate: map of gate; tag: map of string }
where head[0] < head[1]";

static PROGRAMS: LazyLock<[Program; 3]> = LazyLock::new(|| {
    [Some(SCHEMA), Some(CHECKED_SCHEMA), None]
        .map(|schema| Program::from_template("out", "{{json(root)}}", schema).unwrap())
});
static PATTERN: LazyLock<Program> =
    LazyLock::new(|| Program::from_pattern("a", &[("a", "int|a[]")]).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in [Format::Blok, Format::Json, Format::JsonWithComments, Format::Yaml, Format::Toml]
    {
        PROGRAMS.iter().for_each(|program| engines::compare(program, Input::new(bytes, format)));
    }
    // A marker at the end of the document is beyond the quick YAML reader. Only a block scalar
    // could tell that it is there.
    if str::from_utf8(bytes).is_ok_and(|text| !text.contains(['|', '>']) && text.ends_with('\n')) {
        let marked = [bytes, b"...\n"].concat();
        for program in &*PROGRAMS {
            let [quick, general] = [bytes, &marked].map(|text| {
                let mut runner = program.runner();
                let outputs = runner.render(Input::new(text, Format::Yaml)).ok()?;
                outputs.iter().next().map(|output| output.bytes().to_vec())
            });
            assert!(quick.is_none() || quick == general || bytes.contains(&0));
        }
    }
    // A few digits are millions of pairs, which would only slow the search.
    if !bytes.windows(5).any(|window| window.iter().all(u8::is_ascii_digit)) {
        engines::compare(&PATTERN, Input::new(bytes, Format::Trees));
    }
});
