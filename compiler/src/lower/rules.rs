//! Declaring rules and applying them.
//!
//! A rule's body becomes one routine for each combination of the type that it renders and the
//! variables that it can see there. Those variables are its parameters.

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use torok_vm::bytecode::{Instr, Reg, RoutineId, Slot};
use torok_vm::diagnostic::Span;
use torok_vm::machine::endless_rule;
use torok_vm::schema::RecordId;

use super::names::Visible;
use super::scope::{Role, Scope};
use super::select::Route;
use super::{Lower, Val};
use crate::tree::{Body, Declaration, Form, Literal, Module, Node, Step, descend};
use crate::types::{Attachment, Guard, RuleId, Trail, Ty, Type, final_filters};

/// A rule that keeps rendering its own type under ever new variable types is cut off at this depth.
const DEEPEST_REENTRY: usize = 24;

type Names<'m> = Rc<BTreeSet<&'m str>>;

pub(super) struct Rule<'m> {
    pub body: &'m Node,
    /// The filters that its selector ends in.
    filters: Vec<&'m Node>,
    /// The variables that its body may use.
    variables: Names<'m>,
    /// A few of the types that it was put on.
    pub targets: Vec<Ty>,
    /// Why it was put on nothing.
    pub miss: Option<super::findings::Miss>,
    pub routines: Vec<RoutineId>,
}

/// A variable as a routine depends on it: by its type, and by its text if that is constant.
type Signature<'m> = Vec<(&'m str, Ty, Option<String>)>;

pub(super) struct Rules<'m> {
    /// By the span of their selectors.
    pub declared: IndexMap<Span, Rule<'m>, FxBuildHasher>,
    /// Every name that the program binds anywhere, and `root`.
    pub variable_names: BTreeSet<&'m str>,
    mentions_root: bool,
    variables_of_type: FxHashMap<Ty, Names<'m>>,
    routines: FxHashMap<(RuleId, Ty, Signature<'m>), RoutineId>,
    in_progress: Vec<(RuleId, Option<RecordId>)>,
    /// Whether a body is only being checked, so that the rules it would apply do not matter.
    pub is_probing: bool,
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
    pub fn new(module: &'m Module) -> Self {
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
            Rule { body, filters, variables: Rc::new(variables), targets: Vec::new(), miss: None, routines: Vec::new() }
        });
        id
    }
}

/// One of the values in scope that a rule's selector starts from.
#[derive(Clone, Copy)]
enum Holder {
    Level(usize),
    /// Each field of a level's context.
    Fields(usize),
    Variable(usize),
}

impl Holder {
    fn val<'s>(self, scope: &'s mut Scope<'_>) -> &'s mut Val {
        match self {
            Self::Level(level) | Self::Fields(level) => &mut scope.levels[level].element,
            Self::Variable(index) => &mut Rc::make_mut(&mut scope.variables)[index].val,
        }
    }
}

impl<'m> Lower<'m> {
    pub(super) fn declare_rule(&mut self, selector: &'m Node, body: &'m Node, scope: &mut Scope<'m>) {
        let rule = self.rules.register(selector, body);
        let (start, mut steps) = selector.selector(|_| true);
        let holders: Vec<Holder> = match start.map(|start| (start.form(), start.span())) {
            None => {
                let root = (self.rules.mentions_root && scope.innermost() > 0).then_some(Holder::Level(0));
                (0..scope.variables.len())
                    .map(Holder::Variable)
                    .chain([Holder::Fields(scope.innermost())])
                    .chain(root)
                    .collect()
            }
            Some((Form::Name(name), span)) if self.context_has(scope.context().ty, name) == Visible::Yes => {
                steps.insert(0, Step::Field(name, span));
                vec![Holder::Level(scope.innermost())]
            }
            Some((Form::Name(name), span)) => {
                match scope.variables.iter().rposition(|variable| variable.name == name) {
                    Some(index) => vec![Holder::Variable(index)],
                    None if name == "root" => vec![Holder::Level(0)],
                    None => return self.note_undefined_start(rule, name, span, scope),
                }
            }
            Some(_) => Vec::new(),
        };

        let mut attachment = Attachment::new(&self.types.schema, rule, steps);
        let before: Vec<(Holder, Val)> = holders.iter().map(|&holder| (holder, holder.val(scope).clone())).collect();
        let attach = |(holder, val): &(Holder, Val)| match holder {
            Holder::Fields(_) => attachment.apply_to_fields(&mut self.types, val.ty),
            _ => attachment.apply(&mut self.types, val.ty),
        };
        let after: Vec<Ty> = before.iter().map(attach).collect();
        if attachment.filters_now() {
            // Inside `in`, an earlier pass may have left its marks on records that outlive it.
            let passes: &[bool] = if scope.innermost() > 0 { &[false, true] } else { &[true] };
            for &on in passes {
                for (holder, start) in &before {
                    match holder {
                        Holder::Fields(_) => self.mark_from_fields(start, &attachment, on, scope),
                        _ => self.mark(start, &attachment, on, scope),
                    }
                }
            }
        }
        holders.into_iter().zip(after).for_each(|(holder, ty)| holder.val(scope).ty = ty);
        self.note_attachment(rule, &attachment, scope.context().ty);
    }

