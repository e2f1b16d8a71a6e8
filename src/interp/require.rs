//! `require`, and finding the data that a failed one is to blame.

use torok_compiler::tree::{Node, Read, ReadStart};
use torok_vm::machine::Rejection;
use torok_vm::path::PathStep;
use torok_vm::value as vm;

use super::scope::Scope;
use super::select::{field, index};
use super::{Interpreter, Outcome, Value};

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn require(
        &mut self,
        [condition, message]: [&'p Node; 2],
        reads: &[Read],
        scope: &Scope<'p>,
    ) -> Outcome<()> {
        if self.holds(condition, scope)? {
            return Ok(());
        }
        let message = self.string(message, scope)?;
        let reads =
            reads.iter().filter_map(|read| follow(self.start_of(read, scope)?, &read.steps));
        let rejection = Rejection { message, reads: reads.collect() };
        Err(Box::new(rejection.locate(condition.span(), scope.context().position())))
    }

    fn start_of(&self, read: &Read, scope: &Scope<'p>) -> Option<Value<'p>> {
        match (&read.start, read.steps.first()?) {
            (ReadStart::Root, _) => Some(scope.levels[0].element.clone()),
            (ReadStart::Name(name), _) => scope.seek(name, scope.innermost(), self.dialect),
            (ReadStart::Context, PathStep::Name(name)) => {
                let mut levels = scope
                    .searched(scope.innermost(), self.dialect)
                    .map(|level| &scope.levels[level]);
                levels.find(|level| level.field(name).is_some()).map(|level| level.element.clone())
            }
            (ReadStart::Context, PathStep::Index(_)) => None,
        }
    }
}

/// The owner and the name of the value that `steps` lead to. They stop at a list.
fn follow(owner: Value<'_>, steps: &[PathStep]) -> Option<(vm::Value, PathStep)> {
    let (step, rest) = steps.split_first()?;
    let next = match step {
        PathStep::Name(name) => field(&owner, name),
        PathStep::Index(position) => return follow(index(&owner, *position as i64), rest),
    };
    if !matches!((rest, &next), ([], _) | ([PathStep::Name(_), ..], Value::Sequence(_))) {
        return follow(next, rest);
    }
    let handle = match owner {
        Value::Block(block) => block.handle,
        Value::Union(variant) | Value::Variant(variant) => variant.handle,
        Value::Object(object) => object.handle,
        _ => return None,
    };
    Some((handle, step.clone()))
}
