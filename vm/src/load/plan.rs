//! A schema, prepared once for fast loading.

use rustc_hash::FxHashMap;

use super::quick::Quick;
use super::scan::{Pattern, Window};
use crate::schema::{Field, Payload, Record, RecordId, Schema, Union, UnionId, Variant};
use crate::value::Value;

/// How many names are tried against the input before it is scanned and hashed instead.
const GUESSES: usize = 8;

/// The most cells in a record that is copied as one block.
pub(super) const SMALL_RECORD: usize = 8;

/// The formats that are read byte by byte, as indexes into what each spells differently.
pub(super) const BLOK: usize = 0;
pub(super) const JSON: usize = 1;

/// A field or a variant, with how each format starts it.
#[derive(Debug)]
pub(super) struct Member<T> {
    spellings: [Pattern; 2],
    pub details: T,
}

/// The fields of a record, or the variants of a union.
#[derive(Debug)]
pub(super) struct Members<T> {
    pub list: Vec<Member<T>>,
    numbers: FxHashMap<Box<[u8]>, usize>,
}

impl<T> Members<T> {
    fn new<'n>(
        members: impl Iterator<Item = (&'n str, T)>,
        spell: impl Fn(&str) -> [String; 2],
    ) -> Self {
        let mut numbers = FxHashMap::default();
        let member = |(number, (name, details)): (usize, (&str, T))| {
            numbers.insert(name.as_bytes().into(), number);
            Member { spellings: spell(name).map(|text| Pattern::new(&text)), details }
        };
        Self { list: members.enumerate().map(member).collect(), numbers }
    }

    /// The member that the window starts with, spelt the usual way: its number, its details and its
    /// length. Files mostly keep the schema's order, so the members are tried from `likely` on.
    /// `None` rules nothing out.
    #[inline(always)]
    pub(super) fn guess<const FORMAT: usize>(
        &self,
        window: &Window,
        likely: usize,
    ) -> Option<(usize, &T, usize)> {
        let mut number = likely;
        let mut guesses = self.list.len().min(GUESSES);
        loop {
            if number >= self.list.len() {
                number = 0;
            }
            let member = self.list.get(number)?;
            if let Some(length) = member.spellings[FORMAT].length_in(window) {
                return Some((number, &member.details, length));
            }
            number += 1;
            guesses -= 1;
            if guesses == 0 {
                return None;
            }
        }
    }

    pub(super) fn find(&self, name: &[u8]) -> Option<usize> {
        self.numbers.get(name).copied()
    }
}

#[derive(Debug)]
pub(super) struct FieldPlan {
    pub field: Field,
    pub quick: Quick,
    pub repeats: bool,
    pub is_required: bool,
}

#[derive(Debug)]
pub(super) struct RecordPlan {
    pub record: Record,
    pub fields: Members<FieldPlan>,
    /// The cells of a record with no field given.
    pub blank: Vec<Value>,
    /// The first of those cells, padded.
    pub padded_blank: [Value; SMALL_RECORD],
    pub required: usize,
}

impl RecordPlan {
    #[inline(always)]
    pub(super) fn field(&self, number: usize) -> &FieldPlan {
        &self.fields.list[number].details
    }
}

/// What the loaders need of a program. A schemaless program has no records.
#[derive(Debug, Default)]
pub struct Plan {
    pub(super) schema: Schema,
    records: Vec<RecordPlan>,
    unions: Vec<Members<Variant>>,
}

impl Plan {
    pub(crate) fn new(schema: Option<&Schema>) -> Self {
        let Some(schema) = schema else { return Self::default() };
        let plan_field = |field: &Field| FieldPlan {
            field: field.clone(),
            quick: Quick::for_kind(schema, field.kind),
            repeats: field.occurs.repeats(),
            is_required: field.occurs.is_required(),
        };
        let plan_record = |record: &Record| {
            let slots = record.fields.iter().map(|field| {
                if field.occurs.repeats() { Value::EMPTY_LIST } else { Value::NOTHING }
            });
            let marks = std::iter::repeat_n(Value::NOTHING, record.mark_cells.into());
            let fields = record.fields.iter().map(|field| (field.name.as_str(), plan_field(field)));
            let blank: Vec<Value> =
                [Value::NOTHING].into_iter().chain(slots).chain(marks).collect();
            RecordPlan {
                record: record.clone(),
                fields: Members::new(fields, |name| [format!("{name}: "), format!("\"{name}\":")]),
                padded_blank: std::array::from_fn(|cell| {
                    blank.get(cell).copied().unwrap_or_default()
                }),
                blank,
                required: record.fields.iter().filter(|field| field.occurs.is_required()).count(),
            }
        };
        let plan_union = |union: &Union| {
            Members::new(
                union.variants.iter().map(|variant| (variant.name.as_str(), variant.clone())),
                |tag| [tag.to_owned(), format!("\"{tag}\"")],
            )
        };
        let mut records: Vec<RecordPlan> = schema.records.iter().map(plan_record).collect();
        // Data never spells a payload's field, so its errors name the variant.
        for variant in schema
            .unions
            .iter()
            .flat_map(|union| &union.variants)
            .filter(|variant| variant.payload == Payload::Value)
        {
            records[variant.record.0 as usize].fields.list[0]
                .details
                .field
                .name
                .clone_from(&variant.name);
        }
        Self {
            schema: schema.clone(),
            records,
            unions: schema.unions.iter().map(plan_union).collect(),
        }
    }

    /// The plan of a whole file, if there is a schema.
    pub(super) fn root(&self) -> Option<&RecordPlan> {
        self.records.last()
    }

    #[inline]
    pub(super) fn record(&self, id: RecordId) -> &RecordPlan {
        &self.records[id.0 as usize]
    }

    #[inline]
    pub(super) fn variants(&self, id: UnionId) -> &Members<Variant> {
        &self.unions[id.0 as usize]
    }
}
