//! The grammar of tree patterns, and for the `.conv` files that hold one with its atoms.

use chumsky::prelude::*;
use indexmap::IndexMap;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};

use crate::sources::Sources;
use crate::syntax::parser::{Grammar, after_blanks, nested_within, symbol_at, token_with};
use crate::syntax::{self, Kind};
use crate::tree::{Body, Head, Node, Special};

fn leading_name(text: &str) -> &str {
    let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    match text
        .chars()
        .next()
        .filter(|&first| first == '@' || (is_part(first) && !first.is_numeric()))
    {
        Some(first) => {
            &text[..text[first.len_utf8()..]
                .find(|c| !is_part(c))
                .map_or(text.len(), |end| first.len_utf8() + end)]
        }
        None => "",
    }
}

/// A name. It is being defined if `=` follows.
fn name<'s>(is_defined: bool) -> impl Grammar<'s, (&'s str, Span)> {
    token_with(Kind::Word, "a name", move |_, rest| {
        let name = leading_name(rest);
        (!name.is_empty() && (!is_defined || after_blanks(&rest[name.len()..]).starts_with('=')))
            .then_some((name.len(), name))
    })
}

fn pattern<'s>() -> impl Grammar<'s, Node> {
    recursive(|pattern| {
        let number = token_with(Kind::Word, "", |_, rest| {
            let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())];
            digits
                .len()
                .checked_sub(1)
                .map(|last| (digits.len(), &digits[digits.find(|c| c != '0').unwrap_or(last)..]))
        });
        let pair = group((
            symbol_at("<"),
            pattern.clone(),
            symbol_at("."),
            pattern.clone(),
            symbol_at(">"),
        ))
        .map(|(start, head, _, tail, end)| {
            Node::new(Special::Pair, vec![head, tail], start.to(end))
        });
        let elements = pattern.clone().separated_by(symbol_at(",")).at_least(1).collect::<Vec<_>>();
        let inside = choice((
            symbol_at("...").to((Vec::new(), true)),
            elements
                .then(symbol_at(",").then(symbol_at("...")).or_not().map(|dots| dots.is_some())),
            empty().to((Vec::new(), false)),
        ));
        let fixed = group((symbol_at("["), inside, symbol_at("]"))).map(
            |(start, (elements, is_open), end)| {
                Node::new(
                    if is_open { Special::FixedOpen } else { Special::Fixed },
                    elements,
                    start.to(end),
                )
            },
        );
        let single = choice((
            name(false).map(|(name, span)| Node::name(name, span)),
            number.map(|(digits, span)| Node::text(digits, span)),
            pair,
            fixed,
            pattern.delimited_by(symbol_at("("), symbol_at(")")),
        ));
        let list_mark = symbol_at("[").labelled("").ignore_then(symbol_at("]"));
        let alternative =
            single.labelled("a pattern").foldl(list_mark.repeated(), |element, end| {
                let span = element.span().to(end);
                Node::new(Special::ListOf, vec![element], span)
            });
        nested_within(
            Node::MAX_DEPTH,
            alternative
                .separated_by(symbol_at("|").labelled(""))
                .at_least(1)
                .collect()
                .map(flat_choice),
        )
        .boxed()
    })
}

fn flat_choice(mut alternatives: Vec<Node>) -> Node {
    if alternatives.len() == 1 {
        return alternatives.remove(0);
    }
    let span = alternatives[0].span().to(alternatives[alternatives.len() - 1].span());
    let flatten = |node: Node| {
        if *node.head() == Head::Special(Special::Choice) {
            node.args().to_vec()
        } else {
            vec![node]
        }
    };
    Node::new(Special::Choice, alternatives.into_iter().flat_map(flatten).collect(), span)
}

/// Parses a whole source. Syntax errors get the wording that Whide's have.
fn run<'s, T>(
    grammar: &impl Grammar<'s, T>,
    text: &'s str,
    source: SourceId,
) -> Result<T, Vec<Diagnostic>> {
    let reword = |mut error: Diagnostic| {
        let is_at_end = error.message.contains(syntax::NOTHING_MORE);
        if !error.message.contains("nested more than") {
            error.message = format!(
                "Unexpected {}: {}",
                if is_at_end { "end of input" } else { "token" },
                error.message
            );
        }
        Diagnostic { help: None, ..error }
    };
    super::read(grammar, text, source).map_err(|errors| errors.into_iter().map(reword).collect())
}

fn body(main: Option<Node>, atoms: IndexMap<String, Node>) -> Result<Body, Vec<Diagnostic>> {
    let main = main.unwrap_or_else(|| Node::name("any", Span::default()));
    let too_deep = atoms
        .values()
        .chain([&main])
        .find(|node| *node.head() == Head::Special(Special::TooDeep))
        .cloned();
    match too_deep {
        Some(deep) => Err(vec![
            Diagnostic::error(format!("this pattern is nested more than {} deep", Node::MAX_DEPTH))
                .at(deep.span(), "here"),
        ]),
        None => Ok(Body::Pattern { main, atoms }),
    }
}

/// The first source is the pattern. Each other is an atom, under its file's name.
pub(crate) fn from_arguments(sources: &Sources) -> Result<Body, Vec<Diagnostic>> {
    let grammar = pattern().or_not();
    let atom_name = name(false);
    let main = run(&grammar, sources.text(SourceId(0)), SourceId(0))?;
    let mut atoms = IndexMap::new();
    for source in sources.program_files().skip(1) {
        let (name, _) = run(&atom_name, sources.text(source.of_name()), source.of_name())?;
        atoms.insert(
            name.to_owned(),
            run(&grammar, sources.text(source), source)?
                .unwrap_or_else(|| Node::name("any", Span::default())),
        );
    }
    body(main, atoms)
}

/// A `.conv` file: one pattern, and any number of `name = pattern`.
pub(crate) fn from_file(text: &str, source: SourceId) -> Result<Body, Vec<Diagnostic>> {
    let item = name(true).labelled("").then_ignore(symbol_at("=")).or_not().then(pattern());
    let mut main = None;
    let mut atoms = IndexMap::new();
    for (name, node) in run(&item.repeated().collect::<Vec<_>>(), text, source)? {
        match (name, &main) {
            (Some((name, _)), _) => _ = atoms.insert(name.to_owned(), node),
            (None, None) => main = Some(node),
            (None, Some(_)) => {
                let error = Diagnostic::error(
                    "Unexpected token: a `.conv` file has only one pattern without a name",
                )
                .at(node.span(), "a second one");
                return Err(vec![
                    error.help("join patterns with `|`, or name this one: `name = …`"),
                ]);
            }
        }
    }
    body(main, atoms)
}
