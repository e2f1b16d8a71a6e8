//! What types each function takes, so that a call can be checked before any data is read.
//!
//! A mismatch is worded as the function itself would word it at run time. A test runs every
//! function on every combination of types, to keep the two in step.

use super::{Function, Returns, UnitRule, fit, format};
use crate::Dialect;
use crate::trap::Trap;

/// The type of one value that is not a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Scalar {
    Bool,
    Int,
    Float,
    Text,
    Object,
}

/// What is known of an operand that is present.
#[derive(Clone, Copy, Debug)]
pub struct OperandType<'t> {
    /// Its type, or that of its elements.
    pub scalar: Scalar,
    /// Whether it is a list. Most functions take a list of one for its element.
    pub is_list: bool,
    /// Its text, if it is a constant string.
    pub text: Option<&'t str>,
}

/// What one operand must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Needs {
    Anything,
    Number,
    Int,
    String,
    /// Anything that can be printed.
    Text,
    /// A number, or a bool or a string that stands for one.
    Numeric,
    Object,
}

/// What all the operands of a function must be.
#[derive(Clone, Copy, Debug)]
pub(super) enum Signature {
    /// These, in order. The last holds for any further operands.
    Takes(&'static [Needs]),
    /// Two numbers, or two strings.
    Addition,
    /// Two numbers, or a string and an int either way round.
    Multiplication,
    /// Anything, but in a transformer two of a kind.
    Equality,
    /// Two numbers, or two strings.
    Order,
    /// A list and anything, or else a string to look for.
    Containment,
    /// Sequences of numbers.
    Numbers,
    /// Sequences of all numbers or all strings.
    Ordered,
    /// A pattern, and what its `%` places take.
    Format,
    /// A width, anything that can be printed, and the name of a style.
    Fit,
}

impl Scalar {
    fn describe(self) -> &'static str {
        match self {
            Self::Bool => "a bool",
            Self::Int => "an int",
            Self::Float => "a float",
            Self::Text => "a string",
            Self::Object => "an object",
        }
    }

    fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float)
    }

    fn is_ordered_with(self, other: Self) -> bool {
        (self.is_number() && other.is_number()) || (self == Self::Text && other == Self::Text)
    }
}

impl Needs {
    /// What is wanted in its place, if `scalar` will not do.
    fn refuses(self, scalar: Scalar) -> Option<&'static str> {
        let (accepts, wanted) = match self {
            Self::Anything => (true, ""),
            Self::Number => (scalar.is_number(), "a number"),
            Self::Int => (scalar == Scalar::Int, "an int"),
            Self::String => (scalar == Scalar::Text, "a string"),
            Self::Text => (scalar != Scalar::Object, "text"),
            Self::Numeric => (scalar != Scalar::Object, "a number"),
            Self::Object => (scalar == Scalar::Object, "a map or an object"),
        };
        (!accepts).then_some(wanted)
    }
}

