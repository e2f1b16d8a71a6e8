//! The defaults of fields.
//!
//! Each is read once, by the `.blok` loader, so that it is checked and converted as data would be.
//! Every record that needs one gets a copy, since rules leave their marks on records.

use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::plan::Plan;
use super::{Loader, blok};
use crate::diagnostic::{Diagnostic, Errors, Severity, SourceId, Span};
use crate::heap::Heap;
use crate::schema::{Field, Record};
use crate::value::Value;

/// Defaults hold the defaults of their own fields, so a short schema could double them at each
/// level. These bound the cells of one, and of all together.
const MOST_CELLS: usize = 10_000;
const MOST_CELLS_IN_ALL: usize = 1_000_000;

/// Gives the fields of `plan` their defaults, in the schema's order.
pub(super) fn read_all(plan: &mut Plan) -> Result<(), Vec<Diagnostic>> {
    // A block shares the defaults of the one that it extends.
    let mut known: FxHashMap<Span, Arc<Datum>> = FxHashMap::default();
    let mut errors = Errors::default();
    let mut room = MOST_CELLS_IN_ALL;
    for record in 0..plan.records.len() {
        for number in 0..plan.records[record].record.fields.len() {
            let field = &plan.records[record].record.fields[number];
            let Some((text, span)) = &field.default else { continue };
            let default = known.entry(*span).or_insert_with(|| {
                let datum = read(plan, field, text, &mut room).unwrap_or_else(|found| {
                    found.into_iter().for_each(|error| errors.add(|| moved_to(*span, error)));
                    Datum::Word(Value::NOTHING)
                });
                Arc::new(datum)
            });
            plan.records[record].fields.list[number].details.default = Some(Arc::clone(default));
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.into_diagnostics()) }
}

fn read(
    plan: &Plan,
    field: &Field,
    text: &str,
    room: &mut usize,
) -> Result<Datum, Vec<Diagnostic>> {
    let too_large = || {
        let error =
            Diagnostic::error("this default holds too many values, with those of its fields");
        vec![error.at(Span::data(0..text.len()), "here")]
    };
    let holder = plan.holder_of(field, "a default");
    let arena = Bump::new();
    let mut heap = Heap::new(&arena, text, &[]);
    let mut loader = Loader::default();
    if *room == 0 {
        return Err(too_large());
    }
    let loaded = loader.build(plan, &mut heap, |builder| blok::load_value(builder, &holder));
    *room = room.saturating_sub(heap.cells.len());
    let node = loaded.map_err(|refused| refused.errors)?;
    if heap.cells.len() > MOST_CELLS {
        return Err(too_large());
    }
    // Nobody would see a warning about a default, and it is easily written so as to have none.
    if let Some(warning) = loader.warnings.pop() {
        return Err(vec![Diagnostic { severity: Severity::Error, ..warning }]);
    }
    Ok(Datum::of(&heap, &plan.schema, heap.slot(node, Record::slot_of(0)), field.kind))
}

/// An error in the text of a default, placed in the schema, where that text is at `default`.
fn moved_to(default: Span, mut error: Diagnostic) -> Diagnostic {
    for (span, _) in error.labels.iter_mut().filter(|(span, _)| span.source == SourceId::DATA) {
        let start = default.start.saturating_add(span.start);
        *span = Span { start, end: default.start.saturating_add(span.end), ..default };
    }
    error
}
