//! Tree patterns.
//!
//! Each pattern is lowered twice: to *convert* a tree, and to *check* whether converting it would
//! give any error. A choice checks its alternatives and converts by the first that passes, so no
//! result is built in vain. Checks of atoms are remembered by subtree, which keeps nested choices
//! linear and finds an atom that is re-entered.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_vm::bytecode::{Failure, FailureId, Instr, Reg, RoutineId, Test};
use torok_vm::converted::label;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::loops::Separator;
use super::{Lower, Val};
use crate::ir::Label;
use crate::pattern::{Pattern, endless_atom, wrong_number};
use crate::tree::{Literal, Node};
use crate::types::Ty;

/// What a routine does with the tree that it is given.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Convert,
    Check,
    /// Checks every element of a list, remembering each tail.
    CheckEach,
}

pub(super) struct Patterns<'m> {
    atoms: &'m IndexMap<String, Node>,
    /// Whether an atom refers to an atom. If none does, no subtree is checked more than a few times.
    may_recur: bool,
    routines: FxHashMap<(Task, Span), RoutineId>,
    /// The routines that are called but not yet lowered. A chain of atoms may be longer than any stack.
    waiting: Vec<(RoutineId, Task, &'m Node, String)>,
}

fn mentions_atom(node: &Node, atoms: &IndexMap<String, Node>) -> bool {
    matches!(Pattern::of(node), Pattern::Atom(name) if atoms.contains_key(name))
        || node.args().iter().any(|arg| mentions_atom(arg, atoms))
}

impl<'m> Lower<'m> {
    /// Converts the tree in register 0 by `main`, and gives the register with the result.
    pub(super) fn pattern_program(&mut self, main: &'m Node, atoms: &'m IndexMap<String, Node>) -> Reg {
        let may_recur = atoms.values().any(|atom| mentions_atom(atom, atoms));
        let patterns = &mut Patterns { atoms, may_recur, routines: FxHashMap::default(), waiting: Vec::new() };
        let result = self.code.register();
        self.convert_tree(main, Reg(0), result, patterns);
        while let Some((routine, task, node, name)) = patterns.waiting.pop() {
            self.routine(routine, name, 1, |lower| {
                let result = lower.code.register();
                match task {
                    Task::Convert => lower.convert_tree(node, Reg(0), result, patterns),
                    Task::Check | Task::CheckEach => {
                        lower.set(result, Literal::Bool(true));
                        if task == Task::Check {
                            lower.check(node, Reg(0), result, patterns)
                        } else {
                            lower.check_first_and_rest(node, result, patterns)
                        }
                    }
                }
                Some(result)
            });
        }
        result
    }

    fn set(&mut self, register: Reg, literal: Literal) {
        self.load_into(register.dst(), &Val::literal(literal));
    }

    fn test_tree(&mut self, src: Reg, test: Test, expect: bool, to: Label) {
        self.code.add(Instr::JumpIf { src, test, expect, to });
    }

    /// Jumps to `to` unless `tree`, which is a number, stands in the relation `function` to `number`.
    fn jump_unless_number(&mut self, tree: Reg, function: Function, number: i64, to: Label) {
        let right = self.scoped(|lower| lower.load(&Val::literal(Literal::Int(number))));
        self.code.add(Instr::JumpIfCompare { left: tree, function, right, expect: false, to });
    }

    /// Jumps to `to` unless `tree` is what a pattern without parts asks for.
    fn jump_unless_leaf(&mut self, pattern: Pattern<'_>, tree: Reg, to: Label) {
        self.test_tree(tree, if let Pattern::Nil = pattern { Test::Nil } else { Test::Int }, false, to);
        match pattern {
            Pattern::Bool(Some(truth)) => self.jump_unless_number(tree, Function::Equal, truth.into(), to),
            Pattern::Bool(None) => self.jump_unless_number(tree, Function::LessOrEqual, 1, to),
            _ => {}
        }
    }

    /// Gives `tree`'s children, or jumps to `nil`.
    fn split(&mut self, tree: Reg, [head, tail]: [Reg; 2], nil: Label) {
        self.test_tree(tree, Test::Nil, true, nil);
        self.code.add(Instr::Split { head: head.dst(), tail: tail.dst(), tree });
    }

    /// Calls `then` on each element of the list that `tree` is.
    fn each_subtree(&mut self, tree: Reg, mut then: impl FnMut(&mut Self, Reg)) {
        let ty = self.types.list(Ty::DATA, false);
        let elements = self.compute(ty, |dst| Instr::Spine { dst, tree });
        self.each_element(&elements, &Separator::None, &mut |lower, element| {
            let element = lower.load(&element);
            then(lower, element);
        });
    }

    fn call_task(&mut self, task: Task, name: &str, node: &'m Node, tree: Reg, patterns: &mut Patterns<'m>) -> Reg {
        let routine = *patterns.routines.entry((task, node.span())).or_insert_with(|| {
            let (routine, verb) =
                (self.code.declare_routine(), if task == Task::Convert { "convert" } else { "check" });
            patterns.waiting.push((routine, task, node, format!("{verb} {name}")));
            routine
        });
        let cycle = (task != Task::Convert && patterns.may_recur).then(|| {
            FailureId(
                self.code
                    .pools
                    .failures
                    .insert_full(Failure { message: endless_atom(name), help: None, blames_data: false })
                    .0 as u32,
            )
        });
        self.code.call(routine, vec![tree], cycle, name.to_owned())
    }

