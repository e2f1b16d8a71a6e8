//! Names that a schemaless template looks for in vain.
//!
//! An absent name is normal: `{{if note}}` asks just that. So this is checked once for a whole
//! input, and warns only if the input has the name nowhere and has a likelier one.
//! A search of the input's text settles most names, so a clean run does not walk the data.

use memchr::memmem;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Span};
use crate::heap::{Heap, View};
use crate::value::Value;
use crate::{Warning, descend};

/// The elements of a list have much the same keys, so only the first few are looked at.
const SAMPLED_ELEMENTS: usize = 3;
/// Shorter names are too often one letter from another.
const SHORTEST: usize = 4;

/// A name in a program, and what could be wrong with it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WatchedName {
    /// The name.
    pub name: String,
    /// Where it first stands.
    pub span: Span,
    /// What to check.
    pub concern: Concern,
}

/// What could be wrong with a name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Concern {
    /// Nothing: if it is absent, that is an error. It is listed so as not to be suggested.
    None,
    /// It may be misspelt.
    Spelling,
    /// It is `.length` or the like, and the key before it may hold a list or a string.
    LengthOf(String),
    /// It is a function, and the key before it may hold a scalar.
    CallOn(String),
    /// It stands in a tag in a file that is only copied.
    InCopiedFile,
}

/// Reports what is wrong with `names`, for the data at `root`.
pub fn check_names(
    names: &[WatchedName],
    heap: &Heap<'_>,
    root: Value,
    found: &mut Vec<Diagnostic>,
) {
    for WatchedName { name, span, concern } in names {
        let is_absent = || !has_word(heap.input().as_bytes(), name.as_bytes());
        let find = |test: &dyn Fn(&[u8], Value) -> bool| find_key(heap, root, test);
        match concern {
            Concern::Spelling if name.len() >= SHORTEST && is_absent() => {
                let is_unused = |key: &[u8]| names.iter().all(|used| used.name.as_bytes() != key);
                let near = find(&|key, _| is_typo_of(name.as_bytes(), key) && is_unused(key));
                found.extend(near.map(|key| misspelt(name, *span, &String::from_utf8_lossy(key))));
            }
            Concern::LengthOf(owner) if is_absent() => {
                let has_length = |value: Value| value.is_list() || value.is_text();
                if find(&|key, value| key == owner.as_bytes() && has_length(value)).is_some() {
                    found.push(call_as_field(owner, name, *span, "len"));
                }
            }
            Concern::CallOn(owner) if is_absent() => {
                let is_scalar = |&value: &Value| value.is_text() || heap.as_number(value).is_some();
                let takes_call = |value: Value| {
                    is_scalar(heap.items(value).and_then(<[_]>::first).unwrap_or(&value))
                };
                if find(&|key, value| key == owner.as_bytes() && takes_call(value)).is_some() {
                    found.push(call_as_field(owner, name, *span, name));
                }
            }
            Concern::InCopiedFile if find(&|key, _| key == name.as_bytes()).is_some() => {
                found.push(unmarked_template(name, *span));
            }
            _ => {}
        }
    }
}

fn has_word(text: &[u8], word: &[u8]) -> bool {
    let is_in_word =
        |at: usize| text.get(at).is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let mut from = 0;
    while let Some(at) = memmem::find(&text[from..], word).map(|found| from + found) {
        if !is_in_word(at.wrapping_sub(1)) && !is_in_word(at + word.len()) {
            return true;
        }
        from = at + 1;
    }
    false
}

/// The first key at or below `value` that passes `test` with its value.
fn find_key<'h>(
    heap: &'h Heap<'_>,
    value: Value,
    test: &dyn Fn(&[u8], Value) -> bool,
) -> Option<&'h [u8]> {
    let below = |&child: &Value| descend(|| find_key(heap, child, test));
    match heap.view(value) {
        View::List(items) => items.iter().take(SAMPLED_ELEMENTS).find_map(below),
        View::Object(object) => object.keys.iter().zip(object.values).find_map(|(&key, child)| {
            heap.bytes(key).filter(|key| test(key, *child)).or_else(|| below(child))
        }),
        _ => None,
    }
}

/// Whether two names differ only in case, or by one letter added, changed or swapped. Names that
/// differ in their first letter or in a digit, as `xmin` and `ymin` do, are usually both meant.
fn is_typo_of(name: &[u8], key: &[u8]) -> bool {
    if name.len().abs_diff(key.len()) > 1 {
        return false;
    }
    let same = |(a, b): &(&u8, &u8)| a.eq_ignore_ascii_case(b);
    let start = name.iter().zip(key).take_while(same).count();
    let (name, key) = (&name[start..], &key[start..]);
    let end = name.iter().rev().zip(key.iter().rev()).take_while(same).count();
    match (&name[..name.len() - end], &key[..key.len() - end]) {
        ([], []) => true,
        ([a], []) | ([], [a]) => !a.is_ascii_digit(),
        ([a], [b]) => start > 0 && end > 0 && !a.is_ascii_digit() && !b.is_ascii_digit(),
        ([a, b], [c, d]) => a == d && b == c,
        _ => false,
    }
}

fn misspelt(name: &str, span: Span, key: &str) -> Diagnostic {
    Diagnostic::warning(Warning::MisspeltName, format!("the data has no `{name}`, but has `{key}`"))
        .at(span, "this is never found")
        .help(format!("write `{key}`, or give the data a `{name}` that is null"))
}

fn call_as_field(owner: &str, name: &str, span: Span, function: &str) -> Diagnostic {
    Diagnostic::warning(Warning::ForeignSyntax, format!("`{owner}` has no field `{name}`"))
        .at(span, "this selects nothing")
        .help(format!("write `{function}({owner})`"))
}

/// The warning of a tag at `span`, which names a field, in a file that is only copied.
pub fn unmarked_template(name: &str, span: Span) -> Diagnostic {
    Diagnostic::warning(
        Warning::UnmarkedTemplate,
        format!("this file is copied as it is, although a tag in it names `{name}`"),
    )
    .at(span, "this is not filled in")
    .help("add `.tpl` to the file's name; then `{{raw}}…{{endraw}}` keeps a tag as text")
}
