//! What an editor can ask for, a file for each. None of them knows the protocol.

pub(crate) mod completion;
pub(crate) mod definition;
mod describe;
pub(crate) mod diagnostics;
pub(crate) mod fixes;
pub(crate) mod hints;
pub(crate) mod hover;
pub(crate) mod outline;
pub(crate) mod references;
pub(crate) mod rename;

/// The sort of thing that a name stands for, which picks its icon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Field,
    Variant,
    Block,
    Union,
    Variable,
    Function,
    Unit,
    Keyword,
    Rule,
    Section,
}
