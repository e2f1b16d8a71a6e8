//! What a node can apply: a literal, a form of the language, or a function.

use torok_vm::functions::Function;

// `torok::expr` exports this, so it can only gain variants.
/// The value of a leaf.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Literal {
    /// `null`.
    Null,
    /// A truth value.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string.
    Text(String),
    /// The name of a variable, a field or a type.
    Symbol(String),
}

macro_rules! specials {
    ($($(#[$doc:meta])* $id:ident = $name:literal,)*) => {
        /// The nodes that are syntax rather than entries of the function table.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Special {
            $($(#[$doc])* $id,)*
        }

        impl Special {
            /// The function name that a node of this kind prints with.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$id => $name,)*
                }
            }

            fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$id),)*
                    _ => None,
                }
            }
        }
    };
}

specials! {
    /// `(? :name)`.
    Name = "?",
    /// `(. value, :field)`.
    Field = ".",
    /// `(:: value, :type)`, or `(:: :type)` from the context.
    Descend = "::",
    /// `([] value, index or condition)`.
    Bracket = "[]",
    /// `(if condition, result, …[, otherwise])`.
    If = "if",
    /// `(for :variable, sequence, body)`.
    For = "for",
    /// `(#list element, …)`.
    List = "#list",
    /// `(#object "key", value, …)`.
    Object = "#object",
    /// `(#text part, …)`: the parts, rendered at once.
    Text = "#text",
    /// `(#quantity number, "unit")`.
    Quantity = "#quantity",
    /// `(#convert value, "unit")`.
    Convert = "#convert",
    /// `(#loop sequence, body[, :key])`: a template's `for` section.
    Loop = "#loop",
    /// `(#loop-in sequence, body, :name)`: one that names its element.
    LoopIn = "#loop-in",
    /// `(#declare number)`: a part of a `#text` that is one of
    /// [`Module::tags`](super::Module::tags).
    Declare = "#declare",
    /// `(#expanded body, :parameter, argument, …)`: a call of one of the program's own functions,
    /// with a copy of its body.
    Expanded = "#expanded",
    /// `(#outer loops, :name)`: a name, sought from that many loops out.
    Outer = "#outer",
    /// `(#element loops)`: the element of the loop that many out.
    Element = "#element",
    /// `(#pass loops, :fact)`: `loop.key`, `loop.first` and their kin.
    Pass = "#pass",
    /// `(#file name, body)`: a template's `file` section.
    File = "#file",
    /// `(#field-or-call value, :name)`: `value.name`, which on a scalar is `name(value)`.
    FieldOrCall = "#field-or-call",
    /// `(#pair head, tail)`: the pattern `<head.tail>`.
    Pair = "#pair",
    /// `(#list-of element)`: the pattern `element[]`.
    ListOf = "#list-of",
    /// `(#fixed element, …)`: the pattern `[a, b]`.
    Fixed = "#fixed",
    /// `(#fixed-open element, …)`: the pattern `[a, b, ...]`.
    FixedOpen = "#fixed-open",
    /// `(#choice alternative, …)`: the pattern `a|b`.
    Choice = "#choice",
    /// Stands for a tree that would have been deeper than
    /// [`Node::MAX_DEPTH`](super::Node::MAX_DEPTH).
    TooDeep = "#too-deep",
}

/// What a node applies.
#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    /// `_`: the node is a leaf.
    Literal(Literal),
    /// A form of the language.
    Special(Special),
    /// An entry of the function table.
    Function(Function),
    /// A function that only a host can supply.
    Other(Box<str>),
    /// Nothing: a syntax error left a gap here. Such a tree is analysed, but never run.
    Missing,
}

impl Head {
    /// The head that prints as `name`.
    pub fn named(name: &str) -> Self {
        let name = match name {
            "&&" => "&",
            "||" => "|",
            _ => name,
        };
        let known = Special::named(name)
            .map(Self::Special)
            .or_else(|| Function::named(name).map(Self::Function));
        known.unwrap_or_else(|| Self::Other(name.into()))
    }
}

impl From<Special> for Head {
    fn from(special: Special) -> Self {
        Self::Special(special)
    }
}

impl From<Function> for Head {
    fn from(function: Function) -> Self {
        Self::Function(function)
    }
}
