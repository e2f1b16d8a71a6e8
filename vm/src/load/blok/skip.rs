//! Stepping over a value that the schema has no place for, so that later errors are still found.

use super::{Reader, tokens};
use crate::diagnostic::Span;
use crate::limits;
use crate::load::Loaded;
use crate::load::violations::too_deep;

impl Reader<'_, '_, '_> {
    /// Steps over one value of any shape, and says what it was.
    pub(super) fn skip_value(&mut self, depth: usize) -> Loaded<&'static str> {
        let first = self.peek();
        if depth > limits::NESTING {
            return Err(self.builder.abort(too_deep(Span::data(self.at..self.at + 1))));
        }
        match first {
            b'"' => self.string().map(|_| "a string"),
            b'{' => self.skip_block(depth).map(|()| "a block"),
            b'[' => self.skip_list(depth).and_then(|()| self.unit()).map(|_| "a list"),
            _ if self.number()?.is_some() => self.unit().map(|_| "a number"),
            _ => {
                let name = self.peek_name();
                if name.is_empty() || self.at_field_name() {
                    return Err(self.unexpected("a value"));
                }
                self.at += name.len();
                if tokens::truth(name).is_some() {
                    return Ok("a bool");
                }
                if self.at_payload() && !self.at_quoted_key() {
                    self.skip_value(depth + 1)?;
                }
                Ok("a name")
            }
        }
    }

    pub(super) fn skip_list(&mut self, depth: usize) -> Loaded<()> {
        self.at += 1;
        let mut next = self.peek();
        while next != b']' {
            self.skip_value(depth + 1)?;
            next = self.after_element()?;
        }
        self.at += 1;
        Ok(())
    }

    fn skip_block(&mut self, depth: usize) -> Loaded<()> {
        let opening = self.at;
        self.at += 1;
        while self.has_member(opening)? {
            self.key_and_colon()?;
            self.skip_value(depth + 1)?;
        }
        Ok(())
    }
}
