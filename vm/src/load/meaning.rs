//! Units that convert to their field's, and yet may not mean what their writer did.

use std::f64::consts::TAU;

use super::builder::Builder;
use crate::Warning;
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::schema::{Field, UnitId};
use crate::units::{Conversion, TurnMismatch, Unit};
use crate::value::Value;

/// A quantity in the data.
pub(super) struct Given<'g> {
    pub field: &'g Field,
    pub number: f64,
    pub spelling: &'g str,
    pub unit: Unit,
    /// The place of the unit.
    pub span: Span,
}

impl Given<'_> {
    /// The help for turns and radians: what the field would hold by each reading.
    fn both_readings(&self, wanted: &str, to: Unit) -> String {
        let converted = Conversion::between(self.unit, to).map(|by| by.apply(self.number));
        let one_to_one = converted.and_then(Result::ok).unwrap_or(self.number);
        let turns = match self.unit.radians_lost_to(&to) {
            lost @ 1.. => one_to_one / TAU.powi(lost),
            gained => one_to_one * TAU.powi(-gained),
        };
        // Where the two factors of 2π cancel, their rounding errors would show.
        let short: f64 = format!("{turns:.9e}").parse().unwrap_or(turns);
        let turns = if (short / turns - 1.0).abs() < 1e-15 { short } else { turns };
        let is_speed =
            to.is_angular() && Unit::parse("1/s").is_ok_and(|rate| rate.is_compatible(&to));
        let way_round = if is_speed { "`rpm` or `rev/s`" } else { "the field's own unit" };
        format!(
            "as turns this is `{turns} ({wanted})`, and as radians `{one_to_one} ({wanted})`; \
             write the one that is meant, or give turns in {way_round}"
        )
    }
}

impl Builder<'_, '_> {
    /// Warns of `given`, or refuses it and gives its stand-in.
    #[inline]
    pub(super) fn check_meaning(&mut self, given: &Given<'_>, wanted: UnitId) -> Option<Value> {
        let to = &self.plan.schema.unit(wanted).1;
        let is_gap_for_level = given.unit.is_difference() && to.has_offset();
        let mismatch = given.unit.turn_mismatch_in_data(to);
        if mismatch.is_none() && !is_gap_for_level {
            return None;
        }
        self.doubt(given, wanted, mismatch)
    }

    #[cold]
    fn doubt(
        &mut self,
        given: &Given<'_>,
        wanted: UnitId,
        mismatch: Option<TurnMismatch>,
    ) -> Option<Value> {
        let (spelling, to) = self.plan.schema.unit(wanted);
        let field = given.field;
        let describe = || {
            let written = excerpt(given.spelling);
            let (reason, help) = match mismatch {
                Some(_) => ("may be wrong by 2π".to_owned(), given.both_readings(spelling, *to)),
                None => (
                    "would take a difference for a temperature".to_owned(),
                    format!("write `{spelling}`, or declare the field in `delta_{spelling}`"),
                ),
            };
            Diagnostic::error(format!("converting `{written}` to `{spelling}` {reason}"))
                .at(given.span, format!("given for `{}`", field.name))
                .at(field.span, "declared here")
                .help(help)
        };
        if mismatch != Some(TurnMismatch::RateAndAngles) {
            return Some(self.refuse(describe));
        }
        // A rate in `1/s` is how many solvers spell `rad/s`.
        let is_harmless = given.unit.is_angular() && to.is_coherent();
        let is_known = self
            .work
            .warnings
            .iter()
            .any(|known| known.labels.iter().any(|(span, _)| *span == field.span));
        if !is_harmless && !is_known {
            self.work.warnings.push(describe().into_warning(Warning::TurnsAsRadians));
        }
        None
    }
}
