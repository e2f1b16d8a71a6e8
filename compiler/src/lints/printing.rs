//! Nothing where a value is due, and several values where one is.

use rustc_hash::FxHashSet;
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::functions::{Function, Returns};
use torok_vm::schema::{Field, Occurs};
use torok_vm::{Dialect, Warning};

use super::{Subject, Warnings};
use crate::tree::{Declaration, Form, Node, Step};
use crate::types::{Ty, Type};

fn is_numeric(subject: &Subject<'_>, node: &Node) -> bool {
    let is_number = |leaf| subject.types().get(leaf).is_number();
    let mut leaves = subject.leaves_of(node).peekable();
    leaves.peek().is_some() && leaves.all(is_number)
}

/// The fields along `path`, if it has nothing but names.
fn fields_along<'a>(subject: &Subject<'a>, path: &Node) -> Option<Vec<&'a Field>> {
    let mut fields = Vec::new();
    let mut node = path;
    loop {
        fields.extend(subject.fields_of(node));
        match node.form() {
            Form::Name(_) => return Some(fields),
            Form::Select(Some(from), Step::Field(..)) => node = from,
            _ => return None,
        }
    }
}

/// The fields that a condition, a `?` or a `??` looks at, anywhere in the program.
fn tested_fields(subject: &Subject<'_>) -> FxHashSet<Span> {
    let required = subject.module.declarations().filter_map(|declaration| match declaration {
        Declaration::Require { condition: node, .. } | Declaration::In { selector: node, .. } => {
            Some(node)
        }
        _ => None,
    });
    let mut tests: Vec<&Node> = required.collect();
    for node in &subject.nodes {
        match node.form() {
            Form::For { sequence: operand, .. } | Form::Select(_, Step::Bracket(operand)) => {
                tests.push(operand)
            }
            _ => tests.extend(node.conditions().into_iter().chain(node.asked_about())),
        }
    }
    let parts = tests.into_iter().flat_map(Node::descendants).map(|part| subject.origin_of(part));
    parts.flat_map(|part| subject.fields_of(part)).map(|field| field.span).collect()
}

/// `mu=${mu};`, which gives `mu=;` when an optional number is absent.
pub(super) fn untested_optional(subject: &Subject<'_>, warnings: &mut Warnings) {
    if subject.dialect() != Dialect::Transformer {
        return;
    }
    let mut tested = None;
    for node in subject.results_of(subject.printed()) {
        let fields = fields_along(subject, subject.origin_of(node)).unwrap_or_default();
        let mut optional = fields.iter().filter(|field| field.occurs == Occurs::Optional);
        let is_untested = |field: &&&Field| {
            !tested.get_or_insert_with(|| tested_fields(subject)).contains(&field.span)
        };
        let Some(field) = optional.find(is_untested).filter(|_| is_numeric(subject, node)) else {
            continue;
        };
        let written = excerpt(subject.quote(node));
        let message = format!("`{written}` prints nothing when `{}` is absent", field.name);
        warnings.push(
            Diagnostic::warning(Warning::UntestedOptional, message)
                .at(node.span(), "nothing tests for this")
                .at(field.span, "declared optional")
                .help(format!("give a default with `{written} ?? …`, or test `{written}?`")),
        );
    }
}

/// `${cells}` for a list of numbers, which gives `102030`.
pub(super) fn unseparated_numbers(subject: &Subject<'_>, warnings: &mut Warnings) {
    let repeats = |node: &Node| match node.form() {
        Form::For { body, .. } => is_numeric(subject, body),
        Form::List(items) => items.len() > 1 && items.iter().all(|item| is_numeric(subject, item)),
        Form::Call(function, _) => {
            let gives_list = matches!(
                function.info().returns,
                Returns::Ints | Returns::Floats | Returns::Elements
            );
            (gives_list || function == Function::Sorted) && is_numeric(subject, node)
        }
        _ => {
            let path = if let Form::Convert { value, .. } = node.form() { value } else { node };
            let fields = fields_along(subject, path).unwrap_or_default();
            fields.iter().any(|field| field.occurs.repeats()) && is_numeric(subject, node)
        }
    };
    // Elsewhere a sequence is refused, or printed as JSON.
    let printed =
        subject.printed().into_iter().filter(|_| subject.dialect() == Dialect::Transformer);
    for node in subject.results_of(printed.collect()) {
        // A loop's variable is one element of what it is bound to.
        let is_list = |&ty: &Ty| subject.types().element_of(ty).is_some();
        let is_sequence = subject.tables().types_at(node.span()).iter().any(is_list);
        if repeats(if is_sequence { subject.origin_of(node) } else { node }) {
            let written = excerpt(subject.quote(node));
            let message =
                format!("the numbers of `{written}` are printed with nothing between them");
            warnings.push(
                Diagnostic::warning(Warning::UnseparatedNumbers, message)
                    .at(node.span(), "several numbers")
                    .help(format!("write `join(\" \", {written})`")),
            );
        }
    }
}

/// `len(x)` of one block, variant or number, which is always 1.
pub(super) fn len_of_one(subject: &Subject<'_>, warnings: &mut Warnings) {
    let types = subject.types();
    let is_one = |&ty: &Ty| match *types.get(ty) {
        Type::Block { .. } | Type::Union { .. } | Type::Variant { .. } => true,
        Type::Int | Type::Float | Type::Quantity(_) | Type::Bool => true,
        // As in `len(label.Custom)`, which counts the variant and not its text.
        Type::Maybe(inner) => matches!(*types.get(inner), Type::Variant { payload: Ty::TEXT, .. }),
        _ => false,
    };
    for node in &subject.nodes {
        let Form::Call(Function::Len, [operand]) = node.form() else { continue };
        let operand_types = subject.tables().types_at(operand.span());
        if operand_types.is_empty() || !operand_types.iter().all(is_one) {
            continue;
        }
        let written = excerpt(subject.quote(operand));
        let help = match types.member_names(operand_types[0]).first() {
            Some(member) => format!("count something in it, as in `len({written}.{member})`"),
            None => format!("for the length of its text, write `len(to_s({written}))`"),
        };
        let message = format!("`{written}` is one value, so its `len` is never more than 1");
        let warning = Diagnostic::warning(Warning::LenOfOne, message);
        warnings.push(warning.at(node.span(), "here").help(help));
    }
}
