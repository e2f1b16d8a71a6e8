//! The units that data has used in place of its fields' own.
//!
//! A file that gives one length in `mm` gives thousands. Each spelling is parsed and checked once,
//! and after that its numbers are converted nearly as fast as plain ones are read.

use super::builder::Builder;
use super::plan::JSON;
use super::quick::{self, Found};
use super::scan::{self, Pattern};
use crate::schema::UnitId;
use crate::units::{Conversion, Prepared};
use crate::value::Value;

/// More would take longer to search than to parse.
const MOST: usize = 32;

#[derive(Debug)]
pub(super) struct SeenUnit {
    wanted: UnitId,
    spelling: Box<str>,
    /// What each format puts after a number in this unit.
    suffixes: [Pattern; 2],
    conversion: Prepared,
}

impl Builder<'_, '_> {
    /// Notes a `conversion` from the unit of this `spelling`, which no number can make doubtful.
    pub(super) fn remember_unit(&mut self, wanted: UnitId, spelling: &str, conversion: Conversion) {
        if self.work.seen_units.len() < MOST && !conversion.is_identity() {
            let suffixes = quick::unit_suffixes(spelling);
            let seen = SeenUnit {
                wanted,
                spelling: spelling.into(),
                suffixes,
                conversion: conversion.prepare(),
            };
            self.work.seen_units.push(seen);
        }
    }

    pub(super) fn seen_conversion(&self, wanted: UnitId, spelling: &str) -> Option<&Prepared> {
        let mut seen = self.work.seen_units.iter();
        seen.find(|seen| seen.wanted == wanted && *seen.spelling == *spelling)
            .map(|seen| &seen.conversion)
    }

    /// The quantity at `at`, if it is spelt the usual way in a unit that has been seen.
    #[inline]
    pub(super) fn seen_quantity<const FORMAT: usize>(&self, wanted: UnitId, at: usize) -> Found {
        let mut spare = [0; _];
        let window = scan::window(self.heap.input.as_bytes(), at, &mut spare);
        let quote = usize::from(FORMAT == JSON);
        if FORMAT == JSON && window[0] != b'"' {
            return None;
        }
        let (number, length) = quick::decimal(quick::ahead(window, quote))?;
        let rest = window.get(quote + length..)?;
        let mut candidates = self.work.seen_units.iter().filter(|seen| seen.wanted == wanted);
        let (seen, suffix) =
            candidates.find_map(|seen| Some((seen, seen.suffixes[FORMAT].length_in(rest)?)))?;
        // A number that is too large as it is written is refused, whatever it converts to.
        let converted =
            (number.exponent < 280).then(|| seen.conversion.apply_to_decimal(number))?;
        converted.is_finite().then(|| (Value::finite_float(converted), quote + length + suffix))
    }
}
