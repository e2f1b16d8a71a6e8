//! The `.blok` loader: the structure of a file, led by its schema.
//!
//! Each step has a fast path for the usual spelling and a general one behind it. Recursion
//! follows the schema, whose depth is bounded.

mod skip;
mod tokens;

use super::Loaded;
use super::builder::{Builder, Open};
use super::plan::RecordPlan;
use crate::diagnostic::Span;
use crate::number;
use crate::schema::{Field, Kind, Payload, UnionId};
use crate::value::Value;

struct Reader<'r, 'p, 'a> {
    builder: &'r mut Builder<'p, 'a>,
    text: &'a str,
    input: &'a [u8],
    at: usize,
}

pub(super) fn load(builder: &mut Builder<'_, '_>) -> Loaded {
    let (text, plan) = (builder.heap.input, builder.plan);
    let mut reader = Reader { builder, text, input: text.as_bytes(), at: 0 };
    let root = reader.record(plan.record(plan.schema.root()), 0)?;
    if reader.at < text.len() { Err(reader.unexpected("a field's name")) } else { Ok(root) }
}

impl<'p> Reader<'_, 'p, '_> {
    /// Reads fields up to a `}` or the end of the input.
    fn record(&mut self, plan: &'p RecordPlan, position: usize) -> Loaded {
        let mut open = self.builder.open(plan, position)?;
        let mut likely = 0;
        let mut next = self.peek();
        while next != b'}' && self.at < self.input.len() {
            let field = match plan.names.guess(self.input, self.at, likely, |byte| byte == b':') {
                Some((field, colon)) => {
                    self.at = colon + 1;
                    Some(field)
                }
                None => self.field_name(plan)?,
            };
            match field {
                Some(field) => {
                    self.field_values(&mut open, field)?;
                    likely = field + usize::from(!open.field(field).occurs.repeats());
                }
                None => drop(self.skip_value(0)?),
            }
            next = self.peek();
            if next == b',' {
                self.at += 1;
                next = self.peek();
            }
        }
        // An unclosed block would otherwise be blamed for lacking the fields that were cut off.
        if next != b'}' && !std::ptr::eq(plan, self.builder.plan.record(self.builder.plan.schema.root())) {
            return Err(self.unclosed(position, "}"));
        }
        self.builder.close(open)
    }

    /// Reads `name:` the slow way. `None` is a name that the record lacks.
    #[inline(never)]
    fn field_name(&mut self, plan: &RecordPlan) -> Loaded<Option<usize>> {
        let (name, span) = self.name_and_colon()?;
        let field = plan.names.find(name.as_bytes());
        if field.is_none() {
            self.builder.unknown_field(&plan.record, name, span);
        }
        Ok(field)
    }

    #[inline(always)]
    fn field_values(&mut self, open: &mut Open<'p>, number: usize) -> Loaded<()> {
        let field = open.field(number);
        let next = self.peek();
        if next == b'[' {
            return self.list(open, number);
        }
        let start = self.at;
        let value = self.value(field, next)?;
        self.builder.store(open, number, value, start..self.at)
    }

    fn list(&mut self, open: &mut Open<'p>, number: usize) -> Loaded<()> {
        let field = open.field(number);
        let in_place = self.builder.start_list(open, number);
        self.at += 1;
        let mut next = self.peek();
        while next != b']' {
            let start = self.at;
            let value = self.value(field, next)?;
            match in_place {
                Some(_) => self.builder.append(value)?,
                None => self.builder.store(open, number, value, start..self.at)?,
            }
            next = self.after_element()?;
        }
        self.at += 1;
        in_place.map_or(Ok(()), |start| self.builder.finish_list(open, number, start))
    }

    /// Steps over the comma after a list's element, and gives the next byte.
    #[inline(always)]
    fn after_element(&mut self) -> Loaded<u8> {
        match self.peek() {
            b',' => {
                self.at += 1;
                Ok(self.peek())
            }
            b']' => Ok(b']'),
            _ => Err(self.unexpected("`,` or `]`")),
        }
    }

