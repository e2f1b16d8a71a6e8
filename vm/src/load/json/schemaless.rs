//! JSON with no schema to lead it.

use super::Reader;
use crate::diagnostic::Span;
use crate::limits;
use crate::load::violations::too_deep;
use crate::load::{Abort, Loaded, quick};
use crate::number::json_number_end;
use crate::value::Value;

impl Reader<'_, '_, '_> {
    #[inline]
    pub(super) fn any_value(&mut self, depth: usize) -> Loaded {
        match self.peek() {
            b'"' => self.string(),
            b'{' | b'[' if depth == limits::NESTING => {
                Err(self.builder.abort(too_deep(Span::data(self.at..self.at + 1))))
            }
            b'{' => self.any_object(depth),
            b'[' => self.any_list(depth),
            b't' if self.word(b"true") => Ok(Value::TRUE),
            b'f' if self.word(b"false") => Ok(Value::FALSE),
            b'n' if self.word(b"null") => Ok(Value::NULL),
            _ => {
                let start = self.at;
                if let Some((int, length)) = self.input[start..].first_chunk().and_then(quick::int)
                {
                    self.at += length;
                    return Ok(int);
                }
                self.at =
                    json_number_end(self.input, start).ok_or_else(|| self.unexpected("a value"))?;
                self.builder.numeral(start..self.at)
            }
        }
    }

    #[inline(never)]
    fn any_list(&mut self, depth: usize) -> Loaded {
        let start = self.builder.work.values.len();
        let mut more = self.first_member(b']');
        while more {
            let element = self.any_value(depth + 1)?;
            self.builder.push(element)?;
            more = self.next_member(b']')?;
        }
        self.builder.take_list(start)
    }

    #[inline(never)]
    fn any_object(&mut self, depth: usize) -> Loaded {
        let opening = self.at;
        let start = self.builder.work.values.len();
        let mut more = self.first_member(b'}');
        while more {
            let key = self.key()?;
            self.builder.push(key)?;
            self.colon()?;
            let value = self.any_value(depth + 1)?;
            self.builder.push(value)?;
            more = self.next_member(b'}')?;
        }
        let object = self.builder.take_object(start)?;
        match self.builder.heap.repeated_key(object) {
            None => Ok(object),
            Some(entry) => self.report_repeat(opening, entry),
        }
    }

    /// Reads the object at `opening` again, to find where its entry number `entry` lies.
    #[cold]
    fn report_repeat(&mut self, opening: usize, entry: usize) -> Loaded {
        self.at = opening;
        self.first_member(b'}');
        for _ in 0..entry {
            self.key()?;
            self.colon()?;
            self.skip_value()?;
            self.next_member(b'}')?;
        }
        let start = self.at;
        self.with_string(|reader, key| {
            reader.builder.repeated_key(key, Span::data(start..reader.at))
        })?;
        Err(Abort::Syntax)
    }
}
