//! Whether a tree fits a pattern, without building its result.

use torok_vm::bytecode::{Instr, Reg, Test};
use torok_vm::functions::Function;

use super::{Patterns, Task};
use crate::ir::Label;
use crate::lower::{Lower, Val};
use crate::tree::pattern::Pattern;
use crate::tree::{Literal, Node};

impl<'m> Lower<'m> {
    /// Makes `ok` false if converting `tree` would give an error. Like converting, it goes through every part.
    pub(super) fn check(
        &mut self,
        node: &'m Node,
        tree: Reg,
        ok: Reg,
        patterns: &mut Patterns<'m>,
    ) {
        if self.is_exhausted() {
            return;
        }
        let failed = |lower: &mut Self, passed: bool| {
            if !passed {
                lower.set(ok, Literal::Bool(false));
            }
        };
        self.located(node.span(), |lower| {
            lower
                .either(|lower, fails| lower.check_or_jump(node, tree, ok, fails, patterns), failed)
        });
    }

    /// A fault in `tree` itself jumps to `fails`; one in a part clears `ok`.
    fn check_or_jump(
        &mut self,
        node: &'m Node,
        tree: Reg,
        ok: Reg,
        fails: Label,
        patterns: &mut Patterns<'m>,
    ) {
        let (pattern, parts) = (Pattern::of(node), [self.code.register(), self.code.register()]);
        match pattern {
            Pattern::Any => {}
            Pattern::Nil | Pattern::Int | Pattern::Bool(_) => {
                self.jump_unless_leaf(pattern, tree, fails)
            }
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
                let passes =
                    self.call_task(Task::CheckEach, "each element", element, tree, patterns);
                self.test_tree(passes, Test::True, false, fails);
            }
            Pattern::List(element) => self
                .each_subtree(tree, |lower, subtree| lower.check(element, subtree, ok, patterns)),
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

    pub(super) fn jump_if_passes(
        &mut self,
        node: &'m Node,
        tree: Reg,
        expect: bool,
        to: Label,
        patterns: &mut Patterns<'m>,
    ) {
        self.scoped(|lower| {
            let ok = lower.load(&Val::literal(Literal::Bool(true)));
            lower.check(node, tree, ok, patterns);
            lower.test_tree(ok, Test::True, expect, to);
        });
    }

    /// The body of a [`Task::CheckEach`] routine.
    pub(super) fn check_first_and_rest(
        &mut self,
        element: &'m Node,
        ok: Reg,
        patterns: &mut Patterns<'m>,
    ) {
        let (parts, done) = ([self.code.register(), self.code.register()], self.code.label());
        self.split(Reg(0), parts, done);
        self.check(element, parts[0], ok, patterns);
        let rest_passes =
            self.call_task(Task::CheckEach, "each element", element, parts[1], patterns);
        self.test_tree(rest_passes, Test::True, true, done);
        self.set(ok, Literal::Bool(false));
        self.code.place(done);
    }
}