impl Function {
    /// Checks the types of a call's operands. If they decide the result's type, it gives that.
    pub fn check(
        self,
        operands: &[OperandType<'_>],
        dialect: Dialect,
    ) -> Result<Option<Scalar>, Trap> {
        let scalars: Vec<Scalar> = operands.iter().map(|operand| operand.scalar).collect();
        let takes = |needs: &[Needs]| self.check_each(&scalars, needs);
        match (self.info().takes, &scalars[..]) {
            (Signature::Takes(needs), _) => takes(needs),
            (Signature::Addition, [Scalar::Text, _]) => {
                takes(&[Needs::String]).map_err(|trap| trap.help(JOINING_HELP))
            }
            (Signature::Multiplication, [Scalar::Text, _]) => takes(&[Needs::String, Needs::Int]),
            (Signature::Multiplication, [_, Scalar::Text]) => takes(&[Needs::Int, Needs::String]),
            (Signature::Addition | Signature::Multiplication, _) => takes(&[Needs::Number]),
            (Signature::Equality, &[left, right]) if dialect == Dialect::Transformer => {
                // A variant is a string or an object, depending on whether it has a payload.
                let family = |scalar: Scalar| (scalar.is_number(), scalar == Scalar::Bool);
                self.check_comparable(family(left) == family(right), left, right)
            }
            (Signature::Order, &[left, right]) => {
                self.check_comparable(left.is_ordered_with(right), left, right)
            }
            (Signature::Containment, [Scalar::Text | Scalar::Object, _])
                if !operands[0].is_list =>
            {
                takes(&[Needs::Anything, Needs::String])
            }
            (Signature::Numbers, _) => self.check_elements(&scalars, Scalar::is_number, "numbers"),
            (Signature::Ordered, [first, ..]) => {
                self.check_elements(&scalars, |scalar| first.is_ordered_with(scalar), ORDERABLE)
            }
            (Signature::Format, _) => match operands[0].text {
                Some(pattern) => format::check(pattern, operands.len(), |index, needs| {
                    self.check_one(index, scalars[index], needs)
                }),
                None => takes(&[Needs::String, Needs::Anything]),
            },
            (Signature::Fit, _) => {
                takes(&[Needs::Int, Needs::Text, Needs::String])?;
                let style = operands.get(2).and_then(|style| style.text);
                style.map_or(Ok(()), |name| fit::Style::named(name).map(drop))
            }
            (
                Signature::Equality
                | Signature::Order
                | Signature::Containment
                | Signature::Ordered,
                _,
            ) => Ok(()),
        }?;
        Ok((self.info().returns == Returns::ByTypes).then(|| self.result_for(&scalars)))
    }

    /// Whether it may accept an operand that has no value, whatever that operand's type.
    pub fn accepts_empty(self) -> bool {
        let info = self.info();
        let needs_values = matches!(self, Self::Hypot | Self::StartsWith | Self::EndsWith);
        (!needs_values && (info.returns == Returns::Bool || info.units == UnitRule::Alike))
            || matches!(self, Self::Concat | Self::ToS | Self::Keys | Self::Values)
    }

    fn result_for(self, scalars: &[Scalar]) -> Scalar {
        match (self, scalars) {
            (Self::Round, [_]) => Scalar::Int,
            (Self::Round, &[number, _]) => number,
            _ if scalars.contains(&Scalar::Text) => Scalar::Text,
            _ if scalars.contains(&Scalar::Float) => Scalar::Float,
            _ => Scalar::Int,
        }
    }

    fn check_one(self, index: usize, scalar: Scalar, needs: Needs) -> Result<(), Trap> {
        needs.refuses(scalar).map_or(Ok(()), |wanted| {
            Err(self.mismatch(index, scalar.describe(), wanted).of_types())
        })
    }

    fn check_each(self, scalars: &[Scalar], needs: &[Needs]) -> Result<(), Trap> {
        let each = needs.iter().chain(needs.last().into_iter().cycle());
        scalars
            .iter()
            .zip(each)
            .enumerate()
            .try_for_each(|(index, (&scalar, &needs))| self.check_one(index, scalar, needs))
    }

    fn check_comparable(
        self,
        is_comparable: bool,
        left: Scalar,
        right: Scalar,
    ) -> Result<(), Trap> {
        if is_comparable {
            Ok(())
        } else {
            Err(self.incomparable(left.describe(), right.describe()))
        }
    }

    fn check_elements(
        self,
        scalars: &[Scalar],
        fits: impl Fn(Scalar) -> bool,
        wanted: &str,
    ) -> Result<(), Trap> {
        let odd = scalars.iter().position(|&scalar| !fits(scalar));
        odd.map_or(Ok(()), |index| {
            Err(self.wrong_element(index, scalars[index].describe(), wanted))
        })
    }

    /// The failure of operand `index` being `found` where `wanted` is needed.
    #[cold]
    pub(super) fn mismatch(self, index: usize, found: &str, wanted: &str) -> Trap {
        Trap::operand(index, format!("is {found}, but `{}` needs {wanted}", self.name()))
    }

    #[cold]
    pub(super) fn wrong_element(self, index: usize, found: &str, wanted: &str) -> Trap {
        Trap::operand(index, format!("holds {found}, but `{}` needs {wanted}", self.name()))
            .of_types()
    }

    #[cold]
    pub(super) fn incomparable(self, left: &str, right: &str) -> Trap {
        Trap::new(format!("`{}` cannot compare {left} with {right}", self.name())).of_types()
    }
}

pub(super) const JOINING_HELP: &str = "`concat(a, b)` joins any values";
pub(super) const ORDERABLE: &str = "all numbers or all strings";

#[cfg(test)]
mod tests {
    use bumpalo::Bump;

