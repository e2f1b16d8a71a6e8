//! The server answers whatever it is sent.

use serde_json::{Value, json};

use crate::canal;
use crate::client::Editor;
use crate::common::{Sandbox, mutant_count, repository, walk};

/// The requests about a place that always have an answer.
const ANSWERED: [&str; 4] = ["completion", "hover", "definition", "codeAction"];
/// The requests that search every file. They depend only on the name at the place.
const SEARCHING: [&str; 2] = ["references", "rename"];

/// The name and the text of each example in one of torok's languages.
fn examples() -> Vec<(String, String)> {
    let is_source =
        |name: &str| [".ocs", ".oct", ".tpl", ".blok"].iter().any(|suffix| name.ends_with(suffix));
    let folder = repository("examples");
    let sources = walk(&folder).filter(|(name, _)| is_source(name));
    let mut all: Vec<_> = sources
        .map(|(name, path)| (format!("examples/{name}"), std::fs::read_to_string(path).unwrap()))
        .collect();
    all.sort();
    all
}

fn boundaries(text: &str) -> impl Iterator<Item = usize> {
    (0..=text.len()).filter(|&at| text.is_char_boundary(at))
}

/// Makes every request at `places`, but searches only once for each name.
fn ask_at(editor: &mut Editor, text: &str, places: &[usize]) {
    assert_eq!(editor.ask_many(&ANSWERED, places), 0);
    // A refusal is an answer too.
    editor.ask_many(&["prepareRename"], places);
    let mut names = places.to_vec();
    names.dedup_by_key(|at| text[..*at].trim_end_matches(is_in_name).len());
    names.retain(|&at| text[..at].ends_with(is_in_name) || text[at..].starts_with(is_in_name));
    editor.ask_many(&SEARCHING, &names);
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn ask_about_all(editor: &mut Editor) {
    let range =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9999, "character": 0 } });
    for method in ["documentSymbol", "inlayHint", "formatting"] {
        editor.ask_with(method, json!({ "range": range })).unwrap();
    }
}

/// Types the example `name`, and makes requests after each key that `is_mine`.
fn replay(name: &str, text: &str, is_thorough: bool, is_mine: impl Fn(&usize) -> bool) {
    let is_sampled = |at: &usize| is_thorough || at.is_multiple_of(11);
    let mut editor = Editor::start(Sandbox::with_examples());
    if is_thorough {
        // The server then need not look at the disk for each request.
        examples().iter().for_each(|(name, text)| _ = editor.type_in(name, text));
    }
    for end in boundaries(text).filter(is_mine) {
        let prefix = &text[..end];
        editor.type_in(name, prefix).ask("completion");
        if is_sampled(&end) {
            ask_about_all(&mut editor);
        }
        let start = if is_thorough || prefix == text { 0 } else { end };
        let places = boundaries(prefix).filter(|&at| at >= start).filter(is_sampled);
        ask_at(&mut editor, prefix, &places.collect::<Vec<_>>());
    }
    assert_eq!(editor.type_in(name, text).problems(name), [""; 0], "{name}");
    assert_eq!(editor.quit(), Some(0));
}

/// Asks for completions at the end of every prefix. Every request is made at the end of a sample of
/// the prefixes, and at a sample of places in the whole. With `TOROK_EVERYWHERE`, it is made at
/// every place of every prefix, which takes long.
#[test]
fn every_prefix_of_the_examples() {
    let is_thorough = std::env::var_os("TOROK_EVERYWHERE").is_some();
    let servers = std::thread::available_parallelism().unwrap().get().min(8);
    for (name, text) in &examples() {
        std::thread::scope(|scope| {
            for server in 0..servers {
                scope.spawn(move || replay(name, text, is_thorough, |end| end % servers == server));
            }
        });
        println!("replayed {name}");
    }
}

#[test]
fn mangled_examples() {
    let pieces = [
        "{{",
        "}}",
        "${",
        "|",
        "\"",
        "(",
        "[",
        "{",
        "}",
        ".",
        "::",
        "--",
        "\r",
        "\n",
        "é",
        "𝛼",
        "\u{feff}",
        "\\",
        " 1 (",
        "convert[",
        "def f(x) = ",
        "\0",
    ];
    let examples = examples();
    let mut editor = Editor::start(Sandbox::with_examples());
    for seed in 0..mutant_count(200) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (name, whole) = random.choice(&examples).unwrap();
        let mut text = whole.clone();
        for _ in 0..random.usize(1..5) {
            let places: Vec<usize> = boundaries(&text).collect();
            let start = random.usize(..places.len());
            let end = places.len().min(start + random.usize(1..8)) - 1;
            text.replace_range(places[start]..places[end], random.choice(pieces).unwrap());
            ask_about_all(editor.type_in(name, &text));
            ask_at(&mut editor, &text, &[places[start]]);
        }
        ask_at(
            &mut editor,
            &text,
            &[random.choice(boundaries(&text).collect::<Vec<_>>()).unwrap()],
        );
        editor.notify(
            "textDocument/didClose",
            json!({ "textDocument": { "uri": editor.uri(name) } }),
        );
    }
    assert_eq!(editor.quit(), Some(0));
}

#[test]
fn deep_and_long_texts() {
    let mut editor = canal(&[]);
    for (name, text) in [
        ("a.oct", format!("x = {}1", "1 + ".repeat(20_000))),
        ("a.oct", format!("x = {}", "(".repeat(20_000))),
        ("a.tpl", format!("{{{{name{}}}}}", ".upper()".repeat(20_000))),
        ("a.tpl", "{{for reach}}".repeat(1000)),
        ("a.blok", "reach: [{ ".repeat(5000)),
        ("b.ocs", "import \"b.ocs\" block a { a: a } root { a: a = { a: ".to_owned()),
    ] {
        ask_about_all(editor.type_in(name, &text));
        ask_at(&mut editor, &text, &[text.len()]);
    }
    assert_eq!(editor.quit(), Some(0));
}

#[test]
fn odd_messages() {
    let mut editor = canal(&[]);
    let far = json!({ "position": { "line": 99, "character": 99 } });
    assert_eq!(editor.type_in("a.tpl", "{{name}}").ask_with("hover", far), Ok(Value::Null));
    assert_eq!(
        editor.ask_with("hover", json!({ "textDocument": { "uri": "untitled:1" } })),
        Ok(Value::Null)
    );
    assert!(editor.ask_with("hover", json!({ "position": "here" })).is_err());
    assert!(editor.request("workspace/symbol", json!({})).is_err());
    editor.notify("textDocument/didChange", json!(7));
    assert_eq!(editor.quit(), Some(0));
    Sandbox::new().run("echo hello | torok lsp").fails_with(&["cannot talk to the editor"]);
}
