//! YAML text to a [`Document`], with bounds on nesting and on what aliases may expand to.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Tag};

use super::{Content, Document};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::limits;
use crate::load::violations::{pasted_character, too_deep};

/// A finished value, with its size and depth once every alias in it is expanded.
#[derive(Clone)]
struct Measured {
    document: Rc<Document>,
    size: usize,
    depth: usize,
}

/// A sequence or mapping that has not ended.
struct Container {
    span: Span,
    anchor: usize,
    tag: Option<Box<str>>,
    children: Vec<Rc<Document>>,
    size: usize,
    depth: usize,
}

struct Tree<'t> {
    text: &'t str,
    /// The byte offset of each character, if the text is not ASCII. The parser counts characters.
    offsets: Vec<u32>,
    open: Vec<Container>,
    anchors: FxHashMap<usize, Measured>,
    added_by_aliases: usize,
    root: Option<Rc<Document>>,
    /// The start of the latest document after that.
    later_start: Span,
}

/// Parses one YAML document. An empty text is null.
pub fn parse(text: &str) -> Result<Rc<Document>, Diagnostic> {
    parse_with(text, |_| Ok(()))
}

/// Like [`parse`], and calls `anchored` with the span of each anchor's name.
pub fn parse_with(
    text: &str,
    mut anchored: impl FnMut(Span) -> Result<(), Diagnostic>,
) -> Result<Rc<Document>, Diagnostic> {
    if let Some(at) = text.find('\0') {
        // The parser would take it for the end of the text and drop the rest.
        let error = Diagnostic::error("YAML cannot hold a NUL character")
            .at(Span::data(at..at + 1), "here");
        return Err(error
            .help("if this file is UTF-16 without a byte-order mark, pass `--encoding utf-16le`"));
    }
    let offsets = if text.is_ascii() {
        Vec::new()
    } else {
        text.char_indices().map(|(at, _)| at as u32).collect()
    };
    let mut tree = Tree {
        text,
        offsets,
        open: Vec::new(),
        anchors: FxHashMap::default(),
        added_by_aliases: 0,
        root: None,
        later_start: Span::default(),
    };
    for step in Parser::new_from_str(text) {
        let (event, place) =
            step.map_err(|error| tree.syntax_error(error.info(), *error.marker()))?;
        let span = Span::data(tree.offset(place.start)..tree.offset(place.end));
        if let Event::Scalar(_, _, 1.., _)
        | Event::SequenceStart(1.., _)
        | Event::MappingStart(1.., _) = event
            && let Some(name) = property(text, span, '&')
        {
            anchored(Span { start: name.start + 1, ..name })?;
        }
        tree.accept(event, span)?;
    }
    Ok(tree
        .root
        .unwrap_or_else(|| Rc::new(Document::new(Span::data(0..0), Content::Plain("".into())))))
}

