//! minijinja's errors, in the user's terms and placed in the user's files.

use std::error::Error as _;
use std::iter::successors;
use std::ops::Range;

use minijinja::ErrorKind;
use torok_vm::diagnostic::{Diagnostic, excerpt};
use torok_vm::limits::DOCUMENT_BYTES;

use super::library::{Library, Template};
use super::lines::lines;
use super::{FUEL, RenderError};

/// How many of the statements that led to an error are shown.
const SHOWN_CALLERS: usize = 3;

pub(super) fn explain(error: &minijinja::Error, library: Library) -> RenderError {
    if let Some(failure) = library.failure {
        return RenderError::Unreadable(failure);
    }
    // Each include and each `super()` on the way wraps the error once more.
    let chain: Vec<&minijinja::Error> =
        successors(Some(error), |&outer| outer.source()?.downcast_ref()).collect();
    let cause = chain.last().copied().unwrap_or(error);
    let mut places: Vec<(&Template, Range<usize>)> = Vec::new();
    for (template, range) in chain.iter().rev().filter_map(|error| place(error, &library)) {
        if places.len() <= SHOWN_CALLERS
            && !places.iter().any(|(known, at)| std::ptr::eq(*known, template) && *at == range)
        {
            places.push((template, range));
        }
    }
    let quoted = places
        .first()
        .and_then(|(template, range)| template.file.text.get(range.clone()))
        .unwrap_or_default();
    let (message, help) = describe(cause, &chain, &excerpt(quoted.trim()), &library);
    let remarks = ["here"].into_iter().chain(std::iter::repeat("reached from here"));
    let labels = places
        .into_iter()
        .zip(remarks)
        .map(|((template, range), remark)| (template.span(range), remark.into()));
    let error = Diagnostic { labels: labels.collect(), help, ..Diagnostic::error(message) };
    RenderError::Invalid(error.into(), library.files)
}

pub(super) fn too_much_text() -> String {
    format!("the templates produce more than {} MiB of text", DOCUMENT_BYTES >> 20)
}

fn place<'l>(
    error: &minijinja::Error,
    library: &'l Library,
) -> Option<(&'l Template, Range<usize>)> {
    let template = library.used.get(error.name()?)?;
    let whole_line =
        || lines(template.jinja(), 0..template.jinja().len()).nth(error.line()?.checked_sub(1)?);
    Some((template, template.original(error.range().or_else(whole_line)?)))
}

fn describe(
    cause: &minijinja::Error,
    chain: &[&minijinja::Error],
    quoted: &str,
    library: &Library,
) -> (String, Option<String>) {
    let detail = cause.detail().map_or_else(|| cause.kind().to_string(), str::to_owned);
    match cause.kind() {
        ErrorKind::UndefinedError => {
            let help =
                "set it with `--set NAME=VALUE` or a `set` statement, or use the `default` filter";
            (format!("`{quoted}` is undefined, or uses something that is"), Some(help.into()))
        }
        ErrorKind::TemplateNotFound => {
            let shown = |folder: &std::path::PathBuf| {
                format!("`{}`", std::path::Path::new(".").join(folder).display())
            };
            let folders: Vec<String> = library.folders.iter().map(shown).collect();
            let message = match detail.split('"').collect::<Vec<_>>()[..] {
                [_, name, _] => format!("there is no template called `{name}`"),
                _ => detail,
            };
            (
                message,
                Some(format!("it was sought in {}; `-I DIR` adds a folder", folders.join(", "))),
            )
        }
        ErrorKind::OutOfFuel => (
            format!("the templates take more than {FUEL} steps"),
            Some("look for a loop that runs too long".into()),
        ),
        ErrorKind::WriteFailure => (too_much_text(), None),
        ErrorKind::SyntaxError => (format!("invalid Jinja: {detail}"), None),
        _ if detail.contains("recursion limit") => {
            let names: Vec<&str> = chain.iter().filter_map(|error| error.name()).collect();
            let cycle = (1..names.len()).find_map(|end| {
                Some(&names[names[..end].iter().position(|&name| name == names[end])?..=end])
            });
            let message = cycle.map(|names| {
                format!("the templates include each other without end: `{}`", names.join("` → `"))
            });
            (message.unwrap_or_else(|| "a macro or a loop calls itself without end".into()), None)
        }
        _ => (detail, None),
    }
}
