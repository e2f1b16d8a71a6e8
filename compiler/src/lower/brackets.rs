//! `x[…]`: an index, a key, or a filter.

use torok_vm::bytecode::{Instr, Test};
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::names::Visible;
use super::scope::{Role, Scope};
use super::{Lower, Val};
use crate::tree::{BracketRole, Form, Node, Step};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
    /// Whether `inside` is certain to be a condition on the elements.
    pub(super) fn is_filter(&self, inside: &Node, scope: &Scope<'m>) -> bool {
        match inside.bracket_role() {
            BracketRole::Filter => true,
            BracketRole::Index => false,
            BracketRole::Either(name) => self.visible(scope, name) == Visible::No && name != "root",
        }
    }

    /// `from[inside]`, where `inside` may be an index or a key.
    pub(super) fn bracket(&mut self, from: &'m Node, inside: &'m Node, scope: &Scope<'m>) -> Val {
        let sequence = self.value(from, scope);
        let may_filter = inside.bracket_role() != BracketRole::Index;
        let key = if may_filter {
            self.lenient_value(inside, scope)
        } else {
            self.operand(inside, scope)
        };
        let operands = [from.span(), inside.span()];
        self.map_cases(&key, &mut |lower, key| match *lower.types.get(key.ty) {
            Type::Text => lower.keyed(&sequence, &key, operands),
            Type::Int => lower.indexed(&sequence, &key, operands),
            Type::Data if may_filter => lower.by_type_of(&key, |lower, test| match test {
                Some(Test::Text) => lower.keyed(&sequence, &key, operands),
                Some(_) => lower.indexed(&sequence, &key, operands),
                None => lower.filtered(&sequence, inside, scope),
            }),
            _ if may_filter => lower.filtered(&sequence, inside, scope),
            Type::Nothing => Val::NOTHING,
            Type::Data | Type::List { .. } => {
                let src = lower.load(&key);
                let key = lower.compute(Ty::DATA, |dst| Instr::Single { dst, src });
                lower.by_type_of(&key, |lower, test| match test {
                    Some(Test::Text) => lower.keyed(&sequence, &key, operands),
                    _ => lower.indexed(&sequence, &key, operands),
                })
            }
            _ => lower.located(inside.span(), |lower| {
                lower.fault("an index is an int or a string".to_owned(), None)
            }),
        })
    }

    /// What `case` gives for a string, an int or, with `None`, anything else.
    fn by_type_of(
        &mut self,
        key: &Val,
        mut case: impl FnMut(&mut Self, Option<Test>) -> Val,
    ) -> Val {
        let (mut merge, end) = (self.begin_merge(), self.code.label());
        for test in [Some(Test::Text), Some(Test::Int), None] {
            let next = self.code.label();
            self.scoped(|lower| {
                if let Some(test) = test {
                    lower.jump_if(key, test, false, next);
                }
                let result = case(lower, test);
                lower.arm(&mut merge, &result);
            });
            self.code.jump(end);
            self.code.place(next);
        }
        self.code.place(end);
        self.end_merge(merge)
    }

    /// A filter by a path that also means something outside it, so that the elements need not have it.
    fn filtered(&mut self, sequence: &Val, path: &'m Node, scope: &Scope<'m>) -> Val {
        self.collect(false, |lower, add| {
            lower.each_leaf(sequence, &mut |lower, element| {
                let skip = lower.code.label();
                let holds =
                    lower.lenient_value(path, &scope.entering(element.clone(), Role::Filter));
                lower.located(path.span(), |lower| lower.branch_on(&holds, false, skip));
                add(lower, element);
                lower.code.place(skip);
            });
        })
    }

    fn load_index(&mut self, sequence: &Val, key: &Val, ty: Ty, operands: [Span; 2]) -> Val {
        let (src, key, result) = (self.load(sequence), self.load(key), self.code.register());
        self.code
            .add_with_operands(Instr::LoadIndex { dst: result.dst(), src, key }, operands.to_vec());
        Val::at(result, ty)
    }

    fn indexed(&mut self, sequence: &Val, index: &Val, operands: [Span; 2]) -> Val {
        self.map_cases(sequence, &mut |lower, sequence| {
            let element = if let Type::List { element, .. } = *lower.types.get(sequence.ty) {
                element
            } else {
                sequence.ty
            };
            let (ty, _) = lower.types.unify([element, Ty::NOTHING]);
            lower.load_index(&sequence, index, ty, operands)
        })
    }

    /// `.key`, for a key that is known only at run time.
    fn keyed(&mut self, sequence: &Val, key: &Val, operands: [Span; 2]) -> Val {
        self.map_cases(sequence, &mut |lower, case| match *lower.types.get(case.ty) {
            Type::Data => lower.load_index(&case, key, Ty::DATA, operands),
            Type::List { .. } => lower.collect(false, |lower, add| {
                lower.each_leaf(&case, &mut |lower, leaf| {
                    let found = lower.keyed(&leaf, key, operands);
                    lower.each_leaf(&found, add);
                });
            }),
            _ => {
                let names: Vec<String> =
                    lower.types.member_names(case.ty).into_iter().map(str::to_owned).collect();
                let (mut merge, end) = (lower.begin_merge(), lower.code.label());
                for name in names {
                    let to = lower.code.label();
                    lower.scoped(|lower| {
                        let (left, right) = (lower.load(key), lower.load(&Val::text(&name)));
                        lower.code.add(Instr::JumpIfCompare {
                            left,
                            function: Function::Equal,
                            right,
                            expect: false,
                            to,
                        });
                        let member = lower.member(case.clone(), &name);
                        lower.arm(&mut merge, &member);
                    });
                    lower.code.jump(end);
                    lower.code.place(to);
                }
                lower.arm(&mut merge, &Val::NOTHING);
                lower.code.place(end);
                lower.end_merge(merge)
            }
        })
    }

    /// The value of an expression. If it is a path, its first name need not be defined.
    pub(super) fn lenient_value(&mut self, node: &'m Node, scope: &Scope<'m>) -> Val {
        let (start, steps) = node.selector(|inside| self.is_filter(inside, scope));
        match start.map(Node::form) {
            Some(Form::Name(name)) if steps.iter().all(|step| matches!(step, Step::Field(..))) => {
                let start = self.seek(scope, name, scope.innermost()).unwrap_or(Val::NOTHING);
                self.select(start, &steps, scope)
            }
            _ => self.value(node, scope),
        }
    }
}
