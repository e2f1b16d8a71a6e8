//! Splitting on a value's type, joining the branches again, and building lists.

use torok_vm::bytecode::{Instr, Reg, TableId, Test};

use super::{Lower, Place, Then, Val};
use crate::ir::{Label, Op};
use crate::tree::descend;
use crate::types::{Ty, Type};

/// One value that several branches produce, or the elements of one list.
///
/// Whether values need a label is known only when all have been seen, so each leaves a place
/// where the labelling can be filled in.
pub(super) struct Merge {
    register: Reg,
    arms: Vec<(usize, Ty, Reg)>,
}

impl<'m> Lower<'m> {
    pub(super) fn begin_merge(&mut self) -> Merge {
        Merge { register: self.code.register(), arms: Vec::new() }
    }

    /// Makes `val` the merged value on the current branch.
    pub(super) fn arm(&mut self, merge: &mut Merge, val: &Val) {
        if val.ty != Ty::NEVER {
            self.load_into(merge.register.dst(), val);
            merge.arms.push((self.code.push(Op::Nop), val.ty, merge.register));
        }
    }

    /// The merged type. `labelled` makes the instruction that gives a value its kind.
    fn unify_arms(&mut self, merge: &Merge, labelled: impl Fn(Reg, u16) -> Instr) -> Ty {
        let (ty, cases) = self.types.unify(merge.arms.iter().map(|&(_, ty, _)| ty));
        for &(position, arm, register) in &merge.arms {
            if let Some(kind) = cases.iter().flatten().position(|&case| case == arm) {
                self.types.is_overfull |= kind > usize::from(u16::MAX);
                self.code.replace(position, labelled(register, kind as u16));
            }
        }
        ty
    }

    pub(super) fn end_merge(&mut self, merge: Merge) -> Val {
        Val::at(
            merge.register,
            self.unify_arms(&merge, |src, kind| Instr::Label { dst: src.dst(), src, kind }),
        )
    }

    /// The list of the values that `fill` passes to the function that it is given.
    pub(super) fn collect(
        &mut self,
        filled: bool,
        fill: impl FnOnce(&mut Self, Then<'_, 'm>),
    ) -> Val {
        let mut merge = self.begin_merge();
        let list = merge.register;
        self.code.add(Instr::ListStart { mark: list.dst() });
        self.scoped(|lower| {
            fill(lower, &mut |lower, element| {
                if element.ty != Ty::NEVER {
                    let src = lower.scoped(|lower| lower.load(&element));
                    merge.arms.push((
                        lower.code.push(Op::Instr(Instr::Push { src })),
                        element.ty,
                        src,
                    ));
                }
            });
        });
        self.code.add(Instr::ListEnd { dst: list.dst(), mark: list });
        let element = self.unify_arms(&merge, |src, kind| Instr::PushLabelled { src, kind });
        Val::at(list, self.types.list(element, filled))
    }

    /// Lowers `yes`, then `no`, which `test` jumps to.
    pub(super) fn either(
        &mut self,
        test: impl FnOnce(&mut Self, Label),
        mut branch: impl FnMut(&mut Self, bool),
    ) {
        let (otherwise, end) = (self.code.label(), self.code.label());
        self.scoped(|lower| test(lower, otherwise));
        self.scoped(|lower| branch(lower, true));
        self.code.jump(end);
        self.code.place(otherwise);
        self.scoped(|lower| branch(lower, false));
        self.code.place(end);
    }

    /// Jumps to `to` if the answer to `test` on `val` is `expect`.
    pub(super) fn jump_if(&mut self, val: &Val, test: Test, expect: bool, to: Label) {
        match val.place {
            // For an optional field, having a value is the same as being present.
            Place::Field { node, record, field }
                if test == Test::Filled
                    || (test == Test::Present
                        && matches!(*self.types.get(val.ty), Type::Maybe(_))) =>
            {
                let (slot, note) = self.slot(record, field);
                self.code.add_noted(Instr::JumpIfSlot { node, slot, expect, to }, note);
            }
            _ => {
                let src = self.scoped(|lower| lower.load(val));
                self.code.add(Instr::JumpIf { src, test, expect, to });
            }
        }
    }

