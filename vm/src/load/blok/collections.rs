//! Lists and maps in a `.blok` file.

use super::Reader;
use crate::diagnostic::{Errors, Span};
use crate::load::Loaded;
use crate::load::builder::Open;
use crate::load::plan::BLOK;
use crate::schema::{Field, Kind};
use crate::value::Value;

/// What is known of the unit in `[1, 2] (m)`. It is sought only when a number lacks its own.
#[derive(Clone, Copy, Default)]
pub(super) enum ListUnit<'a> {
    /// There is none, or no list of quantities is being read.
    #[default]
    None,
    Unread {
        opening: usize,
    },
    Read(&'a str, Span),
}

impl<'p, 'a> Reader<'_, 'p, 'a> {
    #[inline(never)]
    pub(super) fn list(&mut self, open: &mut Open<'p>, number: usize) -> Loaded<()> {
        let field = open.plan.field(number);
        let in_place = self.builder.start_list(open, number);
        let opening = self.at;
        if matches!(field.field.kind, Kind::Quantity(_)) {
            self.list_unit = ListUnit::Unread { opening };
        }
        self.at += 1;
        loop {
            let mut is_after_value = false;
            if in_place.is_some() {
                (self.at, is_after_value) =
                    self.builder.append_quickly::<BLOK>(&field.quick, self.at);
            }
            let first = self.peek();
            if first == b']' {
                self.at += 1;
                if field.field.kind.is_scalar() && self.peek() == b'(' {
                    self.step_over_list_unit(&field.field, opening)?;
                }
                self.list_unit = ListUnit::None;
                return self.builder.finish_list(open, number, in_place, opening);
            }
            if !is_after_value {
                let start = self.at;
                let value = self.value(field, first)?;
                match in_place {
                    Some(_) => self.builder.append(value)?,
                    None => self.builder.store(open, number, value, start..self.at)?,
                }
            }
            if self.peek() == b'(' {
                self.stray_unit(&field.field)?;
            }
            self.after_element()?;
        }
    }

    /// Steps over the comma after a list's element, and gives the next byte.
    #[inline(always)]
    pub(super) fn after_element(&mut self) -> Loaded<u8> {
        match self.peek() {
            b',' => {
                self.at += 1;
                Ok(self.peek())
            }
            b']' => Ok(b']'),
            _ => Err(self.unexpected("`,` or `]`")),
        }
    }

    /// The unit that follows the list being read, if one does.
    pub(super) fn unit_of_list(&mut self) -> Option<(&'a str, Span)> {
        if let ListUnit::Unread { opening } = self.list_unit {
            // What is wrong on the way is reported when reading gets there.
            let errors: Errors = std::mem::take(&mut self.builder.errors);
            let here = std::mem::replace(&mut self.at, opening);
            let unit = self.skip_list(0).and_then(|()| self.unit()).unwrap_or_default();
            self.list_unit = unit.map_or(ListUnit::None, |(text, span)| ListUnit::Read(text, span));
            self.builder.errors = errors;
            self.at = here;
        }
        if let ListUnit::Read(text, span) = self.list_unit { Some((text, span)) } else { None }
    }

    #[cold]
    fn step_over_list_unit(&mut self, field: &Field, opening: usize) -> Loaded<()> {
        let is_empty = self.input[opening + 1..].trim_ascii_start().starts_with(b"]");
        match self.list_unit {
            ListUnit::Read(..) => self.unit().map(drop),
            ListUnit::Unread { .. } if is_empty => self.unit().map(drop),
            _ => self.stray_unit(field),
        }
    }

    /// Reads the value of the map that is field `number`.
    #[inline(never)]
    pub(super) fn map(&mut self, open: &mut Open<'p>, number: usize) -> Loaded<()> {
        let field = open.plan.field(number);
        let opening = self.at;
        if self.peek() != b'{' {
            let found = self.skip_value(0)?;
            let refused = self.builder.not_a_map(&field.field, found, self.span_from(opening));
            return self.builder.store(open, number, refused, opening..self.at);
        }
        let map = self.builder.open_map();
        self.at += 1;
        while self.has_member(opening)? {
            let (key, span) = self.key_and_colon()?;
            let first = self.peek();
            let value = self.value(field, first)?;
            if self.peek() == b'(' {
                self.stray_unit(&field.field)?;
            }
            self.builder.add_entry(key, span, value)?;
        }
        let map = self.builder.close_map(map)?;
        self.builder.store(open, number, map, opening..opening + 1)
    }

    /// Steps to the next member between the braces at `opening`, or else over the closing one.
    pub(super) fn has_member(&mut self, opening: usize) -> Loaded<bool> {
        let is_first = self.at == opening + 1;
        if self.peek() == b',' && !is_first {
            self.at += 1;
        }
        if self.peek() == b'}' {
            self.at += 1;
            return Ok(false);
        }
        if self.at == self.input.len() { Err(self.unclosed(opening, "}")) } else { Ok(true) }
    }

    /// Reads `name:` or `"any text":`.
    pub(super) fn key_and_colon(&mut self) -> Loaded<(Value, Span)> {
        if self.peek() != b'"' {
            if self.peek_name().is_empty() {
                return Err(self.unexpected("a name, or a key in double quotes"));
            }
            let (_, span) = self.name_and_colon()?;
            return Ok((self.builder.heap.input_text(span.range())?, span));
        }
        let start = self.at;
        let key = self.string()?;
        let span = Span::data(start..self.at);
        if self.peek() != b':' {
            return Err(self.unexpected("`:`"));
        }
        self.at += 1;
        Ok((key, span))
    }

    /// Whether `"any text":` comes next.
    pub(super) fn at_quoted_key(&self) -> bool {
        let Some(mut rest) = self.input[self.at..].strip_prefix(b"\"") else { return false };
        while let Some(stop) = memchr::memchr2(b'"', b'\\', rest) {
            if rest[stop] == b'"' {
                return rest[stop + 1..].trim_ascii_start().starts_with(b":");
            }
            rest = rest.get(stop + 2..).unwrap_or_default();
        }
        false
    }
}
