//! The JSON loader: the structure of a file, led by its schema or taken as it comes.
//!
//! It is our own because it must allocate nothing, keep positions, borrow strings, and match a
//! key against the expected field before scanning it.

mod schemaless;
mod tokens;

pub(crate) use tokens::number_end;

use super::Loaded;
use super::builder::{Builder, Open};
use super::plan::{Names, RecordPlan};
use crate::diagnostic::{Diagnostic, Span};
use crate::number;
use crate::schema::{Field, Kind, Payload, UnionId};
use crate::value::Value;

struct Reader<'r, 'p, 'a> {
    builder: &'r mut Builder<'p, 'a>,
    input: &'a [u8],
    at: usize,
}

pub(super) fn load(builder: &mut Builder<'_, '_>) -> Loaded {
    let (input, plan) = (builder.heap.input.as_bytes(), builder.plan);
    let mut reader = Reader { builder, input, at: 0 };
    let root = match plan.root() {
        Some(root) if reader.peek() == b'{' => reader.record(root)?,
        Some(_) => return Err(reader.unexpected("`{` and the fields of `root`")),
        None => reader.any_value(0)?,
    };
    match reader.peek() {
        _ if reader.at == input.len() => Ok(root),
        b'{' => {
            let fault = Diagnostic::error("a JSON file holds one value")
                .at(Span::data(reader.at..reader.at + 1), "a second one starts here");
            Err(reader
                .builder
                .abort(fault.help("for one input a line, use `torok batch` with a `.jsonl` file or `--format jsonl`")))
        }
        _ => Err(reader.unexpected("the end of the file")),
    }
}

impl<'p> Reader<'_, 'p, '_> {
    /// Reads the object at the current `{`.
    fn record(&mut self, plan: &'p RecordPlan) -> Loaded {
        let mut open = self.builder.open(plan, self.at)?;
        let mut likely = 0;
        let mut more = self.first_member(b'}');
        while more {
            let start = self.at;
            let field = self.known_name(&plan.names, likely)?;
            let key = Span::data(start..self.at);
            let next = self.colon()?;
            match field {
                Ok(field) if self.builder.is_untouched(&open, field) => {
                    self.field_values(&mut open, field, next)?;
                    likely = field + 1;
                }
                Ok(field) => {
                    self.builder.repeated_key(&open.field(field).name, key);
                    self.skip_value()?;
                }
                Err(name) => {
                    self.builder.unknown_field(&plan.record, &name, key);
                    self.skip_value()?;
                }
            }
            more = self.next_member(b'}')?;
        }
        self.builder.close(open)
    }

    /// Reads a string, and gives its number among `names` or else its text.
    #[inline(always)]
    fn known_name(&mut self, names: &Names, likely: usize) -> Loaded<Result<usize, String>> {
        if self.input.get(self.at) == Some(&b'"')
            && let Some((number, quote)) = names.guess(self.input, self.at + 1, likely, |byte| byte == b'"')
        {
            self.at = quote + 1;
            return Ok(Ok(number));
        }
        self.with_string(|_, name| names.find(name.as_bytes()).ok_or_else(|| name.to_owned()))
    }

    #[inline(always)]
    fn field_values(&mut self, open: &mut Open<'p>, number: usize, first: u8) -> Loaded<()> {
        let field = open.field(number);
        if first == b'[' && field.occurs.repeats() {
            self.list(open, number)?;
        } else if !self.null(first) {
            let start = self.at;
            let value = self.value(field, first)?;
            return self.builder.store(open, number, value, start..self.at);
        }
        self.builder.note_named(open, number);
        Ok(())
    }

    fn list(&mut self, open: &mut Open<'p>, number: usize) -> Loaded<()> {
        let field = open.field(number);
        let in_place = self.builder.start_list(open, number);
        let mut more = self.first_member(b']');
        while more {
            let (first, start) = (self.peek(), self.at);
            if !self.null(first) {
                let value = self.value(field, first)?;
                match in_place {
                    Some(_) => self.builder.append(value)?,
                    None => self.builder.store(open, number, value, start..self.at)?,
                }
            }
            more = self.next_member(b']')?;
        }
        in_place.map_or(Ok(()), |start| self.builder.finish_list(open, number, start))
    }

