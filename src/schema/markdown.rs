//! A schema's documentation.

use torok_vm::schema::{ConstraintId, Field, Kind, Occurs, Payload, Record, Schema, Union};

pub(super) fn document(schema: &Schema, title: &str) -> String {
    let mut lines = vec![
        format!("# {title}"),
        String::new(),
        "## root".to_owned(),
        String::new(),
        "The fields of a data file.".to_owned(),
    ];
    fields(schema, schema.record(schema.root()), &mut lines);
    for &kind in &schema.named {
        lines.extend([String::new(), format!("## {}", schema.type_name(kind)), String::new()]);
        match kind {
            Kind::Block(id) => {
                let record = schema.record(id);
                lines.push(record.base.map_or("A block.".to_owned(), |base| {
                    format!("A block that extends {}.", type_link(schema, Kind::Block(base)))
                }));
                fields(schema, record, &mut lines);
            }
            Kind::Union(id) => variants(schema, schema.union(id), &mut lines),
            _ => {}
        }
    }
    let units: Vec<String> = schema.defined_units.names().map(code).collect();
    if !units.is_empty() {
        let sentence = format!("Besides the built-in units, data may use {}.", units.join(", "));
        lines.extend([String::new(), "## Units".to_owned(), String::new(), sentence]);
    }
    lines.join("\n") + "\n"
}

fn type_link(schema: &Schema, kind: Kind) -> String {
    let name = schema.type_name(kind);
    match kind {
        Kind::Quantity(unit) => format!("float (`{}`)", schema.unit(unit).0),
        Kind::Block(_) | Kind::Union(_) => {
            format!("[{name}](#{})", name.replace('.', "").to_lowercase())
        }
        _ => name.to_owned(),
    }
}

/// Doc text as it can stand in a table.
fn cell(doc: &str) -> String {
    doc.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "\\|")
}

fn fields(schema: &Schema, record: &Record, lines: &mut Vec<String>) {
    if !record.fields.is_empty() {
        lines.extend(
            ["", "| Field | Type | Occurs | Description |", "| --- | --- | --- | --- |"]
                .map(str::to_owned),
        );
    }
    for field in &record.fields {
        let map_of = if field.occurs == Occurs::Keyed { "map of " } else { "" };
        lines.push(format!(
            "| `{}` | {map_of}{} | {} | {} |",
            field.name,
            type_link(schema, field.kind),
            super::occurrence(field),
            cell(&description(schema, field))
        ));
    }
    for &constraint in &record.constraints {
        lines.extend([String::new(), requirement(schema, constraint)]);
    }
}

pub(super) fn description(schema: &Schema, field: &Field) -> String {
    let default = super::default_of(field).map(|text| format!("Default: {}.", code(&text)));
    let requirements = field.constraints.iter().map(|&constraint| requirement(schema, constraint));
    let parts: Vec<String> =
        [field.doc.clone()].into_iter().chain(default).chain(requirements).collect();
    parts.join(" ")
}

pub(super) fn requirement(schema: &Schema, constraint: ConstraintId) -> String {
    let constraint = schema.constraint(constraint);
    match &*constraint.message {
        "" => format!("Requires {}.", code(&constraint.condition)),
        message => format!("Requires {}: {message}.", code(&constraint.condition)),
    }
}

/// `text` as a code span, between more backticks than it holds.
fn code(text: &str) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    let padding = if longest_run > 0 { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

fn variants(schema: &Schema, union: &Union, lines: &mut Vec<String>) {
    lines.extend(
        [
            "A union: one of these variants.",
            "",
            "| Variant | Carries | Description |",
            "| --- | --- | --- |",
        ]
        .map(str::to_owned),
    );
    for variant in &union.variants {
        let carries = schema
            .payload_kind(variant)
            .map_or("nothing".to_owned(), |kind| type_link(schema, kind));
        lines.push(format!("| `{}` | {carries} | {} |", variant.name, cell(&variant.doc)));
    }
    let inline = union.variants.iter().filter(|variant| {
        variant.payload == Payload::Block && !schema.named.contains(&Kind::Block(variant.record))
    });
    for record in inline.map(|variant| schema.record(variant.record)) {
        lines.extend([String::new(), format!("### {}", record.name)]);
        fields(schema, record, lines);
    }
}
