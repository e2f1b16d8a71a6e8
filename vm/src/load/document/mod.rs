//! A parsed tree with positions, for the formats that another crate's parser reads.

mod store;
pub(super) mod toml;
pub mod yaml;

use std::rc::Rc;

pub(super) use store::{find, load};

use crate::diagnostic::Span;
use crate::number;

/// A value and its place in the input. An alias shares the value that it refers to.
#[derive(Debug)]
pub struct Document {
    /// Where it is written.
    pub span: Span,
    /// Its YAML tag, such as `!!str`.
    pub tag: Option<Box<str>>,
    /// The value.
    pub content: Content,
}

/// The kinds of value in a [`Document`].
#[derive(Debug)]
pub enum Content {
    /// An unquoted YAML scalar, which takes the type that is asked of it.
    Plain(Box<str>),
    /// A string.
    Text(Box<str>),
    /// A number, as it is spelt.
    Number(Box<str>),
    /// A truth value.
    Bool(bool),
    /// A sequence.
    List(Vec<Rc<Document>>),
    /// Keys and values, in the order written.
    Map(Vec<(Rc<Document>, Rc<Document>)>),
}

/// Whether an unquoted YAML scalar is null.
#[inline]
pub(super) fn is_null_word(text: &str) -> bool {
    matches!(text, "" | "~" | "null" | "Null" | "NULL")
}

/// The truth value of an unquoted YAML scalar. `yes`, `no`, `on` and `off` count only where a bool
/// is `expected`.
#[inline]
pub(super) fn truth_word(text: &str, expected: bool) -> Option<bool> {
    let words = [
        ("true", true),
        ("false", false),
        ("yes", true),
        ("no", false),
        ("on", true),
        ("off", false),
    ];
    let known = &words[..if expected { 6 } else { 2 }];
    known.iter().find(|(word, _)| text.eq_ignore_ascii_case(word)).map(|&(_, truth)| truth)
}

impl Document {
    /// A value with no tag.
    pub fn new(span: Span, content: Content) -> Self {
        Self { span, tag: None, content }
    }

    /// The text of a scalar that need not be a string: it is unquoted, or its tag says so.
    pub fn plain(&self) -> Option<&str> {
        match &self.content {
            Content::Plain(text) if self.tag.as_deref() != Some("!!str") => Some(text),
            Content::Text(text)
                if matches!(
                    self.tag.as_deref(),
                    Some("!!int" | "!!float" | "!!bool" | "!!null")
                ) =>
            {
                Some(text)
            }
            _ => None,
        }
    }

    /// Whether this is `null`, `~` or nothing.
    pub(crate) fn is_null(&self) -> bool {
        self.plain().is_some_and(is_null_word)
    }

    fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Plain(text) | Content::Text(text) => Some(text),
            _ => None,
        }
    }

    fn numeral(&self) -> Option<&str> {
        match &self.content {
            Content::Number(text) => Some(text),
            _ => self.plain(),
        }
    }

    /// The truth value, where a bool is `expected` or not.
    fn truth(&self, expected: bool) -> Option<bool> {
        if let Content::Bool(truth) = self.content {
            return Some(truth);
        }
        truth_word(self.plain()?, expected)
    }

    /// Whether the value is of the type that a YAML `tag` names, or `None` if that is unknown.
    fn fits_tag(&self, tag: &str) -> Option<bool> {
        let numeral = self.numeral().unwrap_or_default();
        let magnitude = numeral.trim_start_matches(['+', '-']).to_ascii_lowercase();
        Some(match tag {
            "!!str" => self.text().is_some(),
            "!!int" => number::is_integer(numeral.as_bytes()),
            "!!float" if matches!(&*magnitude, ".inf" | ".nan") => true,
            "!!float" => number::parse_numeral(numeral.as_bytes()).is_some(),
            "!!bool" => self.truth(true).is_some(),
            "!!null" => self.is_null(),
            "!!seq" => matches!(self.content, Content::List(_)),
            "!!map" => matches!(self.content, Content::Map(_)),
            _ => return None,
        })
    }

    fn describe(&self) -> &'static str {
        match &self.content {
            Content::List(_) => "a list",
            Content::Map(_) => "an object",
            _ if self.is_null() => "empty",
            _ if self.truth(false).is_some() => "a bool",
            Content::Number(_) => "a number",
            _ => "a string",
        }
    }
}
