//! Expressions as values.

use torok_vm::Dialect;
use torok_vm::bytecode::{Instr, Reg, Test};
use torok_vm::functions::{Function, Measure, Param};
use torok_vm::output_name::is_normal_name;
use torok_vm::units::Unit;

use super::loops::Separator;
use super::scope::Scope;
use super::{Lower, Val};
use crate::ir::Op;
use crate::tree::{Form, Literal, Node};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
    pub(super) fn value(&mut self, node: &'m Node, scope: &Scope<'m>) -> Val {
        if self.is_exhausted() {
            return Val::NEVER;
        }
        self.located(node.span(), |lower| lower.value_here(node, scope))
    }

    fn value_here(&mut self, node: &'m Node, scope: &Scope<'m>) -> Val {
        match node.form() {
            Form::Literal(literal) => {
                if let Literal::Text(text) = literal {
                    self.check_quoted_holes(text, node, scope);
                }
                Val::literal(literal.clone())
            }
            Form::Name(name) => self.name(scope, name, scope.innermost()),
            Form::Select(..) => {
                let (start, steps) = self.follow(node, scope);
                self.select(start, &steps, scope)
            }
            Form::If { arms, otherwise } => {
                let mut merge = self.begin_merge();
                self.conditional(arms, otherwise, scope, &mut |lower, result| {
                    let result = result.map_or(Val::NOTHING, |result| lower.value(result, scope));
                    lower.arm(&mut merge, &result);
                });
                self.end_merge(merge)
            }
            Form::For { variable, sequence, body } => self.collect(false, |lower, add| {
                lower.each(sequence, scope, &Separator::None, &mut |lower, element| {
                    let result = lower.value(body, &scope.binding(variable, element));
                    add(lower, result);
                });
            }),
            Form::List(items) => self.collect(!items.is_empty(), |lower, add| {
                for item in items {
                    lower.scoped(|lower| {
                        let item = lower.value(item, scope);
                        add(lower, item);
                    });
                }
            }),
            Form::Object(entries) => self.object(entries, scope),
            Form::Quantity { number, unit } => {
                let ty = self
                    .types
                    .intern(Type::Quantity(Measure::In(Unit::parse(unit).unwrap_or(Unit::ONE))));
                Val::literal(Literal::Float(number)).as_type(ty)
            }
            Form::Convert { value, unit } => {
                self.convert(value, Unit::parse(unit).unwrap_or(Unit::ONE), scope)
            }
            Form::Outer { loops, name } => {
                self.in_loop(scope, loops, |lower, level| Some(lower.name(scope, name, level)))
            }
            Form::Element { loops } => {
                self.in_loop(scope, loops, |_, level| Some(scope.levels[level].element.clone()))
            }
            Form::Pass { loops, fact } => {
                self.in_loop(scope, loops, |lower, level| lower.pass(scope, level, fact))
            }
            Form::Text(_)
            | Form::Loop { .. }
            | Form::File { .. }
            | Form::Call(Function::Join | Function::Vjoin, _) => {
                self.capture(|lower| lower.emit(node, scope, scope))
            }
            Form::Call(function @ (Function::File | Function::Script), [name]) => {
                let handle = self.open(name, function == Function::Script, scope);
                self.findings.opened_files.insert(node.span());
                Val::at(handle, self.types.intern(Type::File(node.span())))
            }
            Form::Call(Function::Default, [first, second]) => {
                let first = self.possibly_missing(first, scope);
                self.or_else(&first, Test::Filled, |lower| lower.value(second, scope))
            }
            Form::Call(function, args) if function.runs_with(args.len()) => {
                self.call(function, args, scope)
            }
            Form::Call(..) => {
                let result = self.code.register();
                self.either(
                    |lower, otherwise| lower.branch(node, scope, false, otherwise),
                    |lower, holds| {
                        lower.load_into(result.dst(), &Val::literal(Literal::Bool(holds)))
                    },
                );
                Val::at(result, Ty::BOOL)
            }
            Form::HostCall(..) | Form::Malformed => {
                self.fault(format!("`{}` cannot be compiled", node.function()), None)
            }
        }
    }

    /// The operand of `?`, `!?` or `??`. In a lone expression these may ask about an undefined name.
    pub(super) fn possibly_missing(&mut self, node: &'m Node, scope: &Scope<'m>) -> Val {
        if self.dialect == Dialect::Expression {
            self.lenient_value(node, scope)
        } else {
            self.value(node, scope)
        }
    }

    fn in_loop(
        &mut self,
        scope: &Scope<'m>,
        loops: usize,
        get: impl FnOnce(&mut Self, usize) -> Option<Val>,
    ) -> Val {
        scope.loops_out(loops).and_then(|level| get(self, level)).unwrap_or_else(|| {
            let written = self.sources.quote(self.code.span);
            self.fault(
                format!("`{written}` needs more enclosing `for` sections than there are here"),
                None,
            )
        })
    }

    /// Lowers an `if`. `then` lowers each result; it gets `None` for a missing `else`.
    pub(super) fn conditional(
        &mut self,
        arms: &'m [[Node; 2]],
        otherwise: Option<&'m Node>,
        scope: &Scope<'m>,
        then: &mut dyn FnMut(&mut Self, Option<&'m Node>),
    ) {
        let end = self.code.label();
        for [condition, result] in arms {
            let next = self.code.label();
            self.branch(condition, scope, false, next);
            self.scoped(|lower| then(lower, Some(result)));
            self.code.jump(end);
            self.code.place(next);
        }
        self.scoped(|lower| then(lower, otherwise));
        self.code.place(end);
    }

    fn object(&mut self, entries: &'m [[Node; 2]], scope: &Scope<'m>) -> Val {
        let object = self.code.register();
        self.code.add(Instr::ListStart { mark: object.dst() });
        for part in entries.as_flattened() {
            self.scoped(|lower| {
                let part = lower.operand(part, scope);
                let src = lower.load(&part);
                lower.code.add(Instr::Push { src });
            });
        }
        self.code.add(Instr::ObjectEnd { dst: object.dst(), mark: object });
        Val::at(object, Ty::DATA)
    }

    /// The text that `emit` produces, as a string.
    pub(super) fn capture(&mut self, emit: impl FnOnce(&mut Self)) -> Val {
        let text = self.code.register();
        let start = self.code.push(Op::Instr(Instr::CaptureStart { mark: text.dst() }));
        self.scoped(emit);
        if let Some(constant) = self.code.take_constant_text(start) {
            return Val::literal(Literal::Text(constant));
        }
        self.code.add(Instr::CaptureEnd { dst: text.dst(), mark: text });
        Val::at(text, Ty::TEXT)
    }

    /// An expression's text, as a string.
    pub(super) fn string(&mut self, node: &'m Node, scope: &Scope<'m>) -> Val {
        let val = self.value(node, scope);
        if matches!(val.ty, Ty::TEXT | Ty::NEVER) {
            val
        } else {
            self.located(node.span(), |lower| lower.capture(|lower| lower.render(&val, scope)))
        }
    }

    /// Creates the output that `name` names, and gives its handle.
    pub(super) fn open(&mut self, name: &'m Node, executable: bool, scope: &Scope<'m>) -> Reg {
        let handle = self.code.register();
        self.scoped(|lower| {
            let text = lower.string(name, scope);
            let instr = match text.constant() {
                Some(Literal::Text(name)) if is_normal_name(name.as_bytes()) => Instr::OpenKnown {
                    dst: handle.dst(),
                    name: lower.code.pools.text_constant(name.as_bytes()),
                    executable,
                },
                _ => Instr::Open { dst: handle.dst(), name: lower.load(&text), executable },
            };
            lower.code.add(instr);
        });
        handle
    }

    /// The result of a lone expression, as plain data.
    pub(super) fn result(
        &mut self,
        variables: &'m [(String, Node)],
        value: &'m Node,
        scope: &mut Scope<'m>,
    ) -> Reg {
        for (name, node) in variables {
            let val = self.value(node, scope);
            scope.bind(name, val);
        }
        let val = self.value(value, scope);
        let plain = self.located(value.span(), |lower| lower.plain(&val, Param::Data, scope));
        self.load(&plain)
    }
}
