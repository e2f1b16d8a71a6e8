//! The data that a condition reads, so that a failed `require` can point at it.
//!
//! A variable stands for what it was computed from: after `re = u * d / nu`, the condition
//! `re < 2300` reads `u`, `d` and `nu`.

use torok_vm::descend;
use torok_vm::functions::Arrangement;
use torok_vm::path::PathStep;

use super::Word;
use super::deriver::Deriver;
use super::names::{Named, Origin, Variable};
use crate::tree::{Form, Node, Read, ReadStart, Step, is_alias};

/// More places than this would bury the message.
const MOST_READS: usize = 4;

/// The name that the selector `node` starts from, its leading steps that lead to one value, and
/// whether those are all.
fn path_of(node: &Node) -> Option<(&str, Vec<PathStep>, bool)> {
    let (start, steps) = node.selector(|_| true);
    let Form::Name(name) = start?.form() else { return None };
    let plain = steps.iter().map_while(|step| match step {
        Step::Field(name, _) => Some(PathStep::Name((*name).to_owned())),
        Step::Bracket(inside) => Some(PathStep::Index(inside.as_int()?.try_into().ok()?)),
        Step::Descend(..) => None,
    });
    let plain: Vec<PathStep> = plain.collect();
    let is_whole = plain.len() == steps.len();
    Some((name, plain, is_whole))
}

impl<'f> Deriver<'f> {
    pub(super) fn add_variable(
        &mut self,
        (name, span): Word<'f>,
        origin: Origin,
        reads: Vec<Read>,
    ) {
        let variable = Variable { name, span, reads, origin, contexts: self.place.contexts };
        self.names.add(&mut self.place.names, Named::Variable(variable));
    }

    /// Adds a variable that is bound to `value`.
    pub(super) fn add_bound_variable(&mut self, name: Word<'f>, value: &Node) {
        let is_path = path_of(value).is_some_and(|(first, _, is_whole)| {
            let variable = self.names.variable(self.place.names, first);
            is_whole && variable.is_none_or(|variable| variable.origin == Origin::Path)
        });
        let origin = if is_path { Origin::Path } else { Origin::Computed };
        self.add_variable(name, origin, self.paths_in(value));
    }

    /// What the `condition` of a `require` reads.
    pub(super) fn reads(&self, condition: &Node) -> Vec<Read> {
        let mut reads = self.paths_in(condition);
        for read in &mut reads {
            while read.steps.pop_if(|step| matches!(step, PathStep::Index(_))).is_some() {}
        }
        reads.retain(|read| !read.steps.is_empty());
        reads
    }

    /// The first few paths into the data that `node` follows.
    pub(super) fn paths_in(&self, node: &Node) -> Vec<Read> {
        let mut reads = Vec::new();
        self.add_paths(node, &mut reads);
        reads.truncate(MOST_READS);
        reads
    }

    fn add_paths(&self, node: &Node, reads: &mut Vec<Read>) {
        if reads.len() >= MOST_READS {
            return;
        }
        if let Some((name, steps, _)) = path_of(node) {
            for read in self.resolve(name, steps) {
                if !reads.contains(&read) {
                    reads.push(read);
                }
            }
            return;
        }
        // Other parts have contexts or variables of their own.
        let parts = match node.form() {
            Form::For { sequence: part, .. } | Form::Select(Some(part), _) => {
                std::slice::from_ref(part)
            }
            Form::Call(function, args) if Arrangement::of(function).is_some() => &args[..1],
            Form::Expanded { arguments, .. } => arguments.as_flattened(),
            _ => node.args(),
        };
        parts.iter().for_each(|part| descend(|| self.add_paths(part, reads)));
    }

    fn resolve(&self, name: &str, steps: Vec<PathStep>) -> Vec<Read> {
        let Some(variable) = self.names.variable(self.place.names, name) else {
            return match name {
                "root" => vec![Read { start: ReadStart::Root, steps }],
                _ if is_alias(name) || matches!(name, "true" | "false") => Vec::new(),
                _ => {
                    let steps = [vec![PathStep::Name(name.to_owned())], steps].concat();
                    vec![Read { start: ReadStart::Context, steps }]
                }
            };
        };
        if variable.origin == Origin::Element && matches!(steps.first(), Some(PathStep::Name(_))) {
            return vec![Read { start: ReadStart::Name(name.to_owned()), steps }];
        }
        let as_seen_here = |read: &Read| {
            let start = match &read.start {
                ReadStart::Context if variable.contexts == self.place.contexts => {
                    ReadStart::Context
                }
                ReadStart::Context => (variable.contexts == 0).then_some(ReadStart::Root)?,
                start => start.clone(),
            };
            let further = if variable.origin == Origin::Path { &steps[..] } else { &[] };
            Some(Read { start, steps: [&read.steps, further].concat() })
        };
        variable.reads.iter().filter_map(as_seen_here).collect()
    }
}
