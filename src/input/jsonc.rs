//! JSON with comments and trailing commas.
//!
//! Those become spaces, a character for a character, so the JSON loader reads the rest at its own
//! speed and every place keeps its line and column.

/// Puts `text` in `plain` as JSON. The error is the byte at which a comment starts that never ends.
pub(super) fn to_json(text: &str, plain: &mut String) -> Result<(), usize> {
    plain.clear();
    // Where in `plain` a comma stands that follows a value, if only blanks have come since.
    let mut comma = None;
    let mut follows_value = false;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let comment = match rest.as_bytes() {
            [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
            [b'/', b'*', ..] => rest[2..].find("*/").ok_or(text.len() - rest.len())? + "/**/".len(),
            _ => 0,
        };
        if comment > 0 {
            plain.extend(rest[..comment].chars().map(|c| if c == '\n' { c } else { ' ' }));
            rest = &rest[comment..];
            continue;
        }
        if !first.is_ascii_whitespace() {
            if let Some(at) = comma.take().filter(|_| matches!(first, ']' | '}')) {
                plain.replace_range(at..=at, " ");
            }
            comma = (first == ',' && follows_value).then_some(plain.len());
            follows_value = !matches!(first, '[' | '{' | ',' | ':');
        }
        let length = if first == '"' { string_length(rest) } else { first.len_utf8() };
        plain.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    Ok(())
}

/// The length of the string that `text` starts with, or of all of it if that never ends.
fn string_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => return at + 1,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    text.len()
}
