//! Expressions that read as one thing and mean another.

use torok_vm::Warning;
use torok_vm::diagnostic::{Diagnostic, excerpt};
use torok_vm::functions::Function;
use torok_vm::schema::Payload;
use torok_vm::{Dialect, names};

use super::{Subject, Warnings};
use crate::tree::{Form, Literal, Node};
use crate::types::Type;

/// A union's value compared with a string that it can never equal.
pub(super) fn unknown_variant(subject: &Subject<'_>, warnings: &mut Warnings) {
    let types = subject.types();
    for node in &subject.nodes {
        let Form::Call(function, [left, right]) = node.form() else { continue };
        for (value, constant) in [(left, right), (right, left)] {
            let Some(Literal::Text(tag)) =
                subject.constant_of(constant).filter(|_| function.is_comparison())
            else {
                continue;
            };
            for &ty in subject.tables().types_at(value.span()) {
                let [leaf] = types.leaves(ty)[..] else { continue };
                let Type::Union { union, .. } = *types.get(leaf) else { continue };
                let union = types.schema.union(union);
                let (message, help) = match union.variant(tag).map(|tag| &union.variants[tag]) {
                    None => (
                        format!("`{}` has no variant `{}`", union.name, excerpt(tag)),
                        names::suggest(tag, "variants", union.variant_names()),
                    ),
                    Some(variant) if variant.payload != Payload::Bare => (
                        format!("the variant `{tag}` has a payload, so it does not equal its tag"),
                        Some(format!("test for it with `{}.{tag}?`", subject.quote(value))),
                    ),
                    Some(_) => continue,
                };
                let warning = Diagnostic::warning(Warning::NeverEqual, message);
                warnings.push(warning.at(node.span(), "these are never equal").maybe_help(help));
            }
        }
    }
}

/// `${name}` between double quotes, where it is plain text, if the name means something there.
pub(super) fn hole_in_quotes(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in subject.nodes.iter().filter(|_| subject.dialect() == Dialect::Transformer) {
        let Some(Literal::Text(text)) = node.literal() else { continue };
        let is_defined = |name: &&str| subject.is_defined_at(node, name);
        let mut holes = text.split("${").skip(1).map(names::leading_name);
        if let Some(name) =
            holes.find(is_defined).filter(|_| subject.sources.quote(node.span()).starts_with('"'))
        {
            let warning = Diagnostic::warning(
                Warning::UnfilledHole,
                format!("`{name}` is not filled in between double quotes"),
            )
            .at(node.span(), "this is written out as it stands")
            .help(
                "only a bar string fills in `${…}`, as in `|text ${name}`; in one, \
                     `\\$` is a plain dollar sign",
            );
            warnings.push(warning);
        }
    }
}

/// `a || b && c`, which Blocktorok groups the other way.
pub(super) fn and_after_or(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in subject.nodes.iter().filter(|_| subject.dialect() == Dialect::Transformer) {
        let Form::Call(Function::Or, [_, right]) = node.form() else { continue };
        let Form::Call(Function::And, [first, ..]) = right.form() else { continue };
        // Parentheses widen a node's span beyond its first operand's.
        if first.span().start == right.span().start {
            let warning = Diagnostic::warning(
                Warning::Precedence,
                "`&&` binds tighter than `||` here, while Blocktorok reads them from left to right",
            )
            .at(right.span(), "this is evaluated as one operand")
            .help("add parentheses to say which is meant");
            warnings.push(warning);
        }
    }
}

/// `join(items, ", ")`.
pub(super) fn swapped_join(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in &subject.nodes {
        let Form::Call(Function::Join, [separator, items]) = node.form() else { continue };
        if separator.literal().is_none() && matches!(items.literal(), Some(Literal::Text(_))) {
            let warning =
                Diagnostic::warning(Warning::SwappedJoin, "`join` takes the separator first")
                    .at(node.span(), "this joins one string, and so is that string")
                    .help(format!(
                        "write `join({}, {})`",
                        subject.quote(items),
                        subject.quote(separator)
                    ));
            warnings.push(warning);
        }
    }
}

/// `a == b == c`, which compares `c` with a bool. Python reads it as two comparisons.
pub(super) fn chained_comparison(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in subject.nodes.iter().filter(|_| !subject.has_errors) {
        if let Some(rewritten) = unchained(subject, node) {
            let message = "this compares the result of a comparison";
            warnings.push(
                Diagnostic::warning(Warning::Precedence, message)
                    .at(node.span(), "comparisons do not chain")
                    .help(format!("write `{rewritten}`, or add parentheses")),
            );
        }
    }
}

/// `a < b && b < c`, if `node` is `a < b < c`.
pub(crate) fn unchained(subject: &Subject<'_>, node: &Node) -> Option<String> {
    let Form::Call(outer, [left, right]) = node.form() else { return None };
    let Form::Call(inner, [_, middle]) = left.form() else { return None };
    let is_operator = |function: Function| {
        function.is_comparison() && !function.name().starts_with(char::is_alphabetic)
    };
    // Parentheses widen a node's span beyond its last operand's.
    (is_operator(outer) && is_operator(inner) && middle.span().end == left.span().end).then(|| {
        let [left, middle, right] = [left, middle, right].map(|part| subject.quote(part));
        format!("{left} && {middle} {} {right}", outer.name())
    })
}
