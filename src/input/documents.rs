//! Cutting a YAML file into its documents.
//!
//! That takes no parser: YAML forbids a line that starts with `---` or `...` anywhere inside one.

use std::ops::Range;

/// One document that is not empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct YamlDocument {
    /// Its position in the file, from 1. Empty ones count.
    pub number: usize,
    /// The line that its text starts at, from 1.
    pub line: usize,
    pub range: Range<usize>,
}

/// What follows `marker`, if `line` starts with that word.
fn after<'l>(marker: &[u8], line: &'l [u8]) -> Option<&'l [u8]> {
    line.strip_prefix(marker).filter(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))
}

fn has_content(text: &[u8]) -> bool {
    text.trim_ascii_start().first().is_some_and(|&first| first != b'#')
}

/// The documents of the UTF-8 `text`, if it has several. Empty ones at its end do not count.
pub(crate) fn yaml_documents(text: &str) -> Option<Vec<YamlDocument>> {
    if !text.contains("\n---") && !text.contains("\n...") {
        return None;
    }
    let mut documents = Vec::new();
    let mut current = YamlDocument { number: 1, line: 1, range: 0..0 };
    let mut has_started = false;
    let mut is_filled = false;
    // A marker at the very end closes the last one.
    let lines = text.as_bytes().split_inclusive(|&byte| byte == b'\n').chain([&b"..."[..]]);
    for (line, number) in lines.zip(1..) {
        let opening = after(b"---", line);
        let is_end = after(b"...", line).is_some_and(|rest| !has_content(rest));
        if has_started && (opening.is_some() || is_end) {
            let end = current.range.end;
            let next = YamlDocument { number: current.number + 1, line: number, range: end..end };
            let finished = std::mem::replace(&mut current, next);
            documents.extend(is_filled.then_some(finished));
            (has_started, is_filled) = (false, false);
        }
        current.range.end += line.len();
        if is_end {
            current = YamlDocument {
                line: number + 1,
                range: current.range.end..current.range.end,
                ..current
            };
        } else if has_started || !line.starts_with(b"%") {
            is_filled |= has_content(opening.unwrap_or(line));
            has_started |= is_filled || opening.is_some();
        }
    }
    documents.last().is_some_and(|last| last.number > 1).then_some(documents)
}