    fn mark_from_fields(&mut self, context: &Val, attachment: &Attachment<'m>, on: bool, scope: &Scope<'m>) {
        let Some(search) = attachment.first_search() else { return };
        self.scoped(|lower| {
            let has_block = matches!(*lower.types.get(context.ty), Type::Variant { payload, .. } if matches!(*lower.types.get(payload), Type::Block { .. }));
            let context = if has_block { lower.unwrap_variant(context.clone()) } else { context.clone() };
            match *lower.types.get(context.ty) {
                Type::Union { .. } => lower.each_variant(&context, &mut |lower, variant| lower.mark(&variant, attachment, on, scope)),
                _ => lower.each_child(&context, search, &mut |lower, field| lower.mark(&field, attachment, on, scope)),
            }
        });
    }

    /// Sets the marks of what a filtered rule selects from `start`, or clears those of all that it could.
    fn mark(&mut self, start: &Val, attachment: &Attachment<'m>, on: bool, scope: &Scope<'m>) {
        let route = Route { scope, of_rule: true, skips_filters: !on };
        self.stream_along(start, attachment.steps(), route, &Trail::new(), &mut |lower, target, trail| {
            let record = lower.types.record_of(&lower.types.get(target.ty));
            if let Some(mark) = record.and_then(|record| attachment.mark(trail, record)) {
                let node = lower.load(&target);
                lower.code.add(Instr::Mark { node, slot: Slot(mark.slot), bit: mark.bit, on });
            }
        });
    }

    /// Emits a block or a variant by the first of its rules that holds.
    pub(super) fn apply_rules(&mut self, val: &Val, scope: &Scope<'m>) {
        if self.rules.is_probing {
            return;
        }
        let (node, current, end) = (self.load(val), self.types.get(val.ty), self.code.label());
        for attached in current.rules() {
            let next = self.code.label();
            match attached.guard {
                Guard::Always => {}
                Guard::Filters => {
                    let inside = Scope::at_root(Val::NEVER).entering(Val::at(node, val.ty), Role::Filter);
                    let filters = self.rules.declared[attached.rule.0 as usize].filters.clone();
                    filters.into_iter().for_each(|filter| self.branch(filter, &inside, false, next));
                }
                Guard::Marked(mark) => {
                    let note = self.rule_name(attached.rule);
                    self.code.add_noted(
                        Instr::JumpUnlessMark { node, slot: Slot(mark.slot), bit: mark.bit, to: next },
                        note,
                    );
                }
            }
            self.scoped(|lower| lower.call_rule(attached.rule, node, val.ty, scope));
            self.code.jump(end);
            self.code.place(next);
        }
        if current.rules().last().is_none_or(|last| last.guard != Guard::Always) {
            let name = self.types.name(val.ty);
            let when = if current.rules().is_empty() { "" } else { " when none of its filters holds" };
            let help = format!("add `render ::{name} |…` above this");
            self.rendering(node, |lower| lower.fault(format!("`{name}` has no rule to render it{when}"), Some(help)));
        }
        self.code.place(end);
    }