    /// Makes `ok` false if converting `tree` would give an error. Like converting, it goes through every part.
    fn check(&mut self, node: &'m Node, tree: Reg, ok: Reg, patterns: &mut Patterns<'m>) {
        if self.is_exhausted() {
            return;
        }
        let failed = |lower: &mut Self, passed: bool| {
            if !passed {
                lower.set(ok, Literal::Bool(false));
            }
        };
        self.located(node.span(), |lower| {
            lower.either(|lower, fails| lower.check_or_jump(node, tree, ok, fails, patterns), failed)
        });
    }

    /// A fault in `tree` itself jumps to `fails`; one in a part clears `ok`.
    fn check_or_jump(&mut self, node: &'m Node, tree: Reg, ok: Reg, fails: Label, patterns: &mut Patterns<'m>) {
        let (pattern, parts) = (Pattern::of(node), [self.code.register(), self.code.register()]);
        match pattern {
            Pattern::Any => {}
            Pattern::Nil | Pattern::Int | Pattern::Bool(_) => self.jump_unless_leaf(pattern, tree, fails),
            Pattern::Number(number, _) => {
                self.jump_unless_leaf(pattern, tree, fails);
                self.jump_unless_number(tree, Function::Equal, number, fails);
            }
            Pattern::Atom(name) => match patterns.atoms.get(name) {
                Some(atom) => {
                    let passes = self.call_task(Task::Check, name, atom, tree, patterns);
                    self.test_tree(passes, Test::True, false, fails);
                }
                None => self.code.jump(fails),
            },
            Pattern::Pair(head, tail) => {
                self.split(tree, parts, fails);
                self.check(head, parts[0], ok, patterns);
                self.check(tail, parts[1], ok, patterns);
            }
            Pattern::List(element) if patterns.may_recur => {
                let passes = self.call_task(Task::CheckEach, "each element", element, tree, patterns);
                self.test_tree(passes, Test::True, false, fails);
            }
            Pattern::List(element) => {
                self.each_subtree(tree, |lower, subtree| lower.check(element, subtree, ok, patterns))
            }
            Pattern::Fixed { elements, is_open } => {
                self.code.add(Instr::Move { dst: parts[1].dst(), src: tree });
                for element in elements {
                    self.split(parts[1], parts, fails);
                    self.check(element, parts[0], ok, patterns);
                }
                if !is_open {
                    self.test_tree(parts[1], Test::Nil, false, fails);
                }
            }
            Pattern::Choice(alternatives) => {
                let passed = self.code.label();
                for alternative in alternatives {
                    self.jump_if_passes(alternative, tree, true, passed, patterns);
                }
                self.code.jump(fails);
                self.code.place(passed);
            }
        }
    }

    fn jump_if_passes(&mut self, node: &'m Node, tree: Reg, expect: bool, to: Label, patterns: &mut Patterns<'m>) {
        self.scoped(|lower| {
            let ok = lower.load(&Val::literal(Literal::Bool(true)));
            lower.check(node, tree, ok, patterns);
            lower.test_tree(ok, Test::True, expect, to);
        });
    }

    /// The body of a [`Task::CheckEach`] routine.
    fn check_first_and_rest(&mut self, element: &'m Node, ok: Reg, patterns: &mut Patterns<'m>) {
        let (parts, done) = ([self.code.register(), self.code.register()], self.code.label());
        self.split(Reg(0), parts, done);
        self.check(element, parts[0], ok, patterns);
        let rest_passes = self.call_task(Task::CheckEach, "each element", element, parts[1], patterns);
        self.test_tree(rest_passes, Test::True, true, done);
        self.set(ok, Literal::Bool(false));
        self.code.place(done);
    }

    /// Replaces `result` by the list of `text` and it, labelled `kind`.
    fn wrap(&mut self, result: Reg, kind: u16, text: &str) {
        self.scoped(|lower| {
            let (mark, text) = (lower.code.register(), lower.load(&Val::text(text)));
            lower.code.add(Instr::ListStart { mark: mark.dst() });
            [text, result].into_iter().for_each(|src| lower.code.add(Instr::Push { src }));
            lower.code.add(Instr::ListEnd { dst: result.dst(), mark });
            lower.code.add(Instr::Label { dst: result.dst(), src: result, kind });
        });
    }

    /// Puts `tree` in `result` as it is, with the error of not fitting `pattern`.
    fn mismatch(&mut self, pattern: Pattern<'_>, tree: Reg, result: Reg) {
        self.code.add(Instr::Label { dst: result.dst(), src: tree, kind: label::TREE });
        self.wrap(result, label::FAILED, &pattern.mismatch());
    }

