//! Rendering a value by its rules.
//!
//! A rule's body becomes one routine for each combination of the type that it renders and the
//! variables that it can see there. Those variables are its parameters.

use std::collections::BTreeSet;
use std::rc::Rc;

use torok_vm::bytecode::{Instr, Reg, RoutineId, Slot};
use torok_vm::diagnostic::excerpt;
use torok_vm::machine::endless_rule;

use super::{Names, Signature};
use crate::lower::scope::{Role, Scope};
use crate::lower::{Lower, Val};
use crate::tree::{Literal, descend};
use crate::types::{Guard, RuleId, Ty};

/// A rule that keeps rendering its own type under ever new variable types is cut off at this depth.
const DEEPEST_REENTRY: usize = 24;
/// What the data's top is called among a rule's variables. No variable can have this name.
const ROOT: &str = "";

impl<'m> Lower<'m> {
    /// Emits a block or a variant by the first of its rules that holds.
    pub(in crate::lower) fn apply_rules(&mut self, val: &Val, scope: &Scope<'m>) {
        if self.rules.is_probing {
            return;
        }
        let (node, current, end) = (self.load(val), self.types.get(val.ty), self.code.label());
        for attached in current.rules() {
            let next = self.code.label();
            match attached.guard {
                Guard::Always => {}
                Guard::Filters => {
                    let inside =
                        Scope::at_root(Val::NEVER).entering(Val::at(node, val.ty), Role::Filter);
                    let filters = self.rules.declared[attached.rule.0 as usize].filters.clone();
                    filters
                        .into_iter()
                        .for_each(|filter| self.branch(filter, &inside, false, next));
                }
                Guard::Marked(mark) => {
                    let note = self.rule_name(attached.rule);
                    self.code.add_noted(
                        Instr::JumpUnlessMark {
                            node,
                            slot: Slot(mark.slot),
                            bit: mark.bit,
                            to: next,
                        },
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
            let when =
                if current.rules().is_empty() { "" } else { " when none of its filters holds" };
            let help = format!("add `render ::{name} |…` above this");
            self.rendering(node, |lower| {
                lower.fault(format!("`{name}` has no rule to render it{when}"), Some(help))
            });
        }
        self.code.place(end);
    }

    fn rule_name(&self, rule: RuleId) -> String {
        let selector = self
            .rules
            .declared
            .get_index(rule.0 as usize)
            .map_or("", |(&span, _)| self.sources.quote(span));
        format!("render {}", excerpt(selector))
    }

    /// The variables that the rules on `ty`, and on anything inside it, may use.
    fn variables_of_type(&mut self, ty: Ty) -> Names<'m> {
        if let Some(known) = self.rules.variables_of_type.get(&ty) {
            return known.clone();
        }
        let current = self.types.get(ty);
        let mut names = BTreeSet::new();
        current.rules().iter().for_each(|attached| {
            names.extend(self.rules.declared[attached.rule.0 as usize].variables.iter())
        });
        current
            .children()
            .iter()
            .for_each(|&child| names.extend(descend(|| self.variables_of_type(child)).iter()));
        self.rules.variables_of_type.entry(ty).or_insert(Rc::new(names)).clone()
    }

    /// The variables in `scope` that rendering a `ty` can come to use.
    fn captured(&mut self, ty: Ty, scope: &Scope<'m>) -> Vec<(&'m str, Val)> {
        let mut captured: Vec<(&'m str, Val)> = Vec::new();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            for &name in self.variables_of_type(ty).iter() {
                let found = match scope.variable(name) {
                    Some(variable) => (name, variable.val.clone()),
                    None if name == "root" => (ROOT, scope.root().clone()),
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
        let constant_text = |val: &Val| {
            if let Some(Literal::Text(text)) = val.constant() { Some(text.clone()) } else { None }
        };
        let signature: Signature<'m> =
            captured.iter().map(|(name, val)| (*name, val.ty, constant_text(val))).collect();
        let passed = captured.iter().filter(|(_, val)| constant_text(val).is_none());
        let args: Vec<Reg> =
            [node].into_iter().chain(passed.map(|(_, val)| self.load(val))).collect();
        let key = (rule, ty, signature);
        let routine =
            self.rules.routines.get(&key).copied().or_else(|| self.instantiate(key, args.len()));
        match routine {
            Some(routine) => drop(self.code.call(routine, args, None, self.rule_name(rule))),
            None => drop(self.fault_from(endless_rule(), &[])),
        }
    }

    /// Makes the routine for a rule, unless the rule keeps needing new ones.
    fn instantiate(
        &mut self,
        key: (RuleId, Ty, Signature<'m>),
        parameters: usize,
    ) -> Option<RoutineId> {
        let (rule, ty, signature) = &key;
        let entry = (*rule, self.types.record_of(&self.types.get(*ty)));
        if self.rules.in_progress.iter().filter(|&&open| open == entry).count() >= DEEPEST_REENTRY {
            return None;
        }
        let mut scope = Scope::at_root(Val::NEVER);
        let mut registers = (1..).map(Reg);
        for (name, ty, text) in signature {
            let val = text
                .as_deref()
                .map_or_else(|| Val::at(registers.next().unwrap_or_default(), *ty), Val::text);
            if *name == ROOT { scope.levels[0].element = val } else { scope.bind(name, val) }
        }
        let scope = scope.entering(Val::at(Reg(0), *ty), Role::Record);

        let (routine, name) = (
            self.code.declare_routine(),
            format!("{} for {}", self.rule_name(*rule), self.types.name(*ty)),
        );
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
