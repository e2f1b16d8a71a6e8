//! From a template's pieces to a code tree: tags are parsed, and sections are matched with their ends.

use std::ops::Range;

use torok_vm::diagnostic::{Diagnostic, Faults, SourceId, Span};
use torok_vm::functions::Function;
use torok_vm::names::leading_name;
use torok_vm::{Dialect, limits};

use super::pieces::{Piece, Role, Tag, cut};
use crate::syntax::{self, Grammar};
use crate::tree::{Form, Literal, Node, Special, Step};

pub(super) struct Template {
    pub body: Node,
    pub has_file_sections: bool,
}

/// A section that has not ended.
struct Section {
    role: Role,
    opening: Span,
    /// The arguments of its node so far.
    args: Vec<Node>,
    key: Option<Node>,
    has_else: bool,
    /// The parts of the enclosing body that come before it.
    outer: Vec<Node>,
}

struct Assembler<'g, 's, G> {
    grammar: &'g G,
    text: &'s str,
    source: SourceId,
    open: Vec<Section>,
    parts: Vec<Node>,
    has_file_sections: bool,
    faults: Faults,
}

pub(super) fn expression_grammar<'s>() -> impl Grammar<'s, Node> {
    syntax::expression::expression(Dialect::Template)
}

/// Parses a template, or with `is_name` a file's name.
pub(super) fn parse<'s>(
    grammar: &impl Grammar<'s, Node>,
    text: &'s str,
    source: SourceId,
    is_name: bool,
) -> Result<Template, Vec<Diagnostic>> {
    let mut assembler = Assembler {
        grammar,
        text,
        source,
        open: Vec::new(),
        parts: Vec::new(),
        has_file_sections: false,
        faults: Faults::default(),
    };
    for piece in cut(text, source).map_err(|fault| vec![fault])? {
        match piece {
            Piece::Text(range) if range.is_empty() => {}
            Piece::Text(range) => {
                assembler.parts.push(Node::text(&text[range.clone()], Span::new(source, range)))
            }
            Piece::Tag(tag) if is_name && tag.role == Role::File => {
                assembler.fault("a file's name cannot hold a `file` section", tag.span)
            }
            Piece::Tag(tag) if assembler.open.len() > limits::NESTING => {
                return Err(vec![
                    Diagnostic::error(format!(
                        "sections are nested more than {} deep",
                        limits::NESTING
                    ))
                    .at(tag.span, "here"),
                ]);
            }
            Piece::Tag(tag) => assembler.tag(&tag),
        }
    }
    let Assembler { open, parts, has_file_sections, mut faults, .. } = assembler;
    for section in open {
        faults.add(|| {
            Diagnostic::error("this section has no `{{end}}`").at(section.opening, "opened here")
        });
    }
    let body = Node::new(Special::Text, parts, Span::new(source, 0..text.len()));
    if faults.is_empty() {
        Ok(Template { body, has_file_sections })
    } else {
        Err(faults.into_diagnostics())
    }
}

impl<'s, G: Grammar<'s, Node>> Assembler<'_, 's, G> {
    fn fault(&mut self, message: &str, span: Span) {
        self.faults.add(|| Diagnostic::error(message).at(span, "here"));
    }

    fn expression(&mut self, range: Range<usize>) -> Node {
        syntax::run(self.grammar, self.text, range.clone(), self.source).unwrap_or_else(|found| {
            let inside = self.text[range.clone()].trim();
            let help = match leading_name(inside) {
                "elif" | "elsif" | "elseif" => "write `{{else if …}}`",
                _ if inside.starts_with(['#', '/']) => {
                    "sections are written `{{for items}}` or `{{if x}}`, and end with `{{end}}`"
                }
                _ if inside.contains(" | ") && !inside.contains('"') => {
                    "a function is called as `upper(name)` or `name.upper()`"
                }
                "end" => "every section closes with a plain `{{end}}`",
                _ => "if this is not meant as a tag, put it between `{{raw}}` and `{{endraw}}`",
            };
            for fault in found {
                self.faults.add(|| {
                    if fault.help.is_none() || inside.starts_with('#') {
                        fault.help(help)
                    } else {
                        fault
                    }
                });
            }
            Node::name("", Span::new(self.source, range))
        })
    }

