//! A host's values as text: for messages, and for the cells of a table or a grid.

use std::fmt::{self, Write};

use torok_vm::load::Node;
use torok_vm::number::{FloatStyle, float_to_string};

use super::Data;
use crate::Error;

/// The most characters of a value that a message shows.
const SHOWN: usize = 60;

/// One value for a cell.
pub(crate) struct Spelt {
    pub text: String,
    /// Whether it is JSON, since a cell's own syntax would depend on the schema.
    pub is_json: bool,
}

/// Takes text up to a length, and then fails.
struct Cut(String);

impl Write for Cut {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend(text.chars().take(SHOWN));
        if self.0.len() < SHOWN { Ok(()) } else { Err(fmt::Error) }
    }
}

/// A string in quotes, with the escapes that both JSON and YAML need.
fn quoted(text: &str, out: &mut impl Write) -> fmt::Result {
    out.write_char('"')?;
    text.chars().try_for_each(|c| match c {
        '"' | '\\' => write!(out, "\\{c}"),
        _ if c.is_control() || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}') => {
            write!(out, "\\u{:04x}", u32::from(c))
        }
        _ => out.write_char(c),
    })?;
    out.write_char('"')
}

impl Data {
    /// The start of the value at `index`, as JSON.
    pub(super) fn preview(&self, index: usize) -> String {
        let mut cut = Cut(String::new());
        let is_whole = self.json(index, &mut cut).is_ok();
        cut.0 + if is_whole { "" } else { "…" }
    }

    /// The value at `index`, as a cell would have it.
    pub(crate) fn spell(&self, index: usize) -> Spelt {
        let text = self.tape.text_at(index);
        let is_number = |item| matches!(self.tape.node(item), Node::Int(_) | Node::Float(_));
        let is_json = match self.tape.node(index) {
            Node::Quantity { number, .. } => {
                return Spelt { text: quantity(number, text), is_json: false };
            }
            // A cell loses the space around it, and a quote or a `'` at its start means something.
            Node::Text { .. }
                if text.trim() == text
                    && text.starts_with(|c| c != '"' && c != '\'')
                    && !text.contains(['\r', '\u{200b}', '\u{feff}']) =>
            {
                return Spelt { text: text.to_owned(), is_json: false };
            }
            Node::Bool(_) | Node::Int(_) | Node::Float(_) => false,
            // A column's unit may apply to a list of bare numbers.
            Node::List(_) => !self.tape.items(index).all(is_number),
            Node::Null | Node::Text { .. } | Node::Object(_) => true,
        };
        let mut text = String::new();
        let _ = self.json(index, &mut text);
        Spelt { text, is_json }
    }

    fn json(&self, index: usize, out: &mut impl Write) -> fmt::Result {
        let tape = &self.tape;
        let separator = |number| if number == 0 { "" } else { ", " };
        match tape.node(index) {
            Node::Null => out.write_str("null"),
            Node::Bool(truth) => write!(out, "{truth}"),
            Node::Int(n) => write!(out, "{n}"),
            Node::Float(x) => out.write_str(&float_to_string(x, FloatStyle::Python)),
            Node::Text { .. } => quoted(tape.text_at(index), out),
            Node::Quantity { number, .. } => quoted(&quantity(number, tape.text_at(index)), out),
            Node::List(_) => {
                out.write_char('[')?;
                for (number, item) in tape.items(index).enumerate() {
                    out.write_str(separator(number))?;
                    self.json(item, out)?;
                }
                out.write_char(']')
            }
            Node::Object(_) => {
                out.write_char('{')?;
                for (number, key) in tape.keys(index).enumerate() {
                    out.write_str(separator(number))?;
                    quoted(tape.text_at(key), out)?;
                    out.write_str(": ")?;
                    self.json(key + 1, out)?;
                }
                out.write_char('}')
            }
        }
    }

    /// Fails at a value that would be lost or changed on its way through a cell.
    pub(crate) fn check_for_cells(&self, has_schema: bool) -> Result<(), Error> {
        let tape = &self.tape;
        let fault = |(index, node): (usize, &Node)| match *node {
            Node::Float(x) | Node::Quantity { number: x, .. } if !x.is_finite() => {
                Some((index, "this float is not a finite number"))
            }
            Node::Quantity { .. } if !has_schema => {
                Some((index, "a quantity needs a schema, which says what unit to print it in"))
            }
            Node::List(_) if index > 0 && has_schema => {
                let gap = tape.items(index).find(|&item| tape.node(item) == Node::Null)?;
                Some((gap, "a list cannot have an empty item"))
            }
            _ => None,
        };
        match tape.nodes.iter().enumerate().find_map(fault) {
            Some((index, message)) => Err(Error::at(self.label(index, "here".to_owned()), message)),
            None => Ok(()),
        }
    }
}

fn quantity(number: f64, unit: &str) -> String {
    format!("{} {unit}", float_to_string(number, FloatStyle::Python))
}

/// Shows it much as JSON would. A float that is not finite has no JSON form, and shows as a word.
impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.json(0, f)
    }
}
