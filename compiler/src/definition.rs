//! What a name in a source can refer to.

use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;
use torok_vm::schema::{Kind, RecordId, UnionId};

/// The thing that a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    /// The variable that is bound by the name at this span.
    Variable(Span),
    /// The function whose `def` has its name at this span.
    Def(Span),
    /// A field of a record, by its position.
    Field(RecordId, usize),
    /// A variant of a union, by its position.
    Variant(UnionId, usize),
    /// A block, a union or a built-in type.
    Type(Kind),
    /// A built-in function.
    Function(Function),
}
