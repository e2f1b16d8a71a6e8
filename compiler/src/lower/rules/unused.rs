//! Rules that nothing is rendered by, and why.

use torok_vm::bytecode::Reg;
use torok_vm::diagnostic::{Diagnostic, Span};

use crate::lower::scope::{Role, Scope};
use crate::lower::{Lower, Val};
use crate::tree::Step;
use crate::types::{Attachment, RuleId, Search, Ty};

/// Why a rule's selector reached nothing that takes a rule.
pub(super) struct Miss {
    reason: String,
    span: Span,
    help: Option<String>,
}

impl<'m> Lower<'m> {
    pub(in crate::lower) fn note_undefined_start(
        &mut self,
        rule: RuleId,
        name: &str,
        span: Span,
        scope: &Scope<'m>,
    ) {
        let is_type = Search::named(&self.types.schema, name, false).is_some();
        let help = if is_type {
            Some(format!("`::{name}` selects every value of that type"))
        } else {
            self.name_help(scope, name)
        };
        self.rules.declared[rule.0 as usize].miss =
            Some(Miss { reason: format!("`{name}` is not defined here"), span, help });
    }

    /// Notes what a rule was put on, or where its selector lost its way.
    pub(in crate::lower) fn note_attachment(
        &mut self,
        rule: RuleId,
        attachment: &Attachment<'m>,
        context: Ty,
    ) {
        let lost = attachment.furthest.filter(|_| attachment.targets.is_empty());
        let miss = lost.map(|(index, ty)| {
            let ((reason, help), span) = match attachment.steps().get(index) {
                Some(&Step::Field(name, span)) => (self.missing_field(ty, name), span),
                Some(&Step::Descend(name, span)) => {
                    (self.missing_type(if index == 0 { context } else { ty }, name), span)
                }
                _ => {
                    let variant = self.types.member_names(ty).first().map(|tag| {
                        format!(
                            "give each variant a rule, as in `render ::{}.{tag} …`",
                            self.types.name(ty)
                        )
                    });
                    (
                        (
                            format!(
                                "rules apply to blocks and variants, not to a whole `{}`",
                                self.types.name(ty)
                            ),
                            variant,
                        ),
                        self.code.span,
                    )
                }
            };
            Miss { reason, span, help }
        });
        let rule = &mut self.rules.declared[rule.0 as usize];
        rule.miss = rule.miss.take().or(miss);
        rule.targets.extend(attachment.targets.iter().take(4));
    }

    /// Warns of each rule that nothing is rendered by, and checks its body all the same.
    pub(in crate::lower) fn check_unused_rules(&mut self) {
        self.rules.is_probing = true;
        // Where it would be rendered is unknown, so any variable of the program might be bound there.
        let mut anywhere = Scope::at_root(Val::NEVER);
        self.rules.variable_names.iter().for_each(|name| anywhere.bind(name, Val::NEVER));
        for index in 0..self.rules.declared.len() {
            let Some((&selector, rule)) = self
                .rules
                .declared
                .get_index_mut(index)
                .filter(|(_, rule)| rule.routines.is_empty())
            else {
                continue;
            };
            let (body, target) = (rule.body, rule.targets.first().copied());
            match rule.miss.take().filter(|_| target.is_none()) {
                Some(Miss { reason, span, help }) => {
                    self.findings.warnings.push(
                        Diagnostic::warning(format!("this rule can never apply: {reason}"))
                            .at(span, "here")
                            .maybe_help(help),
                    );
                }
                None => self.findings.unused_rules.push(
                    Diagnostic::warning("this rule is never used")
                        .at(selector, "nothing is rendered by it")
                        .help(
                            "what it selects is not rendered below it, or a later rule replaces it",
                        ),
                ),
            }
            if let Some(ty) = target {
                let (routine, scope) = (
                    self.code.declare_routine(),
                    anywhere.entering(Val::at(Reg(0), ty), Role::Record),
                );
                self.routine(routine, String::new(), 1, |lower| {
                    lower.emit(body, &scope, &scope);
                    None
                });
            }
        }
    }
}
