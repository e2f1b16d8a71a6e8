//! Values and expressions as text.

use std::borrow::Cow;
use std::fmt::Write;

use torok_compiler::tree::{Form, Literal, Node, descend};
use torok_vm::Dialect;
use torok_vm::bytecode::Failure;
use torok_vm::functions::Function;
use torok_vm::heap::View;
use torok_vm::machine::endless_rule;
use torok_vm::number::{NUMBER_BYTES, write_float};
use torok_vm::print::{Printer, too_much_text, unprintable};
use torok_vm::printf::FloatFormat;
use torok_vm::trap::Trap;

use super::scope::{Role, Scope};
use super::select::type_name;
use super::value::Rule;
use super::{Interpreter, Outcome, Value};

/// Where text goes.
pub(super) enum Sink<'s> {
    Text(&'s mut String),
    /// The file that a template is writing.
    CurrentFile,
}

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn append_to_file(&mut self, file: usize, bytes: &[u8]) -> Result<(), Trap> {
        self.produced += bytes.len();
        if self.produced > self.job.permissions.max_output {
            return Err(too_much_text(self.job.permissions.max_output));
        }
        self.files[file].bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn put(&mut self, text: &str, sink: &mut Sink<'_>) -> Result<(), Trap> {
        match sink {
            Sink::CurrentFile => self.append_to_file(self.current_file, text.as_bytes()),
            Sink::Text(so_far) if so_far.len() + text.len() > self.job.permissions.max_output => {
                Err(too_much_text(self.job.permissions.max_output))
            }
            Sink::Text(so_far) => so_far.write_str(text).map_err(|_| Trap::damaged()),
        }
    }

    /// Evaluates an expression and renders it. Bar strings, `join` and a template's sections render
    /// part by part.
    pub(super) fn write(
        &mut self,
        node: &'p Node,
        scope: &Scope<'p>,
        sink: &mut Sink<'_>,
    ) -> Outcome<()> {
        descend(|| match node.form() {
            Form::Literal(Literal::Text(text)) => {
                self.put(text, sink).map_err(|trap| self.trap(trap, node, &[], scope))
            }
            Form::Text(parts) => {
                let mut scope = Cow::Borrowed(scope);
                parts.iter().try_for_each(|part| match part.form() {
                    Form::Declare(tag) => {
                        self.declaration(&self.job.module.tags[tag], scope.to_mut())
                    }
                    _ => self.write(part, &scope, sink),
                })
            }
            Form::If { arms, otherwise: otherwise @ Some(_) } => self
                .choose(arms, otherwise, scope)?
                .map_or(Ok(()), |result| self.write(result, scope, sink)),
            Form::Call(Function::Join, [separator, items]) => {
                let separator = self.string(separator, scope)?;
                self.join(&separator, items, scope, sink)
            }
            Form::Call(Function::Vjoin, [items]) => self.join("\n", items, scope, sink),
            Form::Loop { .. } => self.section_loop(node, scope, sink),
            Form::File { name, body } => {
                let file = self.open_numbered(name, false, node, scope)?.0;
                let before = std::mem::replace(&mut self.current_file, file);
                self.write(body, scope, &mut Sink::CurrentFile)?;
                self.current_file = before;
                Ok(())
            }
            _ => {
                let value = self.evaluate(node, scope)?;
                self.render(&value, node, scope, sink)
            }
        })
    }

    /// The text of an expression.
    pub(super) fn string(&mut self, node: &'p Node, scope: &Scope<'p>) -> Outcome<String> {
        let mut text = String::new();
        self.write(node, scope, &mut Sink::Text(&mut text))?;
        Ok(text)
    }

    fn join(
        &mut self,
        separator: &str,
        items: &'p Node,
        scope: &Scope<'p>,
        sink: &mut Sink<'_>,
    ) -> Outcome<()> {
        for (index, element) in self.evaluate(items, scope)?.elements().iter().enumerate() {
            if index > 0 {
                self.put(separator, sink).map_err(|trap| self.trap(trap, items, &[], scope))?;
            }
            self.render(element, items, scope, sink)?;
        }
        Ok(())
    }

    fn section_loop(
        &mut self,
        node: &'p Node,
        scope: &Scope<'p>,
        sink: &mut Sink<'_>,
    ) -> Outcome<()> {
        let Form::Loop { sequence, body, key: key_name, element: element_name } = node.form()
        else {
            return Ok(());
        };
        let sequence = self.evaluate(sequence, scope)?.unwrap_variant();
        if self.job.module.schema.is_none()
            && node.args()[0].is_path()
            && let Some((key, watch)) = node.key_taken_for_element()
        {
            self.watch(watch, key, [&sequence, &Value::Nothing]);
        }
        let passes: Vec<(Value<'p>, &Value<'p>)> = match sequence.entries() {
            Some(entries) => {
                entries.into_iter().map(|(key, element)| (Value::text(key), element)).collect()
            }
            None => (0..).map(Value::Int).zip(sequence.elements()).collect(),
        };
        let length = passes.len();
        for (index, (key, element)) in passes.into_iter().enumerate() {
            let sequence = sequence.clone();
            let role = Role::Loop { sequence, key, key_name, element_name, index, length };
            self.write(body, &scope.entering(element.clone(), role), sink)?;
        }
        Ok(())
    }

    /// Renders a value, which came from `node`, under the variables of `scope`.
    pub(super) fn render(
        &mut self,
        value: &Value<'p>,
        node: &'p Node,
        scope: &Scope<'p>,
        sink: &mut Sink<'_>,
    ) -> Outcome<()> {
        let is_template = self.dialect == Dialect::Template;
        let has_rules = self.dialect == Dialect::Transformer;
        if let Some(format) = self.floats
            && let Some(x) = self.float_in(value)
        {
            let mut bytes = Vec::new();
            let printed = format.print(
                x,
                &mut Printer { bytes: &mut bytes, limit: self.job.permissions.max_output },
            );
            let written = printed.and_then(|()| self.put(&String::from_utf8_lossy(&bytes), sink));
            return written.map_err(|trap| self.trap(trap, node, &[], scope));
        }
        let written = match value {
            Value::Text(text) | Value::File(_, text) => self.put(text, sink),
            Value::Bool(truth) => self.put(if *truth { "true" } else { "false" }, sink),
            Value::Int(n) => self.put(&n.to_string(), sink),
            Value::Float(x) => {
                let mut digits = [0; NUMBER_BYTES];
                let length = write_float(*x, self.dialect.float_style(), &mut digits);
                self.put(&String::from_utf8_lossy(&digits[..length]), sink)
            }
            Value::Numeral(numeral) => {
                let spelling = if let View::Numeral(spelling) = self.heap.view(*numeral) {
                    spelling.to_vec()
                } else {
                    Vec::new()
                };
                self.put(&String::from_utf8_lossy(&spelling), sink)
            }
            Value::Quantity(quantity) => return self.render(&quantity.0, node, scope, sink),
            Value::Nothing if is_template => Err(unprintable("missing")),
            Value::Null if is_template => Err(unprintable("null")),
            Value::Sequence(_) if is_template => Err(unprintable("a list")),
            Value::Nothing | Value::Null => Ok(()),
            Value::Sequence(items) => {
                return items
                    .iter()
                    .try_for_each(|item| descend(|| self.render(item, node, scope, sink)));
            }
            Value::Block(block) if has_rules => {
                return self.apply_rule(block.rule, value.clone(), node, scope, sink);
            }
            Value::Union(variant) | Value::Variant(variant) if has_rules => {
                return self.apply_rule(
                    variant.rule,
                    Value::Variant(variant.clone()),
                    node,
                    scope,
                    sink,
                );
            }
            Value::Union(variant) if variant.payload.is_empty() => self.put(variant.tag, sink),
            Value::Variant(_) => return self.render(&value.unwrap_variant(), node, scope, sink),
            Value::Union(_) | Value::Block(_) | Value::Object(_) => Err(unprintable("an object")),
        };
        written.map_err(|trap| self.trap(trap, node, &[], scope))
    }

    /// The float that `value` is, if `floats` applies to it.
    fn float_in(&self, value: &Value<'p>) -> Option<f64> {
        match *value {
            Value::Float(x) => Some(x),
            Value::Numeral(numeral) => FloatFormat::subject(self.heap, numeral),
            _ => None,
        }
    }

    /// A rule's body sees the value's fields, and the variables of the place where it is rendered.
    fn apply_rule(
        &mut self,
        rule: Option<Rule<'p>>,
        value: Value<'p>,
        node: &'p Node,
        scope: &Scope<'p>,
        sink: &mut Sink<'_>,
    ) -> Outcome<()> {
        let Some(rule) = rule else {
            let name = match &value {
                Value::Variant(variant) => format!("{}.{}", variant.union.name, variant.tag),
                _ => type_name(&value).unwrap_or_default().to_owned(),
            };
            let failure =
                Failure { message: format!("`{name}` has no rule to render it"), help: None };
            return Err(Box::new(failure.locate(node.span(), value.position()).into()));
        };
        if self.depth == self.job.permissions.max_depth {
            return Err(self.trap(endless_rule(), node, &[], scope));
        }
        self.depth += 1;
        let inside = Scope { hidden: 0, ..scope.entering(value, Role::Record) };
        self.write(rule.body, &inside, sink)?;
        self.depth -= 1;
        Ok(())
    }
}
