//! Whether a tree fits a pattern, without building its result.

use torok_vm::bytecode::{Instr, Reg, Test};
use torok_vm::functions::Function;

use super::{Patterns, Task};
use crate::codegen::ir::Label;
use crate::tree::pattern::Pattern;
use crate::tree::{Literal, Node};

impl<'m> Patterns<'m> {
    /// Makes `ok` false if converting `tree` would give an error. Like converting, it goes through
    /// every part.
    pub(super) fn check(&mut self, node: &'m Node, tree: Reg, ok: Reg) {
        if self.code.is_overfull() {
            return;
        }
        let failed = |this: &mut Self, passed: bool| {
            if !passed {
                this.set(ok, Literal::Bool(false));
            }
        };
        self.at(node.span(), |this| {
            this.either(|this, fails| this.check_or_jump(node, tree, ok, fails), failed)
        });
    }

    /// An error in `tree` itself jumps to `fails`; one in a part clears `ok`.
    fn check_or_jump(&mut self, node: &'m Node, tree: Reg, ok: Reg, fails: Label) {
        let pattern = Pattern::of(node);
        let parts = [self.code.register(), self.code.register()];
        match pattern {
            Pattern::Any => {}
            Pattern::Nil | Pattern::Int | Pattern::Bool(_) => {
                self.jump_unless_leaf(pattern, tree, fails)
            }
            Pattern::Number(number, _) => {
                self.jump_unless_leaf(pattern, tree, fails);
                self.jump_unless_number(tree, Function::Equal, number, fails);
            }
            Pattern::Atom(name) => match self.atoms.get(name) {
                Some(atom) => {
                    let passes = self.call_task(Task::Check, name, atom, tree);
                    self.test_tree(passes, Test::True, false, fails);
                }
                None => self.code.jump(fails),
            },
            Pattern::Pair(head, tail) => {
                self.split(tree, parts, fails);
                self.check(head, parts[0], ok);
                self.check(tail, parts[1], ok);
            }
            Pattern::List(element) if self.may_recur => {
                let passes = self.call_task(Task::CheckEach, "each element", element, tree);
                self.test_tree(passes, Test::True, false, fails);
            }
            Pattern::List(element) => {
                self.each_subtree(tree, |this, subtree| this.check(element, subtree, ok))
            }
            Pattern::Fixed { elements, is_open } => {
                self.code.add(Instr::Move { dst: parts[1].dst(), src: tree });
                for element in elements {
                    self.split(parts[1], parts, fails);
                    self.check(element, parts[0], ok);
                }
                if !is_open {
                    self.test_tree(parts[1], Test::Nil, false, fails);
                }
            }
            Pattern::Choice(alternatives) => {
                let passed = self.code.label();
                for alternative in alternatives {
                    self.jump_if_passes(alternative, tree, true, passed);
                }
                self.code.jump(fails);
                self.code.place(passed);
            }
        }
    }

    pub(super) fn jump_if_passes(&mut self, node: &'m Node, tree: Reg, expect: bool, to: Label) {
        self.scoped(|this| {
            let ok = this.constant(Literal::Bool(true));
            this.check(node, tree, ok);
            this.test_tree(ok, Test::True, expect, to);
        });
    }

    /// The body of a [`Task::CheckEach`] routine.
    pub(super) fn check_first_and_rest(&mut self, element: &'m Node, ok: Reg) {
        let parts = [self.code.register(), self.code.register()];
        let done = self.code.label();
        self.split(Reg(0), parts, done);
        self.check(element, parts[0], ok);
        let rest_passes = self.call_task(Task::CheckEach, "each element", element, parts[1]);
        self.test_tree(rest_passes, Test::True, true, done);
        self.set(ok, Literal::Bool(false));
        self.code.place(done);
    }
}
