//! The part of the language that works on whole lines: sub-template headers, `##` comments and
//! markers.

use std::ops::Range;

use super::edited::Edited;

/// Each marker, and the tag that it stands for.
const MARKERS: [(&str, &str, &str); 5] = [
    ("--", "{% ", " %}"),
    ("<<", "{%- ", " %}"),
    (">>", "{% ", " -%}"),
    ("==", "{{ ", " }}"),
    ("=>", "{{ ", " -}}"),
];

/// The range of each line in `range` of `text`, without its line break.
pub(super) fn lines(text: &str, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    text[range.clone()].split('\n').scan(range.start, |start, line| {
        let range = *start..*start + line.len();
        *start = range.end + 1;
        Some(range)
    })
}

/// The file's own template, which has no name, and then its sub-templates.
pub(super) fn split(text: &str) -> Vec<(Option<&str>, Range<usize>)> {
    let mut parts = Vec::new();
    let mut name = None;
    let mut start = 0;
    for line in lines(text, 0..text.len()) {
        // A header owns the line breaks on both its sides, so it cannot open a part or end the
        // file.
        if line.start > start
            && line.end < text.len()
            && let Some(next) = header(&text[line.clone()])
        {
            parts.push((name, start..line.start - 1));
            name = Some(next);
            start = line.end + 1;
        }
    }
    parts.push((name, start..text.len()));
    parts
}

fn header(line: &str) -> Option<&str> {
    let rule = line.strip_prefix("##").or(line.strip_prefix('#'))?.trim_start();
    let name = rule.strip_prefix("---")?.strip_suffix("---")?.trim_matches('-').trim();
    Some(name).filter(|name| {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_./".contains(c))
    })
}

/// Rewrites `range` of `text` to plain Jinja.
pub(super) fn rewrite(text: &str, range: Range<usize>) -> Edited {
    let mut jinja = Edited::default();
    for line in lines(text, range.clone()) {
        rewrite_line(text, line.clone(), &mut jinja);
        jinja.copy(text, line.end..range.end.min(line.end + 1));
    }
    jinja
}

fn rewrite_line(text: &str, range: Range<usize>, jinja: &mut Edited) {
    let line = &text[range.clone()];
    if line.trim_start().starts_with("##") {
        return jinja.insert("{# #}", range);
    }
    let comment = line
        .rmatch_indices(char::is_whitespace)
        .find(|&(at, blank)| line[at + blank.len()..].starts_with("##"));
    let code = &line[..comment.map_or(line.len(), |(at, _)| at)];
    let end = range.start + code.len();
    for (marker, open, close) in MARKERS {
        if let Some(inside) = code
            .trim_start()
            .strip_prefix(marker)
            .and_then(|rest| rest.strip_prefix(char::is_whitespace))
            && !inside.trim().is_empty()
        {
            jinja.insert(open, end - inside.len()..end);
            jinja.copy(text, end - inside.len()..end);
            return jinja.insert(close, end..end);
        }
    }
    jinja.copy(text, range.start..end);
}
