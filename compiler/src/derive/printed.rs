//! Reading either printed form of a tree.

use chumsky::prelude::*;
use torok_vm::diagnostic::{Diagnostic, SourceId};
use torok_vm::names;
use torok_vm::number::{self, Number};

use crate::syntax::Kind;
use crate::syntax::parser::{Grammar, nested_within, symbol_at, token_with};
use crate::tree::{Head, Literal, Node, is_bare};

/// Reads `(+ (? :x), 12)`, `(+ (? (_ :x)), (_ 12))` or `(+ x, 12)`.
pub fn parse_printed(text: &str, source: SourceId) -> Result<Node, Vec<Diagnostic>> {
    super::read(&tree(), text, source)
}

/// The string that `rest` starts with, and its length as written.
fn string(rest: &str) -> Option<(usize, String)> {
    let mut chars = rest.strip_prefix('"')?.chars();
    let mut text = String::new();
    loop {
        text.push(match chars.next()? {
            '"' => return Some((rest.len() - chars.as_str().len(), text)),
            '\\' => match chars.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'b' => '\x08',
                'f' => '\x0c',
                'u' => char::from_u32(
                    u32::from_str_radix(&chars.by_ref().take(4).collect::<String>(), 16).ok()?,
                )?,
                other => other,
            },
            other => other,
        });
    }
}

fn bare_word(rest: &str) -> &str {
    &rest[..rest.find(|c| !is_bare(c)).unwrap_or(rest.len())]
}

fn literal(rest: &str) -> Option<(usize, Literal)> {
    if let Some(after) = rest.strip_prefix(':') {
        let name = names::leading_name(after);
        let (length, name) =
            if name.is_empty() { string(after)? } else { (name.len(), name.to_owned()) };
        return Some((length + 1, Literal::Symbol(name)));
    }
    let word = bare_word(rest);
    let literal = match word {
        "" => return string(rest).map(|(length, text)| (length, Literal::Text(text))),
        "nil" | "null" => Literal::Null,
        "true" | "false" => Literal::Bool(word == "true"),
        "inf" | "-inf" | "nan" => Literal::Float(word.parse().ok()?),
        _ => match number::parse_numeral(word.as_bytes())? {
            Number::Int(n) => Literal::Int(n),
            Number::Float(x) => Literal::Float(x),
        },
    };
    Some((word.len(), literal))
}

fn tree<'s>() -> impl Grammar<'s, Node> {
    recursive(|tree| {
        let leaf = token_with(Kind::Word, "a literal", |_, rest| literal(rest))
            .map(|(literal, span)| Node::leaf(literal, span));
        let name = token_with(Kind::Word, "a name", |_, rest| {
            let word = bare_word(rest);
            (!word.is_empty() && word != "_" && names::leading_name(rest) == word)
                .then_some((word.len(), word))
        })
        .map(|(name, span)| Node::name(name, span));
        let leaf_mark =
            token_with(Kind::Word, "", |_, rest| (bare_word(rest) == "_").then_some((1, ())));
        let function =
            token_with(Kind::Word, "a function's name", |_, rest| match bare_word(rest) {
                "" => string(rest),
                "_" => None,
                word => Some((word.len(), word.to_owned())),
            });
        let args = tree.separated_by(symbol_at(",")).collect();
        let branch =
            group((symbol_at("("), function, nested_within(Node::MAX_DEPTH, args), symbol_at(")")))
                .map(|(open, (name, _), args, close)| {
                    Node::new(Head::named(&name), args, open.to(close))
                });
        choice((
            leaf.clone(),
            name,
            leaf.delimited_by(symbol_at("(").then(leaf_mark), symbol_at(")")),
            branch,
        ))
        .boxed()
    })
}
