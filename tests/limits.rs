//! Whatever is too deep, too large or too many ends in a short message, not in a crash.

#![cfg(unix)]

mod common;

use std::fs::File;

use common::{Ran, Sandbox};

const DEEP: usize = 100_000;
const MILLION: usize = 1_000_000;
const ENGINES: [&str; 2] = ["vm", "interp"];

/// Runs `command` in 4 GB of address space. The cap on processor time turns a runaway into a
/// failure.
fn confined(sandbox: &Sandbox, command: &str) -> Ran {
    sandbox.run(&format!("ulimit -v 4000000; ulimit -t 120; {command}"))
}

/// Asserts exit code 1, and a message that has `words` and fits on a screen.
#[track_caller]
fn refused(sandbox: &Sandbox, command: &str, words: &[&str]) {
    let ran = confined(sandbox, command);
    assert!(
        ran.stderr.chars().count() < 2000,
        "`{command}` says {} bytes: {:.2000}",
        ran.stderr.len(),
        ran.stderr
    );
    assert_eq!(ran.code, Some(1), "`{command}`: {}", ran.stderr);
    ran.fails_with(words);
}

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

fn transformer(expression: &str) -> Sandbox {
    Sandbox::with(&[
        ("s.ocs", "root { n: int; }"),
        ("t.oct", &format!("schema \"s.ocs\"\no = file(\"o\")\no << {expression}\n")),
    ])
}

#[test]
fn nesting_in_a_transformer() {
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("abs(", ")"),
        ("if n > 0 { ", " }"),
        ("|${", "}\n"),
        ("for x in n { ", " }"),
    ] {
        confined(&transformer(&nest(open, "n", close, 10)), "torok check t.oct").succeeds();
        refused(
            &transformer(&nest(open, "n", close, DEEP / 10)),
            "torok check t.oct",
            &["nested", "t.oct:3:"],
        );
    }
}

#[test]
fn chains_of_operators_nest_too() {
    for (before, after) in [("- ", ""), ("!", ""), ("", " + n"), ("", ".abs()")] {
        refused(
            &transformer(&nest(before, "n", after, DEEP / 10)),
            "torok check t.oct",
            &["nested more than"],
        );
    }
}

#[test]
fn a_chain_of_else_if_does_not_nest() {
    let sandbox = transformer(&nest("if n > 9 { 0 } else ", "{ n }", "", DEEP / 10));
    sandbox.write("d.blok", "n: 7");
    for engine in ENGINES {
        confined(&sandbox, &format!("torok build -t t.oct -o {engine} d.blok --engine {engine}"))
            .succeeds();
        assert_eq!(sandbox.read(&format!("{engine}/o")), "7");
    }
}

#[test]
fn nesting_in_a_template() {
    for template in [
        nest("{{if a}}", "", "{{end}}", DEEP / 10),
        nest("{{for a}}", "", "{{end}}", DEEP / 10),
        ["{{", &nest("(", "a", ")", DEEP), "}}"].concat(),
    ] {
        refused(
            &Sandbox::with(&[("t.tpl", &template)]),
            "torok check t.tpl",
            &["nested", "t.tpl:1:"],
        );
    }
}

#[test]
fn nesting_in_a_pattern() {
    for pattern in
        [nest("<nil.", "nil", ">", DEEP), nest("(", "int", ")", DEEP), nest("", "int", "[]", DEEP)]
    {
        refused(&Sandbox::with(&[("p.conv", &pattern)]), "torok check p.conv", &["deep"]);
    }
}

/// A schema of `depth` blocks, each inside the next.
fn chain_schema(depth: usize) -> String {
    let blocks: String =
        (1..depth).map(|n| format!("block b{n} {{ a: b{}?; }}\n", n - 1)).collect();
    format!("block b0 {{ n: int?; }}\n{blocks}root {{ a: b{}?; }}\n", depth - 1)
}

