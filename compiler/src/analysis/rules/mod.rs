//! The program's `render` rules.
//!
//! A rule is attached to values when it is declared, and applied when they are printed. Both are
//! settled here: `declare` gives the values in scope [new types](crate::types) that carry the rule,
//! and `apply` turns printing a value of such a type into a call.

mod apply;
mod declare;

use std::collections::BTreeSet;
use std::rc::Rc;

pub(super) use apply::apply;
pub(super) use declare::declare;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use torok_vm::bytecode::RoutineId;
use torok_vm::diagnostic::Span;
use torok_vm::schema::RecordId;

use super::context::Context;
use super::scope::Role;
use super::tables::{Miss, RuleUse};
use super::text;
use crate::tree::{Declaration, Form, Literal, Module, Node};
use crate::typed::{Purpose, Value};
use crate::types::{RuleId, Ty, final_filters};

type Names<'m> = Rc<BTreeSet<&'m str>>;

struct Rule<'m> {
    body: &'m Node,
    /// The filters that its selector ends in.
    filters: Vec<&'m Node>,
    /// The variables that its body may use.
    variables: Names<'m>,
    /// The first type that it was put on.
    target: Option<Ty>,
    miss: Option<Miss>,
    is_used: bool,
}

/// What a rule's routine is made for: the type that it renders, and each variable that it can see,
/// by its name, its type, and its text if that is constant.
type Instance<'m> = (RuleId, Ty, Vec<(&'m str, Ty, Option<String>)>);

pub(super) struct Rules<'m> {
    /// By the span of their selectors.
    declared: IndexMap<Span, Rule<'m>, FxBuildHasher>,
    /// Every name that the program binds anywhere, and `root`.
    variable_names: BTreeSet<&'m str>,
    mentions_root: bool,
    variables_of_type: FxHashMap<Ty, Names<'m>>,
    routines: FxHashMap<Instance<'m>, RoutineId>,
    /// The rules whose bodies are being analysed, each with the record that it renders.
    in_progress: Vec<(RuleId, Option<RecordId>)>,
}

impl<'m> Rules<'m> {
    pub(super) fn new(module: &'m Module) -> Self {
        let bound = module.declarations().filter_map(|declaration| match declaration {
            Declaration::Bind { name, .. } | Declaration::Capture { alias: name, .. } => {
                Some(name.as_str())
            }
            _ => None,
        });
        let of_loops = module.nodes().flat_map(|node| match node.form() {
            Form::For { .. } => std::slice::from_ref(&node.args()[0]),
            Form::Expanded { arguments, .. } => arguments.as_flattened(),
            _ => &[],
        });
        let is_name = |node: &&Node| matches!(node.literal(), Some(Literal::Symbol(_)));
        let of_loops = of_loops.filter(is_name).filter_map(Node::as_symbol);
        Self {
            declared: IndexMap::default(),
            variable_names: bound.chain(of_loops).chain(["root"]).collect(),
            mentions_root: module.mentions_root,
            variables_of_type: FxHashMap::default(),
            routines: FxHashMap::default(),
            in_progress: Vec::new(),
        }
    }

    fn register(&mut self, selector: &'m Node, body: &'m Node) -> RuleId {
        let entry = self.declared.entry(selector.span());
        let id = RuleId(entry.index() as u32);
        entry.or_insert_with(|| {
            let variables =
                body.names().filter(|name| self.variable_names.contains(name)).collect();
            let filters = final_filters(&selector.selector(|_| true).1);
            Rule {
                body,
                filters,
                variables: Rc::new(variables),
                target: None,
                miss: None,
                is_used: false,
            }
        });
        id
    }

    fn get(&mut self, id: RuleId) -> &mut Rule<'m> {
        &mut self.declared[id.0 as usize]
    }

    fn selector(&self, id: RuleId) -> Span {
        self.declared.get_index(id.0 as usize).map(|(&span, _)| span).unwrap_or_default()
    }
}

/// Analyses the bodies of the rules that nothing is rendered by, and notes what became of each
/// rule.
pub(super) fn check_unused(cx: &mut Context<'_>) {
    // Where one would be rendered is unknown, so any variable of the program might be bound there.
    let mut anywhere = cx.scopes.at_root(Value::NEVER);
    anywhere.is_guess = true;
    for name in &cx.rules.variable_names {
        anywhere = cx.scopes.bind(anywhere, name, Span::default(), Value::NEVER);
    }
    for (selector, rule) in std::mem::take(&mut cx.rules.declared) {
        let miss = rule.miss.filter(|_| rule.target.is_none());
        cx.tables.rules.push(RuleUse { selector, is_used: rule.is_used, miss });
        let Some(ty) = rule.target.filter(|_| !rule.is_used) else { continue };
        let routine = cx.builder.declare_routine();
        let record = cx.builder.new_local();
        let scope = cx.scopes.enter(anywhere, Value::local(record, ty), Role::Record);
        cx.routine(routine, String::new(), Purpose::Unused, vec![record], |cx| {
            text::print(cx, rule.body, scope, scope)
        });
    }
}
