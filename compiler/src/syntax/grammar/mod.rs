//! The grammar of each language.

mod data;
mod declaration;
pub(super) mod expression;
mod schema;
pub(super) mod template;
mod transformer;

use chumsky::Parser;
use torok_vm::Dialect;
use torok_vm::diagnostic::SourceId;

use super::build::build;
use super::parser::{Grammar, token};
use super::recovery::read_whole;
use super::{Kind, Parse};

fn parse<'s>(grammar: &impl Grammar<'s>, text: &'s str, source: SourceId) -> Parse {
    let mut events = Vec::new();
    let errors = read_whole(grammar, text, 0..text.len(), source, &mut events);
    Parse { tree: build(&events, text, source), errors }
}

/// Parses a schema (`.ocs`).
pub fn schema(text: &str, source: SourceId) -> Parse {
    parse(&schema::definitions(), text, source)
}

/// Parses a transformer (`.oct`).
pub fn transformer(text: &str, source: SourceId) -> Parse {
    parse(&transformer::file(), text, source)
}

/// Parses a transformer that another file imports, which needs no `schema` line.
pub fn library(text: &str, source: SourceId) -> Parse {
    parse(&transformer::library(), text, source)
}

/// Parses only the first line of a transformer.
pub(crate) fn header(text: &str, source: SourceId) -> Parse {
    let rest = token(Kind::Invalid, "", |rest| Some(rest.len()));
    parse(&transformer::header().ignore_then(rest), text, source)
}

/// Parses a template (`.tpl`).
pub fn template(text: &str, source: SourceId) -> Parse {
    template::TemplateParser::new().text(text, source)
}

/// Parses a lone expression.
pub fn expression(text: &str, source: SourceId) -> Parse {
    parse(&expression::grammar(Dialect::Expression), text, source)
}

/// Parses a `.blok` file, for a tool. Rendering reads these with a far faster loader.
pub fn data(text: &str, source: SourceId) -> Parse {
    parse(&data::file(), text, source)
}
