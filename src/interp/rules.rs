//! Attaching a rule to the values that a selector reaches.
//!
//! Values are shared and never changed in place, so a variable keeps the rules that its values had
//! when it was bound unless the selector starts from that variable too.

use std::rc::Rc;

use torok_compiler::tree::{Form, Node, Step, descend};

use super::scope::{Role, Scope, in_context};
use super::select::type_name;
use super::value::{Block, ObjectKind, Rule};
use super::{Interpreter, Outcome, Value};

/// A rule on its way to its targets.
#[derive(Clone, Copy)]
struct Attachment<'j, 'p> {
    steps: &'j [Step<'p>],
    rule: Rule<'p>,
    /// The scope as it was before the declaration, which filters are evaluated in.
    scope: &'j Scope<'p>,
}

/// How many `extends` lie between a block and its ancestor called `name`.
fn distance_to_base(block: &Block<'_>, name: &str) -> Option<usize> {
    std::iter::successors(Some(block.record), |record| {
        record.base.and_then(|base| block.schema.records.get(base.0 as usize))
    })
    .take(block.schema.records.len())
    .position(|record| record.name == name)
}

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn declare_rule(
        &mut self,
        selector: &'p Node,
        body: &'p Node,
        scope: &mut Scope<'p>,
    ) -> Outcome<()> {
        let before = scope.clone();
        let (start, mut steps) = selector.selector(|_| true);
        let name = start
            .and_then(|start| if let Form::Name(name) = start.form() { Some(name) } else { None });
        let field = name.filter(|name| in_context(before.context(), name).is_some());
        steps.splice(0..0, field.map(|name| Step::Field(name, selector.span())));
        let attachment =
            Attachment { steps: &steps, rule: Rule { body, distance: 0 }, scope: &before };

        let innermost = scope.innermost();
        if name.is_none() {
            self.attach_from_fields(&mut scope.levels[innermost].element, attachment)?;
        } else if field.is_some() {
            self.attach(&mut scope.levels[innermost].element, attachment)?;
        }
        let names_root =
            name == Some("root") && field.is_none() && before.variable("root").is_none();
        if names_root || (name.is_none() && innermost > 0 && self.job.module.mentions_root) {
            self.attach(&mut scope.levels[0].element, attachment)?;
        }
        for variable in Rc::make_mut(&mut scope.variables) {
            if name.is_none() || (field.is_none() && name == Some(variable.name)) {
                self.attach(&mut variable.value, attachment)?;
            }
        }
        Ok(())
    }

    /// Starts from each field of the context that `value` opens, rather than from the value itself.
    fn attach_from_fields(
        &mut self,
        value: &mut Value<'p>,
        attachment: Attachment<'_, 'p>,
    ) -> Outcome<()> {
        match value {
            Value::Block(block) => Rc::make_mut(block)
                .fields
                .values_mut()
                .try_for_each(|field| self.attach(field, attachment)),
            Value::Union(variant) => {
                let tag = variant.tag;
                self.attach_to_field(value, tag, attachment)
            }
            Value::Variant(variant) => match &mut Rc::make_mut(variant).payload {
                block @ Value::Block(_) => self.attach_from_fields(block, attachment),
                payload => self.attach(payload, attachment),
            },
            _ => Ok(()),
        }
    }

    fn attach(&mut self, value: &mut Value<'p>, attachment: Attachment<'_, 'p>) -> Outcome<()> {
        descend(|| self.attach_here(value, attachment, false))
    }

    /// `is_inside` says whether a search has entered a record, where scalars can match it too.
    fn attach_here(
        &mut self,
        value: &mut Value<'p>,
        attachment: Attachment<'_, 'p>,
        is_inside: bool,
    ) -> Outcome<()> {
        if let Value::Sequence(items) = value {
            return Rc::make_mut(items)
                .iter_mut()
                .try_for_each(|item| descend(|| self.attach_here(item, attachment, is_inside)));
        }
        let Some((&step, rest)) = attachment.steps.split_first().filter(|_| !value.is_empty())
        else {
            let slot = match value {
                Value::Block(block) => &mut Rc::make_mut(block).rule,
                Value::Variant(variant) => &mut Rc::make_mut(variant).rule,
                _ => return Ok(()),
            };
            // A rule that a block only inherits does not replace a nearer one.
            if slot.is_none_or(|earlier| attachment.rule.distance <= earlier.distance) {
                *slot = Some(attachment.rule);
            }
            return Ok(());
        };
        let onward = Attachment { steps: rest, ..attachment };
        match step {
            Step::Bracket(condition)
                if self.holds(
                    condition,
                    &attachment.scope.entering(value.clone(), Role::Filter),
                )? =>
            {
                self.attach(value, onward)
            }
            Step::Bracket(_) => Ok(()),
            Step::Field(name, _) => self.attach_to_field(value, name, onward),
            Step::Descend(name, _)
                if type_name(value) == Some(name) && (is_inside || value.position().is_some()) =>
            {
                self.attach(value, onward)
            }
            Step::Descend(name, _) => {
                // A rule that ends in `::base` is the fallback of the blocks that extend it.
                if let Value::Block(block) = &*value
                    && let Some(distance) = distance_to_base(block, name)
                    && rest.iter().all(|later| matches!(later, Step::Bracket(_)))
                {
                    self.attach(
                        value,
                        Attachment { rule: Rule { distance, ..attachment.rule }, ..onward },
                    )?;
                }
                descend(|| match value {
                    Value::Block(block) => Rc::make_mut(block)
                        .fields
                        .values_mut()
                        .try_for_each(|field| self.attach_here(field, attachment, true)),
                    Value::Object(object) if object.kind != ObjectKind::Schemaless => {
                        let mut values = Rc::make_mut(object).entries.values_mut();
                        values.try_for_each(|value| self.attach_here(value, attachment, true))
                    }
                    Value::Union(variant) | Value::Variant(variant) => {
                        self.attach_here(&mut Rc::make_mut(variant).payload, attachment, true)
                    }
                    _ => Ok(()),
                })
            }
        }
    }

    fn attach_to_field(
        &mut self,
        value: &mut Value<'p>,
        name: &str,
        onward: Attachment<'_, 'p>,
    ) -> Outcome<()> {
        match value {
            Value::Block(block) => Rc::make_mut(block)
                .fields
                .get_mut(name)
                .map_or(Ok(()), |field| self.attach(field, onward)),
            Value::Object(group) if group.kind == ObjectKind::Group => {
                let member = Rc::make_mut(group).entries.get_mut(name);
                member.map_or(Ok(()), |member| self.attach(member, onward))
            }
            Value::Union(variant) if variant.tag == name => {
                let mut selected = Value::Variant(variant.clone());
                self.attach(&mut selected, onward)?;
                if let Value::Variant(changed) = selected {
                    *variant = changed;
                }
                Ok(())
            }
            Value::Variant(variant) => match &mut Rc::make_mut(variant).payload {
                payload if name == "value" && !matches!(payload, Value::Block(_)) => {
                    self.attach(payload, onward)
                }
                payload => self.attach_to_field(payload, name, onward),
            },
            _ => Ok(()),
        }
    }
}
