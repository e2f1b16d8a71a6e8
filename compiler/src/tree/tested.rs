//! The places where a program asks whether a value is there.

use rustc_hash::FxHashSet;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;

use super::{Form, Module, Node, Step};

impl Node {
    /// Those of its operands that are taken as conditions.
    pub(crate) fn conditions(&self) -> Vec<&Self> {
        use Function as F;
        match self.form() {
            Form::If { arms, .. } => arms.iter().map(|[condition, _]| condition).collect(),
            Form::Call(F::And | F::Or | F::Both | F::Either | F::Negate | F::Not, operands) => {
                operands.iter().collect()
            }
            _ => Vec::new(),
        }
    }

    /// The operand before its `?`, `!?` or `??`, if it is one of those.
    pub(crate) fn asked_about(&self) -> Option<&Self> {
        match self.form() {
            Form::Call(Function::Default | Function::Filled | Function::Empty, args) => {
                args.first()
            }
            _ => None,
        }
    }
}

impl Module {
    /// The steps of the paths that are conditions, or stand before `?`, `!?` or `??`. It is no
    /// surprise if one of those selects nothing.
    pub(super) fn find_tested_steps(&self) -> FxHashSet<Span> {
        let mut paths = Vec::new();
        for node in self.nodes() {
            paths.extend(node.conditions().into_iter().chain(node.asked_about()));
        }
        let mut steps = FxHashSet::default();
        while let Some(path) = paths.pop() {
            match path.form() {
                Form::Select(from, step) => {
                    paths.extend(from);
                    steps.insert(match step {
                        Step::Field(_, span) | Step::Descend(_, span) => span,
                        Step::Bracket(inside) => inside.span(),
                    });
                }
                Form::Expanded { body: inner, .. } | Form::Call(Function::Default, [_, inner]) => {
                    paths.push(inner)
                }
                _ => {}
            }
        }
        steps
    }
}