    /// Adds a dispatch table with one case for each of `names`, which `case` lowers.
    pub(super) fn switch(
        &mut self,
        instr: Instr,
        names: Vec<String>,
        mut case: impl FnMut(&mut Self, usize),
    ) {
        let labels: Vec<Label> = names.iter().map(|_| self.code.label()).collect();
        let end = self.code.label();
        self.code.push(Op::Switch(instr, labels.clone(), names));
        for (index, label) in labels.into_iter().enumerate() {
            self.code.place(label);
            self.scoped(|lower| case(lower, index));
            self.code.jump(end);
        }
        self.code.place(end);
    }

    /// Calls `then` on each variant of a union's value, behind a dispatch on its tag.
    pub(super) fn each_variant(&mut self, val: &Val, then: Then<'_, 'm>) {
        let Type::Union { union, ref variants } = *self.types.get(val.ty) else { return };
        let src = self.load(val);
        if let [only] = variants[..] {
            return then(self, Val::at(src, only));
        }
        let names = self.types.schema.union(union).variant_names().map(str::to_owned).collect();
        self.switch(Instr::SwitchTag { src, table: TableId::default() }, names, |lower, tag| {
            then(lower, Val::at(src, variants[tag]))
        });
    }

    /// Calls `then` once for each type that `val` may turn out to have, none of them optional or mixed.
    pub(super) fn cases(&mut self, val: &Val, then: Then<'_, 'm>) {
        if self.is_exhausted() {
            return;
        }
        descend(|| match &*self.types.get(val.ty) {
            Type::Never => {}
            Type::Maybe(inner) => {
                self.either(
                    |lower, absent| lower.jump_if(val, Test::Present, false, absent),
                    |lower, present| {
                        if present {
                            lower.cases(&val.as_type(*inner), then)
                        } else {
                            then(lower, Val::NOTHING)
                        }
                    },
                );
            }
            Type::Mixed(kinds) => self.scoped(|lower| {
                let (src, inner) = (lower.load(val), lower.code.register());
                let names = kinds.iter().map(|&kind| lower.types.name(kind)).collect();
                let instr = Instr::SwitchKind { dst: inner.dst(), src, table: TableId::default() };
                lower.switch(instr, names, |lower, kind| {
                    lower.cases(&Val::at(inner, kinds[kind]), then)
                });
            }),
            _ => self.scoped(|lower| then(lower, val.clone())),
        });
    }

    /// The value that `map` gives, in whichever of its cases `val` is.
    pub(super) fn map_cases(
        &mut self,
        val: &Val,
        map: &mut dyn FnMut(&mut Self, Val) -> Val,
    ) -> Val {
        match *self.types.get(val.ty) {
            Type::Never => Val::NEVER,
            Type::Maybe(_) | Type::Mixed(_) => {
                let mut merge = self.begin_merge();
                self.cases(val, &mut |lower, case| {
                    let result = map(lower, case);
                    lower.arm(&mut merge, &result);
                });
                self.end_merge(merge)
            }
            _ => map(self, val.clone()),
        }
    }

    /// `first` if it passes `test`, and else what `second` gives.
    pub(super) fn or_else(
        &mut self,
        first: &Val,
        test: Test,
        second: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        let mut merge = self.begin_merge();
        let end = self.code.label();
        self.cases(first, &mut |lower, case| {
            let next = lower.code.label();
            match *lower.types.get(case.ty) {
                Type::Nothing => return,
                Type::Data | Type::List { filled: false, .. } => {
                    lower.jump_if(&case, test, false, next)
                }
                _ => {}
            }
            lower.arm(&mut merge, &case);
            lower.code.jump(end);
            lower.code.place(next);
        });
        self.scoped(|lower| {
            let fallback = second(lower);
            lower.arm(&mut merge, &fallback);
        });
        self.code.place(end);
        self.end_merge(merge)
    }
}