    /// Reads one value of `field`, whose first byte is `first`.
    #[inline(always)]
    fn value(&mut self, field: &'p Field, first: u8) -> Loaded {
        match field.kind {
            Kind::Text if first == b'"' => return self.string(),
            Kind::Int => {
                if let Some((n, end)) = number::scan_plain_int(self.input, self.at)
                    && !self.has_leading_zero()
                {
                    self.at = end;
                    return Ok(self.builder.heap.int(n)?);
                }
            }
            Kind::Float => {
                if let Some((x, end)) = number::scan_plain_float(self.input, self.at)
                    && !self.has_leading_zero()
                    && self.input[end - 1] != b'.'
                {
                    self.at = end;
                    return Ok(Value::float(x));
                }
            }
            Kind::Block(record) if first == b'{' => return self.record(self.builder.plan.record(record)),
            Kind::Union(union) if first == b'{' || first == b'"' => return self.variant(union, first),
            _ => {}
        }
        self.unusual_value(field, first)
    }

    /// Reads `"Tag"` or `{"Tag": payload}`.
    fn variant(&mut self, id: UnionId, first: u8) -> Loaded {
        let (plan, start) = (self.builder.plan, self.at);
        let union = plan.schema.union(id);
        if first == b'{' && !self.first_member(b'}') {
            return Ok(self.builder.not_one_tag(union, Span::data(start..self.at)));
        }
        let tag_start = self.at;
        let tag = self.known_name(plan.tags(id), 0)?;
        let tag_span = Span::data(tag_start..self.at);
        let payload = if first == b'{' { Some(self.colon()?).filter(|&next| !self.null(next)) } else { None };
        let node = match tag.map(|tag| (tag, &union.variants[tag])) {
            Ok((tag, variant)) => match (variant.payload, payload) {
                (Payload::Bare, None) => self.builder.variant(variant, start, None)?.with_variant(tag),
                (Payload::Bare | Payload::Block, Some(b'{')) => {
                    self.record(plan.record(variant.record))?.with_variant(tag)
                }
                (Payload::Value, Some(next)) => {
                    let payload = self.payload(self.builder.payload_field(variant), next)?;
                    self.builder.variant(variant, start, Some(payload))?.with_variant(tag)
                }
                _ => {
                    payload.map(|_| self.skip_value()).transpose()?;
                    self.builder.wrong_payload(variant, tag_span)
                }
            },
            Err(name) => {
                payload.map(|_| self.skip_value()).transpose()?;
                self.builder.unknown_variant(union, &name, tag_span)
            }
        };
        while first == b'{' && self.next_member(b'}')? {
            let extra = self.at;
            self.with_string(|_, _| ())?;
            self.builder.not_one_tag(union, Span::data(extra..self.at));
            self.colon()?;
            self.skip_value()?;
        }
        Ok(node)
    }

    /// [`Self::value`], not inlined, since unions may nest.
    #[inline(never)]
    fn payload(&mut self, field: &'p Field, first: u8) -> Loaded {
        self.value(field, first)
    }

    /// Bools, quantities, rarer spellings of numbers, and values of the wrong type.
    #[inline(never)]
    fn unusual_value(&mut self, field: &'p Field, first: u8) -> Loaded {
        let start = self.at;
        match field.kind {
            Kind::Bool if self.word(b"true") => return Ok(Value::TRUE),
            Kind::Bool if self.word(b"false") => return Ok(Value::FALSE),
            Kind::Quantity(unit) if first == b'"' => {
                return self.with_string(|reader, text| {
                    reader.builder.quantity_text(field, unit, text, Span::data(start..reader.at))
                });
            }
            _ => {}
        }
        if let Some(end) = number_end(self.input, start)
            && let Some(number) = number::scan(&self.input[start..end])
        {
            self.at = end;
            return self.builder.number(field, number, Span::data(start..end));
        }
        let found = self.skip_value()?;
        Ok(self.builder.mismatch(field, found, Span::data(start..self.at)))
    }

    /// Steps over one value of any shape, and says what it was.
    #[cold]
    fn skip_value(&mut self) -> Loaded<&'static str> {
        let before = self.builder.heap.checkpoint();
        let value = self.any_value(0)?;
        let found = self.builder.heap.view(value).describe();
        self.builder.heap.rewind(before);
        Ok(found)
    }
}
