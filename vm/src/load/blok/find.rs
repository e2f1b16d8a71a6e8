//! Following a path through the text of a `.blok` file.

use super::Reader;
use crate::diagnostic::Span;
use crate::load::Loaded;
use crate::load::builder::Builder;
use crate::path::PathStep;

/// The place of the value at `path`, or of the nearest one around it.
pub(in crate::load) fn find(builder: &mut Builder<'_, '_>, mut path: &[PathStep]) -> Loaded<Span> {
    let mut reader = Reader::new(builder);
    let mut found = Span::data(0..1);
    let mut is_root = true;
    while let [PathStep::Name(name), rest @ ..] = path {
        let (index, rest) = match rest {
            [PathStep::Index(index), rest @ ..] => (Some(*index), rest),
            _ => (None, rest),
        };
        let is_there = if is_root || reader.peek() == b'{' {
            reader.at += usize::from(!is_root);
            reader.seek_member(name, index)?
        } else {
            reader.step_over_tag(name)
        };
        if !is_there {
            break;
        }
        found = reader.place_of_value()?;
        path = rest;
        is_root = false;
    }
    Ok(found)
}

impl Reader<'_, '_, '_> {
    /// Moves to the value of the member called `name`, or to the one at `index` among its values.
    fn seek_member(&mut self, name: &str, index: Option<usize>) -> Loaded<bool> {
        let mut to_skip = index.unwrap_or(0);
        loop {
            self.at += usize::from(self.peek() == b',');
            if self.peek() == b'}' || self.at == self.input.len() {
                return Ok(false);
            }
            let (key, _) = self.key_and_colon()?;
            if self.builder.heap.bytes(key) != Some(name.as_bytes()) {
                self.skip_value(0)?;
            } else if self.peek() == b'[' && index.is_some() {
                self.at += 1;
                while self.peek() != b']' {
                    let Some(fewer) = to_skip.checked_sub(1) else { return Ok(true) };
                    to_skip = fewer;
                    self.skip_value(0)?;
                    self.after_element()?;
                }
                self.at += 1;
                self.unit()?;
            } else {
                let Some(fewer) = to_skip.checked_sub(1) else { return Ok(true) };
                to_skip = fewer;
                self.skip_value(0)?;
            }
        }
    }

    /// Moves to the payload of the variant here, if it has this `tag` and a payload.
    fn step_over_tag(&mut self, tag: &str) -> bool {
        let has_tag = self.peek_name() == tag;
        self.at += if has_tag { tag.len() } else { 0 };
        has_tag && self.at_payload()
    }

    /// The place of the value here: all of a scalar, and the start of anything else.
    fn place_of_value(&mut self) -> Loaded<Span> {
        let first = self.peek();
        let start = self.at;
        if matches!(first, b'{' | b'[') || !self.peek_name().is_empty() {
            return Ok(Span::data(start..start + self.peek_name().len().max(1)));
        }
        self.skip_value(0)?;
        let span = self.span_from(start);
        self.at = start;
        Ok(span)
    }
}
