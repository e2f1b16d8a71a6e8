//! A [`Document`]'s way into the heap.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Content, Document};
use crate::diagnostic::{Diagnostic, Span};
use crate::load::Loaded;
use crate::load::builder::{Builder, Open};
use crate::load::plan::RecordPlan;
use crate::load::violations::decimal_comma;
use crate::number::{self, Number};
use crate::path::PathStep;
use crate::schema::{Field, Kind, Occurs, Payload, UnionId};
use crate::value::Value;

/// A key's text, the key, and its value.
type Entry<'d> = (&'d str, &'d Document, &'d Document);

pub(in crate::load) fn load(builder: &mut Builder<'_, '_>, document: &Document) -> Loaded {
    let plan = builder.plan;
    match plan.root() {
        Some(root) if document.is_null() || matches!(document.content, Content::Map(_)) => {
            builder.record_from(root, document)
        }
        Some(_) => {
            let error = Diagnostic::error(format!(
                "the file must hold the fields of `root`, but it is {}",
                document.describe()
            ));
            Err(builder.abort(error.at(document.span, "here")))
        }
        None => builder.any_from(document),
    }
}

/// The place of the value at `path`, or of the nearest one around it.
pub(in crate::load) fn find(
    builder: &mut Builder<'_, '_>,
    mut document: &Document,
    path: &[PathStep],
) -> Span {
    let has_schema = builder.plan.root().is_some();
    for step in path {
        let next = match (step, &document.content) {
            (PathStep::Name(name), _) => {
                builder.entries(document).iter().find(|entry| entry.0 == name).map(|entry| entry.2)
            }
            // Under a schema a null is no element, and one value may stand for a list of it.
            (PathStep::Index(index), Content::List(items)) => items
                .iter()
                .map(|item| &**item)
                .filter(|item| !(has_schema && item.is_null()))
                .nth(*index),
            (PathStep::Index(_), _) => Some(document),
        };
        let Some(next) = next else { break };
        document = next;
    }
    document.span
}