    fn rule_name(&self, rule: RuleId) -> String {
        let selector = self.rules.declared.get_index(rule.0 as usize).map_or("", |(&span, _)| self.sources.quote(span));
        format!("render {}", torok_vm::diagnostic::excerpt(selector))
    }

    /// The variables that the rules on `ty`, and on anything inside it, may use.
    fn variables_of_type(&mut self, ty: Ty) -> Names<'m> {
        if let Some(known) = self.rules.variables_of_type.get(&ty) {
            return known.clone();
        }
        let current = self.types.get(ty);
        let mut names = BTreeSet::new();
        current
            .rules()
            .iter()
            .for_each(|attached| names.extend(self.rules.declared[attached.rule.0 as usize].variables.iter()));
        current.children().iter().for_each(|&child| names.extend(descend(|| self.variables_of_type(child)).iter()));
        self.rules.variables_of_type.entry(ty).or_insert(Rc::new(names)).clone()
    }

    /// The variables in `scope` that rendering a `ty` can come to use. `root` is among them under the name "".
    fn captured(&mut self, ty: Ty, scope: &Scope<'m>) -> Vec<(&'m str, Val)> {
        let mut captured: Vec<(&'m str, Val)> = Vec::new();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            for &name in self.variables_of_type(ty).iter() {
                let found = match scope.variable(name) {
                    Some(variable) => (name, variable.val.clone()),
                    None if name == "root" => ("", scope.root().clone()),
                    None => continue,
                };
                if captured.iter().all(|(known, _)| *known != found.0) {
                    pending.push(found.1.ty);
                    captured.push(found);
                }
            }
        }
        captured.sort_by_key(|&(name, _)| name);
        captured
    }

    fn call_rule(&mut self, rule: RuleId, node: Reg, ty: Ty, scope: &Scope<'m>) {
        let captured = self.captured(ty, scope);
        let constant_text =
            |val: &Val| if let Some(Literal::Text(text)) = val.constant() { Some(text.clone()) } else { None };
        let signature: Signature<'m> = captured.iter().map(|(name, val)| (*name, val.ty, constant_text(val))).collect();
        let passed = captured.iter().filter(|(_, val)| constant_text(val).is_none());
        let args: Vec<Reg> = [node].into_iter().chain(passed.map(|(_, val)| self.load(val))).collect();
        let key = (rule, ty, signature);
        let routine = self.rules.routines.get(&key).copied().or_else(|| self.instantiate(key, args.len()));
        match routine {
            Some(routine) => drop(self.code.call(routine, args, None, self.rule_name(rule))),
            None => drop(self.fault_from(endless_rule(), &[])),
        }
    }

    /// Makes the routine for a rule, unless the rule keeps needing new ones.
    fn instantiate(&mut self, key: (RuleId, Ty, Signature<'m>), parameters: usize) -> Option<RoutineId> {
        let (rule, ty, signature) = &key;
        let entry = (*rule, self.types.record_of(&self.types.get(*ty)));
        if self.rules.in_progress.iter().filter(|&&open| open == entry).count() >= DEEPEST_REENTRY {
            return None;
        }
        let mut scope = Scope::at_root(Val::NEVER);
        let mut registers = (1..).map(Reg);
        for (name, ty, text) in signature {
            let val = text.as_deref().map_or_else(|| Val::at(registers.next().unwrap_or_default(), *ty), Val::text);
            if name.is_empty() { scope.levels[0].element = val } else { scope.bind(name, val) }
        }
        let scope = scope.entering(Val::at(Reg(0), *ty), Role::Record);

        let (routine, name) =
            (self.code.declare_routine(), format!("{} for {}", self.rule_name(*rule), self.types.name(*ty)));
        let declared = &mut self.rules.declared[rule.0 as usize];
        declared.routines.push(routine);
        let body = declared.body;
        self.rules.routines.insert(key, routine);
        self.rules.in_progress.push(entry);
        self.located(body.span(), |lower| {
            lower.routine(routine, name, parameters, |lower| {
                lower.rendering(Reg(0), |lower| lower.emit(body, &scope, &scope));
                None
            });
        });
        self.rules.in_progress.pop();
        Some(routine)
    }
}
