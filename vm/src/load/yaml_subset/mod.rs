//! The YAML that people and `yaml.dump` usually write, stored as it is read.
//!
//! That is mappings and sequences in both styles, comments, and scalars on one line with no
//! escapes. At anything else, such as an anchor, a tag or a block scalar, and at any error, this
//! gives up, and the input is read again by the full parser. So this words no message, and need
//! only never read anything differently. It is over ten times as fast, and builds no tree.

mod scanner;

use scanner::{Node, Scalar, Scanner, Style};

use super::builder::{Builder, Open};
use super::document::{Content, Document, is_null_word, truth_word};
use super::plan::{FieldPlan, RecordPlan};
use super::{Abort, Loaded, quick, scan};
use crate::diagnostic::Span;
use crate::schema::{Kind, Payload, UnionId};
use crate::value::Value;
use crate::{limits, number};

pub(super) fn load(builder: &mut Builder<'_, '_>) -> Loaded {
    let scanner = Scanner::new(builder.heap.input);
    Reader { builder, scanner }.root().ok_or(Abort::Syntax)
}

/// Each of its methods gives `None` to give up.
struct Reader<'r, 'p, 'a> {
    builder: &'r mut Builder<'p, 'a>,
    scanner: Scanner<'a>,
}

impl<'p, 'a> Reader<'_, 'p, 'a> {
    fn root(&mut self) -> Option<Value> {
        let root = match (self.scanner.first_node()?, self.builder.plan.root()) {
            (Node::Map(style), Some(plan)) => self.record(plan, style)?,
            (node @ (Node::Map(_) | Node::List(_)), None) => self.any_value(node, 0)?,
            _ => return None,
        };
        self.scanner.is_at_end().then_some(root)
    }

    fn text(&self, scalar: Scalar) -> &'a str {
        &self.builder.heap.input[scalar.range()]
    }

    #[inline(always)]
    fn is_null(&self, node: Node) -> bool {
        matches!(node, Node::Scalar(scalar) if scalar.is_plain && is_null_word(self.text(scalar)))
    }

    fn record(&mut self, plan: &'p RecordPlan, mut style: Style) -> Option<Value> {
        let mut open = self.builder.open(plan, style.start).ok()?;
        let mut likely = 0;
        while let Some(key) = self.scanner.next_key(&mut style)? {
            let name = self.text(key);
            // Files mostly keep the schema's order.
            let is_likely =
                plan.fields.list.get(likely).is_some_and(|next| next.details.field.name == name);
            let number = if is_likely { likely } else { plan.fields.find(name.as_bytes())? };
            likely = number + 1;
            if !self.builder.is_untouched(&open, number) {
                return None;
            }
            let node = self.scanner.value(&style)?;
            self.field(&mut open, number, node)?;
        }
        self.builder.close(open).ok().filter(|_| self.builder.errors.is_empty())
    }

    #[inline(always)]
    fn field(&mut self, open: &mut Open<'p>, number: usize, node: Node) -> Option<()> {
        let field = open.plan.field(number);
        let value = match node {
            Node::List(style) if field.repeats => return self.list(open, number, style),
            _ if self.is_null(node) => {
                self.builder.note_named(open, number);
                return Some(());
            }
            Node::Map(style) if field.is_map => self.map(field, style)?,
            _ if field.is_map => return None,
            _ => self.value(field, node)?,
        };
        self.builder.store(open, number, value, 0..0).ok()
    }

    fn list(&mut self, open: &mut Open<'p>, number: usize, mut style: Style) -> Option<()> {
        let field = open.plan.field(number);
        let in_place = self.builder.start_list(open, number);
        while let Some(node) = self.scanner.next_item(&mut style)? {
            let value = self.value(field, node)?;
            match in_place {
                Some(_) => self.builder.append(value).ok()?,
                None => self.builder.store(open, number, value, 0..0).ok()?,
            }
        }
        self.builder.finish_list(open, number, in_place, style.start).ok()?;
        self.builder.note_named(open, number);
        Some(())
    }

    fn map(&mut self, field: &'p FieldPlan, mut style: Style) -> Option<Value> {
        let map = self.builder.open_map();
        while let Some(key) = self.scanner.next_key(&mut style)? {
            let node = self.scanner.value(&style)?;
            let value = self.value(field, node)?;
            let key = self.builder.heap.input_text(key.range()).ok()?;
            self.builder.add_entry(key, Span::default(), value).ok()?;
        }
        self.builder.close_map(map).ok()
    }

    /// One value of `field`.
    #[inline(always)]
    fn value(&mut self, field: &'p FieldPlan, node: Node) -> Option<Value> {
        match (field.field.kind, node) {
            (Kind::Int, Node::Scalar(scalar)) => {
                self.number(scalar, quick::int).or_else(|| self.scalar(field, scalar))
            }
            (Kind::Float, Node::Scalar(scalar)) => {
                self.number(scalar, quick::float).or_else(|| self.scalar(field, scalar))
            }
            (Kind::Block(record), Node::Map(style)) => {
                self.record(self.builder.plan.record(record), style)
            }
            (Kind::Union(union), _) => self.variant(union, node),
            (_, Node::Scalar(scalar)) => self.scalar(field, scalar),
            _ => None,
        }
    }

    /// The number that `read` finds, if that is all of a plain `scalar`.
    #[inline(always)]
    fn number(
        &self,
        scalar: Scalar,
        read: impl Fn(&quick::Ahead) -> quick::Found,
    ) -> Option<Value> {
        let mut spare = None;
        let window = scan::window(self.builder.heap.input.as_bytes(), scalar.start, &mut spare);
        let (value, length) = read(quick::ahead(window, 0))?;
        (scalar.is_plain && length == scalar.range().len()).then_some(value)
    }

    #[inline(never)]
    fn scalar(&mut self, field: &'p FieldPlan, scalar: Scalar) -> Option<Value> {
        let text = self.text(scalar);
        let span = scalar.span();
        let value = match field.field.kind {
            _ if self.is_null(Node::Scalar(scalar)) => return None,
            Kind::Text => self.builder.heap.input_text(scalar.range()).ok()?,
            Kind::Quantity(unit) => self.builder.quantity_text(&field.field, unit, text, span),
            _ if !scalar.is_plain => return None,
            Kind::Bool => Value::bool(truth_word(text, true)?),
            _ => self
                .builder
                .value_from(&field.field, &Document::new(span, Content::Plain(text.into())))
                .ok()?,
        };
        self.builder.errors.is_empty().then_some(value)
    }

    #[inline(never)]
    fn variant(&mut self, union: UnionId, node: Node) -> Option<Value> {
        let plan = self.builder.plan;
        let (name, mut style) = match node {
            Node::Scalar(scalar) if !self.is_null(node) => (scalar, None),
            Node::Map(mut style) => (self.scanner.next_key(&mut style)??, Some(style)),
            _ => return None,
        };
        let tag = plan.variants(union).find(self.text(name).as_bytes())?;
        let variant = &plan.variants(union).list[tag].details;
        let payload = match &style {
            Some(style) => Some(self.scanner.value(style)?),
            None => None,
        };
        let position = name.span().start as usize;
        let value = match (variant.payload, payload) {
            (Payload::Bare, None) => self.builder.variant(variant, position, None).ok()?,
            (Payload::Block, Some(Node::Map(inner))) => {
                self.record(plan.record(variant.record), inner)?
            }
            (Payload::Value, Some(payload)) => {
                let payload = self.value(self.builder.payload_field(variant), payload)?;
                self.builder.variant(variant, position, Some(payload)).ok()?
            }
            _ => return None,
        };
        let second_key = match &mut style {
            Some(style) => self.scanner.next_key(style)?,
            None => None,
        };
        second_key.is_none().then(|| value.with_variant(tag))
    }

    /// A value with no schema, which lies in `depth` others.
    fn any_value(&mut self, node: Node, depth: usize) -> Option<Value> {
        let start = self.builder.work.values.len();
        match node {
            Node::Scalar(scalar) => self.any_scalar(scalar),
            _ if depth == limits::NESTING / 2 => None,
            Node::List(mut style) => {
                while let Some(item) = self.scanner.next_item(&mut style)? {
                    let item = self.any_value(item, depth + 1)?;
                    self.builder.push(item).ok()?;
                }
                self.builder.take_list(start).ok()
            }
            Node::Map(mut style) => {
                while let Some(key) = self.scanner.next_key(&mut style)? {
                    let key = self.builder.heap.input_text(key.range()).ok()?;
                    let node = self.scanner.value(&style)?;
                    let value = self.any_value(node, depth + 1)?;
                    self.builder.push(key).and_then(|()| self.builder.push(value)).ok()?;
                }
                let object = self.builder.take_object(start).ok()?;
                self.builder.heap.repeated_key(object).is_none().then_some(object)
            }
        }
    }

    fn any_scalar(&mut self, scalar: Scalar) -> Option<Value> {
        let text = self.text(scalar);
        if let Some(int) = self.number(scalar, quick::int) {
            return Some(int);
        }
        match truth_word(text, false) {
            _ if !scalar.is_plain => self.builder.heap.input_text(scalar.range()).ok(),
            Some(truth) => Some(Value::bool(truth)),
            None if is_null_word(text) => Some(Value::NULL),
            None if number::json_number_end(text.as_bytes(), 0) == Some(text.len())
                || number::parse_numeral(text.as_bytes()).is_some() =>
            {
                self.builder.numeral(scalar.range()).ok()
            }
            None => self.builder.heap.input_text(scalar.range()).ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::heap::Heap;
    use crate::load::{Loader, Plan, yaml};
    use crate::print::Printer;

    /// The data in `text` as JSON, by this reader or by the full parser.
    fn read(text: &str, is_quick: bool) -> Option<String> {
        let arena = Bump::new();
        let mut heap = Heap::new(&arena, text, &[]);
        let (mut loader, plan) = (Loader::default(), Plan::default());
        let root = match is_quick {
            true => loader.build(&plan, &mut heap, super::load).ok()?,
            false => loader.load_document(&plan, &mut heap, &*yaml::parse(text).ok()?).ok()?,
        };
        let mut bytes = Vec::new();
        let printed = Printer { bytes: &mut bytes, limit: usize::MAX }.json(&heap, root);
        Some(format!("{} {}", String::from_utf8_lossy(&bytes), printed.is_ok()))
    }

    const USUAL: &str = "
---
# A rig
name: kiln 2   # the new one
'max load': \"5 kN\"
at: [0.5, -1e-3,
  {x: 1, \"y\":2}, []]
zones:
- name: a:b#c
  hot:
  steps:
    - - 0x1F
      - TRUE
    -
      é: ~

- {}\r
last:
  -5 °C
";

    #[test]
    fn the_usual_forms_are_read_here() {
        assert_eq!(Some(read(USUAL, true).unwrap()), read(USUAL, false));
    }

    /// A pattern for up to two things that mean something in YAML.
    const MARKS: &str =
        "([-:,#'\" \n\\[\\]{}a1]|[?&*!|>%@`\t\r\\\\.<\u{85}\u{feff}]|: |- |\n  |---|<<){0,2}";

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 30_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn nothing_is_read_differently(
            edits in prop::collection::vec((any::<prop::sample::Index>(), 0..3usize, MARKS), 1..4)
        ) {
            let mut text: Vec<char> = USUAL.chars().collect();
            for (place, removed, inserted) in edits {
                let at = place.index(text.len() - removed);
                text.splice(at..at + removed, inserted.chars());
            }
            let text = String::from_iter(text);
            if let Some(quick) = read(&text, true) {
                prop_assert_eq!(Some(quick), read(&text, false), "{}", text);
            }
        }
    }
}
