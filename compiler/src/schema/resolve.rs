//! From a schema as written to its layout: names become numbers, and `extends` is expanded.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use torok_vm::diagnostic::{Diagnostic, Errors, Span};
use torok_vm::load::Plan;
use torok_vm::schema::{
    self, ConstraintId, Field, Kind, Payload, Record, RecordId, Schema, Union, UnionId, UnitId,
    Variant,
};
use torok_vm::units::Unit;
use torok_vm::{limits, names};

use super::fields;
use super::written::{self, Body, Item, TypeName};
use crate::definition::Definition;
use crate::derive::Word;
use crate::files::Files;
use crate::syntax::BrokenParts;
use crate::tree::{Constraint, Form};

const BUILT_IN: [(&str, Kind); 4] =
    [("int", Kind::Int), ("float", Kind::Float), ("string", Kind::Text), ("bool", Kind::Bool)];
/// `extends` copies fields, so a short schema could otherwise ask for a vast layout.
const MOST_FIELDS_IN_ALL: usize = 1_000_000;

/// What could be made of a schema.
#[derive(Default)]
pub(crate) struct Resolved {
    /// It may be there in spite of errors, with stand-ins for what is wrong.
    pub layout: Option<Schema>,
    /// The conditions of its constraints, by their numbers in the layout.
    pub constraints: Vec<Constraint>,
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
    /// The units that fields have had so far, by their text. A large schema repeats a few.
    parsed_units: FxHashMap<&'t str, Unit>,
    field_count: usize,
    errors: Errors,
    files: &'t Files,
    resolved: Resolved,
}

