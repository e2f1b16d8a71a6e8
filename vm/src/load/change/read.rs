//! Reading one value from a cell or a flag, as the type of its target.
//!
//! A lone value needs less punctuation than a data file: `2 mm`, `steel` and `Moving 2 m/s`. Lists,
//! blocks and maps are in `.blok`'s syntax, or in YAML's without a schema.

use bumpalo::Bump;

use super::target::Target;
use crate::diagnostic::{Diagnostic, Span};
use crate::heap::Heap;
use crate::load::builder::Builder;
use crate::load::document::{Content, Document, yaml};
use crate::load::{Datum, Loaded, Loader, Plan, blok};
use crate::names::leading_name;
use crate::number;
use crate::schema::{Field, Kind, Occurs, Payload, Record, UnionId};
use crate::value::Value;

/// The buffers for reading values.
#[derive(Debug, Default)]
pub struct ValueReader {
    arena: Bump,
    /// It has the settings, and the warnings of the latest value.
    pub loader: Loader,
    /// The value with its column's unit after it.
    joined: String,
}

impl ValueReader {
    /// Reads `text`. A number that has no unit of its own is in `unit`, if that is given.
    pub fn read(
        &mut self,
        plan: &Plan,
        target: &Target,
        text: &str,
        unit: Option<&str>,
    ) -> Result<Datum, Vec<Diagnostic>> {
        self.arena.reset();
        let Some(holder) = &target.holder else { return self.read_schemaless(plan, text) };
        let field = &holder.field(0).field;
        if field.kind == Kind::Text && !field.occurs.repeats() && field.occurs != Occurs::Keyed {
            return Ok(self.read_text(plan, target, text));
        }
        let text = text.trim();
        let is_bare_list = text.ends_with(']') && !text.contains('(');
        let text = match unit.filter(|_| is_bare_list || is_numeral(text)) {
            Some(unit) => {
                self.joined.clear();
                // A unit with parentheses of its own is read whole only if it has none around it.
                let around =
                    if is_bare_list || !unit.contains('(') { ["(", ")"] } else { ["", ""] };
                self.joined.extend([text, " ", around[0], unit, around[1]]);
                &self.joined
            }
            None => text,
        };
        // In `[1, 2 (cm)]`, the 1 must not get the field's unit where its column has another.
        let assumes_units = self.loader.assumes_units;
        self.loader.assumes_units &= unit.is_none();
        let mut heap = Heap::new(&self.arena, text, &[]);
        let node = self.loader.build(plan, &mut heap, |builder| {
            if needs_blok(field, text) {
                return blok::load_value(builder, holder);
            }
            let mut open = builder.open(holder, 0)?;
            let value = builder.lone_value(field, 0)?;
            builder.store(&mut open, 0, value, 0..text.len())?;
            builder.close(open)
        });
        self.loader.assumes_units = assumes_units;
        let value = heap.slot(node.map_err(|refused| refused.errors)?, Record::slot_of(0));
        Ok(Datum::of(&heap, &plan.schema, value, field.kind))
    }

    /// Reads `text`, which is JSON, as a data file's value would be read.
    pub fn read_json(
        &mut self,
        plan: &Plan,
        target: &Target,
        text: &str,
    ) -> Result<Datum, Vec<Diagnostic>> {
        self.arena.reset();
        let Some(holder) = &target.holder else { return self.read_schemaless(plan, text) };
        let document = yaml::parse(text).map_err(|error| vec![error])?;
        let mut heap = Heap::new(&self.arena, text, &[]);
        let node =
            self.loader.build(plan, &mut heap, |builder| builder.holder_from(holder, &document));
        let value = heap.slot(node.map_err(|refused| refused.errors)?, Record::slot_of(0));
        Ok(Datum::of(&heap, &plan.schema, value, holder.field(0).field.kind))
    }

    /// Fails unless the numbers for `target` can be in `unit`. Without a schema any will do.
    pub fn check_unit(
        &mut self,
        plan: &Plan,
        target: &Target,
        unit: &str,
    ) -> Result<(), Vec<Diagnostic>> {
        let Some(field) = target.field() else { return Ok(()) };
        let text = format!("1 {unit}");
        let span = Span::data(0..text.len());
        let mut heap = Heap::new(&self.arena, &text, &[]);
        let checked = self.loader.build(plan, &mut heap, |builder| match field.kind {
            Kind::Quantity(wanted) if field.occurs != Occurs::Keyed => {
                Ok(builder.quantity_text(field, wanted, &text, span))
            }
            _ => Ok(builder.needless_unit(field, span)),
        });
        checked.map(drop).map_err(|refused| refused.errors)
    }

