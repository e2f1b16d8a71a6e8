//! A [`Tape`]'s way into the heap, whose input is the tape's text.

use super::{Node, Tape};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::load::Loaded;
use crate::load::builder::{Builder, Open};
use crate::load::plan::{FieldPlan, RecordPlan};
use crate::number::{self, FloatStyle, Scanned, float_to_string};
use crate::schema::{Field, Kind, Payload, UnionId, UnitId};
use crate::value::Value;

struct Reader<'r, 'p, 'a> {
    builder: &'r mut Builder<'p, 'a>,
    tape: &'r Tape,
}

pub(in crate::load) fn load(builder: &mut Builder<'_, '_>, tape: &Tape) -> Loaded {
    let plan = builder.plan;
    let mut reader = Reader { builder, tape };
    match (plan.root(), tape.node(0)) {
        (Some(root), Node::Object(_) | Node::Null) => reader.record(root, 0),
        (Some(_), node) => {
            let found = node.describe();
            let message = format!("the data must hold the fields of `root`, but it is {found}");
            Err(reader.builder.abort(Diagnostic::error(message).at(tape.span(0), "here")))
        }
        (None, _) => reader.any_value(0),
    }
}

/// Calls `read` with the digits of the finite `x`.
fn with_digits<T>(x: f64, read: impl FnOnce(Scanned<'_>) -> T) -> Option<T> {
    number::scan(float_to_string(x, FloatStyle::Python).as_bytes()).map(read)
}

impl<'p> Reader<'_, 'p, '_> {
    fn record(&mut self, plan: &'p RecordPlan, index: usize) -> Loaded {
        let tape = self.tape;
        let mut open = self.builder.open(plan, tape.span(index).start as usize)?;
        let mut likely = 0;
        for key in tape.keys(index) {
            let name = tape.text_at(key);
            // Data mostly keeps the schema's order.
            let number = match plan.fields.list.get(likely) {
                Some(member) if member.details.field.name == name => Some(likely),
                _ => plan.fields.find(name.as_bytes()),
            };
            match number {
                Some(number) if self.builder.is_untouched(&open, number) => {
                    self.field(&mut open, number, key + 1)?;
                    likely = number + 1;
                }
                Some(_) => self.builder.repeated_key(name, tape.span(key)),
                None => self.builder.unknown_field(&plan.record, name, tape.span(key)),
            }
        }
        self.builder.close(open)
    }

    /// Gives a field its value or its list of them.
    #[inline(always)]
    fn field(&mut self, open: &mut Open<'p>, number: usize, index: usize) -> Loaded<()> {
        let field = open.plan.field(number);
        let value = match self.tape.node(index) {
            Node::Null => {
                self.builder.note_named(open, number);
                return Ok(());
            }
            Node::List(_) if field.repeats => return self.list(open, number, index),
            _ if field.is_map => self.map(field, index)?,
            _ => self.value(&field.field, index)?,
        };
        if !field.repeats && self.builder.fill(open, number, field, value) {
            return Ok(());
        }
        self.builder.store(open, number, value, self.tape.span(index).range())
    }

    /// Unlike in a file, a null in a list is refused: it is a gap in an array more often than not,
    /// and leaving it out would move the values after it.
    fn list(&mut self, open: &mut Open<'p>, number: usize, index: usize) -> Loaded<()> {
        let field = open.field(number);
        let in_place = self.builder.start_list(open, number);
        for item in self.tape.items(index) {
            let value = self.value(field, item)?;
            match in_place {
                Some(_) => self.builder.append(value)?,
                None => self.builder.store(open, number, value, self.tape.span(item).range())?,
            }
        }
        self.builder.finish_list(open, number, in_place, self.tape.span(index).start as usize)?;
        self.builder.note_named(open, number);
        Ok(())
    }

    fn map(&mut self, field: &'p FieldPlan, index: usize) -> Loaded {
        let node = self.tape.node(index);
        if !matches!(node, Node::Object(_)) {
            return Ok(self.builder.not_a_map(
                &field.field,
                node.describe(),
                self.tape.span(index),
            ));
        }
        let map = self.builder.open_map();
        for key in self.tape.keys(index) {
            let name = self.text(key)?;
            let value = self.value(&field.field, key + 1)?;
            self.builder.add_entry(name, self.tape.span(key), value)?;
        }
        self.builder.close_map(map)
    }

    #[inline(always)]
    fn text(&mut self, index: usize) -> Loaded {
        Ok(self.builder.heap.input_text(self.tape.span(index).range())?)
    }

    #[inline(always)]
    fn value(&mut self, field: &'p Field, index: usize) -> Loaded {
        match (field.kind, self.tape.node(index)) {
            (Kind::Int, Node::Int(n)) => Ok(self.builder.heap.int(n)?),
            (Kind::Float, Node::Float(x)) if x.is_finite() => Ok(Value::finite_float(x)),
            (Kind::Text, Node::Text { .. }) => self.text(index),
            (Kind::Block(record), Node::Object(_)) => {
                self.record(self.builder.plan.record(record), index)
            }
            _ => self.other_value(field, index),
        }
    }

    #[inline(never)]
    fn other_value(&mut self, field: &'p Field, index: usize) -> Loaded {
        let span = self.tape.span(index);
        let takes_bare = self.builder.work.assumes_units || field.kind == Kind::Float;
        Ok(match (field.kind, self.tape.node(index)) {
            (_, Node::Float(x) | Node::Quantity { number: x, .. }) if !x.is_finite() => {
                self.not_finite(x, span)
            }
            (Kind::Bool, Node::Bool(truth)) => Value::bool(truth),
            (Kind::Union(union), Node::Text { .. } | Node::Object(_)) => {
                self.variant(union, index)?
            }
            (Kind::Float | Kind::Quantity(_), Node::Int(n)) if takes_bare => Value::float(n as f64),
            (Kind::Quantity(_), Node::Float(x)) if takes_bare => Value::float(x),
            (Kind::Quantity(unit), Node::Int(_) | Node::Float(_)) => self.bare(field, unit, span),
            (Kind::Quantity(unit), Node::Text { .. }) => {
                self.builder.quantity_text(field, unit, self.tape.text_at(index), span)
            }
            (Kind::Quantity(unit), Node::Quantity { number, .. }) => {
                self.quantity(field, unit, number, index)
            }
            (Kind::Int | Kind::Float, Node::Quantity { .. }) => {
                self.builder.needless_unit(field, span)
            }
            (Kind::Int, Node::Float(x)) => {
                let read = |digits: Scanned<'_>| self.builder.number(field, digits, span);
                with_digits(x, read).unwrap_or(Ok(Value::NOTHING))?
            }
            (_, node) => self.builder.mismatch(field, node.describe(), span),
        })
    }

    fn quantity(&mut self, field: &Field, wanted: UnitId, x: f64, index: usize) -> Value {
        let unit = self.tape.text_at(index);
        let span = self.tape.span(index);
        if unit == self.builder.plan.schema.unit(wanted).0 {
            return Value::float(x);
        }
        if let Some(conversion) = self.builder.seen_conversion(wanted, unit) {
            return self.builder.finite(conversion.apply(x), span);
        }
        with_digits(x, |digits| self.builder.quantity(field, wanted, digits, unit, span))
            .unwrap_or_default()
    }

    #[cold]
    fn bare(&mut self, field: &Field, unit: UnitId, span: Span) -> Value {
        let help = |unit: &str| {
            format!(
                "give a quantity, or a string with a number and a unit such as `{unit}`; \
                 if all the numbers are in their fields' units, pass `--assume-units`"
            )
        };
        self.builder.lacks_unit(field, unit, span, help)
    }

    #[cold]
    fn not_finite(&mut self, x: f64, span: Span) -> Value {
        let what = if x.is_nan() { "not a number" } else { "infinite" };
        self.builder.refuse(|| {
            Diagnostic::error(format!("this float is {what}"))
                .at(span, "no solver could read it")
                .help("mend the computation that gave it, or leave the value out")
        })
    }

    /// Reads a tag, or an object from a tag to its payload.
    fn variant(&mut self, id: UnionId, index: usize) -> Loaded {
        let tape = self.tape;
        let plan = self.builder.plan;
        let union = plan.schema.union(id);
        let mut keys = tape.keys(index);
        let (name, payload) = match (tape.node(index), keys.next(), keys.next()) {
            (Node::Text { .. }, ..) => (index, Node::Null),
            (_, Some(key), None) => (key, tape.node(key + 1)),
            _ => return Ok(self.builder.not_one_tag(union, tape.span(index))),
        };
        let span = tape.span(name);
        let Some(tag) = plan.variants(id).find(tape.text_at(name).as_bytes()) else {
            return Ok(self.builder.unknown_variant(union, tape.text_at(name), span));
        };
        let variant = &union.variants[tag];
        let position = span.start as usize;
        let node = match (variant.payload, payload) {
            (Payload::Bare, Node::Null) => self.builder.variant(variant, position, None)?,
            (Payload::Bare | Payload::Block, Node::Object(_)) => {
                self.record(plan.record(variant.record), name + 1)?
            }
            (Payload::Value, _) if payload != Node::Null => {
                let payload = self.value(&self.builder.payload_field(variant).field, name + 1)?;
                self.builder.variant(variant, position, Some(payload))?
            }
            _ => return Ok(self.builder.wrong_payload(variant, span)),
        };
        Ok(node.with_variant(tag))
    }

    /// A value with no schema.
    fn any_value(&mut self, index: usize) -> Loaded {
        let tape = self.tape;
        let start = self.builder.work.values.len();
        Ok(match tape.node(index) {
            Node::Null => Value::NULL,
            Node::Bool(truth) => Value::bool(truth),
            Node::Int(n) => self.builder.heap.int(n)?,
            Node::Float(x) if x.is_finite() => Value::finite_float(x),
            Node::Float(x) => self.not_finite(x, tape.span(index)),
            Node::Text { .. } => self.text(index)?,
            Node::Quantity { .. } => self.builder.refuse(|| {
                let unit = excerpt(tape.text_at(index));
                Diagnostic::error("a quantity needs a schema, which says what unit to print it in")
                    .at(tape.span(index), "here")
                    .help(format!("declare it as `float ({unit})`, or give its number alone"))
            }),
            Node::List(_) => {
                for item in tape.items(index) {
                    let item = self.any_value(item)?;
                    self.builder.push(item)?;
                }
                self.builder.take_list(start)?
            }
            Node::Object(_) => {
                let object = self.builder.open_map();
                for key in tape.keys(index) {
                    let name = self.text(key)?;
                    let value = self.any_value(key + 1)?;
                    self.builder.add_entry(name, tape.span(key), value)?;
                }
                self.builder.close_map(object)?
            }
        })
    }
}
