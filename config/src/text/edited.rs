//! Text made from other text, which remembers where each part came from.

use std::ops::Range;

#[derive(Debug, Default)]
pub(super) struct Edited {
    pub text: String,
    parts: Vec<Part>,
}

#[derive(Debug)]
struct Part {
    start: usize,
    /// The part of the original that it copies or stands for.
    from: Range<usize>,
    is_copy: bool,
}

impl Edited {
    /// Appends `range` of `original`.
    pub(super) fn copy(&mut self, original: &str, range: Range<usize>) {
        self.parts.push(Part { start: self.text.len(), from: range.clone(), is_copy: true });
        self.text.push_str(&original[range]);
    }

    /// Appends new text, which stands for `from` of the original.
    pub(super) fn insert(&mut self, text: &str, from: Range<usize>) {
        self.parts.push(Part { start: self.text.len(), from, is_copy: false });
        self.text.push_str(text);
    }

    /// The part of the original that `range` came from.
    pub(super) fn original(&self, range: Range<usize>) -> Range<usize> {
        let of_byte = |offset: usize| match self.parts
            [..self.parts.partition_point(|part| part.start <= offset)]
            .last()
        {
            Some(Part { start, from, is_copy: true }) => {
                let at = from.start + offset - start;
                from.end.min(at)..from.end.min(at + 1)
            }
            inserted => inserted.map_or(0..0, |part| part.from.clone()),
        };
        let start = of_byte(range.start).start;
        start..if range.is_empty() { start } else { of_byte(range.end - 1).end.max(start) }
    }
}
