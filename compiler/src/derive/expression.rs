//! The code tree of an expression.

use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;
use torok_vm::{Dialect, descend, limits, number};

use super::deriver::Deriver;
use super::word;
use crate::files::Files;
use crate::syntax::{Kind, LoopReference, SyntaxNode, binary_function};
use crate::tree::{Form, Head, Literal, Node, Special, Step};

/// Syntax deeper than this gives too deep a code tree, even if parentheses make up some of it.
const DEEPEST: usize = Node::MAX_DEPTH + 4 * limits::NESTING;

/// The first expression in `parent`, which is a lone one.
pub(crate) fn expression(parent: SyntaxNode<'_>) -> Node {
    Deriver::new(&Files::default(), Dialect::Expression).operand(parent, 0)
}

impl<'f> Deriver<'f> {
    /// The expression that is node number `position` of `parent`.
    pub(super) fn operand(&mut self, parent: SyntaxNode<'f>, position: usize) -> Node {
        let span = parent.span();
        match parent.nodes().nth(position) {
            Some(node) => self.derive(node),
            None => Node::missing(Span { start: span.end, ..span }),
        }
    }

    fn operands(&mut self, parent: SyntaxNode<'f>) -> Vec<Node> {
        parent.nodes().map(|node| self.derive(node)).collect()
    }

    /// The arguments or the elements in `parent`. A missing closer is none of them.
    fn listed(&mut self, parent: SyntaxNode<'f>, closer: &str) -> Vec<Node> {
        let mut items = self.operands(parent);
        let is_closed = parent.children().last().is_some_and(|last| last.text() == closer);
        if !is_closed {
            items.pop();
        }
        items
    }

    fn derive(&mut self, syntax: SyntaxNode<'f>) -> Node {
        if self.place.depth > DEEPEST {
            return Node::too_deep(syntax.span());
        }
        self.place.depth += 1;
        let node = descend(|| self.by_kind(syntax));
        self.place.depth -= 1;
        node
    }

    fn by_kind(&mut self, syntax: SyntaxNode<'f>) -> Node {
        let span = syntax.span();
        let symbol = || syntax.child(Kind::Symbol).map_or("", SyntaxNode::text);
        match syntax.kind() {
            Kind::NumberLiteral => number(syntax),
            Kind::StringLiteral => Node::text(syntax.inside().0, span),
            Kind::BarString => self.bar_string(syntax),
            Kind::Name => self.name(syntax),
            Kind::LoopReference => loop_reference(syntax),
            Kind::Field => {
                let field = self.named_step(Special::Field, syntax);
                self.as_count_of_passes(&field).unwrap_or(field)
            }
            Kind::Descend => self.named_step(Special::Descend, syntax),
            Kind::Bracket => suffixed(Special::Bracket, self.listed(syntax, "]"), span),
            Kind::Call => {
                let arguments = self.listed(syntax, ")");
                self.call(word(syntax), arguments, span)
            }
            Kind::MethodCall => {
                let arguments = self.listed(syntax, ")");
                let span = arguments.first().map_or(span, |first| first.span().to(span));
                self.call(word(syntax), arguments, span)
            }
            Kind::Presence => {
                let function = if symbol() == "?" { Function::Filled } else { Function::Empty };
                suffixed(function, self.operands(syntax), span)
            }
            Kind::Unary => {
                let function = if symbol() == "!" { Function::Negate } else { Function::Subtract };
                let operand = self.operand(syntax, 0);
                let span = span.to(operand.span());
                Node::new(function, vec![operand], span)
            }
            Kind::Binary => {
                let left = self.operand(syntax, 0);
                let right = self.operand(syntax, 1);
                let span = left.span().to(right.span());
                let head = binary_function(symbol()).map_or(Head::Missing, Head::from);
                Node::new(head, vec![left, right], span)
            }
            Kind::Parenthesized => self.operand(syntax, 0).at(span),
            Kind::Braced | Kind::Hole | Kind::Error => self.operand(syntax, 0),
            Kind::List => Node::new(Special::List, self.listed(syntax, "]"), span),
            Kind::If => Node::new(Special::If, self.operands(syntax), span),
            Kind::For => {
                let (name, name_span) = word(syntax);
                let args = vec![
                    Node::symbol(name, name_span),
                    self.operand(syntax, 0),
                    self.operand(syntax, 1),
                ];
                Node::new(Special::For, args, span)
            }
            Kind::Convert => {
                let args = [self.operand(syntax, 0)].into_iter().chain(unit(syntax));
                Node::new(Special::Convert, args.collect(), span)
            }
            _ => Node::missing(span),
        }
    }