/// Resolves the schema that is the first of `files`.
pub(crate) fn resolve(files: &Files) -> Resolved {
    let items = written::definitions(files);
    let has_broken_files = !files.errors.is_empty();
    let mut resolver = Resolver {
        items: &items,
        broken: BrokenParts::of(files.trees.iter().filter(|_| has_broken_files)),
        schema: Schema::default(),
        types: BUILT_IN.into_iter().map(|(name, kind)| (name, (kind, None))).collect(),
        parsed_units: FxHashMap::default(),
        field_count: 0,
        errors: Errors::default(),
        files,
        resolved: Resolved::default(),
    };
    // A name must mean one unit in the whole schema, so these come first.
    resolver.units();
    let mut root = None;
    for (number, item) in items.iter().enumerate() {
        match item {
            Item::Unit { .. } => {}
            Item::Block { name, base, body } => resolver.block(*name, *base, body),
            Item::Union { name, variants } => resolver.union(*name, variants),
            Item::Root { span, body } => {
                if number + 1 < items.len() {
                    resolver.report(
                        Diagnostic::error("`root` must come last")
                            .at(*span, "more definitions follow this"),
                    );
                }
                resolver.record(("root", *span), None, body);
                root = Some(*span);
            }
        }
    }
    match root {
        // A syntax error may have swallowed it.
        None if has_broken_files => {}
        None => resolver.report(
            Diagnostic::error("the schema has no `root`")
                .at(Span::new(files.trees[0].source(), 0..0), "in this file")
                .help("end it with `root { … }`, which lists the fields of a data file"),
        ),
        Some(span) => resolver.check_depth(span),
    }
    let Resolver { schema, errors, mut resolved, .. } = resolver;
    resolved.errors = files.errors.iter().cloned().chain(errors.into_diagnostics()).collect();
    let mut fields = schema.records.iter().flat_map(|record| &record.fields);
    if resolved.errors.is_empty() && fields.any(|field| field.default.is_some()) {
        resolved.errors.extend(Plan::new(Some(&schema)).err().into_iter().flatten());
    }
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
        let tree = self.files.trees.iter().find(|tree| tree.source() == span.source);
        let before = tree.map_or("", |tree| tree.text()[..span.start as usize].trim_end());
        let is_payload = ![":", "extends", " of"].iter().any(|word| before.ends_with(word));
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
                    "map" | "dict" => "a field may be `map of T`, where `T` is one type".to_owned(),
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
    fn kind(&mut self, type_name: &TypeName<'t>) -> Kind {
        let (text, span) = match *type_name {
            TypeName::Named(name) => return self.lookup(name).unwrap_or(Kind::Int),
            TypeName::Missing => return Kind::Int,
            TypeName::Quantity(unit) => unit,
        };
        let known = self.parsed_units.get(text).copied();
        match known.map_or_else(|| self.schema.defined_units.parse(text), Ok) {
            Ok(unit) => {
                self.parsed_units.insert(text, unit);
                self.schema.units.push((text.trim().to_owned(), unit));
                Kind::Quantity(UnitId(self.schema.units.len() as u32 - 1))
            }
            Err(error) => {
                self.report(error.locate(span));
                Kind::Float
            }
        }
    }

    fn units(&mut self) {
        let mut defined = FxHashMap::default();
        // The names that earlier units were defined by, with their places.
        let mut used: FxHashMap<&str, Span> = FxHashMap::default();
        for item in self.items {
            let &Item::Unit { name, amount, base } = item else { continue };
            if let Some(first) = defined.insert(name.0, name.1) {
                self.repeated("unit", name, Some(first));
                continue;
            }
            if let Some(&earlier) = used.get(name.0).filter(|_| Unit::parse(name.0).is_ok()) {
                self.report(
                    Diagnostic::error(format!("`{}` would mean two units in this schema", name.0))
                        .at(name.1, "defined here")
                        .at(earlier, "the built-in one is used here")
                        .help("move this line above the other, or choose another name"),
                );
            }
            self.unit(name, amount, base);
            used.extend(base.0.split(|c| !names::starts_name(c)).map(|word| (word, base.1)));
        }
    }

    fn unit(&mut self, (name, span): Word<'_>, amount: Word<'_>, base: Word<'_>) {
        let units = &mut self.schema.defined_units;
        let defined = match units.parse(base.0) {
            _ if name.contains(char::is_numeric) => {
                let error = Diagnostic::error("a unit's name cannot hold a digit").at(span, "here");
                Err(error.help("a digit after a unit is a power, as in `m3`"))
            }
            Ok(base) => {
                let defined = units.define(name, amount.0, base);
                defined.map_err(|message| Diagnostic::error(message).at(amount.1, "here"))
            }
            Err(error) => Err(error.locate(base.1)),
        };
        defined.unwrap_or_else(|error| self.report(error));
    }

    /// Adds the `written` constraints on a `subject`. Those on a record may read its `fields`.
    fn constraints(
        &mut self,
        written: &[written::Constraint<'_>],
        subject: Kind,
        fields: Option<&[Field]>,
    ) -> Vec<ConstraintId> {
        let first = self.schema.constraints.len() as u32;
        for written::Constraint { condition, text, message } in written {
            let position = |name| fields?.iter().position(|field| field.name == name);
            let mut reads: IndexSet<usize> = condition.names().filter_map(position).collect();
            if condition.names().any(|name| name == "root" && position(name).is_none()) {
                self.report(
                    Diagnostic::error("a `where` cannot use `root`")
                        .at(condition.span(), "here")
                        .help(
                            "put the condition after the block or the root that has all its fields",
                        ),
                );
            }
            // A search with `::` may read any field.
            if condition.descendants().any(|node| matches!(node.form(), Form::Select(None, _))) {
                reads.extend(0..fields.map_or(0, <[_]>::len));
            }
            self.schema.constraints.push(schema::Constraint {
                condition: text.split_whitespace().collect::<Vec<_>>().join(" "),
                span: condition.span(),
                message: (*message).to_owned(),
                reads: reads.into_iter().collect(),
            });
            let condition = condition.clone();
            self.resolved.constraints.push(Constraint {
                subject,
                is_of_field: fields.is_none(),
                condition,
            });
        }
        (first..self.schema.constraints.len() as u32).map(ConstraintId).collect()
    }

    fn field(&mut self, written: &written::Field<'t>) -> Field {
        let kind = self.kind(&written.type_name);
        let field = fields::layout(written, kind).unwrap_or_else(|error| {
            self.report(error);
            Field::new(written.name.0, kind, written.name.1)
        });
        Field { constraints: self.constraints(&written.constraints, kind, None), ..field }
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

    fn record(&mut self, name: Word<'_>, base: Option<RecordId>, own: &Body<'t>) -> RecordId {
        let id = RecordId(self.schema.records.len() as u32);
        let mut fields = base.map_or_else(Vec::new, |base| self.schema.record(base).fields.clone());
        let inherited = fields.len();
        let mut seen =
            FxHashMap::with_capacity_and_hasher(inherited + own.fields.len(), FxBuildHasher);
        seen.extend(fields.iter().map(|field| (field.name.as_str(), field.span)));
        let mut own_fields = Vec::with_capacity(own.fields.len());
        for field in &own.fields {
            let (field_name, span) = field.name;
            if let Some(first) = seen.insert(field_name, span) {
                self.repeated("field", field.name, Some(first));
            }
            own_fields.push(self.field(field));
        }
        fields.append(&mut own_fields);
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
        let mut constraints =
            base.map_or_else(Vec::new, |base| self.schema.record(base).constraints.clone());
        constraints.extend(self.constraints(&own.constraints, Kind::Block(id), Some(&fields)));
        self.add_record(Record {
            name: name.0.to_owned(),
            base,
            fields,
            constraints,
            mark_cells: 0,
        })
    }

    fn block(&mut self, name: Word<'t>, base: Option<Word<'t>>, body: &Body<'t>) {
        let base = base.and_then(|(base, span)| match self.lookup((base, span))? {
            Kind::Block(record) => Some(record),
            _ => {
                let message = format!("`{base}` is not a block, so it cannot be extended");
                self.report(Diagnostic::error(message).at(span, "here"));
                None
            }
        });
        let record = self.record(name, base, body);
        self.define(name, Kind::Block(record));
    }

    fn union(&mut self, name: Word<'t>, written: &[written::Variant<'t>]) {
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
        written: Option<&written::Payload<'t>>,
    ) -> (Payload, RecordId) {
        let kind = match written {
            None => return (Payload::Bare, self.record(name, None, &Body::default())),
            Some(written::Payload::Inline(body)) => {
                return (Payload::Block, self.record(name, None, body));
            }
            Some(written::Payload::Type(type_name)) => self.kind(type_name),
        };
        if let Kind::Block(record) = kind {
            return (Payload::Block, record);
        }
        let value = Field::new("value", kind, name.1);
        let record = Record { name: name.0.to_owned(), fields: vec![value], ..Record::default() };
        (Payload::Value, self.add_record(record))
    }
}
