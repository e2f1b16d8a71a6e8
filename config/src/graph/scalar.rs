//! The types of unquoted scalars in YAML 1.1, as PyYAML finds them.

use super::node::Literal;

/// Whether `text` is `word` in lower, capitalized or upper case.
fn spells(text: &str, word: &str) -> bool {
    text.eq_ignore_ascii_case(word) && (text[1..] == word[1..] || text == word.to_uppercase())
}

pub(super) fn truth(text: &str) -> Option<bool> {
    let words = [
        ("true", true),
        ("yes", true),
        ("on", true),
        ("false", false),
        ("no", false),
        ("off", false),
    ];
    words.into_iter().find(|(word, _)| spells(text, word)).map(|(_, truth)| truth)
}

/// The value of an unquoted scalar, unless it is an int too large to hold.
pub(super) fn resolve(text: &str) -> Option<Literal> {
    Some(match (truth(text), int(text), float(text)) {
        _ if matches!(text, "" | "~") || spells(text, "null") => Literal::Null,
        (Some(truth), ..) => Literal::Bool(truth),
        (_, Some(n), _) => Literal::Int(n.try_into().ok()?),
        (.., Some(x)) => Literal::Float(x),
        _ => Literal::Text(text.to_owned()),
    })
}

fn unsigned(text: &str) -> (i8, &str) {
    (if text.starts_with('-') { -1 } else { 1 }, text.strip_prefix(['-', '+']).unwrap_or(text))
}

/// The value of digits with `_` among them. It stops growing far above any 64-bit int.
fn digits(text: &str, radix: u32) -> Option<i128> {
    let mut digits = text.chars().filter(|&c| c != '_').map(|c| c.to_digit(radix)).peekable();
    digits.peek()?;
    digits.try_fold(0i128, |n, digit| {
        Some(n.saturating_mul(radix.into()).saturating_add(digit?.into()))
    })
}

/// A decimal number, or one in base 60 such as `1:30`.
fn sexagesimal(text: &str) -> Option<i128> {
    let mut places = text.split(':');
    let first = digits(places.next().filter(|first| !first.starts_with('_'))?, 10)?;
    places.try_fold(first, |n, place| {
        let place = digits(place, 10)
            .filter(|&value| value < 60 && place.len() <= 2 && !place.contains('_'))?;
        Some(n.saturating_mul(60).saturating_add(place))
    })
}

pub(super) fn int(text: &str) -> Option<i128> {
    let (sign, text) = unsigned(text);
    let magnitude = match text.as_bytes() {
        [b'0', b'x', ..] => digits(&text[2..], 16),
        [b'0', b'b', ..] => digits(&text[2..], 2),
        [b'0', ..] => digits(text, 8),
        _ => sexagesimal(text),
    };
    Some(i128::from(sign) * magnitude?)
}

pub(super) fn float(written: &str) -> Option<f64> {
    let (sign, text) = unsigned(written);
    let (whole, rest) = text.split_once('.')?;
    let (fraction, exponent) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '_').unwrap_or(rest.len()));
    let is_led = if whole.is_empty() {
        written == text && rest.starts_with(|c: char| c.is_ascii_digit())
    } else {
        sexagesimal(whole).is_some()
    };
    let magnitude = match (whole, exponent.as_bytes()) {
        ("", _) if spells(rest, "inf") => f64::INFINITY,
        ("", _) if written == text && matches!(rest, "nan" | "NaN" | "NAN") => f64::NAN,
        (_, []) if whole.contains(':') => {
            format!("{}.{fraction}", sexagesimal(whole)?).replace('_', "").parse().ok()?
        }
        (_, [] | [b'e' | b'E', b'+' | b'-', ..]) if is_led && !exponent.contains('_') => {
            text.replace('_', "").parse().ok()?
        }
        _ => return None,
    };
    Some(f64::from(sign) * magnitude)
}
