//! Following a path through the text of a JSON file.

use super::Reader;
use crate::diagnostic::Span;
use crate::load::Loaded;
use crate::load::builder::Builder;
use crate::path::PathStep;

/// The place of the value at `path`, or of the nearest one around it.
pub(in crate::load) fn find(builder: &mut Builder<'_, '_>, path: &[PathStep]) -> Loaded<Span> {
    let input = builder.heap.input.as_bytes();
    let mut reader = Reader { builder, input, at: 0 };
    for step in path {
        let first = reader.peek();
        let start = reader.at;
        let is_there = match (step, first) {
            (PathStep::Name(name), b'{') => reader.seek_member(name)?,
            (PathStep::Index(index), b'[') => reader.seek_element(*index)?,
            // One value may stand for a list of it.
            (step, _) => *step == PathStep::Index(0),
        };
        if !is_there {
            reader.at = start;
            break;
        }
    }
    let first = reader.peek();
    let start = reader.at;
    if matches!(first, b'{' | b'[') {
        return Ok(Span::data(start..start + 1));
    }
    reader.skip_value()?;
    Ok(Span::data(start..reader.at))
}

impl Reader<'_, '_, '_> {
    fn seek_member(&mut self, name: &str) -> Loaded<bool> {
        let mut more = self.first_member(b'}');
        while more {
            let is_sought = self.with_string(|_, key| key == name)?;
            self.colon()?;
            if is_sought {
                return Ok(true);
            }
            self.skip_value()?;
            more = self.next_member(b'}')?;
        }
        Ok(false)
    }

    fn seek_element(&mut self, mut index: usize) -> Loaded<bool> {
        let has_schema = self.builder.plan.root().is_some();
        let mut more = self.first_member(b']');
        while more {
            let first = self.peek();
            // Under a schema, a null is no element.
            if !(has_schema && self.null(first)) {
                let Some(fewer) = index.checked_sub(1) else { return Ok(true) };
                index = fewer;
                self.skip_value()?;
            }
            more = self.next_member(b']')?;
        }
        Ok(false)
    }
}
