//! Python's plain values, as a graph builds them. Each knows where it was written.

use std::cmp::Ordering;
use std::rc::Rc;

use super::node::Literal;
use indexmap::IndexMap;
use torok_vm::diagnostic::Span;
use torok_vm::limits;
use torok_vm::number::{self, Number};

use super::node::Invocation;
use crate::host::Value;
use crate::repr;

/// The values that one object may hold, counting shared ones each time and a string by its length.
const LARGEST: usize = limits::ALIAS_EXPANSION;
const BYTES_PER_VALUE: usize = 4;

/// Keys and their values, by [`Object::key`].
type Entries<'t> = IndexMap<String, [Object<'t>; 2]>;

#[derive(Clone)]
pub(super) struct Object<'t> {
    pub kind: Kind<'t>,
    pub span: Span,
    size: u32,
    depth: u32,
}

#[derive(Clone)]
pub(super) enum Kind<'t> {
    None,
    Bool(bool),
    Number(Number),
    Text(Rc<str>),
    List(Rc<[Object<'t>]>),
    Tuple(Rc<[Object<'t>]>),
    /// Its members are distinct, and keep the order that they came in.
    Set(Rc<[Object<'t>]>),
    Dict(Rc<Entries<'t>>),
    Lambda(&'t Invocation),
}

/// Refuses a result of `size` values, before it is made.
pub(super) fn check_size(size: usize) -> Result<(), String> {
    if size > LARGEST {
        Err(format!("the result would hold more than {LARGEST} values"))
    } else {
        Ok(())
    }
}

impl<'t> Kind<'t> {
    pub(super) fn int(n: i64) -> Self {
        Self::Number(Number::Int(n))
    }

    pub(super) fn float(x: f64) -> Self {
        Self::Number(Number::Float(x))
    }

    pub(super) fn dict(pairs: impl IntoIterator<Item = [Object<'t>; 2]>) -> Result<Self, String> {
        let mut entries = Entries::new();
        for [key, value] in pairs {
            entries
                .entry(key.key()?)
                .and_modify(|[_, old]| *old = value.clone())
                .or_insert([key, value]);
        }
        Ok(Self::Dict(entries.into()))
    }

    pub(super) fn set(members: impl IntoIterator<Item = Object<'t>>) -> Result<Self, String> {
        let mut distinct = IndexMap::new();
        for member in members {
            distinct.entry(member.key()?).or_insert(member);
        }
        Ok(Self::Set(distinct.into_values().collect()))
    }

    pub(super) fn of_literal(literal: &Literal) -> Self {
        match literal {
            Literal::Bool(truth) => Self::Bool(*truth),
            Literal::Int(n) => Self::int(*n),
            Literal::Float(x) => Self::float(*x),
            Literal::Text(text) => Self::Text(text.as_str().into()),
            Literal::Null => Self::None,
        }
    }

    pub(super) fn of_value(value: &Value, span: Span) -> Result<Self, String> {
        let object = |value: &Value| Self::of_value(value, span)?.at(span);
        Ok(match value {
            Value::Bool(truth) => Self::Bool(*truth),
            Value::Int(n) => Self::int(*n),
            Value::Float(x) => Self::float(*x),
            Value::Text(text) => Self::Text(text.as_str().into()),
            Value::List(items) => Self::List(items.iter().map(object).collect::<Result<_, _>>()?),
            Value::Object(entries) => {
                let pairs = entries
                    .iter()
                    .map(|(key, value)| Ok([object(&Value::Text(key.clone()))?, object(value)?]));
                Self::dict(pairs.collect::<Result<Vec<_>, String>>()?)?
            }
            Value::Null => Self::None,
        })
    }

    /// The object written at `span`, if it is within the limits.
    pub(super) fn at(self, span: Span) -> Result<Object<'t>, String> {
        let add = |(size, depth): (usize, u32), inner: &Object<'_>| {
            (size + inner.size(), depth.max(inner.depth + 1))
        };
        let (size, depth) = match &self {
            Self::Text(text) => (1 + text.len() / BYTES_PER_VALUE, 0),
            Self::List(items) | Self::Tuple(items) | Self::Set(items) => {
                items.iter().fold((1, 1), add)
            }
            Self::Dict(entries) => entries.values().flatten().fold((1, 1), add),
            _ => (1, 0),
        };
        check_size(size)?;
        if depth as usize > limits::NESTING {
            return Err(format!("the result is nested more than {} deep", limits::NESTING));
        }
        Ok(Object { kind: self, span, size: size as u32, depth })
    }
}

impl<'t> Object<'t> {
    pub(super) fn size(&self) -> usize {
        self.size as usize
    }

    pub(super) fn describe(&self) -> &'static str {
        match self.kind {
            Kind::None => "null",
            Kind::Bool(_) => "a bool",
            Kind::Number(Number::Int(_)) => "an int",
            Kind::Number(_) => "a float",
            Kind::Text(_) => "a string",
            Kind::List(_) => "a list",
            Kind::Tuple(_) => "a tuple",
            Kind::Set(_) => "a set",
            Kind::Dict(_) => "a mapping",
            Kind::Lambda(_) => "a lambda",
        }
    }

    pub(super) fn not(&self, wanted: &str) -> String {
        format!("it needs {wanted}, not {}", self.describe())
    }

    /// The number, where a bool is 0 or 1.
    pub(super) fn number(&self) -> Result<Number, String> {
        match self.kind {
            Kind::Bool(truth) => Ok(Number::Int(truth.into())),
            Kind::Number(number) => Ok(number),
            _ => Err(self.not("a number")),
        }
    }

    pub(super) fn int(&self) -> Result<i64, String> {
        if let Ok(Number::Int(n)) = self.number() { Ok(n) } else { Err(self.not("an int")) }
    }

    pub(super) fn text(&self) -> Result<&str, String> {
        if let Kind::Text(text) = &self.kind { Ok(text) } else { Err(self.not("a string")) }
    }

    /// What iterating gives: elements, characters or keys.
    pub(super) fn items(&self) -> Result<Rc<[Self]>, String> {
        match &self.kind {
            Kind::List(items) | Kind::Tuple(items) | Kind::Set(items) => Ok(Rc::clone(items)),
            Kind::Dict(entries) => Ok(entries.values().map(|[key, _]| key.clone()).collect()),
            Kind::Text(text) => {
                check_size(text.chars().count())?;
                text.chars().map(|c| Kind::Text(c.to_string().into()).at(self.span)).collect()
            }
            _ => Err(self.not("a list, a tuple, a mapping or a string")),
        }
    }

    pub(super) fn is_true(&self) -> bool {
        match &self.kind {
            Kind::None => false,
            Kind::Text(text) => !text.is_empty(),
            Kind::List(_) | Kind::Tuple(_) | Kind::Set(_) | Kind::Dict(_) => self.size > 1,
            _ => self.number().map_or(true, |number| number.to_float() != 0.0),
        }
    }

    /// A text that is the same for objects that are one key in Python, such as `1`, `1.0` and
    /// `True`.
    pub(super) fn key(&self) -> Result<String, String> {
        match (&self.kind, self.number()) {
            (_, Ok(Number::Int(n))) => Ok(n.to_string()),
            (_, Ok(Number::Float(x))) => {
                Ok(number::exact_int(x).map_or_else(|| repr::float(x), |n| n.to_string()))
            }
            (Kind::None | Kind::Text(_), _) => Ok(self.repr()),
            (Kind::Tuple(items), _) => Ok(format!(
                "({})",
                items.iter().map(Self::key).collect::<Result<Vec<_>, _>>()?.join(",")
            )),
            _ => Err(format!("{} cannot be a key", self.describe())),
        }
    }

    pub(super) fn compare(&self, other: &Self) -> Result<Ordering, String> {
        match (&self.kind, &other.kind, self.number().ok().zip(other.number().ok())) {
            (.., Some((a, b))) => {
                a.compare(b).ok_or_else(|| "nan has no place in an order".to_owned())
            }
            (Kind::Text(a), Kind::Text(b), _) => Ok(a.cmp(b)),
            (Kind::List(a), Kind::List(b), _) | (Kind::Tuple(a), Kind::Tuple(b), _) => {
                // Equal elements need no order of their own.
                let order = |(a, b): (&Self, &Self)| {
                    a.compare(b).or_else(|error| {
                        (a.repr() == b.repr()).then_some(Ordering::Equal).ok_or(error)
                    })
                };
                a.iter()
                    .zip(b.iter())
                    .map(order)
                    .find(|order| *order != Ok(Ordering::Equal))
                    .unwrap_or(Ok(a.len().cmp(&b.len())))
            }
            _ => Err(format!("{} and {} have no order", self.describe(), other.describe())),
        }
    }

    pub(super) fn repr(&self) -> String {
        let joined = |items: &[Self]| items.iter().map(Self::repr).collect::<Vec<_>>().join(", ");
        match &self.kind {
            Kind::None => "None".to_owned(),
            Kind::Bool(truth) => repr::truth(*truth).to_owned(),
            Kind::Number(Number::Int(n)) => n.to_string(),
            Kind::Number(Number::Float(x)) => repr::float(*x),
            Kind::Text(text) => repr::string(text),
            Kind::List(items) => format!("[{}]", joined(items)),
            Kind::Tuple(items) => {
                format!("({}{})", joined(items), if items.len() == 1 { "," } else { "" })
            }
            Kind::Set(members) if members.is_empty() => "set()".to_owned(),
            Kind::Set(members) => format!("{{{}}}", joined(members)),
            Kind::Dict(entries) => {
                let entries: Vec<String> = entries
                    .values()
                    .map(|[key, value]| format!("{}: {}", key.repr(), value.repr()))
                    .collect();
                format!("{{{}}}", entries.join(", "))
            }
            Kind::Lambda(lambda) => format!("<lambda {}>", lambda.callable),
        }
    }
}
