//! The grammar of templates. The text is cut into tags first, and only their insides go to chumsky.

mod lines;
mod pieces;

use std::ops::Range;

use chumsky::prelude::*;
use pieces::{Piece, Tag, cut};
use torok_vm::diagnostic::{Diagnostic, Errors, SourceId, Span};
use torok_vm::names::leading_name;
use torok_vm::{Dialect, limits};

use super::declaration::{bind, def, require, with_string};
use super::expression;
use crate::syntax::build::{Event, build};
use crate::syntax::parser::{Extra, Grammar, run, symbol};
use crate::syntax::recovery::read_whole;
use crate::syntax::{Kind, Parse, hints};

/// Parses templates. Making the expression grammar takes time, so a folder's files share one.
pub(crate) struct TemplateParser<'s> {
    expression: Boxed<'s, 's, &'s str, (), Extra>,
    declaration: Boxed<'s, 's, &'s str, (), Extra>,
}

impl<'s> TemplateParser<'s> {
    pub(crate) fn new() -> Self {
        let value = expression::grammar(Dialect::Template).boxed();
        let declaration = choice((
            bind(value.clone()),
            def(symbol("=").then(value.clone()).or_not()),
            require(value.clone()),
            with_string(Kind::Import, "import"),
            with_string(Kind::Include, "include"),
            with_string(Kind::Floats, "floats"),
            with_string(Kind::Header, "schema"),
        ));
        Self { expression: value, declaration: declaration.boxed() }
    }

    /// Parses the text of a template.
    pub(crate) fn text(&self, text: &'s str, source: SourceId) -> Parse {
        self.parse(text, source, false)
    }

    /// Parses the name of a file, which may hold tags too.
    pub(crate) fn file_name(&self, name: &'s str, source: SourceId) -> Parse {
        self.parse(name, source, true)
    }

    fn parse(&self, text: &'s str, source: SourceId, is_name: bool) -> Parse {
        let mut errors = Vec::new();
        let is_value = |range| run(&self.expression, text, range, source).errors.is_empty();
        let pieces = cut(text, source, &is_value, &mut errors);
        // Without a tag's end, the sections that seem to be open may well be closed.
        let is_cut_short = !errors.is_empty();
        let mut reader = Reader {
            parser: self,
            text,
            source,
            is_name,
            events: Vec::new(),
            open: Vec::new(),
            in_raw: false,
            errors,
        };
        let is_whole = pieces.into_iter().all(|piece| reader.piece(piece));
        while let Some(section) = reader.open.pop() {
            reader.events.push(Event::Close(Kind::Section));
            if is_whole && !is_cut_short {
                reader.errors.push(
                    Diagnostic::error("this section has no `{{end}}`")
                        .at(section.opening, "opened here"),
                );
            }
        }
        reader.errors.sort_by_key(Diagnostic::span);
        let errors = Errors::from_iter(reader.errors).into_diagnostics();
        Parse { tree: build(&reader.events, text, source), errors }
    }
}

/// A section that has not ended.
struct OpenSection {
    kind: Kind,
    opening: Span,
    has_else: bool,
}

/// Matches sections with their ends, and records the events of one template.
struct Reader<'p, 's> {
    parser: &'p TemplateParser<'s>,
    text: &'s str,
    source: SourceId,
    is_name: bool,
    events: Vec<Event>,
    open: Vec<OpenSection>,
    in_raw: bool,
    errors: Vec<Diagnostic>,
}

