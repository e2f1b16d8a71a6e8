//! Warnings for code that is valid, but almost surely not what was meant.
//!
//! A lint is a function that reads the result of analysis and changes nothing. To add one, write it
//! in the file for its subject and list it in [`LINTS`].

mod expressions;
mod failures;
mod outputs;
mod rules;
mod selectors;

use torok_vm::Dialect;
use torok_vm::diagnostic::{Diagnostic, Severity};

use crate::analysis::Semantics;
use crate::analysis::tables::Tables;
use crate::sources::Sources;
use crate::tree::{Form, Literal, Module, Node};
use crate::types::{Ty, Types};

type Warnings = Vec<Diagnostic>;

const LINTS: &[fn(&Subject<'_>, &mut Warnings)] = &[
    failures::may_fail,
    failures::mistyped_call,
    selectors::selects_nothing,
    selectors::field_of_key,
    rules::inapplicable_rule,
    rules::unused_rule,
    outputs::unwritten_file,
    expressions::unknown_variant,
    expressions::hole_in_quotes,
    expressions::and_after_or,
    expressions::swapped_join,
];

/// The program that the lints look at.
pub(crate) struct Subject<'a> {
    pub module: &'a Module,
    pub sources: &'a Sources,
    pub semantics: &'a Semantics,
    /// An error can make good code look unused, so lints about use wait until there is none.
    pub has_errors: bool,
    /// Every node of the module.
    pub nodes: Vec<&'a Node>,
}

impl Subject<'_> {
    fn dialect(&self) -> Dialect {
        self.module.dialect
    }

    fn types(&self) -> &Types {
        &self.semantics.types
    }

    fn tables(&self) -> &Tables {
        &self.semantics.tables
    }

    /// The types that `node` has anywhere, through any lists and absences.
    fn leaves_of(&self, node: &Node) -> impl Iterator<Item = Ty> {
        self.tables().types_at(node.span()).iter().flat_map(|&ty| self.types().leaves(ty))
    }

    /// The value of `node`, if it is a literal or a name for one.
    fn constant_of<'n>(&'n self, node: &'n Node) -> Option<&'n Literal> {
        match node.form() {
            Form::Literal(literal) => Some(literal),
            _ => self.tables().constants.get(&node.span()).map(|literal| &**literal),
        }
    }
}

/// The warnings of all the lints.
pub(crate) fn run(subject: &Subject<'_>) -> Warnings {
    let mut warnings = Vec::new();
    LINTS.iter().for_each(|lint| lint(subject, &mut warnings));
    warnings.iter_mut().for_each(|warning| warning.severity = Severity::Warning);
    warnings
}
