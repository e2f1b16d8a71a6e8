//! The code tree of a template: its text and its tags as the parts of one `#text`.

use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::expansion::Use;
use torok_vm::functions::Function;

use super::deriver::Deriver;
use super::names::Origin;
use super::{items, word};
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::{Declaration, Form, Literal, Node, Special, Step};

impl<'f> Deriver<'f> {
    /// The text that the template `file` gives.
    pub(crate) fn template(&mut self, file: SyntaxNode<'f>) -> Node {
        self.text(file.children(), file.span())
    }

    /// The text of `children`. The names that they define end with it.
    pub(super) fn text(
        &mut self,
        children: impl Iterator<Item = SyntaxNode<'f>>,
        span: Span,
    ) -> Node {
        let mut parts = Vec::new();
        self.at(self.place, |deriver| children.for_each(|child| deriver.part(child, &mut parts)));
        Node::new(Special::Text, parts, span)
    }

    fn part(&mut self, syntax: SyntaxNode<'f>, parts: &mut Vec<Node>) {
        let mut declarations = Vec::new();
        match syntax.kind() {
            Kind::Text => parts.push(Node::text(syntax.text(), syntax.span())),
            Kind::PrintTag => parts.push(self.operand(syntax, 0)),
            Kind::Section if syntax.child(Kind::DefTag).is_some() => {
                self.define(syntax, &mut declarations)
            }
            Kind::Section => parts.extend(self.section(syntax)),
            Kind::DeclarationTag => {
                for item in items(syntax) {
                    match item.kind() {
                        Kind::Include => parts.extend(self.include(item)),
                        _ => self.declaration(item, &mut declarations),
                    }
                }
            }
            // A tag that is unclosed or out of place still has names that an editor asks about.
            Kind::Error => match syntax.nodes().next() {
                Some(tag) if tag.kind() == Kind::DeclarationTag => self.part(tag, parts),
                tag => parts.extend(tag.map(|tag| self.operand(tag, 0))),
            },
            _ => {}
        }
        parts.extend(declarations.into_iter().map(|declaration| self.declare(declaration)));
    }

    fn declare(&mut self, declaration: Declaration) -> Node {
        let span = declaration.span();
        let number = Node::leaf(Literal::Int(self.tags.len() as i64), span);
        self.tags.push(declaration);
        Node::new(Special::Declare, vec![number], span)
    }

    fn include(&mut self, syntax: SyntaxNode<'f>) -> Option<Node> {
        let file = self.files.target(syntax)?.root();
        self.expand((Use::Include, syntax.span()), file, self.place, Self::template)
    }

    fn section(&mut self, syntax: SyntaxNode<'f>) -> Option<Node> {
        let opening = syntax.children().next()?;
        let span = opening.span();
        let argument = self.operand(opening, 0);
        let body = syntax.children().skip(1);
        Some(match opening.kind() {
            Kind::ForTag | Kind::ForInTag => {
                self.at(self.place, |deriver| deriver.repeat(opening, argument, body))
            }
            Kind::FileTag => {
                if self.place.is_in_function {
                    let error = Diagnostic::error(
                        "a function gives text, and cannot hold a `file` section",
                    );
                    self.errors.push(error.at(span, "here"));
                }
                Node::new(Special::File, vec![argument, self.text(body, span)], span)
            }
            Kind::ContainsTag => {
                let condition = mentions(argument, &mut self.errors);
                self.conditional(syntax, condition, span)
            }
            _ => self.conditional(syntax, argument, span),
        })
    }

    /// The `for` section that starts with the tag `opening`.
    fn repeat(
        &mut self,
        opening: SyntaxNode<'f>,
        sequence: Node,
        body: impl Iterator<Item = SyntaxNode<'f>>,
    ) -> Node {
        let name = opening.child(Kind::Word).map(|_| word(opening));
        let names_element = opening.kind() == Kind::ForInTag && name.is_some();
        if let Some(name) = name {
            self.add_variable(name, Origin::Element, self.paths_in(&sequence));
        }
        self.place.loops += 1;
        self.place.contexts += usize::from(!names_element);
        let mut args = vec![sequence, self.text(body, opening.span())];
        args.extend(name.map(|(name, span)| Node::symbol(name, span)));
        Node::new(if names_element { Special::LoopIn } else { Special::Loop }, args, opening.span())
    }

    /// The `if` or `contains` section `syntax`, whose opening tag at `span` has this `condition`.
    fn conditional(&mut self, syntax: SyntaxNode<'f>, condition: Node, span: Span) -> Node {
        let is_else =
            |child: &SyntaxNode<'_>| matches!(child.kind(), Kind::ElseTag | Kind::ElseIfTag);
        let mut children = syntax.children().skip(1).peekable();
        let mut args = vec![condition];
        loop {
            let arm = std::iter::from_fn(|| children.next_if(|child| !is_else(child)));
            args.push(self.text(arm, span));
            let Some(tag) = children.next() else { break };
            args.extend((tag.kind() == Kind::ElseIfTag).then(|| self.operand(tag, 0)));
        }
        // Without an `else`, an `if` would give nothing, which a template refuses to print.
        if syntax.child(Kind::ElseTag).is_none() {
            let end = syntax.child(Kind::EndTag).map_or(span, SyntaxNode::span);
            args.push(Node::text("", end));
        }
        Node::new(Special::If, args, span)
    }
}

/// The condition of `{{contains path.WORD}}`.
fn mentions(path: Node, errors: &mut Vec<Diagnostic>) -> Node {
    let span = path.span();
    let args = match path.form() {
        Form::Select(Some(value), Step::Field(word, at)) => {
            vec![value.clone(), Node::text(word, at)]
        }
        Form::Select(Some(value), Step::Bracket(word)) => vec![value.clone(), word.clone()],
        Form::Name(word) => vec![element(0, span), Node::text(word, span)],
        Form::Outer { loops, name } => vec![element(loops, span), Node::text(name, span)],
        Form::Missing => return path,
        _ => {
            let message = "`contains` needs a path that ends in a word, such as `flags.CONST`";
            errors.push(Diagnostic::error(message).at(span, "here"));
            return Node::missing(span);
        }
    };
    Node::new(Function::Mentions, args, span)
}

fn element(loops: usize, span: Span) -> Node {
    Node::new(Special::Element, vec![Node::leaf(Literal::Int(loops as i64), span)], span)
}
