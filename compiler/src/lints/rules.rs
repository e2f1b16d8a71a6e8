//! Rules that nothing is rendered by.

use torok_vm::Warning;
use torok_vm::diagnostic::Diagnostic;

use super::selectors::why_nothing;
use super::{Subject, Warnings};
use crate::analysis::tables::Miss;
use crate::types::Search;

/// A rule whose selector reaches nothing that takes a rule.
pub(super) fn inapplicable_rule(subject: &Subject<'_>, warnings: &mut Warnings) {
    let types = subject.types();
    for rule in &subject.tables().rules {
        let (span, (reason, help)) = match &rule.miss {
            None => continue,
            Some(Miss::Step(step, ty)) => (step.span, why_nothing(types, step, *ty)),
            Some(Miss::Undefined { name, span, scope }) => {
                let help = match Search::named(&types.schema, name, false) {
                    Some(_) => Some(format!("`::{name}` selects every value of that type")),
                    None => subject.semantics.scopes.help_for(types, *scope, name),
                };
                (*span, (format!("`{name}` is not defined here"), help))
            }
            Some(Miss::End(ty)) => {
                let name = types.name(*ty);
                let example =
                    |tag| format!("give each variant a rule, as in `render ::{name}.{tag} …`");
                let help = types.member_names(*ty).first().map(example);
                (
                    rule.selector,
                    (format!("rules apply to blocks and variants, not to a whole `{name}`"), help),
                )
            }
        };
        warnings.push(
            Diagnostic::warning(
                Warning::UnusedRule,
                format!("this rule can never apply: {reason}"),
            )
            .at(span, "here")
            .maybe_help(help),
        );
    }
}

/// A rule that could apply, but to nothing that is printed.
pub(super) fn unused_rule(subject: &Subject<'_>, warnings: &mut Warnings) {
    for rule in &subject.tables().rules {
        if !rule.is_used && rule.miss.is_none() && !subject.has_errors {
            let warning = Diagnostic::warning(Warning::UnusedRule, "this rule is never used")
                .at(rule.selector, "nothing is rendered by it")
                .help("what it selects is not rendered below it, or a later rule replaces it");
            warnings.push(warning);
        }
    }
}
