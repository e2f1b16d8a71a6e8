//! From a config's rendered text to a code tree, and from there to data or to Python.

mod build;
mod call;
mod callables;
mod collections;
mod export;
mod lower;
mod numbers;
mod object;
mod python;
mod scalar;
mod target;

pub(super) use build::build;
pub(super) use lower::lower;
pub(super) use python::to_python;
use torok_compiler::tree::{Head, Literal, Node, Special};
use torok_vm::diagnostic::{Diagnostic, Span};

/// The value of a `--set`.
#[cfg(feature = "cli")]
pub(super) fn setting(yaml: &str) -> Result<crate::Value, Diagnostic> {
    // Anything else is one scalar, even with a `#`, a `: ` or a leading dash in it.
    let is_flow = yaml.trim_start().starts_with(['[', '{', '"', '\'', '!']);
    let node = match (!is_flow).then(|| scalar::resolve(yaml.trim())).flatten() {
        Some(literal) => Node::leaf(literal, Span::default()),
        None => lower::value(yaml)?,
    };
    build(&node, &super::Settings::new())?.to_value()
}

/// A node of a graph, with its arguments named.
enum Part<'t> {
    Literal(&'t Literal),
    List(&'t [Node]),
    Tuple(&'t [Node]),
    Dict(&'t [[Node; 2]]),
    Var { name: &'t str, default: Option<&'t Node> },
    Singleton(Invocation<'t>),
    Factory(Invocation<'t>),
    Lambda(Invocation<'t>),
}

/// A tag that calls something.
#[derive(Clone, Copy)]
pub(super) struct Invocation<'t> {
    node: &'t Node,
    /// What tells it from every other in the graph.
    name: &'t str,
    callable: &'t str,
    positional: &'t [Node],
    keywords: &'t [[Node; 2]],
    search_path: Option<&'t Node>,
}

fn fault(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(message).at(span, "here")
}

/// Reads a node that [`lower`] made.
fn part(node: &Node) -> Part<'_> {
    match (node.head(), node.args()) {
        (Head::Literal(literal), _) => Part::Literal(literal),
        (Head::Special(Special::Tuple), items) => Part::Tuple(items),
        (Head::Special(Special::Dict), entries) => Part::Dict(entries.as_chunks().0),
        (Head::Special(Special::Var), [name, rest @ ..]) => {
            Part::Var { name: name.as_symbol().unwrap_or_default(), default: rest.first() }
        }
        (
            Head::Special(kind @ (Special::Singleton | Special::Factory | Special::Lambda)),
            [name, callable, positional, keywords, rest @ ..],
        ) => {
            let invocation = Invocation {
                node,
                name: name.as_symbol().unwrap_or_default(),
                callable: callable.as_symbol().unwrap_or_default(),
                positional: positional.args(),
                keywords: keywords.args().as_chunks().0,
                search_path: rest.first(),
            };
            match kind {
                Special::Singleton => Part::Singleton(invocation),
                Special::Factory => Part::Factory(invocation),
                _ => Part::Lambda(invocation),
            }
        }
        (_, items) => Part::List(items),
    }
}
