//! Warnings for code that is valid, but almost surely not what was meant.

use torok_vm::diagnostic::{Diagnostic, excerpt};
use torok_vm::{Dialect, names};

use super::names::Visible;
use super::scope::Scope;
use super::{Lower, Val};
use crate::tree::{Literal, Node};
use crate::types::Type;

impl<'m> Lower<'m> {
    /// Warns of a union's value compared with a string that is none of its tags.
    pub(super) fn check_compared_tag(&mut self, left: &Val, right: &Val) {
        for (value, constant) in [(left, right), (right, left)] {
            let Some(Literal::Text(tag)) = constant.constant() else { continue };
            let [leaf] = self.types.leaves(value.ty)[..] else { continue };
            let Type::Union { union, .. } = *self.types.get(leaf) else { continue };
            let union = self.types.schema.union(union);
            if union.variant(tag).is_none() {
                let warning = Diagnostic::warning(format!(
                    "`{}` has no variant `{}`",
                    union.name,
                    excerpt(tag)
                ))
                .at(self.code.span, "these are never equal")
                .maybe_help(names::suggest(
                    tag,
                    "variants",
                    union.variant_names(),
                ));
                self.findings.warnings.push(warning);
            }
        }
    }

    /// Warns of `${name}` between double quotes, where it is plain text, if the name means something here.
    pub(super) fn check_quoted_holes(&mut self, text: &str, string: &Node, scope: &Scope<'m>) {
        if self.dialect != Dialect::Transformer
            || !self.sources.quote(string.span()).starts_with('"')
        {
            return;
        }
        let mut holes = text.split("${").skip(1).map(names::leading_name);
        if let Some(name) = holes.find(|name| self.visible(scope, name) == Visible::Yes) {
            let warning = Diagnostic::warning(format!("`{name}` is not filled in between double quotes"))
                .at(string.span(), "this is written out as it stands")
                .help("only a bar string fills in `${…}`, as in `|text ${name}`; in one, `\\$` is a plain dollar sign");
            self.findings.warnings.push(warning);
        }
    }
}
