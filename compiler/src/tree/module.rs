//! A whole program, as a front end hands it to the compiler and the interpreter.

use std::collections::BTreeSet;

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
    /// A template's `body`, written to the file `name`. If it is `optional`, the file is left out when blank.
    Template { name: Node, body: Node, executable: bool, optional: bool },
    /// The bytes of `source`, written to the file `name`.
    Copy { name: Node, source: SourceId, executable: bool },
}

impl Declaration {
    /// Calls `visit` on each expression, nested declarations included.
    pub(crate) fn visit_nodes<'t>(&'t self, visit: &mut impl FnMut(&'t Node)) {
        match self {
            Self::Bind { value: node, .. }
            | Self::Require { condition: node, .. }
            | Self::Copy { name: node, .. } => visit(node),
            Self::Write { file: a, value: b }
            | Self::Render { selector: a, body: b }
            | Self::Template { name: a, body: b, .. } => {
                visit(a);
                visit(b);
            }
            Self::In { selector, body } => {
                visit(selector);
                body.iter().for_each(|declaration| declaration.visit_nodes(visit));
            }
        }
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
    /// A module that has not been through [`crate::prepare`].
    pub fn new(dialect: Dialect, schema: Option<Schema>, body: Body) -> Self {
        let mut module = Self { dialect, schema, body, mentions_root: false };
        let mut names = BTreeSet::new();
        module.visit_nodes(|node| node.collect_names(&mut names));
        module.mentions_root = names.contains("root");
        module
    }

    /// Calls `visit` on each of the program's expressions.
    pub(crate) fn visit_nodes<'t>(&'t self, mut visit: impl FnMut(&'t Node)) {
        match &self.body {
            Body::Declarations(declarations) => {
                declarations.iter().for_each(|declaration| declaration.visit_nodes(&mut visit))
            }
            Body::Pattern { .. } => {}
            Body::Expression { variables, value } => {
                variables.iter().map(|(_, node)| node).chain([value]).for_each(visit)
            }
        }
    }

    /// Replaces every constant call by its result.
    pub(crate) fn fold_constants(&mut self) {
        let dialect = self.dialect;
        let fold = |node: &mut Node| *node = super::fold(node, dialect);
        match &mut self.body {
            Body::Declarations(declarations) => {
                declarations.iter_mut().for_each(|declaration| declaration.change_nodes(&fold))
            }
            Body::Pattern { .. } => {}
            Body::Expression { value, .. } => fold(value),
        }
    }
}
