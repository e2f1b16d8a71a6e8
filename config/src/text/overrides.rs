//! Blocks that override nothing. Jinja drops them silently, so a misspelt one leaves a case at its
//! base's values.

use std::ops::Range;

use minijinja::machinery::{Token, tokenize};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::limits::SHOWN_ERRORS;
use torok_vm::{Warning, names};

use super::library::{Library, Template};

pub(super) struct Block {
    name: String,
    range: Range<usize>,
    /// Whether it stands in no other block, in a template that extends another.
    is_override: bool,
}

pub(super) fn blocks(jinja: &str) -> Vec<Block> {
    let mut tokens = tokenize(jinja, false, Default::default()).map_while(Result::ok);
    let mut blocks = Vec::new();
    let mut depth = 0;
    let mut extends = false;
    while tokens.any(|(token, _)| matches!(token, Token::BlockStart)) {
        match tokens.next() {
            Some((Token::Ident("extends"), _)) => extends = true,
            Some((Token::Ident("endblock"), _)) => depth -= 1,
            Some((Token::Ident("block"), _)) => {
                if let Some((Token::Ident(name), span)) = tokens.next() {
                    let range = span.start_offset as usize..span.end_offset as usize;
                    blocks.push(Block {
                        name: name.to_owned(),
                        range,
                        is_override: extends && depth == 0,
                    });
                }
                depth += 1;
            }
            _ => {}
        }
    }
    blocks
}

/// A warning for each override whose name no template that was used has a place for.
pub(super) fn unused(library: &Library) -> Vec<Diagnostic> {
    let templates = library.used.values();
    let (overrides, places): (Vec<_>, Vec<_>) = templates
        .flat_map(|template| template.prepared.blocks.iter().map(move |block| (template, block)))
        .partition(|(_, block)| block.is_override);
    let known: indexmap::IndexSet<&str> = places.iter().map(|(_, block)| &*block.name).collect();
    let warn = |(template, Block { name, range, .. }): (&Template, &Block)| {
        Diagnostic::warning(
            Warning::UnusedBlock,
            format!("no parent template has a block `{name}`"),
        )
        .at(template.span(template.original(range.clone())), "this replaces nothing")
        .maybe_help(names::suggest(name, "blocks", known.iter().copied()))
    };
    overrides
        .into_iter()
        .filter(|(_, block)| !known.contains(&*block.name))
        .take(SHOWN_ERRORS)
        .map(warn)
        .collect()
}
