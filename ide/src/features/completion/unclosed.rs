//! Closing what has been opened at the cursor. In `x = items[`, the parser would otherwise end the
//! declaration before the bracket.

/// The closers that the code lacks for the brackets in the last line of `before`.
pub(super) fn brackets(before: &str, after: &str) -> String {
    let line = before.rsplit('\n').next().unwrap_or_default();
    // What stands before a hole is text.
    let line = &line[line.rfind("${").unwrap_or(0)..];
    let mut open = Vec::new();
    for c in line.chars() {
        match c {
            '(' => open.push((c, ')')),
            '[' => open.push((c, ']')),
            '{' => open.push((c, '}')),
            ')' | ']' | '}' => _ = open.pop(),
            _ => {}
        }
    }
    let count = |c: char| before.matches(c).count() + after.matches(c).count();
    let lacking =
        open.into_iter().rev().take_while(|&(opener, closer)| count(opener) > count(closer));
    lacking.map(|(_, closer)| closer).collect()
}

/// The same within a tag, and then the tag's own braces if it lacks them.
pub(super) fn in_template(before: &str, after: &str) -> String {
    let Some(start) = before.rfind("{{").filter(|&start| !before[start..].contains("}}")) else {
        return String::new();
    };
    let inside = &before[start + "{{".len()..];
    match after.find("}}").map(|end| &after[..end]).filter(|rest| !rest.contains("{{")) {
        Some(rest) => brackets(inside, rest),
        None => brackets(inside, "") + "}}",
    }
}
