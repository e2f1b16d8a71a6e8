//! A whole program, as a front end hands it to the compiler and the interpreter.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use torok_vm::Dialect;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::expansion::Expansions;
use torok_vm::number::FloatStyle;
use torok_vm::path::PathStep;
use torok_vm::schema::{Kind, Occurs, Schema};
use torok_vm::units::DefinedUnits;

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
    /// The declarations that stand in templates, which `#declare` nodes name by number.
    pub tags: Vec<Declaration>,
    /// The `where` conditions of the schema, by their numbers there.
    pub constraints: Vec<Constraint>,
    /// The uses of functions, imports and includes. Each has been replaced by a copy of what it
    /// uses.
    pub expansions: Expansions,
    /// The name in each `def` and in each call of one, with the name in that `def`.
    pub(crate) calls: Vec<(Span, Span)>,
    /// Whether it has a `floats` declaration.
    pub sets_floats: bool,
    /// If the schema has a map, the selector steps whose absence is tested for.
    tested_steps: Option<FxHashSet<Span>>,
}

/// A `where` condition, which is a lone expression.
#[derive(Clone, Debug)]
pub struct Constraint {
    /// The type of what it is about.
    pub subject: Kind,
    /// Whether that is a field's value, called `value`, or else a record whose fields are names.
    pub is_of_field: bool,
    /// The condition.
    pub condition: Node,
}

/// A path into the data that a `require` reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Read {
    /// What its steps start from.
    pub start: ReadStart,
    /// Its steps, of which the first and the last are names.
    pub steps: Vec<PathStep>,
}

/// What a [`Read`] starts from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ReadStart {
    /// The context that has its first name.
    Context,
    /// The data's top.
    Root,
    /// The loop's element or the parameter of this name.
    Name(String),
}

/// Whether `name` is that of a [`Declaration::Capture`]. No source can spell one.
pub fn is_alias(name: &str) -> bool {
    name.starts_with('#')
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
    /// `require condition message`. It blames the data that it `reads`.
    Require { condition: Node, message: Node, reads: Vec<Read> },
    /// `floats "pattern"`; `span` is the string's.
    Floats { pattern: String, span: Span },
    /// Keeps the `value` of a variable that a function uses, under an `alias` that nothing can
    /// hide.
    Capture { alias: String, value: Node },
    /// A `def`. Its calls have been expanded, so all that is left is a `trial` call with no
    /// arguments, which is analysed and never run.
    Def { trial: Node },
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
            Self::Bind { span, .. } | Self::Floats { span, .. } => *span,
            Self::Def { trial } => trial.span(),
            _ => self.expressions().next().map(Node::span).unwrap_or_default(),
        }
    }

    /// Its own expressions, without those of the declarations in it.
    fn expressions(&self) -> impl Iterator<Item = &Node> {
        let (first, second) = match self {
            Self::Bind { value: node, .. }
            | Self::Capture { value: node, .. }
            | Self::Copy { name: node, .. }
            | Self::In { selector: node, .. } => (Some(node), None),
            Self::Floats { .. } | Self::Def { .. } => (None, None),
            Self::Write { file: a, value: b }
            | Self::Render { selector: a, body: b }
            | Self::Require { condition: a, message: b, .. }
            | Self::Template { name: a, body: b, .. } => (Some(a), Some(b)),
        };
        first.into_iter().chain(second)
    }

    fn change_nodes(&mut self, change: &impl Fn(&mut Node)) {
        match self {
            Self::Bind { value: node, .. }
            | Self::Capture { value: node, .. }
            | Self::Def { trial: node }
            | Self::Copy { name: node, .. } => change(node),
            Self::Floats { .. } => {}
            Self::Write { file: a, value: b }
            | Self::Render { selector: a, body: b }
            | Self::Require { condition: a, message: b, .. }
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
    /// A module with no schema yet, whose constants have not been folded.
    pub fn new(dialect: Dialect, body: Body) -> Self {
        Self {
            dialect,
            schema: None,
            body,
            mentions_root: false,
            tags: Vec::new(),
            constraints: Vec::new(),
            expansions: Expansions::default(),
            calls: Vec::new(),
            sets_floats: false,
            tested_steps: None,
        }
    }

    /// The units that its schema defines.
    pub fn units(&self) -> &DefinedUnits {
        self.schema.as_ref().map_or(DefinedUnits::NONE, |schema| &schema.defined_units)
    }

    /// How its floats print in code of this `dialect`, unless that is known only when it runs.
    pub fn float_style(&self, dialect: Dialect) -> Option<FloatStyle> {
        (!self.sets_floats).then(|| dialect.float_style())
    }

    /// Whether its schema has a map. It is known once the module is simplified.
    pub(crate) fn has_maps(&self) -> bool {
        self.tested_steps.is_some()
    }

    /// Whether the selector step at `span` may find no key without a warning.
    pub fn is_tested(&self, span: Span) -> bool {
        self.tested_steps.as_ref().is_none_or(|steps| steps.contains(&span))
    }

    /// All its declarations, nested ones and those in tags too.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        let mut pending: Vec<&Declaration> = match &self.body {
            Body::Declarations(declarations) => {
                declarations.iter().chain(&self.tags).rev().collect()
            }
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

    /// Its outermost expressions, those of its constraints too. A pattern has none.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Node> {
        let conditions = self.constraints.iter().map(|constraint| &constraint.condition);
        self.own_expressions().chain(conditions)
    }

    /// The errors in its tree that need no types.
    pub(crate) fn check(&self) -> Vec<Diagnostic> {
        let trials = self.declarations().filter_map(|declaration| match declaration {
            Declaration::Def { trial } => Some(trial),
            _ => None,
        });
        let own = trials.chain(self.own_expressions()).map(|node| (node, self.dialect));
        let conditions = self.constraints.iter().map(|each| (&each.condition, Dialect::Expression));
        let mut errors = Vec::new();
        for (node, dialect) in own.chain(conditions) {
            super::check(node, dialect, self.units(), &|_| false, &mut errors);
        }
        errors
    }

    fn own_expressions(&self) -> impl Iterator<Item = &Node> {
        let lone: Vec<&Node> = match &self.body {
            Body::Expression { variables, value } => {
                variables.iter().map(|(_, node)| node).chain([value]).collect()
            }
            Body::Declarations(_) | Body::Pattern { .. } => Vec::new(),
        };
        self.declarations().flat_map(Declaration::expressions).chain(lone)
    }

    /// Every node of its expressions.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.expressions().flat_map(Node::descendants)
    }

    /// Replaces every constant call by its result, marks calls without parentheses, and notes the
    /// facts about the whole.
    pub(crate) fn simplify(&mut self) {
        let mentions_root = self.own_expressions().flat_map(Node::names).any(|name| name == "root");
        let sets_floats =
            self.declarations().any(|each| matches!(each, Declaration::Floats { .. }));
        let mut fields =
            self.schema.iter().flat_map(|schema| &schema.records).flat_map(|record| &record.fields);
        let has_maps = fields.any(|field| field.occurs == Occurs::Keyed);
        self.mentions_root = mentions_root;
        self.sets_floats = sets_floats;
        self.tested_steps = has_maps.then(|| self.find_tested_steps());

        for Constraint { condition, .. } in &mut self.constraints {
            *condition = super::fold(condition, Dialect::Expression, false);
        }
        let dialect = self.dialect;
        let fold = |node: &mut Node| *node = super::fold(node, dialect, sets_floats);
        self.tags.iter_mut().for_each(|declaration| declaration.change_nodes(&fold));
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
