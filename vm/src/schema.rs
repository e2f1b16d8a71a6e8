//! A schema with its names resolved: the layout of every record that a data file can hold.
//!
//! A record's cells are its position in the input, one slot per field, then its rule marks.
//! Every variant has a record too: its block's, one with the single field `value`, or an empty one.

use serde::{Deserialize, Serialize};

use crate::diagnostic::Span;
use crate::limits;
use crate::units::{DefinedUnits, Unit};

/// An index into [`Schema::records`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RecordId(pub u32);

/// An index into [`Schema::unions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct UnionId(pub u32);

/// An index into [`Schema::units`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct UnitId(pub u32);

/// An index into [`Schema::constraints`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ConstraintId(pub u32);

/// The type of a field's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    /// A 64-bit integer.
    Int,
    /// A float with no unit.
    Float,
    /// A float, held in the given unit.
    Quantity(UnitId),
    /// A string.
    Text,
    /// `true` or `false`.
    Bool,
    /// A block.
    Block(RecordId),
    /// One of a union's variants.
    Union(UnionId),
}

impl Kind {
    /// Whether values of this kind are not records.
    pub fn is_scalar(self) -> bool {
        !matches!(self, Self::Block(_) | Self::Union(_))
    }
}

/// How often a field occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Occurs {
    /// Exactly once.
    Once,
    /// `?`: at most once.
    Optional,
    /// `*`: any number of times.
    Any,
    /// `+`: at least once.
    AtLeastOnce,
    /// `map of`: once for each key. The field's slot holds an object.
    Keyed,
}

impl Occurs {
    /// Whether the field's slot holds a list.
    pub fn repeats(self) -> bool {
        matches!(self, Self::Any | Self::AtLeastOnce)
    }

    /// Whether the field always has a value.
    pub fn is_required(self) -> bool {
        matches!(self, Self::Once | Self::AtLeastOnce)
    }
}

/// A field of a record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    /// Its name.
    pub name: String,
    /// The type of its values.
    pub kind: Kind,
    /// How often it occurs.
    pub occurs: Occurs,
    /// How many values it has if it has any, as `[3]` says.
    pub length: Option<u32>,
    /// What stands in for it when it is absent, in the syntax of `.blok`, and where that is.
    pub default: Option<(String, Span)>,
    /// What each of its values must satisfy.
    pub constraints: Vec<ConstraintId>,
    /// Its documentation, or empty.
    pub doc: String,
    /// Its declaration.
    pub span: Span,
}

impl Field {
    /// A field that occurs once, with nothing more to it.
    pub fn new(name: &str, kind: Kind, span: Span) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            occurs: Occurs::Once,
            length: None,
            default: None,
            constraints: Vec::new(),
            doc: String::new(),
            span,
        }
    }

    /// Whether data must give it.
    pub fn is_required(&self) -> bool {
        self.occurs.is_required() && self.default.is_none()
    }
}

/// A `where` condition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constraint {
    /// The condition, as it is written.
    pub condition: String,
    /// Where that is.
    pub span: Span,
    /// What to say when it fails, or empty.
    pub message: String,
    /// For a record's condition, the numbers of the fields that it names.
    pub reads: Vec<usize>,
}

/// A block, the root, or the payload of a variant.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    /// The block's name, `root`, or `union.Variant`.
    pub name: String,
    /// The block that this one extends. Its fields come first in `fields`.
    pub base: Option<RecordId>,
    /// The fields, in the schema's order.
    pub fields: Vec<Field>,
    /// What its fields must satisfy together.
    pub constraints: Vec<ConstraintId>,
    /// How many cells of rule marks follow the fields.
    pub mark_cells: u16,
}

impl Record {
    /// The slot of field number `field`. Slot 0 is the record's position.
    #[inline]
    pub fn slot_of(field: usize) -> usize {
        field + 1
    }

    /// The number of the field called `name`.
    pub fn field(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    /// The fields' names, in the schema's order.
    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.name.as_str())
    }
}

/// What a variant carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Payload {
    /// Nothing.
    Bare,
    /// A block, named or inline, which is the variant's record.
    Block,
    /// Anything else, which is the record's one field.
    Value,
}

/// One alternative of a union.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variant {
    /// Its tag.
    pub name: String,
    /// What it carries.
    pub payload: Payload,
    /// The record that holds the payload.
    pub record: RecordId,
    /// Its documentation, or empty.
    pub doc: String,
}

/// A choice between variants.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Union {
    /// Its name.
    pub name: String,
    /// The variants, in the schema's order.
    pub variants: Vec<Variant>,
}

impl Union {
    /// The number of the variant called `name`.
    pub fn variant(&self, name: &str) -> Option<usize> {
        self.variants.iter().position(|variant| variant.name == name)
    }

    /// The variants' names, in the schema's order.
    pub fn variant_names(&self) -> impl Iterator<Item = &str> {
        self.variants.iter().map(|variant| variant.name.as_str())
    }
}

