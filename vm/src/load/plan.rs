//! A schema, prepared once for fast loading.

use rustc_hash::FxHashMap;

use super::scan;
use crate::bytecode::Program;
use crate::schema::{Record, Schema};
use crate::value::Value;

/// How many names are tried against the input before it is scanned and hashed instead.
const GUESSES: usize = 8;

/// A name, in the form that sixteen bytes of input are compared with at once.
#[derive(Debug)]
struct Pattern {
    bytes: u128,
    mask: u128,
    text: Box<[u8]>,
}

/// The fields of a record, or the tags of a union.
#[derive(Debug)]
pub(super) struct Names {
    patterns: Vec<Pattern>,
    numbers: FxHashMap<Box<[u8]>, usize>,
}

impl Names {
    fn new<'n>(names: impl Iterator<Item = &'n str>) -> Self {
        let pattern = |name: &str| Pattern {
            bytes: scan::word_at(name.as_bytes(), 0),
            mask: scan::word_at(&[0xff; 16][..name.len().min(16)], 0),
            text: name.as_bytes().into(),
        };
        let patterns: Vec<Pattern> = names.map(pattern).collect();
        Self { numbers: patterns.iter().map(|pattern| pattern.text.clone()).zip(0..).collect(), patterns }
    }

    /// The number and end of the name at `at`, if a byte that `ends` it follows. Files mostly keep
    /// the schema's order, so the names are tried from `likely` on. `None` does not rule a name out.
    #[inline(always)]
    pub fn guess(&self, input: &[u8], at: usize, likely: usize, ends: impl Fn(u8) -> bool) -> Option<(usize, usize)> {
        let word = scan::word_at(input, at);
        let mut number = likely;
        for _ in 0..self.patterns.len().min(GUESSES) {
            if number >= self.patterns.len() {
                number = 0;
            }
            let pattern = &self.patterns[number];
            let end = at + pattern.text.len();
            if word & pattern.mask == pattern.bytes
                && input.get(end).is_some_and(|&byte| ends(byte))
                && (pattern.text.len() <= 16 || input[at..end] == *pattern.text)
            {
                return Some((number, end));
            }
            number += 1;
        }
        None
    }

    pub fn find(&self, name: &[u8]) -> Option<usize> {
        self.numbers.get(name).copied()
    }
}

#[derive(Debug)]
pub(super) struct RecordPlan {
    pub record: Record,
    pub names: Names,
    /// The cells of a record with no field given.
    pub blank: Vec<Value>,
    pub required: usize,
}

/// What the loaders need of a program. A schemaless program has no records.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(super) schema: Schema,
    pub(super) records: Vec<RecordPlan>,
    pub(super) unions: Vec<Names>,
}

impl Plan {
    pub fn new(program: &Program) -> Self {
        let Some(schema) = program.schema() else { return Self::default() };
        let plan_record = |record: &Record| {
            let slots = record
                .fields
                .iter()
                .map(|field| if field.occurs.repeats() { Value::EMPTY_LIST } else { Value::NOTHING });
            let marks = std::iter::repeat_n(Value::NOTHING, record.mark_cells.into());
            RecordPlan {
                record: record.clone(),
                names: Names::new(record.field_names()),
                blank: [Value::NOTHING].into_iter().chain(slots).chain(marks).collect(),
                required: record.fields.iter().filter(|field| field.occurs.is_required()).count(),
            }
        };
        Self {
            schema: schema.clone(),
            records: schema.records.iter().map(plan_record).collect(),
            unions: schema.unions.iter().map(|union| Names::new(union.variant_names())).collect(),
        }
    }

    /// The plan of a whole file, if there is a schema.
    pub(super) fn root(&self) -> Option<&RecordPlan> {
        self.records.last()
    }

    #[inline]
    pub(super) fn record(&self, id: crate::schema::RecordId) -> &RecordPlan {
        &self.records[id.0 as usize]
    }

    #[inline]
    pub(super) fn tags(&self, id: crate::schema::UnionId) -> &Names {
        &self.unions[id.0 as usize]
    }
}
