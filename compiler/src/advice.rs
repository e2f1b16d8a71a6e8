//! Help that gives the author's own text, rewritten.
//!
//! The stage that finds an error knows one operand or one name. The mistake is often the shape of
//! the whole call, brought from another language, so this looks at that afterwards.

use torok_vm::diagnostic::{Diagnostic, Severity, Span};
use torok_vm::functions::Function;
use torok_vm::{Warning, limits};

use crate::lints::{Subject, as_format, spelling_of_constant, spelling_of_pass, unchained};
use crate::syntax::python_call;
use crate::tree::{Form, Literal, Node, Step};

/// Replaces the help of those of `diagnostics` for which there is better.
pub(crate) fn improve(subject: &Subject<'_>, diagnostics: &mut [Diagnostic]) {
    let fails = |found: &&mut Diagnostic| {
        matches!(found.severity, Severity::Error | Severity::Warning(Warning::MayFail))
    };
    for diagnostic in diagnostics.iter_mut().filter(fails).take(limits::SHOWN_ERRORS) {
        let Some(span) = diagnostic.span() else { continue };
        let is_at = |node: &Node| node.span() == span;
        let mut culprits =
            subject.nodes.iter().filter(|node| is_at(node) || node.args().iter().any(is_at));
        if let Some(help) =
            culprits.find_map(|node| help_for(subject, node, span, &diagnostic.message))
        {
            diagnostic.help = Some(help);
        }
    }
}

/// Help for the error at `span`, which is that of `node` or of one of its operands.
fn help_for(subject: &Subject<'_>, node: &Node, span: Span, message: &str) -> Option<String> {
    let args: Vec<&str> = node.args().iter().map(|arg| subject.quote(arg)).collect();
    let is_undefined = message.contains("is not defined");
    let is_own = node.span() == span;
    let rewritten = match node.form() {
        Form::Name("pi") if is_undefined => "pi()".to_owned(),
        Form::Name(name) if is_undefined => return spelling_of_constant(name).map(str::to_owned),
        Form::Select(_, Step::Field(fact, _)) if is_undefined && args[0] == "loop" => {
            return spelling_of_pass(fact).map(str::to_owned);
        }
        _ if is_undefined => return None,
        Form::HostCall(name, _) if is_own => return python_call(name, &args),
        Form::Call(Function::Add, operands) if operands.iter().any(is_text) => {
            format!("concat({})", args.join(", "))
        }
        Form::Malformed if matches!(args.first(), Some(&("math" | "np" | "numpy"))) => {
            return python_call(node.function(), &args[1..]);
        }
        _ => as_format(subject, node).or_else(|| unchained(subject, node))?,
    };
    Some(format!("write `{rewritten}`"))
}

fn is_text(node: &Node) -> bool {
    matches!(node.literal(), Some(Literal::Text(_)))
}