    /// Puts the conversion of `tree` in `result`.
    fn convert_tree(&mut self, node: &'m Node, tree: Reg, result: Reg, patterns: &mut Patterns<'m>) {
        if self.is_exhausted() {
            return;
        }
        let pattern = Pattern::of(node);
        let failed = |lower: &mut Self, passed: bool| {
            if !passed {
                lower.mismatch(pattern, tree, result);
            }
        };
        self.located(node.span(), |lower| {
            lower.either(|lower, fails| lower.convert_or_jump(pattern, tree, result, fails, patterns), failed)
        });
    }

    fn convert_or_jump(
        &mut self,
        pattern: Pattern<'m>,
        tree: Reg,
        result: Reg,
        fails: Label,
        patterns: &mut Patterns<'m>,
    ) {
        let (dst, parts, done) = (result.dst(), [self.code.register(), self.code.register()], self.code.label());
        if let Pattern::Nil | Pattern::Int | Pattern::Bool(_) | Pattern::Number(..) = pattern {
            self.jump_unless_leaf(pattern, tree, fails);
        }
        match pattern {
            Pattern::Any | Pattern::Nil => self.code.add(Instr::Label { dst, src: tree, kind: label::TREE }),
            Pattern::Int => self.code.add(Instr::Move { dst, src: tree }),
            Pattern::Bool(_) => self.either(
                |lower, one| lower.test_tree(tree, Test::Nil, false, one),
                |lower, is_nil| lower.set(result, Literal::Bool(!is_nil)),
            ),
            Pattern::Number(number, digits) => {
                self.code.add(Instr::Move { dst, src: tree });
                self.jump_unless_number(tree, Function::NotEqual, number, done);
                self.wrap(result, label::FAILED, &wrong_number(digits));
            }
            Pattern::Atom(name) => match patterns.atoms.get(name) {
                Some(atom) => {
                    // Only a check notices an atom that is re-entered.
                    if patterns.may_recur {
                        self.scoped(|lower| lower.call_task(Task::Check, name, atom, tree, patterns));
                    }
                    let src = self.call_task(Task::Convert, name, atom, tree, patterns);
                    self.code.add(Instr::Move { dst, src });
                    self.wrap(result, label::NAMED, name);
                }
                None => self.code.jump(fails),
            },
            Pattern::Pair(head, tail) => {
                self.split(tree, parts, fails);
                self.code.add(Instr::ListStart { mark: dst });
                self.push_converted(head, parts[0], patterns);
                self.push_converted(tail, parts[1], patterns);
                self.code.add(Instr::ListEnd { dst, mark: result });
                self.code.add(Instr::Label { dst, src: result, kind: label::PAIRS });
            }
            Pattern::List(element) => {
                self.code.add(Instr::ListStart { mark: dst });
                self.each_subtree(tree, |lower, subtree| lower.push_converted(element, subtree, patterns));
                self.code.add(Instr::ListEnd { dst, mark: result });
            }
            Pattern::Fixed { elements, is_open } => self.convert_fixed(elements, is_open, tree, result, patterns),
            Pattern::Choice(alternatives) => {
                for alternative in alternatives {
                    let next = self.code.label();
                    self.jump_if_passes(alternative, tree, false, next, patterns);
                    self.convert_tree(alternative, tree, result, patterns);
                    self.code.jump(done);
                    self.code.place(next);
                }
                self.code.jump(fails);
            }
        }
        self.code.place(done);
    }

    fn push_converted(&mut self, node: &'m Node, tree: Reg, patterns: &mut Patterns<'m>) {
        self.scoped(|lower| {
            let src = lower.code.register();
            lower.convert_tree(node, tree, src, patterns);
            lower.code.add(Instr::Push { src });
        });
    }

    /// The elements are converted alike whether or not the length fits; only what they are put in differs.
    fn convert_fixed(
        &mut self,
        elements: &'m [Node],
        is_open: bool,
        tree: Reg,
        result: Reg,
        patterns: &mut Patterns<'m>,
    ) {
        let (dst, [head, rest]) = (result.dst(), [self.code.register(), self.code.register()]);
        let [too_long, too_short, as_pairs, done] = [(); 4].map(|()| self.code.label());
        self.code.add(Instr::ListStart { mark: dst });
        self.code.add(Instr::Move { dst: rest.dst(), src: tree });
        for element in elements {
            self.split(rest, [head, rest], too_short);
            self.push_converted(element, head, patterns);
        }
        if is_open {
            self.each_subtree(rest, |lower, src| lower.code.add(Instr::PushLabelled { src, kind: label::TREE }));
        } else {
            self.test_tree(rest, Test::Nil, false, too_long);
        }
        self.code.add(Instr::ListEnd { dst, mark: result });
        self.code.jump(done);
        for (place, expected) in [(too_long, Pattern::Nil), (too_short, Pattern::Fixed { elements, is_open })] {
            self.code.place(place);
            self.mismatch(expected, rest, head);
            self.code.jump(as_pairs);
        }
        self.code.place(as_pairs);
        self.code.add(Instr::Push { src: head });
        self.code.add(Instr::ListEnd { dst, mark: result });
        self.code.add(Instr::Label { dst, src: result, kind: label::PAIRS });
        self.code.place(done);
    }
}
