//! Diagnostics, the schema that a file is checked against, and quick fixes.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::{SCHEMA, canal, transformer};

const NONE: [&str; 0] = [];

#[test]
fn unsaved_text_counts_across_files() {
    let mut editor = canal(&[("lib.oct", "def half(x) = x / 2\n")]);
    editor.type_in("a.oct", &transformer("import \"lib.oct\"\nout << half(flow)"));
    assert_eq!(editor.problems("a.oct"), NONE);

    editor.type_in("canal.ocs", &SCHEMA.replace("flow", "discharge"));
    assert_eq!(editor.problems("a.oct"), ["flow: `flow` is not defined here"]);
    editor.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("canal.ocs") } }),
    );

    editor.type_in("lib.oct", "def half(x) = x + 2 (kg)\n");
    assert_eq!(editor.problems("lib.oct").len(), 1);
    assert!(editor.problems("a.oct")[0].starts_with("half(flow): "));
    editor.type_in("lib.oct", "def half(x) = x\n");
    assert_eq!([editor.problems("lib.oct"), editor.problems("a.oct")], [NONE; 2]);
    assert_eq!(editor.quit(), Some(0));
}

#[test]
fn a_file_that_appears_on_the_disk_is_read() {
    let mut editor = canal(&[]);
    editor.type_in("a.tpl", "{{include \"head.tpl\"}}");
    assert_eq!(editor.problems("a.tpl"), ["\"head.tpl\": cannot read the template `head.tpl`"]);
    editor.sandbox.write("head.tpl", "{{name}}");
    assert_eq!(editor.problems("a.tpl"), NONE);
}

#[test]
fn a_part_of_a_program_is_checked_as_it_is_used() {
    let main = "{{schema \"canal.ocs\"}}{{for r in reach}}{{include \"parts/row.tpl\"}}{{end}}";
    let mut editor = canal(&[("a.tpl", main)]);
    editor.type_in("parts/row.tpl", "{{r.length}} {{q}}");
    assert_eq!(editor.problems("parts/row.tpl"), ["q: `q` is not defined here"]);
    editor.type_in("shared.ocs", "block a { b: int }");
    editor.type_in("alone.oct", "def twice(x) = 2 * x");
    editor.type_in("other.tpl", "{{host}}:{{port}} {{name}}");
    assert_eq!(
        ["shared.ocs", "alone.oct", "other.tpl"].map(|name| editor.problems(name)),
        [NONE; 3]
    );
}

#[test]
fn columns_count_utf_16_and_line_ends_do_not_matter() {
    let mut editor = canal(&[]);
    editor.type_in("a b.blok", "flow: 1 (L/s)\r\nname: \"𝛼é\" slpoe: 2\r\n");
    assert_eq!(editor.problems("a b.blok"), ["slpoe: `root` has no field `slpoe`"]);
}

#[test]
fn data_finds_its_schema() {
    let pump = "root { name: string; head: float (m) where value > 0 (m) }";
    let mut editor = canal(&[("pump.ocs", pump), ("far/away/twin.ocs", "root { name: int }")]);
    let mut check = |text| editor.type_in("cases/a.blok", text).problems("cases/a.blok");
    assert_eq!(
        check("name: \"a\" flow: 2 (kg)"),
        ["kg: `flow` needs a volume flow, but `kg` measures a mass"]
    );
    assert!(check("name: \"a\" head: -2 (m)")[0].starts_with("-2"));
    assert_eq!(check("name: \"a\""), ["name: \"a\": several schemas nearby fit this file"]);
    assert_eq!(check("rpm: 3"), ["rpm: 3: no schema nearby fits this file"]);
    assert_eq!(check("-- schema \"../far/away/twin.ocs\"\nname: 1"), NONE);
    assert_eq!(
        check("-- schema \"x.ocs\"\n"),
        ["-- schema \"x.ocs\": cannot read the schema `x.ocs`"]
    );
}

#[test]
fn hints_become_fixes() {
    let in_transformer = |wrong, right| ("a.oct", transformer(wrong), transformer(right));
    let in_file = |name, wrong: &str, right: &str| (name, wrong.to_owned(), right.to_owned());
    for (name, wrong, right) in [
        in_transformer("out << fl▮wo", "out << flow"),
        in_transformer("out << reach[0].len▮gt", "out << reach[0].length"),
        in_transformer("out << uppr▮(name)", "out << upper(name)"),
        in_transformer("out << name.uppr▮()", "out << name.upper()"),
        in_transformer("out << flow + 1 (lp▮m)", "out << flow + 1 (L/min)"),
        in_transformer("out << math.sq▮rt(4.0)", "out << sqrt(4.0)"),
        in_transformer("out << jo▮in(reach.length, \" \")", "out << join(\" \", reach.length)"),
        in_file("a.tpl", "{{name ▮| upper}}", "{{upper(name)}}"),
        in_file("a.tpl", "{{name}} {% i▮f reach %}", "{{name}} {{if reach}}"),
        in_file("a.blok", "name: \"a\" flow: 3▮", "name: \"a\" flow: 3 (L/s)"),
        in_file(
            "a.blok",
            "name: \"a\" flow: 3 (L/s) slo▮ep: 1 (deg)",
            "name: \"a\" flow: 3 (L/s) slope: 1 (deg)",
        ),
        in_file("b.ocs", "root { a: dou▮ble }", "root { a: float }"),
        in_file("b.ocs", "root { a: list▮[int] }", "root { a: int* }"),
    ] {
        let mut editor = canal(&[]);
        let actions = editor.type_in(name, &wrong).ask("codeAction");
        assert!(actions[0].is_object(), "{wrong}: {:?}", editor.problems(name));
        assert_eq!(editor.changed(&actions[0]["edit"])[name], right);
    }
}
