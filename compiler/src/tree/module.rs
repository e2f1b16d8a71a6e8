//! A whole program, as a front end hands it to the compiler and the interpreter.

use indexmap::IndexMap;
use torok_vm::Dialect;
use torok_vm::diagnostic::{SourceId, Span};
use torok_vm::schema::Schema;

use super::Node;

/// A parsed and checked program.
#[derive(Debug)]
pub struct Module {
    /// Its language.
    pub dialect: Dialect,
    /// The schema of its data, if it has one.
    pub schema: Option<Schema>,
    /// What it does.
    pub body: Body,
    /// Whether it uses the name `root`. If not, rules need not keep the data's top up to date.
    pub mentions_root: bool,
}

/// What a program does.
#[derive(Debug)]
pub enum Body {
    /// It writes files.
    Declarations(Vec<Declaration>),
    /// It gives one value.
    Expression {
        /// Variables, which hide the data's own names.
        variables: Vec<(String, Node)>,
        /// The expression.
        value: Node,
    },
    /// It converts binary trees. Its nodes are patterns, not expressions.
    Pattern {
        /// The pattern.
        main: Node,
        /// The patterns that names stand for.
        atoms: IndexMap<String, Node>,
    },
}

/// One step of a program that writes files.
#[derive(Debug)]
#[allow(missing_docs, reason = "each variant's line names its fields")]
pub enum Declaration {
    /// `name = value`; `span` is the name's.
    Bind { name: String, span: Span, value: Node },
    /// `file << value`
    Write { file: Node, value: Node },
    /// `render selector body`
    Render { selector: Node, body: Node },
    /// `in selector { body }`
    In { selector: Node, body: Vec<Declaration> },
    /// `require condition "message"`
    Require { condition: Node, message: String },
    /// A template's `body`, written to the file `name`. If it is `optional`, the file is left out
    /// when blank.
    Template { name: Node, body: Node, executable: bool, optional: bool },
    /// The bytes of `source`, written to the file `name`.
    Copy { name: Node, source: SourceId, executable: bool },
}

impl Declaration {
    /// The place that stands for it in a message.
    pub fn span(&self) -> Span {
        match self {
            Self::Bind { span, .. } => *span,
            _ => self.expressions().next().map(Node::span).unwrap_or_default(),
        }
    }

    /// Its own expressions, without those of the declarations in it.
    fn expressions(&self) -> impl Iterator<Item = &Node> {
        let (first, second) = match self {
            Self::Bind { value: node, .. }
            | Self::Require { condition: node, .. }
            | Self::Copy { name: node, .. }
            | Self::In { selector: node, .. } => (node, None),
            Self::Write { file: a, value: b }
            | Self::Render { selector: a, body: b }
            | Self::Template { name: a, body: b, .. } => (a, Some(b)),
        };
        [first].into_iter().chain(second)
    }

    fn change_nodes(&mut self, change: &impl Fn(&mut Node)) {
        match self {
            Self::Bind { value: node, .. }
            | Self::Require { condition: node, .. }
            | Self::Copy { name: node, .. } => change(node),
            Self::Write { file: a, value: b }
            | Self::Render { selector: a, body: b }
            | Self::Template { name: a, body: b, .. } => {
                change(a);
                change(b);
            }
            Self::In { selector, body } => {
                change(selector);
                body.iter_mut().for_each(|declaration| declaration.change_nodes(change));
            }
        }
    }
}

impl Module {
    /// A module whose constants have not been folded.
    pub fn new(dialect: Dialect, schema: Option<Schema>, body: Body) -> Self {
        let mut module = Self { dialect, schema, body, mentions_root: false };
        let mentions_root = module.expressions().flat_map(Node::names).any(|name| name == "root");
        module.mentions_root = mentions_root;
        module
    }

    /// All its declarations in order, nested ones too.
    pub fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        let mut pending: Vec<&Declaration> = match &self.body {
            Body::Declarations(declarations) => declarations.iter().rev().collect(),
            Body::Expression { .. } | Body::Pattern { .. } => Vec::new(),
        };
        std::iter::from_fn(move || {
            let declaration = pending.pop()?;
            if let Declaration::In { body, .. } = declaration {
                pending.extend(body.iter().rev());
            }
            Some(declaration)
        })
    }

    /// Its outermost expressions. A pattern has none.
    pub fn expressions(&self) -> impl Iterator<Item = &Node> {
        let lone: Vec<&Node> = match &self.body {
            Body::Expression { variables, value } => {
                variables.iter().map(|(_, node)| node).chain([value]).collect()
            }
            Body::Declarations(_) | Body::Pattern { .. } => Vec::new(),
        };
        self.declarations().flat_map(Declaration::expressions).chain(lone)
    }

    /// Every node of its expressions.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.expressions().flat_map(Node::descendants)
    }

    /// Replaces every constant call by its result, and marks calls without parentheses.
    pub(crate) fn simplify(&mut self) {
        let dialect = self.dialect;
        let fold = |node: &mut Node| *node = super::fold(node, dialect);
        match &mut self.body {
            Body::Declarations(declarations) => {
                declarations.iter_mut().for_each(|declaration| declaration.change_nodes(&fold))
            }
            Body::Pattern { .. } => {}
            Body::Expression { value, .. } => {
                *value = super::mark_bare_calls(value, &|_| false);
                fold(value);
            }
        }
    }
}
