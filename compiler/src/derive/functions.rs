//! The program's own functions.
//!
//! A call becomes a copy of the body with the arguments beside it. The variables that the body uses
//! are passed as further arguments, from aliases that are bound at the `def`, so that no name at
//! the call can hide them. With `g = 9.8` above it, `def weight(m) = m * g` makes `weight(2)`:
//!
//! ```text
//! (#expanded (* (? :m), (? :g)), :g, (? :"#1 g"), :m, 2)
//! ```

use std::rc::Rc;

use indexmap::IndexSet;
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::expansion::Use;
use torok_vm::functions;

use super::deriver::{Deriver, Place};
use super::names::{Function, Named, Origin};
use super::{Word, word};
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::{Declaration, Form, Head, Node, Special};

/// The `Def` of a function's syntax, which may be a section.
fn head_of(syntax: SyntaxNode<'_>) -> SyntaxNode<'_> {
    syntax.descendants().find(|node| node.kind() == Kind::Def).unwrap_or(syntax)
}

fn parameters(syntax: SyntaxNode<'_>) -> impl Iterator<Item = Word<'_>> {
    let children =
        head_of(syntax).child(Kind::Parameters).into_iter().flat_map(SyntaxNode::children);
    children.filter(|child| child.kind() == Kind::Word).map(|name| (name.text(), name.span()))
}

impl<'f> Deriver<'f> {
    /// Defines the function that `syntax` is, from here on, and adds its declarations.
    pub(super) fn define(&mut self, syntax: SyntaxNode<'f>, declarations: &mut Vec<Declaration>) {
        let (name, span) = word(head_of(syntax));
        self.check_names(syntax);
        self.calls.push((span, span));
        let own: Vec<&str> = parameters(syntax).map(|(name, _)| name).collect();
        // An included file may use any variable, so those are looked through too.
        let mut mentioned = IndexSet::new();
        self.add_mentions(syntax, &mut mentioned, &mut IndexSet::new());
        let number = self.names.count();
        let capture = |name: &str| {
            let variable = self.names.variable(self.place.names, name)?;
            (!own.contains(&name))
                .then(|| (variable.name, variable.span, format!("#{number} {name}")))
        };
        let captures: Vec<_> = mentioned.into_iter().filter_map(capture).collect();
        for (name, span, alias) in &captures {
            let value = Node::name(name, *span);
            declarations.push(Declaration::Capture { alias: alias.clone(), value });
        }
        let names = self.place.names;
        let function = Rc::new(Function { name, syntax, arity: own.len(), names, captures });
        let place = Place { is_trial: true, ..self.place_in(&function) };
        let arguments = vec![Node::missing(span); own.len()];
        let trial = self.at(place, |deriver| deriver.copy(&function, syntax, arguments, span));
        declarations.push(Declaration::Def { trial });
        self.names.add(&mut self.place.names, Named::Function(function));
    }

    /// Adds the names in `syntax` and in the files that it uses, unless those are among `seen`.
    fn add_mentions(
        &self,
        syntax: SyntaxNode<'f>,
        mentioned: &mut IndexSet<&'f str>,
        seen: &mut IndexSet<Span>,
    ) {
        for node in syntax.descendants() {
            match node.kind() {
                Kind::Name => _ = mentioned.insert(node.text()),
                Kind::Import | Kind::Include => {
                    let file = self.files.target(node).map(|tree| tree.root());
                    if let Some(file) = file.filter(|file| seen.insert(file.span())) {
                        torok_vm::descend(|| self.add_mentions(file, mentioned, seen));
                    }
                }
                _ => {}
            }
        }
    }

    fn check_names(&mut self, syntax: SyntaxNode<'f>) {
        let (name, span) = word(head_of(syntax));
        if let Some(Named::Function(first)) = self.names.function(self.place.names, name) {
            self.errors.push(
                Diagnostic::error(format!("the function `{name}` is defined twice"))
                    .at(span, "defined again here")
                    .at(word(head_of(first.syntax)).1, "first defined here"),
            );
        } else if name == "if" {
            self.errors.push(Diagnostic::error("`if` cannot name a function").at(span, "here"));
        }
        let mut seen = IndexSet::new();
        for (name, span) in parameters(syntax).filter(|&(name, _)| !seen.insert(name)) {
            let error = Diagnostic::error(format!("two parameters are called `{name}`"));
            self.errors.push(error.at(span, "the second one"));
        }
    }

    /// A call of the function `name`, which may be the program's own or a built-in one.
    pub(super) fn call(
        &mut self,
        (name, name_span): Word<'_>,
        arguments: Vec<Node>,
        span: Span,
    ) -> Node {
        let function = match self.names.function(self.place.names, name) {
            Some(Named::Function(function)) => Rc::clone(function),
            // A function that hides a built-in one may be made from that.
            Some(_) if functions::Function::named(name).is_none() => {
                let error = Diagnostic::error(format!("`{name}` cannot call itself"))
                    .at(span, "here")
                    .help("repeat with `for`, over a list or a `range(…)`");
                self.errors.push(error);
                return Node::new(Head::Missing, arguments, span);
            }
            _ => return Node::new(Head::named(name), arguments, span),
        };
        self.calls.push((name_span, word(head_of(function.syntax)).1));
        if arguments.len() != function.arity {
            let names: Vec<&str> = parameters(function.syntax).map(|(name, _)| name).collect();
            let noun = if arguments.len() == 1 { "argument" } else { "arguments" };
            self.errors.push(
                Diagnostic::error(format!("`{name}` cannot take {} {noun}", arguments.len()))
                    .at(span, "here")
                    .at(word(head_of(function.syntax)).1, "defined here")
                    .help(format!("it is written `{name}({})`", names.join(", "))),
            );
        }
        if arguments.len() != function.arity || self.place.is_trial {
            return Node::new(Head::Missing, arguments, span);
        }
        let place = self.place_in(&function);
        let copy = |deriver: &mut Self, syntax| deriver.copy(&function, syntax, arguments, span);
        let expanded = self.expand((Use::Call, span), function.syntax, place, copy);
        expanded.unwrap_or_else(|| Node::missing(span))
    }

    fn place_in(&self, function: &Function<'f>) -> Place {
        let contexts = self.place.contexts + 1;
        Place { names: function.names, loops: 0, contexts, is_in_function: true, ..self.place }
    }

    /// The call at `span`, with the body that is derived from `syntax`.
    fn copy(
        &mut self,
        function: &Function<'f>,
        syntax: SyntaxNode<'f>,
        arguments: Vec<Node>,
        span: Span,
    ) -> Node {
        self.names.add(&mut self.place.names, Named::Itself(function.name));
        let mut pairs = Vec::new();
        for (name, bound_at, alias) in &function.captures {
            pairs.extend([Node::symbol(name, *bound_at), Node::name(alias, *bound_at)]);
        }
        for ((name, span), argument) in parameters(syntax).zip(arguments) {
            self.add_variable((name, span), Origin::Element, Vec::new());
            pairs.extend([Node::symbol(name, span), argument]);
        }
        let body = match syntax.kind() {
            Kind::Section => self.text(syntax.children().skip(1), syntax.span()),
            _ => self.operand(syntax, syntax.nodes().count() - 1),
        };
        // `::type` may start from the root here, and a rule gets the root only if it names it.
        if body.descendants().any(|node| matches!(node.form(), Form::Select(None, _))) {
            let unplaced = Span { end: span.start, ..span };
            pairs.extend([Node::symbol("#root", unplaced), Node::name("root", unplaced)]);
        }
        pairs.insert(0, body);
        Node::new(Special::Expanded, pairs, span)
    }
}
