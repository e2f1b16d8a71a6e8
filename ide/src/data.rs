//! What the schema says about the parts of a `.blok` file, or of a field's default.

use bumpalo::Bump;
use torok_compiler::syntax::{self, SyntaxNode};
use torok_compiler::{Analysis, Definition};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::heap::Heap;
use torok_vm::load::{Loader, Syntax, Written};
use torok_vm::machine::Machine;
use torok_vm::schema::{Kind, Occurs, RecordId, Schema};

use crate::project::Project;

/// What is due at some place in data.
#[derive(Clone, Copy)]
enum Due {
    Value(Kind),
    /// A map, with values of this kind.
    Map(Kind),
}

/// The node that `node` belongs to, whether or not it was salvaged from an error.
pub(crate) fn owner(node: SyntaxNode<'_>) -> Option<SyntaxNode<'_>> {
    node.ancestors().find(|outer| outer.kind() != syntax::Kind::Error)
}

fn name_in(node: SyntaxNode<'_>) -> Option<&str> {
    node.child(syntax::Kind::Word).map(SyntaxNode::text)
}

#[derive(Clone, Copy)]
pub(crate) struct Shapes<'a> {
    analysis: &'a Analysis,
    pub schema: &'a Schema,
}

impl<'a> Shapes<'a> {
    pub(crate) fn of(project: &'a Project) -> Option<Self> {
        Some(Self { analysis: &project.analysis, schema: project.analysis.schema()? })
    }

    /// The kind that the schema wants in place of the node `value`.
    pub(crate) fn kind_due(self, value: SyntaxNode<'_>) -> Option<Kind> {
        match self.due(value)? {
            Due::Value(kind) => Some(kind),
            Due::Map(_) => None,
        }
    }

    fn due(self, value: SyntaxNode<'_>) -> Option<Due> {
        let outer = owner(value)?;
        let definition = match outer.kind() {
            syntax::Kind::List => return self.due(outer),
            syntax::Kind::Default => {
                let name = outer.parent()?.child(syntax::Kind::Word)?;
                *self.analysis.definitions_at(name.span()).first()?
            }
            syntax::Kind::DataField => match self.due_around(outer)? {
                Due::Map(kind) => return Some(Due::Value(kind)),
                around => self.field_in(around, outer)?,
            },
            _ => self.definition(outer)?,
        };
        match definition {
            Definition::Field(record, field) => {
                let field = self.schema.record(record).fields.get(field)?;
                Some(if field.occurs == Occurs::Keyed {
                    Due::Map(field.kind)
                } else {
                    Due::Value(field.kind)
                })
            }
            Definition::Variant(union, tag) => {
                self.schema.payload_kind(&self.schema.union(union).variants[tag]).map(Due::Value)
            }
            _ => None,
        }
    }

    /// What the block or the file is that holds `field`.
    fn due_around(self, field: SyntaxNode<'_>) -> Option<Due> {
        let block = owner(field)?;
        match block.kind() {
            syntax::Kind::File => Some(Due::Value(Kind::Block(self.schema.root()))),
            _ => self.due(block),
        }
    }

    /// The record that `field` is written in.
    pub(crate) fn record_around(self, field: SyntaxNode<'_>) -> Option<RecordId> {
        match self.due_around(field)? {
            Due::Value(Kind::Block(record)) => Some(record),
            _ => None,
        }
    }

    fn field_in(self, around: Due, field: SyntaxNode<'_>) -> Option<Definition> {
        let Due::Value(Kind::Block(record)) = around else { return None };
        Some(Definition::Field(record, self.schema.record(record).field(name_in(field)?)?))
    }

    /// The field or the variant that `node` names.
    pub(crate) fn definition(self, node: SyntaxNode<'_>) -> Option<Definition> {
        match node.kind() {
            syntax::Kind::DataField => self.field_in(self.due_around(node)?, node),
            syntax::Kind::DataVariant => {
                let Kind::Union(union) = self.kind_due(node)? else { return None };
                Some(Definition::Variant(union, self.schema.union(union).variant(name_in(node)?)?))
            }
            _ => None,
        }
    }
}

/// What loading the data `text` would report, unless the schema itself has errors.
pub(crate) fn validate(schema: &Project, text: &str) -> Option<Vec<Diagnostic>> {
    let bytecode = schema.bytecode()?;
    let arena = Bump::new();
    let mut heap = Heap::new(&arena, text, &bytecode.program().pool);
    let mut loader = Loader::default();
    let mut machine = Machine::default();
    let quote = |span| schema.sources.quote(span);
    let mut judge = |heap: &mut Heap<'_>, constraint, value| {
        machine.satisfies(bytecode, heap, constraint, value, quote)
    };
    let loaded = loader.load_checked(
        bytecode.plan(),
        &mut heap,
        Written::Text(text, Syntax::Blok),
        &mut judge,
    );
    let mut found = loaded.err().unwrap_or_default();
    found.append(&mut loader.warnings);
    Some(found)
}
