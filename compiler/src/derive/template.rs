//! The code tree of a template: its text and its tags as the parts of one `#text`.

use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::functions::Function;
use torok_vm::{Dialect, descend};

use super::expression;
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::{Form, Literal, Node, Special, Step};

/// The text that the template `file` gives.
pub(crate) fn template(file: SyntaxNode<'_>, errors: &mut Vec<Diagnostic>) -> Node {
    let parts = file.children().filter_map(|child| part(child, errors)).collect();
    Node::new(Special::Text, parts, file.span())
}

fn argument(tag: SyntaxNode<'_>) -> Node {
    expression(tag, Dialect::Template)
}

fn part(syntax: SyntaxNode<'_>, errors: &mut Vec<Diagnostic>) -> Option<Node> {
    match syntax.kind() {
        Kind::Text => Some(Node::text(syntax.text(), syntax.span())),
        Kind::PrintTag => Some(argument(syntax)),
        Kind::Section => descend(|| section(syntax, errors)),
        // A tag that is unclosed or out of place still has names that an editor asks about.
        Kind::Error => syntax.nodes().next().map(argument),
        _ => None,
    }
}

fn section(syntax: SyntaxNode<'_>, errors: &mut Vec<Diagnostic>) -> Option<Node> {
    let mut children = syntax.children();
    let opening = children.next()?;
    let span = opening.span();
    let first = match opening.kind() {
        Kind::ContainsTag => mentions(argument(opening), errors),
        _ => argument(opening),
    };
    let mut args = vec![first];
    let mut body = Vec::new();
    for child in children {
        match child.kind() {
            Kind::ElseTag | Kind::ElseIfTag => {
                args.push(Node::new(Special::Text, std::mem::take(&mut body), span));
                args.extend((child.kind() == Kind::ElseIfTag).then(|| argument(child)));
            }
            _ => body.extend(part(child, errors)),
        }
    }
    args.push(Node::new(Special::Text, body, span));
    let special = match opening.kind() {
        Kind::ForTag => Special::Loop,
        Kind::FileTag => Special::File,
        _ => Special::If,
    };
    if let Some(key) = opening.child(Kind::Word) {
        args.push(Node::symbol(key.text(), key.span()));
    }
    // Without an `else`, an `if` would give nothing, which a template refuses to print.
    if special == Special::If && syntax.child(Kind::ElseTag).is_none() {
        let end = syntax.child(Kind::EndTag).map_or(span, SyntaxNode::span);
        args.push(Node::text("", end));
    }
    Some(Node::new(special, args, span))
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