    use super::*;
    use crate::diagnostic::Span;
    use crate::functions::{Environment, Workspace};
    use crate::heap::{Heap, View};
    use crate::value::Value;

    fn sample(heap: &mut Heap<'_>, operand: OperandType<'_>) -> Value {
        let value = match operand.scalar {
            Scalar::Bool => Value::TRUE,
            Scalar::Int => Value::count(2),
            Scalar::Float => Value::float(2.0),
            Scalar::Text => heap.text(operand.text.unwrap_or("2").as_bytes()).unwrap(),
            Scalar::Object => heap.object(&[]).unwrap(),
        };
        if operand.is_list { heap.list(&[value]).unwrap() } else { value }
    }

    /// Every list of `count` operands. Each string is a constant, and some are patterns.
    fn combinations(count: usize) -> Vec<Vec<OperandType<'static>>> {
        let others =
            [Scalar::Bool, Scalar::Int, Scalar::Float, Scalar::Object].map(|scalar| (scalar, None));
        let strings = ["2", "%d", "%s %e", "%q"].map(|text| (Scalar::Text, Some(text)));
        let kinds = others.into_iter().chain(strings);
        let all: Vec<_> = kinds
            .flat_map(|(scalar, text)| {
                [false, true].map(|is_list| OperandType { scalar, is_list, text })
            })
            .collect();
        (0..count).fold(vec![Vec::new()], |lists, _| {
            lists
                .iter()
                .flat_map(|list| all.iter().map(move |&next| [&list[..], &[next]].concat()))
                .collect()
        })
    }

    fn check_against_a_run(function: Function, operands: &[OperandType<'_>], dialect: Dialect) {
        let arena = Bump::new();
        let mut heap = Heap::new(&arena, "", &[]);
        let values: Vec<Value> =
            operands.iter().map(|&operand| sample(&mut heap, operand)).collect();
        let environment = &Environment::new(dialect, 1000);
        let spans = [0, 1, 2].map(|at| Span::data(at..at));
        let describe = |trap: Trap| trap.locate(Span::default(), &spans, |_| "x");
        let expected =
            match function.call(&mut heap, &mut Workspace::default(), environment, &values) {
                Err(trap) if trap.is_type_mismatch() => Err(describe(trap)),
                Ok(result) if function.info().returns == Returns::ByTypes => {
                    Ok(Some(match heap.view(result) {
                        View::Int(_) => Scalar::Int,
                        View::Float(_) => Scalar::Float,
                        _ => Scalar::Text,
                    }))
                }
                _ => Ok(None),
            };
        assert_eq!(
            function.check(operands, dialect).map_err(describe),
            expected,
            "{function:?} {operands:?}"
        );
    }

    #[test]
    fn signatures_agree_with_the_functions() {
        for count in 0..=3 {
            let all = combinations(count);
            for &function in Function::ALL.iter().filter(|function| function.runs_with(count)) {
                for dialect in [Dialect::Transformer, Dialect::Template] {
                    all.iter()
                        .for_each(|operands| check_against_a_run(function, operands, dialect));
                }
            }
        }
    }
}