impl<'s> Reader<'_, 's> {
    fn token(&mut self, kind: Kind, range: Range<usize>) {
        if !range.is_empty() {
            self.events.push(Event::token(kind, range));
        }
    }

    /// Puts what `inside` records in a node of this `kind`, which starts where `span` does.
    fn node(&mut self, kind: Kind, span: Span, inside: impl FnOnce(&mut Self)) {
        self.events.push(Event::Open(span.start));
        inside(self);
        self.events.push(Event::Close(kind));
    }

    /// Records a piece. `false` means that the rest of the text is not to be read.
    fn piece(&mut self, piece: Piece) -> bool {
        match piece {
            Piece::Text(range) => self.token(Kind::Text, range),
            Piece::Tag(tag) | Piece::Unclosed(tag) if self.open.len() > limits::NESTING => {
                let message = format!("sections are nested more than {} deep", limits::NESTING);
                self.errors.push(Diagnostic::error(message).at(tag.span, "here"));
                let rest = tag.span.start as usize..self.text.len();
                self.node(Kind::Error, tag.span, |reader| reader.token(Kind::Invalid, rest));
                return false;
            }
            Piece::Tag(tag) => self.place(tag),
            Piece::Unclosed(tag) => {
                let reported = self.errors.len();
                self.node(Kind::Error, tag.span, |reader| reader.tag(&tag));
                self.errors.truncate(reported);
            }
        }
        true
    }

    /// Records a tag, and opens or closes the section that it belongs to.
    fn place(&mut self, mut tag: Tag) {
        let inside = self.text[tag.argument.clone()].trim();
        if tag.kind == Kind::PrintTag
            && matches!(inside, "endif" | "endfor")
            && !self.open.is_empty()
        {
            let error = Diagnostic::error("every section closes with a plain `{{end}}`");
            self.errors.push(error.at(tag.span, "here"));
            tag.kind = Kind::EndTag;
        }
        if let Some(message) = self.why_misplaced(&tag) {
            self.errors.push(Diagnostic::error(message).at(tag.span, "here"));
            return self.node(Kind::Error, tag.span, |reader| reader.tag(&tag));
        }
        self.in_raw = tag.kind == Kind::RawTag;
        if tag.kind.opens_section() {
            self.events.push(Event::Open(tag.span.start));
            self.open.push(OpenSection { kind: tag.kind, opening: tag.span, has_else: false });
        }
        self.tag(&tag);
        match (tag.kind, self.open.last_mut()) {
            (Kind::ElseTag, Some(section)) => section.has_else = true,
            (Kind::EndTag, _) => {
                self.open.pop();
                self.events.push(Event::Close(Kind::Section));
            }
            _ => {}
        }
    }

    fn why_misplaced(&self, tag: &Tag) -> Option<&'static str> {
        let section = self.open.last();
        let is_in_condition =
            section.is_some_and(|open| matches!(open.kind, Kind::IfTag | Kind::ContainsTag));
        Some(match tag.kind {
            Kind::FileTag if self.is_name => "a file's name cannot hold a `file` section",
            Kind::DeclarationTag | Kind::DefTag if self.is_name => {
                "a file's name cannot hold a declaration"
            }
            Kind::EndTag if section.is_none() => "this `{{end}}` closes no section",
            Kind::EndRawTag if !self.in_raw => "this `{{endraw}}` has no `{{raw}}` before it",
            Kind::ElseTag | Kind::ElseIfTag if !is_in_condition => {
                "`else` belongs directly inside an `if` or `contains` section"
            }
            Kind::ElseTag | Kind::ElseIfTag if section?.has_else => {
                "this section has had its `{{else}}`"
            }
            _ => return None,
        })
    }

    /// Records the node of a tag.
    fn tag(&mut self, tag: &Tag) {
        let Range { start, end } = tag.span.range();
        self.node(tag.kind, tag.span, |reader| {
            reader.token(Kind::Symbol, start..start + 2);
            reader.token(Kind::Keyword, tag.keywords.clone());
            match tag.kind {
                Kind::ForTag | Kind::ForInTag => reader.loop_header(tag),
                Kind::CommentTag => reader.token(Kind::Comment, tag.argument.clone()),
                Kind::DeclarationTag | Kind::DefTag => {
                    reader.read(&reader.parser.declaration, tag.argument.clone())
                }
                Kind::ElseTag | Kind::EndTag | Kind::RawTag | Kind::EndRawTag => {}
                _ => reader.expression(tag.argument.clone()),
            }
            reader.token(Kind::Symbol, tag.argument.end..end);
        });
    }

    /// `items`, `key: items` or `name in items`.
    fn loop_header(&mut self, tag: &Tag) {
        let end = tag.argument.end;
        let inside = self.text[tag.argument.clone()].trim_start();
        let name = leading_name(inside);
        let rest = inside[name.len()..].trim_start();
        let name_start = end - inside.len();
        let rest_start = end - rest.len();
        if !name.is_empty() && rest.starts_with(':') && !rest.starts_with("::") {
            self.token(Kind::Word, name_start..name_start + name.len());
            self.token(Kind::Symbol, rest_start..rest_start + 1);
            self.expression(rest_start + 1..end);
        } else if tag.kind == Kind::ForInTag && rest.starts_with("in") {
            self.token(Kind::Word, name_start..name_start + name.len());
            self.token(Kind::Keyword, rest_start..rest_start + "in".len());
            self.expression(rest_start + "in".len()..end);
        } else if rest.starts_with(',') && rest.contains(" in ") {
            let error = Diagnostic::error("a `for` section has one name")
                .at(tag.span, "here")
                .maybe_help(hints::jinja_statement(&format!("for {}", inside.trim_end())));
            self.errors.push(error);
            self.token(Kind::Invalid, name_start..end);
        } else {
            self.expression(tag.argument.clone());
        }
    }

    fn expression(&mut self, range: Range<usize>) {
        self.read(&self.parser.expression, range);
    }

    fn read(&mut self, grammar: &impl Grammar<'s>, range: Range<usize>) {
        let inside = self.text[range.clone()].trim();
        let errors = read_whole(grammar, self.text, range, self.source, &mut self.events);
        self.errors.extend(errors.into_iter().map(|error| hints::for_tag(inside, error)));
    }
}
