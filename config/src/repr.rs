//! Scalars as Python's `repr` spells them.

use torok_vm::number::{FloatStyle, float_to_string};

pub(super) fn truth(truth: bool) -> &'static str {
    if truth { "True" } else { "False" }
}

pub(super) fn float(x: f64) -> String {
    if x.is_finite() {
        float_to_string(x, FloatStyle::Python)
    } else {
        x.to_string().to_lowercase()
    }
}

/// A literal that Python reads back as `text`.
pub(super) fn string(text: &str) -> String {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let mut out = String::from(quote);
    for c in text.chars() {
        match (c, c as u32) {
            ('\n' | '\r' | '\t' | '\\', _) => out.extend(c.escape_default()),
            _ if c == quote => out.extend(['\\', c]),
            _ if is_printable(c) => out.push(c),
            (_, code @ ..0x100) => out += &format!("\\x{code:02x}"),
            (_, code @ ..0x10000) => out += &format!("\\u{code:04x}"),
            (_, code) => out += &format!("\\U{code:08x}"),
        }
    }
    out.push(quote);
    out
}

/// Rust's tables of printable characters come from Python's. After a letter, it leaves combining
/// marks alone too.
fn is_printable(c: char) -> bool {
    if c.is_ascii() { !c.is_ascii_control() } else { format!("a{c}").escape_debug().count() == 2 }
}