/// Every type of a schema. A record refers only to earlier records, and the root is the last.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Schema {
    /// Blocks and payloads.
    pub records: Vec<Record>,
    /// Unions.
    pub unions: Vec<Union>,
    /// Each unit that a field declares, with its spelling.
    pub units: Vec<(String, Unit)>,
    /// The named blocks and unions, in the schema's order.
    pub named: Vec<Kind>,
    /// The units that it defines. Its data and its programs know them too.
    pub defined_units: DefinedUnits,
    /// The `where` conditions of its fields and records.
    pub constraints: Vec<Constraint>,
}

impl Schema {
    /// The most fields in a record, and the most variants in a union.
    pub const MAX_MEMBERS: usize = 10_000;

    /// The record of a whole data file.
    pub fn root(&self) -> RecordId {
        RecordId(self.records.len().saturating_sub(1) as u32)
    }

    /// A record by number.
    #[inline]
    pub fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0 as usize]
    }

    /// A union by number.
    #[inline]
    pub fn union(&self, id: UnionId) -> &Union {
        &self.unions[id.0 as usize]
    }

    /// A field's unit, with its spelling.
    #[inline]
    pub fn unit(&self, id: UnitId) -> &(String, Unit) {
        &self.units[id.0 as usize]
    }

    /// A constraint by number.
    pub fn constraint(&self, id: ConstraintId) -> &Constraint {
        &self.constraints[id.0 as usize]
    }

    /// The type of what `variant` carries, unless it is bare.
    pub fn payload_kind(&self, variant: &Variant) -> Option<Kind> {
        match variant.payload {
            Payload::Bare => None,
            Payload::Block => Some(Kind::Block(variant.record)),
            Payload::Value => Some(self.record(variant.record).fields[0].kind),
        }
    }

    /// The name that `::name` selects values of `kind` by.
    pub fn type_name(&self, kind: Kind) -> &str {
        match kind {
            Kind::Int => "int",
            Kind::Float | Kind::Quantity(_) => "float",
            Kind::Text => "string",
            Kind::Bool => "bool",
            Kind::Block(id) => &self.record(id).name,
            Kind::Union(id) => &self.union(id).name,
        }
    }

    /// A type as a schema spells it.
    pub fn spell(&self, kind: Kind) -> String {
        match kind {
            Kind::Quantity(id) => format!("float ({})", self.unit(id).0),
            _ => self.type_name(kind).to_owned(),
        }
    }

    /// How many levels of records lie at and below each record, or `None` if a number is out of
    /// range or a record refers to a later one.
    pub fn depths(&self) -> Option<Vec<usize>> {
        let mut depths: Vec<usize> = Vec::with_capacity(self.records.len());
        let mut union_depths = vec![None; self.unions.len()];
        for record in &self.records {
            let mut deepest = 0;
            for field in &record.fields {
                deepest = deepest.max(match field.kind {
                    Kind::Block(id) => *depths.get(id.0 as usize)?,
                    Kind::Union(id) => {
                        let known = union_depths.get_mut(id.0 as usize)?;
                        if known.is_none() {
                            let mut payloads = self
                                .union(id)
                                .variants
                                .iter()
                                .map(|v| depths.get(v.record.0 as usize));
                            *known = Some(
                                payloads
                                    .try_fold(0, |deepest, depth| Some(deepest.max(*depth?)))?,
                            );
                        }
                        (*known)?
                    }
                    Kind::Quantity(id) => self.units.get(id.0 as usize).map(|_| 0)?,
                    _ => 0,
                });
            }
            depths.push(deepest + 1);
        }
        Some(depths)
    }

    /// Whether the loaders and the machine can trust every number in the schema.
    pub fn is_sound(&self) -> bool {
        let shallow = self
            .depths()
            .is_some_and(|depths| depths.iter().all(|&depth| depth <= limits::NESTING));
        let sound_variant = |variant: &Variant| {
            self.records.get(variant.record.0 as usize).is_some_and(|record| {
                match variant.payload {
                    Payload::Bare => record.fields.is_empty(),
                    Payload::Value => {
                        matches!(&record.fields[..], [field] if field.occurs == Occurs::Once)
                    }
                    Payload::Block => true,
                }
            })
        };
        let sound_record = |record: &Record| {
            let of_fields = record.fields.iter().flat_map(|field| &field.constraints);
            record.fields.len() <= Self::MAX_MEMBERS
                && of_fields
                    .chain(&record.constraints)
                    .all(|id| (id.0 as usize) < self.constraints.len())
                && record
                    .fields
                    .iter()
                    .all(|field| field.length.is_none() || field.occurs.repeats())
        };
        shallow
            && self.defined_units.is_sound()
            && !self.records.is_empty()
            && self.records.iter().all(sound_record)
            && self.unions.iter().all(|u| {
                u.variants.len() <= Self::MAX_MEMBERS && u.variants.iter().all(sound_variant)
            })
            && self.units.iter().all(|(_, unit)| unit.is_sound())
    }
}