    /// Reads one value of `field`, whose first byte is `first`.
    #[inline(always)]
    fn value(&mut self, field: &'p Field, first: u8) -> Loaded {
        match field.kind {
            Kind::Text if first == b'"' => return self.string(),
            Kind::Int => {
                if let Some((n, end)) = number::scan_plain_int(self.input, self.at)
                    && !self.unit_may_follow(end)
                {
                    self.at = end;
                    return Ok(self.builder.heap.int(n)?);
                }
            }
            Kind::Float => {
                if let Some((x, end)) = number::scan_plain_float(self.input, self.at)
                    && !self.unit_may_follow(end)
                {
                    self.at = end;
                    return Ok(Value::float(x));
                }
            }
            Kind::Block(record) if first == b'{' => return self.block(self.builder.plan.record(record)),
            Kind::Union(union) => return self.variant(field, union),
            _ => {}
        }
        self.unusual_value(field)
    }

    #[inline(always)]
    fn unit_may_follow(&self, end: usize) -> bool {
        matches!(self.input.get(end..end + 2), Some(b" ("))
    }

    #[inline(always)]
    fn block(&mut self, plan: &'p RecordPlan) -> Loaded {
        self.at += 1;
        let node = self.record(plan, self.at - 1)?;
        self.at += 1;
        Ok(node)
    }

    fn variant(&mut self, field: &'p Field, id: UnionId) -> Loaded {
        let (plan, start) = (self.builder.plan, self.at);
        let union = plan.schema.union(id);
        let ends_tag = |byte: u8| byte <= b' ' || matches!(byte, b',' | b']' | b'}' | b'{');
        let tag = match plan.tags(id).guess(self.input, start, 0, ends_tag) {
            Some((tag, end)) => {
                self.at = end;
                tag
            }
            None => {
                let name = self.peek_name();
                match plan.tags(id).find(name.as_bytes()) {
                    Some(tag) => {
                        self.at += name.len();
                        tag
                    }
                    None if name.is_empty() || self.at_field_name() => return self.wrong_value(field),
                    None => {
                        self.skip_value(0)?;
                        return Ok(self.builder.unknown_variant(union, name, Span::data(start..start + name.len())));
                    }
                }
            }
        };
        let (variant, tag_span) = (&union.variants[tag], Span::data(start..self.at));
        let next = self.peek();
        let node = match variant.payload {
            Payload::Block if next == b'{' => self.block(plan.record(variant.record))?,
            Payload::Bare if !matches!(next, b'{' | b'"' | b'0'..=b'9') => {
                self.builder.variant(variant, start, None)?
            }
            Payload::Value if self.at_payload() => {
                let payload = self.payload(self.builder.payload_field(variant), next)?;
                self.builder.variant(variant, start, Some(payload))?
            }
            _ => {
                if self.at_payload() {
                    self.skip_value(0)?;
                }
                return Ok(self.builder.wrong_payload(variant, tag_span));
            }
        };
        Ok(node.with_variant(tag))
    }

    /// [`Self::value`], not inlined, since unions may nest.
    #[inline(never)]
    fn payload(&mut self, field: &'p Field, first: u8) -> Loaded {
        self.value(field, first)
    }

    /// Bools, quantities, rarer spellings of numbers, and values of the wrong type.
    #[inline(never)]
    fn unusual_value(&mut self, field: &'p Field) -> Loaded {
        let start = self.at;
        if field.kind == Kind::Bool {
            let name = self.peek_name();
            if let Some(truth) = tokens::truth(name) {
                self.at += name.len();
                return Ok(Value::bool(truth));
            }
        }
        let Some(number) = self.number()? else { return self.wrong_value(field) };
        let span = Span::data(start..self.at);
        let has_comma = matches!(self.input[self.at..], [b',', b'0'..=b'9', ..]);
        match (field.kind, self.unit()?) {
            (Kind::Quantity(wanted), Some((unit, unit_span))) => {
                Ok(self.builder.quantity(field, wanted, number, unit, unit_span))
            }
            (Kind::Quantity(_), None) if has_comma => Err(self.builder.abort(super::violations::decimal_comma(span))),
            (Kind::Int | Kind::Float, Some((_, unit_span))) => Ok(self.builder.needless_unit(field, unit_span)),
            _ => self.builder.number(field, number, span),
        }
    }

    #[cold]
    fn wrong_value(&mut self, field: &Field) -> Loaded {
        let start = self.at;
        let found = self.skip_value(0)?;
        let written = self.text[start..self.at].trim_end();
        Ok(self.builder.mismatch(field, found, Span::data(start..start + written.len())))
    }
}
