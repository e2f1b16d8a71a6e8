//! Going through the elements of sequences.

use torok_vm::bytecode::{Instr, Loop, Reg, SnippetId, Test};

use super::scope::Scope;
use super::{Lower, Then, Val};
use crate::ir::Op;
use crate::tree::{Literal, Node, Step};
use crate::types::{Ty, Type};

/// What goes between the elements of a `join`.
pub(super) enum Separator {
    None,
    Snippet(SnippetId),
    /// A string that is long, or known only at run time.
    Value(Val),
}

impl<'m> Lower<'m> {
    /// A loop over a list, or over any other value as a sequence of one.
    pub(super) fn repeat(
        &mut self,
        sequence: &Val,
        separator: SnippetId,
        body: impl FnOnce(&mut Self, Loop, Val),
    ) {
        let (element, filled) = match *self.types.get(sequence.ty) {
            Type::List { element: Ty::NEVER, .. } | Type::Nothing => return,
            Type::List { element, filled } => (element, filled),
            _ => (sequence.ty, sequence.ty != Ty::DATA),
        };
        self.scoped(|lower| {
            let state = Loop(lower.code.registers(Loop::REGISTERS).0);
            let src = lower.scoped(|lower| lower.load(sequence));
            let (start, empty) = (lower.code.label(), lower.code.label());
            let instr = Instr::Loop { state, src, empty };
            lower.code.push(if filled { Op::FilledLoop(instr) } else { Op::Instr(instr) });
            lower.code.place(start);
            body(lower, state, Val::at(state.element(), element));
            lower.code.add(Instr::Next { state, separator, body: start });
            lower.code.place(empty);
        });
    }

    /// Calls `then` on each top-level element of a value.
    pub(super) fn each_element(&mut self, val: &Val, separator: &Separator, then: Then<'_, 'm>) {
        let snippet = match *separator {
            Separator::None => SnippetId::EMPTY,
            Separator::Snippet(snippet) => snippet,
            Separator::Value(_) => {
                return self.separated(separator, then, |lower, then| {
                    lower.each_element(val, &Separator::None, then)
                });
            }
        };
        self.cases(val, &mut |lower, case| match *lower.types.get(case.ty) {
            Type::Nothing | Type::List { .. } | Type::Data => {
                lower.repeat(&case, snippet, |lower, _, element| then(lower, element))
            }
            _ => then(lower, case),
        });
    }

    /// Calls `then` on each value in `val` that is not a sequence, at any depth.
    pub(super) fn each_leaf(&mut self, val: &Val, then: Then<'_, 'm>) {
        self.cases(val, &mut |lower, case| match *lower.types.get(case.ty) {
            Type::Nothing | Type::List { .. } => {
                lower.repeat(&case, SnippetId::EMPTY, |lower, _, element| {
                    lower.each_leaf(&element, then)
                })
            }
            Type::Data => {
                let src = lower.load(&case);
                let leaves = lower.compute(Ty::DATA, |dst| Instr::Flatten { dst, src });
                lower.repeat(&leaves, SnippetId::EMPTY, |lower, _, leaf| then(lower, leaf));
            }
            _ => then(lower, case),
        });
    }

    /// Runs `produce`, emitting `separator` before each element but the first that it yields.
    fn separated(
        &mut self,
        separator: &Separator,
        then: Then<'_, 'm>,
        produce: impl FnOnce(&mut Self, Then<'_, 'm>),
    ) {
        if let Separator::None = separator {
            return produce(self, then);
        }
        self.scoped(|lower| {
            let started = lower.load(&Val::literal(Literal::Bool(false)));
            produce(lower, &mut |lower, element| {
                lower.separate(separator, started);
                then(lower, element);
            });
        });
    }

    fn separate(&mut self, separator: &Separator, started: Reg) {
        let mut snippet = SnippetId::EMPTY;
        match separator {
            Separator::None => {}
            Separator::Snippet(short) => snippet = *short,
            Separator::Value(text) => {
                let skip = self.code.label();
                self.jump_if(&Val::at(started, Ty::BOOL), Test::True, false, skip);
                self.emit_plain(text);
                self.code.place(skip);
            }
        }
        self.code.add(Instr::Separate { started: started.dst(), separator: snippet });
    }

    /// Calls `then` on each top-level element of an expression. A selector is never made into a list.
    pub(super) fn each(
        &mut self,
        node: &'m Node,
        scope: &Scope<'m>,
        separator: &Separator,
        then: Then<'_, 'm>,
    ) {
        self.scoped(|lower| {
            let (start, steps) = lower.follow(node, scope);
            lower.each_selected(&start, &steps, scope, separator, then);
        });
    }

    /// Calls `then` on what `steps` select from `start`; with no steps, on its top-level elements.
    pub(super) fn each_selected(
        &mut self,
        start: &Val,
        steps: &[Step<'m>],
        scope: &Scope<'m>,
        separator: &Separator,
        then: Then<'_, 'm>,
    ) {
        if steps.is_empty() {
            return self.each_element(start, separator, then);
        }
        self.separated(separator, then, |lower, then| lower.stream(start, steps, scope, then));
    }
}
