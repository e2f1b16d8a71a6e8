//! When two engines agree, and when the compiler is right to refuse a program.

use std::collections::BTreeSet;
use std::ops::Range;

use torok::{Diagnostic, Engine, Error, Input, Label, Severity};
use torok_compiler::syntax;
use torok_vm::diagnostic::SourceId;

use crate::engines::{Outcome, Source, render};

/// Whether the VM wrote the interpreter's files, or gave the interpreter's error.
pub(crate) fn agree(source: &Source, interpreter: &Outcome, vm: &Outcome) -> bool {
    // The engines count intermediate strings differently, so they may part at the output limit.
    let is_at_limit = |error: &Error| error.to_string().contains("--max-output");
    match (interpreter, vm) {
        (Err(error), _) | (_, Err(error)) if is_at_limit(error) => true,
        (Ok(expected), Ok(actual)) => expected == actual,
        // Violations come in the order of the text, which differs between formats.
        (Err(expected), Err(actual))
            if offset(source, &expected.diagnostics()[0]).is_none()
                && messages(expected) == messages(actual) =>
        {
            true
        }
        (Err(expected), Err(actual)) => {
            let expected = &expected.diagnostics()[0];
            let actual = &actual.diagnostics()[0];
            // The compiler may add why no rule applies.
            reason(actual).starts_with(reason(expected)) && lies_within(source, actual, expected)
        }
        _ => false,
    }
}

fn messages(error: &Error) -> BTreeSet<&str> {
    error.diagnostics().iter().map(|found| found.message.as_str()).collect()
}

/// A message without what names the value, or gives its type where the compiler knows that.
fn reason(error: &Diagnostic) -> &str {
    let names_value = |clause: &str| clause.contains("` is ") || clause.contains("` has the type");
    match error.message.split_once(", but ") {
        Some((value, rule)) if names_value(value) => rule,
        Some((rule, value)) if names_value(value) => rule,
        _ => error.message.rsplit_once("` is ").map_or(&error.message, |(_, state)| state),
    }
}

/// The interpreter blames a whole list or call, where the VM can tell which of its parts is to
/// blame. If that lies in a function, the VM shows the call too.
fn lies_within(source: &Source, inner: &Diagnostic, outer: &Diagnostic) -> bool {
    let Some(outer) = offset(source, outer) else {
        // Both must be violations of the schema.
        return offset(source, inner).is_none();
    };
    let calls = inner.labels.iter().filter(|label| label.remark == "called here");
    let calls = calls.filter_map(|label| offset_of(source, label));
    offset(source, inner).into_iter().chain(calls).any(|inner| starts_within(source, inner, outer))
}

/// Whether the byte `inner` lies in a part of the program that starts at `outer`.
fn starts_within(source: &Source, inner: usize, outer: usize) -> bool {
    let parse = match source.is_template {
        true => syntax::template(&source.text, SourceId(0)),
        false => syntax::transformer(&source.text, SourceId(0)),
    };
    let holds_both = |range: Range<usize>| range.start == outer && range.contains(&inner);
    let mut nodes = parse.tree.root().descendants().skip(1);
    inner == outer || nodes.any(|node| holds_both(node.span().range()))
}

/// The byte in the program that a diagnostic points at.
fn offset(source: &Source, error: &Diagnostic) -> Option<usize> {
    error.labels.iter().find_map(|label| offset_of(source, label))
}

fn offset_of(source: &Source, label: &Label) -> Option<usize> {
    label.file.ends_with(source.name()).then_some(())?;
    let line_start = source.text.split_inclusive('\n').take(label.line - 1).map(str::len).sum();
    let (in_line, _) = source.text[line_start..].char_indices().nth(label.column - 1)?;
    Some(line_start + in_line)
}

/// Whether `input` bears out the compiler's `error`.
///
/// The compiler may refuse a program that fails on every input. It may also refuse a template with
/// a name that can mean nothing, and then any other unknown name would do as well in its place.
/// A sort key that can have two dimensions is refused whether or not an input shows it.
pub(crate) fn is_justified(source: &Source, error: &Error, input: Input<'_>) -> bool {
    let interpret = |source: &Source| render(&source.uncompiled(), Engine::Interpreter, input);
    let mut errors = error.diagnostics().iter().filter(|found| found.severity == Severity::Error);
    // The generator writes no syntax errors, and the verifier should never have to step in.
    let never_due = ["expected ", "did not expect", "invalid bytecode"];
    if errors.clone().any(|error| never_due.iter().any(|words| error.message.contains(words))) {
        return false;
    }
    let Ok(files) = interpret(source) else { return true };
    errors.any(|error| {
        if error.message.starts_with("this key does not measure the same thing") {
            return true;
        }
        // A function may not hold an undefined name at all, and nor may an included template.
        let is_in_other_file = !error.labels[0].file.ends_with(source.name());
        let line = source.text.lines().nth(error.labels[0].line - 1).unwrap_or_default();
        let is_in_function = line.starts_with("def ")
            || error.labels.iter().any(|label| label.remark == "called here");
        if error.message.ends_with("not defined here") && (is_in_function || is_in_other_file) {
            return true;
        }
        let is_undefined_name = source.is_template && error.message.ends_with("not defined here");
        let Some(start) = offset(source, error).filter(|_| is_undefined_name) else { return false };
        let mut renamed = source.clone();
        let name = source.text[start..].trim_start_matches('(');
        renamed.text.insert_str(source.text.len() - name.len(), "unknown_");
        interpret(&renamed).is_ok_and(|renamed| renamed == files)
    })
}
