//! Hover, definitions, references, renaming, the outline and inlay hints.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::client::{Editor, position};
use crate::{SCHEMA, canal, transformer};

fn hover(name: &str, text: &str) -> String {
    let found = canal(&[]).type_in(name, text).ask("hover");
    found["contents"]["value"]
        .as_str()
        .unwrap_or_default()
        .replace("```text\n", "")
        .replace("\n```\n", " | ")
}

#[test]
fn hover_gives_the_type_the_unit_and_the_doc() {
    for (text, expected) in [
        ("out << reach.len▮gth + (", "length: float (m) | Along the bed."),
        ("out << sl▮ope", "slope: float (deg) = 1 (deg) | "),
        ("out << reach.gate.▮Open?", "Open | Wide \\*open\\*."),
        (
            "-- Per metre.\nq = flow / reach[0].length\nout << ▮q",
            "q: float in (L/s)/m | Per metre.",
        ),
        ("out << flow ▮* 2 (s)", "float in L | "),
        ("def f(a, b) = a\nout << ▮f(1, 2)", "f(a, b) | "),
        ("out << 2 (▮km/h)", "1 (km/h) = 0.2777777777777778 m*s^-1 | a speed"),
    ] {
        assert_eq!(hover("a.oct", &transformer(text)), expected, "{text}");
    }
    assert!(hover("a.tpl", "{{▮sqrt(2)}}").starts_with("sqrt(x) | "));
    assert_eq!(hover("a.blok", "flow: 3▮6 (m^3/h)"), "36 (m^3/h) = 10.0 (L/s) | a volume flow");
    assert_eq!(hover("a.blok", "reach: { gate: Sl▮uice {"), "Sluice { gap } | ");
}

/// Each location as `file:line`, from 1, and its text.
fn places(editor: &Editor, locations: &Value) -> Vec<String> {
    let place = |location: &Value| {
        let name = editor.name(location["uri"].as_str().unwrap());
        let line = location["range"]["start"]["line"].as_u64().unwrap() + 1;
        format!("{name}:{line} {}", editor.quote(&name, &location["range"]))
    };
    locations.as_array().unwrap().iter().map(place).collect()
}

#[test]
fn a_name_leads_to_its_definition() {
    for (name, text, expected) in [
        ("a.oct", transformer("render ::gate.Sl▮uice gap"), "canal.ocs:2 Sluice"),
        ("a.oct", transformer("render ::re▮ach |${"), "canal.ocs:3 reach"),
        ("a.oct", transformer("ou▮t << 1"), "a.oct:2 out"),
        ("a.oct", transformer("import \"lib.oct\"\nout << ha▮lf(1)"), "lib.oct:1 half"),
        ("a.oct", transformer("import \"li▮b.oct\""), "lib.oct:1 "),
        ("a.tpl", "{{for reach}}{{.na▮me}}{{end}}".to_owned(), "canal.ocs:4 name"),
        ("a.blok", "reach: { length: 2 (fur▮long) }".to_owned(), "canal.ocs:1 furlong"),
        ("canal.ocs", SCHEMA.replace("gate: gate", "gate: ga▮te"), "canal.ocs:2 gate"),
    ] {
        let mut editor = canal(&[("lib.oct", "def half(x) = x / 2")]);
        let found = editor.type_in(name, &text).ask("definition");
        assert_eq!(places(&editor, &found), [expected], "{text}");
    }
}

const DATA: &str = "name: \"length\" flow: 1 (L/s)\nreach: { length: 2 (furlong) gate: Open }\n";
const TEMPLATE: &str = "{{for reach}}{{loop.length}} {{length}}{{end}}";

fn project() -> Editor {
    let program = transformer("render ::reach |${length}\nout << reach\nlength = 1\nout << length");
    canal(&[("a.oct", &program), ("case/a.tpl", TEMPLATE), ("cases/a.blok", DATA)])
}

#[test]
fn references_are_found_in_files_that_are_not_open() {
    let mut editor = project();
    editor.type_in("canal.ocs", &SCHEMA.replace("length", "▮length"));
    let found = editor
        .ask_with("references", json!({ "context": { "includeDeclaration": false } }))
        .unwrap();
    assert_eq!(
        places(&editor, &found),
        ["a.oct:3 length", "case/a.tpl:1 length", "cases/a.blok:2 length"]
    );
}

fn rename(editor: &mut Editor, new: &str) -> Result<Vec<String>, String> {
    let edit = editor.ask_with("rename", json!({ "newName": new }))?;
    let changed = editor.changed(&edit);
    changed.iter().for_each(|(name, text)| editor.sandbox.write(name, text));
    Ok(changed.into_keys().collect())
}

