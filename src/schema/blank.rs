//! A data file to fill in: what is required has a placeholder, and the rest is commented out.

use torok_vm::schema::{ConstraintId, Field, Kind, Occurs, Payload, RecordId, Schema, Variant};

/// A schema that reuses blocks at every level has exponentially many fields. After this many
/// lines, blocks are left empty.
const MOST_LINES: usize = 5000;

struct Blank<'s> {
    schema: &'s Schema,
    lines: Vec<String>,
}

pub(super) fn data_file(schema: &Schema) -> String {
    let mut blank = Blank { schema, lines: Vec::new() };
    blank.fields(schema.root(), "");
    blank.lines.join("\n") + "\n"
}

impl Blank<'_> {
    /// Lists a record's fields. Each line starts with `margin`, which holds `-- ` inside an
    /// optional field.
    fn fields(&mut self, record: RecordId, margin: &str) {
        for (index, field) in self.schema.record(record).fields.iter().enumerate() {
            if index > 0 && margin.is_empty() {
                self.lines.push(String::new());
            }
            self.describe(field, margin);
            self.requirements(&field.constraints, margin);
            let margin =
                if field.is_required() { margin.to_owned() } else { format!("{margin}-- ") };
            self.field(field, &margin);
        }
        self.requirements(&self.schema.record(record).constraints, margin);
    }

    fn field(&mut self, field: &Field, margin: &str) {
        let lead = format!("{}: ", field.name);
        if let Some((default, _)) = &field.default {
            let lines =
                (lead + default).lines().map(|line| format!("{margin}{line}")).collect::<Vec<_>>();
            return self.lines.extend(lines);
        }
        match (field.occurs, field.length) {
            (Occurs::Keyed, _) => {
                self.lines.push(format!("{margin}{lead}{{"));
                self.value("name: ", field.kind, &format!("{margin}  "));
                self.lines.push(format!("{margin}}}"));
            }
            (_, Some(length)) => self.vector(&lead, field.kind, length as usize, margin),
            (_, None) => self.value(&lead, field.kind, margin),
        }
    }

    fn vector(&mut self, lead: &str, kind: Kind, length: usize, margin: &str) {
        let length = length.min(MOST_LINES);
        if let Some(placeholder) = self.placeholder(kind) {
            let values = vec![placeholder; length].join(", ");
            return self.lines.push(format!("{margin}{lead}[{values}]"));
        }
        // A repeated field may be given again and again.
        for _ in 0..length {
            if self.lines.len() <= MOST_LINES {
                self.value(lead, kind, margin);
            }
        }
    }

    fn requirements(&mut self, constraints: &[ConstraintId], margin: &str) {
        for &constraint in constraints {
            self.comment(
                margin,
                &format!("where {}", self.schema.constraint(constraint).condition),
            );
        }
    }

    fn comment(&mut self, margin: &str, text: &str) {
        self.lines.push(format!("{margin}-- {text}").trim_end().to_owned());
    }

    fn describe(&mut self, field: &Field, margin: &str) {
        field.doc.lines().for_each(|line| self.comment(margin, line.trim()));
        let mut occurs = match field.occurs {
            Occurs::Once => String::new(),
            _ => format!(", {}", super::occurrence(field)),
        };
        if field.default.is_some() {
            occurs += ", with this default";
        }
        let spelt = self.schema.spell(field.kind);
        let Kind::Union(union) = field.kind else {
            return self.comment(margin, &format!("({spelt}{occurs})"));
        };
        self.comment(margin, &format!("({spelt}{occurs}) one of:"));
        for variant in &self.schema.union(union).variants {
            let doc = variant.doc.split_whitespace().collect::<Vec<_>>().join(" ");
            self.comment(
                margin,
                &format!(
                    "  {}{}{doc}",
                    self.outline(variant),
                    if doc.is_empty() { "" } else { "  -- " }
                ),
            );
        }
    }

    /// A variant on one line, with types in place of values.
    fn outline(&self, variant: &Variant) -> String {
        let fields = &self.schema.record(variant.record).fields;
        match variant.payload {
            Payload::Bare => variant.name.clone(),
            Payload::Value => format!("{} {}", variant.name, self.schema.spell(fields[0].kind)),
            Payload::Block => {
                let fields: Vec<String> = fields
                    .iter()
                    .map(|field| format!("{}: {}", field.name, self.field_type(field)))
                    .collect();
                format!("{} {{ {} }}", variant.name, fields.join(", "))
            }
        }
    }

    /// A field's type as the schema spells it.
    fn field_type(&self, field: &Field) -> String {
        let spelt = self.schema.spell(field.kind);
        let spelt = match (field.occurs, field.length) {
            (Occurs::Any, Some(length)) => format!("{spelt}[{length}]?"),
            (_, Some(length)) => format!("{spelt}[{length}]"),
            (Occurs::Once, None) => spelt,
            (Occurs::Optional, None) => spelt + "?",
            (Occurs::Any, None) => spelt + "*",
            (Occurs::AtLeastOnce, None) => spelt + "+",
            (Occurs::Keyed, None) => format!("map of {spelt}"),
        };
        super::default_of(field).map_or(spelt.clone(), |default| format!("{spelt} = {default}"))
    }

    /// A value of `kind`, if that is a scalar.
    fn placeholder(&self, kind: Kind) -> Option<String> {
        Some(match kind {
            Kind::Int => "0".to_owned(),
            Kind::Float => "0.0".to_owned(),
            Kind::Quantity(unit) => format!("0.0 ({})", self.schema.unit(unit).0),
            Kind::Text => "\"\"".to_owned(),
            Kind::Bool => "false".to_owned(),
            Kind::Block(_) | Kind::Union(_) => return None,
        })
    }

    /// Adds a placeholder of `kind` after `lead`. A union gets its first variant.
    fn value(&mut self, lead: &str, kind: Kind, margin: &str) {
        let placeholder = match kind {
            Kind::Block(_) if self.lines.len() > MOST_LINES => {
                "{ }  -- too many fields to list; see `torok doc`".to_owned()
            }
            Kind::Block(record) => {
                self.lines.push(format!("{margin}{lead}{{"));
                self.fields(record, &format!("{margin}  "));
                return self.lines.push(format!("{margin}}}"));
            }
            Kind::Union(union) => {
                let variant = &self.schema.union(union).variants[0];
                let lead = format!("{lead}{} ", variant.name);
                return match self.schema.payload_kind(variant) {
                    Some(kind) => self.value(&lead, kind, margin),
                    None => self.lines.push(format!("{margin}{}", lead.trim_end())),
                };
            }
            _ => self.placeholder(kind).unwrap_or_default(),
        };
        self.lines.push(format!("{margin}{lead}{placeholder}"));
    }
}
