//! From a schema as written to its layout: names become numbers, and `extends` is expanded.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_vm::diagnostic::{Diagnostic, Errors, Span};
use torok_vm::schema::{
    Field, Kind, Occurs, Payload, Record, RecordId, Schema, Union, UnionId, UnitId, Variant,
};
use torok_vm::units::Unit;
use torok_vm::{limits, names};

use super::written::{self, Item, TypeName};
use crate::definition::Definition;
use crate::derive::Word;
use crate::syntax::{BrokenParts, Parse};

const BUILT_IN: [(&str, Kind); 4] =
    [("int", Kind::Int), ("float", Kind::Float), ("string", Kind::Text), ("bool", Kind::Bool)];
/// `extends` copies fields, so a short schema could otherwise ask for a vast layout.
const MOST_FIELDS_IN_ALL: usize = 1_000_000;

/// What could be made of a schema.
#[derive(Default)]
pub(crate) struct Resolved {
    /// It may be there in spite of errors, with stand-ins for what is wrong.
    pub layout: Option<Schema>,
    /// The names that it defines.
    pub definitions: Vec<(Span, Definition)>,
    /// The names that refer to those.
    pub uses: Vec<(Span, Definition)>,
    /// Its errors, those of syntax too.
    pub errors: Vec<Diagnostic>,
}

struct Resolver<'d, 't> {
    items: &'d [Item<'t>],
    broken: BrokenParts,
    schema: Schema,
    types: IndexMap<&'t str, (Kind, Option<Span>)>,
    field_count: usize,
    errors: Errors,
    text: &'t str,
    resolved: Resolved,
}

pub(crate) fn resolve(parse: &Parse) -> Resolved {
    let items = written::definitions(parse.tree.root());
    let mut resolver = Resolver {
        items: &items,
        broken: BrokenParts::of((!parse.errors.is_empty()).then_some(&parse.tree)),
        schema: Schema::default(),
        types: BUILT_IN.into_iter().map(|(name, kind)| (name, (kind, None))).collect(),
        field_count: 0,
        errors: Errors::default(),
        text: parse.tree.text(),
        resolved: Resolved::default(),
    };
    let mut root = None;
    for (number, item) in items.iter().enumerate() {
        match item {
            Item::Block { name, base, fields } => resolver.block(*name, *base, fields),
            Item::Union { name, variants } => resolver.union(*name, variants),
            Item::Root { span, fields } => {
                if number + 1 < items.len() {
                    resolver.report(
                        Diagnostic::error("`root` must come last")
                            .at(*span, "more definitions follow this"),
                    );
                }
                resolver.record(("root", *span), None, fields);
                root = Some(*span);
            }
        }
    }
    match root {
        // A syntax error may have swallowed it.
        None if !parse.errors.is_empty() => {}
        None => resolver.report(
            Diagnostic::error("the schema has no `root`")
                .at(Span::new(parse.tree.source(), 0..0), "in this file")
                .help("end it with `root { … }`, which lists the fields of a data file"),
        ),
        Some(span) => resolver.check_depth(span),
    }
    let Resolver { schema, errors, mut resolved, .. } = resolver;
    resolved.errors = parse.errors.iter().cloned().chain(errors.into_diagnostics()).collect();
    let ends_in_root = matches!(items.last(), Some(Item::Root { .. }));
    resolved.layout =
        (resolved.errors.is_empty() || (ends_in_root && schema.is_sound())).then_some(schema);
    resolved
}

