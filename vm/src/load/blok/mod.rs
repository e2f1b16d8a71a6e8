//! The `.blok` loader: the structure of a file, led by its schema.
//!
//! Each step first tries the usual spelling, with the position in a local variable, and falls back
//! on a general reader. Recursion follows the schema, whose depth is bounded.

mod collections;
mod find;
mod skip;
mod tokens;

pub(super) use find::find;

use super::builder::{Builder, Open};
use super::plan::{BLOK, FieldPlan, RecordPlan};
use super::violations::decimal_comma;
use super::{Loaded, quick, scan};
use crate::diagnostic::Span;
use crate::schema::{Field, Kind, Payload, UnionId};
use crate::value::Value;

struct Reader<'r, 'p, 'a> {
    builder: &'r mut Builder<'p, 'a>,
    text: &'a str,
    input: &'a [u8],
    at: usize,
    /// The unit after the list being read, for the numbers that have none of their own.
    list_unit: collections::ListUnit<'a>,
}

pub(super) fn load(builder: &mut Builder<'_, '_>) -> Loaded {
    let plan = builder.plan;
    let mut reader = Reader::new(builder);
    let root = reader.record(plan.record(plan.schema.root()), 0)?;
    if reader.at < reader.text.len() { Err(reader.unexpected("a field's name")) } else { Ok(root) }
}

/// Loads an input that is just the value of the one field of `holder`, and gives that record.
pub(super) fn load_value<'p>(builder: &mut Builder<'p, '_>, holder: &'p RecordPlan) -> Loaded {
    let mut open = builder.open(holder, 0)?;
    let mut reader = Reader::new(builder);
    reader.field_values(&mut open, 0, 0)?;
    if reader.peek() == b'(' {
        reader.stray_unit(open.field(0))?;
    }
    reader.peek();
    if reader.at < reader.text.len() {
        return Err(reader.unexpected("the end of the value"));
    }
    builder.close(open)
}

impl<'r, 'p, 'a> Reader<'r, 'p, 'a> {
    fn new(builder: &'r mut Builder<'p, 'a>) -> Self {
        let text = builder.heap.input;
        Self { builder, text, input: text.as_bytes(), at: 0, list_unit: Default::default() }
    }
}

impl<'p> Reader<'_, 'p, '_> {
    /// Reads fields up to a `}` or the end of the input.
    fn record(&mut self, plan: &'p RecordPlan, position: usize) -> Loaded {
        let mut open = self.builder.open(plan, position)?;
        let input = self.input;
        let first = scan::skip_blanks(self.input, self.at).0;
        let mut at = first;
        let mut likely = 0;
        let mut spare = None;
        loop {
            let mut next;
            (at, next) = scan::skip_blanks(input, at);
            if next == b',' && at > first {
                (at, next) = scan::skip_blanks(input, at + 1);
            }
            if next == b'}' {
                self.at = at;
                return self.builder.close(open);
            }
            let window = scan::window(input, at, &mut spare);
            match plan.fields.guess::<BLOK>(window, likely) {
                Some((number, field, length)) => {
                    let bytes = quick::ahead(window, length);
                    let start = at + length;
                    likely = number + usize::from(!field.repeats || bytes[0] == b'[');
                    at = match (!field.repeats)
                        .then(|| field.quick.read::<BLOK>(bytes, input, start, self.builder.work))
                        .flatten()
                    {
                        Some((value, length))
                            if self.builder.fill(&mut open, number, field, value) =>
                        {
                            start + length
                        }
                        _ => self.field_values(&mut open, number, start)?,
                    };
                }
                None => {
                    self.at = at;
                    if !self.unusual_field(&mut open, likely, position)? {
                        return self.builder.close(open);
                    }
                    at = self.at;
                }
            }
        }
    }

    /// Reads whatever comes between the fields that are spelt the usual way. `false` is the end of
    /// the record.
    #[inline(never)]
    fn unusual_field(
        &mut self,
        open: &mut Open<'p>,
        likely: usize,
        position: usize,
    ) -> Loaded<bool> {
        let start = self.at;
        let plan = open.plan;
        match self.peek() {
            _ if self.at == self.input.len() => {
                let is_root = self.builder.plan.root().is_some_and(|root| std::ptr::eq(root, plan));
                // An unclosed block would otherwise be blamed for lacking the fields that were cut
                // off.
                return if is_root { Ok(false) } else { Err(self.unclosed(position, "}")) };
            }
            // After a comment, the next field may well be a usual one.
            _ if self.at > start => {}
            b'(' if likely > 0
                && self.input[..start].trim_ascii_end().last().is_some_and(u8::is_ascii_digit) =>
            {
                self.stray_unit(open.field(likely - 1))?
            }
            _ => {
                let (name, span) = self.name_and_colon()?;
                match plan.fields.find(name.as_bytes()) {
                    Some(number) => self.at = self.field_values(open, number, self.at)?,
                    None => {
                        self.builder.unknown_field(&plan.record, name, span);
                        self.skip_value(0)?;
                    }
                }
            }
        }
        Ok(true)
    }

    /// Reads a unit that follows a value that was complete without one.
    #[cold]
    fn stray_unit(&mut self, field: &Field) -> Loaded<()> {
        if !matches!(field.kind, Kind::Int | Kind::Float) {
            return Err(self.unexpected("a field's name"));
        }
        if let Some((_, span)) = self.unit()? {
            self.builder.needless_unit(field, span);
        }
        Ok(())
    }

