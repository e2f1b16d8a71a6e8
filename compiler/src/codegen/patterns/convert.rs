//! Building a tree's result, with an error on each node that does not fit.

use torok_vm::bytecode::{Instr, Reg, Test};
use torok_vm::converted::label;
use torok_vm::functions::Function;

use super::{Patterns, Task};
use crate::codegen::ir::Label;
use crate::tree::pattern::{Pattern, wrong_number};
use crate::tree::{Literal, Node};

impl<'m> Patterns<'m> {
    /// Puts the conversion of `tree` in `result`.
    pub(super) fn convert_tree(&mut self, node: &'m Node, tree: Reg, result: Reg) {
        if self.code.is_overfull() {
            return;
        }
        let pattern = Pattern::of(node);
        let failed = |this: &mut Self, passed: bool| {
            if !passed {
                this.mismatch(pattern, tree, result);
            }
        };
        self.at(node.span(), |this| {
            this.either(|this, fails| this.convert_or_jump(pattern, tree, result, fails), failed)
        });
    }

    fn convert_or_jump(&mut self, pattern: Pattern<'m>, tree: Reg, result: Reg, fails: Label) {
        let dst = result.dst();
        let parts = [self.code.register(), self.code.register()];
        let done = self.code.label();
        if let Pattern::Nil | Pattern::Int | Pattern::Bool(_) | Pattern::Number(..) = pattern {
            self.jump_unless_leaf(pattern, tree, fails);
        }
        match pattern {
            Pattern::Any | Pattern::Nil => {
                self.code.add(Instr::Label { dst, src: tree, kind: label::TREE })
            }
            Pattern::Int => self.code.add(Instr::Move { dst, src: tree }),
            Pattern::Bool(_) => self.either(
                |this, one| this.test_tree(tree, Test::Nil, false, one),
                |this, is_nil| this.set(result, Literal::Bool(!is_nil)),
            ),
            Pattern::Number(number, digits) => {
                self.code.add(Instr::Move { dst, src: tree });
                self.jump_unless_number(tree, Function::NotEqual, number, done);
                self.wrap(result, label::FAILED, &wrong_number(digits));
            }
            Pattern::Atom(name) => match self.atoms.get(name) {
                Some(atom) => {
                    // Only a check notices an atom that is re-entered.
                    if self.may_recur {
                        self.scoped(|this| this.call_task(Task::Check, name, atom, tree));
                    }
                    let src = self.call_task(Task::Convert, name, atom, tree);
                    self.code.add(Instr::Move { dst, src });
                    self.wrap(result, label::NAMED, name);
                }
                None => self.code.jump(fails),
            },
            Pattern::Pair(head, tail) => {
                self.split(tree, parts, fails);
                self.code.add(Instr::ListStart { mark: dst });
                self.push_converted(head, parts[0]);
                self.push_converted(tail, parts[1]);
                self.code.add(Instr::ListEnd { dst, mark: result });
                self.code.add(Instr::Label { dst, src: result, kind: label::PAIRS });
            }
            Pattern::List(element) => {
                self.code.add(Instr::ListStart { mark: dst });
                self.each_subtree(tree, |this, subtree| this.push_converted(element, subtree));
                self.code.add(Instr::ListEnd { dst, mark: result });
            }
            Pattern::Fixed { elements, is_open } => {
                self.convert_fixed(elements, is_open, tree, result)
            }
            Pattern::Choice(alternatives) => {
                for alternative in alternatives {
                    let next = self.code.label();
                    self.jump_if_passes(alternative, tree, false, next);
                    self.convert_tree(alternative, tree, result);
                    self.code.jump(done);
                    self.code.place(next);
                }
                self.code.jump(fails);
            }
        }
        self.code.place(done);
    }

    fn push_converted(&mut self, node: &'m Node, tree: Reg) {
        self.scoped(|this| {
            let src = this.code.register();
            this.convert_tree(node, tree, src);
            this.code.add(Instr::Push { src });
        });
    }

    /// The elements are converted alike whether or not the length fits; only what they are put in
    /// differs.
    fn convert_fixed(&mut self, elements: &'m [Node], is_open: bool, tree: Reg, result: Reg) {
        let dst = result.dst();
        let [head, rest] = [self.code.register(), self.code.register()];
        let [too_long, too_short, as_pairs, done] = [(); 4].map(|()| self.code.label());
        self.code.add(Instr::ListStart { mark: dst });
        self.code.add(Instr::Move { dst: rest.dst(), src: tree });
        for element in elements {
            self.split(rest, [head, rest], too_short);
            self.push_converted(element, head);
        }
        if is_open {
            self.each_subtree(rest, |this, src| {
                this.code.add(Instr::PushLabelled { src, kind: label::TREE })
            });
        } else {
            self.test_tree(rest, Test::Nil, false, too_long);
        }
        self.code.add(Instr::ListEnd { dst, mark: result });
        self.code.jump(done);
        for (place, expected) in
            [(too_long, Pattern::Nil), (too_short, Pattern::Fixed { elements, is_open })]
        {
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

    /// Replaces `result` by the list of `text` and it, labelled `kind`.
    fn wrap(&mut self, result: Reg, kind: u16, text: &str) {
        self.scoped(|this| {
            let mark = this.code.register();
            let text = this.constant(Literal::Text(text.to_owned()));
            this.code.add(Instr::ListStart { mark: mark.dst() });
            [text, result].into_iter().for_each(|src| this.code.add(Instr::Push { src }));
            this.code.add(Instr::ListEnd { dst: result.dst(), mark });
            this.code.add(Instr::Label { dst: result.dst(), src: result, kind });
        });
    }

    /// Puts `tree` in `result` as it is, with the error of not fitting `pattern`.
    fn mismatch(&mut self, pattern: Pattern<'_>, tree: Reg, result: Reg) {
        self.code.add(Instr::Label { dst: result.dst(), src: tree, kind: label::TREE });
        self.wrap(result, label::FAILED, &pattern.mismatch());
    }
}
