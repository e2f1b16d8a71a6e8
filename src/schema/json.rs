//! A schema as a JSON Schema, for editors of YAML and JSON.
//!
//! It is in draft 7, which the most editors know. It checks structure alone: a unit's dimension and
//! a `where` condition are only described.

use serde_json::{Map, Value, json};
use torok_vm::schema::{Field, Kind, Occurs, Record, Schema, Union};

use super::markdown::{description, requirement};

/// The patterns of the two parts of a quantity. A unit's start cannot be more of the number.
const NUMBER: &str = r"^\s*[-+−]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)([eE][-+−]?[0-9]+)?";
const UNIT: &str = r"(\s+\S|[^\s0-9_.,eE]|[eE][^-+−0-9])";

/// The text of the JSON Schema. If it `assumes_units`, a quantity may be a bare number.
pub(crate) fn json_schema(schema: &Schema, assumes_units: bool) -> String {
    let writer = Writer { schema, assumes_units };
    let mut top = json!({ "$schema": "http://json-schema.org/draft-07/schema#" });
    extend(&mut top, writer.record(schema.record(schema.root())));
    let blocks = schema.records[..schema.records.len() - 1].iter().enumerate();
    let is_used = |number: usize| {
        let is_it = |kind: Kind| matches!(kind, Kind::Block(id) if id.0 as usize == number);
        let mut variants = schema.unions.iter().flat_map(|union| &union.variants);
        schema.named.iter().copied().any(is_it)
            || variants.any(|variant| schema.payload_kind(variant).is_some_and(is_it))
    };
    let blocks = blocks
        .filter(|&(number, _)| is_used(number))
        .map(|(_, record)| (record.name.clone(), writer.record(record)));
    let unions = schema.unions.iter().map(|union| (union.name.clone(), writer.union(union)));
    top["definitions"] = blocks.chain(unions).collect::<Map<_, _>>().into();
    format!("{top:#}\n")
}

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

/// `schema` with a description, if `text` is any. Draft 7 ignores whatever stands beside a `$ref`.
fn described(schema: Value, text: &str) -> Value {
    if text.is_empty() {
        return schema;
    }
    let mut described = json!({ "description": text });
    extend(
        &mut described,
        if schema.get("$ref").is_some() { json!({ "allOf": [schema] }) } else { schema },
    );
    described
}

fn any_of(mut choices: Vec<Value>) -> Value {
    if choices.len() == 1 { choices.remove(0) } else { json!({ "anyOf": choices }) }
}

fn null() -> Value {
    json!({ "type": "null" })
}

struct Writer<'s> {
    schema: &'s Schema,
    assumes_units: bool,
}

impl Writer<'_> {
    fn record(&self, record: &Record) -> Value {
        let properties: Map<_, _> =
            record.fields.iter().map(|field| (field.name.clone(), self.field(field))).collect();
        let required: Vec<&str> = record
            .fields
            .iter()
            .filter(|field| field.is_required())
            .map(|field| &*field.name)
            .collect();
        let conditions: Vec<String> =
            record.constraints.iter().map(|&id| requirement(self.schema, id)).collect();
        let object = json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false });
        described(object, &conditions.join(" "))
    }

    fn field(&self, field: &Field) -> Value {
        let one = self.value(field.kind);
        let mut choices = match (field.occurs, field.length) {
            (Occurs::Once | Occurs::Optional, _) => vec![one],
            (Occurs::Keyed, _) => vec![json!({ "type": "object", "additionalProperties": one })],
            (occurs, Some(length)) => {
                let exact = json!({ "type": "array", "items": one, "minItems": length, "maxItems": length });
                let empty =
                    (occurs == Occurs::Any).then(|| json!({ "type": "array", "maxItems": 0 }));
                [exact].into_iter().chain((length == 1).then_some(one)).chain(empty).collect()
            }
            // A null in an array is skipped, and one value needs no array.
            (occurs, None) => {
                let items = any_of(vec![one.clone(), null()]);
                let mut array = json!({ "type": "array", "items": items });
                if occurs == Occurs::AtLeastOnce {
                    array["contains"] = json!({ "not": { "type": "null" } });
                }
                vec![array, one]
            }
        };
        choices.extend((!field.is_required()).then(null));
        let unit = match field.kind {
            Kind::Quantity(unit) => {
                format!(" In `{}`, or any unit like it.", self.schema.unit(unit).0)
            }
            _ => String::new(),
        };
        described(any_of(choices), format!("{}{unit}", description(self.schema, field)).trim())
    }

    fn value(&self, kind: Kind) -> Value {
        match kind {
            Kind::Int => json!({ "type": "integer" }),
            Kind::Float => json!({ "type": "number" }),
            Kind::Text => json!({ "type": "string" }),
            Kind::Bool => json!({ "type": "boolean" }),
            Kind::Quantity(unit) => {
                let example = format!("1 {}", self.schema.unit(unit).0);
                match self.assumes_units {
                    true => {
                        json!({ "type": ["string", "number"], "pattern": NUMBER, "examples": [example] })
                    }
                    false => {
                        json!({ "type": "string", "pattern": format!("{NUMBER}{UNIT}"), "examples": [example] })
                    }
                }
            }
            Kind::Block(_) | Kind::Union(_) => {
                let name = self.schema.type_name(kind).bytes().map(|byte| match byte.is_ascii() {
                    true => char::from(byte).to_string(),
                    false => format!("%{byte:02X}"),
                });
                json!({ "$ref": format!("#/definitions/{}", name.collect::<String>()) })
            }
        }
    }

    /// A bare tag, or an object whose one key is a tag.
    fn union(&self, union: &Union) -> Value {
        let mut choices = Vec::new();
        let mut tags = Map::new();
        for variant in &union.variants {
            let payload = self.schema.payload_kind(variant).map(|kind| self.value(kind));
            if payload.is_none() {
                choices.push(described(json!({ "const": variant.name }), &variant.doc));
            }
            let nothing = || json!({ "type": ["null", "object"], "maxProperties": 0 });
            tags.insert(
                variant.name.clone(),
                described(payload.unwrap_or_else(nothing), &variant.doc),
            );
        }
        choices.push(json!({
            "type": "object", "properties": tags, "additionalProperties": false, "minProperties": 1, "maxProperties": 1,
        }));
        any_of(choices)
    }
}