    /// A string is its text, unless that is one string in double quotes.
    fn read_text(&mut self, plan: &Plan, target: &Target, text: &str) -> Datum {
        self.loader.warnings.clear();
        if let Some(holder) = target.holder.as_ref().filter(|_| is_quoted(text, '"')) {
            let mut heap = Heap::new(&self.arena, text, &[]);
            if let Ok(node) =
                self.loader.build(plan, &mut heap, |builder| blok::load_value(builder, holder))
            {
                return Datum::of(
                    &heap,
                    &plan.schema,
                    heap.slot(node, Record::slot_of(0)),
                    Kind::Text,
                );
            }
        }
        Datum::Text(text.as_bytes().into())
    }

    fn read_schemaless(&mut self, plan: &Plan, text: &str) -> Result<Datum, Vec<Diagnostic>> {
        let text = text.trim();
        // As a whole YAML document, `a: b` would be an object and `#3` a comment.
        let plain = || Document::new(Span::data(0..text.len()), Content::Plain(text.into())).into();
        let document = if text.starts_with(['[', '{']) {
            yaml::parse(text).map_err(|error| vec![error])?
        } else if is_quoted(text, '"') || is_quoted(text, '\'') {
            yaml::parse(text).unwrap_or_else(|_| plain())
        } else {
            plain()
        };
        let mut heap = Heap::new(&self.arena, text, &[]);
        let value = self.loader.load_document(plan, &mut heap, &document);
        Ok(Datum::of(&heap, &plan.schema, value.map_err(|refused| refused.errors)?, Kind::Text))
    }
}

pub(super) fn is_quoted(text: &str, quote: char) -> bool {
    text.len() > 1 && text.starts_with(quote) && text.ends_with(quote)
}

fn is_numeral(text: &str) -> bool {
    number::scan_whole(text.as_bytes()).is_some()
}

/// Whether `text` is more than one scalar, or a variant that carries one.
fn needs_blok(field: &Field, text: &str) -> bool {
    let payload = match field.kind {
        Kind::Union(_) => text[leading_name(text).len()..].trim_start(),
        _ => text,
    };
    field.occurs == Occurs::Keyed
        || matches!(field.kind, Kind::Block(_))
        || text.starts_with('[')
        || payload.starts_with('"')
        || (field.kind != Kind::Text && payload.contains('{'))
}

impl<'p> Builder<'p, '_> {
    /// The input from `start` on, as one value of `field`.
    fn lone_value(&mut self, field: &'p Field, start: usize) -> Loaded {
        let text = &self.heap.input[start..];
        let span = Span::data(start..start + text.len());
        let number = number::scan(text.as_bytes());
        match (field.kind, number) {
            (Kind::Union(union), _) => return self.lone_variant(union, start),
            (Kind::Bool, Some(number)) if number.text.len() == text.len() => {
                if let Ok(bit @ (0 | 1)) = number.to_int() {
                    return Ok(Value::bool(bit == 1));
                }
            }
            (Kind::Int | Kind::Float, Some(number)) => {
                let unit = text[number.text.len()..].trim_matches([' ', '(', ')']);
                if self.plan.schema.defined_units.parse(unit).is_ok() && !is_numeral(unit) {
                    return Ok(self.needless_unit(field, span));
                }
            }
            _ => {}
        }
        self.value_from(field, &Document::new(span, Content::Plain(text.into())))
    }

    fn lone_variant(&mut self, id: UnionId, start: usize) -> Loaded {
        let input = self.heap.input;
        let name = leading_name(&input[start..]);
        let span = Span::data(start..input.len());
        let union = self.plan.schema.union(id);
        let Some(tag) = union.variant(name) else {
            return Ok(self.unknown_variant(
                union,
                if name.is_empty() { &input[start..] } else { name },
                span,
            ));
        };
        let variant = &union.variants[tag];
        let payload = input[start + name.len()..].trim_start();
        let payload = match (variant.payload, payload) {
            (Payload::Bare, "") => None,
            (Payload::Value, _) if !payload.is_empty() => {
                let field = &self.payload_field(variant).field;
                Some(self.lone_value(field, input.len() - payload.len())?)
            }
            _ => return Ok(self.wrong_payload(variant, span)),
        };
        Ok(self.variant(variant, 0, payload)?.with_variant(tag))
    }
}
