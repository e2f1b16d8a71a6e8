//! A pattern's meaning, with its arguments named, and the words for a tree that does not fit it.

use std::fmt;

use super::{Form, Head, Literal, Node, Special, descend};

/// A view of a pattern's [`Node`].
#[derive(Clone, Copy, Debug)]
pub enum Pattern<'t> {
    /// `any`
    Any,
    /// `nil`
    Nil,
    /// `int`
    Int,
    /// `bool` or `boolean`; with a value, `true` or `false`.
    Bool(Option<bool>),
    /// A number, and its digits.
    Number(i64, &'t str),
    /// Any other name.
    Atom(&'t str),
    /// `<head.tail>`
    Pair(&'t Node, &'t Node),
    /// `element[]`
    List(&'t Node),
    /// `[a, b]`, or if it is open `[a, b, ...]`.
    Fixed {
        /// The patterns of the first elements.
        elements: &'t [Node],
        /// Whether more elements may follow.
        is_open: bool,
    },
    /// `a|b`
    Choice(&'t [Node]),
}

impl<'t> Pattern<'t> {
    /// What `node` means as a pattern.
    pub fn of(node: &'t Node) -> Self {
        match (node.head(), node.args()) {
            (Head::Literal(Literal::Text(digits)), _) => {
                Self::Number(digits.parse().unwrap_or(i64::MAX), digits)
            }
            (Head::Special(Special::Pair), [head, tail]) => Self::Pair(head, tail),
            (Head::Special(Special::ListOf), [element]) => Self::List(element),
            (Head::Special(Special::Choice), alternatives) => Self::Choice(alternatives),
            (Head::Special(special @ (Special::Fixed | Special::FixedOpen)), elements) => {
                Self::Fixed { elements, is_open: *special == Special::FixedOpen }
            }
            _ => match node.form() {
                Form::Name("nil") => Self::Nil,
                Form::Name("int") => Self::Int,
                Form::Name("bool" | "boolean") => Self::Bool(None),
                Form::Name(truth @ ("true" | "false")) => Self::Bool(Some(truth == "true")),
                Form::Name(name) if name != "any" => Self::Atom(name),
                _ => Self::Any,
            },
        }
    }

    /// The error of a tree that is not of this pattern's shape at all.
    pub fn mismatch(self) -> String {
        match self {
            Self::Nil => "Expected nil".to_owned(),
            Self::Int => "Not a valid number".to_owned(),
            Self::Bool(Some(truth)) => format!("Expected '{truth}'"),
            Self::Bool(None) => "Expected 'true' or 'false'".to_owned(),
            Self::Number(_, digits) => format!("Not a valid number, expected {digits}"),
            Self::Atom(name) => format!("Unknown type '{name}'"),
            Self::Choice(alternatives) => {
                let spelt: Vec<String> = alternatives
                    .iter()
                    .map(|alternative| format!("'{}'", Spelling(alternative)))
                    .collect();
                format!("Node does not match any type of {}", spelt.join(", "))
            }
            Self::Any | Self::Pair(..) | Self::List(_) | Self::Fixed { .. } => {
                "Expected a tree, got nil".to_owned()
            }
        }
    }
}

/// The error of a number that is not the one with these `digits`.
pub fn wrong_number(digits: &str) -> String {
    format!("Expected {digits}")
}

/// The error of an atom that is re-entered on the same subtree.
pub fn endless_atom(name: &str) -> String {
    format!("the atom `{name}` refers to itself without moving into the tree")
}

/// A pattern without spaces, and with parentheses only where they are needed.
struct Spelling<'t>(&'t Node);

impl fmt::Display for Spelling<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = |nodes: &[Node]| {
            nodes.iter().map(|node| Spelling(node).to_string()).collect::<Vec<_>>()
        };
        descend(|| match (Pattern::of(self.0), self.0.form()) {
            (_, Form::Name(name)) | (Pattern::Number(_, name), _) => f.write_str(name),
            (Pattern::Pair(head, tail), _) => write!(f, "<{}.{}>", Self(head), Self(tail)),
            (Pattern::List(element), _) if matches!(Pattern::of(element), Pattern::Choice(_)) => {
                write!(f, "({})[]", Self(element))
            }
            (Pattern::List(element), _) => write!(f, "{}[]", Self(element)),
            (Pattern::Fixed { elements, is_open }, _) => {
                write!(
                    f,
                    "[{}]",
                    [all(elements), Vec::from_iter(is_open.then(|| "...".to_owned()))]
                        .concat()
                        .join(",")
                )
            }
            (_, _) => f.write_str(&all(self.0.args()).join("|")),
        })
    }
}
