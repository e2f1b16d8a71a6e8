//! The program's `render` rules.

mod apply;
mod declare;
mod unused;

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use torok_vm::bytecode::RoutineId;
use torok_vm::diagnostic::Span;
use torok_vm::schema::RecordId;

use crate::tree::{Body, Declaration, Form, Module, Node};
use crate::types::{RuleId, Ty, final_filters};

type Names<'m> = Rc<BTreeSet<&'m str>>;

pub(super) struct Rule<'m> {
    body: &'m Node,
    /// The filters that its selector ends in.
    filters: Vec<&'m Node>,
    /// The variables that its body may use.
    variables: Names<'m>,
    /// A few of the types that it was put on.
    targets: Vec<Ty>,
    /// Why it was put on nothing.
    miss: Option<unused::Miss>,
    pub routines: Vec<RoutineId>,
}

/// A variable as a routine depends on it: by its type, and by its text if that is constant.
type Signature<'m> = Vec<(&'m str, Ty, Option<String>)>;

pub(super) struct Rules<'m> {
    /// By the span of their selectors.
    pub declared: IndexMap<Span, Rule<'m>, FxBuildHasher>,
    /// Every name that the program binds anywhere, and `root`.
    variable_names: BTreeSet<&'m str>,
    mentions_root: bool,
    variables_of_type: FxHashMap<Ty, Names<'m>>,
    routines: FxHashMap<(RuleId, Ty, Signature<'m>), RoutineId>,
    in_progress: Vec<(RuleId, Option<RecordId>)>,
    /// Whether a body is only being checked, so that the rules it would apply do not matter.
    is_probing: bool,
}

fn collect_bound_names<'m>(declarations: &'m [Declaration], names: &mut BTreeSet<&'m str>) {
    for declaration in declarations {
        match declaration {
            Declaration::Bind { name, .. } => drop(names.insert(name)),
            Declaration::In { body, .. } => collect_bound_names(body, names),
            _ => {}
        }
    }
}

fn collect_loop_variables<'m>(node: &'m Node, names: &mut BTreeSet<&'m str>) {
    if let Form::For { variable, .. } = node.form() {
        names.insert(variable);
    }
    node.args().iter().for_each(|arg| collect_loop_variables(arg, names));
}

impl<'m> Rules<'m> {
    pub(super) fn new(module: &'m Module) -> Self {
        let mut variable_names = BTreeSet::from(["root"]);
        module.visit_nodes(|node| collect_loop_variables(node, &mut variable_names));
        if let Body::Declarations(declarations) = &module.body {
            collect_bound_names(declarations, &mut variable_names);
        }
        Self {
            declared: IndexMap::default(),
            variable_names,
            mentions_root: module.mentions_root,
            variables_of_type: FxHashMap::default(),
            routines: FxHashMap::default(),
            in_progress: Vec::new(),
            is_probing: false,
        }
    }

    fn register(&mut self, selector: &'m Node, body: &'m Node) -> RuleId {
        let entry = self.declared.entry(selector.span());
        let id = RuleId(entry.index() as u32);
        entry.or_insert_with(|| {
            let mut variables = BTreeSet::new();
            body.collect_names(&mut variables);
            variables.retain(|name| self.variable_names.contains(name));
            let filters = final_filters(&selector.selector(|_| true).1);
            Rule {
                body,
                filters,
                variables: Rc::new(variables),
                targets: Vec::new(),
                miss: None,
                routines: Vec::new(),
            }
        });
        id
    }
}