#[test]
fn a_rename_changes_every_use_and_no_output() {
    let render = "torok build -t a.oct --stdout cases/a.blok && torok build -t case --schema canal.ocs --stdout cases/a.blok";
    for (old, files) in [
        ("length", &["a.oct", "canal.ocs", "case/a.tpl", "cases/a.blok"][..]),
        ("Open", &["canal.ocs", "cases/a.blok"]),
        ("furlong", &["canal.ocs", "cases/a.blok"]),
        ("reach {", &["a.oct", "canal.ocs"]),
    ] {
        let mut editor = project();
        let before = editor.sandbox.run(render).succeeds().stdout;
        editor.type_in("canal.ocs", &SCHEMA.replacen(old, &format!("▮{old}"), 1));
        assert_eq!(rename(&mut editor, "other").unwrap(), files, "{old}");
        assert_eq!(editor.sandbox.run(render).succeeds().stdout, before);
    }
}

#[test]
fn a_name_that_two_blocks_share_is_renamed_in_both() {
    let schema =
        "block a { d: int }\nblock b { d: int }\nblock c { d: int }\nroot { a: a; b: b; c: c }";
    let mut editor = Editor::with(&[("s.ocs", schema)]);
    editor
        .type_in("a.tpl", "{{schema \"s.ocs\"}}{{def f(x) = x.d}}{{f(a)}}{{f(b)}}{{a.▮d}}{{c.d}}");
    rename(&mut editor, "e").unwrap();
    assert_eq!(editor.sandbox.read("s.ocs"), schema.replacen("d:", "e:", 2));
    assert!(editor.sandbox.read("a.tpl").ends_with("x.e}}{{f(a)}}{{f(b)}}{{a.e}}{{c.d}}"));
}

#[test]
fn a_rename_that_would_change_a_meaning_is_refused() {
    for (text, new, reason) in [
        ("{{▮x = 1}}{{for reach}}{{x}}{{end}}", "length", "would hide"),
        ("{{def ▮f(x) = x}}{{f(1)}}{{abs(-1)}}", "abs", "would hide"),
        ("{{for reach}}{{▮length}}{{end}}", "gate", "defined twice"),
        ("{{for reach}}{{gate.▮Open?}}{{gate == \"Open\"}}{{end}}", "Wide", "`Open`"),
        ("{{▮name}}", "two words", "not a name"),
        ("{{▮upper(name)}}", "caps", "built in"),
        ("{{reach[0].gate.Weir.▮value}}", "height", "built in"),
    ] {
        let refusal = rename(canal(&[]).type_in("a.tpl", text), new).unwrap_err();
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
}

fn outline(symbols: &Value) -> String {
    let entry = |symbol: &Value| match outline(&symbol["children"]) {
        inside if inside.is_empty() => symbol["name"].as_str().unwrap().to_owned(),
        inside => format!("{}({inside})", symbol["name"].as_str().unwrap()),
    };
    symbols.as_array().unwrap().iter().map(entry).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_language_has_an_outline() {
    for (name, text, expected) in [
        (
            "b.ocs",
            SCHEMA.replace("reach*; }", ""),
            "furlong gate(Open Sluice(gap) Weir) reach(length gate lined) root(name flow slope reach)",
        ),
        (
            "a.oct",
            transformer("def f(x) = x\nin reach { y = 1 }\nrender ::gate.Open |a\nz = ("),
            "out f reach(y) ::gate.Open z",
        ),
        ("a.tpl", "{{x = 1}}{{for reach}}{{if lined}}".to_owned(), "x {{for reach}}({{if lined}})"),
        ("a.blok", DATA.to_owned(), "name flow reach(length gate)"),
    ] {
        assert_eq!(outline(&canal(&[]).type_in(name, &text).ask("documentSymbol")), expected);
    }
}

#[test]
fn a_hint_shows_the_unit_that_a_number_prints_in() {
    let text = "{{flow}} {{name}} {{convert[m^3/s](flow)}} {{format(\"%e\", flow * 1 (s))}} {{len(reach.length)}}\n\
        {{for reach}}{{length * length}} {{gate.Sluice.gap ?? 0 (m)}}{{end}} {{slope +";
    let mut editor = canal(&[]);
    let range =
        json!({ "range": { "start": position(text, 0), "end": position(text, text.len()) } });
    let hints = editor.type_in("a.tpl", text).ask_with("inlayHint", range).unwrap();
    let as_edit = |hint: &Value| {
        let at = &hint["position"];
        json!({ "range": { "start": at, "end": at }, "newText": format!("‹{}›", hint["label"].as_str().unwrap()) })
    };
    assert_eq!(
        editor.edited("a.tpl", &hints.as_array().unwrap().iter().map(as_edit).collect()),
        "{{flow‹L/s›}} {{name}} {{convert[m^3/s](flow)}} {{format(\"%e\", flow * 1 (s)‹L›)}} {{len(reach.length)}}\n\
        {{for reach}}{{length * length‹m^2›}} {{gate.Sluice.gap ?? 0 (m)‹mm›}}{{end}} {{slope +"
    );
}

#[test]
fn the_editor_formats_unless_there_is_a_syntax_error() {
    let mut editor = canal(&[]);
    let edits = editor.type_in("a.blok", "name :\"a\"\r\n  flow:1(L/s)").ask("formatting");
    assert_eq!(editor.edited("a.blok", &edits), "name: \"a\"\r\nflow: 1 (L/s)\r\n");
    assert_eq!(editor.type_in("a.blok", "name :\"a\" flow:").ask("formatting"), json!([]));
}
