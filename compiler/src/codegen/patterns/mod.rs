//! Tree patterns. They have no names or types to analyse, so their code comes from the code tree.
//!
//! Each pattern is generated twice: to *convert* a tree, and to *check* whether converting it would
//! give any error. A choice checks its alternatives and converts by the first that passes, so no
//! result is built in vain. Checks of atoms are remembered by subtree, which keeps nested choices
//! linear and finds an atom that is re-entered.

mod check;
mod convert;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_vm::bytecode::{Failure, Instr, Loop, Reg, RoutineId, SnippetId, Test};
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::code::Code;
use super::ir::{Label, Op};
use crate::tree::pattern::{Pattern, endless_atom};
use crate::tree::{Literal, Node};

/// What a routine does with the tree that it is given.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Convert,
    Check,
    /// Checks every element of a list, remembering each tail.
    CheckEach,
}

struct Patterns<'m> {
    code: Code,
    atoms: &'m IndexMap<String, Node>,
    /// Whether an atom refers to an atom. If none does, no subtree is checked more than a few
    /// times.
    may_recur: bool,
    routines: FxHashMap<(Task, Span), RoutineId>,
    /// The routines that are called but not yet generated. A chain of atoms may be longer than any
    /// stack.
    waiting: Vec<(RoutineId, Task, &'m Node, String)>,
}

fn mentions_atom(node: &Node, atoms: &IndexMap<String, Node>) -> bool {
    matches!(Pattern::of(node), Pattern::Atom(name) if atoms.contains_key(name))
        || node.args().iter().any(|arg| mentions_atom(arg, atoms))
}

/// The code that converts a tree by `main`.
pub(super) fn generate(main: &Node, atoms: &IndexMap<String, Node>) -> Code {
    let may_recur = atoms.values().any(|atom| mentions_atom(atom, atoms));
    let mut patterns = Patterns {
        code: Code::default(),
        atoms,
        may_recur,
        routines: FxHashMap::default(),
        waiting: Vec::new(),
    };
    let first = patterns.code.declare_routine();
    patterns.waiting.push((first, Task::Convert, main, "main".to_owned()));
    while let Some((routine, task, node, name)) = patterns.waiting.pop() {
        patterns.code.begin(name, false);
        let result = patterns.perform(task, node);
        patterns.code.push(Op::Return(Some(result)));
        patterns.code.end(routine);
    }
    patterns.code
}

impl<'m> Patterns<'m> {
    /// The body of a routine. It gives the register with the result.
    fn perform(&mut self, task: Task, node: &'m Node) -> Reg {
        let tree = self.code.register();
        let result = self.code.register();
        if task != Task::Convert {
            self.set(result, Literal::Bool(true));
        }
        match task {
            Task::Convert => self.convert_tree(node, tree, result),
            Task::Check => self.check(node, tree, result),
            Task::CheckEach => self.check_first_and_rest(node, result),
        }
        result
    }

    /// Runs `body`, then takes back the registers that it used.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.code.top;
        let result = torok_vm::descend(|| body(self));
        self.code.top = top;
        result
    }

    /// Runs `body` with `span` as the source of its code.
    fn at(&mut self, span: Span, body: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.code.span, span);
        body(self);
        self.code.span = outer;
    }

    /// Adds `branch` twice: for when `test` does not jump to its label, and for when it does.
    fn either(
        &mut self,
        test: impl FnOnce(&mut Self, Label),
        mut branch: impl FnMut(&mut Self, bool),
    ) {
        let otherwise = self.code.label();
        let end = self.code.label();
        self.scoped(|this| test(this, otherwise));
        self.scoped(|this| branch(this, true));
        self.code.jump(end);
        self.code.place(otherwise);
        self.scoped(|this| branch(this, false));
        self.code.place(end);
    }

    fn set(&mut self, register: Reg, literal: Literal) {
        self.code.load_literal(register.dst(), &literal);
    }

    /// A new register with `literal` in it.
    fn constant(&mut self, literal: Literal) -> Reg {
        let register = self.code.register();
        self.set(register, literal);
        register
    }

    fn test_tree(&mut self, src: Reg, test: Test, expect: bool, to: Label) {
        self.code.add(Instr::JumpIf { src, test, expect, to });
    }

    /// Jumps to `to` unless `tree`, which is a number, stands in the relation `function` to
    /// `number`.
    fn jump_unless_number(&mut self, tree: Reg, function: Function, number: i64, to: Label) {
        let right = self.scoped(|this| this.constant(Literal::Int(number)));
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
        self.scoped(|this| {
            let elements = this.code.register();
            let state = Loop(this.code.registers(Loop::REGISTERS).0);
            let body = this.code.label();
            let empty = this.code.label();
            this.code.add(Instr::Spine { dst: elements.dst(), tree });
            this.code.add(Instr::Loop { state, src: elements, empty });
            this.code.place(body);
            then(this, state.element());
            this.code.add(Instr::Next { state, separator: SnippetId::EMPTY, body });
            this.code.place(empty);
        });
    }

    fn call_task(&mut self, task: Task, name: &str, node: &'m Node, tree: Reg) -> Reg {
        let routine = *self.routines.entry((task, node.span())).or_insert_with(|| {
            let routine = self.code.declare_routine();
            let verb = if task == Task::Convert { "convert" } else { "check" };
            self.waiting.push((routine, task, node, format!("{verb} {name}")));
            routine
        });
        let endless = || Failure { message: endless_atom(name), help: None };
        let cycle =
            (task != Task::Convert && self.may_recur).then(|| self.code.pools.failure(endless()));
        self.code.call(routine, vec![tree], cycle, name.to_owned())
    }
}
