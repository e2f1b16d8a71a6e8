//! The formatter keeps comments, is idempotent and changes no output, however the text is spaced.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use torok::{Engine, Format, Input};
use torok_compiler::syntax::{self, Kind, Parse};
use torok_ide::{FileType, format};
use torok_vm::diagnostic::SourceId;

use crate::case_count;
use crate::engines::{Source, render};
use crate::expressions::Generator;
use crate::schema::Schema;

const GAPS: [&str; 9] =
    ["", " ", "   ", "\t", "\n", "\n\n\n  ", " -- a note  \n", "\n-- a line\n", "--\n"];

fn parse(text: &str, file_type: FileType) -> Parse {
    match file_type {
        FileType::Schema => syntax::schema(text, SourceId(0)),
        FileType::Data => syntax::data(text, SourceId(0)),
        _ => syntax::library(text, SourceId(0)),
    }
}

/// `text` with other gaps between some tokens. It still parses, but may mean something else.
fn respaced(rng: &mut Rng, text: &str, file_type: FileType) -> String {
    let tree = parse(text, file_type).tree;
    let gap_at = |token: syntax::SyntaxNode<'_>| match token.kind() {
        Kind::Whitespace => token.range(),
        _ => token.range().end..token.range().end,
    };
    let mut gaps = rng.choose_multiple(tree.tokens().map(gap_at), 12);
    gaps.sort_by_key(|gap| std::cmp::Reverse((gap.start, gap.end)));
    let mut text = text.to_owned();
    for gap in gaps {
        let changed =
            format!("{}{}{}", &text[..gap.start], rng.choice(GAPS).unwrap(), &text[gap.end..]);
        if parse(&changed, file_type).errors.is_empty() {
            text = changed;
        }
    }
    text
}

fn comments(text: &str, file_type: FileType) -> Vec<String> {
    let tree = parse(text, file_type).tree;
    let comments = tree.tokens().filter(|token| token.kind() == Kind::Comment);
    comments.map(|comment| comment.text().trim_end().to_owned()).collect()
}

fn formatted(text: &str, file_type: FileType) -> String {
    let once = format(text, file_type).unwrap();
    assert_eq!(format(&once, file_type).unwrap(), once, "{text}");
    assert_eq!(comments(&once, file_type), comments(text, file_type), "{text}");
    assert_eq!(format(&text.replace('\n', "\r\n"), file_type).unwrap().replace("\r\n", "\n"), once);
    once
}

#[test]
fn formatting_changes_only_the_layout() {
    let mut rendered = 0;
    let mut changed = 0;
    for seed in 0..case_count() as u64 {
        let mut rng = Rng::with_seed(seed);
        let schema = Schema::random(&mut rng);
        let mut generator = Generator {
            rng: &mut rng,
            schema: &schema,
            is_template: false,
            is_typed: true,
            files: Vec::new(),
        };
        let transformer = generator.transformer();
        let files = generator.files;
        let texts = [
            (transformer, FileType::Transformer),
            (schema.text.clone(), FileType::Schema),
            (schema.data(&mut rng).0, FileType::Data),
        ];
        let before =
            texts.map(|(text, file_type)| (respaced(&mut rng, &text, file_type), file_type));
        let after = before.clone().map(|(text, file_type)| formatted(&text, file_type));
        let before = before.map(|(text, _)| text);
        changed += before.iter().zip(&after).filter(|(old, new)| old != new).count();
        let outputs = |[text, schema, data]: &[String; 3]| {
            let source = Source {
                is_template: false,
                text: text.clone(),
                schema: Some(schema.clone()),
                files: files.clone(),
            };
            render(&source.compile().ok()?, Engine::Vm, Input::new(data, Format::Blok)).ok()
        };
        let expected = outputs(&before);
        assert_eq!(outputs(&after), expected, "seed {seed}\n{before:#?}");
        rendered += usize::from(expected.is_some());
    }
    assert!(rendered > case_count() / 4 && changed > 2 * case_count(), "{rendered}, {changed}");
}