    /// Reads a field's value or list from `start`, and gives its end.
    #[inline(always)]
    fn field_values(&mut self, open: &mut Open<'p>, number: usize, start: usize) -> Loaded<usize> {
        self.at = start;
        let first = self.peek();
        if open.plan.field(number).is_map {
            self.map(open, number)?;
        } else if first == b'[' {
            self.list(open, number)?;
        } else {
            let start = self.at;
            let value = self.value(open.plan.field(number), first)?;
            self.builder.store(open, number, value, start..self.at)?;
        }
        Ok(self.at)
    }

    /// Reads one value of `field`, whose first byte is `first`.
    #[inline(always)]
    fn value(&mut self, field: &'p FieldPlan, first: u8) -> Loaded {
        match field.field.kind {
            Kind::Block(record) if first == b'{' => self.block(self.builder.plan.record(record)),
            Kind::Union(union) => self.variant(&field.field, union),
            _ => self.scalar(field, first),
        }
    }

    #[inline(always)]
    fn block(&mut self, plan: &'p RecordPlan) -> Loaded {
        self.at += 1;
        let node = self.record(plan, self.at - 1)?;
        self.at += 1;
        Ok(node)
    }

    #[inline(never)]
    fn variant(&mut self, field: &'p Field, id: UnionId) -> Loaded {
        let plan = self.builder.plan;
        let input = self.input;
        let start = self.at;
        let mut spare = None;
        let window = scan::window(input, start, &mut spare);
        let (tag, variant) = match plan
            .variants(id)
            .guess::<BLOK>(window, 0)
            .filter(|&(.., length)| quick::ends_word(window[length]))
        {
            Some((tag, variant, length)) => {
                self.at += length;
                (tag, variant)
            }
            None => match self.unusual_tag(field, id)? {
                Ok(tag) => (tag, &plan.variants(id).list[tag].details),
                Err(refused) => return Ok(refused),
            },
        };
        let tag_end = self.at;
        let next = self.peek();
        let node = match variant.payload {
            Payload::Block if next == b'{' => self.block(plan.record(variant.record))?,
            Payload::Bare if !matches!(next, b'{' | b'"' | b'0'..=b'9') || self.at_quoted_key() => {
                self.builder.variant(variant, start, None)?
            }
            Payload::Value if self.at_payload() => {
                let payload = self.value(self.builder.payload_field(variant), next)?;
                self.builder.variant(variant, start, Some(payload))?
            }
            _ => {
                if self.at_payload() {
                    self.skip_value(0)?;
                }
                return Ok(self.builder.wrong_payload(variant, Span::data(start..tag_end)));
            }
        };
        Ok(node.with_variant(tag))
    }

    /// Reads a tag the slow way. Gives its number, or the stand-in for a value that was refused.
    #[inline(never)]
    fn unusual_tag(&mut self, field: &Field, id: UnionId) -> Loaded<Result<usize, Value>> {
        let plan = self.builder.plan;
        let start = self.at;
        let name = self.peek_name();
        if let Some(tag) = plan.variants(id).find(name.as_bytes()) {
            self.at += name.len();
            return Ok(Ok(tag));
        }
        if name.is_empty() || self.at_field_name() {
            return self.wrong_value(field).map(Err);
        }
        self.skip_value(0)?;
        Ok(Err(self.builder.unknown_variant(
            plan.schema.union(id),
            name,
            Span::data(start..start + name.len()),
        )))
    }

    /// A scalar in any spelling, or a value of the wrong type.
    #[inline(never)]
    fn scalar(&mut self, FieldPlan { field, quick, .. }: &'p FieldPlan, first: u8) -> Loaded {
        let start = self.at;
        if let Some((value, length)) = quick.read_at::<BLOK>(self.input, start, self.builder.work) {
            self.at += length;
            return Ok(value);
        }
        if field.kind == Kind::Text && first == b'"' {
            return self.string();
        }
        if field.kind == Kind::Bool
            && let Some(truth) = tokens::truth(self.peek_name())
        {
            self.at += self.peek_name().len();
            return Ok(Value::bool(truth));
        }
        let Some(number) = self.number()? else { return self.wrong_value(field) };
        let span = Span::data(start..self.at);
        // In a list, a comma after a number more likely starts the next element.
        let has_comma =
            !field.occurs.repeats() && matches!(self.input[self.at..], [b',', b'0'..=b'9', ..]);
        let unit = match self.unit()? {
            None if matches!(field.kind, Kind::Quantity(_)) => self.unit_of_list(),
            own => own,
        };
        match (field.kind, unit) {
            (Kind::Quantity(wanted), Some((unit, unit_span))) => {
                Ok(self.builder.quantity(field, wanted, number, unit, unit_span))
            }
            (Kind::Quantity(_), None) if has_comma => Err(self.builder.abort(decimal_comma(span))),
            (Kind::Quantity(_), None) => match self.bare_unit(span) {
                Some(error) => Err(self.builder.abort(error)),
                None => self.builder.number(field, number, span),
            },
            (Kind::Int | Kind::Float, Some((_, unit_span))) => {
                Ok(self.builder.needless_unit(field, unit_span))
            }
            _ => self.builder.number(field, number, span),
        }
    }

    #[cold]
    fn wrong_value(&mut self, field: &Field) -> Loaded {
        let start = self.at;
        let found = self.skip_value(0)?;
        Ok(self.builder.mismatch(field, found, self.span_from(start)))
    }

    /// What was read since `start`, without the blanks after it.
    fn span_from(&self, start: usize) -> Span {
        Span::data(start..start + self.text[start..self.at].trim_end().len())
    }
}
