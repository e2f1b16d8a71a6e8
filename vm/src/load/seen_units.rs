//! The units that data has used in place of its fields' own.
//!
//! A file that gives one length in `mm` gives thousands. Each spelling is parsed and checked once,
//! and after that its numbers are converted nearly as fast as plain ones are read.

use super::Loader;
use super::builder::Builder;
use super::decimal::decimal;
use super::plan::JSON;
use super::quick::{self, Found};
use super::scan::{self, Pattern};
use crate::number::{nearest_float, with_sign};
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
}

impl Loader {
    /// The quantity at `at`, if it is spelt the usual way: with the suffix of its field's `own`
    /// unit, which is `wanted`, or in a unit that has been seen.
    #[inline(never)]
    pub(super) fn quantity<const FORMAT: usize>(
        &self,
        input: &[u8],
        at: usize,
        wanted: UnitId,
        own: &Pattern,
    ) -> Found {
        let mut spare = None;
        let window = scan::window(input, at, &mut spare);
        if FORMAT == JSON && window[0] != b'"' {
            return self.assumes_units.then(|| quick::float(quick::ahead(window, 0)))?;
        }
        let quote = usize::from(FORMAT == JSON);
        let bytes = quick::ahead(window, quote);
        if self.seen_units.is_empty() {
            let (value, length) = quick::float(bytes)?;
            return Some((value, quote + length + own.length_in(window.get(quote + length..)?)?));
        }
        let (number, length) = decimal(bytes)?;
        let rest = window.get(quote + length..)?;
        let (x, suffix) = match own.length_in(rest) {
            Some(suffix) => {
                let magnitude = nearest_float(number.digits, number.exponent)?;
                (with_sign(magnitude, number.negative), suffix)
            }
            None => {
                let mut candidates = self.seen_units.iter().filter(|seen| seen.wanted == wanted);
                let (seen, suffix) = candidates
                    .find_map(|seen| Some((seen, seen.suffixes[FORMAT].length_in(rest)?)))?;
                // A number that is too large as it is written is refused, whatever it converts to.
                ((number.exponent < 280).then(|| seen.conversion.apply_to_decimal(number))?, suffix)
            }
        };
        x.is_finite().then(|| (Value::finite_float(x), quote + length + suffix))
    }
}
