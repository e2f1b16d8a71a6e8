//! Mistakes with output files.

use rustc_hash::FxHashSet;
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::functions::Function;
use torok_vm::{Dialect, Warning};

use super::{Subject, Warnings};
use crate::sources::{is_template, output_name};
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::{Declaration, Form, Node};
use crate::types::Type;

/// The places of the `file(…)` calls whose handle `node` may be.
fn files_of(subject: &Subject<'_>, node: &Node) -> Vec<Span> {
    let opened =
        |ty| if let Type::File(span) = *subject.types().get(ty) { Some(span) } else { None };
    subject.leaves_of(node).filter_map(opened).collect()
}

/// A file that is opened, and never stands before `<<`.
pub(super) fn unwritten_file(subject: &Subject<'_>, warnings: &mut Warnings) {
    if subject.has_errors {
        return;
    }
    let targets = subject.module.declarations().filter_map(|declaration| match declaration {
        Declaration::Write { file, .. } => Some(file),
        _ => None,
    });
    let written: FxHashSet<Span> = targets.flat_map(|file| files_of(subject, file)).collect();
    for call in subject.nodes.iter().filter(|node| matches!(node.form(), Form::Call(_, [_]))) {
        if files_of(subject, call) == [call.span()] && !written.contains(&call.span()) {
            warnings.push(
                Diagnostic::warning(Warning::NoOutput, "nothing is ever written to this file")
                    .at(call.span(), "it will be empty")
                    .help("write to it with `<<`; `<< \"\"` says that it is meant to be empty"),
            );
        }
    }
}

/// A transformer that opens no file, and does not check its data either.
pub(super) fn no_file(subject: &Subject<'_>, warnings: &mut Warnings) {
    let opens =
        |node: &&Node| matches!(node.form(), Form::Call(Function::File | Function::Script, _));
    let checks = |declaration| matches!(declaration, &Declaration::Require { .. });
    let has_effect = subject.nodes.iter().any(opens) || subject.module.declarations().any(checks);
    if subject.dialect() == Dialect::Transformer && !has_effect && !subject.has_errors {
        let header = subject.trees.first().and_then(|tree| tree.root().child(Kind::Header));
        warnings.push(
            Diagnostic::warning(Warning::NoOutput, "this transformer writes no file")
                .at(header.map(SyntaxNode::span).unwrap_or_default(), "in this transformer")
                .help("open one with `out = file(\"name\")`, and write to it with `out << …`"),
        );
    }
}

/// A template folder with a schema in it that nothing names, so that no unit is converted.
pub(super) fn unused_schema(subject: &Subject<'_>, warnings: &mut Warnings) {
    let sources = subject.sources;
    let names = sources.copied_files().map(|source| &sources.files[source.index()].name);
    let mut schemas = names.filter(|name| name.to_ascii_lowercase().ends_with(".ocs"));
    if let Some(name) = schemas.next().filter(|_| sources.schema.is_none()) {
        let message =
            format!("no template names `{name}`, so nothing is checked and no unit is converted");
        let help = format!(
            "put `{{{{schema \"{name}\"}}}}` in a template, with the path from that template"
        );
        warnings.push(Diagnostic::warning(Warning::UnusedSchema, message).help(help));
    }
}

/// A file that was left beside the template that was made from it.
pub(super) fn made_twice(subject: &Subject<'_>, warnings: &mut Warnings) {
    // A template with `file` sections may write no file of its own.
    if subject.syntax(Kind::FileTag).next().is_some() {
        return;
    }
    let files = &subject.sources.files;
    let copied: FxHashSet<&str> =
        subject.sources.copied_files().map(|source| &*files[source.index()].name).collect();
    let names = subject.sources.program_files().map(|source| &*files[source.index()].name);
    for template in names.filter(|name| is_template(name) && copied.contains(output_name(name))) {
        let name = output_name(template);
        let message = format!("`{name}` and `{template}` would make the same file");
        warnings
            .push(Diagnostic::warning(Warning::MayFail, message).help(format!("remove `{name}`")));
    }
}
