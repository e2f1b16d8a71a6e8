//! The JSON loader: the structure of a file, led by its schema or taken as it comes.
//!
//! It is our own because it must allocate nothing, keep positions, borrow strings, and match a
//! key against the expected field before scanning it.

mod find;
mod schemaless;
mod tokens;

use std::ops::Range;

pub(super) use find::find;

use super::builder::{Builder, Open};
use super::plan::{FieldPlan, JSON, Members, RecordPlan};
use super::{Loaded, quick, scan};
use crate::diagnostic::{Diagnostic, Span};
use crate::number;
use crate::schema::{Kind, Payload, UnionId};
use crate::value::Value;

struct Reader<'r, 'p, 'a> {
    builder: &'r mut Builder<'p, 'a>,
    input: &'a [u8],
    at: usize,
}

pub(super) fn load(builder: &mut Builder<'_, '_>) -> Loaded {
    let input = builder.heap.input.as_bytes();
    let plan = builder.plan;
    let mut reader = Reader { builder, input, at: 0 };
    let root = match plan.root() {
        Some(root) if reader.peek() == b'{' => reader.record(root)?,
        Some(_) => return Err(reader.unexpected("`{` and the fields of `root`")),
        None => reader.any_value(0)?,
    };
    match reader.peek() {
        _ if reader.at == input.len() => Ok(root),
        b'{' => {
            let error = Diagnostic::error("one input holds one JSON value")
                .at(Span::data(reader.at..reader.at + 1), "a second one starts here");
            Err(reader.builder.abort(error.help(
                "for one input a line, use `torok batch` with a `.jsonl` file or `--format jsonl`",
            )))
        }
        _ => Err(reader.unexpected("the end of the file")),
    }
}

impl<'p> Reader<'_, 'p, '_> {
    /// Reads the object at the current `{`.
    fn record(&mut self, plan: &'p RecordPlan) -> Loaded {
        let mut open = self.builder.open(plan, self.at)?;
        let input = self.input;
        let (mut at, first) = scan::skip_blanks(input, self.at + 1);
        if first == b'}' {
            self.at = at + 1;
            return self.builder.close(open);
        }
        let mut likely = 0;
        let mut spare = None;
        loop {
            let window = scan::window(input, at, &mut spare);
            at = match plan.fields.guess::<JSON>(window, likely) {
                Some((number, field, key_length)) => {
                    likely = number + 1;
                    let length = key_length + usize::from(window[key_length] == b' ');
                    let bytes = quick::ahead(window, length);
                    let start = at + length;
                    if !field.repeats
                        && let Some((value, length)) =
                            field.quick.read::<JSON>(bytes, input, start, self.builder.work)
                        && self.builder.fill(&mut open, number, field, value)
                    {
                        start + length
                    } else {
                        self.field_values(&mut open, number, field, at..at + key_length - 1, start)?
                    }
                }
                None => self.unusual_field(&mut open, at)?,
            };
            match scan::chunk(input, at) {
                Some([b',', b'"', _]) => at += 1,
                Some(b", \"") => at += 2,
                Some([b',', b'\n', _]) => at = scan::skip_indentation(input, at + 2),
                Some([b'}', ..]) => {
                    self.at = at + 1;
                    return self.builder.close(open);
                }
                _ => {
                    self.at = at;
                    if !self.next_member(b'}')? {
                        return self.builder.close(open);
                    }
                    at = self.at;
                }
            }
        }
    }

    /// Reads the field at `start`, whose key is unknown or not spelt the usual way, and gives its
    /// end.
    #[inline(never)]
    fn unusual_field(&mut self, open: &mut Open<'p>, start: usize) -> Loaded<usize> {
        self.at = start;
        let field = self.name_among(&open.plan.fields)?;
        let key = start..self.at;
        self.colon()?;
        match field {
            Ok(number) => self.field_values(open, number, open.plan.field(number), key, self.at),
            Err(name) => {
                self.builder.unknown_field(&open.plan.record, &name, Span::data(key));
                self.skip_value().map(|_| self.at)
            }
        }
    }

    /// Reads a string, and gives its number among `members` or else its text.
    fn name_among<T>(&mut self, members: &Members<T>) -> Loaded<Result<usize, String>> {
        self.with_string(|_, name| members.find(name.as_bytes()).ok_or_else(|| name.to_owned()))
    }

    /// Reads the value or array of the field whose key is at `key`, from `start`, and gives its
    /// end.
    #[inline(always)]
    fn field_values(
        &mut self,
        open: &mut Open<'p>,
        number: usize,
        field: &'p FieldPlan,
        key: Range<usize>,
        start: usize,
    ) -> Loaded<usize> {
        self.at = start;
        let first = self.peek();
        let start = self.at;
        if !self.builder.is_untouched(open, number) {
            self.builder.repeated_key(&field.field.name, Span::data(key));
            self.skip_value()?;
        } else if first == b'[' && field.repeats {
            match self.builder.start_list(open, number) {
                Some(first_cell) => self.scalars(open, number, field, first_cell)?,
                None => self.records(open, number, field)?,
            }
            self.builder.note_named(open, number);
        } else if self.null(first) {
            self.builder.note_named(open, number);
        } else {
            let value = if field.is_map { self.map(field)? } else { self.value(field, first)? };
            self.builder.store(open, number, value, start..self.at)?;
        }
        Ok(self.at)
    }

