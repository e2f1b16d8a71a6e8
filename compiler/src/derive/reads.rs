//! The data that a condition reads, so that a failed `require` can point at it.
//!
//! A variable stands for what it was computed from: after `re = u * d / nu`, the condition
//! `re < 2300` reads `u`, `d` and `nu`.

use indexmap::IndexSet;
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

/// A name, and the steps that follow it.
type Path<'n> = (&'n str, Vec<PathStep>);

/// The first paths in `node`. Some will turn out not to lead into the data, so there are spares.
fn paths(node: &Node) -> Vec<Path<'_>> {
    if let Some((name, steps, _)) = path_of(node) {
        return vec![(name, steps)];
    }
    // Other parts have contexts or variables of their own.
    let parts = match node.form() {
        Form::For { sequence: part, .. } | Form::Select(Some(part), _) => {
            std::slice::from_ref(part)
        }
        Form::Call(function, args) if Arrangement::of(function).is_some() => &args[..1],
        Form::Expanded { body, arguments } => return descend(|| paths_in_call(body, arguments)),
        _ => node.args(),
    };
    parts.iter().flat_map(|part| descend(|| paths(part))).take(4 * MOST_READS).collect()
}

/// The paths that a function's `body` follows, as its caller would write them.
fn paths_in_call<'n>(body: &'n Node, arguments: &'n [[Node; 2]]) -> Vec<Path<'n>> {
    let inside = paths(body);
    let mut found: Vec<Path<'n>> =
        inside.iter().filter(|(name, _)| *name == "root").cloned().collect();
    for [parameter, argument] in arguments {
        let uses: Vec<_> =
            inside.iter().filter(|(name, _)| Some(*name) == parameter.as_symbol()).collect();
        match path_of(argument) {
            Some((name, first, true)) if !uses.is_empty() => {
                found.extend(uses.iter().map(|(_, rest)| (name, [&first[..], rest].concat())));
            }
            _ => found.extend(paths(argument)),
        }
    }
    found.truncate(4 * MOST_READS);
    found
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
        let paths = paths(node).into_iter();
        let reads: IndexSet<Read> =
            paths.flat_map(|(name, steps)| self.resolve(name, steps)).collect();
        reads.into_iter().take(MOST_READS).collect()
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
