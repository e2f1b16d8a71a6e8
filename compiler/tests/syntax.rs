//! Any text, broken or not, has a syntax tree, and prints back from it unchanged.

use fastrand::Rng;
use torok_compiler::syntax::{self, Kind, Parse};
use torok_compiler::{Language, Sources};
use torok_vm::diagnostic::SourceId;

const SCHEMA: &str = r#"-- Pipes.
[-- A straight run. --]
block pipe { bore: float (mm); roughness: float (um)?, tags: string* }
block valve extends pipe { open: bool }
union end { Capped; Vented float (kPa); Joined pipe; }
root { runs: pipe+  outlet: end  température: float (degC) }
"#;

const TRANSFORMER: &str = r#"schema "pipes.ocs" -- beside this file
out = file("deck.inp")
require runs[bore <= 0 (mm)]!? "a bore must be positive"
render ::pipe[roughness?] |*PIPE ${convert[m](bore)}, ${roughness} \$
                          |  ${join(",", tags)}
render outlet.Vented if value > 1 (bar) { "high" } else if !true { "" } else { |low
}
in runs[-1] { out << for tag in tags { [tag, -bore * 2 % 3, roughness ?? 0.1e-2] } }
"#;

const TEMPLATE: &str = r#"{{len(runs) -- one line for each
}}
{{for index: runs[bore > 2 (mm)]}}
  {{ format("%8.3f", .bore) }}{{if !loop.last}},{{else if ..outlet.Capped}}é{{else}};{{end}}
{{end}}{{raw}}{{ kept }}{{endraw}}{{file concat("a", 1)}}{{contains outlet.Vented}}v{{end}}{{end}}
"#;

const EXPRESSION: &str = "max([1, 2.5e3], a.b[0]::pipe) -- why\n + len(\"é\") * -(3 (m/s^2))";

const DATA: &str = r#"-- A case.
runs: [{ bore: 2.5 (cm), tags: ["a", "b"] }, { bore: 1e1 (mm) }]
outlet: Joined { bore: -3 (in) }  température: 20 (degC)
"#;

const PIECES: [&str; 40] = [
    "{", "}", "{{", "}}", "${", "(", ")", "[", "]", "[--", "--]", "--", "\"", "|", "\\", "\n",
    "\r\n", " ", "\t", ".", "::", ":", ",", ";", "?", "=", "<<", "é", "\u{0}", "😀", "if", "else",
    "for", "in", "end", "render", "block", "raw", "1e", "x",
];

type Parser = fn(&str, SourceId) -> Parse;

const LANGUAGES: [(Parser, &str); 5] = [
    (syntax::schema, SCHEMA),
    (syntax::transformer, TRANSFORMER),
    (syntax::template, TEMPLATE),
    (syntax::expression, EXPRESSION),
    (syntax::data, DATA),
];

fn case_count() -> u64 {
    std::env::var("TOROK_CASES").map_or(600, |cases| cases.parse().unwrap())
}

/// `sample` after a few random edits, or now and then nothing but random pieces.
fn damaged(sample: &str, rng: &mut Rng) -> String {
    let is_noise = rng.u8(..8) == 0;
    let mut text: Vec<char> = if is_noise { Vec::new() } else { sample.chars().collect() };
    for _ in 0..rng.usize(1..if is_noise { 30 } else { 5 }) {
        let start = rng.usize(..=text.len());
        let end = text.len().min(start + rng.usize(..6));
        match rng.u8(..10) {
            0 if !is_noise => text.truncate(start),
            1..=3 if !is_noise => drop(text.drain(start..end)),
            _ => drop(text.splice(start..start, rng.choice(PIECES).unwrap().chars())),
        }
    }
    text.into_iter().collect()
}

/// The text of the tokens, after a check that every node lies within its parent.
fn printed(parse: &Parse) -> String {
    let nodes = || parse.tree.root().descendants();
    for node in nodes() {
        let inside = node.children().all(|child| node.span().contains(child.span()));
        assert!(inside, "a child lies outside {node:?} in\n{:?}", parse.tree);
    }
    nodes().filter(|node| node.kind().is_token()).map(|token| token.text()).collect()
}

#[test]
fn the_samples_parse_without_errors_and_keep_their_comments() {
    for (parser, sample) in LANGUAGES {
        let parse = parser(sample, SourceId(0));
        assert_eq!(parse.errors, [], "{sample}");
        assert_eq!(printed(&parse), sample);
        let kinds: Vec<Kind> = parse.tree.root().descendants().map(|node| node.kind()).collect();
        assert!(kinds.contains(&Kind::Comment) && !kinds.contains(&Kind::Error), "{sample}");
    }
}

#[test]
fn any_text_prints_back_from_its_tree() {
    for (parser, sample) in LANGUAGES {
        let mut broken = 0;
        for seed in 0..case_count() {
            let text = damaged(sample, &mut Rng::with_seed(seed));
            let parse = parser(&text, SourceId(0));
            assert_eq!(printed(&parse), text, "seed {seed}");
            broken += u64::from(!parse.errors.is_empty());
        }
        assert!(broken > case_count() / 4, "only {broken} edits broke {sample}");
    }
}

#[test]
fn any_text_is_analysed_and_only_a_sound_one_compiles() {
    let programs: [(_, _, _, Parser); 2] = [
        (Language::Transformer, "deck.oct", TRANSFORMER, syntax::transformer),
        (Language::Templates, "deck.tpl", TEMPLATE, syntax::template),
    ];
    for (language, name, sample, parser) in programs {
        for seed in 0..case_count() {
            let rng = &mut Rng::with_seed(seed);
            let text = damaged(sample, rng);
            let schema = if seed % 4 == 0 { damaged(SCHEMA, rng) } else { SCHEMA.to_owned() };
            let mut sources = Sources::new(language);
            sources.add(name, text.as_str());
            sources.schema = Some(sources.add("pipes.ocs", schema));
            let analysis = torok_compiler::parse(&mut sources).analyze(&sources);
            let is_broken = !parser(&text, SourceId(0)).errors.is_empty();
            match analysis.generate() {
                Ok(_) => assert!(!is_broken, "seed {seed}\n{text}"),
                Err(errors) => {
                    let is_ours = errors.iter().any(|error| error.message.contains("bytecode"));
                    assert!(!is_ours, "seed {seed}\n{text}\n{errors:?}");
                }
            }
        }
    }
}
