//! The syntax of Jinja, Mustache and Python, where it is valid here and means something else.

use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::functions::Function;
use torok_vm::names::leading_name;
use torok_vm::{Dialect, Warning};

use super::{Subject, Warnings};
use crate::syntax::{Kind, SyntaxNode, jinja_statement, python_format};
use crate::tree::{Form, Literal, Node, Step};

fn warning(message: impl Into<String>, span: Span, help: impl Into<String>) -> Diagnostic {
    Diagnostic::warning(Warning::ForeignSyntax, message).at(span, "here").help(help)
}

/// The places of `open … close` in `text`, with what is between them.
pub(super) fn delimited<'t>(
    text: &'t str,
    [open, close]: [&'t str; 2],
) -> impl Iterator<Item = (std::ops::Range<usize>, &'t str)> {
    const LONGEST: usize = 2000;
    text.match_indices(open).filter_map(move |(start, _)| {
        let rest = &text[start + open.len()..];
        let near = &rest.as_bytes()[..rest.len().min(LONGEST)];
        let inside = &rest[..memchr::memmem::find(near, close.as_bytes())?];
        Some((start..start + open.len() + inside.len() + close.len(), inside))
    })
}

/// The text of a template that is not between `{{raw}}` and `{{endraw}}`.
fn plain_text<'a>(subject: &Subject<'a>) -> Vec<SyntaxNode<'a>> {
    let mut is_raw = false;
    let mut texts = Vec::new();
    for node in subject.trees.iter().flat_map(|tree| tree.root().descendants()) {
        let is_of_template =
            || node.ancestors().next().is_some_and(|parent| parent.kind() != Kind::BarString);
        match node.kind() {
            Kind::RawTag | Kind::EndRawTag => is_raw = node.kind() == Kind::RawTag,
            Kind::Text if !is_raw && is_of_template() => texts.push(node),
            _ => {}
        }
    }
    texts
}

/// `{% if x %}` and `{# note #}`, which are copied to the output.
pub(super) fn jinja_tags(subject: &Subject<'_>, warnings: &mut Warnings) {
    const AS_TEXT: &str = "to keep it as text, put it between `{{raw}}` and `{{endraw}}`";
    let texts =
        if subject.dialect() == Dialect::Template { plain_text(subject) } else { Vec::new() };
    for node in texts {
        let start = node.range().start;
        let span = |range: std::ops::Range<usize>| {
            Span::new(node.span().source, start + range.start..start + range.end)
        };
        for (range, inside) in delimited(node.text(), ["{%", "%}"]) {
            if let Some(help) = jinja_statement(inside.trim_matches(['-', '+', ' ', '\n'])) {
                let message = "`{% … %}` is not a tag here, and is copied to the output";
                warnings.push(warning(message, span(range), format!("{help}; {AS_TEXT}")));
            }
        }
        // In a shell script, `${#list}` is a length.
        let comments = delimited(node.text(), ["{#", "#}"]);
        for (range, _) in comments.filter(|(range, _)| !node.text()[..range.start].ends_with('$')) {
            let message = "`{# … #}` is not a comment here, and is copied to the output";
            let help = format!("write `{{{{-- …}}}}` for a comment; {AS_TEXT}");
            warnings.push(warning(message, span(range), help));
        }
    }
}

/// `{{- u }}`, which prints minus `u`, and `{{! note}}`, which prints a bool.
pub(super) fn tag_marks(subject: &Subject<'_>, warnings: &mut Warnings) {
    for tag in subject.syntax(Kind::PrintTag) {
        let Some(inside) = tag.text().strip_prefix("{{").and_then(|text| text.strip_suffix("}}"))
        else {
            continue;
        };
        let (mark, message, other) = match inside.get(..2) {
            Some("- ") => {
                ('-', "`{{-` negates its value, and trims no white space", "drop the `-`")
            }
            Some("! ") => (
                '!',
                "`{{!` negates its value, and starts no comment",
                "a comment is `{{-- note}}`",
            ),
            _ => continue,
        };
        let value = excerpt(inside[2..].trim());
        let help = format!("{other}, or write `{{{{{mark}{value}}}}}` to negate");
        warnings.push(warning(message, tag.span(), help));
    }
}