/// The anchor (`sigil` is `&`) or the tag (`!`) that the value at `span` starts with. The parser
/// gives no place for them.
pub fn property(text: &str, span: Span, sigil: char) -> Option<Span> {
    let first = word_at(text, span.start as usize);
    let mut start = span.start as usize;
    if !first.starts_with(sigil) && first.starts_with(['&', '!']) {
        let mut rest = text[start + first.len()..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        start = text.len() - rest.len();
    }
    let word = word_at(text, start);
    word.starts_with(sigil).then(|| Span::data(start..start + word.len()))
}

fn word_at(text: &str, start: usize) -> &str {
    let rest = text.get(start..).unwrap_or_default();
    &rest[..rest.find(|c: char| c.is_whitespace() || ",[]{}".contains(c)).unwrap_or(rest.len())]
}

/// The error of the line at the byte `line`, which goes on from the bracket or quote at `opening`.
fn needs_indentation(text: &str, opening: usize, line: usize) -> Diagnostic {
    let mark = &text[opening..=opening];
    let length = text[line..].lines().next().map_or(0, |rest| rest.trim_end().len());
    Diagnostic::error(format!("this line is inside a `{mark}`, so it must be indented"))
        .at(Span::data(line..line + length), "indent this line")
        .at(Span::data(opening..opening + 1), "opened here")
        .help(format!(
            "indent it, and the lines after it, further than the key before the `{mark}`"
        ))
}

/// The same for the string that starts at the byte `opening`, unless it never ends.
fn unindented_in_quotes(text: &str, opening: usize) -> Option<Diagnostic> {
    let quote = text[opening..].chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let own_line = &text[text[..opening].rfind('\n').map_or(0, |end| end + 1)..opening];
    let key_column = own_line.len() - own_line.trim_start_matches([' ', '-']).len();
    let mut later_lines = text[opening..].match_indices('\n').map(|(end, _)| opening + end + 1);
    let line = later_lines.find_map(|start| {
        let indentation = text[start..].len() - text[start..].trim_start_matches(' ').len();
        let is_blank = text[start + indentation..].starts_with(['\n', '\r']);
        (!is_blank && indentation <= key_column).then_some(start + indentation)
    })?;
    Some(if text[line..].contains(quote) {
        needs_indentation(text, opening, line)
    } else {
        Diagnostic::error(format!("the closing `{quote}` is missing"))
            .at(Span::data(opening..opening + 1), "opened here")
    })
}

fn spell(tag: &Tag) -> Box<str> {
    let handle = if tag.is_yaml_core_schema() { "!!" } else { &tag.handle };
    format!("{handle}{}", tag.suffix).into()
}

impl Tree<'_> {
    fn offset(&self, marker: Marker) -> usize {
        match self.offsets.get(marker.index()) {
            Some(&offset) => offset as usize,
            None if self.offsets.is_empty() => marker.index().min(self.text.len()),
            None => self.text.len(),
        }
    }

    fn syntax_error(&self, what: &str, marker: Marker) -> Diagnostic {
        let at = self.offset(marker);
        let word = word_at(self.text, at);
        let span = Span::data(at..at + word.len());
        if what.contains("unknown anchor") {
            return Diagnostic::error(format!(
                "the alias `{}` has no anchor before it",
                excerpt(word)
            ))
            .at(span, "here");
        }
        if what.contains("recursion limit") {
            return too_deep(span);
        }
        if let Some(error) = self.unindented(what, at) {
            return error;
        }
        let is_config = self.text.lines().any(|line| line.trim_start().starts_with("-- "));
        let as_config =
            is_config.then(|| "if this is a layered config, pass `--format config`".to_owned());
        Diagnostic::error(format!("invalid YAML: {what}"))
            .maybe_help(as_config)
            .at(span, "here")
            .maybe_help(pasted_character(self.text, at))
    }

    /// The error of a bracket or a quote whose later line is not indented, if `what` the parser has
    /// said about the byte `at` means that. PyYAML lets it pass, so people write it.
    fn unindented(&self, what: &str, at: usize) -> Option<Diagnostic> {
        let is_bracket = |start: &usize| self.text[*start..].starts_with(['[', '{']);
        let (opening, line) = match what.strip_prefix("invalid indentation")? {
            " in quoted scalar" => return unindented_in_quotes(self.text, at),
            _ => {
                let mut starts = self.open.iter().map(|container| container.span.start as usize);
                // The parser may still be holding the bracket back, in case it starts a key.
                let unclosed = || self.text[..at].rfind(['[', ']', '{', '}']).filter(is_bracket);
                (starts.find(is_bracket).or_else(unclosed)?, at)
            }
        };
        Some(needs_indentation(self.text, opening, line))
    }

    /// Refuses a second document, unless it is empty as after a closing `---`.
    fn after_root(&mut self, event: &Event<'_>, span: Span) -> Result<(), Diagnostic> {
        match event {
            Event::DocumentStart(_) => self.later_start = span,
            Event::DocumentEnd | Event::StreamEnd => {}
            Event::Scalar(text, ScalarStyle::Plain, 0, None) if text.is_empty() => {}
            _ => {
                return Err(Diagnostic::error("a YAML input holds one document")
                    .at(self.later_start, "a second one starts here")
                    .help("`torok batch` takes each document of a YAML file as an input"));
            }
        }
        Ok(())
    }

    fn accept(&mut self, event: Event<'_>, span: Span) -> Result<(), Diagnostic> {
        if self.root.is_some() {
            return self.after_root(&event, span);
        }
        match event {
            Event::Scalar(mut text, style, anchor, tag) => {
                // The parser gives a block scalar a final line break even where the file ends
                // without one.
                let ends_midline = || !self.text.trim_end_matches(' ').ends_with(['\n', '\r']);
                if matches!(style, ScalarStyle::Literal | ScalarStyle::Folded)
                    && span.end as usize == self.text.len()
                    && ends_midline()
                    && text.ends_with('\n')
                {
                    text.to_mut().pop();
                }
                // Copies of a long string cost as much as many small values.
                let size = 1 + text.len() / 64;
                let content = if style == ScalarStyle::Plain {
                    Content::Plain(text.into())
                } else {
                    Content::Text(text.into())
                };
                let document = Rc::new(Document { span, tag: tag.as_deref().map(spell), content });
                self.add(Measured { document, size, depth: 0 }, anchor, span)?;
            }
            Event::Alias(anchor) => {
                let name = || excerpt(self.text.get(span.range()).unwrap_or_default());
                let inside = || {
                    Diagnostic::error(format!(
                        "the alias `{}` stands inside its own anchor",
                        name()
                    ))
                    .at(span, "here")
                };
                let value = self.anchors.get(&anchor).ok_or_else(inside)?.clone();
                self.added_by_aliases += value.size;
                if self.added_by_aliases > limits::ALIAS_EXPANSION {
                    let message = format!(
                        "YAML aliases expand to more than {} values",
                        limits::ALIAS_EXPANSION
                    );
                    return Err(Diagnostic::error(message).at(span, "the limit is passed here"));
                }
                self.add(value, 0, span)?;
            }
            Event::SequenceStart(anchor, tag) | Event::MappingStart(anchor, tag) => {
                if self.open.len() == limits::NESTING {
                    return Err(too_deep(span));
                }
                self.open.push(Container {
                    span,
                    anchor,
                    tag: tag.as_deref().map(spell),
                    children: Vec::new(),
                    size: 1,
                    depth: 1,
                });
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(Container { span: start, anchor, tag, children, size, depth }) =
                    self.open.pop()
                else {
                    return Ok(());
                };
                let content = if event == Event::SequenceEnd {
                    Content::List(children)
                } else {
                    Content::Map(
                        children
                            .as_chunks()
                            .0
                            .iter()
                            .map(|[key, value]| (key.clone(), value.clone()))
                            .collect(),
                    )
                };
                let document = Rc::new(Document {
                    span: Span { end: start.start + 1, ..start },
                    tag,
                    content,
                });
                self.add(Measured { document, size, depth }, anchor, start)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn add(&mut self, value: Measured, anchor: usize, span: Span) -> Result<(), Diagnostic> {
        if value.depth + self.open.len() > limits::NESTING {
            return Err(too_deep(span));
        }
        if anchor != 0 {
            self.anchors.insert(anchor, value.clone());
        }
        match self.open.last_mut() {
            Some(parent) => {
                parent.size += value.size;
                parent.depth = parent.depth.max(value.depth + 1);
                parent.children.push(value.document);
            }
            None => self.root = Some(value.document),
        }
        Ok(())
    }
}
