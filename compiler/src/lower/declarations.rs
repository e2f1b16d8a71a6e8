//! Declarations, from top to bottom.

use torok_vm::bytecode::{Instr, Reg};

use super::names::Visible;
use super::scope::{Role, Scope};
use super::{Lower, Val};
use crate::tree::{Declaration, Form, Node, Step};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
    pub(super) fn declarations(&mut self, declarations: &'m [Declaration], scope: &mut Scope<'m>) {
        for declaration in declarations {
            match declaration {
                Declaration::Bind { name, span, value } => {
                    self.located(*span, |lower| lower.bind(name, value, scope))
                }
                Declaration::Write { file, value } => self.located(file.span(), |lower| {
                    lower.scoped(|lower| lower.write(file, value, scope))
                }),
                Declaration::Render { selector, body } => {
                    self.located(selector.span(), |lower| lower.declare_rule(selector, body, scope))
                }
                Declaration::In { selector, body } => self.located(selector.span(), |lower| {
                    lower.scoped(|lower| lower.enter(selector, body, scope))
                }),
                Declaration::Require { condition, message } => {
                    self.located(condition.span(), |lower| {
                        lower.scoped(|lower| lower.require(condition, message, scope))
                    });
                }
                Declaration::Template { name, body, executable, optional } => {
                    self.output(name, *executable, scope, |lower, file| {
                        if !*optional && declarations.len() > 1 {
                            lower.code.add(Instr::Claim { file });
                        }
                        lower.emit(body, scope, scope);
                        if *optional {
                            lower.code.add(Instr::DropIfBlank { file });
                        }
                    })
                }
                Declaration::Copy { name, source, executable } => {
                    self.output(name, *executable, scope, |lower, file| {
                        lower.code.add(Instr::Claim { file });
                        lower.code.add(Instr::Copy { file, source: *source });
                    });
                }
            }
        }
    }

    /// One file of a project.
    fn output(
        &mut self,
        name: &'m Node,
        executable: bool,
        scope: &Scope<'m>,
        body: impl FnOnce(&mut Self, Reg),
    ) {
        self.located(name.span(), |lower| {
            lower.scoped(|lower| {
                let file = lower.open(name, executable, scope);
                lower.writing_to(file, |lower| body(lower, file));
            });
        });
    }

    fn bind(&mut self, name: &'m str, value: &'m Node, scope: &mut Scope<'m>) {
        if self.visible(scope, name) == Visible::Yes {
            let what = if scope.variable(name).is_some() { "a variable" } else { "a field here" };
            self.fault(
                format!("`{name}` is already {what}"),
                Some("a name cannot be bound again; choose another".to_owned()),
            );
        }
        let val = self.keeping(|lower| lower.value(value, scope));
        scope.bind(name, val);
    }

    fn write(&mut self, file: &'m Node, value: &'m Node, scope: &Scope<'m>) {
        let target = self.value(file, scope);
        self.cases(&target, &mut |lower, case| match *lower.types.get(case.ty) {
            Type::File(opened) => {
                lower.findings.written_files.insert(opened);
                let file = lower.load(&case);
                lower.code.add(Instr::Select { file, on_new_line: true });
            }
            _ => {
                let message =
                    format!("{} is not a file, so `<<` cannot write to it", lower.quoted_source());
                lower.fault(message, Some("open one with `out = file(\"name\")`".to_owned()));
            }
        });
        self.emit(value, scope, scope);
    }

    fn enter(&mut self, selector: &'m Node, body: &'m [Declaration], scope: &Scope<'m>) {
        let (start, steps) = self.follow(selector, scope);
        self.stream(&start, &steps, scope, &mut |lower, element| {
            if !matches!(
                *lower.types.get(element.ty),
                Type::Block { .. } | Type::Variant { .. } | Type::Union { .. }
            ) {
                let message = format!(
                    "`in` enters blocks and variants, but {} has the type `{}`",
                    lower.quoted_source(),
                    lower.types.name(element.ty)
                );
                return drop(
                    lower.fault(message, Some("`for x in …` goes through any values".to_owned())),
                );
            }
            let register = lower.load(&element);
            let mut inner = scope.entering(Val::at(register, element.ty), Role::Record);
            lower.rendering(register, |lower| lower.declarations(body, &mut inner));
        });
    }

    fn require(&mut self, condition: &'m Node, message: &str, scope: &Scope<'m>) {
        let holds = self.code.label();
        self.branch(condition, scope, true, holds);
        let subject = self.subject(condition, scope);
        let register = self.load(&subject);
        self.rendering(register, |lower| lower.fail(message.to_owned(), None, true));
        self.code.place(holds);
    }

    /// The record that a failed condition is about: the deepest single block on its first path.
    fn subject(&mut self, condition: &'m Node, scope: &Scope<'m>) -> Val {
        let mut path = condition;
        while let Form::Call(_, [first, ..]) = path.form() {
            path = first;
        }
        let (start, steps) = path.selector(|_| true);
        let mut subject = scope.context().clone();
        let Some(Form::Name(first)) = start.map(Node::form) else { return subject };
        let fields = steps
            .iter()
            .map_while(|step| if let Step::Field(name, _) = step { Some(*name) } else { None });
        for name in [first].into_iter().chain(fields) {
            match self.member(subject.clone(), name) {
                inner
                    if inner.ty != Ty::NEVER
                        && matches!(
                            *self.types.get(inner.ty),
                            Type::Block { .. } | Type::Union { .. }
                        ) =>
                {
                    subject = inner
                }
                _ => break,
            }
        }
        subject
    }
}