    fn name(&mut self, syntax: SyntaxNode<'f>) -> Node {
        match syntax.text() {
            // In a transformer a field may have these names, so they are looked up like any other.
            name @ ("true" | "false") if self.dialect != Dialect::Transformer => {
                Node::leaf(Literal::Bool(name == "true"), syntax.span())
            }
            name => Node::name(name, syntax.span()),
        }
    }

    /// `loop.index` or `loop.length` within a `for` section, if `field` is one of those.
    fn as_count_of_passes(&self, field: &Node) -> Option<Node> {
        let Form::Select(Some(from), Step::Field(fact @ ("index" | "length"), _)) = field.form()
        else {
            return None;
        };
        let loops = match from.form() {
            Form::Name("loop") => 0,
            Form::Outer { loops, name: "loop" } => loops,
            _ => return None,
        };
        let span = field.span();
        let args = vec![Node::leaf(Literal::Int(loops as i64), span), Node::symbol(fact, span)];
        (loops < self.place.loops).then(|| Node::new(Special::Pass, args, span))
    }

    /// `value.field`, `value::type` or `::type`.
    fn named_step(&mut self, special: Special, syntax: SyntaxNode<'f>) -> Node {
        let start = syntax.children().next().filter(|first| !first.kind().is_token());
        let (name, name_span) = word(syntax);
        let name = Node::symbol(name, name_span);
        match start {
            Some(start) => suffixed(special, vec![self.derive(start), name], syntax.span()),
            None => Node::new(special, vec![name], syntax.span()),
        }
    }

    fn bar_string(&mut self, syntax: SyntaxNode<'f>) -> Node {
        let mut parts = Vec::new();
        // The literal text since the last hole, and its place.
        let mut literal: Option<(String, Span)> = None;
        for child in syntax.children().skip(1).filter(|child| !child.kind().is_trivia()) {
            if child.kind() == Kind::Hole {
                parts.extend(literal.take().map(|(text, span)| Node::text(text, span)));
                parts.push(self.derive(child));
                continue;
            }
            let (text, span) = literal.get_or_insert((String::new(), child.span()));
            span.end = child.span().end;
            if child.kind() == Kind::Text { unescape(child.text(), text) } else { text.push('\n') }
        }
        match (literal, parts.len()) {
            (literal, 0) => Node::text(literal.unwrap_or_default().0, syntax.span()),
            // A lone hole is its value, which need not be text.
            (None, 1) => parts.remove(0),
            (literal, _) => {
                parts.extend(literal.map(|(text, span)| Node::text(text, span)));
                Node::new(Special::Text, parts, syntax.span())
            }
        }
    }
}

/// An operation that is written after its first operand, and ends where `whole` does.
fn suffixed(head: impl Into<Head>, args: Vec<Node>, whole: Span) -> Node {
    let span = args.first().map_or(whole, |first| first.span().to(whole));
    Node::new(head, args, span)
}

/// Appends a bar string's `written` text, in which a backslash makes the next character plain.
fn unescape(written: &str, text: &mut String) {
    let mut chars = written.chars();
    while let Some(c) = chars.next() {
        text.push(if c == '\\' { chars.next().unwrap_or(c) } else { c });
    }
}

fn unit(parent: SyntaxNode<'_>) -> Option<Node> {
    parent.child(Kind::Unit).map(SyntaxNode::inside).map(|(text, span)| Node::text(text, span))
}

fn number(syntax: SyntaxNode<'_>) -> Node {
    let digits = syntax.child(Kind::Number).unwrap_or(syntax);
    let unit = unit(syntax);
    let literal = number::scan(digits.text().as_bytes()).and_then(|scanned| {
        if scanned.is_integer && unit.is_none() {
            scanned.to_int().ok().map(Literal::Int)
        } else {
            Some(scanned.to_float()).filter(|x| x.is_finite()).map(Literal::Float)
        }
    });
    match (literal.map(|literal| Node::leaf(literal, digits.span())), unit) {
        (None, _) => Node::missing(syntax.span()),
        (Some(number), None) => number,
        (Some(number), Some(unit)) => {
            Node::new(Special::Quantity, vec![number, unit], syntax.span())
        }
    }
}

fn loop_reference(syntax: SyntaxNode<'_>) -> Node {
    let span = syntax.span();
    // What follows the reference may decide what it is.
    let Some(reference) = LoopReference::scan(&syntax.tree().text()[span.start as usize..]) else {
        return Node::missing(span);
    };
    let loops = Node::leaf(Literal::Int(reference.loops as i64), span);
    match (reference.fact, reference.name) {
        (Some(fact), _) => Node::new(Special::Pass, vec![loops, Node::symbol(fact, span)], span),
        (_, Some(name)) => Node::new(Special::Outer, vec![loops, Node::symbol(name, span)], span),
        _ => Node::new(Special::Element, vec![loops], span),
    }
}
