//! Mistakes with output files.

use rustc_hash::FxHashSet;
use torok_vm::diagnostic::{Diagnostic, Span};
use torok_vm::functions::Function;
use torok_vm::{Dialect, Warning};

use super::{Subject, Warnings};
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
