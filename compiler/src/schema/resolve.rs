//! From a schema's syntax to its layout: names become numbers, and `extends` is expanded.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_vm::diagnostic::{Diagnostic, Faults, SourceId, Span};
use torok_vm::schema::{
    Field, Kind, Occurs, Payload, Record, RecordId, Schema, Union, UnionId, UnitId, Variant,
};
use torok_vm::units::Unit;
use torok_vm::{limits, names};

use super::parse::{self, Definition, TypeName, Word};

const BUILT_IN: [(&str, Kind); 4] =
    [("int", Kind::Int), ("float", Kind::Float), ("string", Kind::Text), ("bool", Kind::Bool)];
/// `extends` copies fields, so a short schema could otherwise ask for a vast layout.
const MOST_FIELDS_IN_ALL: usize = 1_000_000;

struct Resolver<'d, 's> {
    definitions: &'d [Definition<'s>],
    schema: Schema,
    types: IndexMap<&'s str, (Kind, Option<Span>)>,
    field_count: usize,
    faults: Faults,
}

pub(super) fn resolve(
    definitions: &[Definition<'_>],
    source: SourceId,
) -> Result<Schema, Vec<Diagnostic>> {
    let types = BUILT_IN.into_iter().map(|(name, kind)| (name, (kind, None))).collect();
    let mut resolver = Resolver {
        definitions,
        schema: Schema::default(),
        types,
        field_count: 0,
        faults: Faults::default(),
    };
    let mut root = None;
    for (number, definition) in definitions.iter().enumerate() {
        match definition {
            Definition::Block { name, base, fields } => resolver.block(*name, *base, fields),
            Definition::Union { name, variants } => resolver.union(*name, variants),
            Definition::Root { span, fields } => {
                if number + 1 < definitions.len() {
                    resolver.faults.add(|| {
                        Diagnostic::error("`root` must come last")
                            .at(*span, "more definitions follow this")
                    });
                }
                resolver.record(("root", *span), None, fields);
                root = Some(*span);
            }
        }
    }
    let Resolver { schema, mut faults, .. } = resolver;
    let too_deep =
        || schema.depths().is_none_or(|depths| depths.iter().any(|&depth| depth > limits::NESTING));
    match root {
        None => faults.add(|| {
            let fault = Diagnostic::error("the schema has no `root`")
                .at(Span::new(source, 0..0), "in this file");
            fault.help("end it with `root { … }`, which lists the fields of a data file")
        }),
        Some(span) if too_deep() => {
            faults.add(|| {
                Diagnostic::error(format!(
                    "the schema's types are nested more than {} deep",
                    limits::NESTING
                ))
                .at(span, "here")
            });
        }
        Some(_) => {}
    }
    if faults.is_empty() { Ok(schema) } else { Err(faults.into_diagnostics()) }
}

impl<'s> Resolver<'_, 's> {
    fn repeated(&mut self, what: &str, (name, span): Word<'_>, first: Option<Span>) {
        self.faults.add(|| match first {
            Some(first) => Diagnostic::error(format!("the {what} `{name}` is defined twice"))
                .at(span, "defined again here")
                .at(first, "first defined here"),
            None => Diagnostic::error(format!("`{name}` is a built-in type"))
                .at(span, "choose another name"),
        });
    }

    fn define(&mut self, (name, span): Word<'s>, kind: Kind) {
        match self.types.get(name) {
            Some(&(_, first)) => self.repeated("type", (name, span), first),
            None => drop(self.types.insert(name, (kind, Some(span)))),
        }
        self.schema.named.push(kind);
    }

    fn lookup(&mut self, (name, span): Word<'_>) -> Option<Kind> {
        let kind = self.types.get(name).map(|&(kind, _)| kind);
        if kind.is_none() {
            self.faults.add(|| {
                let defines = |definition: &Definition<'_>| {
                    matches!(definition, Definition::Block { name: (defined, _), .. } | Definition::Union { name: (defined, _), .. } if *defined == name)
                };
                let help = match self.definitions.iter().any(defines) {
                    true => Some("define a type before it is used; a type cannot contain itself".to_owned()),
                    false => names::suggest(name, "types", self.types.keys().copied()),
                };
                Diagnostic::error(format!("unknown type `{name}`")).at(span, "not defined above").maybe_help(help)
            });
        }
        kind
    }

    /// The kind of a type. After a fault it is a stand-in, so that resolving can go on.
    fn kind(&mut self, type_name: &TypeName<'_>) -> Kind {
        let (text, span) = match *type_name {
            TypeName::Named(name) => return self.lookup(name).unwrap_or(Kind::Int),
            TypeName::Quantity(unit) => unit,
        };
        match Unit::parse(text) {
            Ok(unit) => {
                self.schema.units.push((text.trim().to_owned(), unit));
                Kind::Quantity(UnitId(self.schema.units.len() as u32 - 1))
            }
            Err(fault) => {
                self.faults.add(|| fault.locate(span));
                Kind::Float
            }
        }
    }

    fn check_size(&mut self, (name, span): Word<'_>, members: usize) {
        if members > Schema::MAX_MEMBERS {
            self.faults.add(|| {
                Diagnostic::error(format!("`{name}` has more than {} members", Schema::MAX_MEMBERS))
                    .at(span, "here")
            });
        }
    }

    fn add_record(&mut self, record: Record) -> RecordId {
        self.schema.records.push(record);
        self.schema.root()
    }

    fn record(
        &mut self,
        name: Word<'_>,
        base: Option<RecordId>,
        own: &[parse::Field<'_>],
    ) -> RecordId {
        let mut fields = base.map_or_else(Vec::new, |base| self.schema.record(base).fields.clone());
        let mut seen: FxHashMap<String, Span> =
            fields.iter().map(|field| (field.name.clone(), field.span)).collect();
        for field in own {
            let (field_name, span) = field.name;
            if let Some(first) = seen.insert(field_name.to_owned(), span) {
                self.repeated("field", field.name, Some(first));
            }
            fields.push(Field {
                name: field_name.to_owned(),
                kind: self.kind(&field.type_name),
                occurs: field.occurs,
                doc: field.doc.to_owned(),
                span,
            });
        }
        self.check_size(name, fields.len());
        self.field_count += fields.len();
        if self.field_count > MOST_FIELDS_IN_ALL {
            self.faults.add(|| {
                Diagnostic::error(format!(
                    "the schema has more than {MOST_FIELDS_IN_ALL} fields in all"
                ))
                .at(name.1, "here")
            });
            fields.clear();
        }
        self.add_record(Record { name: name.0.to_owned(), base, fields, mark_cells: 0 })
    }

    fn block(&mut self, name: Word<'s>, base: Option<Word<'s>>, fields: &[parse::Field<'_>]) {
        let base = base.and_then(|base| match self.lookup(base)? {
            Kind::Block(record) => Some(record),
            _ => {
                self.faults.add(|| {
                    Diagnostic::error(format!(
                        "`{}` is not a block, so it cannot be extended",
                        base.0
                    ))
                    .at(base.1, "here")
                });
                None
            }
        });
        let record = self.record(name, base, fields);
        self.define(name, Kind::Block(record));
    }

    fn union(&mut self, name: Word<'s>, written: &[parse::Variant<'_>]) {
        let mut seen = FxHashMap::default();
        let mut variants = Vec::new();
        for variant in written {
            let (tag, span) = variant.name;
            if let Some(first) = seen.insert(tag, span) {
                self.repeated("variant", variant.name, Some(first));
            }
            let record_name = format!("{}.{tag}", name.0);
            let (payload, record) = match &variant.payload {
                None => (Payload::Bare, self.record((&record_name, span), None, &[])),
                Some(parse::Payload::Inline(fields)) => {
                    (Payload::Block, self.record((&record_name, span), None, fields))
                }
                Some(parse::Payload::Type(type_name)) => match self.kind(type_name) {
                    Kind::Block(record) => (Payload::Block, record),
                    kind => {
                        let value = Field {
                            name: "value".to_owned(),
                            kind,
                            occurs: Occurs::Once,
                            doc: String::new(),
                            span,
                        };
                        (
                            Payload::Value,
                            self.add_record(Record {
                                name: record_name,
                                fields: vec![value],
                                ..Record::default()
                            }),
                        )
                    }
                },
            };
            variants.push(Variant {
                name: tag.to_owned(),
                payload,
                record,
                doc: variant.doc.to_owned(),
            });
        }
        if variants.is_empty() {
            self.faults.add(|| {
                Diagnostic::error(format!("the union `{}` has no variants", name.0))
                    .at(name.1, "here")
            });
        }
        self.check_size(name, variants.len());
        self.schema.unions.push(Union { name: name.0.to_owned(), variants });
        self.define(name, Kind::Union(UnionId(self.schema.unions.len() as u32 - 1)));
    }
}