    #[inline(never)]
    fn map(&mut self, field: &'p FieldPlan) -> Loaded {
        let start = self.at;
        if self.peek() != b'{' {
            let found = self.skip_value()?;
            return Ok(self.builder.not_a_map(&field.field, found, Span::data(start..self.at)));
        }
        let map = self.builder.open_map();
        let mut more = self.first_member(b'}');
        while more {
            let key_start = self.at;
            let key = self.key()?;
            let span = Span::data(key_start..self.at);
            let first = self.colon()?;
            let value = self.value(field, first)?;
            self.builder.add_entry(key, span, value)?;
            more = self.next_member(b'}')?;
        }
        self.builder.close_map(map)
    }

    /// Reads an array of scalars into the cells from `first_cell`.
    #[inline(always)]
    fn scalars(
        &mut self,
        open: &mut Open<'p>,
        number: usize,
        field: &'p FieldPlan,
        first_cell: usize,
    ) -> Loaded<()> {
        let opening = self.at;
        let mut more = self.first_member(b']');
        while more {
            let is_after_value;
            (self.at, is_after_value) = self.builder.append_quickly::<JSON>(&field.quick, self.at);
            if is_after_value && self.word(b"]") {
                break;
            }
            if !is_after_value && let Some(value) = self.element(field)? {
                self.builder.append(value)?;
            }
            more = self.next_member(b']')?;
        }
        self.builder.finish_list(open, number, Some(first_cell), opening)
    }

    /// Reads an array of blocks or variants.
    #[inline(never)]
    fn records(&mut self, open: &mut Open<'p>, number: usize, field: &'p FieldPlan) -> Loaded<()> {
        let opening = self.at;
        let mut is_first = true;
        let mut more = self.first_member(b']');
        while more {
            let start = self.at;
            match self.element(field)? {
                Some(value) if is_first => {
                    self.builder.store(open, number, value, start..self.at)?;
                    is_first = false;
                }
                Some(value) => self.builder.store_next(value)?,
                None => {}
            }
            more = self.next_member(b']')?;
        }
        self.builder.finish_list(open, number, None, opening)
    }

    /// Reads a member of an array, unless it is a null that can be left out.
    #[inline(always)]
    fn element(&mut self, field: &'p FieldPlan) -> Loaded<Option<Value>> {
        let first = self.peek();
        // Leaving a null out of a vector would move the values after it.
        if first == b'n' && field.field.length.is_none() && self.word(b"null") {
            return Ok(None);
        }
        self.value(field, first).map(Some)
    }

    /// Reads one value of `field`, whose first byte is `first`.
    #[inline(always)]
    fn value(&mut self, field: &'p FieldPlan, first: u8) -> Loaded {
        match field.field.kind {
            Kind::Block(record) if first == b'{' => self.record(self.builder.plan.record(record)),
            Kind::Union(union) if first == b'{' || first == b'"' => self.variant(union, first),
            _ => self.scalar(field, first),
        }
    }

    /// Reads `"Tag"` or `{"Tag": payload}`.
    #[inline(never)]
    fn variant(&mut self, id: UnionId, first: u8) -> Loaded {
        let plan = self.builder.plan;
        let start = self.at;
        let union = plan.schema.union(id);
        if first == b'{' && !self.first_member(b'}') {
            return Ok(self.builder.not_one_tag(union, Span::data(start..self.at)));
        }
        let tag_start = self.at;
        let tag = match plan
            .variants(id)
            .guess::<JSON>(scan::window(self.input, tag_start, &mut None), 0)
        {
            Some((tag, _, length)) => {
                self.at += length;
                Ok(tag)
            }
            None => self.name_among(plan.variants(id))?,
        };
        let tag_span = Span::data(tag_start..self.at);
        let payload =
            if first == b'{' { Some(self.colon()?).filter(|&next| !self.null(next)) } else { None };
        let node = match tag.map(|tag| (tag, &union.variants[tag])) {
            Ok((tag, variant)) => match (variant.payload, payload) {
                (Payload::Bare, None) => {
                    self.builder.variant(variant, start, None)?.with_variant(tag)
                }
                (Payload::Bare | Payload::Block, Some(b'{')) => {
                    self.record(plan.record(variant.record))?.with_variant(tag)
                }
                (Payload::Value, Some(next)) => {
                    let payload = self.value(self.builder.payload_field(variant), next)?;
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

    /// A scalar in any spelling, or a value of the wrong type.
    #[inline(never)]
    fn scalar(&mut self, FieldPlan { field, quick, .. }: &'p FieldPlan, first: u8) -> Loaded {
        let start = self.at;
        if let Some((value, length)) = quick.read_at::<JSON>(self.input, start, self.builder.work) {
            self.at += length;
            return Ok(value);
        }
        match field.kind {
            Kind::Text if first == b'"' => return self.string(),
            Kind::Bool if self.word(b"true") => return Ok(Value::TRUE),
            Kind::Bool if self.word(b"false") => return Ok(Value::FALSE),
            Kind::Quantity(unit) if first == b'"' => {
                return self.with_string(|reader, text| {
                    reader.builder.quantity_text(field, unit, text, Span::data(start..reader.at))
                });
            }
            _ => {}
        }
        if let Some(end) = number::json_number_end(self.input, start)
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