#[test]
fn nesting_in_a_schema() {
    let sandbox =
        Sandbox::with(&[("fine.ocs", &chain_schema(150)), ("deep.ocs", &chain_schema(5000))]);
    for command in ["doc", "template"] {
        confined(&sandbox, &format!("torok {command} fine.ocs")).succeeds();
        refused(&sandbox, &format!("torok {command} deep.ocs"), &["nested more than 200 deep"]);
    }
}

#[test]
fn nesting_in_schemaless_data() {
    type Document = fn(usize) -> String;
    let documents: [(&str, Document); 8] = [
        ("arrays.json", |depth| format!("{{\"a\": {}}}", nest("[", "1", "]", depth))),
        ("objects.json", |depth| nest("{\"a\":", "1", "}", depth)),
        ("lines.jsonl", |depth| nest("{\"a\":", "1", "}", depth)),
        ("flow.yaml", |depth| format!("a: {}", nest("[", "1", "]", depth))),
        ("block.yaml", |depth| format!("a:\n{}", nest("- ", "1", "", depth))),
        ("arrays.toml", |depth| format!("a = {}", nest("[", "1", "]", depth))),
        ("tables.toml", |depth| format!("a = {}", nest("{a = ", "1", "}", depth))),
        ("keys.toml", |depth| nest("a.", "a = 1", "", depth)),
    ];
    let sandbox = Sandbox::with(&[("t.tpl", "{{json(a)}}")]);
    for (name, document) in documents {
        sandbox.write(name, document(50));
        confined(&sandbox, &format!("torok check t.tpl {name}")).succeeds();
        sandbox.write(name, document(DEEP));
        // The TOML parser has a lower limit of its own, and its own words for it.
        let words = if name.ends_with(".toml") { "recurs" } else { "nested more than 200 deep" };
        refused(&sandbox, &format!("torok check t.tpl {name}"), &[name, words]);
    }
}

/// No schema is that deep, so these can only be values that the loader has to get past.
#[test]
fn nesting_in_data_under_a_schema() {
    let sandbox = transformer("n");
    for (name, data) in [
        ("blocks.blok", format!("n: 1 x: {}", nest("{ x: ", "1", " }", DEEP))),
        ("lists.blok", format!("n: {}", nest("[", "1", "]", DEEP))),
        ("variants.blok", format!("n: 1 x: {}", nest("Tag ", "1", "", DEEP))),
        ("objects.json", format!("{{\"n\": 1, \"x\": {}}}", nest("{\"x\":", "1", "}", DEEP))),
        ("lists.yaml", format!("n: {}", nest("[", "1", "]", DEEP))),
        ("lists.toml", format!("n = {}", nest("[", "1", "]", DEEP))),
    ] {
        sandbox.write(name, data);
        refused(&sandbox, &format!("torok check t.oct {name}"), &[&format!("{name}:1:")]);
    }
}

#[test]
fn input_size() {
    let sandbox = transformer("n");
    // The files are sparse, and larger than the address space: reading one whole would abort.
    for name in ["d.blok", "d.json", "d.yaml", "d.toml"] {
        File::create(sandbox.path(name)).unwrap().set_len(5 << 30).unwrap();
        refused(&sandbox, &format!("torok build -t t.oct {name}"), &[name, "limit"]);
    }
}

