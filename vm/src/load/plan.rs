//! A schema, prepared once for fast loading.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::defaults;
use super::quick::Quick;
use super::scan::{Pattern, Window};
use crate::diagnostic::Diagnostic;
use crate::schema::{
    Field, Kind, Occurs, Payload, Record, RecordId, Schema, Union, UnionId, Variant,
};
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
    /// Whether it must end up with a value, from the data or from its default.
    pub is_required: bool,
    pub is_map: bool,
    pub default: Option<Arc<Datum>>,
    /// Whether a constraint applies to its values, or to anything in them.
    pub is_constrained: bool,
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
    /// Whether a constraint applies to it, or to anything in it.
    pub is_constrained: bool,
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
    pub(super) records: Vec<RecordPlan>,
    unions: Vec<Members<Variant>>,
}

impl Plan {
    /// Prepares a sound schema. The errors are those of its defaults.
    pub fn new(schema: Option<&Schema>) -> Result<Self, Vec<Diagnostic>> {
        let Some(schema) = schema else { return Ok(Self::default()) };
        let plan_union = |union: &Union| {
            Members::new(
                union.variants.iter().map(|variant| (variant.name.as_str(), variant.clone())),
                |tag| [tag.to_owned(), format!("\"{tag}\"")],
            )
        };
        let mut plan = Self {
            schema: schema.clone(),
            records: Vec::with_capacity(schema.records.len()),
            unions: schema.unions.iter().map(plan_union).collect(),
        };
        for record in &schema.records {
            plan.records.push(plan.plan_record(record));
        }
        // Data never spells a payload's field, so its errors name the variant.
        let variants = schema.unions.iter().flat_map(|union| &union.variants);
        for variant in variants.filter(|variant| variant.payload == Payload::Value) {
            let payload = &mut plan.records[variant.record.0 as usize].fields.list[0].details;
            payload.field.name.clone_from(&variant.name);
        }
        defaults::read_all(&mut plan)?;
        Ok(plan)
    }

    /// Plans a `record` whose fields refer only to those that are planned already.
    fn plan_record(&self, record: &Record) -> RecordPlan {
        let blank_slot = |field: &Field| match field.occurs {
            Occurs::Once | Occurs::Optional => Value::NOTHING,
            Occurs::Any | Occurs::AtLeastOnce => Value::EMPTY_LIST,
            Occurs::Keyed => Value::EMPTY_OBJECT,
        };
        let slots = record.fields.iter().map(blank_slot);
        let marks = std::iter::repeat_n(Value::NOTHING, record.mark_cells.into());
        let blank: Vec<Value> = [Value::NOTHING].into_iter().chain(slots).chain(marks).collect();
        let fields = record.fields.iter().map(|field| (&*field.name, self.plan_field(field)));
        let fields = Members::new(fields, |name| [format!("{name}: "), format!("\"{name}\":")]);
        RecordPlan {
            record: record.clone(),
            is_constrained: !record.constraints.is_empty()
                || fields.list.iter().any(|member| member.details.is_constrained),
            fields,
            padded_blank: std::array::from_fn(|cell| blank.get(cell).copied().unwrap_or_default()),
            blank,
            required: record.fields.iter().filter(|field| field.occurs.is_required()).count(),
        }
    }

    /// A record with only `field`, for reading one value of it. Messages call it `name`.
    pub(super) fn holder_of(&self, field: &Field, name: &str) -> RecordPlan {
        let fields = vec![Field { default: None, ..field.clone() }];
        self.plan_record(&Record { name: name.to_owned(), fields, ..Record::default() })
    }

    fn plan_field(&self, field: &Field) -> FieldPlan {
        let is_map = field.occurs == Occurs::Keyed;
        let holds_constrained = || match field.kind {
            Kind::Block(record) => self.record(record).is_constrained,
            Kind::Union(union) => {
                let mut variants = self.schema.union(union).variants.iter();
                variants.any(|variant| self.record(variant.record).is_constrained)
            }
            _ => false,
        };
        let has_constraints = !self.schema.constraints.is_empty();
        FieldPlan {
            field: field.clone(),
            quick: if is_map { Quick::Record } else { Quick::for_kind(&self.schema, field.kind) },
            repeats: field.occurs.repeats(),
            is_required: field.occurs.is_required(),
            is_map,
            default: None,
            is_constrained: !field.constraints.is_empty()
                || (has_constraints && holds_constrained()),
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
