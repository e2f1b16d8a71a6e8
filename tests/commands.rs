//! The commands that describe a schema or a program, and what all commands share.

#![cfg(unix)]

mod common;

use common::Sandbox;
use pretty_assertions::assert_eq;
use serde_json::{Value, json};

/// No list in it is in alphabetical order, so sorting would show.
const SCHEMA: &str = "union water {
  [-- Left to the weather. --]
  Rain;
  Drip float (L/s);
  Mist { nozzles: int, heated: bool? };
}
block bed {
  [-- Edge to edge,
      paths | borders included. --]
  width: float (cm);
  crop: string+;
}
root {
  [-- What the sign says. --]
  title: string;
  water: water;
  bed: bed;
  annex: bed*;
}";
const TRANSFORMER: &str = "schema \"garden.ocs\"
render ::water.Rain |rain
render ::water.Drip |drip ${value}
render ::water.Mist |mist ${nozzles}
out = file(\"plan\")
out << |${title}: ${water}
out << bed.width";
const DATA: &str = "title: \"Yard\" water: Rain bed: { width: 1 (m) crop: \"kale\" }";

fn garden() -> Sandbox {
    Sandbox::with(&[("garden.ocs", SCHEMA), ("garden.oct", TRANSFORMER), ("yard.blok", DATA)])
}

fn printed(command: &str) -> String {
    let ran = garden().run(command).succeeds();
    assert_eq!(ran.stderr, "");
    ran.stdout
}

#[track_caller]
fn assert_in_order(text: &str, pieces: &[&str]) {
    let mut rest = text;
    for piece in pieces {
        rest = rest
            .split_once(piece)
            .unwrap_or_else(|| panic!("no {piece:?}, or too early, in:\n{text}"))
            .1;
    }
}

#[test]
fn doc_has_fields_units_variants_and_doc_text_in_schema_order() {
    assert_in_order(
        &printed("torok doc garden.ocs"),
        &[
            "## root",
            "| `title` | string | once | What the sign says. |",
            "| `water` | [water](#water) | once |",
            "| `annex` | [bed](#bed) | any number |",
            "## water",
            "| `Rain` | nothing | Left to the weather. |",
            "| `Drip` | float (`L/s`) |",
            "| `Mist` | [water.Mist](#watermist) |",
            "### water.Mist",
            "| `nozzles` | int |",
            "| `heated` | bool |",
            "## bed",
            "| `width` | float (`cm`) | once | Edge to edge, paths \\| borders included. |",
            "| `crop` | string |",
        ],
    );
}

#[test]
fn template_has_fields_units_variants_and_doc_text_in_schema_order() {
    assert_in_order(
        &printed("torok template garden.ocs"),
        &[
            "-- What the sign says.\n",
            "\ntitle: \"\"\n",
            "Rain  -- Left to the weather.\n",
            "Drip float (L/s)\n",
            "Mist { nozzles: int, heated: bool? }\n",
            "water: Rain\n",
            "\nbed: {\n  -- Edge to edge,\n  -- paths | borders included.\n",
            "  width: 0.0 (cm)\n",
            "\n  crop: \"\"\n}",
            "\n-- annex: {\n",
        ],
    );
}

#[test]
fn a_template_is_valid_data_as_it_stands() {
    let plan = printed(
        "torok template garden.ocs -o blank.blok && torok build -t garden.oct blank.blok && cat \
         plan",
    );
    assert_eq!(plan, ": rain\n0.0");
}

#[test]
fn doc_and_template_write_to_a_file_what_they_would_print() {
    for command in ["torok doc garden.ocs", "torok template garden.ocs"] {
        assert_eq!(
            printed(&format!("{command} --output new/file && cat new/file")),
            printed(command)
        );
    }
}

#[test]
fn doc_and_template_write_nothing_for_a_broken_schema() {
    let sandbox = Sandbox::with(&[("bad.ocs", "root {\n  size: integr;\n}")]);
    for command in ["doc", "template"] {
        sandbox
            .run(&format!("torok {command} bad.ocs -o out"))
            .fails_with(&["integr", "bad.ocs:2:9"]);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn disasm_has_field_names_dispatch_tables_and_source_lines() {
    let listing = printed("torok disasm garden.oct");
    assert_in_order(&listing, &["; garden.oct:6: out << |${title}: ${water}", "; root.title"]);
    assert_in_order(&listing, &["; root.water", "Rain => @", "Drip => @", "Mist => @"]);
    assert_in_order(
        &listing,
        &["; garden.oct:4: render ::water.Mist |mist ${nozzles}", "; water.Mist.nozzles"],
    );
}

#[test]
fn disasm_lists_an_artifact_as_it_does_its_sources() {
    let listing = printed("torok compile garden.oct && rm garden.oc? && torok disasm garden.tfc");
    assert_eq!(listing, printed("torok disasm garden.oct"));
}

#[test]
fn every_command_takes_its_program_after_t() {
    assert_eq!(printed("torok disasm -t garden.oct"), printed("torok disasm garden.oct"));
    printed("torok compile --transformer=garden.oct && torok check yard.blok -t garden.tfc");
    garden()
        .run("echo 'title: 1' > bad.blok; torok check -tgarden.oct bad.blok")
        .fails_with(&["bad.blok:1:8"]);
}

#[test]
fn bench_has_a_row_for_each_stage_and_writes_nothing() {
    let sandbox = garden();
    let report = sandbox.run("torok bench -t garden.oct yard.blok").succeeds().stdout;
    let sizes = format!("{} bytes in, {} bytes out", DATA.len(), "Yard: rain\n100.0".len());
    assert_in_order(&report, &[&sizes, "VM", "interpreter", "ratio"]);
    for stage in ["load", "render", "total"] {
        let row = report.lines().find_map(|line| line.strip_prefix(stage)).unwrap();
        let figures = row
            .trim_end_matches('×')
            .split_whitespace()
            .map(|figure| figure.parse::<f64>().unwrap());
        assert_eq!(figures.filter(|figure| figure.is_finite()).count(), 5, "{report}");
    }
    assert_eq!(sandbox.tree(".").len(), 3);
}

#[test]
fn bench_times_nothing_if_an_input_fails() {
    let ran =
        garden().run("echo 'title: 1' > bad.blok; torok bench -t garden.oct yard.blok bad.blok");
    assert_eq!(ran.fails_with(&["bad.blok:1:8"]).stdout, "");
}

#[test]
fn completions_know_the_commands_in_every_shell() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = printed(&format!("torok completions {shell}"));
        for word in ["batch", "disasm", "convert", "max-output"] {
            assert!(script.contains(word), "no {word} for {shell}");
        }
    }
}

/// Each line of standard error, which must all be JSON.
fn json_messages(sandbox: &Sandbox, arguments: &str, code: i32) -> Vec<Value> {
    let ran = sandbox.run(&format!("torok {arguments} --message-format json"));
    assert_eq!((ran.code, &*ran.stdout), (Some(code), ""), "{}", ran.stderr);
    ran.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn pick(message: &Value, keys: &[&str]) -> Value {
    keys.iter().map(|&key| message[key].clone()).collect()
}

#[test]
fn json_messages_of_a_batch_have_places_inputs_and_a_count() {
    let sandbox = garden();
    sandbox.write("a \"b\".blok", DATA.replace("\"Yard\"", "\n 7"));
    let messages = json_messages(&sandbox, "batch -t garden.oct -o out *.blok", 1);
    let [error, count] = &messages[..] else { panic!("{messages:?}") };
    assert_eq!(
        pick(error, &["severity", "file", "line", "column", "input"]),
        json!(["error", "a \"b\".blok", 2, 2, "a \"b\".blok"])
    );
    assert_eq!(pick(&error["labels"][1], &["file", "line"]), json!(["garden.ocs", 15]));
    assert_eq!(
        pick(count, &["message", "file", "labels"]),
        json!(["1 of 2 inputs failed", null, []])
    );
}

#[test]
fn json_messages_tell_a_line_from_a_name_with_a_colon() {
    let sandbox = Sandbox::with(&[("d:7", "nil\n1\n")]);
    let place = |arguments, code| {
        pick(&json_messages(&sandbox, arguments, code)[0], &["file", "line", "input"])
    };
    assert_eq!(place("convert nil d:7 > converted", 0), json!(["d:7", 2, "d:7:2"]));
    sandbox.write("t.tpl", "");
    assert_eq!(place("check t.tpl d:7", 1), json!(["d:7", null, "d:7"]));
}

#[test]
fn no_command_replaces_a_file_that_it_read() {
    let sandbox = garden();
    let before = sandbox.tree(".");
    for arguments in [
        "compile garden.oct -o garden.ocs",
        "doc garden.ocs -o ./garden.ocs",
        "template garden.ocs -o garden.ocs",
        "build -t garden.oct -o out yard.blok --depfile garden.oct",
    ] {
        sandbox.run(&format!("torok {arguments}")).fails_with(&["would replace its own source"]);
    }
    assert!(before.iter().all(|(name, text)| sandbox.read(name) == *text));
}

#[test]
fn json_warnings_follow_quiet_and_deny_warnings() {
    let sandbox = garden();
    sandbox.write("garden.oct", format!("{TRANSFORMER}\nout << bed.depth"));
    for (flag, code, expected) in
        [("", 0, &["warning"][..]), ("-q", 0, &[]), ("--deny-warnings", 1, &["error"])]
    {
        let messages = json_messages(&sandbox, &format!("check garden.oct {flag}"), code);
        assert_eq!(
            messages.iter().map(|found| found["severity"].as_str().unwrap()).collect::<Vec<_>>(),
            expected
        );
    }
}

#[test]
fn a_missing_file_is_an_error_and_not_wrong_usage() {
    for arguments in [
        "doc gone",
        "template gone",
        "disasm gone",
        "compile gone",
        "build -t garden.oct gone.blok",
    ] {
        let messages = json_messages(&garden(), arguments, 1);
        assert!(
            messages[0]["message"].as_str().unwrap().starts_with("cannot read `gone"),
            "{messages:?}"
        );
    }
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_mistake() {
    let sandbox = garden();
    for (arguments, named) in [
        ("", "Usage:"),
        ("biuld", "build"),
        ("doc", "<SCHEMA>"),
        ("completions tcsh", "tcsh"),
        ("bench -t garden.oct", "<INPUT>"),
        ("batch -t garden.oct yard.blok", "--output"),
        ("batch -t garden.oct -o out", "<INPUT>"),
        ("batch -t garden.oct -o out yard.blok -j 0", "--jobs"),
        ("batch -t garden.oct -o out yard.blok --shard 3/2", "K from 1 to N"),
        ("build -t garden.oct yard.blok extra.blok", "extra.blok"),
        ("build -t garden.oct yard.blok --engine jit", "interp"),
        ("build -t garden.oct yard.blok --format xml", "yaml"),
        ("build -t garden.oct yard.blok --encoding morse", "morse"),
        ("build -t garden.oct yard.blok --max-output lots", "expected a size"),
        ("build -t garden.oct yard.blok --check --depfile d", "--depfile"),
        ("check garden.oct --message-format xml", "json"),
        ("eval 1 --set x", "`=`"),
        ("eval 1 --schema garden.ocs", "--data"),
        ("eval 1 --data yard.blok --format config", "toml"),
        ("eval 1 --format json", "--data"),
        ("compile garden.oct -t garden.oct", "cannot be used with"),
        ("check garden.oct - --files-from -", "only once"),
        ("build -t garden.oct yard.blok --depfile -", "standard output"),
        ("convert int --atom =nil", "expected a name"),
        ("convert p.conv --atom a=nil", "define the atom in the file"),
        ("check garden.oct -I base", "--format config"),
        ("build -t garden.oct --depfile yard.blok yard.blok", "name of a data file"),
    ] {
        let ran = sandbox.run(&format!("torok {arguments}"));
        assert_eq!((ran.code, &*ran.stdout), (Some(2), ""), "{arguments}");
        assert!(ran.stderr.contains(named), "{arguments}: {}", ran.stderr);
    }
    assert_eq!(sandbox.tree(".").len(), 3);
}

#[test]
fn help_and_version_go_to_standard_output() {
    assert_eq!(printed("torok --version"), format!("torok {}\n", env!("CARGO_PKG_VERSION")));
    assert_in_order(&printed("torok --help"), &["build", "batch", "Exit status"]);
}
