//! Numbers and quantities, checked against their fields and converted to the schema's units.

use std::ops::Range;

use super::Loaded;
use super::builder::Builder;
use super::meaning::Given;
use super::violations::{decimal_comma, fortran_exponent};
use crate::diagnostic::Span;
use crate::number::{self, Scanned};
use crate::schema::{Field, Kind, UnitId};
use crate::units::Conversion;
use crate::value::{Value, tag};

impl Builder<'_, '_> {
    /// A number with no unit, as a value of `field`.
    pub(super) fn number(&mut self, field: &Field, number: Scanned<'_>, span: Span) -> Loaded {
        match field.kind {
            Kind::Int => match number.to_int() {
                Ok(n) => Ok(self.heap.int(n)?),
                Err(error) => Ok(self.bad_int(field, error, span)),
            },
            Kind::Float => Ok(self.finite(number.to_float(), span)),
            Kind::Quantity(_) if self.work.assumes_units => {
                Ok(self.finite(number.to_float(), span))
            }
            Kind::Quantity(unit) => Ok(self.missing_unit(field, unit, span)),
            _ => Ok(self.mismatch(field, "a number", span)),
        }
    }

    /// A number in the unit spelt `unit`, converted to the unit of `field`.
    #[inline]
    pub(super) fn quantity(
        &mut self,
        field: &Field,
        wanted: UnitId,
        number: Scanned<'_>,
        unit: &str,
        unit_span: Span,
    ) -> Value {
        let (spelling, to) = self.plan.schema.unit(wanted);
        let written = number.to_float();
        if unit == spelling || !written.is_finite() {
            return self.finite(written, unit_span);
        }
        let exact = || number.decimal().unwrap_or_else(|| number::shortest_decimal(written));
        if let Some(conversion) = self.seen_conversion(wanted, unit) {
            return self.finite(conversion.apply_to_decimal(exact()), unit_span);
        }
        let from = match self.plan.schema.defined_units.parse_like(unit, Some(to)) {
            Ok(from) => from,
            Err(error) => return self.refuse(|| error.locate(unit_span)),
        };
        let given = Given { field, number: written, spelling: unit, unit: from, span: unit_span };
        if let Some(refused) = self.check_meaning(&given, wanted) {
            return refused;
        }
        match Conversion::between(from, *to) {
            None => self.wrong_dimension(field, wanted, unit, &from, unit_span),
            Some(conversion) if conversion.is_identity() => Value::float(written),
            Some(conversion) => {
                // A warning must come again for the next input, and only a plain spelling is safe
                // to look for in any format.
                if from.turn_mismatch(to).is_none()
                    && !unit.contains(['"', '\\'])
                    && !unit.contains(char::is_control)
                {
                    self.remember_unit(wanted, unit, conversion);
                }
                self.finite(conversion.apply_to_decimal(exact()), unit_span)
            }
        }
    }

    /// A string such as `5 m/s` or `5 (m/s)`, as a value of `field`.
    pub(crate) fn quantity_text(
        &mut self,
        field: &Field,
        wanted: UnitId,
        text: &str,
        span: Span,
    ) -> Value {
        let text = text.trim();
        let Some(number) = number::scan(text.as_bytes()) else {
            return self.mismatch(field, "a string with no number", span);
        };
        let rest = &text[number.text.len()..];
        if let [b',', b'0'..=b'9', ..] = rest.as_bytes() {
            return self.refuse(|| decimal_comma(span));
        }
        if let Some(error) = fortran_exponent(text, span) {
            return self.refuse(|| error);
        }
        let unit = rest.trim_start();
        let inner = unit
            .strip_prefix('(')
            .and_then(|unit| unit.strip_suffix(')'))
            .filter(|inner| !inner.contains(['(', ')']));
        match inner.unwrap_or(unit) {
            "" if self.work.assumes_units => self.finite(number.to_float(), span),
            "" => self.missing_unit(field, wanted, span),
            unit => {
                // Escapes or folding may keep the unit from standing in the input as it is.
                let offset =
                    self.heap.input.get(span.range()).and_then(|written| {
                        memchr::memmem::rfind(written.as_bytes(), unit.as_bytes())
                    });
                let start = span.start as usize + offset.unwrap_or(0);
                self.quantity(field, wanted, number, unit, Span::data(start..start + unit.len()))
            }
        }
    }

    /// A schemaless number that is `range` of the input. Unless it is a plain int, it is kept as
    /// written, and parsed only if the program computes with it.
    #[inline]
    pub(super) fn numeral(&mut self, range: Range<usize>) -> Loaded {
        let spelling = &self.heap.input.as_bytes()[range.clone()];
        if let [b'1'..=b'9', rest @ ..] | [b'-', b'1'..=b'9', rest @ ..] | [b'0', rest @ ..] =
            spelling
            && rest.iter().all(u8::is_ascii_digit)
            && (spelling[0] != b'0' || rest.is_empty())
            && let Some(n) = number::scan(spelling).and_then(|number| number.to_int().ok())
        {
            return Ok(self.heap.int(n)?);
        }
        Ok(match u16::try_from(range.len()) {
            Ok(length) => Value::pack(tag::NUMERAL, length, range.start as u32),
            Err(_) => self.finite(f64::INFINITY, Span::data(range)),
        })
    }
}
