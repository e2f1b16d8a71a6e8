//! Going through the elements of sequences, and a template's `for` sections.

use torok_vm::bytecode::{Instr, Loop, Pass, Reg, SnippetId, Test};
use torok_vm::schema::Payload;

use super::scope::{Role, Scope};
use super::{Lower, Place, Then, Val};
use crate::ir::Op;
use crate::tree::{Form, Literal, Node};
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
    fn repeat(&mut self, sequence: &Val, separator: SnippetId, body: impl FnOnce(&mut Self, Loop, Val)) {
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
                return self.separated(separator, then, |lower, then| lower.each_element(val, &Separator::None, then));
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
                lower.repeat(&case, SnippetId::EMPTY, |lower, _, element| lower.each_leaf(&element, then))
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
    fn separated(&mut self, separator: &Separator, then: Then<'_, 'm>, produce: impl FnOnce(&mut Self, Then<'_, 'm>)) {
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
    pub(super) fn each(&mut self, node: &'m Node, scope: &Scope<'m>, separator: &Separator, then: Then<'_, 'm>) {
        self.scoped(|lower| {
            let (start, steps) = lower.follow(node, scope);
            lower.each_selected(&start, &steps, scope, separator, then);
        });
    }

    /// Calls `then` on what `steps` select from `start`; with no steps, on its top-level elements.
    pub(super) fn each_selected(
        &mut self,
        start: &Val,
        steps: &[crate::tree::Step<'m>],
        scope: &Scope<'m>,
        separator: &Separator,
        then: Then<'_, 'm>,
    ) {
        if steps.is_empty() {
            return self.each_element(start, separator, then);
        }
        self.separated(separator, then, |lower, then| lower.stream(start, steps, scope, then));
    }

    /// What a variant carries, as a value of its own; a bare one is its tag. Anything else is itself.
    pub(super) fn unwrap_variant(&mut self, val: Val) -> Val {
        let Type::Variant { union, tag, payload, .. } = *self.types.get(val.ty) else { return val };
        let variant = &self.types.schema.union(union).variants[tag];
        match (variant.payload, variant.record) {
            (Payload::Bare, _) => Val::text(&variant.name),
            (Payload::Block, _) => val.as_type(payload),
            (Payload::Value, record) => {
                Val { ty: payload, place: Place::Field { node: self.load(&val), record, field: 0 } }
            }
        }
    }

    /// A template's `for` section.
    pub(super) fn section_loop(&mut self, node: &'m Node, scope: &Scope<'m>) {
        let Form::Loop { sequence, body, key } = node.form() else { return };
        let sequence = self.value(sequence, scope);
        self.cases(&sequence, &mut |lower, case| {
            let case = lower.unwrap_variant(case);
            let (values, keys) = lower.entries(case);
            lower.repeat(&values, SnippetId::EMPTY, |lower, state, element| {
                let inner = scope.entering(element, Role::Loop { state, keys, key_name: key });
                lower.rendering(state.element(), |lower| lower.emit(body, &inner, &inner));
            });
        });
    }

    /// The values that a `for` section visits, and their keys if they have any.
    fn entries(&mut self, val: Val) -> (Val, Val) {
        match *self.types.get(val.ty) {
            Type::Data => {
                let (src, keys) = (self.load(&val), self.code.register());
                (
                    self.compute(Ty::DATA, |values| Instr::Entries { values, keys: keys.dst(), src }),
                    Val::at(keys, Ty::DATA),
                )
            }
            Type::Block { record, ref fields, .. } => {
                let node = self.load(&val);
                let mut column = |of_keys: bool| {
                    self.collect(false, |lower, add| {
                        for (field, &ty) in fields.iter().enumerate() {
                            let key = Val::text(&lower.types.schema.record(record).fields[field].name);
                            lower.cases(
                                &Val { ty, place: Place::Field { node, record, field } },
                                &mut |lower, held| {
                                    if held.ty != Ty::NOTHING {
                                        add(lower, if of_keys { key.clone() } else { held });
                                    }
                                },
                            );
                        }
                    })
                };
                (column(false), column(true))
            }
            _ => (val, Val::NOTHING),
        }
    }

    /// `loop.key`, `loop.first` or `loop.last` of the loop at `level`.
    pub(super) fn pass(&mut self, scope: &Scope<'m>, level: usize, fact: Pass) -> Option<Val> {
        let Role::Loop { state, keys, .. } = &scope.levels[level].role else { return None };
        let known = self.compute(if fact == Pass::Index { Ty::INT } else { Ty::BOOL }, |dst| Instr::LoadPass {
            dst,
            state: state.element(),
            fact,
        });
        if fact != Pass::Index || keys.ty == Ty::NOTHING {
            return Some(known);
        }
        let (src, key) = (self.load(keys), self.load(&known));
        let is_dynamic = keys.ty == Ty::DATA;
        let entry =
            self.compute(if is_dynamic { Ty::DATA } else { Ty::TEXT }, |dst| Instr::LoadIndex { dst, src, key });
        Some(if is_dynamic { self.or_else(&entry, Test::Present, |_| known) } else { entry })
    }
}
