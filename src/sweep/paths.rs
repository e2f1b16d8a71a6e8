//! Checking a varied path against the schema or, without one, against the base and the program.

use torok_vm::diagnostic::{self as raw, Severity, Span};
use torok_vm::heap::{Heap, View};
use torok_vm::load::{NewKey, Target, Wants};
use torok_vm::path::{DataPath, PathStep};
use torok_vm::value::Value;
use torok_vm::{descend, names};

use crate::Program;
use crate::runner::{find_target, stray_key};

/// What a path may name.
pub(super) struct Paths<'p> {
    pub program: &'p Program,
    /// The programs that filter and name the cases, which may read what the main one does not.
    pub asides: Vec<&'p Program>,
    pub heap: &'p Heap<'p>,
    pub root: Value,
    pub has_base: bool,
}

/// A path that can be varied.
pub(super) struct Found {
    pub target: Target,
    pub warning: Option<raw::Diagnostic>,
}

impl Paths<'_> {
    /// Finds the path `written`. If it `is_loose`, letter case and underscores may differ.
    pub(super) fn find(&self, written: &str, is_loose: bool) -> Result<Found, raw::Diagnostic> {
        let mut target = find_target(self.program, written, is_loose)?;
        let is_typed = target.wants(self.program.bytecode().plan()) != Wants::Anything;
        if is_loose && !is_typed {
            target = self.respelt(target)?;
        }
        // A table's line ends are made plain, so the manifest would name another path.
        if target.path.to_string().contains('\r') {
            let error = raw::Diagnostic::error("a varied path cannot hold a carriage return");
            return Err(error.at(Span::data(0..0), "here"));
        }
        let Some(key) = target.new_key(self.heap, self.root) else {
            return Ok(Found { target, warning: None });
        };
        if let Some(route) = self.elsewhere(&key).filter(|_| !is_typed) {
            let error = raw::Diagnostic::error(format!("the base has no `{}`", target.path))
                .at(Span::data(0..0), "this would be added")
                .help(format!("did you mean `{route}`? If not, give the base this key too"));
            return Err(error);
        }
        let is_read_aside =
            self.asides.iter().any(|aside| aside.data_names().any(|name| name == key.name));
        match stray_key(self.program, &key).filter(|_| !is_read_aside) {
            // Every case would be the same, which nobody wants.
            Some(warning) if self.has_base && self.program.data_names().next().is_some() => {
                Err(raw::Diagnostic { severity: Severity::Error, ..warning })
            }
            warning => Ok(Found { target, warning }),
        }
    }

    /// The warning that varying `target` gives the same deck every time. One that filters or names
    /// the cases may be meant for that alone.
    pub(super) fn unread(&self, target: &Target) -> Option<raw::Diagnostic> {
        let is_read_aside = self.asides.iter().any(|aside| aside.may_name(&target.path));
        self.program.unread(&target.path).filter(|_| !is_read_aside)
    }

    /// Whether the header `written` names something that the schema, the base or a program has.
    pub(super) fn knows(&self, written: &str) -> bool {
        let Ok(Found { target, warning: None }) = self.find(written, true) else { return false };
        let is_typed = self.program.bytecode().program().schema().is_some();
        is_typed
            || self.program.data_names().next().is_some()
            || target.new_key(self.heap, self.root).is_none()
    }

    /// A schemaless `target` with each name that the data lacks spelt as the data or the program
    /// has it.
    fn respelt(&self, mut target: Target) -> Result<Target, raw::Diagnostic> {
        let asides = self.asides.iter().flat_map(|aside| aside.data_names());
        let known: Vec<&str> = self.program.data_names().chain(asides).collect();
        for depth in 0..target.path.0.len() {
            let Some(key) = target.new_key(self.heap, self.root) else { break };
            let PathStep::Name(name) = &target.path.0[depth] else { continue };
            let in_data = key.others.iter().map(String::as_str).filter(|_| key.depth == depth);
            let meant = names::resembling(name, in_data)
                .or_else(|| names::resembling(name, known.iter().copied()));
            if let Some(meant) = meant.filter(|_| key.depth <= depth && !known.contains(&&**name)) {
                let mut path = target.path.clone();
                path.0[depth] = PathStep::Name(meant.to_owned());
                target = Target::new(self.program.bytecode().plan(), &path, false)?;
            }
        }
        Ok(target)
    }

    /// The path of a key that has the name of the new top-level `key`, in a nested object.
    fn elsewhere(&self, key: &NewKey) -> Option<DataPath> {
        let mut steps = self.search(self.root, key.name.as_bytes()).filter(|_| key.depth == 0)?;
        steps.reverse();
        Some(DataPath(steps))
    }

    /// The steps from `value` to a key with this `name`, last first. Lists are not searched: a name
    /// in their elements often has a fallback further out.
    fn search(&self, value: Value, name: &[u8]) -> Option<Vec<PathStep>> {
        let View::Object(object) = self.heap.view(value) else { return None };
        object.keys.iter().zip(object.values).find_map(|(&key, &inner)| {
            let is_it = self.heap.bytes(key) == Some(name);
            let mut steps = if is_it { Vec::new() } else { descend(|| self.search(inner, name))? };
            steps.push(PathStep::of_key(self.heap, key));
            Some(steps)
        })
    }

    /// The field at the top that is called `name`, if the schema or the base has one.
    pub(super) fn existing(&self, name: &str) -> Option<Target> {
        let target = find_target(self.program, name, false).ok()?;
        let is_typed = self.program.bytecode().program().schema().is_some();
        (is_typed || target.new_key(self.heap, self.root).is_none()).then_some(target)
    }

    /// Whether the base has a number at `target`, if it has anything there.
    pub(super) fn holds_number(&self, target: &Target) -> Option<bool> {
        let held = target.value_in(self.heap, self.root);
        (held != Value::NOTHING && held != Value::NULL).then(|| self.heap.as_number(held).is_some())
    }
}
