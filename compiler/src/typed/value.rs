//! The operands of a typed program.

use std::rc::Rc;

use torok_vm::number::{FloatStyle, float_to_string};
use torok_vm::schema::RecordId;

use crate::tree::Literal;
use crate::types::Ty;

/// A value that a routine has computed or was given. Each has a number of its own in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Local(pub u32);

/// Where a value is.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    Local(Local),
    /// Field number `field` of the `record` in `owner`. It is read only where it is used.
    Field {
        owner: Local,
        record: RecordId,
        field: usize,
    },
    Constant(Rc<Literal>),
    Nowhere,
}

/// A value and its type. Using it has no effect and cannot fail.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub ty: Ty,
    pub place: Place,
}

impl Value {
    pub(crate) const NOTHING: Self = Self { ty: Ty::NOTHING, place: Place::Nowhere };
    /// The result of code that has failed. Using it adds no code and no further error.
    pub(crate) const NEVER: Self = Self { ty: Ty::NEVER, place: Place::Nowhere };

    pub(crate) fn local(local: Local, ty: Ty) -> Self {
        Self { ty, place: Place::Local(local) }
    }

    pub(crate) fn literal(literal: Literal) -> Self {
        let ty = match literal {
            Literal::Null => Ty::DATA,
            Literal::Bool(_) => Ty::BOOL,
            Literal::Int(_) => Ty::INT,
            Literal::Float(_) => Ty::FLOAT,
            Literal::Text(_) | Literal::Symbol(_) => Ty::TEXT,
        };
        Self { ty, place: Place::Constant(Rc::new(literal)) }
    }

    pub(crate) fn bool(truth: bool) -> Self {
        Self::literal(Literal::Bool(truth))
    }

    pub(crate) fn text(text: &str) -> Self {
        Self::literal(Literal::Text(text.to_owned()))
    }

    pub(crate) fn constant(&self) -> Option<&Literal> {
        if let Place::Constant(literal) = &self.place { Some(literal) } else { None }
    }

    pub(crate) fn constant_text(&self) -> Option<&str> {
        if let Literal::Text(text) = self.constant()? { Some(text) } else { None }
    }

    /// What it prints as, if it is a constant that can be printed. Floats have no `style` if the
    /// program may set one while it runs.
    pub(crate) fn printed(&self, style: Option<FloatStyle>) -> Option<String> {
        Some(match self.constant()? {
            Literal::Text(text) | Literal::Symbol(text) => text.clone(),
            Literal::Bool(truth) => truth.to_string(),
            Literal::Int(n) => n.to_string(),
            Literal::Float(x) => float_to_string(*x, style?),
            Literal::Null => return None,
        })
    }

    /// The same value, known to have the type `ty`.
    pub(crate) fn with_type(&self, ty: Ty) -> Self {
        Self { ty, place: self.place.clone() }
    }
}
