//! The program that the lints look at, and the questions that several of them ask.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use torok_vm::Dialect;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Measure};
use torok_vm::schema::Field;
use torok_vm::units::Unit;

use crate::analysis::Semantics;
use crate::analysis::scope::Visible;
use crate::analysis::tables::Tables;
use crate::definition::Definition;
use crate::sources::Sources;
use crate::syntax::{Kind, SyntaxNode, SyntaxTree};
use crate::tree::{Body, Declaration, Form, Literal, Module, Node, Step};
use crate::types::{Ty, Types};

pub(crate) struct Subject<'a> {
    pub module: &'a Module,
    pub sources: &'a Sources,
    pub trees: &'a [SyntaxTree],
    pub semantics: &'a Semantics,
    /// An error can make good code look unused, so lints about use wait until there is none.
    pub has_errors: bool,
    /// Every node of the module.
    pub nodes: Vec<&'a Node>,
    /// For the name of each variable, the expression that its values come from.
    bindings: FxHashMap<Span, &'a Node>,
    /// How the sources write each unit. Only a warning needs it.
    spellings: OnceCell<FxHashMap<Unit, &'a str>>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(
        module: &'a Module,
        sources: &'a Sources,
        trees: &'a [SyntaxTree],
        semantics: &'a Semantics,
        has_errors: bool,
    ) -> Self {
        let nodes: Vec<&Node> = module.nodes().collect();
        let mut bindings = FxHashMap::default();
        for declaration in module.declarations() {
            if let Declaration::Bind { span, value, .. } = declaration {
                bindings.insert(*span, value);
            }
        }
        for node in &nodes {
            match node.form() {
                Form::For { sequence, .. } => _ = bindings.insert(node.args()[0].span(), sequence),
                Form::Loop { sequence, element: Some(_), .. } => {
                    bindings.insert(node.args()[2].span(), sequence);
                }
                Form::Expanded { arguments, .. } => {
                    // A variable that a function uses keeps its own binding.
                    let given =
                        arguments.iter().filter(|[name, argument]| name.span() != argument.span());
                    bindings.extend(given.map(|[name, argument]| (name.span(), argument)));
                }
                _ => {}
            }
        }
        Self {
            module,
            sources,
            trees,
            semantics,
            has_errors,
            nodes,
            bindings,
            spellings: OnceCell::new(),
        }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.module.dialect
    }

    pub(super) fn types(&self) -> &'a Types {
        &self.semantics.types
    }

    pub(super) fn tables(&self) -> &'a Tables {
        &self.semantics.tables
    }

    /// The text of `node`.
    pub(crate) fn quote(&self, node: &Node) -> &'a str {
        self.sources.quote(node.span())
    }

    /// The parts of this `kind` in the syntax trees of everything but the schema.
    pub(super) fn syntax(&self, kind: Kind) -> impl Iterator<Item = SyntaxNode<'a>> {
        self.trees
            .iter()
            .flat_map(|tree| tree.root().descendants())
            .filter(move |node| node.kind() == kind)
    }

    /// The types that `node` has anywhere, through any lists and absences.
    pub(super) fn leaves_of(&self, node: &Node) -> impl Iterator<Item = Ty> {
        self.tables().types_at(node.span()).iter().flat_map(|&ty| self.types().leaves(ty))
    }

    /// The units of the quantities that `node` may give.
    pub(super) fn units_of(&self, node: &Node) -> Vec<Unit> {
        let mut units = Vec::new();
        for measure in self.leaves_of(node).map(|leaf| self.types().measure_of(leaf)) {
            if let Measure::In(unit) = measure
                && unit != Unit::ONE
                && !units.contains(&unit)
            {
                units.push(unit);
            }
        }
        units
    }

    /// How to write `unit`: as the program or the schema does, or else in base units.
    pub(super) fn spell(&self, unit: Unit) -> String {
        let angle = (unit.is_angular() && unit.is_compatible(&Unit::ONE)).then_some("rad");
        let found = self.spellings.get_or_init(|| self.find_spellings()).get(&unit).copied();
        found.or(angle).map_or_else(|| unit.base_units(), str::to_owned)
    }

    fn find_spellings(&self) -> FxHashMap<Unit, &'a str> {
        let in_schema = self.types().schema.units.iter().map(|(text, _)| text.as_str());
        let in_program = self.nodes.iter().filter_map(|node| match node.form() {
            Form::Quantity { unit, .. } | Form::Convert { unit, .. } => Some(unit),
            _ => None,
        });
        // Backwards, so that the first spelling of a unit is the one that stays.
        let texts = in_schema.chain(in_program).rev();
        texts
            .filter_map(|text| Some((self.module.units().parse(text).ok()?, text.trim())))
            .collect()
    }

    /// The value of `node`, if it is a literal or a name for one.
    pub(super) fn constant_of<'n>(&'n self, node: &'n Node) -> Option<&'n Literal> {
        match node.form() {
            Form::Literal(literal) => Some(literal),
            _ => self.tables().constants.get(&node.span()).map(|literal| &**literal),
        }
    }

    /// Whether `name` is sure to mean something where the string `node` stands.
    pub(super) fn is_defined_at(&self, node: &Node, name: &str) -> bool {
        let visible = |&scope| self.semantics.scopes.visible(self.types(), scope, name);
        self.tables().scopes.get(&node.span()).map(visible) == Some(Visible::Yes)
    }

    fn definitions_at(&self, span: Span) -> &'a [Definition] {
        self.tables().definitions.get(&span).map_or(&[], |definitions| definitions)
    }

    /// The expression that gives `node` its values, if it is the name of a variable.
    pub(super) fn binding_of(&self, node: &Node) -> Option<&'a Node> {
        let Form::Name(_) = node.form() else { return None };
        self.definitions_at(node.span()).iter().find_map(|definition| match definition {
            Definition::Variable(span) => self.bindings.get(span).copied(),
            _ => None,
        })
    }

    /// `node`, or what the variable that it names was bound to, and so on.
    pub(super) fn origin_of(&self, node: &'a Node) -> &'a Node {
        // A rule can see a variable that is bound to the rule's own result, so this may go round.
        let chain = std::iter::successors(Some(node), |node| self.binding_of(node));
        chain.take(self.bindings.len().min(100) + 1).last().unwrap_or(node)
    }

    /// The fields that the name or the last step of the path `node` may be.
    pub(super) fn fields_of(&self, node: &Node) -> impl Iterator<Item = &'a Field> {
        let span = match node.form() {
            Form::Select(_, Step::Field(_, span)) => span,
            _ => node.span(),
        };
        let schema = &self.types().schema;
        self.definitions_at(span).iter().filter_map(|definition| match *definition {
            Definition::Field(record, field) => Some(&schema.record(record).fields[field]),
            _ => None,
        })
    }

    /// The expressions whose values are printed one after another, with nothing between them.
    pub(super) fn printed(&self) -> Vec<&'a Node> {
        let bodies = self.module.declarations().filter_map(|declaration| match declaration {
            Declaration::Write { value: body, .. } | Declaration::Render { body, .. } => Some(body),
            _ => None,
        });
        let mut printed: Vec<&Node> = bodies.collect();
        if let Body::Expression { value, .. } = &self.module.body {
            printed.push(value);
        }
        for node in &self.nodes {
            match node.form() {
                Form::Text(parts) | Form::Call(Function::Concat | Function::ToS, parts) => {
                    printed.extend(parts);
                }
                _ => {}
            }
        }
        printed
    }

    /// `roots`, and the parts of their lists, `if`s and `for`s that give them their values.
    pub(super) fn results_of(&self, mut roots: Vec<&'a Node>) -> Vec<&'a Node> {
        let mut seen = FxHashSet::default();
        let mut results = Vec::new();
        while let Some(node) = roots.pop() {
            if !seen.insert(std::ptr::from_ref(node)) {
                continue;
            }
            results.push(node);
            match node.form() {
                Form::If { arms, otherwise } => {
                    roots.extend(arms.iter().map(|[_, result]| result).chain(otherwise));
                }
                Form::List(items) => roots.extend(items),
                Form::For { body, .. } | Form::Expanded { body, .. } => roots.push(body),
                _ => {}
            }
        }
        results
    }
}
