//! Expressions as text, streamed to the output.
//!
//! An expression is evaluated in one scope and rendered in another. They differ inside a `for`
//! whose body is not a bar string: its results are rendered after the loop, where its variable is gone.

use torok_vm::Dialect;
use torok_vm::bytecode::{Instr, Reg, Slot, SnippetId};
use torok_vm::functions::Function;
use torok_vm::machine::FILE_NAME;
use torok_vm::number::float_to_string;
use torok_vm::print::unprintable;

use super::loops::Separator;
use super::scope::Scope;
use super::{Lower, Place, Val};
use crate::tree::{Form, Literal, Node};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
    /// Emits `node`, evaluated in `scope`, under the rules and variables of `outer`.
    pub(super) fn emit(&mut self, node: &'m Node, scope: &Scope<'m>, outer: &Scope<'m>) {
        if !self.is_exhausted() {
            self.located(node.span(), |lower| {
                lower.scoped(|lower| lower.emit_here(node, scope, outer))
            });
        }
    }

    fn emit_here(&mut self, node: &'m Node, scope: &Scope<'m>, outer: &Scope<'m>) {
        // A template refuses to print a sequence, so it has to see the sequence whole.
        let prints_sequences = self.dialect != Dialect::Template;
        match node.form() {
            Form::Literal(Literal::Text(text)) => {
                self.check_quoted_holes(text, node, scope);
                self.code.text(text.as_bytes());
            }
            Form::Text(parts) => parts.iter().for_each(|part| self.emit(part, scope, scope)),
            Form::If { arms, otherwise } => {
                self.conditional(arms, otherwise, scope, &mut |lower, result| match result {
                    Some(result) => lower.emit(result, scope, outer),
                    None => lower.render(&Val::NOTHING, outer),
                })
            }
            Form::Call(Function::Join, [separator, items]) => {
                let separator = self.string(separator, scope);
                self.join(separator, items, scope);
            }
            Form::Call(Function::Vjoin, [items]) => self.join(Val::text("\n"), items, scope),
            Form::Loop { .. } => self.section_loop(node, scope),
            Form::File { name, body } => {
                let file = self.open(name, false, scope);
                self.writing_to(file, |lower| lower.emit(body, scope, scope));
            }
            Form::List(items) if prints_sequences => {
                items.iter().for_each(|item| self.emit(item, scope, outer))
            }
            Form::For { variable, sequence, body } if prints_sequences => {
                self.each(sequence, scope, &Separator::None, &mut |lower, element| {
                    lower.emit(body, &scope.binding(variable, element), outer)
                });
            }
            Form::Select(..) if prints_sequences => match self.follow(node, scope) {
                (val, steps) if steps.is_empty() => self.render(&val, outer),
                (start, steps) => {
                    self.stream(&start, &steps, scope, &mut |lower, val| lower.render(&val, outer))
                }
            },
            Form::Select(..) => {
                let missing = self.code.label();
                let val = self.present_value(node, scope, missing);
                self.fail_out_of_line(missing, unprintable("missing"));
                self.render(&val, outer);
            }
            _ => {
                let val = self.value(node, scope);
                self.render(&val, outer);
            }
        }
    }

    /// Sends the text of `body` to `file`, then goes back to the file before.
    pub(super) fn writing_to(&mut self, file: Reg, body: impl FnOnce(&mut Self)) {
        let before = self.current_file.replace(file);
        self.code.add(Instr::Select { file, on_new_line: false });
        body(self);
        self.current_file = before;
        if let Some(file) = before {
            self.code.add(Instr::Select { file, on_new_line: false });
        }
    }

    fn join(&mut self, text: Val, items: &'m Node, scope: &Scope<'m>) {
        let short = if let Some(Literal::Text(text)) = text.constant() {
            self.code.pools.snippet(text.as_bytes())
        } else {
            None
        };
        let separator = short.map_or_else(|| Separator::Value(text.clone()), Separator::Snippet);
        match items.form() {
            Form::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    if index > 0 {
                        self.emit_plain(&text);
                    }
                    self.emit(item, scope, scope);
                }
            }
            Form::For { variable, sequence, body } => {
                self.each(sequence, scope, &separator, &mut |lower, element| {
                    lower.emit(body, &scope.binding(variable, element), scope)
                });
            }
            _ => self.located(items.span(), |lower| {
                let (start, steps) = lower.follow(items, scope);
                match short {
                    Some(separator) if steps.is_empty() && !lower.types.holds(start.ty).opaque => {
                        lower.emit_joined(&start, separator);
                    }
                    _ => lower.each_selected(
                        &start,
                        &steps,
                        scope,
                        &separator,
                        &mut |lower, element| lower.render(&element, scope),
                    ),
                }
            }),
        }
    }

    fn emit_joined(&mut self, sequence: &Val, separator: SnippetId) {
        let (before, after) = (SnippetId::EMPTY, SnippetId::EMPTY);
        if let Place::Field { node, record, field } = sequence.place {
            let (slot, note) = self.slot(record, field);
            return self
                .code
                .add_noted(Instr::EmitJoinedSlot { before, node, slot, separator, after }, note);
        }
        let src = self.load(sequence);
        self.code.add(Instr::EmitJoined { before, src, separator, after });
    }

    /// Emits a value that has no rules to apply.
    pub(super) fn emit_plain(&mut self, val: &Val) {
        let (before, after) = (SnippetId::EMPTY, SnippetId::EMPTY);
        match (&val.place, val.constant()) {
            (Place::Nowhere, _) => {}
            (_, Some(Literal::Text(text) | Literal::Symbol(text))) => {
                self.code.text(text.as_bytes())
            }
            (_, Some(Literal::Bool(truth))) => self.code.text(truth.to_string().as_bytes()),
            (_, Some(Literal::Int(n))) => self.code.text(n.to_string().as_bytes()),
            (_, Some(&Literal::Float(x))) => {
                self.code.text(float_to_string(x, self.dialect.float_style()).as_bytes())
            }
            (&Place::Field { node, record, field }, _) => {
                let (slot, note) = self.slot(record, field);
                self.code.add_noted(Instr::EmitSlot { before, node, slot, after }, note);
            }
            _ => {
                let src = self.scoped(|lower| lower.load(val));
                self.code.add(Instr::Emit { before, src, after });
            }
        }
    }

    /// Emits a value, by the rules that its type carries.
    pub(super) fn render(&mut self, val: &Val, scope: &Scope<'m>) {
        let is_template = self.dialect == Dialect::Template;
        match *self.types.get(val.ty) {
            Type::Never => {}
            Type::Nothing if is_template => self.refuse_to_print("missing"),
            Type::List { .. } if is_template => self.refuse_to_print("a list"),
            _ if !self.types.holds(val.ty).opaque => self.emit_plain(val),
            Type::Maybe(_) if is_template => {
                // An absent field is the data's doing, so it is left to fail when it is met.
                self.cases(val, &mut |lower, case| match case.ty {
                    Ty::NOTHING => lower.emit_plain(&val.as_type(Ty::DATA)),
                    _ => lower.render(&case, scope),
                });
            }
            Type::Maybe(_) | Type::Mixed(_) => {
                self.cases(val, &mut |lower, case| lower.render(&case, scope))
            }
            Type::List { .. } => self.each_element(val, &Separator::None, &mut |lower, element| {
                lower.render(&element, scope)
            }),
            Type::File(_) => {
                let node = self.load(val);
                self.code.add_noted(
                    Instr::EmitSlot {
                        before: SnippetId::EMPTY,
                        node,
                        slot: Slot(FILE_NAME),
                        after: SnippetId::EMPTY,
                    },
                    "the file's name".to_owned(),
                );
            }
            Type::Union { .. } if self.dialect == Dialect::Transformer => {
                self.each_variant(val, &mut |lower, variant| lower.apply_rules(&variant, scope))
            }
            _ if self.dialect == Dialect::Transformer => self.apply_rules(val, scope),
            // Without rules, a value prints as its JSON form would: a bare variant is its tag.
            Type::Union { .. } => {
                self.each_variant(val, &mut |lower, variant| match *lower.types.get(variant.ty) {
                    Type::Variant { payload: Ty::NOTHING, .. } => lower.render(&variant, scope),
                    _ => lower.refuse_to_print("an object"),
                })
            }
            Type::Variant { .. } => {
                let payload = self.unwrap_variant(val.clone());
                self.render(&payload, scope);
            }
            _ => self.refuse_to_print("an object"),
        }
    }

    fn refuse_to_print(&mut self, what: &str) {
        self.fault_from(unprintable(what), &[]);
    }
}