    fn tag(&mut self, tag: &Tag) {
        let argument = tag.argument.clone();
        let (first, key) = match tag.role {
            Role::Print
                if matches!(self.text[argument.clone()].trim(), "endif" | "endfor")
                    && !self.open.is_empty() =>
            {
                self.fault("every section closes with a plain `{{end}}`", tag.span);
                return self.end(tag.span);
            }
            Role::Print => {
                let value = self.expression(argument);
                return self.parts.push(value);
            }
            Role::Else | Role::ElseIf => return self.alternative(tag),
            Role::End => return self.end(tag.span),
            Role::Raw | Role::EndRaw => {
                return self.fault("this `{{endraw}}` has no `{{raw}}` before it", tag.span);
            }
            Role::If | Role::File => (self.expression(argument), None),
            Role::Contains => (self.mentions(argument), None),
            Role::For => self.loop_header(tag),
        };
        self.has_file_sections |= tag.role == Role::File;
        let outer = std::mem::take(&mut self.parts);
        self.open.push(Section {
            role: tag.role,
            opening: tag.span,
            args: vec![first],
            key,
            has_else: false,
            outer,
        });
    }

    /// The sequence and the key's name of `{{for key: sequence}}`.
    fn loop_header(&mut self, tag: &Tag) -> (Node, Option<Node>) {
        let Range { start, end } = tag.argument;
        let inside = self.text[start..end].trim_start();
        let name = leading_name(inside);
        let rest = inside[name.len()..].trim_start();
        if !name.is_empty() && rest.starts_with(':') && !rest.starts_with("::") {
            return (
                self.expression(end - rest.len() + 1..end),
                Some(Node::symbol(name, tag.span)),
            );
        }
        if leading_name(rest) == "in" {
            let fault =
                Diagnostic::error("a `for` section does not name its element").at(tag.span, "here");
            self.faults.add(|| {
                fault
                    .help("write `{{for items}}`; inside it `{{.}}` is the element and `{{name}}` is one of its fields")
            });
            return (Node::name("", tag.span), None);
        }
        (self.expression(start..end), None)
    }

    /// The condition of `{{contains path.WORD}}`.
    fn mentions(&mut self, argument: Range<usize>) -> Node {
        let path = self.expression(argument);
        let span = path.span();
        let element = |loops: usize| {
            Node::new(Special::Element, vec![Node::leaf(Literal::Int(loops as i64), span)], span)
        };
        let args = match path.form() {
            Form::Select(Some(value), Step::Field(word, at)) => {
                vec![value.clone(), Node::text(word, at)]
            }
            Form::Select(Some(value), Step::Bracket(word)) => vec![value.clone(), word.clone()],
            Form::Name(word) => vec![element(0), Node::text(word, span)],
            Form::Outer { loops, name } => vec![element(loops), Node::text(name, span)],
            _ => {
                self.fault(
                    "`contains` needs a path that ends in a word, such as `flags.CONST`",
                    span,
                );
                Vec::new()
            }
        };
        Node::new(Function::Mentions, args, span)
    }

    fn alternative(&mut self, tag: &Tag) {
        let condition = (tag.role == Role::ElseIf).then(|| self.expression(tag.argument.clone()));
        match self.open.last_mut() {
            Some(section)
                if matches!(section.role, Role::If | Role::Contains) && !section.has_else =>
            {
                section.args.push(Node::new(
                    Special::Text,
                    std::mem::take(&mut self.parts),
                    section.opening,
                ));
                section.has_else = condition.is_none();
                section.args.extend(condition);
            }
            Some(section) if section.has_else => {
                self.fault("this section has had its `{{else}}`", tag.span)
            }
            _ => {
                self.fault("`else` belongs directly inside an `if` or `contains` section", tag.span)
            }
        }
    }

    fn end(&mut self, span: Span) {
        let Some(Section { role, opening, mut args, key, has_else, outer }) = self.open.pop()
        else {
            return self.fault("this `{{end}}` closes no section", span);
        };
        args.push(Node::new(Special::Text, std::mem::replace(&mut self.parts, outer), opening));
        let special = match role {
            Role::For => Special::Loop,
            Role::File => Special::File,
            _ => Special::If,
        };
        // Without an `else`, an `if` would yield nothing, which a template refuses to print.
        args.extend(
            key.or_else(|| (special == Special::If && !has_else).then(|| Node::text("", span))),
        );
        self.parts.push(Node::new(special, args, opening));
    }
}
