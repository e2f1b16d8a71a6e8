//! What a name is, and how to suggest the one that was meant.

/// Whether `c` is white space. Pasted text brings zero-width spaces and byte-order marks along.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// Whether `c` may begin a name.
pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

/// Whether `c` may stand in a name after its first character.
pub(crate) fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The name that `text` starts with, which may be empty.
pub fn leading_name(text: &str) -> &str {
    if !text.starts_with(starts_name) {
        return "";
    }
    // The parsers ask this at nearly every token, and most names need no decoding.
    let ascii =
        text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let rest = text[ascii..].trim_start_matches(continues_name);
    &text[..text.len() - rest.len()]
}

/// Whether all of `text` is one name.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && leading_name(text).len() == text.len()
}

/// The candidate closest to `wrong`, if any is close enough to be a likely typo.
pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 200;
    if wrong.len() > LONGEST_COMPARED {
        return None;
    }
    let folded = wrong.to_lowercase();
    let length = wrong.chars().count();
    let tolerance = if length < 2 { 0 } else { (length + 1) / 3 };
    candidates
        .into_iter()
        .filter(|&name| name != wrong && name.len() <= LONGEST_COMPARED)
        .map(|name| (strsim::osa_distance(&folded, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}

/// "did you mean …?" for the nearest candidate, if there is one.
pub fn did_you_mean<'a>(
    wrong: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    nearest(wrong, candidates).map(|name| format!("did you mean `{name}`?"))
}

/// "the `plural` are …", with the first few candidates, if there are any.
pub fn listing<'a>(plural: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LISTED: usize = 12;
    let mut candidates = candidates.into_iter();
    let listed: Vec<String> =
        candidates.by_ref().take(LISTED).map(|name| format!("`{name}`")).collect();
    let more = if candidates.next().is_some() { ", …" } else { "" };
    (!listed.is_empty()).then(|| format!("the {plural} are {}{more}", listed.join(", ")))
}

/// [`did_you_mean`], or else a [`listing`].
pub fn suggest<'a>(
    wrong: &str,
    plural: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    did_you_mean(wrong, candidates.iter().copied()).or_else(|| listing(plural, candidates))
}

/// The only candidate that is `name` in some letter case, with spaces for its underscores.
pub fn resembling<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let plain = |name: &str| name.to_lowercase().replace([' ', '\u{a0}'], "_");
    let wanted = plain(name);
    let mut alike = candidates.into_iter().filter(|candidate| plain(candidate) == wanted);
    let first = alike.next()?;
    alike.all(|other| other == first).then_some(first)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_slips_and_wrong_case_but_not_strangers() {
        let names = ["name", "note", "x"];
        assert_eq!(nearest("nmae", names), Some("name"));
        assert_eq!(nearest("NOTE", names), Some("note"));
        assert_eq!(nearest("X", names), Some("x"));
        assert_eq!(nearest("y", names), None);
        assert_eq!(nearest("velocity", names), None);
    }
}
