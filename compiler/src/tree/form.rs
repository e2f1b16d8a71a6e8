//! A node's meaning, with its arguments named. The compiler and the interpreter match on this.

use torok_vm::bytecode::Pass;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Returns};
use torok_vm::watch::Watch;

use super::{Head, Literal, Node, Special};

/// A view of a [`Node`]. [`Special`] gives each form's printed shape.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "`Special` documents each form")]
pub enum Form<'t> {
    Literal(&'t Literal),
    Name(&'t str),
    /// One step of a selector. Only `::type` can lack a value to start from.
    Select(Option<&'t Node>, Step<'t>),
    If {
        arms: &'t [[Node; 2]],
        otherwise: Option<&'t Node>,
    },
    For {
        variable: &'t str,
        sequence: &'t Node,
        body: &'t Node,
    },
    List(&'t [Node]),
    Object(&'t [[Node; 2]]),
    Text(&'t [Node]),
    Quantity {
        number: f64,
        unit: &'t str,
    },
    Convert {
        value: &'t Node,
        unit: &'t str,
    },
    Loop {
        sequence: &'t Node,
        body: &'t Node,
        key: Option<&'t str>,
        element: Option<&'t str>,
    },
    Declare(usize),
    Expanded {
        body: &'t Node,
        arguments: &'t [[Node; 2]],
    },
    Outer {
        loops: usize,
        name: &'t str,
    },
    Element {
        loops: usize,
    },
    Pass {
        loops: usize,
        fact: Pass,
    },
    File {
        name: &'t Node,
        body: &'t Node,
    },
    FieldOrCall {
        value: &'t Node,
        name: &'t str,
    },
    Call(Function, &'t [Node]),
    HostCall(&'t str, &'t [Node]),
    /// The arguments do not fit the function.
    Malformed,
    /// A syntax error left a gap here.
    Missing,
}

/// One step of a selector.
#[derive(Clone, Copy, Debug)]
pub enum Step<'t> {
    /// `.name`
    Field(&'t str, Span),
    /// `::name`
    Descend(&'t str, Span),
    /// `[condition]` or `[index]`
    Bracket(&'t Node),
}

/// What an expression between brackets does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BracketRole<'t> {
    /// It is a condition.
    Filter,
    /// It is an index or a key.
    Index,
    /// It is a path that starts with this name: an index if it gives an int or a string outside
    /// the brackets, and a condition otherwise.
    Either(&'t str),
}

impl Node {
    /// Its text, if it is a name or a string leaf.
    pub fn as_symbol(&self) -> Option<&str> {
        match self.literal()? {
            Literal::Symbol(name) | Literal::Text(name) => Some(name),
            _ => None,
        }
    }

    /// Its value, if it is an int leaf.
    pub(crate) fn as_int(&self) -> Option<i64> {
        match self.literal()? {
            Literal::Int(n) => Some(*n),
            _ => None,
        }
    }

    /// Its value, if it is an int or a float leaf.
    pub fn as_number(&self) -> Option<f64> {
        self.literal()?.as_number()
    }

    fn as_count(&self) -> Option<usize> {
        usize::try_from(self.as_int()?).ok()
    }

    /// What the node means.
    #[inline]
    pub fn form(&self) -> Form<'_> {
        match &self.head {
            Head::Literal(literal) => Form::Literal(literal),
            Head::Special(special) => self.special_form(*special).unwrap_or(Form::Malformed),
            Head::Function(function) if function.takes(self.args.len()) => {
                Form::Call(*function, &self.args)
            }
            Head::Function(_) => Form::Malformed,
            Head::Missing => Form::Missing,
            Head::Other(name) => Form::HostCall(name, &self.args),
        }
    }

    #[inline]
    fn special_form(&self, special: Special) -> Option<Form<'_>> {
        let (pairs, rest) = self.args.as_chunks();
        Some(match (special, &self.args[..]) {
            (Special::Name, [name]) => Form::Name(name.as_symbol()?),
            (Special::Field, [from, name]) => {
                Form::Select(Some(from), Step::Field(name.as_symbol()?, name.span))
            }
            (Special::Descend, [from, name]) => {
                Form::Select(Some(from), Step::Descend(name.as_symbol()?, name.span))
            }
            (Special::Descend, [name]) => {
                Form::Select(None, Step::Descend(name.as_symbol()?, name.span))
            }
            (Special::Bracket, [from, inside]) => match inside.literal() {
                Some(Literal::Text(key)) => Form::Select(Some(from), Step::Field(key, inside.span)),
                _ => Form::Select(Some(from), Step::Bracket(inside)),
            },
            (Special::If, [_, _, ..]) => Form::If { arms: pairs, otherwise: rest.first() },
            (Special::For, [variable, sequence, body]) => {
                Form::For { variable: variable.as_symbol()?, sequence, body }
            }
            (Special::List, items) => Form::List(items),
            (Special::Object, _)
                if rest.is_empty() && pairs.iter().all(|[key, _]| key.as_symbol().is_some()) =>
            {
                Form::Object(pairs)
            }
            (Special::Text, parts) => Form::Text(parts),
            (Special::Quantity, [number, unit]) => {
                Form::Quantity { number: number.as_number()?, unit: unit.as_symbol()? }
            }
            (Special::Convert, [value, unit]) => Form::Convert { value, unit: unit.as_symbol()? },
            (Special::Loop, [sequence, body]) => {
                Form::Loop { sequence, body, key: None, element: None }
            }
            (Special::Loop, [sequence, body, key]) => {
                Form::Loop { sequence, body, key: Some(key.as_symbol()?), element: None }
            }
            (Special::LoopIn, [sequence, body, name]) => {
                Form::Loop { sequence, body, key: None, element: Some(name.as_symbol()?) }
            }
            (Special::Declare, [number]) => Form::Declare(number.as_count()?),
            (Special::Expanded, [body, arguments @ ..]) => {
                Form::Expanded { body, arguments: arguments.as_chunks().0 }
            }
            (Special::Outer, [loops, name]) => {
                Form::Outer { loops: loops.as_count()?, name: name.as_symbol()? }
            }
            (Special::Element, [loops]) => Form::Element { loops: loops.as_count()? },
            (Special::Pass, [loops, fact]) => {
                let fact = match fact.as_symbol()? {
                    "key" => Pass::Index,
                    "first" => Pass::First,
                    "last" => Pass::Last,
                    "index" => Pass::Number,
                    "length" => Pass::Length,
                    _ => return None,
                };
                Form::Pass { loops: loops.as_count()?, fact }
            }
            (Special::File, [name, body]) => Form::File { name, body },
            (Special::FieldOrCall, [value, name]) => {
                Form::FieldOrCall { value, name: name.as_symbol()? }
            }
            _ => return None,
        })
    }

    /// Whether it reads a value and computes nothing, as `a.b[0]` and `a ?? b` do.
    pub fn is_path(&self) -> bool {
        match self.form() {
            Form::Name(_) | Form::Select(..) | Form::Outer { .. } | Form::Element { .. } => true,
            Form::Call(Function::Default, [first, _]) => first.is_path(),
            _ => false,
        }
    }

    /// The operands of a call that are to be watched if the data has no schema. Each comes with
    /// its position and that of the other operand.
    pub fn watched_operands(function: Function, args: &[Self]) -> Vec<(Watch, usize, usize)> {
        let Some(watch) = Watch::for_operand(function) else { return Vec::new() };
        let is_text = |node: &Self| matches!(node.literal(), Some(Literal::Text(_)));
        let paths = (0..args.len()).filter(|&position| args[position].is_path());
        match (watch, args) {
            (Watch::BothNumericText, [a, b]) if a.is_path() && b.is_path() => vec![(watch, 0, 1)],
            (Watch::BothNumericText, _) => Vec::new(),
            (Watch::TextBesideNumber, _) if args.iter().any(is_text) => Vec::new(),
            (Watch::TextBesideNumber, _) => paths.map(|path| (watch, path, 1 - path)).collect(),
            _ => paths.map(|path| (watch, path, path)).collect(),
        }
    }

    /// What this node does when it stands between brackets.
    pub fn bracket_role(&self) -> BracketRole<'_> {
        match self.form() {
            Form::Literal(Literal::Bool(_)) | Form::Pass { fact: Pass::First | Pass::Last, .. } => {
                BracketRole::Filter
            }
            Form::Call(function, _) if function.info().returns == Returns::Bool => {
                BracketRole::Filter
            }
            Form::Name(name) => BracketRole::Either(name),
            Form::Select(Some(from), _) => from.bracket_role(),
            Form::Select(None, _) => BracketRole::Filter,
            Form::If { arms: [[_, result], ..], .. }
            | Form::Expanded { body: result, .. }
            | Form::Call(Function::Default, [_, result]) => match result.bracket_role() {
                BracketRole::Filter => BracketRole::Filter,
                _ => BracketRole::Index,
            },
            _ => BracketRole::Index,
        }
    }

    /// The node that a selector starts from, if any, and its steps. The selector ends, reading
    /// from the right, at a bracket that `is_filter` rejects.
    pub fn selector(
        &self,
        mut is_filter: impl FnMut(&Self) -> bool,
    ) -> (Option<&Self>, Vec<Step<'_>>) {
        let mut steps = Vec::new();
        let mut start = Some(self);
        while let Some(Form::Select(from, step)) = start.map(Self::form) {
            if matches!(step, Step::Bracket(inside) if !is_filter(inside)) {
                break;
            }
            steps.push(step);
            start = from;
        }
        steps.reverse();
        (start, steps)
    }
}
