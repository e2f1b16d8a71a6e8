//! The interpreter's values: a tree of shared nodes, which carry their rules.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
use torok_compiler::tree::{Node, descend};
use torok_vm::diagnostic::Span;
use torok_vm::functions::Measure;
use torok_vm::schema::{self, Record, Schema};
use torok_vm::value as vm;

#[derive(Clone, Default)]
pub(crate) enum Value<'p> {
    #[default]
    Nothing,
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A schemaless number, which prints as the input spells it.
    Numeral(vm::Value),
    Text(Rc<str>),
    Quantity(Rc<(Value<'p>, Measure)>),
    Sequence(Rc<Vec<Value<'p>>>),
    Object(Rc<Object<'p>>),
    Block(Rc<Block<'p>>),
    /// A union's value, before a selector has named its tag.
    Union(Rc<Variant<'p>>),
    Variant(Rc<Variant<'p>>),
    /// A file's number, and its name as the program spelt it.
    File(usize, Rc<str>),
}

/// The rule on a block or a variant.
#[derive(Clone, Copy)]
pub(crate) struct Rule<'p> {
    pub body: &'p Node,
    /// How many `extends` lie between the block and the one that the rule names.
    pub distance: usize,
}

#[derive(Clone)]
pub(crate) struct Object<'p> {
    pub entries: IndexMap<Rc<str>, Value<'p>>,
    pub kind: ObjectKind,
    /// Itself in the heap, if it is there.
    pub handle: vm::Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ObjectKind {
    Schemaless,
    /// A field that is a map of values of this kind.
    Map(schema::Kind),
    /// One of the results of `group_by`.
    Group,
}

#[derive(Clone)]
pub(crate) struct Block<'p> {
    pub schema: &'p Schema,
    pub record: &'p Record,
    pub fields: BTreeMap<&'p str, Value<'p>>,
    pub rule: Option<Rule<'p>>,
    pub position: usize,
    pub handle: vm::Value,
}

#[derive(Clone)]
pub(crate) struct Variant<'p> {
    pub union: &'p schema::Union,
    pub tag: &'p str,
    /// A block, any other value, or nothing.
    pub payload: Value<'p>,
    pub rule: Option<Rule<'p>>,
    pub position: usize,
    pub handle: vm::Value,
}

impl<'p> Value<'p> {
    pub(crate) fn sequence(items: Vec<Self>) -> Self {
        Self::Sequence(Rc::new(items))
    }

    pub(super) fn is_scalar(&self) -> bool {
        use Value as V;
        matches!(
            self,
            V::Bool(_) | V::Int(_) | V::Float(_) | V::Numeral(_) | V::Text(_) | V::Quantity(_)
        )
    }

    pub(crate) fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    /// Whether it has no element.
    pub(crate) fn is_empty(&self) -> bool {
        self.elements().is_empty()
    }

    /// Itself, if it is a map.
    pub(crate) fn as_map(&self) -> Option<&Object<'p>> {
        match self {
            Self::Object(object) if matches!(object.kind, ObjectKind::Map(_)) => Some(object),
            _ => None,
        }
    }

    /// Whether `?` holds for it. A map is empty if it was absent.
    pub(crate) fn is_filled(&self) -> bool {
        self.as_map().map_or(!self.is_empty(), |map| !map.entries.is_empty())
    }

    /// Its top-level elements. A value that is not a sequence is a sequence of one.
    pub(crate) fn elements(&self) -> &[Self] {
        match self {
            Self::Nothing | Self::Null => &[],
            Self::Sequence(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The values in it that are not sequences, at any depth.
    pub(crate) fn leaves(&self) -> Vec<Self> {
        let mut leaves = Vec::new();
        self.add_leaves_to(&mut leaves);
        leaves
    }

    pub(crate) fn add_leaves_to(&self, leaves: &mut Vec<Self>) {
        match self {
            Self::Nothing | Self::Null => {}
            Self::Sequence(items) => {
                items.iter().for_each(|item| descend(|| item.add_leaves_to(leaves)))
            }
            _ => leaves.push(self.clone()),
        }
    }

    /// What a variant carries; a bare one is its tag. Anything else is itself.
    pub(crate) fn unwrap_variant(&self) -> Self {
        match self {
            Self::Variant(variant) if variant.payload.is_empty() => Self::text(variant.tag),
            Self::Variant(variant) => variant.payload.clone(),
            _ => self.clone(),
        }
    }

    /// Where in the data a block or a variant starts.
    pub(super) fn position(&self) -> Option<Span> {
        let at = match self {
            Self::Block(block) => block.position,
            Self::Union(variant) | Self::Variant(variant) => variant.position,
            _ => return None,
        };
        Some(Span::data(at..at + 1))
    }

    /// The fields of a block that have a value, in the schema's order, or the entries of an object.
    pub(crate) fn entries(&self) -> Option<Vec<(&str, &Self)>> {
        match self {
            Self::Object(object) => {
                Some(object.entries.iter().map(|(key, value)| (&**key, value)).collect())
            }
            Self::Block(block) => {
                let fields = block
                    .record
                    .field_names()
                    .filter_map(|name| Some((name, block.fields.get(name)?)));
                Some(fields.filter(|(_, value)| !matches!(value, Self::Nothing)).collect())
            }
            _ => None,
        }
    }
}
