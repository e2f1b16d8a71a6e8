//! `format` and `fit` with constant patterns, which the compiler takes apart.
//!
//! Each value then has an instruction of its own that prints it by a [`Layout`], and no string is
//! built. Whatever is unusual goes to the function after all, so the text and the errors are its.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::Function;
use super::fit::{self, Style};
use crate::heap::{Full, Heap};
use crate::number::NUMBER_BYTES;
use crate::printf::{self, Directive, FloatFormat, Part};
use crate::value::Value;

/// The widest field of `fit` that is filled without calling it.
const WIDEST_FIELD: usize = 31;

/// How one value is printed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Layout {
    /// By one conversion of `format`, such as `%16.8e`.
    Format(String),
    /// By `fit`.
    Fit {
        /// How many columns it has.
        width: u16,
        /// Whether a float is spelt for Nastran.
        is_nastran: bool,
    },
}

/// A part of a pattern.
#[derive(Debug, PartialEq, Eq)]
pub enum Piece<'p> {
    /// Text that is printed as it is.
    Text(&'p str),
    /// The place of the next value.
    Value(Layout),
}

impl Layout {
    /// The parts of a `pattern` of `format`, if it is right for so many `values`.
    pub fn pieces(pattern: &str, values: usize) -> Option<Vec<Piece<'_>>> {
        let mut pieces = Vec::new();
        for part in printf::parts(pattern) {
            pieces.push(match part.ok()? {
                Part::Text(text) => Piece::Text(text),
                Part::Place(_, written) => Piece::Value(Self::Format(written.to_owned())),
            });
        }
        let places = pieces.iter().filter(|piece| matches!(piece, Piece::Value(_))).count();
        (places == values).then_some(pieces)
    }

    /// The layout of `fit` with this `width` and `style`, if those are right.
    pub fn of_fit(width: i64, style: Option<&str>) -> Option<Self> {
        let style = style.map_or(Ok(Style::Usual), Style::named).ok()?;
        let width = u16::try_from(width).ok().filter(|&width| width > 0)?;
        Some(Self::Fit { width, is_nastran: style == Style::Nastran })
    }

    /// The call that prints `value` so. The value is its operand 1.
    pub(crate) fn call(
        &self,
        value: Value,
        heap: &mut Heap<'_>,
    ) -> Result<(Function, SmallVec<[Value; 3]>), Full> {
        Ok(match *self {
            Self::Format(ref pattern) => {
                (Function::Format, smallvec![heap.text(pattern.as_bytes())?, value])
            }
            Self::Fit { width, is_nastran } => {
                let style = is_nastran.then(|| heap.text(b"nastran")).transpose()?;
                (
                    Function::Fit,
                    [Value::count(width.into()), value].into_iter().chain(style).collect(),
                )
            }
        })
    }

    pub(crate) fn prepare(&self) -> QuickLayout {
        match *self {
            Self::Format(ref pattern) => {
                let mut rest = pattern.as_bytes().strip_prefix(b"%").unwrap_or_default();
                let directive = Directive::take(&mut rest).ok().filter(|_| rest.is_empty());
                directive.map_or(QuickLayout::None, QuickLayout::Format)
            }
            Self::Fit { width, is_nastran } if (1..=WIDEST_FIELD).contains(&width.into()) => {
                let style = if is_nastran { Style::Nastran } else { Style::Usual };
                QuickLayout::Fit(Field { width: width.into(), style })
            }
            Self::Fit { .. } => QuickLayout::None,
        }
    }
}

/// A layout that has been read, for its usual cases.
#[derive(Debug)]
pub(crate) enum QuickLayout {
    Format(Directive),
    Fit(Field),
    None,
}

#[derive(Debug)]
pub(crate) struct Field {
    width: usize,
    style: Style,
}

impl QuickLayout {
    /// Prints `value` and gives the length, in the usual cases.
    #[inline(always)]
    pub(crate) fn write(
        &self,
        value: Value,
        heap: &Heap<'_>,
        out: &mut [u8; NUMBER_BYTES],
    ) -> Option<usize> {
        match (self, value.as_float()) {
            (Self::Format(directive), Some(x)) => directive.write_float(x, out),
            _ => self.write_other(value, heap, out),
        }
    }

    #[inline(never)]
    fn write_other(
        &self,
        value: Value,
        heap: &Heap<'_>,
        out: &mut [u8; NUMBER_BYTES],
    ) -> Option<usize> {
        match (self, value.as_small_int()) {
            (Self::Format(directive), Some(n)) => directive.write_int(n, out),
            (Self::Format(directive), None) => match heap.bytes(value) {
                Some(text) => directive.write_text(text, out),
                None => directive.write_float(FloatFormat::subject(heap, value)?, out),
            },
            (&Self::Fit(Field { width, .. }), Some(n)) => {
                Directive::exact_int(width).write_int(n, out)
            }
            (&Self::Fit(Field { width, style }), None) => {
                let x = FloatFormat::subject(heap, value).filter(|x| x.is_finite())?;
                fit::write_float(x, style, &mut out[..width]).map(|()| width)
            }
            (Self::None, _) => None,
        }
    }
}
