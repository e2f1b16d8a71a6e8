//! A template's `for` sections, which also know their keys and their passes.

use torok_vm::bytecode::{Instr, Pass, SnippetId, Test};

use super::scope::{Role, Scope};
use super::{Lower, Place, Val};
use crate::tree::{Form, Node};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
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
                    self.compute(Ty::DATA, |values| Instr::Entries {
                        values,
                        keys: keys.dst(),
                        src,
                    }),
                    Val::at(keys, Ty::DATA),
                )
            }
            Type::Block { record, ref fields, .. } => {
                let node = self.load(&val);
                let mut column = |of_keys: bool| {
                    self.collect(false, |lower, add| {
                        for (field, &ty) in fields.iter().enumerate() {
                            let key =
                                Val::text(&lower.types.schema.record(record).fields[field].name);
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
        let known = self.compute(if fact == Pass::Index { Ty::INT } else { Ty::BOOL }, |dst| {
            Instr::LoadPass { dst, state: state.element(), fact }
        });
        if fact != Pass::Index || keys.ty == Ty::NOTHING {
            return Some(known);
        }
        let (src, key) = (self.load(keys), self.load(&known));
        let is_dynamic = keys.ty == Ty::DATA;
        let entry = self.compute(if is_dynamic { Ty::DATA } else { Ty::TEXT }, |dst| {
            Instr::LoadIndex { dst, src, key }
        });
        Some(if is_dynamic { self.or_else(&entry, Test::Present, |_| known) } else { entry })
    }
}