impl<'p> Builder<'p, '_> {
    /// The entries of a map, with `<<` merged in. A map's own keys win, then the earlier merged
    /// ones.
    fn entries<'d>(&mut self, map: &'d Document) -> Vec<Entry<'d>> {
        self.check_tag(map);
        let Content::Map(written) = &map.content else { return Vec::new() };
        let is_merge = |key: &Document| key.plain() == Some("<<");
        let mut taken: FxHashSet<&str> = written.iter().filter_map(|(key, _)| key.text()).collect();
        let mut seen = FxHashSet::default();
        let mut entries = Vec::with_capacity(written.len());
        for (key, value) in written {
            self.check_tag(key);
            match key.text() {
                _ if is_merge(key) => {
                    let sources = if let Content::List(maps) = &value.content {
                        &maps[..]
                    } else {
                        std::slice::from_ref(value)
                    };
                    for source in sources {
                        if !matches!(source.content, Content::Map(_)) {
                            self.refuse(|| {
                                Diagnostic::error("`<<` merges only mappings")
                                    .at(source.span, format!("this is {}", source.describe()))
                            });
                        }
                        entries.extend(
                            self.entries(source)
                                .into_iter()
                                .filter(|(name, ..)| taken.insert(name)),
                        );
                    }
                }
                Some(name) if seen.insert(name) => entries.push((name, &**key, &**value)),
                Some(name) => self.repeated_key(name, key.span),
                None => self.errors.add(|| {
                    Diagnostic::error(format!("a key cannot be {}", key.describe()))
                        .at(key.span, "here")
                }),
            }
        }
        entries
    }

    fn check_tag(&mut self, document: &Document) {
        let Some(tag) = document.tag.as_deref() else { return };
        let problem = match document.fits_tag(tag) {
            Some(true) => return,
            Some(false) => "does not fit its value",
            None => "has no meaning in data",
        };
        self.refuse(|| {
            Diagnostic::error(format!("the YAML tag `{tag}` {problem}"))
                .at(document.span, "on this value")
        });
    }

    /// A record of `holder`, whose one field is given `document`.
    pub(in crate::load) fn holder_from(
        &mut self,
        holder: &'p RecordPlan,
        document: &Document,
    ) -> Loaded {
        let mut open = self.open(holder, 0)?;
        self.field_from(&mut open, 0, document)?;
        self.close(open)
    }

    fn record_from(&mut self, plan: &'p RecordPlan, map: &Document) -> Loaded {
        let mut open = self.open(plan, map.span.start as usize)?;
        for (name, key, value) in self.entries(map) {
            let Some(number) = plan.fields.find(name.as_bytes()) else {
                self.unknown_field(&plan.record, name, key.span);
                continue;
            };
            self.field_from(&mut open, number, value)?;
        }
        self.close(open)
    }

    /// Gives a field its value or its list of them.
    fn field_from(&mut self, open: &mut Open<'p>, number: usize, value: &Document) -> Loaded<()> {
        let field = open.field(number);
        match &value.content {
            Content::List(items) if field.occurs.repeats() => {
                self.check_tag(value);
                for item in items {
                    self.store_from(open, number, item, field.length.is_some())?;
                }
                self.finish_list(open, number, None, value.span.start as usize)
            }
            _ => self.store_from(open, number, value, false),
        }
    }

    /// Adds a value to a field. A null is left out, unless it `is_due`.
    fn store_from(
        &mut self,
        open: &mut Open<'p>,
        number: usize,
        document: &Document,
        is_due: bool,
    ) -> Loaded<()> {
        let field = open.field(number);
        let value = if document.is_null() && !is_due {
            self.check_tag(document);
            return Ok(());
        } else if field.occurs == Occurs::Keyed {
            self.map_from(field, document)?
        } else {
            self.due_value_from(field, document)?
        };
        self.store(open, number, value, document.span.range())
    }

    /// A value in a vector or a map, which cannot be null.
    fn due_value_from(&mut self, field: &'p Field, document: &Document) -> Loaded {
        if document.is_null() {
            return Ok(self.mismatch(field, document.describe(), document.span));
        }
        self.value_from(field, document)
    }

    fn map_from(&mut self, field: &'p Field, document: &Document) -> Loaded {
        if !matches!(document.content, Content::Map(_)) {
            return Ok(self.not_a_map(field, document.describe(), document.span));
        }
        let map = self.open_map();
        for (name, key, value) in self.entries(document) {
            let value = self.due_value_from(field, value)?;
            let name = self.heap.text(name.as_bytes())?;
            self.add_entry(name, key.span, value)?;
        }
        self.close_map(map)
    }

    pub(in crate::load) fn value_from(&mut self, field: &'p Field, document: &Document) -> Loaded {
        let span = document.span;
        let is_map = matches!(document.content, Content::Map(_));
        if !is_map {
            self.check_tag(document);
        }
        match (field.kind, document.text(), document.truth(true)) {
            (Kind::Text, Some(text), _) => return Ok(self.heap.text(text.as_bytes())?),
            (Kind::Bool, _, Some(truth)) => return Ok(Value::bool(truth)),
            (Kind::Quantity(unit), Some(text), _) => {
                return Ok(self.quantity_text(field, unit, text, span));
            }
            (Kind::Block(record), ..) if is_map => {
                return self.record_from(self.plan.record(record), document);
            }
            (Kind::Union(union), text, _) if is_map || text.is_some() => {
                return self.variant_from(union, document);
            }
            _ => {}
        }
        if let Some(numeral) = document.numeral().map(str::as_bytes) {
            let mut digits = itoa::Buffer::new();
            // Through decimal, so that `0x1F` gets the same checks as `31`.
            let decimal = match number::parse_numeral(numeral) {
                Some(Number::Int(n)) if numeral.iter().any(u8::is_ascii_alphabetic) => {
                    digits.format(n).as_bytes()
                }
                _ => numeral,
            };
            match number::scan(decimal).map(|number| (number, &decimal[number.text.len()..])) {
                Some((number, [])) => return self.number(field, number, span),
                Some((_, [b',', b'0'..=b'9', ..])) => {
                    return Ok(self.refuse(|| decimal_comma(span)));
                }
                _ if matches!(document.content, Content::Number(_)) => {
                    return Ok(self.finite(f64::INFINITY, span));
                }
                _ => {}
            }
        }
        Ok(self.mismatch(field, document.describe(), span))
    }

    fn variant_from(&mut self, id: UnionId, document: &Document) -> Loaded {
        let union = self.plan.schema.union(id);
        let (name, span, payload) = match (document.text(), &self.entries(document)[..]) {
            (Some(name), _) => (name, document.span, None),
            (None, &[(name, key, payload)]) => {
                (name, key.span, Some(payload).filter(|payload| !payload.is_null()))
            }
            _ => return Ok(self.not_one_tag(union, document.span)),
        };
        let Some(tag) = self.plan.variants(id).find(name.as_bytes()) else {
            return Ok(self.unknown_variant(union, name, span));
        };
        let variant = &union.variants[tag];
        let node = match (variant.payload, payload) {
            (Payload::Bare, None) => self.variant(variant, span.start as usize, None)?,
            (
                Payload::Bare | Payload::Block,
                Some(map @ Document { content: Content::Map(_), .. }),
            ) => self.record_from(self.plan.record(variant.record), map)?,
            (Payload::Value, Some(payload)) => {
                let payload = self.value_from(&self.payload_field(variant).field, payload)?;
                self.variant(variant, span.start as usize, Some(payload))?
            }
            _ => return Ok(self.wrong_payload(variant, span)),
        };
        Ok(node.with_variant(tag))
    }

    fn any_from(&mut self, document: &Document) -> Loaded {
        let start = self.work.values.len();
        if let Content::Map(_) = document.content {
            for (name, _, value) in self.entries(document) {
                let key = self.heap.text(name.as_bytes())?;
                self.push(key)?;
                let value = self.any_from(value)?;
                self.push(value)?;
            }
            return self.take_object(start);
        }
        self.check_tag(document);
        if let Content::List(items) = &document.content {
            for item in items {
                let item = self.any_from(item)?;
                self.push(item)?;
            }
            return self.take_list(start);
        }
        if let Some(numeral) = document.numeral()
            && let Some(number) = number::parse_numeral(numeral.as_bytes())
        {
            // An anchor or a tag may stand before it, and a config's number need not be in the
            // input at all.
            let Range { start, end } = document.span.range();
            let is_written = self.heap.input.get(start..end).is_some_and(|written| {
                written == numeral
                    || (written.starts_with(['&', '!']) && written.ends_with(numeral))
            });
            return if is_written {
                self.numeral(end - numeral.len()..end)
            } else {
                Ok(self.heap.number(number)?)
            };
        }
        Ok(match document.truth(document.tag.as_deref() == Some("!!bool")) {
            _ if document.is_null() => Value::NULL,
            Some(truth) => Value::bool(truth),
            None => self
                .heap
                .text(document.text().or(document.numeral()).unwrap_or_default().as_bytes())?,
        })
    }
}