#[test]
fn a_huge_file_is_read_whole_and_so_is_the_next() {
    let sandbox = Sandbox::with(&[("o.tpl", "{{a}} {{len(pad)}} {{z}}"), ("in/2.json", "")]);
    let data = |length| format!(r#"{{"a": 1, "pad": "{}", "z": 9}}"#, "x".repeat(length));
    sandbox.write("in/1.json", data(17_000_001));
    sandbox.write("in/2.json", data(3));
    let ran = sandbox.run("torok batch -j 1 -t o.tpl -o out in && cat out/1/o out/2/o");
    assert_eq!(ran.succeeds().stdout, "1 17000001 91 3 9");
}

#[test]
fn yaml_and_toml_have_a_lower_size_limit() {
    let sandbox = transformer("n");
    for name in ["d.yaml", "d.toml"] {
        sandbox.write(name, "# filler\n".repeat(2 * MILLION));
        refused(
            &sandbox,
            &format!("torok build -t t.oct {name}"),
            &[name, "16 MiB", "may be far larger"],
        );
    }
}

#[test]
fn yaml_alias_expansion() {
    let document = |levels: usize| {
        let level =
            |n: usize| format!("l{n}: &l{n} [{}]\n", vec![format!("*l{}", n - 1); 10].join(", "));
        format!("l0: &l0 x\n{}", (1..=levels).map(level).collect::<String>())
    };
    let sandbox = Sandbox::with(&[("fine.yaml", &document(4)), ("vast.yaml", &document(30))]);
    assert_eq!(
        confined(&sandbox, "torok eval 'l4[9][9][9][9]' --data fine.yaml").succeeds().stdout,
        "x\n"
    );
    refused(
        &sandbox,
        "torok eval l0 --data vast.yaml",
        &["aliases expand to more than", "vast.yaml:"],
    );
}

#[test]
fn output_size_by_default() {
    let sandbox =
        Sandbox::with(&[("t.tpl", "{{\"x\" * n}}"), ("d.json", r#"{"n": 1000000000000}"#)]);
    for engine in ENGINES {
        refused(
            &sandbox,
            &format!("torok build -t t.tpl -o out d.json --engine {engine}"),
            &["--max-output"],
        );
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_lowered_output_limit_counts_all_files_together() {
    let template =
        "{{for i: range(3)}}{{file to_s(i)}}{{for range(40000)}}0123456789{{end}}{{end}}{{end}}";
    let sandbox = Sandbox::with(&[("t.tpl", template), ("d.json", "{}")]);
    for engine in ENGINES {
        let build =
            format!("torok build -t t.tpl -o {engine} d.json --engine {engine} --max-output");
        refused(&sandbox, &format!("{build} 1M"), &["--max-output"]);
        assert!(!sandbox.path(engine).exists());
        confined(&sandbox, &format!("{build} 2M")).succeeds();
        assert_eq!(
            sandbox.tree(engine).values().map(String::len).collect::<Vec<_>>(),
            [400_000; 3]
        );
    }
}

#[test]
fn the_output_limit_blames_the_line_that_passes_it_or_none() {
    let sandbox = Sandbox::with(&[
        ("t.tpl", "first\n{{for range(n)}}0123456789{{end}}"),
        ("long.json", r#"{"n": 9000}"#),
        ("short.json", r#"{"n": 20}"#),
    ]);
    refused(&sandbox, "torok check t.tpl long.json --max-output 100", &["t.tpl:2:"]);
    refused(
        &sandbox,
        "torok check t.tpl short.json --max-output 100",
        &["short.json: this input produces more than 100"],
    );
}

#[test]
fn the_output_limit_can_be_raised_past_its_default() {
    let data = format!(r#"{{"mebibyte": "{}"}}"#, "x".repeat(1 << 20));
    let sandbox =
        Sandbox::with(&[("t.tpl", "{{for range(1025)}}{{mebibyte}}{{end}}"), ("d.json", &data)]);
    refused(&sandbox, "torok check t.tpl d.json", &["--max-output"]);
    confined(&sandbox, "torok check t.tpl d.json --max-output 1100M").succeeds();
}

#[test]
fn a_huge_line_is_shown_as_an_excerpt() {
    let sandbox = Sandbox::with(&[("s.ocs", "root { n: int*; }"), ("t.tpl", "{{len(n)}}")]);
    let filler = "1, ".repeat(MILLION);
    sandbox.write("d.blok", format!("n: [{filler}\"stray\", {filler}1]"));
    let place = format!("d.blok:1:{}", filler.len() + 5);
    refused(&sandbox, "torok check t.tpl --schema s.ocs d.blok", &[&place, "1, \"stray\", 1", "…"]);
}

#[test]
fn a_huge_token_in_data_is_shown_as_an_excerpt() {
    let sandbox = transformer("n");
    let word = "w".repeat(MILLION);
    for (name, data) in [
        ("name.blok", format!("n: 1 {word}: 1")),
        ("text.blok", format!("n: \"{word}\"")),
        ("number.blok", format!("n: {}", "9".repeat(MILLION))),
        ("key.json", format!("{{\"n\": 1, \"{word}\": 1}}")),
        ("text.yaml", format!("n: {word}")),
        ("key.toml", format!("n = 1\n{word} = 1")),
    ] {
        sandbox.write(name, data);
        refused(&sandbox, &format!("torok check t.oct {name}"), &[name, "…"]);
    }
}

#[test]
fn a_huge_name_in_a_program_is_shown_as_an_excerpt() {
    refused(&transformer(&"w".repeat(MILLION)), "torok check t.oct", &["not defined", "…"]);
}

#[test]
fn a_million_errors_show_the_first_few_and_a_count() {
    let sandbox = Sandbox::with(&[("s.ocs", "root { n: int*; }"), ("t.tpl", "{{len(n)}}")]);
    sandbox.write("d.blok", "n: true\n".repeat(MILLION));
    sandbox.write("d.json", format!("{{\"n\": [{}true]}}", "true,\n".repeat(MILLION - 1)));
    for name in ["d.blok", "d.json"] {
        let ran = confined(&sandbox, &format!("torok build -t t.tpl --schema s.ocs {name}"));
        assert!(ran.stderr.len() < 20_000, "{} bytes", ran.stderr.len());
        let ran = ran.fails_with(&[&format!("{name}:1:"), &format!("{name}:20:"), "999980 more"]);
        assert!(!ran.stderr.contains(&format!("{name}:21:")), "{}", ran.stderr);
    }
}

/// Asserts that both engines convert `tree` to `expected`, which is too long to show.
#[track_caller]
fn converts(arguments: &str, tree: &str, expected: &str) {
    let sandbox = Sandbox::with(&[("d.trees", tree)]);
    for engine in ENGINES {
        let ran = confined(
            &sandbox,
            &format!("torok convert {arguments} d.trees --strict --engine {engine}"),
        )
        .succeeds();
        assert!(ran.stdout.trim_end() == expected, "{engine} prints {:.100}", ran.stdout);
    }
}

#[test]
fn convert_takes_a_depth_of_a_million() {
    let leftward = nest("<", "nil", ".nil>", MILLION);
    converts("any", &leftward, &leftward);
    converts("int", &nest("<nil.", "nil", ">", MILLION), "1000000");
    converts("any", &nest("{\"left\":", "null", ",\"right\":null}", MILLION), &leftward);
}

#[test]
fn convert_follows_a_recursive_atom_a_million_deep() {
    converts("n --atom 'n=nil|<nil.n>'", "1000000", &nest("<nil.", "\"n\"", ">", MILLION));
}

#[test]
fn convert_takes_a_length_of_a_million() {
    let list = format!("[{}2]", "1,".repeat(MILLION - 1));
    converts("'int[]'", &list, &list);
}

/// The first alternative fails only after its left side has matched, so plain backtracking takes
/// 2^200 steps.
#[test]
fn convert_is_not_exponential_in_nested_choices() {
    let arguments = "t --atom 't=<t.1>|<t.2>|nil'";
    converts(arguments, &nest("<", "nil", ".2>", 200), &nest("<", "\"t\"", ".2>", 200));
    let sandbox = Sandbox::with(&[("d.trees", &nest("<", "<nil.3>", ".2>", 200))]);
    for engine in ENGINES {
        refused(
            &sandbox,
            &format!("torok convert {arguments} d.trees --strict --engine {engine}"),
            &["does not match"],
        );
    }
}

#[test]
fn convert_refuses_a_tree_past_the_size_limit() {
    for tree in ["10000001", "99999999999999999999999999", "[6000000, 6000000]"] {
        refused(
            &Sandbox::with(&[("d.trees", tree)]),
            "torok convert any d.trees",
            &["more than 10000000 pairs"],
        );
    }
    let sandbox = Sandbox::with(&[("d.trees", "10000000")]);
    assert_eq!(confined(&sandbox, "torok convert int d.trees").succeeds().stdout, "10000000\n");
}