impl<'t> Resolver<'_, 't> {
    fn report(&mut self, error: Diagnostic) {
        if !self.broken.hold(&error) {
            self.errors.add(|| error);
        }
    }

    fn check_depth(&mut self, root: Span) {
        let depths = self.schema.depths();
        if depths.is_none_or(|depths| depths.iter().any(|&depth| depth > limits::NESTING)) {
            let message =
                format!("the schema's types are nested more than {} deep", limits::NESTING);
            self.report(Diagnostic::error(message).at(root, "here"));
        }
    }

    fn repeated(&mut self, what: &str, (name, span): Word<'_>, first: Option<Span>) {
        self.report(match first {
            Some(first) => Diagnostic::error(format!("the {what} `{name}` is defined twice"))
                .at(span, "defined again here")
                .at(first, "first defined here"),
            None => Diagnostic::error(format!("`{name}` is a built-in type"))
                .at(span, "choose another name"),
        });
    }

    fn define(&mut self, (name, span): Word<'t>, kind: Kind) {
        match self.types.get(name) {
            Some(&(_, first)) => self.repeated("type", (name, span), first),
            None => _ = self.types.insert(name, (kind, Some(span))),
        }
        self.schema.named.push(kind);
        self.resolved.definitions.push((span, Definition::Type(kind)));
    }

    fn lookup(&mut self, (name, span): Word<'_>) -> Option<Kind> {
        if let Some(&(kind, _)) = self.types.get(name) {
            self.resolved.uses.push((span, Definition::Type(kind)));
            return Some(kind);
        }
        let error =
            Diagnostic::error(format!("unknown type `{name}`")).at(span, "not defined above");
        // A field's type has a `:` before it, and a variant's does not.
        let before = self.text[..span.start as usize].trim_end();
        let is_payload = !before.ends_with(':') && !before.ends_with("extends");
        if !self.broken.hold(&error) {
            // The hint takes a search, so it is made only for the errors that are shown.
            self.errors.add(|| {
                if self.items.iter().any(|item| item.name() == Some(name)) {
                    return error
                        .help("define a type before it is used; a type cannot contain itself");
                }
                let known = self.types.keys().copied();
                let help = match name {
                    "str" | "text" | "String" => "write `string`".to_owned(),
                    "double" | "real" | "number" | "f64" => "write `float`".to_owned(),
                    "integer" | "long" | "i64" => "write `int`".to_owned(),
                    "boolean" => "write `bool`".to_owned(),
                    _ if is_payload && name.starts_with(char::is_uppercase) => {
                        format!(
                            "this is read as a payload; end each variant with `;`, as in `…; \
                             {name};`"
                        )
                    }
                    _ => return error.maybe_help(names::suggest(name, "types", known)),
                };
                error.help(help)
            });
        }
        None
    }

    /// The kind of a type. After an error it is a stand-in, so that resolving can go on.
    fn kind(&mut self, type_name: &TypeName<'_>) -> Kind {
        let (text, span) = match *type_name {
            TypeName::Named(name) => return self.lookup(name).unwrap_or(Kind::Int),
            TypeName::Missing => return Kind::Int,
            TypeName::Quantity(unit) => unit,
        };
        match Unit::parse(text) {
            Ok(unit) => {
                self.schema.units.push((text.trim().to_owned(), unit));
                Kind::Quantity(UnitId(self.schema.units.len() as u32 - 1))
            }
            Err(error) => {
                self.report(error.locate(span));
                Kind::Float
            }
        }
    }

    fn check_size(&mut self, (name, span): Word<'_>, members: usize) {
        if members > Schema::MAX_MEMBERS {
            let message = format!("`{name}` has more than {} members", Schema::MAX_MEMBERS);
            self.report(Diagnostic::error(message).at(span, "here"));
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
        own: &[written::Field<'_>],
    ) -> RecordId {
        let id = RecordId(self.schema.records.len() as u32);
        let mut fields = base.map_or_else(Vec::new, |base| self.schema.record(base).fields.clone());
        let inherited = fields.len();
        let mut seen: FxHashMap<String, Span> =
            fields.iter().map(|field| (field.name.clone(), field.span)).collect();
        for field in own {
            let (field_name, span) = field.name;
            if let Some(first) = seen.insert(field_name.to_owned(), span) {
                self.repeated("field", field.name, Some(first));
            }
            let kind = self.kind(&field.type_name);
            fields.push(Field {
                name: field_name.to_owned(),
                kind,
                occurs: field.occurs,
                doc: field.doc.to_owned(),
                span,
            });
        }
        self.check_size(name, fields.len());
        self.field_count += fields.len();
        if self.field_count > MOST_FIELDS_IN_ALL {
            let message = format!("the schema has more than {MOST_FIELDS_IN_ALL} fields in all");
            self.report(Diagnostic::error(message).at(name.1, "here"));
            fields.clear();
        }
        for (position, field) in fields.iter().enumerate().skip(inherited) {
            self.resolved.definitions.push((field.span, Definition::Field(id, position)));
        }
        self.add_record(Record { name: name.0.to_owned(), base, fields, mark_cells: 0 })
    }

    fn block(&mut self, name: Word<'t>, base: Option<Word<'t>>, fields: &[written::Field<'_>]) {
        let base = base.and_then(|(base, span)| match self.lookup((base, span))? {
            Kind::Block(record) => Some(record),
            _ => {
                let message = format!("`{base}` is not a block, so it cannot be extended");
                self.report(Diagnostic::error(message).at(span, "here"));
                None
            }
        });
        let record = self.record(name, base, fields);
        self.define(name, Kind::Block(record));
    }

    fn union(&mut self, name: Word<'t>, written: &[written::Variant<'_>]) {
        let id = UnionId(self.schema.unions.len() as u32);
        let mut seen = FxHashMap::default();
        let mut variants = Vec::new();
        for variant in written {
            let (tag, span) = variant.name;
            if let Some(first) = seen.insert(tag, span) {
                self.repeated("variant", variant.name, Some(first));
            }
            self.resolved.definitions.push((span, Definition::Variant(id, variants.len())));
            let (payload, record) =
                self.payload((&format!("{}.{tag}", name.0), span), variant.payload.as_ref());
            variants.push(Variant {
                name: tag.to_owned(),
                payload,
                record,
                doc: variant.doc.to_owned(),
            });
        }
        if variants.is_empty() {
            self.report(
                Diagnostic::error(format!("the union `{}` has no variants", name.0))
                    .at(name.1, "here"),
            );
        }
        self.check_size(name, variants.len());
        self.schema.unions.push(Union { name: name.0.to_owned(), variants });
        self.define(name, Kind::Union(id));
    }

    /// What the variant called `name` carries, and the record that holds it.
    fn payload(
        &mut self,
        name: Word<'_>,
        written: Option<&written::Payload<'_>>,
    ) -> (Payload, RecordId) {
        let kind = match written {
            None => return (Payload::Bare, self.record(name, None, &[])),
            Some(written::Payload::Inline(fields)) => {
                return (Payload::Block, self.record(name, None, fields));
            }
            Some(written::Payload::Type(type_name)) => self.kind(type_name),
        };
        if let Kind::Block(record) = kind {
            return (Payload::Block, record);
        }
        let value = Field {
            name: "value".to_owned(),
            kind,
            occurs: Occurs::Once,
            doc: String::new(),
            span: name.1,
        };
        let record = Record { name: name.0.to_owned(), fields: vec![value], ..Record::default() };
        (Payload::Value, self.add_record(record))
    }
}
