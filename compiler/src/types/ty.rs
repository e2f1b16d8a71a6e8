//! What a decorated type is made of.

use torok_vm::diagnostic::Span;
use torok_vm::functions::Measure;
use torok_vm::schema::{RecordId, UnionId};

/// An interned [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Ty(pub(super) u32);

/// The number of a `render` declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuleId(pub u32);

/// The bit of a record that says whether a filtered rule holds for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark {
    pub slot: u16,
    pub bit: u8,
}

/// When a rule applies to a record that it is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guard {
    Always,
    /// When the rule's filters hold. They read only the record's own fields and cannot fail, so
    /// they are tested where it is rendered, and nothing is marked.
    Filters,
    Marked(Mark),
}

/// A rule on a block or a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Attached {
    pub rule: RuleId,
    pub guard: Guard,
    /// How many `extends` lie between the block and the one that the rule names.
    pub distance: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// No value: the code that would give one has failed.
    Never,
    Nothing,
    Bool,
    Int,
    Float,
    Text,
    Quantity(Measure),
    /// Any value that has no rules and no unit, known only at run time.
    Data,
    /// The handle made by the `file(…)` at this place.
    File(Span),
    /// `rules` are in the order in which they are tried.
    Block {
        record: RecordId,
        rules: Vec<Attached>,
        fields: Vec<Ty>,
    },
    Union {
        union: UnionId,
        variants: Vec<Ty>,
    },
    /// A union's value whose tag is known. `payload` is a block, another type, or nothing.
    Variant {
        union: UnionId,
        tag: usize,
        rules: Vec<Attached>,
        payload: Ty,
    },
    /// Nothing, or a value that is never nothing.
    Maybe(Ty),
    /// A list, which has at least one element if it is `filled`. In a tuple, `element` is mixed,
    /// and has one type for each position.
    List {
        element: Ty,
        filled: bool,
        is_tuple: bool,
    },
    /// An object whose keys only the data knows, and whose values have this type.
    Map(Ty),
    /// One of the objects that `group_by` gives, with the types of its `key` and its `items`.
    Group([Ty; 2]),
    /// One of these, labelled at run time with its position here.
    Mixed(Vec<Ty>),
}

impl Ty {
    pub(crate) const NEVER: Self = Self(0);
    pub(crate) const NOTHING: Self = Self(1);
    pub(crate) const BOOL: Self = Self(2);
    pub(crate) const INT: Self = Self(3);
    pub(crate) const FLOAT: Self = Self(4);
    pub(crate) const TEXT: Self = Self(5);
    pub(crate) const DATA: Self = Self(6);
}

impl Type {
    /// The types directly inside this one.
    pub(crate) fn children(&self) -> &[Ty] {
        match self {
            Self::Block { fields: children, .. }
            | Self::Union { variants: children, .. }
            | Self::Mixed(children) => children,
            Self::Variant { payload: child, .. }
            | Self::Maybe(child)
            | Self::Map(child)
            | Self::List { element: child, .. } => std::slice::from_ref(child),
            Self::Group(members) => members,
            _ => &[],
        }
    }

    pub(super) fn children_mut(&mut self) -> &mut [Ty] {
        match self {
            Self::Block { fields: children, .. }
            | Self::Union { variants: children, .. }
            | Self::Mixed(children) => children,
            Self::Variant { payload: child, .. }
            | Self::Maybe(child)
            | Self::Map(child)
            | Self::List { element: child, .. } => std::slice::from_mut(child),
            Self::Group(members) => members,
            _ => &mut [],
        }
    }

    pub(crate) fn rules(&self) -> &[Attached] {
        match self {
            Self::Block { rules, .. } | Self::Variant { rules, .. } => rules,
            _ => &[],
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Quantity(_))
    }

    /// Whether this is only a way of holding other values.
    pub(crate) fn is_container(&self) -> bool {
        matches!(self, Self::Maybe(_) | Self::List { .. } | Self::Mixed(_))
    }
}
