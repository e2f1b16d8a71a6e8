//! The nodes of a graph.

use std::fmt;
use std::rc::Rc;

use torok_vm::diagnostic::Span;

/// A node and its place in the rendered text. An alias shares its anchor's node.
#[derive(Clone)]
pub(super) struct Node {
    pub span: Span,
    form: Rc<Form>,
}

#[derive(Debug)]
pub(super) enum Form {
    Literal(Literal),
    List(Vec<Node>),
    Tuple(Vec<Node>),
    /// Its members are distinct.
    Set(Vec<Node>),
    /// Keys, which need not be strings, and their values.
    Dict(Vec<[Node; 2]>),
    Var {
        name: String,
        default: Option<Node>,
    },
    /// A call that is made once, wherever its node is used.
    Singleton(Invocation),
    /// A singleton whose arguments are not built first.
    Meta(Invocation),
    /// A call that is made anew at each use.
    Factory(Invocation),
    /// A function that makes the call.
    Lambda(Invocation),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Literal {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
}

/// A tag that calls something.
#[derive(Clone, Debug)]
pub(super) struct Invocation {
    pub span: Span,
    /// What tells it from every other in the graph.
    pub name: String,
    pub callable: String,
    pub positional: Vec<Node>,
    /// Their keys are strings.
    pub keywords: Vec<[Node; 2]>,
    pub search_path: Option<Node>,
}

impl Node {
    pub(super) fn new(form: Form, span: Span) -> Self {
        Self { span, form: Rc::new(form) }
    }

    pub(super) fn form(&self) -> &Form {
        &self.form
    }

    pub(super) fn literal(&self) -> Option<&Literal> {
        if let Form::Literal(literal) = self.form() { Some(literal) } else { None }
    }

    /// Its text, if it is a string.
    pub(super) fn as_text(&self) -> Option<&str> {
        if let Literal::Text(text) = self.literal()? { Some(text) } else { None }
    }

    /// The nodes directly in it.
    pub(super) fn children(&self) -> Vec<&Self> {
        match self.form() {
            Form::Literal(_) => Vec::new(),
            Form::List(items) | Form::Tuple(items) | Form::Set(items) => items.iter().collect(),
            Form::Dict(entries) => entries.iter().flatten().collect(),
            Form::Var { default, .. } => default.iter().collect(),
            Form::Singleton(call) | Form::Meta(call) | Form::Factory(call) | Form::Lambda(call) => {
                call.children()
            }
        }
    }
}

impl Invocation {
    /// The nodes directly in it.
    pub(super) fn children(&self) -> Vec<&Node> {
        let arguments = self.positional.iter().chain(self.keywords.iter().flatten());
        arguments.chain(&self.search_path).collect()
    }
}

/// Without the place, so that equal keys print alike.
impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.form.fmt(f)
    }
}