/// A tag that starts with `--`, and yet prints the expression on its last line.
pub(super) fn value_after_comment(subject: &Subject<'_>, warnings: &mut Warnings) {
    for tag in subject.syntax(Kind::PrintTag) {
        let first = tag.children().skip(1).find(|child| child.kind() != Kind::Whitespace);
        if first.is_some_and(|first| first.kind() == Kind::Comment)
            && let Some(value) = tag.nodes().next()
        {
            let message = format!("this tag is no comment, and prints `{}`", excerpt(value.text()));
            warnings.push(
                Diagnostic::warning(Warning::ValueAfterComment, message)
                    .at(value.span(), "this reads as an expression")
                    .help(
                        "for a comment, start this line with `--` too; \
                         for a value, give it a tag of its own",
                    ),
            );
        }
    }
}

/// `5--3`, in which `--3` is a comment.
pub(super) fn touching_comment(subject: &Subject<'_>, warnings: &mut Warnings) {
    let is_in_value = |c: char| c.is_alphanumeric() || "_()".contains(c);
    for comment in subject.syntax(Kind::Comment) {
        let before = &comment.tree().text()[..comment.range().start];
        // A tag that is all comment may start with blanks, and has no value before it.
        let Some(after) = comment.text().strip_prefix("--") else { continue };
        let is_number = after.trim_end().parse::<f64>().is_ok() && !after.starts_with(' ');
        let follows_value = before.trim_end_matches(' ').ends_with(is_in_value);
        if (before.ends_with(is_in_value) && after.starts_with(is_in_value))
            || (follows_value && is_number)
        {
            let after = excerpt(after.trim_end());
            let help = format!("write `- -{after}` to subtract, or `-- {after}` for a comment");
            warnings.push(warning("`--` starts a comment", comment.span(), help));
        }
    }
}

/// What to write for a constant of another language, such as `True` or `None`.
pub(crate) fn spelling_of_constant(name: &str) -> Option<&'static str> {
    Some(match name {
        "True" | "TRUE" => "write `true`",
        "False" | "FALSE" => "write `false`",
        "None" | "null" | "NULL" | "nil" | "undefined" => {
            "there is no null: write `x!?` to test that `x` is absent, and `x?` that it is there"
        }
        _ => return None,
    })
}

/// `True`, `null` and `loop.index0`, which without a schema are names that are never found.
pub(super) fn foreign_names(subject: &Subject<'_>, warnings: &mut Warnings) {
    if subject.dialect() != Dialect::Template || subject.module.schema.is_some() {
        return;
    }
    for node in &subject.nodes {
        let help = match node.form() {
            Form::Name(name) => spelling_of_constant(name),
            Form::Select(Some(from), Step::Field(fact, _))
                if leading_name(subject.quote(from)) == "loop" =>
            {
                // Outside a loop, the data may well have these.
                let is_foreign = !matches!(fact, "index" | "length");
                (is_foreign && matches!(from.form(), Form::Name(_)))
                    .then(|| spelling_of_pass(fact))
                    .flatten()
            }
            _ => None,
        };
        if let Some(help) = help {
            let message = format!("`{}` is sought in the data, like any name", subject.quote(node));
            warnings.push(warning(message, node.span(), help));
        }
    }
}

/// What to write for Jinja's `loop.fact`.
pub(crate) fn spelling_of_pass(fact: &str) -> Option<&'static str> {
    Some(match fact {
        "index" | "length" => "only a `for` section has a `loop`",
        "index0" => "write `loop.key`, or `loop.index - 1`",
        "revindex" => "write `loop.length - loop.index + 1`",
        "revindex0" => "write `loop.length - loop.index`",
        _ => return None,
    })
}

/// The call of `format` that `node` should be, if it is `"%d" % x` or `format("{}", x)`.
pub(crate) fn as_format(subject: &Subject<'_>, node: &Node) -> Option<String> {
    let Form::Call(function, [pattern, values @ ..]) = node.form() else { return None };
    let Literal::Text(text) = pattern.literal()? else { return None };
    let pattern = match function {
        Function::Remainder => format!("\"{text}\""),
        Function::Format if !text.contains('%') && !values.is_empty() => {
            python_format(&format!("\"{text}\""))?
        }
        _ => return None,
    };
    let values: Vec<&str> = values.iter().map(|value| subject.quote(value)).collect();
    Some(format!("format({pattern}, {})", values.join(", ")))
}

/// Python's ways to format, where no schema has shown them to fail.
pub(super) fn python_formatting(subject: &Subject<'_>, warnings: &mut Warnings) {
    for node in subject.nodes.iter().filter(|_| !subject.has_errors) {
        if let Some(call) = as_format(subject, node) {
            let message = "this formats as Python does, and fails here";
            warnings.push(warning(message, node.span(), format!("write `{call}`")));
        }
    }
}
