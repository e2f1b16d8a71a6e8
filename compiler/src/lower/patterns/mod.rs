//! Tree patterns.
//!
//! Each pattern is lowered twice: to *convert* a tree, and to *check* whether converting it would
//! give any error. A choice checks its alternatives and converts by the first that passes, so no
//! result is built in vain. Checks of atoms are remembered by subtree, which keeps nested choices
//! linear and finds an atom that is re-entered.

mod check;
mod convert;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_vm::bytecode::{Failure, Instr, Reg, RoutineId, Test};
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::loops::Separator;
use super::{Lower, Val};
use crate::ir::Label;
use crate::tree::pattern::{Pattern, endless_atom};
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

struct Patterns<'m> {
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
    pub(super) fn pattern_program(
        &mut self,
        main: &'m Node,
        atoms: &'m IndexMap<String, Node>,
    ) -> Reg {
        let may_recur = atoms.values().any(|atom| mentions_atom(atom, atoms));
        let patterns =
            &mut Patterns { atoms, may_recur, routines: FxHashMap::default(), waiting: Vec::new() };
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
        self.test_tree(
            tree,
            if let Pattern::Nil = pattern { Test::Nil } else { Test::Int },
            false,
            to,
        );
        match pattern {
            Pattern::Bool(Some(truth)) => {
                self.jump_unless_number(tree, Function::Equal, truth.into(), to)
            }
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

    fn call_task(
        &mut self,
        task: Task,
        name: &str,
        node: &'m Node,
        tree: Reg,
        patterns: &mut Patterns<'m>,
    ) -> Reg {
        let routine = *patterns.routines.entry((task, node.span())).or_insert_with(|| {
            let (routine, verb) = (
                self.code.declare_routine(),
                if task == Task::Convert { "convert" } else { "check" },
            );
            patterns.waiting.push((routine, task, node, format!("{verb} {name}")));
            routine
        });
        let endless = || Failure { message: endless_atom(name), help: None, blames_data: false };
        let cycle = (task != Task::Convert && patterns.may_recur)
            .then(|| self.code.pools.failure(endless()));
        self.code.call(routine, vec![tree], cycle, name.to_owned())
    }
}
